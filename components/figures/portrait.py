"""Figures of state space: the phase line and the phase portrait."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import cycle, pairwise

import numpy as np

from components import theme
from components.figures.branches import equilibrium_marks
from components.figures.cycles import COLOUR as CYCLE_COLOUR
from components.figures.plot import (
    Figure,
    Trace,
    axis,
    figure,
    joined,
    line,
    moving_rules,
    points,
    polyline,
    rule,
)
from components.figures.readings import Reading
from components.figures.thinning import thinned
from engine import Equilibrium
from engine.arrays import Floats, Mask
from engine.formatting import percent, round_top
from engine.ode import Cycle, PhaseLine, Portrait, arrows_along, positions

_BASIN_COLOURS = (theme.PALE_VERMILION, theme.PALE_GREEN, theme.PALE_PURPLE)
_MOST_BASINS_NAMED = 4
_MARGIN = 0.02
_SHORTEST_WITH_HEAD, _LONGEST_TO_A_HEAD = 0.08, 1.5  # of the frame


@dataclass(frozen=True, eq=False)
class Courses:
    """What is drawn over a portrait. A run is shaped (time, state)."""

    trails: Sequence[Floats]
    current: Floats | None = None
    cycles: Sequence[Cycle] = ()
    later: Floats | None = None
    """Where the current run goes on to wander, if it never repeats."""

    @property
    def paths(self) -> list[Floats]:
        runs = [each for each in (self.current, self.later) if each is not None]
        return [*runs, *self.trails, *(each.states for each in self.cycles)]


def phase_line_figure(reading: Reading, found: PhaseLine, tipping: Sequence[float], time_unit: str) -> Figure:
    levels, (low, high) = positions(found.equilibria).ravel().tolist(), found.states[[0, -1]].tolist()
    width, rates = high - low, np.where(np.isinf(found.rates), np.nan, found.rates)
    gaps = pairwise(sorted({low, high, *levels}))
    middles = [(start + end) / 2 for start, end in gaps if end - start > 0.05 * width]
    moving = zip(middles, np.interp(middles, found.states, rates).tolist(), strict=True)
    ways = {x: "triangle-right" if rate > 0 else "triangle-left" for x, rate in moving if abs(rate) > 0}
    arrows = points([*ways], [0.0] * len(ways), theme.MUTED, size=9)
    arrows["marker"]["symbol"] = [*ways.values()]
    # The humps between equilibria matter, and can be tiny beside the fall beyond them.
    among = found.states <= max(max([low, *levels]) + 0.05 * width, low + 0.5 * width)
    among &= found.states >= min(min([high, *levels]) - 0.05 * width, max(low, 0))
    reach = round_top(1.1 * float(np.fmax.reduce(np.abs(rates[among]), initial=0)))
    change = axis(f"change per {time_unit.removesuffix('s') or 'unit of time'}", (-reach, reach))
    sides = ["bottom left" if x > low + 0.6 * width else "bottom right" for x in tipping]
    traces = [
        line(found.states, rates, theme.SPREADING, width=2.5),
        arrows,
        *moving_rules(tipping, sides, change, theme.TIPPING, "tipping point", upright=True),
        equilibrium_marks(levels, [0.0] * len(levels), found.equilibria),
    ]
    zero = rule(y=0, dash="solid") | {"layer": "below"}
    return figure(traces, reading.axis((low, high), 0.015), change, shapes=[zero])


@lru_cache(maxsize=8)
def marked_equilibria(found: Portrait) -> list[tuple[Equilibrium, list[float], bool]]:
    """Each with its place in the plane, and whether that is in the frame."""
    places = found.plane.project(positions(found.equilibria).reshape(-1, len(found.plane.system.states)))
    return list(zip(found.equilibria, places.tolist(), _within(found, places).tolist(), strict=True))


def _within(found: Portrait, places: Floats, margin: float = _MARGIN) -> Mask:
    (left, bottom), (right, top) = found.window.tolist()
    across = np.abs(places[:, 0] - (left + right) / 2) <= (0.5 + margin) * (right - left)
    return np.asarray(across & (np.abs(places[:, 1] - (bottom + top) / 2) <= (0.5 + margin) * (top - bottom)))


def _thinned(found: Portrait, curve: Floats, *, faint: bool = False) -> Floats:
    return thinned(curve, *found.window.T.tolist(), faint=faint)


def _heads(found: Portrait, curves: Floats, colour: str, size: float, along: float = 0.5) -> Trace:
    """An arrowhead on each of some `joined` curves, so far along its part in the frame."""
    x, y = arrows_along(curves, found.window, along, _SHORTEST_WITH_HEAD, _LONGEST_TO_A_HEAD).T
    heads = points(x, y, colour, symbol="arrow", hoverinfo="skip", cliponaxis=True)
    # Each head turns with the unseen point before it, so it is right in a plot of any shape.
    heads["marker"] |= {"angleref": "previous", "size": [0, size] * (len(x) // 2), "opacity": 1}
    return heads


def _fill(outline: Floats, colour: str, name: str = "") -> Trace:
    return polyline(outline, colour, name, width=0, fill="toself", fillcolor=colour, hoverinfo="skip")


def _enclosed_basins(found: Portrait, cycles: Sequence[Cycle]) -> dict[int, Floats]:
    """In a plane, an unstable cycle with only a stable equilibrium inside is the edge of that one's basin."""
    marks, basins = [at for _, at, _ in marked_equilibria(found)], {}
    loops = [found.plane.project(each.states) for each in cycles]
    for each, loop in zip(cycles, loops, strict=True):
        others = [other[0] for other in loops if other is not loop]
        angles = np.unwrap(np.angle((loop - np.reshape([*marks, *others], (-1, 1, 2))) @ [1, 1j]))
        inside = np.flatnonzero(np.abs(angles[:, -1] - angles[:, 0]) > np.pi).tolist()
        if not each.stable and len(inside) == 1 and inside[0] < len(marks):
            basins[inside[0]] = loop
    return {index: loop for index, loop in basins.items() if found.equilibria[index].stable}


