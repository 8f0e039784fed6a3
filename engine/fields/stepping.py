"""Error-controlled time steps by ROS34PW2 (Rang and Angermann 2005, BIT Numer. Math. 45:761-787).

It is a Rosenbrock W-method: third order, with a second-order error estimate, whatever matrix stands in for
the Jacobian. So each stage can solve (I − γh·A_x)(I − γh·A_y)(I − γh·J) x = b: two tridiagonal sweeps and a
small solve in each cell (approximate matrix factorisation; Hundsdorfer and Verwer 2003, Numerical Solution of
Time-Dependent Advection-Diffusion-Reaction Equations, chapter IV). Neither diffusion nor reaction limits the
step, and a steady pattern stays exactly steady, which operator splitting cannot offer.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.compiled import inline_kernel, kernel
from engine.equations.machine_code import call
from engine.fields import diffusion
from engine.fields.diffusion import fused_kernel
from engine.fields.reaction import NOW, RESTARTED, WEIGHT

GAMMA = 0.435866521508459
ALPHAS = np.array(
    [
        [0, 0, 0, 0],
        [0.87173304301691801, 0, 0, 0],
        [0.84457060015369423, -0.11299064236484185, 0, 0],
        [0, 0, 1, 0],
    ]
)
GAMMAS = np.array(
    [
        [GAMMA, 0, 0, 0],
        [-0.87173304301691801, GAMMA, 0, 0],
        [-0.90338057013044082, 0.054180672388095326, GAMMA, 0],
        [0.24212380706095346, -1.2232505839045147, 0.54526025533510214, GAMMA],
    ]
)
WEIGHTS = np.array([0.24212380706095346, -1.2232505839045147, 1.5452602553351020, GAMMA])
EMBEDDED = np.array([0.37810903145819369, -0.096042292212423178, 0.5, 0.21793326075422950])
# Dense output is y(θ) = (1 − θ)·before + θ·after + θ(θ − 1)·bend. Three conditions make that second order;
# the fourth makes a very stiff mode fade as (1 − θ)², without changing sign.
_BENDS = np.linalg.solve(
    [np.ones(4), ALPHAS.sum(axis=1), GAMMAS.sum(axis=1), np.linalg.solve(ALPHAS + GAMMAS, np.ones(4))],
    [0, 0.5, 0, -1],
)
# The same method in variables that need no product with the Jacobian (Hairer and Wanner, Solving Ordinary
# Differential Equations II, §IV.7).
_INVERSE = np.linalg.inv(GAMMAS)
_STAGE_TIMES = ALPHAS.sum(axis=1)  # the time is one more state, whose column of the Jacobian is taken as 0
_TO_POINT, _TO_RATE = ALPHAS @ _INVERSE, np.tril(-GAMMA * _INVERSE, -1)
_TO_CHANGE, _TO_ERROR, _TO_BEND = (each @ _INVERSE for each in (WEIGHTS, WEIGHTS - EMBEDDED, _BENDS))

# The work array is shaped (slot, field, row, column). The first three slots describe the last step. Four
# stages follow the scratch slot, and then each cell's matrix, with a slot for each of its rows.
BEFORE, AFTER, BEND, SCRATCH, _STAGE, _MATRIX = 0, 1, 2, 3, 4, 8
# The clock counts from the last restart, so that a tiny step is never lost beside a large time.
BEGAN, REACHED, TRIED, NEXT, ATTEMPTS, CLOCK = range(6)
RUNNING, BLOWN_UP, OUT_OF_BOUNDS, STALLED, OVER_BUDGET = range(5)

_VANISHED = 1e-250  # smaller values become zero, before they turn into slow subnormal numbers
_LOST = 1e-60  # a field that is everywhere below this is not followed
# The error must also be small beside the step's change, or a faint disturbance would grow or fade at the
# wrong rate. That holds down to round-off, which is the second share, of the field's size.
_SHARE_OF_CHANGE, _ROUND_OFF = 0.01, 1e-11
# Growth from almost nothing is too small for the error estimate to see, so it bounds the step directly: to
# so many e-folds, and to a multiple of the tolerance's fourth root, since a step's error is of that order.
_MOST_E_FOLDS, _E_FOLDS_A_ROOT = 0.5, 2.5
_ROSE, _FELL = 1.2, 0.2  # a cell that ends a step between these multiples of its start is in balance
_MOST_IMPLICIT_GROWTH = 0.25  # in γh·J: well short of 1, where I − γh·J is singular
_SAFETY, _LEAST_RATIO, _MOST_RATIO = 0.9, 0.2, 5.0  # the usual limits on one step's ratio to the last
_STRETCH = 1.05  # a step grows by this to reach the end, so that no sliver is left
_MOST_REJECTIONS = 60  # enough to shrink a step by 1e-42
_CELL_STEPS_A_STINT, _OVERHEAD_CELLS = 1e6, 100  # some 50 ms; a step's fixed cost is that of so many cells


class Discretisation(NamedTuple):
    """The equations on a grid, as kernels take them: the `CellLoops`' addresses, and an entry a field."""

    add_rates: int
    jacobian: int
    growth: int
    arguments: Floats
    diffusion: Floats
    low: Floats
    high: Floats
    edge_values: Floats
    spacing: float
    boundary: int
    faint: Floats
    largest: float
    shortest: float
    longest: float
    """These four are as in `Scales`."""


