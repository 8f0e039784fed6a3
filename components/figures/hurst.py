"""A series, and the scaling plot that its Hurst exponent came from."""

import numpy as np

from components import theme
from components.figures.plot import Figure, axis, figure, line, points
from engine.arrays import Array, Integers
from engine.data import Hurst

_AXES = {
    "wavelet": ("level (log₂ of the scale in points)", "log₂ mean squared detail"),
    "dfa": ("level (log₂ of the window in points)", "log₂ fluctuation"),
    "whittle": ("level (log₂ of the period in points)", "log₂ power"),
}
_MOST_DRAWN = 4000


def scaling_figure(found: Hurst, colour: str = theme.SPREADING) -> Figure:
    """The points, the fit through those that were used, and one shuffle of the series for comparison."""
    scaling, used = found.scaling, found.scaling.used
    bars = {"type": "data", "array": 1.96 * scaling.error[used], "color": colour, "thickness": 1, "width": 0}
    traces = [
        points(scaling.level[used], scaling.power[used], colour, "series", size=8, error_y=bars),
        line(scaling.level[used], scaling.fitted[used], colour, f"fit, H = {found.hurst:.3f}"),
    ]
    if not used.all():
        traces.append(
            points(scaling.level[~used], scaling.power[~used], colour, "not used", hollow=True, size=7)
        )
    if (shuffled := found.shuffled_scaling) is not None:
        name = f"shuffled, H = {found.shuffled:.3f}"
        traces.append(line(shuffled.level, shuffled.power, theme.MUTED, name, dash="dot", width=1.5))
    across, up = _AXES[found.method]
    return figure(traces, axis(across, dtick=1), axis(up), uirevision=f"{found.description} {found.n}")


def outline(values: Array) -> Integers:
    """The indices to draw: all of a short series, and the highs and lows of each stretch of a long one."""
    if len(values) <= _MOST_DRAWN:
        return np.arange(len(values))
    width = -(-2 * len(values) // _MOST_DRAWN)
    stretches = np.pad(values, (0, -len(values) % width), "edge").reshape(-1, width)
    starts = np.arange(len(stretches)) * width
    return np.unique(np.concatenate([starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)]))
