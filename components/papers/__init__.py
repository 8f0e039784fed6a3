"""The recomputed claims and figures, as the page and the written report show them."""
