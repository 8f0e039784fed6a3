"""The parts of the policy page. Nothing here shows an equation or a symbol."""
