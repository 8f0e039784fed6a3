"""Figures of a behaviour model over time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from components import theme
from components.figures.branches import span_of, state_axis
from components.figures.plot import Figure, axis, band, figure, line, rule
from components.figures.portrait import state_words
from engine.arrays import Floats
from engine.ode import Crowd, OdeModel

_RUNS_DRAWN = 6


def prevalence_words(model: OdeModel) -> str:
    if len(model.prevalence) == 1:
        return state_words(model.system, model.prevalence[0])
    return f"{' + '.join(model.prevalence)}, {model.subject}"


def time_axis(model: OdeModel, times: Floats) -> dict[str, Any]:
    return axis(f"time ({model.time_unit})" if model.time_unit else "time", (0, times[-1]))


def _tipping_rules(levels: Sequence[float]) -> list[dict[str, Any]]:
    # Runs gather above a tipping point and fall away below it, so the room for its label is underneath.
    return [
        rule(y=level, colour=theme.TIPPING, label="tipping point", dash="dash", flipped=level > 0.15)
        for level in levels
    ]


def starts_figure(model: OdeModel, times: Floats, paths: Floats, tipping: Sequence[float]) -> Figure:
    """One state from several starts. The last path is the scenario's own."""
    gaps = np.full((len(paths) - 1, 1), np.nan)
    others = np.tile(np.append(times, np.nan), len(gaps)), np.hstack([paths[:-1, :, 0], gaps]).ravel()
    return figure(
        [
            line(*others, theme.SPREADING, "other starts", width=1, opacity=0.4),
            line(times, paths[-1, :, 0], theme.SPREADING, "your start", width=3),
        ],
        time_axis(model, times),
        state_axis(model.system, prevalence_words(model), (0, model.total)),
        shapes=_tipping_rules(tipping),
    )


def states_figure(model: OdeModel, times: Floats, path: Floats) -> Figure:
    """Every state of one run."""
    warm, cool = [theme.SPREADING, theme.ORANGE], [theme.RESISTING, theme.GREEN, theme.SKY, theme.PURPLE]
    system, traces = model.system, []
    if rest := model.definition.rest:
        traces.append(line(times, system.domain.rest(path), theme.MUTED, model.compartments[rest], width=1.5))
    for (name, words), shares in zip(model.states.items(), path.T, strict=True):
        colours = warm if name in model.prevalence else cool
        colours.append(colours.pop(0))
        traces.append(line(times, shares, colours[-1], words, width=2.5))
    words = "share of people" if system.domain.shares else "people" if system.domain.confined else "value"
    span = span_of(system, np.ones(len(model.states)), np.array([each["y"] for each in traces]))
    return figure(traces, time_axis(model, times), state_axis(system, words, span))


def compared_figure(
    curves: Sequence[tuple[Floats, Floats]], names: Sequence[str], x: dict[str, Any], y: dict[str, Any]
) -> Figure:
    dashes = ("solid", "dash", "dashdot", "dot")
    traces = [
        line(*curve, theme.SERIES[index % len(theme.SERIES)], name, dash=dashes[index % len(dashes)])
        for index, (curve, name) in enumerate(zip(curves, names, strict=True))
    ]
    return figure(traces, x, y)


def crowd_figure(model: OdeModel, crowd: Crowd, tipping: Sequence[float]) -> Figure:
    low, median, high = crowd.band
    weights, times = model.system.weights, crowd.times
    singles = [
        line(times, run @ weights, theme.SPREADING, "single runs", width=0.8, opacity=0.45, hoverinfo="skip")
        for run in crowd.shares[:_RUNS_DRAWN]
    ]
    traces = [
        band(times, low, high, theme.SPREADING, "90% of runs"),
        *singles,
        line(times, median, theme.SPREADING, "median", width=3),
        line(times, crowd.expected @ weights, theme.INK, "the equations"),
    ]
    y = state_axis(model.system, prevalence_words(model), (0, 1)) | axis(prevalence_words(model), share=True)
    return figure(
        traces, time_axis(model, times), y, shapes=_tipping_rules([x / model.total for x in tipping])
    )
