"""The tabs of a model in space, and the parts that the language page shares with them."""
