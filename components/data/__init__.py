"""The parts of the page for your own data."""
