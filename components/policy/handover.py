"""The way from a fit to the policy page."""

import math

from components.view import View
from engine.data import Fit
from engine.ode import ode_model
from engine.policy import packed_fit

_WHOLE_UNITS = 3  # ahead, from which the time in view ends on a whole one


def policy_link(found: Fit) -> str:
    """The link that plans from a fit, with its joint draws, its calendar and its warnings."""
    scenario, model = found.scenario, ode_model(found.scenario)
    if model.horizon not in model.dynamics.parameters:  # if a formula uses it, it is part of the fit
        ahead = scenario.horizon - found.span
        ahead = ahead if ahead > 1e-3 * found.span else found.span / 2
        end = found.span + (math.floor(ahead + 1e-9) if ahead >= _WHOLE_UNITS else ahead)
        scenario = scenario.replace(**{model.horizon: min(float(f"{end:.6g}"), 1e6)})
    return View.of("/policy", scenario, situation="fit", fit=packed_fit(found)).link
