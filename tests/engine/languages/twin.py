"""The model written plainly, for SciPy to integrate."""

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

from engine import Scenario
from engine.languages import snapshots


def languages(**parameters):
    return Scenario(model="languages", parameters=parameters)


def last(scenario):
    *_, snapshot = snapshots(scenario)
    return snapshot


def second_difference(cells, boundary):
    """Along one axis, for cell-centred values. Held edges are held at zero."""
    matrix = np.eye(cells, k=1) - 2 * np.eye(cells) + np.eye(cells, k=-1)
    if boundary == "periodic":
        matrix[0, -1] = matrix[-1, 0] = 1
    else:
        matrix[0, 0] = matrix[-1, -1] = -3 if boundary == "held" else -1
    return matrix


def reaction(u, v, p):
    shift = u * v * (1 + p["k"] * (2 * u - p["eta"]) * (1 - u))
    return p["a1"] * u - p["b1"] * u**2 + shift, p["a2"] * v - p["b2"] * v**2 - shift


def solve(scenario, held=(0, 0), fields=None):
    """u and v at t_end, piece by piece, from the scenario's own start unless `fields` is given."""
    first = next(snapshots(scenario))
    state = np.ravel([first.u, first.v] if fields is None else fields)
    line = sparse.csr_array(second_difference(scenario["cells"], scenario["boundary"]))
    laplacian = (sparse.kronsum(line, line) if scenario["dim"] == 2 else line) * (
        scenario["cells"] / scenario["length"]
    ) ** 2

    def rates(_, state, p):
        u, v = state.reshape(2, -1)
        of_u, of_v = reaction(u, v, p)
        return np.concatenate([laplacian @ (u - held[0]) + of_u, p["d"] * laplacian @ (v - held[1]) + of_v])

    for piece in scenario.pieces():
        span = (piece.start, piece.end)
        state = solve_ivp(rates, span, state, "LSODA", args=(piece.values,), rtol=1e-10, atol=1e-13).y[:, -1]
    return state.reshape(2, *first.u.shape)
