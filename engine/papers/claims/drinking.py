"""Walters (2014), chapters 1 and 2 and appendix C."""

import math
from collections.abc import Callable

import numpy as np

import engine
from engine.formatting import percent
from engine.ode import sensitivities
from engine.papers.measurements import Measurement, Measurer, cases, number, verbal
from engine.papers.ode_measures import equilibrium_shares, final_share, rhs, root, threshold
from engine.papers.published import Correction, PaperClaim
from engine.papers.targets import Target, always, formula, printed, stated
from engine.papers.unstated import Unstated
from engine.parameters import Values
from engine.scenario import Scenario

_B, _M, _F, _R, _G = 0.4, 0.143, 0.0619, 0.576, 0.00659  # β, μ, φ, ρ and γ for England, from §2.2.5
ENGLAND = Scenario(
    model="drinking",
    parameters={"beta": _B, "mu": _M, "phi": _F, "rho": _R, "gamma": _G, "a0": 0.137, "r0": 0.00874},
)
RECOVERY = ENGLAND.replace(mu=0.25, beta=0.3, rho=0.8, phi=0.1, gamma=0.3)
RELAPSE = Scenario(model="relapse", parameters={"beta": 0.1, "phi": 0.1, "rho": 1.5, "mu": 0.05})
BETAS = (0.2, 0.4, 0.6, 0.8)
FOUR_RATES = {"tab": "compare", "compare": "beta", "first": 0.2, "last": 0.8, "count": 4}
NO_RECOVERY = {"tab": "compare", "compare": "gamma", "first": 0, "last": _G, "count": 2}

# The thesis' formulas, for England at β = 0.4.
_K = _R + _M + _G
_LOSS = _M * (_K + _F) + _G * _F
_A = (_B * _K - _LOSS) / (_B * (_K + _F))
_MU_ABOVE = _M * (_M + _G) * _K + _R * _M * (_K + _F)
_INDICES = {
    "beta": 1,
    "mu": _MU_ABOVE / (_MU_ABOVE + _G * (_M + _F) * _K + _M * _F * (_R + _G)),
    "rho": _R * _F * (_M + _G) / (_R * _F * (_M + _G) + _F * (_M + _G) ** 2 + _M * _K**2),
    "phi": _F * (_M + _G) / (_F * (_M + _G) + _M * _K),
    "gamma": _R * _G * _F / (_R * _G * _F + _G * _F * (_M + _G) + _M * _K * (_K + _F)),
}
_K0 = _R + _M
_BIG_F = -_B * _K0 * _K + _M * _K0 * _K + _M * _F * (_M + _G) - _R * _F * (_R + _F)
_CHANGES = {
    "R0": -_B * _R * _F * _G / (_M * (_K0 + _F) * _LOSS),
    "s": _R * _G * _F / (_B * _K0 * _K),
    "a": _G * _F * (_B - _K0 - _F) / (_B * (_K + _F) * (_K0 + _F)),
    "r": _G * _F * _BIG_F / (_B * _K0 * _K * (_K0 + _F) * (_K + _F)),
}


def settled(scenario: Scenario) -> dict[str, float]:
    state = next(each.state for each in engine.equilibria(scenario) if each.stable)
    return {**state, "s": 1 - sum(state.values()), "R0": engine.reproduction_number(scenario) or 0}


def _settled(*names: str) -> Measurer:
    return lambda scenario: number(*(settled(scenario)[name] for name in names))


def _recovery_changes(scenario: Scenario, name: str) -> float:
    return settled(scenario)[name] - settled(scenario.replace(gamma=0))[name]


def _england(
    slug: str, place: str, text: str, target: Target, measure: Measurer, view: Values | None = None
) -> PaperClaim:
    return PaperClaim(slug, place, text, target, ENGLAND, measure, view or {})


def _change(slug: str, place: str, name: str, meaning: str) -> PaperClaim:
    text = f"The change that full recovery makes to {meaning}"
    target = formula("", _CHANGES[name])
    return PaperClaim(
        slug, place, text, target, ENGLAND, lambda at: number(_recovery_changes(at, name)), NO_RECOVERY
    )


def _index(name: str, correction: Correction | None = None) -> PaperClaim:
    def measure(scenario: Scenario) -> Measurement:
        return number(abs(sensitivities(scenario)[0].indices[name]))

    text = f"The size of R0's sensitivity index to {ENGLAND.declaration.parameter(name).symbol}"
    return PaperClaim(
        f"sensitivity-to-{name}",
        "§2.2.3",
        text,
        formula("", _INDICES[name]),
        ENGLAND,
        measure,
        {"tab": "sensitivity"},
        correction,
    )


