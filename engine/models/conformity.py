"""A habit that is taken up by conformist copying: a' = s(βc(a) + α) − ρa[1 − σ + σs(1 + D_quit(2s − 1)a)]."""

import math

from engine.declaration import Lever, Preset
from engine.equations.definition import Flow
from engine.models import copying
from engine.models.shared import APPEAL, PREVENTION, compared
from engine.ode.branches import trace_branches
from engine.ode.declare import fraction, horizon, rate, start
from engine.ode.model import ClosedForms, OdeModel, Threshold
from engine.scenario import Scenario

_MORE = "Other ways to start and quit"
_LARGEST_BETA = 1e4


def _closed_forms(scenario: Scenario) -> ClosedForms:
    """The thresholds in β by formula, and by continuation, which knows nothing of the formulas."""
    rho, strength, eta = scenario["rho"], scenario["D"], scenario["eta"]
    invasion = rho / (1 - eta * strength) if eta * strength < 1 else None
    fold = share = None
    if strength > 1 / (2 + 2 * eta):
        share = (4 + eta - math.sqrt((2 - eta) ** 2 + 6 / strength)) / 6
        root = (6 + strength * (2 - eta) ** 2) ** 1.5 / math.sqrt(strength)
        fold = 54 * rho / (9 * (2 - eta) + strength * (2 - eta) ** 3 + root)
    reach = max(10 * rho, min(1.5 * (invasion or 0), _LARGEST_BETA * rho), 1e-9)
    points = trace_branches(MODEL.system, scenario.parameters, "beta", 0, reach).points
    crossing = next((each.value for each in points if each.kind == "transcritical"), None)
    turn = next(((each.value, each.state["a"]) for each in points if each.kind == "fold"), (None, None))
    apply = scenario["alpha"] == 0 and scenario["sigma"] == 0 and rho > 0
    if not apply:
        invasion = fold = share = None
    thresholds = (
        Threshold("β above which a rare habit spreads", "ρ/(1 − ηD)", invasion, crossing),
        Threshold("β below which a common habit collapses", "ρ/k", fold, turn[0]),
        Threshold("share at that fold", "[4 + η − √((2 − η)² + 6/D)]/6", share, turn[1]),
    )
    note = (
        "k = [9(2 − η) + D(2 − η)³ + (6 + D(2 − η)²)^(3/2)/√D]/54. The fold needs D above "
        f"1/(2 + 2η) = {1 / (2 + 2 * eta):.4g}. The formulas need α = σ = 0 and ρ above 0."
    )
    return ClosedForms(thresholds, apply, note)


def _table_row(block: str, beta: float, strength: float, eta: float, outcome: str) -> Preset:
    label = f"Table 2{block}: β = {beta}, D = {strength}" + (f", η = {eta}" if eta != 1 else "")
    return Preset(label, {"beta": beta, "D": strength, "eta": eta}, outcome)


_AGAINST_RHO = {"tab": "branches", "vary": "rho"}

_PRESETS = (
    Preset("Two futures", {}, "Walters & Kendal's table 2C and 2D: conformity makes a tipping point."),
    Preset("Unbiased copying", {"D": 0}, "Without conformity, a habit lasts whenever β is above ρ."),
    Preset(
        "Anticonformity",
        {"beta": 0.2, "D": -0.7},
        "Thesis section 1.4: people favour what is rare, so the habit lasts though β is below ρ.",
    ),
    Preset("Uptake without contact", {"alpha": 0.002}, "The habit never quite dies, but it can still tip."),
    Preset(
        "Copied quitting", {"sigma": 0.2, "D_quit": 0.5}, "Appendix B: a fifth of quitting is copied too."
    ),
    Preset("Figure 1: the flows", {}, "Also figure 3.1 of the thesis.", {"tab": "flows"}),
    Preset(
        "Figure 2: strength of conformity",
        {},
        "A larger D bends the curve further from unbiased copying. Thesis figure 3.2.",
        compared("D", 0.7, 1),
    ),
    Preset(
        "Figure 3a: a fold",
        {"beta": 0.8, "rho": 0.35},
        "Two states are stable from ρ = 0.24 to 0.451. The paper draws the cubic whose roots these are.",
        _AGAINST_RHO,
    ),
    Preset(
        "Figure 3b: no fold",
        {"beta": 0.8, "rho": 0.35, "D": 0.13},
        "With weak conformity the habit fades smoothly, and is gone at ρ = 0.696. Thesis figure 3.3b.",
        _AGAINST_RHO,
    ),
    Preset(
        "Figure 4a: an attractive habit",
        {"D": 1, "eta": 0.85},
        "With η below 1, less than half is enough to be followed. Thesis figure 3.4a.",
        compared("eta", 0.5, 0.85),
    ),
    Preset(
        "Figure 4b: an unattractive habit",
        {"D": 1, "eta": 1.15},
        "With η above 1, more than half is needed. Thesis figure 3.4b.",
        compared("eta", 1.15, 1.5),
    ),
    _table_row("A", 0.2, 0, 1, "It dies out."),
    _table_row("A", 0.27, 0, 1, "It settles at 0.0741, which the paper misprints as 0.741."),
    _table_row("A", 0.27, 0.1, 1, "A little conformity is enough to end it."),
    _table_row("B", 0.3, 0, 1, "It settles at 0.167."),
    _table_row("B", 0.3, 0.1, 1, "It settles at 0.103."),
    _table_row("B", 0.3, 0.7, 1, "It dies out."),
    _table_row("C", 0.45, 0.1, 1, "It settles at 0.441."),
    _table_row("D", 0.45, 0.7, 0.6, "It settles at 0.515."),
    _table_row("D", 0.45, 0.7, 1.2, "It dies out. The paper misprints this row's η as 0.2."),
)


