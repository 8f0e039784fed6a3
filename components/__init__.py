"""The dashboard's pages, controls and figures. Only `plot`, for notebooks, is public."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from components.notebook import plot

__all__ = ["plot"]


def __getattr__(name: str) -> Any:
    """Every page's module imports this package, so it can import them only later."""
    if name == "plot":
        from components.notebook import plot

        return plot
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
