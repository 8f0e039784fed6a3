"""Walters & Kendal (2013): table 2 and the figures' numbers."""

from collections.abc import Callable

import numpy as np

import engine
from engine.papers.claim import Claim, Correction
from engine.papers.flows import copying, levels, root, special_points, threshold
from engine.papers.readings import Reading, cases, number
from engine.papers.targets import always, formula, printed, stated
from engine.scenario import Scenario

_SHARES = np.linspace(0, 1, 1001)
_BY_RHO = {"tab": "branches", "vary": "rho"}
_CURVE = {"tab": "copying"}


def habit(beta: float = 0.45, D: float = 0.7, eta: float = 1, **more: float) -> Scenario:
    return Scenario(model="conformity", parameters={"beta": beta, "rho": 0.25, "D": D, "eta": eta, **more})


def stable_levels(scenario: Scenario) -> Reading:
    return number(*levels(scenario), joint=" or ")


def _row(block: str, scenario: Scenario, *shown: str, correction: Correction | None = None) -> Claim:
    values = f"β = {scenario['beta']:g}, D = {scenario['D']:g}"
    values += f", η = {scenario['eta']:g}" if block == "D" else ""
    text, target = f"Where the habit settles at {values}", printed(*shown, joint=" or ")
    return Claim(f"Table 2{block}", text, target, scenario, stable_levels, correction=correction)


def _end(scenario: Scenario) -> Reading:
    return number(engine.run(scenario).final["a"], share=True)


def fold_share(name: str) -> Callable[[Scenario], Reading]:
    return lambda scenario: number(*(point.state["a"] for point in special_points(scenario, "fold", name)))


def _crossing(scenario: Scenario) -> Reading:
    return number(root(lambda share: copying(scenario, share)[0] - share, 0.01, 0.99))


def _ordered_curves(scenario: Scenario) -> Reading:
    curves = [copying(scenario.replace(eta=eta), _SHARES[1:-1]) for eta in (0.5, 0.85, 1, 1.15, 1.5)]
    return cases(np.diff(curves, axis=0).max(axis=0) < 0, "shares between 0 and 1")


_PADDED = Correction(
    "The value is rounded to two figures but printed with three.", printed("0", "0.379", joint=" or ")
)
_FIGURE_3A, _FIGURE_3B = habit(0.8, rho=0.35), habit(0.8, 0.13, rho=0.35)

CLAIMS = (
    _row("A", habit(0.2, 0), "0"),
    _row(
        "A",
        habit(0.27, 0),
        "0.741",
        correction=Correction(
            "A zero is missing: the paper's own (β − ρ)/β is a tenth of this.", printed("0.0741")
        ),
    ),
    _row("A", habit(0.27, 0.1), "0"),
    _row("B", habit(0.3, 0), "0.167"),
    _row("B", habit(0.3, 0.1), "0.103"),
    _row("B", habit(0.3, 0.7), "0"),
    _row("C", habit(0.45, 0.1), "0.441"),
    _row("C", habit(), "0", "0.380", correction=_PADDED),
    Claim(
        "Table 2C",
        "The tipping point at β = 0.45, D = 0.7",
        printed("0.258"),
        habit(),
        lambda scenario: number(*levels(scenario, stable=False)),
    ),
    Claim(
        "Table 2C",
        "Where a run from just above the tipping point ends",
        printed("38%"),
        habit(a0=0.26, t_end=2000),
        _end,
    ),
    _row("D", habit(eta=0.6), "0.515"),
    _row("D", habit(), "0", "0.380", correction=_PADDED),
    _row(
        "D",
        habit(eta=0.2),
        "0",
        correction=Correction("η should be 1.2, as the text of §3.0.3 has it.", changes={"eta": 1.2}),
    ),
    Claim(
        "§3.0.3",
        "At η = 0.7 in table 2D, the number of stable states: the habit lasts from any start",
        stated("1"),
        habit(eta=0.7),
        lambda scenario: number(len(levels(scenario))),
        correction=Correction("η should be 0.6, as the table has it.", changes={"eta": 0.6}),
    ),
    Claim(
        "Figure 2",
        "The share above which conformity favours the habit",
        formula("1/2", 0.5),
        habit(),
        _crossing,
        _CURVE,
    ),
    Claim(
        "Figure 3a",
        "The largest ρ at which the habit can last, at β = 0.8, D = 0.7",
        printed("0.451"),
        _FIGURE_3A,
        threshold("fold", "rho"),
        _BY_RHO,
    ),
    Claim(
        "Figure 3a",
        "The share at which the two equilibria meet",
        printed("0.318"),
        _FIGURE_3A,
        fold_share("rho"),
        _BY_RHO,
    ),
    Claim(
        "Figure 3a",
        "The ρ at which the second equilibrium appears",
        printed("0.24"),
        _FIGURE_3A,
        threshold("transcritical", "rho"),
        _BY_RHO,
    ),
    Claim(
        "Figure 3b",
        "The ρ at which the habit fades out, at β = 0.8, D = 0.13",
        printed("0.696"),
        _FIGURE_3B,
        threshold("transcritical", "rho"),
        _BY_RHO,
    ),
    Claim(
        "Figure 3b", "The folds at D = 0.13", stated("none"), _FIGURE_3B, threshold("fold", "rho"), _BY_RHO
    ),
    Claim(
        "Figure 4",
        "The share above which conformity favours the habit, at η = 1.15",
        formula("η/2", 0.575),
        habit(D=1, eta=1.15),
        _crossing,
        _CURVE,
    ),
    Claim(
        "Figure 4",
        "A larger η lowers the chance of uptake, across the figure's curves",
        always(),
        habit(D=1),
        _ordered_curves,
        {"tab": "compare", "compare": "eta", "first": 0.5, "last": 1.5},
    ),
)
