"""Many runs of the drinking model, in SciPy and libRoadRunner. Each gives a row of final states a run."""

from collections.abc import Callable, Mapping

import numpy as np
import roadrunner
from scipy.integrate import solve_ivp

from engine import Scenario
from engine.arrays import Array
from engine.exports import export

Varied = Mapping[str, Array]


def _rates(t: float, y: Array, *given: float) -> tuple[float, float]:
    beta, phi, rho, gamma, mu, strength, eta = given
    a, r = y.tolist()
    copied = a * (1 + strength * (2 * a - eta) * (1 - a))
    return beta * (1 - a - r) * copied + rho * r - (phi + mu) * a, phi * a - (rho + mu + gamma) * r


def scipy_loop(scenario: Scenario, varied: Varied, method: str, rtol: float, atol: float) -> Array:
    span, start, ends = (0, scenario["t_end"]), np.array([scenario["a0"], scenario["r0"]]), []
    fixed = [float(scenario[name]) for name in ("rho", "gamma", "mu", "D", "eta")]
    for beta, phi in zip(varied["beta"].tolist(), varied["phi"].tolist(), strict=True):
        solved = solve_ivp(_rates, span, start, method, args=(beta, phi, *fixed), rtol=rtol, atol=atol)
        ends.append(solved.y[:, -1])
    return np.array(ends)


def roadrunner_loop(scenario: Scenario, stiff: bool, rtol: float, atol: float) -> Callable[[Varied], Array]:
    """The model is loaded and compiled once. The loop goes by index, and asks CVODE for the end alone."""
    runner = roadrunner.RoadRunner(export(scenario, "sbml"))
    model, integrator, end = runner.model, runner.integrator, float(scenario["t_end"])
    integrator.stiff, integrator.relative_tolerance, integrator.absolute_tolerance = stiff, rtol, atol
    runner.timeCourseSelections = ["a", "r"]
    names = model.getGlobalParameterIds()
    places = np.array([names.index("beta"), names.index("phi")], np.int32)

    def solve(varied: Varied) -> Array:
        ends = np.column_stack([varied["beta"], varied["phi"]])
        for row in ends:
            model.reset()
            model.setGlobalParameterValues(places, row)
            runner.oneStep(0, end)
            row[:] = model["a"], model["r"]
        return ends

    return solve
