"""Fitting an ODE model to a series of shares."""

from engine.data.fitting.problem import allows_anticonformity as allows_anticonformity
