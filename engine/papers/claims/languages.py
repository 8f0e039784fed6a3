"""Walters (2014), chapter 4. Thresholds of stability are found by running small disturbances."""

import math

import numpy as np

import engine
from engine.languages import snapshots
from engine.papers.catalan import CENSUS, PRINTED
from engine.papers.measurements import Measurement, cases, number, verbal
from engine.papers.ode_measures import root
from engine.papers.published import Correction, PaperClaim
from engine.papers.targets import always, at_least, bounded, formula, from_rounded, printed, stated
from engine.results import Equilibrium
from engine.scenario import Scenario

_LOWEST_MODE = math.pi**2  # λ₁ of the Laplacian on a unit line with Dirichlet boundaries
_D = 0.8  # the ratio of the two languages' diffusion rates
_EXTINCT = 1e-6  # the density below which a language has died out
_STABILITY = {"tab": "stability"}


def _languages(a1: float, a2: float, b1: float, b2: float, **more: float | str) -> Scenario:
    return Scenario(model="languages", parameters={"a1": a1, "a2": a2, "b1": b1, "b2": b2, "d": _D, **more})


BUMP = _languages(22, 16, 6, 3, dim=2, boundary="held", start="bump", t_end=0.5, cells=64)
COEXISTING = _languages(22, 16, 6, 3)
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


def _threshold(
    slug: str, name: str, state: str, written: str, value: float, scenario: Scenario
) -> PaperClaim:
    text = f"The {scenario.declaration.parameter(name).symbol} above which {state}"
    target = formula(written, value, on_grid=True)
    return PaperClaim(
        slug, "Table 4.2", text, target, scenario, lambda at: number(_onset(at, name)), _STABILITY
    )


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
    """By runs, because the equilibria come from the very formula that is on trial."""
    grid = _rate_grid(scenario.replace(cells=8, frames=1, t_end=100))
    ends = [engine.run(at, use_cache=False).final for at in grid]
    both = [min(end["u_mean"], end["v_mean"]) > _EXTINCT for end in ends]
    agrees = (lasts == (at["a2"] * at["b1"] > at["a1"]) for at, lasts in zip(grid, both, strict=True))
    return cases(agrees, f"sets of rates; both languages last in {sum(both)}")


def _needs_diffusion(scenario: Scenario) -> Measurement:
    """With no flux through the edges λ₁ is 0, which is how the thesis takes diffusion away."""

    def grows(at: Scenario) -> bool:
        u = engine.run(at, use_cache=False).series["u_mean"]
        return bool(u[-1] > u[0])

    disturbed = scenario.replace(start="noise", noise=1e-6, cells=8, frames=1, t_end=1)
    starts = [at for state in ("empty", "v-alone") for at in _rate_grid(disturbed.replace(equilibrium=state))]
    return cases(map(grows, starts), "runs in which a trace of u grows")


def _spiral(scenario: Scenario) -> Measurement:
    found = coexistence(scenario)
    return number(*(value.real for value in (found.eigenvalues if found else ()) if value.imag > 0))


def _catalan(year: int) -> PaperClaim:
    people, speakers, percentage = PRINTED[year]
    reason = (
        "The slip is in the population. Idescat's census has the corrected figure, and the printed "
        "percentage to a tenth of a point."
    )
    return PaperClaim(
        f"catalan-{year}",
        "Table 4.1",
        f"Catalonia's population in {year}, of which {speakers:.3f} million speakers are {percentage}%",
        from_rounded(f"{people:.3f}", "million"),
        Scenario(model="language-shift", parameters={"x0": round(percentage / 100, 4)}),
        lambda _: number(100 * speakers / percentage),
        correction=Correction(reason, from_rounded(f"{CENSUS[year]:.3f}", "million"))
        if year in CENSUS
        else None,
    )


_U_ALONE, _V_ALONE = _dirichlet("u-alone", 6, 10, 3, 3), _dirichlet("v-alone", 8, 6, 3, 3)
_U_EDGE, _U_MARGIN = 2 + _D * _LOWEST_MODE, 6**2 / (4 * 3**2 * (6 + _LOWEST_MODE))
_V_EDGE, _V_MARGIN = _LOWEST_MODE - 2, 6**2 / (4 * 3**2 * (6 + _D * _LOWEST_MODE))
_EMPTY = "empty ground is unstable, on a held line"

