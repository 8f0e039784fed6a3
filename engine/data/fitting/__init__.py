"""Fitting an ODE model to columns of shares, amounts or counts."""
