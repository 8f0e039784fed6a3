"""The game's traces, and its network's degrees."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from components import theme
from components.figures.hurst import outline
from components.figures.plot import Figure, Trace, axis, figure, line, points, streamed
from engine.arrays import Array

TRACES = {
    "protecting": ("protection", theme.RESISTING),
    "infected": ("prevalence", theme.SPREADING),
    "incidence": ("incidence", theme.INK),
}
"""The paper's word for each of the run's series, and its colour."""


def game_traces(shares: Array | None, steps: int, people: int) -> Figure:
    """Without `shares`, the player fills the lines in as frames arrive."""
    lines = [
        _trace(name, shares, people, colour, label, width=1.3) for name, (label, colour) in TRACES.items()
    ]
    return _over_time(lines, steps, "share of people")


def compared_traces(name: str, runs: Sequence[tuple[Array | None, int]], steps: int) -> Figure:
    looks = (("A", TRACES[name][1]), ("B", theme.INK))
    lines = [
        _trace(name, shares, people, colour, label, source, width=1.3)
        for source, ((shares, people), (label, colour)) in enumerate(zip(runs, looks, strict=True))
    ]
    return _over_time(lines, steps, "share")


def _trace(
    name: str, shares: Array | None, people: int, colour: str, label: str, source: int = 0, **more: Any
) -> Trace:
    if shares is None:
        return streamed(name, colour, label, scale=1 / people, source=source, **more)
    values = shares[:, list(TRACES).index(name)]
    drawn = outline(values)
    return line(drawn.astype(float), values[drawn], colour, label, **more)


def _over_time(lines: Sequence[Trace], steps: int, title: str) -> Figure:
    return figure(lines, axis("step", (0, max(steps, 1))), axis(title, (-0.01, 1.02), share=True))


def degree_spread(counts: Mapping[int, int]) -> Figure:
    degrees, people = np.array(list(counts)), np.array(list(counts.values()))
    if degrees.max() > 40:
        linked = degrees > 0
        dots = points(degrees[linked], people[linked], theme.GREEN, size=6)
        return figure([dots], axis("neighbours", log=True), axis("people", log=True))
    columns = {
        "type": "bar",
        "x": degrees,
        "y": people,
        "name": "",
        "width": 0.8,
        "marker": {"color": theme.GREEN},
    }
    return figure([columns], axis("neighbours", (-0.5, max(16, degrees.max()) + 0.5)), axis("people"))
