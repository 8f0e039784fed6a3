"""The switch between everyone mixing, a network and space, which every ODE model's page has."""

import json
from dataclasses import replace
from functools import cache

from components import parts
from components.controls import button
from components.events import Event
from components.tree import Node, html
from components.view import View
from engine import InputError, Scenario
from engine.declaration import Feature
from engine.networks.spread import compartments
from engine.parameters import Values

_LABELS = {"": "All mix", "network": "Network", "space": "Space"}
_PAINTING = "network.painting"
LEFT = "settings"  # in memory: the values of each setting that was left
_MOST_KEPT = 200_000  # characters, since memory travels with every move of a slider


def setting_switch(view: View) -> Node:
    scenario = view.scenario
    return _buttons(scenario.setting) if scenario.declaration.well_mixed.has(Feature.WELL_MIXED) else None


@cache
def _buttons(chosen: str) -> Node:
    buttons = [
        button(label, "setting", pressed=key == chosen, id=f"setting-{key or 'mixed'}", value=key)
        for key, label in _LABELS.items()
    ]
    named = {"role": "group", **parts.aria(label="Where people meet")}
    return html.Div(buttons, id="setting", className="subtabs", **named)


def chosen_values(scenario: Scenario) -> dict[str, object]:
    """Those of its setting that are not at their defaults, which may differ for another model."""
    own = scenario.declaration.added
    return {x.name: scenario[x.name] for x in own if scenario[x.name] != x.default_for(scenario.parameters)}


def placed(scenario: Scenario, setting: str, values: Values) -> Scenario:
    """A scenario in a setting, with as many of that setting's `values` as suit its model."""
    mixed, kept = scenario.in_setting(""), dict(values)
    plain = mixed.in_setting(setting)
    while kept:
        try:
            # The others take their defaults afresh, since a painting makes the start a painted one.
            return mixed.with_values({**mixed.parameters, **kept})
        except InputError as error:
            del kept[error.parameter if error.parameter in kept else next(reversed(kept))]
    return plain


def placed_like(scenario: Scenario, other: Scenario) -> Scenario:
    values = chosen_values(other)
    moved = placed(scenario, other.setting, values)
    if _PAINTING in values and [*compartments(moved)] != [*compartments(other)]:
        del values[_PAINTING]  # it knows compartments only by their places
        return placed(scenario, other.setting, values)
    return moved


def _switch(view: View, event: Event) -> View:
    scenario, wanted, held = view.scenario, event.text("value"), view.memory.get(LEFT)
    if wanted == scenario.setting:
        return view
    left = (
        {key: each for key, each in held.items() if isinstance(each, dict)} if isinstance(held, dict) else {}
    )
    moved = placed(scenario, wanted, left.pop(wanted, {}))
    values = chosen_values(scenario)
    if len(json.dumps(values)) > _MOST_KEPT:
        view = view.with_notices(
            "Your network or painting is too large to keep aside. Open it again to go back."
        )
        values = {name: value for name, value in values.items() if len(str(value)) < _MOST_KEPT / 2}
    left |= {scenario.setting: values} if values else {}
    return replace(view, held=moved).without_stale_options().remembering(**{LEFT: left})


SETTING_EVENTS = {"setting": _switch}
