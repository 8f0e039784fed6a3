"""What a model in space can show: each field's words and colours, and the player that shows some of them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import cycle
from typing import Any, cast

import numpy as np

from components import theme
from components.figures.readings import Reading, quantities, watched
from components.ode.portrait_panel import starts_at
from components.ode.runs import with_rest
from components.player import player
from components.space.screens import SIGNED, Layer, field_screens
from components.tree import Node
from engine import CatchonError, Result, Scenario, run
from engine.arrays import Floats
from engine.declaration import Feature
from engine.fields import SpaceModel, read_strokes, space_snapshots
from engine.formatting import capital, significant
from engine.limits import admit, check, estimate
from engine.ode import ode_model
from engine.runs import memoised

PREFIX = "space."
WATCHED = ""
"""Stands for the watched quantity, which may be a sum of fields."""

_GREEN = ("#f3faf6", "#b8e3d1", "#5cc0a0", "#009e73", "#06634b", "#053026")
_PURPLE = ("#fbf5f9", "#e9c9dd", "#d190b7", "#b4558c", "#733058", "#39152b")
_GOLD = ("#fffaeb", "#fbe5a6", "#f3c24f", "#d99400", "#8a5d02", "#442d02")
_GREY = ("#f8f9fb", "#d3d7df", "#9aa3b3", "#667085", "#3c4456", "#1d2433")
_OTHERS = (
    (theme.COOL, theme.RESISTING),
    (_GREEN, theme.GREEN),
    (_PURPLE, theme.PURPLE),
    (_GOLD, theme.ORANGE),
)
_ROUND_OFF = 1e-6  # of a curve's peak
_ALIKE = 0.02  # starts that differ by a smaller fraction would be drawn on top of each other


def space_model(scenario: Scenario) -> SpaceModel:
    return cast(SpaceModel, scenario.declaration)


def usual_layer(model: SpaceModel) -> str:
    first, *others = model.base.prevalence
    return WATCHED if others else first


def summed(model: SpaceModel, name: str) -> tuple[str, ...]:
    """The layers that add up to one that is shown."""
    return (name,) if name else model.base.prevalence


def reading_of(model: SpaceModel, name: str) -> Reading:
    return quantities(model.base)[name] if name else watched(model.base)


def total(model: SpaceModel, name: str, series: Mapping[str, Floats]) -> Floats:
    return np.asarray(sum(series[each] for each in summed(model, name)))


def mixed_run(scenario: Scenario) -> Result | None:
    """The run in which everyone mixes, unless it cannot be finished. The one in space may still be seen."""
    with suppress(CatchonError):
        admit(estimate(scenario.in_setting("")))
        return _mixed_run(scenario.in_setting(""))
    return None


@memoised(8)
def _mixed_run(scenario: Scenario) -> Result:
    result = run(scenario)
    return replace(result, series=with_rest(ode_model(scenario), result.series))


@memoised(8)
def stirred_run(scenario: Scenario) -> Result | None:
    """The run in which the start's people, and its empty ground, are mixed evenly, if that is another run."""
    base, mixed = space_model(scenario).base, scenario.in_setting("")
    # Any other conserved sum would be held at the total of the wrong start.
    if len(base.states) < len(base.reported) and not base.has(Feature.COMPARTMENTS):
        return None
    with suppress(CatchonError):
        check(estimate(scenario))
        fields = next(space_snapshots(scenario)).fields
        means, own = np.array([fields[name].mean() for name in base.states]), base.start(mixed.parameters)
        if not np.allclose(means, own, rtol=_ALIKE, atol=0):
            return mixed_run(mixed.replace(**starts_at(mixed, means)))
    return None


@memoised(8)
def _signed(scenario: Scenario) -> frozenset[str]:
    """The layers that may go below 0, as far as can be told before the run in space.

    Most texts leave their states unbounded, so that alone says little. But where one state is seen below 0,
    or all rest there, any that is free to may follow.
    """
    model, mixed = space_model(scenario), mixed_run(scenario)
    levels = {
        name: total(model, name, mixed.series) if mixed else np.ones(1) for name in (WATCHED, *model.layers)
    }
    for place, name in enumerate(model.fields):
        levels[name] = np.append(levels[name], [each.levels[place] or 0 for each in read_strokes(scenario)])
    seen = {name for name, x in levels.items() if np.nanmin(x) < -_ROUND_OFF * np.nanmax(np.abs(x))}
    free = {x.name for x in model.base.dynamics.definition.variables if x.low is None or x.low < 0}
    at_zero = not any(levels[name].any() for name in model.fields)
    return frozenset(seen | free if seen or at_zero else seen)


def layer_of(scenario: Scenario, name: str) -> Layer:
    """What is watched is warm, and the rest of a population is grey, as in the plots where everyone mixes."""
    model = space_model(scenario)
    usual, rest, reading = usual_layer(model), model.base.definition.rest, reading_of(model, name)
    styles = dict(zip((x for x in model.layers if x not in (usual, rest)), cycle(_OTHERS), strict=False))
    colours, line = (theme.WARM, theme.SPREADING) if name == usual else styles.get(name, (_GREY, theme.MUTED))
    named = reading.label not in ("", reading.formula)
    label = f"{capital(reading.label)}, {reading.formula}" if named else reading.formula
    signed = name in _signed(scenario)
    return Layer(reading.formula, label, SIGNED if signed else colours, line, signed=signed)


def space_player(
    scenario: Scenario,
    id: str,
    summary: str,
    names: Sequence[str] = (),
    *,
    probe: bool = False,
    histories: bool = True,
    **more: Any,
) -> Node:
    """By default it shows the watched quantity. `more` goes to `player`."""
    model = space_model(scenario)
    names = names or [usual_layer(model)]
    screens = field_screens(
        scenario,
        PREFIX,
        [layer_of(scenario, name) for name in names],
        across=significant(scenario["space.length"]),
        until=significant(scenario.horizon),
        probe=probe,
        curves=len(names),
        histories=histories * (len(names) if len(names) <= 2 else 1),
    )
    return player(id, [(scenario, ",".join(names))], screens, summary, time_unit=model.time_unit, **more)
