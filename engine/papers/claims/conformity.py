"""Walters & Kendal (2013): table 2 and the figures' numbers, then the closed forms and tables 1 and 3."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np

import engine
from engine.papers.measurements import Measurement, Measurer, cases, number, verbal
from engine.papers.ode_measures import (
    copying,
    equilibrium_shares,
    final_share,
    rhs,
    root,
    special_points,
    threshold,
)
from engine.papers.published import Correction, PaperClaim
from engine.papers.targets import Target, always, bounded, formula, printed, simulated, stated
from engine.scenario import Scenario

_SHARES = np.linspace(0, 1, 1001)
_BY_BETA, BY_RHO = ({"tab": "branches", "vary": name} for name in ("beta", "rho"))
_CURVE = {"tab": "copying"}
_REGIMES = {"tab": "regimes"}


def habit(beta: float = 0.45, D: float = 0.7, eta: float = 1, **more: float) -> Scenario:
    return Scenario(model="conformity", parameters={"beta": beta, "rho": 0.25, "D": D, "eta": eta, **more})


def _stable_shares(scenario: Scenario) -> Measurement:
    return number(*equilibrium_shares(scenario), joint=" or ")


def _row(
    slug: str, block: str, scenario: Scenario, shown: str, correction: Correction | None = None
) -> PaperClaim:
    values = f"β = {scenario['beta']:g}, D = {scenario['D']:g}"
    values += f", η = {scenario['eta']:g}" if block == "D" else ""
    text = f"Where the habit settles at {values}"
    return PaperClaim(
        slug, f"Table 2{block}", text, simulated(shown), scenario, _stable_shares, correction=correction
    )


def _two_ends(scenario: Scenario) -> Measurement:
    run = engine.run(scenario.replace(a0=0.5, t_end=100)).final["a"]
    return replace(_stable_shares(scenario), detail=f"a run from 0.5 is at {run:.4f} when t = 100")


def _figure_3(slug: str, panel: str, text: str, target: Target, measure: Measurer) -> PaperClaim:
    return PaperClaim(slug, f"Figure 3{panel}", text, target, FIGURE_3[panel], measure, BY_RHO)


def _fold_share(name: str) -> Measurer:
    return lambda scenario: number(*(point.state["a"] for point in special_points(scenario, "fold", name)))


def _crossing(scenario: Scenario) -> Measurement:
    return number(root(lambda share: copying(scenario, share)[0] - share, 0.01, 0.99))


def _ordered_curves(scenario: Scenario) -> Measurement:
    curves = [copying(scenario.replace(eta=eta), _SHARES[1:-1]) for eta in (0.5, 0.85, 1, 1.15, 1.5)]
    return cases(np.diff(curves, axis=0).max(axis=0) < 0, "shares between 0 and 1")


def _slip(reason: str, target: Target | None = None, **changes: float) -> Correction:
    return Correction(reason, target, changes, "Chapter 3 of the thesis prints the same.")


FIGURE_3 = {"a": habit(0.8, rho=0.35), "b": habit(0.8, 0.13, rho=0.35)}

_NUMBERS = (
    _row("unbiased-0-2", "A", habit(0.2, 0), "0"),
    _row(
        "unbiased-0-27",
        "A",
        habit(0.27, 0),
        "0.741",
        _slip("A zero is missing: the paper's own (β − ρ)/β is a tenth of this.", simulated("0.0741")),
    ),
    _row("weak-conformity-0-27", "A", habit(0.27, 0.1), "0"),
    _row("unbiased-0-3", "B", habit(0.3, 0), "0.167"),
    _row("weak-conformity-0-3", "B", habit(0.3, 0.1), "0.103"),
    _row("strong-conformity-0-3", "B", habit(0.3, 0.7), "0"),
    _row("weak-conformity-0-45", "C", habit(0.45, 0.1), "0.441"),
    PaperClaim(
        "two-stable-states",
        "Tables 2C and 2D",
        "Where the habit settles at β = 0.45, D = 0.7",
        simulated("0", "0.380", joint=" or "),
        habit(),
        _two_ends,
        note="The table gives the ends of runs, whose starts and lengths it does not state.",
    ),
    PaperClaim(
        "tipping-point",
        "Table 2C",
        "The tipping point at β = 0.45, D = 0.7",
        printed("0.258"),
        habit(),
        lambda scenario: number(*equilibrium_shares(scenario, stable=False)),
    ),
    PaperClaim(
        "above-tipping-point",
        "Table 2C",
        "Where a run from just above the tipping point ends",
        printed("38%"),
        habit(a0=0.26, t_end=2000),
        final_share,
    ),
    _row("attractive-habit", "D", habit(eta=0.6), "0.515"),
    _row(
        "unattractive-habit",
        "D",
        habit(eta=0.2),
        "0",
        _slip("η should be 1.2, as the text of §3.0.3 has it.", eta=1.2),
    ),
    PaperClaim(
        "attractive-habit-in-text",
        "§3.0.3",
        "At η = 0.7 in table 2D, the number of stable states: the habit lasts from any start",
        stated("1"),
        habit(eta=0.7),
        lambda scenario: number(len(equilibrium_shares(scenario))),
        correction=_slip("η should be 0.6, as the table has it.", eta=0.6),
    ),
    PaperClaim(
        "majority-threshold",
        "Figure 2",
        "The share above which conformity favours the habit",
        formula("1/2", 0.5),
        habit(),
        _crossing,
        _CURVE,
    ),
    _figure_3(
        "fold-rate",
        "a",
        "The largest ρ at which the habit can last, at β = 0.8, D = 0.7",
        printed("0.451"),
        threshold("fold", "rho"),
    ),
    _figure_3(
        "fold-share", "a", "The share at which the two equilibria meet", printed("0.318"), _fold_share("rho")
    ),
    _figure_3(
        "second-equilibrium",
        "a",
        "The ρ at which the second equilibrium appears",
        printed("0.24"),
        threshold("transcritical", "rho"),
    ),
    _figure_3(
        "fade-out-rate",
        "b",
        "The ρ at which the habit fades out, at β = 0.8, D = 0.13",
        printed("0.696"),
        threshold("transcritical", "rho"),
    ),
    _figure_3("no-fold", "b", "The folds at D = 0.13", stated("none"), threshold("fold", "rho")),
    PaperClaim(
        "shifted-threshold",
        "Figure 4",
        "The share above which conformity favours the habit, at η = 1.15",
        formula("η/2", 0.575),
        habit(D=1, eta=1.15),
        _crossing,
        _CURVE,
    ),
    PaperClaim(
        "eta-lowers-uptake",
        "Figure 4",
        "A larger η lowers the chance of uptake, across the figure's curves",
        always(),
        habit(D=1),
        _ordered_curves,
        {"tab": "compare", "compare": "eta", "first": 0.5, "last": 1.5},
    ),
)


def _cusp(scenario: Scenario) -> Measurement:
    """Two stable states become possible when growth per head starts to rise from a = 0."""

    def rise(strength: float) -> float:
        # The slope at 0 of the parabola through three near points, in units of their spacing.
        near = np.array([1e-5, 2e-5, 3e-5])
        return float((rhs(scenario.replace(D=strength), near)[:, 0] / near) @ [-2.5, 4, -1.5])

    return number(root(rise, 0.01, 0.99))


def _last_rising(scenario: Scenario) -> Measurement:
    shares = np.concatenate([[0, 1e-8], _SHARES[1:-1], [1 - 1e-8, 1]])

    def least_slope(strength: float) -> float:
        return float(np.min(np.diff(copying(scenario.replace(D=strength), shares)) / np.diff(shares)))

    return number(root(least_slope, 0.01, 1))


def _zero_is_stable(scenario: Scenario) -> Measurement:
    edge = special_points(scenario, "transcritical", "rho")[0].value
    sides = {"below": 0.9 * edge, "above": 1.1 * edge}
    stable = [side for side, rho in sides.items() if equilibrium_shares(scenario.replace(rho=rho))[0] == 0]
    return verbal(" and ".join(stable) or "neither", f"the change is at ρ = {edge:.4g}")


def _k(strength: float, eta: float) -> float:
    bend = 6 + strength * (2 - eta) ** 2
    return (9 * (2 - eta) + strength * (2 - eta) ** 3 + bend * math.sqrt(bend / strength)) / 54


def _table_1(scenario: Scenario) -> Measurement:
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


def _quitting_gap(scenario: Scenario) -> Measurement:
    gaps = rhs(scenario, _SHARES) - rhs(scenario.replace(sigma=0), _SHARES)
    return number(np.abs(gaps).max(), detail=f"at a = {_SHARES[np.abs(gaps).argmax()]:g}")


def _cusp_claim(
    slug: str, place: str, target: Target, eta: float, correction: Correction | None = None
) -> PaperClaim:
    text = "The D above which two stable states are possible" + (f", at η = {eta}" if eta != 1 else "")
    return PaperClaim(slug, place, text, target, habit(eta=eta), _cusp, _REGIMES, correction)


def _beta_above(
    slug: str, place: str, event: str, target: Target, scenario: Scenario, kind: str
) -> PaperClaim:
    text = f"The β above which {event}"
    return PaperClaim(slug, place, text, target, scenario, threshold(kind, "beta"), _BY_BETA)


def _rising_claim(slug: str, target: Target, eta: float) -> PaperClaim:
    text = f"The largest D at which c(a) rises throughout, at η = {eta}"
    return PaperClaim(slug, "§3", text, target, habit(D=0.66, eta=eta), _last_rising, _CURVE)


_CUSP = formula("1/(2 + 2η)", 1 / 3.2)

_CLOSED_FORMS = (
    PaperClaim(
        "unbiased-equilibrium",
        "§2",
        "Where the habit settles without conformity, at β = 0.45",
        formula("(β − ρ)/β", 0.2 / 0.45),
        habit(D=0),
        _stable_shares,
    ),
    _beta_above(
        "unbiased-invasion",
        "§2.1.1",
        "a rare habit spreads without conformity",
        formula("ρ", 0.25),
        habit(D=0),
        "transcritical",
    ),
    _beta_above(
        "conformist-invasion",
        "§2.1.1",
        "a rare habit spreads, at D = 0.7",
        formula("ρ/(1 − D)", 0.25 / 0.3),
        habit(),
        "transcritical",
    ),
    _beta_above(
        "persistence-threshold",
        "§2.1.1",
        "a common habit lasts, at D = 0.7",
        formula("ρ/k₁", 0.25 / _k(0.7, 1)),
        habit(),
        "fold",
    ),
    PaperClaim(
        "k1-bound",
        "§2.1.1",
        "k₁, which is ρ over that threshold, at D = 0.26, 0.5 and 1",
        bounded("below 45/54", high=45 / 54),
        habit(),
        lambda scenario: number(*(0.25 / beta for beta in _folds("D", 0.26, 0.5, 1)(scenario))),
        _BY_BETA,
    ),
    PaperClaim(
        "full-conformity",
        "§2.1.1",
        "At D = 1 and β = 1, the number of stable states: a common habit can still last",
        stated("2"),
        habit(1, 0.999999),
        lambda scenario: number(len(equilibrium_shares(scenario))),
        note="D is a millionth below 1, where the stability of zero can be told.",
    ),
    _cusp_claim("bistability-bound", "Table 1", formula("1/4", 0.25), 1),
    PaperClaim(
        "stability-table",
        "Table 1",
        "The table gives each equilibrium and its stability, over a grid of β and D",
        always(),
        habit(),
        _table_1,
        _REGIMES,
    ),
    _rising_claim("rising-low-eta", formula("2/3", 2 / 3), 0.5),
    _rising_claim("rising-high-eta", formula("1/η", 1 / 1.5), 1.5),
    PaperClaim(
        "fold-share-with-eta",
        "§3",
        "The share at the fold, at D = 0.7, η = 0.6",
        formula("[4 + η − √((2 − η)² + 6/D)]/6", (4.6 - math.sqrt(1.4**2 + 6 / 0.7)) / 6),
        habit(eta=0.6),
        _fold_share("beta"),
        _BY_BETA,
    ),
    _cusp_claim("bistability-bound-with-eta", "§3", _CUSP, 0.6),
    _cusp_claim(
        "bistability-bound-in-table",
        "Table 3",
        formula("1/4", 0.25),
        0.6,
        _slip("The table keeps table 1's bound, which holds only at η = 1.", _CUSP),
    ),
    PaperClaim(
        "zero-stability",
        "§3.0.2",
        "The side of β(1 − ηD) on which ρ makes zero stable",
        stated("below"),
        habit(eta=0.6),
        _zero_is_stable,
        BY_RHO,
        _slip("The inequality is reversed; table 3 has it right.", stated("above")),
    ),
    _beta_above(
        "invasion-with-eta",
        "§3.0.3",
        "a rare habit spreads, at D = 0.7, η = 0.6",
        formula("ρ/(1 − ηD)", 0.25 / 0.58),
        habit(eta=0.6),
        "transcritical",
    ),
    PaperClaim(
        "persistence-with-eta",
        "§3.0.3",
        "The β above which a common habit lasts, at D = 0.7 and η = 0.6, 1 and 1.2: it rises with η",
        formula("ρ/k₂", *(0.25 / _k(0.7, eta) for eta in (0.6, 1, 1.2))),
        habit(eta=0.6),
        lambda scenario: number(*_folds("eta", 0.6, 1, 1.2)(scenario)),
        _BY_BETA,
    ),
    PaperClaim(
        "copied-quitting",
        "Appendix B",
        "The most by which copied quitting differs from steady quitting, at γ = 0.25",
        formula("γ", 0.25),
        habit(sigma=1, D_quit=0.5),
        _quitting_gap,
    ),
)

CLAIMS = (*_NUMBERS, *_CLOSED_FORMS)
