"""What the claims about differential equations read from a model. None of it uses a source's formulas."""

from collections.abc import Callable
from typing import Any

import numpy as np

import engine
from engine.arrays import Array
from engine.ode import bifurcation
from engine.ode.branches import SpecialPoint
from engine.ode.model import system_of
from engine.papers.readings import Reading, number
from engine.scenario import Scenario


def levels(scenario: Scenario, stable: bool = True) -> list[float]:
    """The share a at each stable equilibrium, or at each unstable one, rising."""
    return sorted(each.state["a"] for each in engine.equilibria(scenario) if each.stable == stable)


def special_points(scenario: Scenario, kind: str, name: str) -> list[SpecialPoint]:
    """The folds or the transcritical points as a rate goes from almost 0 to 2, by continuation."""
    return [point for point in bifurcation(scenario, name, 1e-3, 2).points if point.kind == kind]


def threshold(kind: str, name: str) -> Callable[[Scenario], Reading]:
    return lambda scenario: number(*(point.value for point in special_points(scenario, kind, name)))


def velocity(scenario: Scenario, states: Any) -> Array:
    system = system_of(scenario)
    rows = np.reshape(states, (-1, len(system.states)))
    return system.rhs(rows, system.vector(scenario.parameters))


def copying(scenario: Scenario, shares: Any) -> Array:
    """c(a), as the model's own equations have it."""
    system = system_of(scenario)
    compiled = system.compile([system.definition.expression("c")])
    return compiled(np.reshape(shares, (-1, 1)), system.vector(scenario.parameters))[:, 0]


def root(function: Callable[[float], float], low: float, high: float, within: float = 1e-10) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=within))