CLAIMS = (
    *map(_catalan, PRINTED),
    PaperClaim(
        "coexisting-state",
        "§4.2",
        "Where the two languages settle together, at figure 4.1's rates",
        formula("(a₁b₂ + a₂, a₂b₁ − a₁)/(b₁b₂ + 1)", 82 / 19, 74 / 19, on_grid=True),
        COEXISTING.replace(t_end=10),
        lambda scenario: number(*(engine.run(scenario).final[f"{name}_mean"] for name in "uv")),
    ),
    PaperClaim(
        "empty-ground-boundary",
        "Equations 4.10 and 4.46",
        "The λ₁ below which empty ground is unstable, at a₁ = 4, a₂ = 8, d = 0.8",
        formula("min(a₁, a₂/d)", 4, on_grid=True),
        _dirichlet("empty", 4, 8, 3, 3),
        lambda scenario: number(_LOWEST_MODE / _onset(scenario, "length") ** 2),
        _STABILITY,
        Correction(
            "One growing language is enough, as table 4.2 says, so min should be max.",
            formula("max(a₁, a₂/d)", 10, on_grid=True),
            repeated="Both equations print the same.",
        ),
    ),
    PaperClaim(
        "spiral-decay",
        "§4.3",
        "The real part of the eigenvalues at a spiralling coexistence, where p = 3",
        formula("−p", -3),
        _languages(1, 3, 1, 1, t_end=10),
        _spiral,
        _STABILITY,
        Correction(
            "The line before solves for 2σ, so the half is lost. The sign, and so the conclusion, stands.",
            formula("−p/2", -1.5),
            repeated="The next sentence drops the half too.",
        ),
        "Taken for a uniform disturbance, for which λ₁ = 0.",
    ),
    _threshold("empty-ground-a1", "a1", _EMPTY, "λ₁", _LOWEST_MODE, _dirichlet("empty", 10, 2, 3, 3)),
    _threshold("empty-ground-a2", "a2", _EMPTY, "dλ₁", _D * _LOWEST_MODE, _dirichlet("empty", 2, 8, 3, 3)),
    _threshold(
        "u-alone-unstable", "a2", "u alone is unstable, at a₁/b₁ = 2", "a₁/b₁ + dλ₁", _U_EDGE, _U_ALONE
    ),
    _threshold(
        "v-alone-unstable", "a1", "v alone is unstable, at a₂/b₂ = 2", "λ₁ − a₂/b₂", _V_EDGE, _V_ALONE
    ),
    PaperClaim(
        "lone-language-stable",
        "Table 4.2",
        "The a₂ up to which u alone is stable, and the a₁ up to which v alone is, with weights of 1",
        at_least(_U_EDGE + _U_MARGIN, _V_EDGE + _V_MARGIN),
        _U_ALONE,
        lambda scenario: number(_onset(scenario, "a2"), _onset(_V_ALONE, "a1")),
        _STABILITY,
        Correction(
            "A minus sign is missing before each fraction, so that the stable and unstable ranges overlap. "
            "Equation 4.53 and §4.4.3 have it right, and a sign is easily lost from a table.",
            at_least(_U_EDGE - _U_MARGIN, _V_EDGE - _V_MARGIN),
        ),
    ),
    PaperClaim(
        "coexistence-condition",
        "Table 4.2",
        "Both languages last just when a₂b₁ > a₁, in runs to t = 100 with no flux through the edges",
        always(),
        COEXISTING,
        _coexists_as_stated,
        _STABILITY,
    ),
    PaperClaim(
        "bump-decays",
        "Figure 4.1",
        "The bump's height at t = 0.5, as a share of its first height",
        bounded("it flattens", high=0.01, why="less than a hundredth of the height cannot be seen in a plot"),
        BUMP,
        _decays,
    ),
    PaperClaim(
        "starting-ramp",
        "Figure 4.2",
        "u and v at x = 0.7 at the start",
        printed("0.426", "0.813"),
        RAMPS["a"],
        _at_probe,
    ),
    *(
        PaperClaim(
            f"survivor-{panel}",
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
        "without-diffusion",
        "§4.6",
        "Without diffusion, every state that lacks u is unstable",
        always(),
        COEXISTING,
        _needs_diffusion,
        _STABILITY,
    ),
)
