"""Reading a network. `formats.py` tells the format and hands the file to its parser."""
