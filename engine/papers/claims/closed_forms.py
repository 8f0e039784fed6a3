"""Walters & Kendal (2013): the closed forms, and tables 1 and 3."""

import math
from collections.abc import Callable
from itertools import product

import numpy as np

import engine
from engine.papers.claim import Claim, Correction
from engine.papers.claims.conformity import fold_share, habit, stable_levels
from engine.papers.flows import copying, levels, root, special_points, threshold, velocity
from engine.papers.readings import Reading, cases, number, words
from engine.papers.targets import always, bounded, formula, stated
from engine.scenario import Scenario

_SHARES = np.linspace(0, 1, 1001)
_BY_BETA, _BY_RHO = ({"tab": "branches", "vary": name} for name in ("beta", "rho"))
_CURVE = {"tab": "copying"}


def _cusp(scenario: Scenario) -> Reading:
    """Two stable states become possible when growth per head starts to rise from a = 0."""

    def rise(strength: float) -> float:
        near = np.array([1e-5, 2e-5, 3e-5])
        return float((velocity(scenario.replace(D=strength), near)[:, 0] / near) @ [-2.5, 4, -1.5])

    return number(root(rise, 0.01, 0.99))


def _last_rising(scenario: Scenario) -> Reading:
    shares = np.concatenate([[0, 1e-8], _SHARES[1:-1], [1 - 1e-8, 1]])

    def least_slope(strength: float) -> float:
        return float(np.min(np.diff(copying(scenario.replace(D=strength), shares)) / np.diff(shares)))

    return number(root(least_slope, 0.01, 1))


def _zero_is_stable(scenario: Scenario) -> Reading:
    edge = special_points(scenario, "transcritical", "rho")[0].value
    sides = {"below": 0.9 * edge, "above": 1.1 * edge}
    stable = [side for side, rho in sides.items() if levels(scenario.replace(rho=rho))[0] == 0]
    return words(" and ".join(stable) or "neither", f"the change is at ρ = {edge:.4g}")


def _k(strength: float, eta: float) -> float:
    bend = 6 + strength * (2 - eta) ** 2
    return (9 * (2 - eta) + strength * (2 - eta) ** 3 + bend * math.sqrt(bend / strength)) / 54


def _table_1(scenario: Scenario) -> Reading:
    def agrees(beta: float, strength: float) -> bool:
        rho, invasion = scenario["rho"], beta * (1 - strength)
        two = strength > 0.25 and invasion < rho < beta * _k(strength, 1)
        expected = [False, True] if rho < invasion else [True, False, True] if two else [True]
        found = sorted(
            engine.equilibria(scenario.replace(beta=beta, D=strength)), key=lambda at: at.state["a"]
        )
        return [each.stable for each in found] == expected

    grid = product(np.linspace(0.213, 0.913, 15).tolist(), (0, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 1))
    return cases(agrees(*point) for point in grid)


def _folds(name: str, *values: float) -> Callable[[Scenario], list[float]]:
    return lambda scenario: [
        special_points(scenario.replace(**{name: value}), "fold", "beta")[0].value for value in values
    ]


def _quitting_gap(scenario: Scenario) -> Reading:
    gaps = velocity(scenario, _SHARES) - velocity(scenario.replace(sigma=0), _SHARES)
    return number(np.abs(gaps).max(), detail=f"at a = {_SHARES[np.abs(gaps).argmax()]:g}")


_INVASION, _FOLD = threshold("transcritical", "beta"), threshold("fold", "beta")

