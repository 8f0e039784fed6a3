"""What is known of the conformity model in closed form (Walters & Kendal 2013), beside what is computed."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Array
from engine.ode.batch import ode_model
from engine.ode.branches import trace_branches
from engine.ode.copying import copied
from engine.scenario import Scenario

_LARGEST_BETA = 1e4


@dataclass(frozen=True)
class Threshold:
    name: str
    formula: str
    closed_form: float | None
    """None where the threshold does not exist, or the formula does not apply."""
    computed: float | None


def closed_forms_apply(scenario: Scenario) -> bool:
    return bool(scenario["alpha"] == 0 and scenario["sigma"] == 0 and scenario["rho"] > 0)


def thresholds(scenario: Scenario) -> tuple[Threshold, ...]:
    """The thresholds in β by formula, and by continuation, which knows nothing of the formulas."""
    rho, strength, eta = scenario["rho"], scenario["D"], scenario["eta"]
    invasion = rho / (1 - eta * strength) if eta * strength < 1 else None
    fold = share = None
    if strength > 1 / (2 + 2 * eta):
        share = (4 + eta - math.sqrt((2 - eta) ** 2 + 6 / strength)) / 6
        root = (6 + strength * (2 - eta) ** 2) ** 1.5 / math.sqrt(strength)
        fold = 54 * rho / (9 * (2 - eta) + strength * (2 - eta) ** 3 + root)
    reach = max(10 * rho, min(1.5 * (invasion or 0), _LARGEST_BETA * rho), 1e-9)
    points = trace_branches(ode_model(scenario).system, scenario.parameters, "beta", 0, reach).points
    crossing = next((each.value for each in points if each.kind == "transcritical"), None)
    turn = next(((each.value, each.state["a"]) for each in points if each.kind == "fold"), (None, None))
    if not closed_forms_apply(scenario):
        invasion = fold = share = None
    return (
        Threshold("β above which a rare habit spreads", "ρ/(1 − ηD)", invasion, crossing),
        Threshold("β below which a common habit collapses", "ρ/k", fold, turn[0]),
        Threshold("share at that fold", "[4 + η − √((2 − η)² + 6/D)]/6", share, turn[1]),
    )


def cobweb(scenario: Scenario, generations: int = 40) -> Array:
    """Boyd and Richerson's map, p → c(p), from a0. A share that would leave [0, 1] stops at its edge."""
    shares = np.full(generations + 1, scenario["a0"])
    for index in range(generations):
        shares[index + 1] = np.clip(copied(shares[index], scenario["D"], scenario["eta"]), 0, 1)
    return shares