def _basins(found: Portrait, cycles: Sequence[Cycle], axes: tuple[Reading, Reading]) -> list[Trace]:
    system, marks = found.plane.system, marked_equilibria(found)
    outlines = found.basins or ({} if found.plane.held or not cycles else _enclosed_basins(found, cycles))
    if not outlines:
        return []
    levels = system.watched(positions(found.equilibria), found.vector)
    # A share of the population names a future well, unless two futures have the same.
    shares = {index: percent(levels[index], 1, rough=True) for index in outlines}
    is_share = system.domain.shares and {*system.definition.watched} <= {*system.states}
    colours, traces = cycle(_BASIN_COLOURS), []
    for index, outline in outlines.items():
        if is_share and len({*shares.values()}) == len(shares):
            name = f"ends at {shares[index]}" if levels[index] else "dies out"
        else:
            pairs = zip(axes, marks[index][1], strict=True)
            name = f"ends at ({', '.join(reading.text(float(f'{x:.3g}')) for reading, x in pairs)})"
        gone = not levels[index] and sum(not levels[each] for each in outlines) == 1
        colour = theme.PALE_BLUE if gone else next(colours)
        outline = _thinned(found, outline, faint=True)
        traces.append(_fill(outline, colour, name * (len(outlines) <= _MOST_BASINS_NAMED)))
    return traces


def _beyond_the_region(found: Portrait) -> list[Trace]:
    """Grey where no state can lie, if the frame takes in any such place."""
    (left, bottom), (right, top) = found.window.tolist()
    frame, region = [[left, bottom], [right, bottom], [right, top], [left, top]], found.region.tolist()
    if frame == region:
        return []
    # One outline goes round each way, which leaves the region as a hole.
    ring = np.array([*frame, frame[0], *region[::-1], region[-1]])
    return [_fill(ring, theme.GRID) | {"opacity": 0.45}]


