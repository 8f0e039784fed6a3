"""Interventions by their plain names. A lever's strength is a share: 0.4 cuts or raises a rate by 40%."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from engine.errors import InputError
from engine.ode.batch import ode_model, run_batch
from engine.parameters import Number, as_text
from engine.policy.outcome import horizon_of
from engine.scenario import Intervention, Scenario


@dataclass(frozen=True)
class Lever:
    """A plain name for changing one parameter in the direction that helps."""

    name: str
    label: str
    parameter: str
    action: str
    """`cuts` or `raises` the parameter, or `cheapens`: cuts a cost that the parameter is divided by."""
    target: str
    """What it cuts or raises, in words."""
    usual: float = 0.4
    """A strength to start from."""
    strongest: float = 1

    def factor(self, strength: float) -> float:
        if not 0 <= strength <= self.strongest:
            raise InputError(
                f"The strength of {self.name} must be from 0 to {as_text(self.strongest)}; "
                f"got {as_text(strength)}."
            )
        if self.action == "cheapens":
            return 1 / round(1 - strength, 12)
        return round(1 + strength if self.action == "raises" else 1 - strength, 12)

    def at(self, strength: float, start: float, end: float) -> Intervention:
        """The intervention that pulls this lever for start ≤ t < end."""
        return Intervention(parameter=self.parameter, factor=self.factor(strength), start=start, end=end)


def _raising(name: str, label: str, parameter: str, target: str, usual: float = 1, most: float = 4) -> Lever:
    return Lever(name, label, parameter, "raises", target, usual, most)


_PREVENTION = Lever("prevention", "Prevention", "beta", "cuts", "uptake by copying")
_TREATMENT = _raising("treatment", "Treatment", "phi", "entry into treatment", 3, 10)
_SUPPORT = Lever("relapse-support", "Relapse support", "rho", "cuts", "relapse", 0.6)
_FOLLOWING = "the following needed to sway people"
_APPEAL = _raising("less-appealing", "Making it less appealing", "eta", _FOLLOWING, 0.4)

_LEVERS = {
    "conformity": (_PREVENTION, _raising("help-to-quit", "Help to quit", "rho", "quitting", 1, 2), _APPEAL),
    "drinking": (
        _PREVENTION,
        _TREATMENT,
        _SUPPORT,
        _raising("help-to-quit", "Help to quit", "gamma", "full recovery after treatment", 5, 20),
        _APPEAL,
    ),
    "relapse": (_PREVENTION, _TREATMENT, _SUPPORT),
    "admitting": (
        _PREVENTION,
        _TREATMENT,
        _SUPPORT,
        _raising("outreach", "Outreach", "kappa", "admitting the problem"),
    ),
    "champions": (
        _PREVENTION,
        _TREATMENT,
        _SUPPORT,
        _raising("champions", "Recovery champions", "gamma", "recruitment into lasting recovery"),
    ),
    "language-shift": (_raising("status", "Promotion", "status", "the language's status", 0.6),),
    "languages": (
        _raising("teaching", "Teaching the language", "a2", "the minority language's growth"),
        Lever("slowing", "Slowing the dominant language", "a1", "cuts", "the dominant language's growth"),
    ),
    "protection": (
        Lever(
            "cheaper-protection", "Cheaper protection", "bc", "cheapens", "the cost of protection", 0.4, 0.9
        ),
        Lever("prevention", "Prevention", "infectivity", "cuts", "the chance that a contact infects"),
        _raising("better-protection", "Better protection", "efficacy", "how well protection works", 0.1),
    ),
}


def levers(scenario: Scenario) -> dict[str, Lever]:
    """The levers that can act on a scenario, by name. None can take its parameter out of range."""
    return {lever.name: lever for lever in _usable(scenario)}


@lru_cache(maxsize=32)
def _usable(scenario: Scenario) -> tuple[Lever, ...]:
    usable = []
    for lever in _LEVERS.get(scenario.model) or _found_by_trying(scenario):
        # A multiple of nothing is nothing, and without conformity nobody heeds the majority.
        if scenario[lever.parameter] == 0 or (lever is _APPEAL and scenario["D"] == 0):
            continue
        room = headroom(scenario, lever.parameter)
        limit = {"cuts": 1, "raises": room - 1, "cheapens": 1 - 1 / room}[lever.action]
        strongest = math.floor(min(lever.strongest, limit) * 100 + 1e-11) / 100
        if strongest > 0:
            usable.append(replace(lever, strongest=strongest, usual=min(lever.usual, strongest)))
    return tuple(usable)


def headroom(scenario: Scenario, name: str) -> float:
    """The largest factor, up to 1000, that keeps a parameter valid on top of the scenario's interventions."""
    parameter = scenario.declaration.parameter(name)
    assert isinstance(parameter, Number)
    peak = max(number(scenario.values_at(time)[name]) for time in edges_of(scenario))
    return max(1, parameter.valid[1] * (1 - 1e-9) / max(peak, parameter.valid[1] / 1000))


def edges_of(scenario: Scenario) -> list[float]:
    """Time 0, and every later time at which an intervention starts or ends."""
    return sorted({0.0, *(edge for each in scenario.interventions for edge in (each.start, each.end))})


def number(value: float | str) -> float:
    """A parameter's value, which may be a fraction kept as text."""
    top, _, bottom = str(value).partition("/")
    return float(top) / float(bottom or 1)


def _found_by_trying(scenario: Scenario) -> list[Lever]:
    """A model with no named levers gets one for each main rate, pushing whichever way lowers prevalence."""
    model, found = ode_model(scenario), []
    times = np.linspace(0, horizon_of(scenario), 50)
    for name in model.main_rates:
        parameter = model.parameter(name)
        if not (isinstance(parameter, Number) and parameter.lever and parameter.admits(0.9 * scenario[name])):
            continue
        runs = run_batch(scenario, {name: [scenario[name], 0.9 * scenario[name]]}, times)
        as_it_is, with_less = (runs @ model.system.weights).mean(axis=1)
        if with_less < as_it_is:
            found.append(Lever(name, f"Less {parameter.label}", name, "cuts", parameter.label))
        else:
            found.append(_raising(name, f"More {parameter.label}", name, parameter.label))
    return found
