"""Walters (2014), chapter 4. Thresholds of stability are found by running small disturbances."""

import math

import numpy as np

import engine
from engine.languages import snapshots
from engine.papers.measurements import Measurement, cases, number, verbal
from engine.papers.ode_measures import root
from engine.papers.published import Correction, PaperClaim
from engine.papers.targets import Target, always, bounded, formula, printed, stated
from engine.results import Equilibrium
from engine.scenario import Scenario

CATALAN = {1991: (5.949, 4.066), 1996: (5.948, 4.506), 2001: (6.215, 4.603), 2007: (7.050, 5.331)}
"""Table 4.1's population and speakers."""
_LOWEST_MODE = math.pi**2  # λ₁ of the Laplacian on a unit line with Dirichlet boundaries
_D = 0.8  # the ratio of the two languages' diffusion rates
_EXTINCT = 1e-6  # the density below which a language has died out
_STABILITY = {"tab": "stability"}


def _languages(a1: float, a2: float, b1: float, b2: float, **more: float | str) -> Scenario:
    return Scenario(model="languages", parameters={"a1": a1, "a2": a2, "b1": b1, "b2": b2, "d": _D, **more})


BUMP = _languages(22, 16, 6, 3, dim=2, boundary="held", start="bump", t_end=0.5, cells=64)
RAMPS = {
    panel: _languages(*rates, 2, start="ramp", probe=0.7, t_end=5)
    for panel, rates in {"a": (24, 5, 4), "b": (8, 1, 4), "c": (4, 5, 0.5)}.items()
}


def _dirichlet(state: str, *rates: float) -> Scenario:
    numerics = {"cells": 128, "tolerance": 1e-6, "frames": 4, "t_end": 1}
    return _languages(*rates, boundary="held", equilibrium=state, start="noise", noise=1e-6, **numerics)


def coexistence(scenario: Scenario) -> Equilibrium | None:
    return next((each for each in engine.equilibria(scenario) if min(each.state.values()) > 0), None)


def centre(scenario: Scenario) -> list[float]:
    found = coexistence(scenario)
    return list(found.state.values()) if found else []


def _growth(scenario: Scenario) -> float:
    """The faster growth, late in the run, of the languages that the held state lacks."""
    absent = {"empty": "uv", "u-alone": "v", "v-alone": "u"}[scenario["equilibrium"]]
    series = engine.run(scenario, use_cache=False).series
    return max(math.log(series[f"{name}_mean"][-1] / series[f"{name}_mean"][-2]) for name in absent)


def _onset(scenario: Scenario, name: str) -> float:
    """The value, within a third of the scenario's, at which a small disturbance neither grows nor decays."""
    low, high = scenario[name] / 1.5, scenario[name] * 1.33
    return root(lambda value: _growth(scenario.replace(**{name: value})), low, high, 1e-6)


def _unstable_above(
    name: str, text: str, target: Target, scenario: Scenario, correction: Correction | None = None
) -> PaperClaim:
    def measure(at: Scenario) -> Measurement:
        return number(_onset(at, name))

    return PaperClaim("Table 4.2", text, target, scenario, measure, _STABILITY, correction)


def _threshold(name: str, state: str, written: str, value: float, scenario: Scenario) -> PaperClaim:
    text = f"The {scenario.declaration.parameter(name).symbol} above which {state}"
    return _unstable_above(name, text, formula(written, value, on_grid=True), scenario)


def _at_least(bound: float) -> Target:
    return bounded(f"at least {bound:.4g}", bound)


def _decays(scenario: Scenario) -> Measurement:
    u, v = centre(scenario)
    first, *_, last = (
        max(np.abs(at.u - u).max(), np.abs(at.v - v).max()) for at in snapshots(scenario.replace(frames=1))
    )
    return number(last / first)


def _survivor(scenario: Scenario) -> Measurement:
    end = engine.run(scenario.replace(t_end=50)).final
    alive = [name for name in "uv" if end[f"{name}_probe"] > _EXTINCT]
    return verbal(" and ".join(alive) or "neither", f"u = {end['u_probe']:.4g} at t = 50")


def _at_probe(scenario: Scenario) -> Measurement:
    series = engine.run(scenario).series
    return number(series["u_probe"][0], series["v_probe"][0])


def _rate_grid(scenario: Scenario) -> list[Scenario]:
    rates = np.array(np.meshgrid(*[(0.7, 3.1, 13.0)] * 4)).reshape(4, -1).T.tolist()
    return [scenario.replace(**dict(zip(("a1", "a2", "b1", "b2"), each, strict=True))) for each in rates]


def _coexists_as_stated(scenario: Scenario) -> Measurement:
    def agrees(at: Scenario) -> bool:
        found = coexistence(at)
        return bool(found and found.stable) == bool(at["a2"] * at["b1"] > at["a1"])

    return cases(map(agrees, _rate_grid(scenario)), "sets of rates")


def _needs_diffusion(scenario: Scenario) -> Measurement:
    grid = _rate_grid(scenario)
    flags = [not any(each.stable for each in engine.equilibria(at) if each.state["u"] == 0) for at in grid]
    return cases(flags, "sets of rates")


def _spiral(scenario: Scenario) -> Measurement:
    found = coexistence(scenario)
    return number(*(value.real for value in (found.eigenvalues if found else ()) if value.imag > 0))


def _decay_is_assured(_: Scenario) -> Measurement:
    sides = {"below": 0.5, "above": 2}  # √E(0), in units of 1/k4
    return verbal(" and ".join(side for side, size in sides.items() if 1 - size > 0))


