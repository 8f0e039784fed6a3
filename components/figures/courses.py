"""Figures of a behaviour model over time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import cycle, product
from typing import Any

import numpy as np

from components import theme
from components.figures.plot import Figure, Trace, axis, band, figure, line, moving_rules, polyline, rule
from components.figures.readings import Reading, quantities, watched
from components.figures.thinning import thinned
from engine.arrays import Floats
from engine.declaration import Feature
from engine.ode import Crowd, OdeModel

_RUNS_DRAWN = 6
_DASHES = ("solid", "dash", "dashdot", "dot")
_MOST_NAMED, _MOST_STRIPS = 8, 3
_DWARFED = 0.03  # of a strip's largest curve: a lower peak is a few pixels high
_FEW_TIMES = 200  # cheaper to send whole than thinned, since the browser already holds the times
_GAP = 0.09  # between strips, of the plot's height


def time_axis(model: OdeModel, times: Floats) -> dict[str, Any]:
    return axis(f"time ({model.time_unit})" if model.time_unit else "time", (0, times[-1]))


def _tipping_rules(levels: Sequence[float], top: float, time: dict[str, Any]) -> list[Trace]:
    # Runs gather above a tipping point and fall away below it, so the room for its label is underneath.
    sides = ["bottom left" if level > 0.15 * top else "top left" for level in levels]
    return moving_rules(levels, sides, time, theme.TIPPING, "tipping point", upright=False)


def _faint_runs(times: Floats, levels: Floats, span: Sequence[float]) -> Floats:
    """Rows of levels as one curve, with a break after each."""
    curves = np.full((len(levels), len(times) + 1, 2), np.nan)
    curves[:, :-1, 0], curves[:, :-1, 1] = times, levels
    return thinned(curves.reshape(-1, 2), (0, times[-1]), span, faint=True)


def _with_few_points(
    x: Floats, y: Floats, across: dict[str, Any], up: dict[str, Any]
) -> tuple[Floats, Floats]:
    if len(x) > _FEW_TIMES and all("range" in each and each.get("type") != "log" for each in (across, up)):
        x, y = thinned(np.array([x, y]).T, across["range"], up["range"]).T
    return x, y


def starts_figure(model: OdeModel, times: Floats, levels: Floats, tipping: Sequence[float]) -> Figure:
    """The watched quantity from several starts, a row each. The last is the scenario's own."""
    reading = watched(model)
    span = reading.span(levels)
    others, time = _faint_runs(times, levels[:-1], span), time_axis(model, times)
    return figure(
        [
            polyline(others, theme.SPREADING, "other starts", width=1, opacity=0.4),
            *_tipping_rules(tipping, span[1], time),
            line(times, levels[-1], theme.SPREADING, "your start", width=3),
        ],
        time,
        reading.axis(span),
    )


def states_figure(model: OdeModel, times: Floats, path: Floats) -> Figure:
    """One run of the model's `system`, shaped (time, state)."""
    rest = model.definition.rest
    curves = {rest: model.system.domain.rest(path)} if rest else {}
    return run_figure(model, times, curves | dict(zip(model.states, path.T, strict=True)))


def run_figure(
    model: OdeModel, times: Floats, curves: Mapping[str, Floats], changes: Sequence[float] = ()
) -> Figure:
    """States or named formulas. Those that others would dwarf get a strip of their own.

    `changes` are times to mark.
    """
    table = np.array([*curves.values()], dtype=np.float64)
    table[np.isinf(table)] = np.nan
    finite, peaks = dict(zip(curves, table, strict=True)), np.fmax.reduce(np.abs(table), axis=1, initial=0)
    styles, strips = (
        _styles(model, tuple(curves)),
        _strips(model, dict(zip(curves, peaks.tolist(), strict=True))),
    )
    traces: list[Trace] = []
    clock, axes, height = time_axis(model, times), {}, (1 + _GAP) / len(strips)
    for place, names in enumerate(strips[::-1]):  # the time axis belongs to the first, so that goes lowest
        number = str(place + 1) * bool(place)
        upright = _shared_axis(model, {x: finite[x] for x in names}, len(strips) == 1)
        if others := [finite[name] for name in names if name not in styles]:
            words, faint = (
                f"{len(curves) - len(styles)} others",
                _faint_runs(times, np.array(others), upright["range"]),
            )
            traces.insert(0, polyline(faint, theme.MUTED, words, width=1, opacity=0.35, yaxis=f"y{number}"))
        for name in filter(styles.__contains__, names):
            label = quantities(model)[name].label or name
            run = _with_few_points(times, finite[name], clock, upright)
            traces.append(line(*run, name=label, yaxis=f"y{number}", **styles[name]))
        domain = {"domain": [place * height, min((place + 1) * height - _GAP, 1)]} if len(strips) > 1 else {}
        axes[f"yaxis{number}"] = upright | domain
    order = {quantities(model)[name].label or name: index for index, name in enumerate(curves)}
    traces.sort(key=lambda trace: order.get(trace["name"], -1))
    marks = [rule(x=time) | {"layer": "below"} for time in changes]
    return figure(traces, clock, axes.pop("yaxis"), shapes=marks, **axes)


