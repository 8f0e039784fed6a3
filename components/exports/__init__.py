"""Files that are made from what a page shows."""
