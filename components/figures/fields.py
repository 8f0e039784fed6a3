"""Figures for any model in space."""

from collections.abc import Sequence
from itertools import cycle
from typing import Protocol

import numpy as np

from components import theme
from components.figures.plot import Figure, axis, figure, line, points, rule
from engine.arrays import Floats

_COMPARED = (theme.TIPPING, theme.BLUE, theme.GREEN, theme.ORANGE, theme.SKY)


class Track(Protocol):
    """Where a front was, and the times between which its speed was fitted."""

    @property
    def times(self) -> Floats: ...
    @property
    def positions(self) -> Floats: ...
    @property
    def window(self) -> tuple[float, float] | None: ...


def dispersion_figure(
    wavenumbers: Floats,
    curves: Sequence[tuple[str, Floats]],
    modes: tuple[Floats, Floats],
    titles: tuple[str, str],
    span: tuple[float, float],
) -> Figure:
    """The first curve is the one whose `modes` are marked, and the others are for comparison."""
    (name, rates), *others = curves
    traces = [
        line(wavenumbers, each, colour, label, dash="dot", width=1.5)
        for (label, each), colour in zip(others, cycle(_COMPARED), strict=False)
    ]
    traces.append(line(wavenumbers, rates, theme.INK, name))
    for chosen, fate, hollow in ((modes[1] <= 0, "fades", False), (modes[1] > 0, "grows", True)):
        if chosen.any():
            label = f"a mode that fits and {fate}"
            colour = theme.SPREADING if hollow else theme.INK
            traces.append(points(modes[0][chosen], modes[1][chosen], colour, label, hollow=hollow, size=6))
    x, y = axis(titles[0], (0, wavenumbers[-1])), axis(titles[1], span)
    return figure(traces, x, y, shapes=[rule(y=0)])


def front_figure(
    front: Track,
    compared: tuple[str, float] | None,
    titles: tuple[str, str],
    length: float,
    scales: tuple[float, float] = (1, 1),
) -> Figure:
    """`compared` names a straight line, with its speed. `titles` and `scales` are for time, then length."""
    times, positions = front.times * scales[0], front.positions * scales[1]
    traces = [line(times, positions, theme.SPREADING, "measured", width=3)]
    if front.window and compared:
        last, (name, speed) = np.searchsorted(front.times, front.window[1]), compared
        straight = positions[last] + speed * (front.times - front.times[last]) * scales[1]
        traces.append(line(times, straight, theme.INK, name, dash="dot", width=1.5))
    return figure(traces, axis(titles[0], (0, times[-1])), axis(titles[1], (0, length * scales[1])))