def _border(label: str, beta: float, level: float, note: str) -> Preset:
    values = {"beta": beta, "a0": level, "t_end": 300, "space.start": "front", "space.length": 250}
    return Preset(label, values, note, {"tab": "fronts"})


def _patch(label: str, extent: float, note: str) -> Preset:
    square = {"space.dim": 2, "space.start": "patch", "space.length": 60, "space.extent": extent}
    return Preset(label, {"beta": 0.5, "a0": 0.52, "t_end": 400, **square}, note)


_SPACE_PRESETS = (
    _border(
        "Stable, yet it loses every border",
        0.45,
        0.38,
        "From β = 0.4437 to 0.4656 the habit lasts where everyone mixes, but gives way wherever it meets its "
        "absence.",
    ),
    _border("It wins its borders", 0.6, 0.61, "A rare habit still dies, yet a settled one gains ground."),
    _patch(
        "A patch that is just large enough", 0.29, "A disc 17.4 wide spreads. The least that does is 16.6."
    ),
    _patch("A patch that is just too small", 0.265, "A disc 15.9 wide lingers, and then collapses."),
)


def _on_network(
    label: str, kind: str, share: float, note: str, prestige: float = 0, tab: str = "spread"
) -> Preset:
    values = {"beta": 0.7, "D": 1, "a0": share, "network.kind": kind, "network.prestige": prestige}
    return Preset(label, values, note, {"tab": tab})


_NETWORK_PRESETS = (
    _on_network(
        "Clustering tips it",
        "lattice",
        0.04,
        "Where everyone mixes, 16% must start. Among neighbours who know each other, 4% is plenty.",
    ),
    _on_network(
        "No clustering", "random", 0.04, "With as many neighbours, but chosen at random, 4% is seldom enough."
    ),
    _on_network(
        "Prestige holds it back",
        "scale-free",
        0.1,
        "People heed the hubs, who seldom start. Set prestige to 0, and the same start usually tips it.",
        prestige=1,
    ),
    _on_network(
        "Reach the hubs first",
        "scale-free",
        0.01,
        "With prestige, the best connected 1% tip it. As many chosen at random do not.",
        prestige=1,
        tab="starts",
    ),
    _on_network(
        "At the mercy of a few",
        "scale-free",
        0.8,
        "Nearly everyone follows a few hubs, so even a common habit collapses when they happen to quit.",
        prestige=3,
    ),
)

MODEL: OdeModel = OdeModel(
    name="conformity",
    title="Conformist copying of a habit",
    page="/conformity",
    source="Walters & Kendal (2013), Theoretical Population Biology 90: 56–63; Walters (2014), chapter 3",
    states={"a": "with the habit"},
    rest=("s", "without the habit"),
    prevalence=("a",),
    main_rates=("beta", "rho"),
    parameters=(
        rate("beta", "β", "uptake by copying", 0.45),
        rate("rho", "ρ", "quitting plus turnover", 0.25),
        *copying.parameters(0.7),
        rate("alpha", "α", "uptake without contact", 0, top=0.05, group=_MORE),
        fraction("sigma", "σ", "share of quitting that is copied", 0, group=_MORE),
        copying.bias("D_quit", "Dq", "conformity in quitting", 0, _MORE),
        start("a", "share with the habit", 0.3),
        horizon(100),
    ),
    definitions={"c": copying.FORMULA},
    flows=(
        Flow("s", "a", "beta * s * c", "copying"),
        Flow("s", "a", "alpha * s", "without contact"),
        Flow("a", "s", "rho * (1 - sigma) * a", "quitting and turnover"),
        Flow("a", "s", "rho * sigma * a * s * (1 + D_quit * (2*s - 1) * a)", "copied quitting"),
    ),
    equations=(
        r"\dot a = s\,[\beta\,c(a) + \alpha]"
        r" - \rho a\,[1 - \sigma + \sigma s\,(1 + D_\mathrm{quit}(2s - 1)a)]",
        copying.LATEX + r", \qquad s = 1 - a",
    ),
    caution=copying.caution,
    presets=_PRESETS,
    setting_presets=(*_NETWORK_PRESETS, *_SPACE_PRESETS),
).declaring(
    PREVENTION,
    Lever("help-to-quit", "Help to quit", "rho", "raises", "quitting", 1, 2),
    APPEAL,
    closed_forms=_closed_forms,
)