def _most_sensitive(scenario: Scenario) -> Measurement:
    largest = next(iter(sensitivities(scenario)[0].indices))
    return verbal(scenario.declaration.parameter(largest).symbol)


def _arithmetic(slug: str, text: str, shown: str, value: Callable[[], float]) -> PaperClaim:
    return _england(slug, "§2.2.5", text, printed(shown), lambda scenario: number(value()))


def _trend(scenario: Scenario) -> Measurement:
    end = engine.run(scenario).final["a"]
    detail = f"to {percent(end, 1, rough=True)} in {scenario.horizon:g} years"
    return verbal("rises" if end > scenario["a0"] else "falls", detail)


def _largest_step(scenario: Scenario) -> Measurement:
    steps = np.diff([settled(scenario.replace(beta=beta))["a"] for beta in BETAS])
    first = int(steps.argmax())
    return verbal(f"{BETAS[first]} to {BETAS[first + 1]}", f"by {100 * steps[first]:.0f} points")


def _flattens(scenario: Scenario) -> Measurement:
    shares = [settled(scenario.replace(beta=beta))["a"] for beta in np.linspace(0.2, 4, 22).tolist()]
    return cases(np.diff(shares, 2) < 0, "steps of β from 0.2 to 4")


def _points_inward(scenario: Scenario) -> Measurement:
    along = np.linspace(0, 1, 21)
    edges = {(1, 0): (0 * along, along), (0, 1): (along, 0 * along), (-1, -1): (along, 1 - along)}
    inward = [rhs(scenario, np.column_stack(edge)) @ normal >= 0 for normal, edge in edges.items()]
    return cases(np.concatenate(inward), "points on the edges")


def _below_one(scenario: Scenario) -> Measurement:
    level = equilibrium_shares(scenario)[-1]
    r0 = engine.reproduction_number(scenario) or 0
    detail = f"{percent(level, rough=True)} drink at R0 = {r0:.3f}"
    return verbal("it can" if level > 0 and r0 < 1 else "it cannot", detail)


def _cubic_roots(beta: float, rho: float, strength: float) -> list[float]:
    """The two of appendix C's three roots, by Viète's trigonometric method, that can be shares."""
    x, y = (strength + 6) / (36 * strength), (beta * (strength + 9) - 54 * rho) / (108 * beta * strength)
    angle = math.asin(y / (2 * x**1.5)) / 3
    sines = math.sin(angle), -math.sin(math.pi / 3 + angle), math.sin(math.pi / 3 - angle)
    return sorted(2 * math.sqrt(x) * sine + 5 / 6 for sine in sines)[:2]


_BY_BETA = {"tab": "branches", "vary": "beta"}
_OURS = "The thesis gives no values, so these are ours."

