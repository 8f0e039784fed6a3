"""Curves with no more points than a plot can show. Each point that is left is one of the curve's own."""

from collections.abc import Sequence

from engine.arrays import Floats
from engine.ode import needed_points

# Shares of the plot: how far a line may stray, and the widest gap between its points.
_READ = 2e-4, 0.04  # about a pixel after a tenfold zoom, with a point in reach of every hover
_FAINT = 8e-4, 2.0  # a third of a pixel in a small panel


def thinned(curve: Floats, x: Sequence[float], y: Sequence[float], *, faint: bool = False) -> Floats:
    """Rows of x and y, for axes with these spans. A `faint` curve is only a background to others."""
    return curve[needed_points(curve, x[1] - x[0], y[1] - y[0], *(_FAINT if faint else _READ))]
