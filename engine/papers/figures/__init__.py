"""The numbers behind the figures, a module for each source."""
