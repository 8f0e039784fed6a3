"""The tabs of a model on a network."""
