"""Behaviour models as differential equations: how to declare one, and the analyses that each then has."""

from engine.equations.definition import Flow
from engine.ode.batch import run_batch
from engine.ode.branches import Branch, Diagram, SpecialPoint, bifurcation
from engine.ode.declare import fraction, horizon, rate, start
from engine.ode.gillespie import Crowd, run_finite
from engine.ode.model import OdeModel
from engine.ode.regimes import Boundary, RegimeMap, regime_map
from engine.ode.sensitivity import Sensitivity, sensitivities

__all__ = [
    "Boundary",
    "Branch",
    "Crowd",
    "Diagram",
    "Flow",
    "OdeModel",
    "RegimeMap",
    "Sensitivity",
    "SpecialPoint",
    "bifurcation",
    "fraction",
    "horizon",
    "rate",
    "regime_map",
    "run_batch",
    "run_finite",
    "sensitivities",
    "start",
]
