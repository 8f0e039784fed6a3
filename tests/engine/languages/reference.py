"""The reference implementation: the model written plainly, for SciPy to integrate."""

from functools import partial

import numpy as np

from engine import Scenario
from engine.languages import snapshots
from engine.languages.simulation import grid_of
from tests.engine.fields.reference import method_of_lines


def languages(**parameters):
    return Scenario(model="languages", parameters=parameters)


def last(scenario):
    *_, snapshot = snapshots(scenario)
    return snapshot


def reaction(u, v, p):
    shift = u * v * (1 + p["k"] * (2 * u - p["eta"]) * (1 - u))
    return p["a1"] * u - p["b1"] * u**2 + shift, p["a2"] * v - p["b2"] * v**2 - shift


def solve(scenario, edge_values=(0, 0), fields=None):
    """u and v at t_end, piece by piece, from the scenario's own start unless `fields` is given."""
    first = next(snapshots(scenario))
    state, grid = np.array([first.u, first.v] if fields is None else fields), grid_of(scenario.parameters)
    for piece in scenario.pieces():
        rates, diffusion = partial(reaction, p=piece.values), (1, piece.values["d"])
        state = method_of_lines(rates, diffusion, grid, state, piece.end - piece.start, edge_values)
    return state
