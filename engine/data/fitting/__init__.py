"""Fitting an ODE model to a series of shares."""
