"""The tabs of the game's page."""