def work_slots(fields: int) -> int:
    """How many copies of the fields a solver holds."""
    return _MATRIX + fields


@kernel
def advance(
    work: Floats, clock: Floats, pde: Discretisation, until: float, end: float, tolerance: float, budget: int
) -> int:
    """Step until the clock reaches `until`, never past `end`. Returns RUNNING, or why it could not.

    It also returns after a stint of work, so that the caller can be interrupted.
    """
    slots, fields, rows, columns = work.shape
    flat, whole = work.reshape(slots, fields, rows * columns), work.reshape(slots, fields * rows * columns)
    pause = clock[ATTEMPTS] + _CELL_STEPS_A_STINT / (rows * columns + _OVERHEAD_CELLS)
    factors, norms = np.empty((fields, 3, columns)), np.empty((fields, 3))
    most_growth = min(_MOST_E_FOLDS, _E_FOLDS_A_ROOT * tolerance**0.25)
    while clock[REACHED] < until and clock[ATTEMPTS] < pause:
        _copy(whole[BEFORE], whole[AFTER])
        clock[BEGAN] = clock[REACHED]
        for rejections in range(_MOST_REJECTIONS + 1):
            if clock[ATTEMPTS] >= budget:
                return OVER_BUDGET
            clock[ATTEMPTS] += 1
            clock[NEXT] = min(clock[NEXT], pde.longest)
            clock[TRIED] = clock[NEXT]
            landing = clock[BEGAN] + _STRETCH * clock[NEXT] >= end
            step = end - clock[BEGAN] if landing else clock[NEXT]
            if step < pde.shortest * clock[BEGAN] and not landing:
                return STALLED
            _stages(work, flat, whole, factors, pde, clock[BEGAN], step)
            error, fastest, fault = _finish(flat, norms, pde, tolerance)
            ratio = min(_MOST_RATIO, max(_LEAST_RATIO, _SAFETY * error ** (-1 / 3)))
            clock[NEXT] = min(step * ratio, most_growth / fastest if fastest else math.inf)
            if error <= 1 and step * fastest <= 2 * most_growth:
                if fault == BLOWN_UP:
                    return fault
                clock[REACHED] = end if landing else clock[BEGAN] + step
                break
            if rejections == _MOST_REJECTIONS:
                return fault
    return RUNNING


@fused_kernel
def _copy(target: Floats, source: Floats) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@fused_kernel
def _stages(
    work: Floats, flat: Floats, whole: Floats, factors: Floats, pde: Discretisation, began: float, step: float
) -> None:
    """Compute the four stages of one step from work[BEFORE]. `flat` and `whole` are views of `work`."""
    fields, weight, time = len(factors), GAMMA * step, pde.arguments[RESTARTED] + began
    pde.arguments[WEIGHT], pde.arguments[NOW] = weight, time
    call(pde.jacobian, flat[BEFORE], pde.arguments, flat[_MATRIX])
    if fields == 2:
        _invert_pairs(flat, weight)
    else:
        _factorise_cells(flat, weight)
    for stage in range(4):
        _begin_stage(whole, stage)
        point, pde.arguments[NOW] = SCRATCH if stage else BEFORE, time + _STAGE_TIMES[stage] * step
        call(pde.add_rates, flat[point], pde.arguments, flat[_STAGE + stage])
        for field in range(fields):
            change, r = work[_STAGE + stage, field], pde.diffusion[field] * weight / pde.spacing**2
            if r > 0:
                if stage == 0:
                    diffusion.factorise(factors[field], r, pde.boundary)
                diffusion.add_laplacian(change, work[point, field], r, pde.boundary, pde.edge_values[field])
                diffusion.solve_along_rows(change, factors[field], pde.boundary)
                if len(change) > 1:
                    diffusion.solve_along_columns(change, factors[field], pde.boundary)
        if fields == 2:
            _solve_pairs(flat[_STAGE + stage], flat[_MATRIX], flat[_MATRIX + 1])
        else:
            _solve_cells(flat[_STAGE + stage], flat)