CLAIMS = (
    Claim(
        "§2",
        "Where the habit settles without conformity, at β = 0.45",
        formula("(β − ρ)/β", 0.2 / 0.45),
        habit(D=0),
        stable_levels,
    ),
    Claim(
        "§2.1.1",
        "The β above which a rare habit spreads without conformity",
        formula("ρ", 0.25),
        habit(D=0),
        _INVASION,
        _BY_BETA,
    ),
    Claim(
        "§2.1.1",
        "The β above which a rare habit spreads, at D = 0.7",
        formula("ρ/(1 − D)", 0.25 / 0.3),
        habit(),
        _INVASION,
        _BY_BETA,
    ),
    Claim(
        "§2.1.1",
        "The β above which a common habit lasts, at D = 0.7",
        formula("ρ/k₁", 0.25 / _k(0.7, 1)),
        habit(),
        _FOLD,
        _BY_BETA,
    ),
    Claim(
        "§2.1.1",
        "k₁, which is ρ over that threshold, at D = 0.26, 0.5 and 1",
        bounded("below 45/54", high=45 / 54),
        habit(),
        lambda scenario: number(*(0.25 / beta for beta in _folds("D", 0.26, 0.5, 1)(scenario))),
        _BY_BETA,
    ),
    Claim(
        "§2.1.1",
        "At D = 1 and β = 1, the number of stable states: a common habit can still last",
        stated("2"),
        habit(1, 0.999999),
        lambda scenario: number(len(levels(scenario))),
        note="D is a millionth below 1, where the stability of zero can be told.",
    ),
    Claim(
        "Table 1",
        "The D above which two stable states are possible",
        formula("1/4", 0.25),
        habit(),
        _cusp,
        {"tab": "regimes"},
    ),
    Claim(
        "Table 1",
        "The table gives each equilibrium and its stability, over a grid of β and D",
        always(),
        habit(),
        _table_1,
        {"tab": "regimes"},
    ),
    Claim(
        "§3",
        "The largest D at which c(a) rises throughout, at η = 0.5",
        formula("2/3", 2 / 3),
        habit(D=0.66, eta=0.5),
        _last_rising,
        _CURVE,
    ),
    Claim(
        "§3",
        "The largest D at which c(a) rises throughout, at η = 1.5",
        formula("1/η", 1 / 1.5),
        habit(D=0.66, eta=1.5),
        _last_rising,
        _CURVE,
    ),
    Claim(
        "§3",
        "The share at the fold, at D = 0.7, η = 0.6",
        formula("[4 + η − √((2 − η)² + 6/D)]/6", (4.6 - math.sqrt(1.4**2 + 6 / 0.7)) / 6),
        habit(eta=0.6),
        fold_share("beta"),
        _BY_BETA,
    ),
    Claim(
        "§3",
        "The D above which two stable states are possible, at η = 0.6",
        formula("1/(2 + 2η)", 1 / 3.2),
        habit(eta=0.6),
        _cusp,
        {"tab": "regimes"},
    ),
    Claim(
        "Table 3",
        "The D above which two stable states are possible, at η = 0.6",
        formula("1/4", 0.25),
        habit(eta=0.6),
        _cusp,
        {"tab": "regimes"},
        Correction(
            "The table keeps table 1's bound, which holds only at η = 1.", formula("1/(2 + 2η)", 1 / 3.2)
        ),
    ),
    Claim(
        "§3.0.2",
        "The side of β(1 − ηD) on which ρ makes zero stable",
        stated("below"),
        habit(eta=0.6),
        _zero_is_stable,
        _BY_RHO,
        Correction("The inequality is reversed; table 3 has it right.", stated("above")),
    ),
    Claim(
        "§3.0.3",
        "The β above which a rare habit spreads, at D = 0.7, η = 0.6",
        formula("ρ/(1 − ηD)", 0.25 / 0.58),
        habit(eta=0.6),
        _INVASION,
        _BY_BETA,
    ),
    Claim(
        "§3.0.3",
        "The β above which a common habit lasts, at D = 0.7 and η = 0.6, 1 and 1.2: it rises with η",
        formula("ρ/k₂", *(0.25 / _k(0.7, eta) for eta in (0.6, 1, 1.2))),
        habit(eta=0.6),
        lambda scenario: number(*_folds("eta", 0.6, 1, 1.2)(scenario)),
        _BY_BETA,
    ),
    Claim(
        "Appendix B",
        "The most by which copied quitting differs from steady quitting, at γ = 0.25",
        formula("γ", 0.25),
        habit(sigma=1, D_quit=0.5),
        _quitting_gap,
    ),
)
