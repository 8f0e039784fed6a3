"""The reference implementation: the method of lines written plainly, for SciPy to integrate."""

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp


def second_difference(cells, boundary):
    """Along one axis, for cell-centred values. A Dirichlet boundary is at zero."""
    matrix = np.eye(cells, k=1) - 2 * np.eye(cells) + np.eye(cells, k=-1)
    if boundary == "periodic":
        matrix[0, -1] = matrix[-1, 0] = 1
    else:
        matrix[0, 0] = matrix[-1, -1] = -3 if boundary == "held" else -1
    return matrix


def method_of_lines(reaction, diffusion, grid, start, span, edge_values):
    """The fields after `span`. `reaction` takes each field and returns each rate."""
    line = sparse.csr_array(second_difference(grid.cells, grid.boundary))
    laplacian = (sparse.kronsum(line, line) if grid.dim == 2 else line) / grid.spacing**2

    def rates(_, state):
        fields = state.reshape(len(start), -1)
        terms = zip(fields, diffusion, edge_values, reaction(*fields), strict=True)
        return np.concatenate([d * (laplacian @ (field - edge)) + rate for field, d, edge, rate in terms])

    path = solve_ivp(rates, (0, span), np.ravel(start), "LSODA", rtol=1e-10, atol=1e-13).y
    return path[:, -1].reshape(np.shape(start))
