"""Figures of the conformity function: its curve, and Boyd and Richerson's map as a cobweb."""

from typing import Any

import numpy as np

from components import theme
from components.figures.plot import Figure, axis, figure, line, points
from engine.arrays import Floats


def copying_axes() -> tuple[dict[str, Any], dict[str, Any]]:
    return axis("a, share with the habit", (0, 1), share=True), axis(
        "c(a), share copied", (-0.1, 1.1), share=True
    )


def bias_name(strength: float) -> str:
    return "anticonformist" if strength < 0 else "conformist"


def curve_figure(shares: Floats, copied: Floats, threshold: float) -> Figure:
    lean = float((copied - shares) @ (shares - threshold))  # has the sign of the strength
    traces = [
        line([0, 1], [0, 1], theme.MUTED, "unbiased", dash="dot", width=1.5),
        line(shares, copied, theme.SPREADING, bias_name(lean), width=2.5),
        points([threshold], [threshold], theme.TIPPING, "threshold η/2", symbol="diamond"),
    ]
    return figure(traces, *copying_axes())


def cobweb_figure(shares: Floats, copied: Floats, generations: Floats) -> Figure:
    corners = np.repeat(generations, 2)
    traces = [
        line([0, 1], [0, 1], theme.MUTED, "no change", dash="dot", width=1.5),
        line(shares, copied, theme.SPREADING, "c(p)", width=2.5),
        line(corners[:-1], corners[1:], theme.GREEN, "generations", width=1.5),
        points(generations[:1], generations[:1], theme.GREEN, symbol="square", size=8),
    ]
    x, y = (
        axis("p, this generation", (0, 1), share=True),
        axis("the next generation", (-0.1, 1.1), share=True),
    )
    return figure(traces, x, y)
