"""Plans over time, and the campaigns that last."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from components import theme
from components.figures.plot import Figure, Trace, axis, band, bars, figure, line, plain, points, rule
from engine.arrays import Floats
from engine.formatting import round_span, round_top
from engine.policy import NOTHING, Calendar, Comparison, Estimate

PLAN_COLOURS = (theme.BLUE, theme.VERMILION, theme.GREEN, theme.PURPLE)
_BAND_POINTS = 61
_UNSEEN = 5e-4  # of a band's height: at most a quarter of a pixel


@dataclass(frozen=True)
class Strip:
    """A row on the time axis, which shows when a lever is pulled."""

    label: str
    colour: str
    periods: Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Timeline:
    """How time is shown: in the data's own years or dates if it has them, with a mark where they end."""

    unit: str
    calendar: Calendar = field(default_factory=Calendar)
    data_end: float = 0

    @property
    def offset(self) -> float:
        return 0 if self.calendar.dated else self.calendar.origin

    def axis(self, times: Floats) -> dict[str, Any]:
        horizon = float(times[-1]) or 1
        if not self.calendar.known:
            return axis(f"{self.unit} from the start", (0, horizon))
        places, labels = self.calendar.ticks(horizon)
        ticks = {"tickvals": (self.offset + places).tolist(), "ticktext": labels, "hoverformat": ".6~f"}
        return axis(self.calendar.title, (self.offset, self.offset + horizon)) | ticks

    def marks(self, bottom: float, top: float) -> list[dict[str, Any]]:
        mark = rule(x=self.offset + self.data_end, label="data end ", flipped=True)
        return [mark | {"yref": "y", "y0": bottom, "y1": top}] if self.data_end else []


@lru_cache(maxsize=32)  # most plans stay as they were
def _outline(curves: bytes) -> Floats:
    """Of a band's times, lows and highs: some evenly spread, and any that lines between those would miss."""
    times, low, high = whole = np.frombuffer(curves).reshape(3, -1)
    kept = np.zeros(len(times), dtype=bool)
    kept[np.searchsorted(times, np.linspace(times[0], times[-1], _BAND_POINTS))] = kept[-1] = True
    unseen = _UNSEEN * (high.max() - low.min())
    while True:
        misses = (np.abs(np.interp(times, times[kept], edge[kept]) - edge) for edge in (low, high))
        missed = ~(kept | (np.maximum(*misses) <= unseen))
        if not missed.any():
            return whole[:, kept]
        kept |= missed


def _curves(times: Floats, estimates: Mapping[str, Estimate], colours: Mapping[str, str]) -> list[Trace]:
    bands, lines = [], []
    for name, each in estimates.items():
        colour = colours.get(name, theme.MUTED)
        if (each.low != each.high).any():
            shade = theme.faded(colour, 0.14)
            along, low, high = _outline(np.array([times, each.low, each.high], float).tobytes())
            bands.append(band(along, low, high, colour, fillcolor=shade))
        dash = "dot" if name == NOTHING else "solid"
        lines.append(line(times, each.value, colour, name, width=2.5, dash=dash))
    return [*bands, *lines]


def _share_top(highest: float) -> float:
    if highest < 0.29:
        return round_top(max(highest, 1e-4))
    return min(1.0, float(np.ceil(highest * 5 + 0.05) / 5))


def _span(values: Floats, share: bool) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    return (0, _share_top(float(known.max(initial=0)))) if share else round_span(known)


def _ticks(bottom: float, top: float) -> list[float]:
    step = round_top((top - bottom) / 6, (1, 2, 5, 10))
    return [
        float(f"{step * n:.6g}") for n in range(math.ceil(bottom / step - 1e-9), int(top / step + 1e-9) + 1)
    ]


def prevalence_figure(
    comparison: Comparison,
    colours: Mapping[str, str],
    strips: Sequence[Strip],
    title: str,
    timeline: Timeline,
    row: float = 0.09,
    *,
    share: bool = True,
) -> Figure:
    """`row` is the part of the plot's height that a strip takes. Without `share`, curves are amounts."""
    estimates = {name: each.prevalence for name, each in comparison.plans.items()}
    bottom, top = _span(np.array([list(vars(each).values()) for each in estimates.values()]), share)
    horizon, height = float(comparison.times[-1]) or 1, 1.02 * (top - bottom)
    step = height * row / (1 - row * (len(strips) + 0.3))
    shapes, labels, offset = timeline.marks(bottom, top), [], timeline.offset
    for order, strip in enumerate(strips):
        middle = bottom - (order + 0.8) * step
        for start, end in strip.periods:
            box = {"x0": offset + min(start, horizon), "x1": offset + min(end, horizon)}
            box |= {"y0": middle - 0.43 * step, "y1": middle + 0.43 * step}
            shapes.append(
                {"type": "rect", "fillcolor": theme.faded(strip.colour, 0.3), "line": {"width": 0}} | box
            )
        start, end = strip.periods[0]
        late = start > 0.4 * horizon
        place = {
            "x": offset + (min(end, horizon) if late else start),
            "xanchor": "right" if late else "left",
            "y": middle,
        }
        labels.append({"text": plain(strip.label), "showarrow": False} | place)
    parts = round(top * 5) if top > 0.35 else {"2": 4, "3": 3}.get(f"{top:e}"[0], 5)
    span = (bottom - (len(strips) + 0.3) * step, bottom + height)
    # No tick may stand among the strips.
    ticks = np.linspace(0, top, parts + 1).tolist() if share else _ticks(bottom, top)
    shares = axis(title, span, share=share, tickvals=ticks)
    time = timeline.axis(comparison.times) | {"showgrid": False}
    traces = _curves(offset + comparison.times, estimates, colours)
    return figure(traces, time, shares, shapes=shapes, annotations=labels)