@fused_kernel
def _begin_stage(slots: Floats, stage: int) -> None:
    """Combine the earlier stages into this one's point, and into the start of its right-hand side."""
    before, point, rate = slots[BEFORE], slots[SCRATCH], slots[_STAGE + stage]
    if stage == 0:
        for i in range(len(rate)):
            rate[i] = 0.0
        return
    # Stages that are not computed yet have weight zero, and the first stands in for them.
    x, y, z = slots[_STAGE], slots[_STAGE + min(1, stage - 1)], slots[_STAGE + min(2, stage - 1)]
    px, py, pz = _TO_POINT[stage, 0], _TO_POINT[stage, 1], _TO_POINT[stage, 2]
    rx, ry, rz = _TO_RATE[stage, 0], _TO_RATE[stage, 1], _TO_RATE[stage, 2]
    for i in range(len(rate)):
        first, second, third = x[i], y[i], z[i]
        point[i] = before[i] + (px * first + py * second + pz * third)
        rate[i] = rx * first + ry * second + rz * third


@fused_kernel
def _invert_pairs(flat: Floats, weight: float) -> None:
    """Replace each cell's 2 × 2 Jacobian by the inverse of I − weight·J, with weight·J's eigenvalues capped.

    A long implicit step would damp a growing mode, or divide by zero. The cap leaves fast growth explicit.
    """
    xs, ys, top, bottom = flat[BEFORE, 0], flat[BEFORE, 1], flat[_MATRIX], flat[_MATRIX + 1]
    for i in range(len(xs)):
        xx, xy, yx, yy = top[0, i], top[1, i], bottom[0, i], bottom[1, i]
        # An absent field cannot grow, and a huge rate for it would swamp the digits of the other's.
        xx, yy = xx if xs[i] != 0 else min(xx, 0.0), yy if ys[i] != 0 else min(yy, 0.0)
        gap = weight * math.sqrt(max((xx - yy) ** 2 + 4 * xy * yx, 0.0))
        highest = (weight * (xx + yy) + gap) / 2
        capped = min(highest, _MOST_IMPLICIT_GROWTH)
        kept = max(gap - (highest - capped), 0.0) / gap if gap > 0 else 1.0
        first = (1 - capped) + kept * (highest - weight * xx)
        second = (1 - capped) + kept * (highest - weight * yy)
        xy, yx = kept * weight * xy, kept * weight * yx
        scale = 1 / max(first * second - xy * yx, (1 - capped) ** 2)
        top[0, i], top[1, i] = scale * second, scale * xy
        bottom[0, i], bottom[1, i] = scale * yx, scale * first


@fused_kernel
def _solve_pairs(change: Floats, top: Floats, bottom: Floats) -> None:
    for i in range(change.shape[1]):
        x, y = change[0, i], change[1, i]
        change[0, i], change[1, i] = top[0, i] * x + top[1, i] * y, bottom[0, i] * x + bottom[1, i] * y


@fused_kernel
def _factorise_cells(flat: Floats, weight: float) -> None:
    """Replace each cell's Jacobian, of any size, by LU factors: those of I − weight·J are I − L and D − U.

    The diagonal holds 1/D. A floor under the pivots stands in for the cap on eigenvalues, and is the same for
    a triangular J. With it no rows need exchanging, so every cell is eliminated at once.
    """
    fields = flat.shape[1]
    for k in range(fields):
        for j in range(fields):
            entries = flat[_MATRIX + k, j]
            for i in range(len(entries)):
                entries[i] *= weight
    for k in range(fields):
        pivots = flat[_MATRIX + k, k]
        for i in range(len(pivots)):
            pivots[i] = 1 / (1 - min(pivots[i], _MOST_IMPLICIT_GROWTH))
        for row in range(_MATRIX + k + 1, _MATRIX + fields):
            _multiply(flat[row, k], pivots)
            for j in range(k + 1, fields):
                _add_product(flat[row, j], flat[row, k], flat[_MATRIX + k, j])