CLAIMS = (
    PaperClaim(
        "relapse-reproduction-number",
        "§1.5",
        "The reproduction number with treatment, in Sánchez and colleagues' model",
        formula("β/(μ + φ)", 0.1 / 0.15),
        RELAPSE,
        lambda scenario: number(engine.reproduction_number(scenario) or 0),
        note=_OURS,
    ),
    PaperClaim(
        "relapse-persistence",
        "§1.5",
        "With much relapse, whether drinking can persist with that number below 1",
        stated("it can"),
        RELAPSE,
        _below_one,
        _BY_BETA,
        note=_OURS,
    ),
    _england(
        "r0", "Equation 2.7", "R0, for England at β = 0.4", formula("", _B * _K / _LOSS), _settled("R0")
    ),
    _england(
        "endemic-state",
        "Equation 2.8",
        "The stable shares drinking and in treatment",
        formula("", _A, _F * _A / _K),
        _settled("a", "r"),
    ),
    _index("beta"),
    _index(
        "mu",
        Correction(
            "The term G does not follow from equation 2.7, which gives G = γφ(ρ + μ + γ) + μφ(μ + γ). The "
            "index is below 1 either way, so the conclusion stands.",
            formula("", _MU_ABOVE / (_MU_ABOVE + _G * _F * _K + _M * _F * (_M + _G))),
        ),
    ),
    _index("rho"),
    _index("phi"),
    _index("gamma"),
    _england(
        "most-sensitive",
        "§2.2.3",
        "The parameter to which R0 is most sensitive",
        stated("β"),
        _most_sensitive,
        {"tab": "sensitivity"},
    ),
    _change("recovery-changes-r0", "Equation 2.11", "R0", "R0"),
    _england(
        "moderate-share",
        "Equation 2.12",
        "The stable share of moderate drinkers",
        formula("", _LOSS / (_B * _K)),
        _settled("s"),
    ),
    _change("recovery-changes-moderate", "§2.2.4", "s", "the share of moderate drinkers"),
    _change("recovery-changes-drinking", "§2.2.4", "a", "the share of problem drinkers"),
    _change("recovery-changes-treatment", "Equation 2.13", "r", "the share in treatment"),
    PaperClaim(
        "recovery-threshold",
        "Figure 2.2",
        "The rate of recovery γ at which problem drinking dies out",
        printed("0.550"),
        RECOVERY,
        threshold("transcritical", "gamma"),
        {"tab": "branches", "vary": "gamma"},
    ),
    _arithmetic("england-mu", "μ, from seven years in the age group", "0.143", lambda: 1 / 7),
    _arithmetic(
        "england-phi", "φ, from 6% entering treatment in a year", "0.0619", lambda: -math.log(1 - 0.06)
    ),
    _arithmetic(
        "england-rho", "ρ, from 90% relapsing in four years", "0.576", lambda: -math.log(1 - 0.9) / 4
    ),
    _arithmetic(
        "england-gamma",
        "γ, from 10% staying sober for four years, spread over four more",
        "0.00659",
        lambda: -math.log(1 - 0.1) / 4 / 4,
    ),
    _arithmetic(
        "england-drinking",
        "The share drinking at the start, from 19.3% of men and 8.1% of women",
        "0.137",
        lambda: (0.193 + 0.081) / 2,
    ),
    PaperClaim(
        "england-treatment",
        "§2.2.5",
        "The share in treatment at the start, from 6% of binge drinkers being in treatment",
        printed("0.00874"),
        ENGLAND,
        lambda scenario, base: number(0.06 * scenario["a0"] / (1 - 0.06 * (base == "a + r"))),
        note="The thesis gives no formula. We found the second reading by working back from the printed "
        "value, so its match is a fit, not a confirmation.",
        unstated=(
            Unstated(
                "base",
                "who counts as a binge drinker",
                "6% of {}",
                {"a": "those drinking", "a + r": "those drinking or in treatment"},
            ),
        ),
    ),
    _england(
        "least-beta",
        "§2.2.5",
        "The least β at which binge drinking persists in England",
        printed("0.156"),
        threshold("transcritical", "beta"),
        _BY_BETA,
    ),
    PaperClaim(
        "falls-at-least-beta",
        "§2.2.5",
        "Binge drinking at β = 0.156",
        stated("falls"),
        ENGLAND.replace(beta=0.156),
        _trend,
    ),
    PaperClaim(
        "rises-at-0-2",
        "§2.2.5",
        "Binge drinking at β = 0.2",
        stated("rises"),
        ENGLAND.replace(beta=0.2),
        _trend,
    ),
    PaperClaim(
        "plateau-0-2",
        "Figure 2.3",
        "The plateau at β = 0.2",
        printed("20%"),
        ENGLAND.replace(beta=0.2, t_end=500),
        final_share,
    ),
    PaperClaim(
        "plateau-0-4",
        "Figure 2.3",
        "The plateau at β = 0.4",
        printed("56%"),
        ENGLAND.replace(t_end=500),
        final_share,
    ),
    PaperClaim(
        "largest-step",
        "Figure 2.3",
        "The step of β that raises the plateau most",
        stated("0.2 to 0.4"),
        ENGLAND.replace(t_end=150),
        _largest_step,
        FOUR_RATES,
    ),
    _england(
        "plateau-flattens",
        "Figure 2.4",
        "The plateau's slope against β falls as β rises",
        always(),
        _flattens,
        {"tab": "sensitivity", "vary": "beta", "low": 0.156},
    ),
    _england(
        "recovery-helps-below",
        "§2.2.5",
        "The β below which full recovery lowers problem drinking",
        printed("0.7809"),
        lambda scenario: number(
            root(lambda beta: _recovery_changes(scenario.replace(beta=beta), "a"), 0.3, 2)
        ),
        NO_RECOVERY,
    ),
    _england(
        "without-recovery",
        "Figure 2.5",
        "Without full recovery, both drinking and treatment settle higher",
        always(),
        lambda scenario: cases(_recovery_changes(scenario, name) < 0 for name in "ar"),
        NO_RECOVERY,
    ),
    _england(
        "invariant-triangle",
        "Appendix B.3",
        "No path leaves the triangle of possible shares",
        always(),
        _points_inward,
        {"tab": "portrait"},
    ),
    PaperClaim(
        "cubic-roots",
        "Appendix C.1",
        "The conformity model's equilibria in closed form, at β = 0.45, ρ = 0.25, D = 0.7",
        formula("", *_cubic_roots(0.45, 0.25, 0.7)),
        Scenario(model="conformity", parameters={"beta": 0.45, "rho": 0.25, "D": 0.7}),
        lambda scenario: number(
            *equilibrium_shares(scenario, stable=False), equilibrium_shares(scenario)[-1]
        ),
    ),
)
