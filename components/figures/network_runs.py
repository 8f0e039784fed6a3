"""Runs on a network over time, beside the curve for everyone mixing."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from components import theme
from components.figures.headline import intervention_shapes
from components.figures.plot import Figure, Trace, axis, band, figure, line, streamed
from engine import Scenario
from engine.arrays import Floats
from engine.declaration import Feature
from engine.formatting import FINE_STEPS, round_span
from engine.networks.spread import WATCHED, Ensemble

_SMALL = 0.25  # of everyone: lower curves get an axis of their own
_DASHES = ("solid", "dash", "dashdot", "dot")
_MOST_NAMED = 8
_MIXING = "everyone mixing"
_NONE = np.empty(0)


def _over_time(
    scenario: Scenario,
    traces: Sequence[Trace],
    words: str,
    everyone: float | None,
    also: Sequence[Floats] = (),
) -> Figure:
    """With `everyone` at 1, the curves are shares. The axis has room for those `also` to come."""
    values = np.concatenate([*(each["y"] for each in traces), *also])
    low, top = round_span(values[np.isfinite(values)], FINE_STEPS)
    top = everyone if everyone and (top > _SMALL * everyone or not values.any()) else top
    room = 0.02 * (top - low)
    unit = scenario.declaration.time_unit
    return figure(
        traces,
        axis(f"time ({unit})" if unit else "time", (0, scenario.horizon)),
        axis(words, (low - room, top + room), share=everyone == 1),
        shapes=intervention_shapes(scenario),
    )


def _watched_whole(scenario: Scenario) -> float | None:
    return 1 if scenario.declaration.has(Feature.SHARE) else None


def _mean_and_band(runs: Ensemble | None) -> tuple[Floats, ...]:
    """With their times. Until the runs come they are empty, so that the key holds still."""
    return (runs.times, runs.watched, runs.band[0], runs.band[-1]) if runs else (_NONE,) * 4


def watched_figure(
    scenario: Scenario, runs: Ensemble | None, mixed: tuple[Floats, Floats], words: str, count: int
) -> Figure:
    """The player fills in its own run. `count` is how many `runs` there are, or will be."""
    many = []
    if count > 1:
        times, mean, low, high = _mean_and_band(runs)
        many = [
            band(times, low, high, theme.SPREADING, "90% of runs"),
            line(times, mean, theme.SPREADING, f"mean of {count:,} runs", width=3),
        ]
    shown = streamed(WATCHED, theme.RESISTING, "the run shown", width=1.3)
    traces = [*many, shown, line(*mixed, theme.INK, _MIXING, dash="dash")]
    return _over_time(scenario, traces, words, _watched_whole(scenario), [runs.samples[0]] if runs else [])


def compartments_figure(
    scenario: Scenario,
    means: Mapping[str, Floats] | None,
    mixed: Mapping[str, Floats],
    looks: Mapping[str, tuple[str, str]],
) -> Figure:
    """`means` and `mixed` have the times `t` and every compartment. `looks` has colours and words."""
    traces = []
    for name, (colour, words) in looks.items():
        ink = theme.MUTED if colour == theme.IDLE else colour  # a line needs more contrast than a patch
        named: dict[str, Any] = {"showlegend": len(looks) <= _MOST_NAMED}
        times, mean = (means["t"], means[name]) if means else (_NONE, _NONE)
        traces += [
            line(times, mean, ink, words, width=2.5, **named),
            line(
                mixed["t"], mixed[name], ink, f"{words}, {_MIXING}", dash="dash", width=1.2, showlegend=False
            ),
        ]
    everyone = scenario.declaration.population(scenario.parameters)
    key = line([], [], theme.INK, _MIXING, dash="dash", width=1.2)
    return _over_time(scenario, [*traces, key], "share of people" if everyone == 1 else "number", everyone)


def starts_figure(scenario: Scenario, choices: Mapping[str, Ensemble | None], words: str) -> Figure:
    """The mean and the middle 90% of the runs from each way of choosing who starts."""
    bands, means = [], []
    for (label, runs), colour, dash in zip(choices.items(), theme.SERIES, _DASHES, strict=False):
        times, mean, low, high = _mean_and_band(runs)
        bands.append(band(times, low, high, colour, f"{label}, 90% of runs", showlegend=False))
        means.append(line(times, mean, colour, label, dash=dash, width=2.5))
    return _over_time(scenario, [*bands, *means], words, _watched_whole(scenario))
