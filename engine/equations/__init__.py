"""A model's equations: as plain data, as expressions with their derivatives, and as machine code."""

__all__: list[str] = []