@fused_kernel
def _solve_cells(change: Floats, flat: Floats) -> None:
    for k in range(len(change)):
        for j in range(k):
            _add_product(change[k], flat[_MATRIX + k, j], change[j])
    for k in range(len(change) - 1, -1, -1):
        for j in range(k + 1, len(change)):
            _add_product(change[k], flat[_MATRIX + k, j], change[j])
        _multiply(change[k], flat[_MATRIX + k, k])


@fused_kernel
def _multiply(target: Floats, factors: Floats) -> None:
    for i in range(len(target)):
        target[i] *= factors[i]


@fused_kernel
def _add_product(target: Floats, left: Floats, right: Floats) -> None:
    for i in range(len(target)):
        target[i] += left[i] * right[i]


@fused_kernel
def _finish(flat: Floats, norms: Floats, pde: Discretisation, tolerance: float) -> tuple[float, float, int]:
    """Complete a step: its error as a share of what is allowed, the fastest growth, and the likely fault."""
    call(pde.growth, flat[BEFORE], pde.arguments, flat[SCRATCH])
    change = fastest = 0.0
    for field in range(len(norms)):
        size, moved, error, excess = _combine(flat, field, pde.low[field], pde.high[field])
        if not (size + moved + error < math.inf):
            return math.inf, 0.0, BLOWN_UP
        norms[field, 0], norms[field, 1], norms[field, 2] = size, error, excess
        change = max(change, moved / (size + _LOST))
        fastest = max(fastest, _fastest_growth(flat[BEFORE, field], flat[AFTER, field], flat[SCRATCH, field]))
    worst, fault = 0.0, STALLED
    for field in range(len(norms)):
        size, error, excess = norms[field, 0], norms[field, 1], norms[field, 2]
        beside_change = (_SHARE_OF_CHANGE * change + _ROUND_OFF) * size
        allowed = min(tolerance * (size + pde.faint[field]), beside_change) + _LOST
        worst = max(worst, error / allowed, excess / allowed)
        if excess > allowed:
            fault = OUT_OF_BOUNDS
        if size > pde.largest:
            fault = BLOWN_UP
    return worst, fastest, fault


@fused_kernel
def _combine(flat: Floats, field: int, low: float, high: float) -> tuple[float, float, float, float]:
    """Write one field's end and bend. Returns its largest value, change, error and excess over the bounds."""
    before, after, bend = flat[BEFORE, field], flat[AFTER, field], flat[BEND, field]
    ws, xs = flat[_STAGE, field], flat[_STAGE + 1, field]
    ys, zs = flat[_STAGE + 2, field], flat[_STAGE + 3, field]
    size = moved = error = excess = 0
    for i in range(len(before)):
        old, w, x, y, z = before[i], ws[i], xs[i], ys[i], zs[i]
        change = _TO_CHANGE[0] * w + _TO_CHANGE[1] * x + _TO_CHANGE[2] * y + _TO_CHANGE[3] * z
        estimate = _TO_ERROR[0] * w + _TO_ERROR[1] * x + _TO_ERROR[2] * y + _TO_ERROR[3] * z
        new = min(max(old + change, low), high)
        after[i] = new if abs(new) > _VANISHED else 0.0
        bend[i] = _TO_BEND[0] * w + _TO_BEND[1] * x + _TO_BEND[2] * y + _TO_BEND[3] * z
        size = max(size, _magnitude(max(abs(old), abs(new))))
        moved = max(moved, _magnitude(abs(change) + abs(w)))
        error = max(error, _magnitude(estimate))
        excess = max(excess, _magnitude(old + change - new))
    return _number(size), _number(moved), _number(error), _number(excess)


@fused_kernel
def _fastest_growth(before: Floats, after: Floats, growth: Floats) -> float:
    """The highest growth per head among the cells that are out of balance."""
    fastest, middle, reach = 0, (_ROSE + _FELL) / 2, (_ROSE - _FELL) / 2
    for i in range(len(before)):
        rate, is_moving = growth[i], abs(after[i] - middle * before[i]) > reach * abs(before[i]) + _LOST
        fastest = max(fastest, _magnitude(rate if is_moving & (rate > 0) else 0.0))
    return _number(fastest)


@inline_kernel
def _magnitude(value: float) -> int:
    """|value| as an integer with the same order. Integer maxima vectorise, and NaN comes out on top."""
    return np.float64(abs(value)).view(np.int64)  # type: ignore[return-value]


@inline_kernel
def _number(magnitude: int) -> float:
    return np.int64(magnitude).view(np.float64)
