"""The tabs of the languages page."""
