"""The figures of Walters & Kendal (2013), which are also the thesis' figures 3.1 to 3.4."""

import numpy as np

from engine.arrays import Floats
from engine.papers.claims.conformity import BY_RHO, FIGURE_3, habit
from engine.papers.ode_measures import copying, rhs, special_points
from engine.papers.published import PaperFigure, Plotted
from engine.scenario import Scenario

_SHARES = np.linspace(0, 1, 101)


def flow_diagram(number: str, title: str, caption: str, scenario: Scenario) -> PaperFigure:
    return PaperFigure(number, title, caption, "flows", scenario, view={"tab": "flows"})


def _curves(name: str, *values: float) -> Plotted:
    def measure(scenario: Scenario) -> dict[str, Floats]:
        symbol = scenario.declaration.parameter(name).symbol
        curves = {
            f"{symbol} = {each:g}": copying(scenario.replace(**{name: each}), _SHARES) for each in values
        }
        return {"x": _SHARES, **curves}

    return measure


def _compared(number: str, title: str, caption: str, name: str, first: float, last: float) -> PaperFigure:
    view = {"tab": "compare", "compare": name, "first": first, "last": last, "count": 2}
    return PaperFigure(number, title, caption, "copying", habit(D=1), _curves(name, first, last), view)


def _cubics(scenario: Scenario) -> dict[str, Floats]:
    """Growth per head, from ρ = 0 down through each ρ at which the equilibria change."""
    shares = np.linspace(-0.295, 1.695, 200)  # it steps over 0
    points = [each for kind in ("transcritical", "fold") for each in special_points(scenario, kind, "rho")]
    curves = {
        f"ρ = {rho:.3g}": rhs(scenario.replace(rho=rho), shares)[:, 0] / shares
        for rho in (0, *(each.value for each in points))
    }
    return {"x": shares, "roots": np.array([1, *(each.state["a"] for each in points)]), **curves}


FIGURES = (
    flow_diagram(
        "1",
        "The flows",
        "Copying takes people up, and quitting and turnover bring them back. Catchon's two further "
        "flows are zero in the paper.",
        habit(),
    ),
    _compared(
        "2",
        "The strength of conformity",
        "A larger D bends copying further towards the majority.",
        "D",
        0.7,
        1,
    ),
    PaperFigure(
        "3a",
        "Two equilibria meet, at D = 0.7",
        "Equilibria lie where a curve crosses zero, and raising ρ lowers the curve. Below the middle "
        "curve there are two, which meet at the last. β = 0.8.",
        "cubics",
        FIGURE_3["a"],
        _cubics,
        BY_RHO,
    ),
    PaperFigure(
        "3b",
        "One equilibrium fades, at D = 0.13",
        "With weak conformity the peak lies left of zero, so the one equilibrium slides from 1 to 0. "
        "β = 0.8.",
        "cubics",
        FIGURE_3["b"],
        _cubics,
        BY_RHO,
    ),
    _compared(
        "4a",
        "An attractive habit",
        "With η below 1, less than half is enough to be followed. D = 1.",
        "eta",
        0.5,
        0.85,
    ),
    _compared(
        "4b", "An unattractive habit", "With η above 1, more than half is needed. D = 1.", "eta", 1.15, 1.5
    ),
)
