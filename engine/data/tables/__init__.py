"""Reading a series from a table. `series.py` runs the steps: layout, columns, rows, times, shares."""