def _catalan(year: int, shown: str, right: str = "") -> PaperClaim:
    people, speakers = CATALAN[year]
    reason = "The percentage does not follow from the row's own counts."
    return PaperClaim(
        "Table 4.1",
        f"The share who spoke Catalan in {year}, from {speakers:.3f} of {people:.3f} million",
        printed(shown),
        Scenario(model="language-shift", parameters={"x0": round(speakers / people, 4)}),
        lambda _: number(speakers / people, share=True),
        correction=Correction(reason, printed(right)) if right else None,
    )


_U_ALONE, _V_ALONE = _dirichlet("u-alone", 6, 10, 3, 3), _dirichlet("v-alone", 8, 6, 3, 3)
_U_EDGE, _U_MARGIN = 2 + _D * _LOWEST_MODE, 6**2 / (4 * 3**2 * (6 + _LOWEST_MODE))
_V_EDGE, _V_MARGIN = _LOWEST_MODE - 2, 6**2 / (4 * 3**2 * (6 + _D * _LOWEST_MODE))
_EMPTY = "empty ground is unstable, on a held line"
_SIGN = "A minus sign is missing before the fraction: as printed, the stable and unstable ranges overlap."

CLAIMS = (
    _catalan(1991, "68.3%"),
    _catalan(1996, "75.3%", "75.8%"),
    _catalan(2001, "74.46%", "74.06%"),
    _catalan(2007, "75.6%"),
    PaperClaim(
        "§4.2",
        "Where the two languages settle together, at figure 4.1's rates",
        formula("(a₁b₂ + a₂, a₂b₁ − a₁)/(b₁b₂ + 1)", 82 / 19, 74 / 19, on_grid=True),
        _languages(22, 16, 6, 3, t_end=10),
        lambda scenario: number(*(engine.run(scenario).final[f"{name}_mean"] for name in "uv")),
    ),
    PaperClaim(
        "Equations 4.10 and 4.46",
        "The λ₁ below which empty ground is unstable, at a₁ = 4, a₂ = 8, d = 0.8",
        formula("min(a₁, a₂/d)", 4, on_grid=True),
        _dirichlet("empty", 4, 8, 3, 3),
        lambda scenario: number(_LOWEST_MODE / _onset(scenario, "length") ** 2),
        _STABILITY,
        Correction(
            "One growing language is enough, as table 4.2 says, so min should be max.",
            formula("max(a₁, a₂/d)", 10, on_grid=True),
        ),
    ),
    PaperClaim(
        "§4.3",
        "The real part of the eigenvalues at a spiralling coexistence, where p = 3",
        formula("−p", -3),
        _languages(1, 3, 1, 1, t_end=10),
        _spiral,
        _STABILITY,
        Correction("The line before solves for 2σ, so the half is lost.", formula("−p/2", -1.5)),
        "Taken for a uniform disturbance, for which λ₁ = 0.",
    ),
    PaperClaim(
        "§4.4.4",
        "The side of 1/k₄ on which √E(0) makes the decay rate 1 − k₄√E(0) positive",
        stated("above"),
        BUMP,
        _decay_is_assured,
        _STABILITY,
        Correction("The inequality is reversed.", stated("below")),
        "This is arithmetic on the thesis' own rate, and needs no run.",
    ),
    _threshold("a1", _EMPTY, "λ₁", _LOWEST_MODE, _dirichlet("empty", 10, 2, 3, 3)),
    _threshold("a2", _EMPTY, "dλ₁", _D * _LOWEST_MODE, _dirichlet("empty", 2, 8, 3, 3)),
    _threshold("a2", "u alone is unstable, at a₁/b₁ = 2", "a₁/b₁ + dλ₁", _U_EDGE, _U_ALONE),
    _unstable_above(
        "a2",
        "The a₂ up to which u alone is stable, with the weight ξ = 1",
        _at_least(_U_EDGE + _U_MARGIN),
        _U_ALONE,
        Correction(f"{_SIGN} Equation 4.53 has it right.", _at_least(_U_EDGE - _U_MARGIN)),
    ),
    _threshold("a1", "v alone is unstable, at a₂/b₂ = 2", "λ₁ − a₂/b₂", _V_EDGE, _V_ALONE),
    _unstable_above(
        "a1",
        "The a₁ up to which v alone is stable, with the weight η = 1",
        _at_least(_V_EDGE + _V_MARGIN),
        _V_ALONE,
        Correction(f"{_SIGN} §4.4.3 has it right.", _at_least(_V_EDGE - _V_MARGIN)),
    ),
    PaperClaim(
        "Table 4.2",
        "Coexistence is possible, and stable to uniform disturbances, just when a₂b₁ > a₁",
        always(),
        _languages(22, 16, 6, 3),
        _coexists_as_stated,
        _STABILITY,
    ),
    PaperClaim(
        "Figure 4.1",
        "The bump's height at t = 0.5, as a share of its first height",
        bounded("it flattens", high=0.01, why="less than a hundredth of the height cannot be seen in a plot"),
        BUMP,
        _decays,
    ),
    PaperClaim(
        "Figure 4.2", "u and v at x = 0.7 at the start", printed("0.426", "0.813"), RAMPS["a"], _at_probe
    ),
    *(
        PaperClaim(
            f"Figure 4.2{panel}",
            f"The language that survives at a₁ = {at['a1']:g}, a₂ = {at['a2']:g}, b₁ = {at['b1']:g}",
            stated("u"),
            at,
            _survivor,
            note="A language has died out once its density is below a millionth.",
        )
        for panel, at in RAMPS.items()
    ),
    PaperClaim(
        "§4.6",
        "Without diffusion, every state that lacks u is unstable",
        always(),
        _languages(22, 16, 6, 3),
        _needs_diffusion,
        _STABILITY,
    ),
)