@lru_cache(maxsize=32)
def _styles(model: OdeModel, names: tuple[str, ...]) -> Mapping[str, Mapping[str, Any]]:
    """What is watched is warm, and the rest of a population is grey. Of many, only a few are named."""
    watching = [name for name in names if name in model.prevalence]
    cool = [theme.RESISTING, theme.GREEN, theme.SKY, theme.PURPLE, *[theme.ORANGE] * (len(watching) < 2)]
    warm_styles = cycle(product(_DASHES, (theme.SPREADING, theme.ORANGE)))
    cool_styles, found = cycle(product(_DASHES, cool)), {}
    ranked = [*watching, *(name for name in names if name not in watching)]
    for name in ranked if len(names) <= _MOST_NAMED else ranked[:4]:
        if name == model.definition.rest and name not in watching:
            found[name] = {"colour": theme.MUTED, "width": 1.5}
        else:
            dash, colour = next(warm_styles if name in watching else cool_styles)
            found[name] = {"colour": colour, "dash": dash, "width": 2.5 if name in watching else 2}
    return found


def _strips(model: OdeModel, peaks: Mapping[str, float]) -> list[list[str]]:
    """The curves' names in groups of like size, the largest first."""
    parts = [quantities(model)[name].whole for name in peaks]
    # A population is best seen whole, unless that hides what is watched.
    if all(parts) and not any(0 < peaks.get(x, 0) < _DWARFED / 3 * model.total for x in model.prevalence):
        return [list(peaks)]
    strips: list[list[str]] = []
    for name in sorted(peaks, key=lambda name: -peaks[name]):
        if not strips or (0 < peaks[name] < _DWARFED * peaks[strips[-1][0]] and len(strips) < _MOST_STRIPS):
            strips.append([])
        strips[-1 if peaks[name] else 0].append(name)
    return [[name for name in peaks if name in each] for each in strips]


def _shared_axis(model: OdeModel, curves: Mapping[str, Floats], alone: bool) -> dict[str, Any]:
    first, *others = (quantities(model)[name] for name in curves)
    whole = first.whole if all(each.whole == first.whole for each in others) else None
    together, listed = Reading(first.system, tuple(curves), whole=whole), ", ".join(curves)
    words = listed if len(listed) <= (24 if alone else 10) else "value"
    if alone and not others:
        words = first.words
    elif alone and whole and first.system.domain.confined:
        words = "share of people" if together.is_share else "number"
    elif alone and together.is_share:
        words = "share"
    return together.axis(together.span(np.array([*curves.values()])), words=words)


def compared_figure(
    curves: Sequence[tuple[Floats, Floats]], names: Sequence[str], x: dict[str, Any], y: dict[str, Any]
) -> Figure:
    styles = zip(cycle(theme.SERIES), cycle(_DASHES))
    traces = [
        line(*_with_few_points(*curve, x, y), colour, name, dash=dash)
        for curve, name, (colour, dash) in zip(curves, names, styles, strict=False)
    ]
    return figure(traces, x, y)


def crowd_reading(model: OdeModel) -> Reading:
    """A finite population gives a part of everyone as a share, so that its size does not matter."""
    return replace(watched(model), whole=1 if model.has(Feature.SHARE) else None)


def crowd_figure(model: OdeModel, crowd: Crowd, tipping: Sequence[float]) -> Figure:
    """`tipping` is in the unit of `crowd.watched`."""
    (low, median, high), times, reading = crowd.band, crowd.times, crowd_reading(model)
    singles = [
        line(times, run, theme.SPREADING, "single runs", width=0.8, opacity=0.45, hoverinfo="skip")
        for run in crowd.watched[:_RUNS_DRAWN]
    ]
    traces = [
        band(times, low, high, theme.SPREADING, "90% of runs"),
        *singles,
        line(times, median, theme.SPREADING, "median", width=3),
        line(times, crowd.watched_expected, theme.INK, "the equations"),
    ]
    span = (
        (0, 1)
        if model.usually_settles and reading.is_share
        else reading.span(np.concatenate([x["y"] for x in traces]))
    )
    time = time_axis(model, times)
    return figure([*traces, *_tipping_rules(tipping, span[1], time)], time, reading.axis(span))
