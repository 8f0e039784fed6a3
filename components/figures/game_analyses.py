"""Figures of the game's analyses: collectives, the zoom, flips and the b/c map."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from components import theme
from components.figures.game import TRACES
from components.figures.plot import Figure, axis, figure, heatmap, line, points, rule
from engine.arrays import Array
from engine.protection.collectives import Collectives, SizeFits
from engine.protection.fractal import Zoom
from engine.protection.perturbations import Flip
from engine.protection.ratios import RatioOutcome

_MOST_CELLS_ACROSS = 256


def collective_sizes(found: Collectives, fits: SizeFits | None, log: bool) -> Figure:
    """Sizes are pooled in bins that are even along the axis, so that the rare large ones can be seen."""
    edges = np.unique((np.geomspace if log else np.linspace)(1, found.sizes[-1] + 1, 60).round())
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


def whole_trace(name: str, t: Array, trace: Array, zoom: Zoom) -> Figure:
    box = {"type": "rect", "x0": zoom.t[0], "x1": zoom.t[-1], "yref": "paper", "y0": 0, "y1": 1}
    look = {"fillcolor": theme.faded(theme.ORANGE, 0.3), "line": {"color": theme.ORANGE, "width": 1}}
    drawn = line(t.astype(float), trace.astype(float), TRACES[name][1], width=0.7)
    return figure([drawn], axis("step"), axis("people", _shared_span(trace, zoom)), shapes=[box | look])


def zoomed_trace(name: str, trace: Array, zoom: Zoom) -> Figure:
    lines = [
        line(zoom.t, zoom.values, theme.MUTED, "as it is", width=1, dash="dot"),
        line(zoom.t, zoom.rescaled, TRACES[name][1], "rescaled", width=1.5),
    ]
    return figure(lines, axis("step"), axis("people", _shared_span(trace, zoom)))


def _shared_span(trace: Array, zoom: Zoom) -> tuple[float, float]:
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
    colours = heatmap(
        cells,
        cells,
        reached,
        theme.VIRIDIS[::-1],
        "steps after the flip",
        zmin=0,
        zmax=max(1, flip.reached.max()),
    )
    plain: dict[str, Any] = {"showgrid": False, "constrain": "domain"}
    across, down = (
        axis("column", (-0.5, size - 0.5), **plain),
        axis("row", (size - 0.5, -0.5), scaleanchor="x", **plain),
    )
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
    shading = {
        "type": "rect",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "layer": "below",
        "line": {"width": 0},
        "fillcolor": theme.PALE_PURPLE,
    }
    restless = [
        shading | {"x0": float(each.low), "x1": float(each.high or end)} for each in spans if not each.cycle
    ]
    if restless:
        traces.append(
            points([np.nan], [np.nan], theme.PALE_PURPLE, "no repeat within the run", symbol="square")
        )
    shapes = [*restless, rule(x=bc, colour=theme.CURRENT, label="now")]
    return figure(
        traces,
        axis("b/c", (0, end)),
        axis("share of people", (-0.03, 1.03), share=True),
        shapes=shapes,
        hoverdistance=4,
    )
