"""Behaviour models as differential equations: how to declare one, and the analyses that each then has."""

from engine.ode.batch import run_batch
from engine.ode.declare import fraction, horizon, rate, start
from engine.ode.model import Flow, OdeModel

__all__ = ["Flow", "OdeModel", "fraction", "horizon", "rate", "run_batch", "start"]
