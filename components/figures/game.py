"""Figures of the game: its traces, collectives, the zoom, flips and the b/c map."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from components import theme
from components.figures.hurst import outline
from components.figures.plot import Figure, Trace, axis, figure, heatmap, line, points, rule, streamed
from engine.arrays import Floats, Integers
from engine.protection import Collectives, Flip, RatioOutcome, SizeFits, Zoom

TRACES = {
    "protecting": ("protection", theme.RESISTING),
    "infected": ("prevalence", theme.SPREADING),
    "incidence": ("incidence", theme.INK),
}
"""The paper's word for each of the run's series, and its colour."""
_MOST_CELLS_ACROSS = 256  # a heat map with more is slow to draw, and no clearer
_LEVEL_POINTS = 101
_SIZE_BINS = 60  # few enough that the rare large sizes share bins
_FULL_HEIGHT = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1}


def game_traces(shares: Floats | None, steps: int, people: int) -> Figure:
    """Without `shares`, the player fills the lines in as frames arrive."""
    lines = [
        _trace(name, shares, people, colour, label, width=1.3) for name, (label, colour) in TRACES.items()
    ]
    return _over_time(lines, steps, "share of people")


def compared_traces(name: str, runs: Sequence[tuple[Floats | None, int]], steps: int) -> Figure:
    looks = (("A", TRACES[name][1]), ("B", theme.INK))
    lines = [
        _trace(name, shares, people, colour, label, source, width=1.3)
        for source, ((shares, people), (label, colour)) in enumerate(zip(runs, looks, strict=True))
    ]
    return _over_time(lines, steps, "share")


def named_traces(name: str, runs: Mapping[str, Floats]) -> Figure:
    """One series of several whole runs of one length."""
    lines = [
        _trace(name, shares, 1, colour, label, width=1.5)
        for (label, shares), colour in zip(runs.items(), theme.SERIES, strict=False)
    ]
    return _over_time(lines, max(map(len, runs.values())) - 1, "share")


def _trace(
    name: str, shares: Floats | None, people: int, colour: str, label: str, source: int = 0, **more: Any
) -> Trace:
    if shares is None:
        return streamed(name, colour, label, scale=1 / people, source=source, **more)
    values = shares[:, list(TRACES).index(name)]
    drawn = outline(values)
    # A level stretch needs its ends, and a few points for the pointer to find.
    level = np.pad(np.diff(values[drawn]) == 0, 1)
    needed = ~(level[:-1] & level[1:])
    needed[:: -(-len(drawn) // _LEVEL_POINTS)] = True
    if 2 * needed.sum() < len(drawn):  # otherwise, to send other steps would cost more than it saves
        drawn = drawn[needed]
    steps = drawn.astype(np.uint16 if len(values) <= 2**16 else float)
    return line(steps, values[drawn], colour, label, **more)


def _over_time(lines: Sequence[Trace], steps: int, title: str) -> Figure:
    return figure(lines, axis("step", (0, max(steps, 1))), axis(title, (-0.01, 1.02), share=True))


def collective_sizes(found: Collectives, fits: SizeFits | None, log: bool) -> Figure:
    """Sizes are pooled in bins that are even along the axis, so that the rare large ones can be seen."""
    edges = np.unique((np.geomspace if log else np.linspace)(1, found.sizes[-1] + 1, _SIZE_BINS).round())
    if fits:
        edges = np.union1d(edges, fits.exponential.smallest)
    widths, middles = np.diff(edges), np.sqrt(edges[:-1] * (edges[1:] - 1))
    seen = np.histogram(found.sizes, edges, weights=found.counts)[0] / widths
    traces = [points(middles[seen > 0], seen[seen > 0], theme.RESISTING, "counted", size=6)]
    if fits:
        fitted = edges[:-1] >= fits.exponential.smallest
        for law, colour in ((fits.exponential, theme.ORANGE), (fits.power_law, theme.PURPLE)):
            expected = fits.count * np.diff(law.cumulative(edges[edges >= law.smallest] - 1)) / widths[fitted]
            traces.append(line(middles[fitted], expected, colour, law.name))
    span = (seen[seen > 0].min() / 3, seen.max() * 3)
    across = axis("people in the collective", log=log) | ({"dtick": 1} if log else {})
    return figure(traces, across, axis("times seen, per size", span, log=True, dtick=1))


def whole_trace(name: str, t: Integers, trace: Integers, zoom: Zoom) -> Figure:
    box = _FULL_HEIGHT | {"x0": zoom.t[0], "x1": zoom.t[-1]}
    look = {"fillcolor": theme.faded(theme.ORANGE, 0.3), "line": {"color": theme.ORANGE, "width": 1}}
    drawn = line(t.astype(float), trace.astype(float), TRACES[name][1], width=0.7)
    return figure([drawn], axis("step"), axis("people", _shared_span(trace, zoom)), shapes=[box | look])


def zoomed_trace(name: str, trace: Integers, zoom: Zoom) -> Figure:
    lines = [
        line(zoom.t, zoom.values, theme.MUTED, "as it is", width=1, dash="dot"),
        line(zoom.t, zoom.rescaled, TRACES[name][1], "rescaled", width=1.5),
    ]
    return figure(lines, axis("step"), axis("people", _shared_span(trace, zoom)))


def _shared_span(trace: Integers, zoom: Zoom) -> tuple[float, float]:
    low, high = min(trace.min(), zoom.rescaled.min()), max(trace.max(), zoom.rescaled.max())
    return low - (high - low) / 30, high + (high - low) / 30


def difference_growth(flips: Sequence[Flip], people: int) -> Figure:
    chosen, *others = flips
    lines = [
        line(each.t, each.differing, theme.MUTED, "other flips", width=0.8, opacity=0.6) for each in others
    ]
    lines.append(line(chosen.t, chosen.differing, theme.TIPPING, "this flip", width=2.5))
    differing = axis("people who differ", (0.8, people * 1.2), log=True, dtick=1)
    return figure(lines, axis("step", (chosen.t[0], max(chosen.t[-1], chosen.t[0] + 1))), differing)


def difference_map(flip: Flip, size: int) -> Figure:
    stride = -(-size // _MOST_CELLS_ACROSS)
    reached = np.where(flip.reached < 0, np.nan, flip.reached).reshape(size, size)[::stride, ::stride]
    cells, (row, column) = np.arange(0, size, stride), divmod(flip.person, size)
    latest = max(1, flip.reached.max())
    colours = heatmap(cells, cells, reached, theme.VIRIDIS[::-1], "steps after the flip", zmin=0, zmax=latest)
    plain: dict[str, Any] = {"showgrid": False, "constrain": "domain"}
    across = axis("column", (-0.5, size - 0.5), **plain)
    down = axis("row", (size - 0.5, -0.5), scaleanchor="x", **plain)
    return figure([colours, points([column], [row], theme.INK, hollow=True, size=7)], across, down)


def ratio_steps(outcomes: Sequence[RatioOutcome], bc: float) -> Figure:
    ties, spans = outcomes[1::2], outcomes[::2]
    end = float(ties[-1].low) + 0.5
    edges = np.array([[each.low, each.high or end, np.nan] for each in spans], float).ravel()
    traces = []
    for name in ("infected", "protecting"):
        label, colour = TRACES[name]
        traces.append(
            line(edges, np.repeat([getattr(each, name) for each in spans], 3), colour, label, width=3)
        )
        at_ties = [float(each.low) for each in ties], [getattr(each, name) for each in ties]
        hover: dict[str, Any] = {
            "customdata": [str(each.low) for each in ties],
            "hovertemplate": "b/c = %{customdata}: %{y}<extra></extra>",
        }
        traces.append(points(*at_ties, colour, size=5, **hover))
    shading = _FULL_HEIGHT | {"layer": "below", "line": {"width": 0}, "fillcolor": theme.PALE_PURPLE}
    aperiodic = [
        shading | {"x0": float(each.low), "x1": float(each.high or end)} for each in spans if not each.cycle
    ]
    if aperiodic:
        traces.append(
            points([np.nan], [np.nan], theme.PALE_PURPLE, "no repeat within the run", symbol="square")
        )
    shapes = [*aperiodic, rule(x=bc, colour=theme.CURRENT, label="now")]
    shares = axis("share of people", (-0.03, 1.03), share=True)
    return figure(traces, axis("b/c", (0, end)), shares, shapes=shapes, hoverdistance=4)
