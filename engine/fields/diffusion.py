"""The five-point Laplacian A on a cell-centred grid, and solves with I − r·A along each axis.

A cosine or Fourier transform would spread round-off over the whole domain, and where an empty state is
unstable that round-off grows into a false invasion. Tridiagonal sweeps keep round-off in proportion to the
values nearby, so empty ground stays empty. A line is a grid with one row. The sweeps are the Thomas
algorithm, with the Sherman-Morrison formula for a ring (Press et al., Numerical Recipes, §2.4 and §2.7).
"""

import math

import numpy as np

from engine.arrays import Floats
from engine.compiled import Function, inner_kernel

ZERO_FLUX, PERIODIC, DIRICHLET = range(3)
BOUNDARIES = {"zero-flux": ZERO_FLUX, "periodic": PERIODIC, "held": DIRICHLET}
_STEEPEST_DECAY = 700.0  # finite even where r is 0, and exp(−700) is still a normal number


def fused_kernel(function: Function) -> Function:
    """A bare kernel with fused multiply-adds. The other fast-math flags would hide a NaN."""
    return inner_kernel(function, _nrt=False, fastmath={"contract"})


@fused_kernel
def add_laplacian(out: Floats, field: Floats, weight: float, boundary: int, edge_value: float) -> None:
    """Add weight·A·field. Differences come first, so a uniform field gives exactly zero at any weight."""
    rows, columns = field.shape
    last = columns - 1
    for row in range(rows):
        above, below = max(row - 1, 0), min(row + 1, rows - 1)
        if boundary == PERIODIC:
            above, below = (row - 1) % rows, (row + 1) % rows
        here, north, south, target = field[row], field[above], field[below], out[row]
        for j in range(columns - 2):
            centre = here[j + 1]
            along = (here[j] - centre) + (here[j + 2] - centre)
            target[j + 1] += weight * (along + ((north[j + 1] - centre) + (south[j + 1] - centre)))
        for end, beside in ((0, 1), (last, last - 1)):
            centre = here[end]
            outward = here[last - end] - centre if boundary == PERIODIC else 0.0
            if boundary == DIRICHLET:  # the edge is half a cell away
                outward = 2 * (edge_value - centre)
            along = (here[beside] - centre) + outward
            target[end] += weight * (along + ((north[end] - centre) + (south[end] - centre)))
        if boundary == DIRICHLET and rows > 1 and (row == 0 or row == rows - 1):
            for j in range(columns):
                target[j] += 2 * weight * (edge_value - here[j])


@fused_kernel
def factorise(factors: Floats, r: float, boundary: int) -> None:
    """Fill the three rows of `factors` for I − r·A: inverse pivots, carries, and a ring's correction."""
    cells = factors.shape[1]
    edge = 2 * r if boundary == DIRICHLET else 0.0
    # Tracking each pivot's excess over r needs no subtraction, so the 1 in I survives r = 1e20.
    excess = 1 + edge
    for i in range(cells):
        factors[0, i] = 1 / (excess + (r if i < cells - 1 else edge))
        factors[1, i] = r * factors[0, i]
        excess = 1 + excess * factors[1, i]
    if boundary == PERIODIC:
        # A ring is a zero-flux line plus one link; the Sherman-Morrison vector for it has a closed form.
        decay, wrap = min(2 * math.asinh(0.5 / math.sqrt(r)), _STEEPEST_DECAY), factors[2]
        wrap[cells // 2] = 0.0
        for i in range(cells // 2):
            wrap[i] = -math.exp(-decay * i) * math.expm1(-decay * (cells - 1 - 2 * i))
            wrap[cells - 1 - i] = -wrap[i]
        scale = r / (wrap[0] + r * (3 * wrap[0] - wrap[1]))
        for i in range(cells):
            wrap[i] *= scale


@fused_kernel
def solve_along_rows(field: Floats, factors: Floats, boundary: int) -> None:
    """Four rows go together, because one row's sweep would wait on its own last result."""
    rows, columns = field.shape
    pivots, carries, wrap = factors[0], factors[1], factors[2]
    for top in range(0, rows, 4):
        # Past the last row it is repeated, and gets the same value more than once.
        a, b = field[top], field[min(top + 1, rows - 1)]
        c, d = field[min(top + 2, rows - 1)], field[min(top + 3, rows - 1)]
        p = q = r = s = 0.0
        for j in range(columns):
            pivot, carry = pivots[j], carries[j]
            p, q = carry * p + pivot * a[j], carry * q + pivot * b[j]
            r, s = carry * r + pivot * c[j], carry * s + pivot * d[j]
            a[j], b[j], c[j], d[j] = p, q, r, s
        for back in range(2, columns + 1):
            i = np.uint64(columns - back)  # unsigned, so Numba does not test for a negative index
            carry = carries[i]
            p, q, r, s = carry * p + a[i], carry * q + b[i], carry * r + c[i], carry * s + d[i]
            a[i], b[i], c[i], d[i] = p, q, r, s
    if boundary == PERIODIC:
        for row in range(rows):
            gap = field[row, 0] - field[row, columns - 1]
            for j in range(columns):
                field[row, j] -= gap * wrap[j]


@fused_kernel
def solve_along_columns(field: Floats, factors: Floats, boundary: int) -> None:
    """Every column is swept at once, a row at a time."""
    rows, columns = field.shape
    for j in range(columns):
        field[0, j] *= factors[0, 0]
    for row in range(1, rows):
        here, before, pivot, carry = field[row], field[row - 1], factors[0, row], factors[1, row]
        for j in range(columns):
            here[j] = pivot * here[j] + carry * before[j]
    for row in range(rows - 2, -1, -1):
        here, after, carry = field[row], field[row + 1], factors[1, row]
        for j in range(columns):
            here[j] += carry * after[j]
    if boundary == PERIODIC:
        for turn in range(1, rows - 1):
            here, first, final, share = field[turn], field[0], field[rows - 1], factors[2, turn]
            for j in range(columns):
                here[j] -= share * (first[j] - final[j])
        for j in range(columns):
            shift = factors[2, 0] * (field[0, j] - field[rows - 1, j])
            field[0, j] -= shift
            field[rows - 1, j] += shift