def _flow(found: Portrait, cycles: Sequence[Cycle], full_key: bool) -> list[Trace]:
    """The streamlines, the nullclines and the saddles' manifolds."""
    traces = []
    if len(found.streamlines):
        lines = _thinned(found, found.streamlines, faint=True)
        traces.append(polyline(lines, theme.MUTED, width=0.9, opacity=0.55, hoverinfo="skip"))
        traces.append(_heads(found, found.streamlines, theme.MUTED, 7) | {"opacity": 0.7})
    for name, curve, colour in zip(
        found.plane.names, found.nullclines, (theme.VERMILION, theme.BLUE), strict=False
    ):
        traces.append(polyline(_thinned(found, curve), colour, f"{name}′ = 0", width=1.8))
    # In a small projection they would be unexplained clutter.
    if (full_key or found.nullclines) and _within(found, found.departures).any():
        leaving = _thinned(found, found.departures)
        traces.append(polyline(leaving, theme.ORANGE, "out of a saddle", width=1.6, showlegend=full_key))
        traces.append(_heads(found, found.departures, theme.ORANGE, 9, 0.25))
    if len(found.separatrix) and _within(found, found.separatrix).any():
        futures = sum(each.stable for each in found.equilibria) + sum(each.stable for each in cycles)
        name = "separatrix" if futures > 1 else "into a saddle"
        traces.append(polyline(_thinned(found, found.separatrix), theme.TIPPING, name, dash="dash"))
    return traces


def _courses(found: Portrait, courses: Courses, full_key: bool) -> list[Trace]:
    project, traces = found.plane.project, []

    def near(path: Floats) -> Floats:
        """Plotly bends a line whose end is millions of pixels away."""
        curve = project(path)
        return np.where(_within(found, curve, 50)[:, None], curve, np.nan)

    if courses.later is not None:
        later = _thinned(found, project(courses.later), faint=True)
        traces.append(polyline(later, theme.SKY, "later on", width=0.8, hoverinfo="skip"))
    current = [] if courses.current is None else [courses.current]
    for paths, name, width in ((courses.trails, "earlier runs", 1.0), (current, "your run", 1.7)):
        if curves := [near(each) for each in paths if len(each)]:
            (x, y), runs = np.array([each[0] for each in curves]).T, joined(curves)
            traces += [
                polyline(_thinned(found, runs), theme.CURRENT, name, width=width, showlegend=full_key),
                points(x, y, theme.CURRENT, symbol="square", size=4 + 2 * width, cliponaxis=True),
                _heads(found, runs, theme.CURRENT, 7 + 2 * width, 0.3),
            ]
    for stable, name, dash in ((False, "unstable cycle", "dash"), (True, "cycle", "solid")):
        if loops := [project(each.states) for each in courses.cycles if each.stable == stable]:
            drawn = _thinned(found, joined(loops))
            traces.append(polyline(drawn, CYCLE_COLOUR, name, dash=dash, width=3 if stable else 2.4))
            traces.append(_heads(found, joined(loops), CYCLE_COLOUR, 14 if stable else 11))
    return traces


def portrait_figure(
    found: Portrait, courses: Courses, axes: tuple[Reading, Reading], *, full_key: bool
) -> Figure:
    """Without `full_key`, the legend leaves out what a small panel has no room for."""
    marked = [(each, at) for each, at, seen in marked_equilibria(found) if seen]
    across, up = ([at[side] for _, at in marked] for side in (0, 1))
    traces = [
        *_beyond_the_region(found),
        *_basins(found, courses.cycles, axes),
        *_flow(found, courses.cycles, full_key),
        *_courses(found, courses, full_key or not found.nullclines),
        equilibrium_marks(across, up, [each for each, _ in marked]),
    ]
    x, y = (
        reading.axis(span, _MARGIN) | {"showgrid": False}
        for reading, span in zip(axes, found.window.T.tolist(), strict=True)
    )
    return figure(traces, x, y, meta={"frame": [*found.plane.names, *found.window.ravel().tolist()]})
