"""A step's `scenario` block: what runs, which sliders move it, and which pictures show it.

| Line | Meaning |
|---|---|
| `run: MODEL NAME=VALUE …` | What runs. `catchon models MODEL` lists the names. Add an intervention as
    `do=PARAMETER:FACTOR:START:END` |
| `run: LINK` | The same, from a link copied from a model's page. A link spells out every value, so no later
    change of a default can alter the lesson |
| `run: NAME NAME=VALUE …` | The same, for [a model of your own](#a-model-of-your-own) |
| `slider: NAME` | A parameter's usual control. Give one or two |
| `slider: NAME from LOW to HIGH by STEP` | The same with your own range. `by STEP` is optional |
| `picture: NAME` | Give one or two |

`run:` comes first. The sliders `do.factor`, `do.start` and `do.end` move the first intervention, and need a
range.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from components.ode.options import variable_parameters
from components.ode.overview_tab import copies_by_conformity, is_one_compartment
from engine import InputError, Intervention, Scenario
from engine.declaration import Feature
from engine.errors import quoted
from engine.links import parameter_name, read_link
from engine.ode import ode_model
from engine.parameters import Number, Parameter, Text, Values, exact_number
from engine.schedule import read_intervention

MOST_SLIDERS = MOST_PICTURES = 2


def _states(scenario: Scenario) -> int:
    """How many there are for an analysis of equilibria."""
    suited = scenario.declaration.has(Feature.WELL_MIXED, Feature.AUTONOMOUS)
    return len(ode_model(scenario).states) if suited else 0


PICTURES: Mapping[str, Callable[[Scenario], bool]] = {
    "course": lambda scenario: True,
    "starts": is_one_compartment,
    "growth": is_one_compartment,
    "copying": copies_by_conformity,
    "branches": lambda scenario: _states(scenario) > 0 and bool(variable_parameters(scenario)),
    "portrait": lambda scenario: _states(scenario) > 1,
    "states": lambda scenario: scenario.declaration.has(Feature.WELL_MIXED),
    "map": lambda scenario: scenario.declaration.has(Feature.ANIMATED),
}
"""The names that lesson files use, and the scenarios that each can show. None may ever change its meaning."""

_PLAN = {
    "do.factor": "strength of the campaign, as a factor",
    "do.start": "start of the campaign",
    "do.end": "end of the campaign",
}
_PAGE_OPTIONS = ("lesson", "step", "guess", "explained", "mode")
_SLIDER = re.compile(r"(\S+)(?: from (\S+) to (\S+)(?: by (\S+))?)?", re.IGNORECASE)


@dataclass(frozen=True)
class Experiment:
    scenario: Scenario
    sliders: tuple[Parameter, ...] = ()
    """Each has the scenario's value as its default."""
    pictures: tuple[str, ...] = ()

    def with_slider(self, text: str) -> "Experiment":
        match = _SLIDER.fullmatch(text)
        if not match:
            raise InputError("Write a slider as NAME, or as NAME from LOW to HIGH, with by STEP if you wish.")
        slider = _slider(self.scenario, *match.groups())
        if slider.name in _PAGE_OPTIONS:
            raise InputError(f"A lesson's links use the name {slider.name}, so no slider can have it.")
        if len(self.sliders) == MOST_SLIDERS or slider.name in [each.name for each in self.sliders]:
            raise InputError("A step has one slider or two different ones. Remove this one.")
        return replace(self, sliders=(*self.sliders, slider))

    def with_picture(self, text: str) -> "Experiment":
        name, suited = text.lower(), [name for name, suits in PICTURES.items() if suits(self.scenario)]
        if name not in suited:
            raise InputError(
                f"{self.scenario.declaration.called} has no picture {quoted(text)}. "
                f"Choose {', '.join(suited)}."
            )
        if len(self.pictures) == MOST_PICTURES or name in self.pictures:
            raise InputError("A step has one picture or two different ones. Remove this one.")
        return replace(self, pictures=(*self.pictures, name))


def scenario_in(text: str, brought: Callable[[str], Scenario | None]) -> Scenario:
    """A link from the dashboard, or a model and its values as on the command line.

    `brought` finds a model that came with the lesson.
    """
    if "?" in text or "/" in text.partition(" ")[0]:
        link = read_link(text)
        if link.unused or link.doubts:
            raise InputError(" ".join((*link.unused, *link.doubts)))
        return link.scenario
    model, _, rest = text.partition(" ")
    pairs = assignments(rest)
    values = {parameter_name(name): value for name, value in pairs if name != "do"}
    plans = tuple(_intervention(value) for name, value in pairs if name == "do")
    if own := brought(model):
        return own.replace(**values).with_interventions(*own.interventions, *plans)
    return Scenario(model=model, parameters=values, interventions=plans)


def assignments(text: str) -> list[tuple[str, str]]:
    """NAME=VALUE words, in order."""
    pairs: list[tuple[str, str]] = []
    for word in re.sub(" ?= ?", "=", " ".join(text.split())).split():
        name, equals, value = word.partition("=")
        if not equals:
            raise InputError(f"Cannot use {quoted(word)}. Give values as NAME=VALUE.")
        if name != "do" and name in dict(pairs):
            raise InputError(f"{quoted(name)} is given twice. Keep one.")
        pairs.append((name, value))
    return pairs


def changed(scenario: Scenario, changes: Values) -> Scenario:
    """A copy with other values. The names do.factor, do.start and do.end change its first intervention."""
    plan = {name: _declared(scenario, name).parse(value) for name, value in changes.items() if name in _PLAN}
    if plan:
        first, *others = scenario.interventions
        fields = first.model_dump() | {name.removeprefix("do."): value for name, value in plan.items()}
        scenario = scenario.with_interventions(fields, *others)
    return scenario.replace(**{name: value for name, value in changes.items() if name not in _PLAN})


def _intervention(text: str) -> Intervention:
    if text.count(":") != 3:
        raise InputError(f"Write an intervention as do=PARAMETER:FACTOR:START:END, not {quoted(text)}.")
    return read_intervention(text)


def _declared(scenario: Scenario, name: str) -> Parameter:
    if name not in _PLAN:
        return replace(scenario.declaration.parameter(name), default=scenario.value_of(name), applies=None)
    if not scenario.interventions:
        raise InputError(f"{name} needs an intervention. Add do=PARAMETER:FACTOR:START:END to the run.")
    value = getattr(scenario.interventions[0], name.removeprefix("do."))
    return Number(name=name, label=_PLAN[name], default=value, valid=(0, 1e6))


def _slider(scenario: Scenario, name: str, low: str | None, high: str | None, step: str | None) -> Parameter:
    parameter = _declared(scenario, name)
    if isinstance(parameter, Text) or (low and not isinstance(parameter, Number)):
        raise InputError(f"{name} is not a number, so it cannot have {'a range' if low else 'a slider'}.")
    if not isinstance(parameter, Number) or (parameter.slider and not low):
        return parameter
    if not low:
        raise InputError(f"{name} has no usual range. Write {name} from LOW to HIGH.")
    least, most = (float(exact_number(parameter.parse(end)) or 0) for end in (low, high))
    usual = max(1, round((most - least) / 100)) if parameter.integer else float(f"{(most - least) / 100:.6g}")
    stride = exact_number(step) if step else usual
    if not stride or not 0 < stride <= (most - least) * (1 + 1e-9) or (parameter.integer and stride % 1):
        whole = "whole " if parameter.integer else ""
        raise InputError(f"The slider for {name} must rise from LOW to HIGH, by {whole}steps that fit.")
    return replace(parameter, slider=(least, most, float(stride)))
