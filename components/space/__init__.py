"""The tabs of a model in space."""