def difference_figure(
    comparison: Comparison, colours: Mapping[str, str], timeline: Timeline, amount: str = ""
) -> Figure:
    """In percentage points, unless `amount` names what is watched in its own units."""
    estimates = {
        name: Estimate(*((1 if amount else 100) * part for part in vars(each.difference).values()))
        for name, each in comparison.plans.items()
        if name != NOTHING
    }
    every = np.concatenate([[0], *(part for each in estimates.values() for part in vars(each).values())])
    below, above = (
        100 * _share_top(reach / 100) if reach > 1e-3 else 0 for reach in (-every.min(), every.max())
    )
    if amount:
        below, above = map(abs, round_span(every))
    margin = 0.05 * (below + above) or 1
    title, hover = (f"difference in {amount}", ".3~g") if amount else ("percentage points", ".1f")
    points_axis = axis(title, (-below - margin, above + margin), hoverformat=hover)
    traces = _curves(timeline.offset + comparison.times, estimates, colours)
    return figure(traces, timeline.axis(comparison.times), points_axis, shapes=[rule(y=0)])


def ranking_figure(
    values: Mapping[str, float],
    colours: Mapping[str, str],
    along: dict[str, Any],
    bands: Sequence[tuple[float, float]] = (),
) -> Figure:
    """A bar for each plan, from the top down."""
    lengths = np.array(list(values.values()))
    drawn = bars(list(values), lengths, [colours.get(name, theme.MUTED) for name in values], width=0.55)
    traces = [drawn]
    if bands:
        middles = np.mean(bands, axis=1)
        reach = {"array": np.ptp(bands, axis=1) / 2, "color": theme.INK, "thickness": 1.5}
        traces.append(
            points(middles, [], theme.INK, size=0.1, error_x=reach, hoverinfo="skip") | {"y": drawn["y"]}
        )
    return figure(traces, along, axis("", autorange="reversed", automargin=True))


def campaign_figure(
    curve: tuple[Floats, Floats],
    weakest: float,
    strongest: float,
    chosen: tuple[float, float | None],
    unit: str,
    stated: tuple[Floats, Floats] | None = None,
    cheapest: tuple[float, float] | None = None,
) -> Figure:
    """Strengths are drawn in per cent, so that a click can set one. With `stated`, `curve` is for nine
    draws of ten."""
    known = np.isfinite(curve[1])
    strengths, durations, weakest = 100 * curve[0][known], curve[1][known], 100 * weakest
    # The curve has no top, so frame the part of it that could be afforded.
    top = round_top(
        1.05
        * max(
            float(np.quantile(durations, 0.7)) if known.any() else 1,
            chosen[1] or 0,
            cheapest[1] if cheapest else 0,
        )
    )
    enough = band(
        strengths,
        durations,
        np.full(len(durations), durations.max(initial=top)),
        theme.GREEN,
        "Enough in 9 of 10" if stated else "Long enough",
    )
    traces = [enough, line(strengths, durations, theme.GREEN, width=2.5)]
    if stated and len(stated[0]):
        traces.append(line(100 * stated[0], stated[1], theme.MUTED, "Numbers as stated", dash="dot"))
    if cheapest:
        traces.append(
            points([100 * cheapest[0]], [cheapest[1]], theme.INK, "Cheapest", hollow=True, symbol="diamond")
        )
    if chosen[1] is not None:
        traces.append(points([100 * chosen[0]], [chosen[1]], theme.CURRENT, "Chosen strength"))
    never = {"type": "rect", "x0": 0, "x1": weakest, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    shapes = [
        never | {"fillcolor": theme.PALE_PURPLE, "line": {"width": 0}},
        rule(x=weakest, colour=theme.TIPPING),
    ]
    key = band(
        [],
        [],
        [],
        theme.TIPPING,
        f"{'Too weak' if stated else 'Never enough'}: below {weakest:.3g}%",
        fillcolor=theme.PALE_PURPLE,
    )
    if chosen[1] is None:
        shapes.append(rule(x=100 * chosen[0], colour=theme.CURRENT))
    lengths = axis(f"{unit} of campaign", (0, top), hoverformat=".3~r")
    return figure([*traces, key], _strength_axis(strongest), lengths, shapes=shapes)


def kept_up_figure(
    strengths: Floats, levels: Floats, chosen: float, title: str, *, share: bool = True
) -> Figure:
    here = points([100 * chosen], [np.interp(chosen, strengths, levels)], theme.CURRENT, "Chosen strength")
    bottom, top = _span(levels, share)
    room = 0.02 * (top - bottom)
    shares = axis(f"{title}, in the long run", (bottom - room, top + room), share=share)
    traces = [line(100 * strengths, levels, theme.BLUE, "Never stopped", width=2.5), here]
    return figure(traces, _strength_axis(float(strengths[-1])), shares)


def _strength_axis(strongest: float) -> dict[str, Any]:
    return axis("strength (%)", (0, 100 * strongest), hoverformat=".3~r")
