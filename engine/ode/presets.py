"""The figures and tables of Walters & Kendal (2013) and of Walters (2014), chapters 2 and 3."""

from engine.model import Preset


def _compared(name: str, first: float, last: float, count: int = 2) -> dict[str, str | float]:
    return {"tab": "compare", "compare": name, "first": first, "last": last, "count": count}


def _table_row(block: str, beta: float, strength: float, eta: float, outcome: str) -> Preset:
    label = f"Table 2{block}: β = {beta}, D = {strength}" + (f", η = {eta}" if eta != 1 else "")
    return Preset(label, {"beta": beta, "D": strength, "eta": eta}, outcome)


_AGAINST_RHO = {"tab": "branches", "vary": "rho"}

CONFORMITY = (
    Preset("Two futures", {}, "Walters & Kendal's table 2C and 2D: conformity makes a tipping point."),
    Preset("Unbiased copying", {"D": 0}, "Without conformity, a habit lasts whenever β is above ρ."),
    Preset("Uptake without contact", {"alpha": 0.002}, "The habit never quite dies, but it can still tip."),
    Preset(
        "Copied quitting", {"sigma": 0.2, "D_quit": 0.5}, "Appendix B: a fifth of quitting is copied too."
    ),
    Preset("Figure 1: the flows", {}, "Also figure 3.1 of the thesis.", {"tab": "flows"}),
    Preset(
        "Figure 2: strength of conformity",
        {},
        "A larger D bends the curve further from unbiased copying. Thesis figure 3.2.",
        _compared("D", 0.7, 1),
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
        _compared("eta", 0.5, 0.85),
    ),
    Preset(
        "Figure 4b: an unattractive habit",
        {"D": 1, "eta": 1.15},
        "With η above 1, more than half is needed. Thesis figure 3.4b.",
        _compared("eta", 1.15, 1.5),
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

DRINKING = (
    Preset("England, ages 18 to 24", {}, "The thesis' estimates for binge drinking, with β = 0.4."),
    Preset(
        "With conformity", {"beta": 0.3, "D": 0.7}, "Not in the thesis: copying the majority makes it tip."
    ),
    Preset("Figure 2.1: the flows", {}, "The three classes and the moves between them.", {"tab": "flows"}),
    Preset(
        "Figure 2.2: recovery ends it",
        {"mu": 0.25, "beta": 0.3, "rho": 0.8, "phi": 0.1, "gamma": 0.3},
        "R0 falls to 1 at γ = 0.550, and problem drinking dies out beyond it.",
        {"tab": "branches", "vary": "gamma"},
    ),
    Preset(
        "Figure 2.3: four rates of uptake",
        {"t_end": 150},
        "The step from β = 0.2 to 0.4 matters most: from 20% to 56%.",
        _compared("beta", 0.2, 0.8, 4),
    ),
    Preset(
        "Figure 2.4: the slope against β",
        {},
        "The higher β is, the less an error in it matters.",
        {"tab": "sensitivity", "vary": "beta", "low": 0.156},
    ),
    Preset(
        "Figure 2.5: with and without recovery",
        {},
        "England's rate of full recovery is so low that removing it barely moves the equilibrium.",
        _compared("gamma", 0, 0.00659),
    ),
)
