"""Error-controlled time steps.

Each stage of the W-method solves (I − γh·A_x)(I − γh·A_y)(I − γh·J) x = b: two tridiagonal sweeps and a
2 × 2 solve in each cell. Neither diffusion nor reaction limits the step, and a steady pattern stays exactly
steady, which operator splitting cannot offer.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Array
from engine.compiled import kernel
from engine.languages.diffusion import FUSED, add_laplacian, factorise, solve_along_columns, solve_along_rows
from engine.languages.equations import Rates, growth, slopes
from engine.languages.tableau import GAMMA, TO_BEND, TO_CHANGE, TO_ERROR, TO_POINT, TO_RATE

# The work array is shaped (slot, field, row, column). The first three slots describe the last step.
BEFORE, AFTER, BEND, _POINT, _INVERSE, _STAGE, SLOTS = 0, 1, 2, 3, 4, 6, 10
# The clock counts from the last restart, so that a tiny step is never lost beside a large time.
BEGAN, REACHED, TRIED, NEXT, ATTEMPTS, CLOCK = range(6)
RUNNING, BLOWN_UP, NEGATIVE, STALLED, OVER_BUDGET = range(5)

LARGEST_DENSITY = 1e15
_VANISHED = 1e-250  # smaller values become zero, before they turn into slow subnormal numbers
_FAINT = 1e-3  # a field that is everywhere below this is followed less closely
_LOST = 1e-60  # and below this, not at all
_ROUND_OFF = 1e-11
_SHARE_OF_CHANGE = 0.01
_MOST_IMPLICIT_GROWTH = 0.25
_MOST_REJECTIONS = 60
_CELL_STEPS_A_STINT = 1e6


class Grid(NamedTuple):
    spacing: float
    boundary: int
    held_u: float
    held_v: float


@kernel
def advance(
    work: Array,
    clock: Array,
    rates: Rates,
    grid: Grid,
    until: float,
    end: float,
    tolerance: float,
    budget: int,
) -> int:
    """Step until the clock reaches `until`, never past `end`. Returns RUNNING, or why it could not.

    It also returns after a stint of work, so that the caller can be interrupted.
    """
    pause = clock[ATTEMPTS] + _CELL_STEPS_A_STINT / (work[BEFORE, 0].size + 100)
    factors = np.empty((2, 3, work.shape[3]))
    # Growth from almost nothing is too small for the error estimate to see, so it bounds the step directly.
    most_growth = min(0.5, 2.5 * tolerance**0.25)
    while clock[REACHED] < until and clock[ATTEMPTS] < pause:
        _copy(work[BEFORE].ravel(), work[AFTER].ravel())
        clock[BEGAN] = clock[REACHED]
        for rejections in range(_MOST_REJECTIONS + 1):
            if clock[ATTEMPTS] >= budget:
                return OVER_BUDGET
            clock[ATTEMPTS] += 1
            clock[TRIED] = clock[NEXT]
            landing = clock[BEGAN] + 1.05 * clock[NEXT] >= end
            step = end - clock[BEGAN] if landing else clock[NEXT]
            attempt(work, factors, rates, grid, step)
            error, fastest, fault = _finish(work, rates, tolerance)
            clock[NEXT] = min(step * min(5.0, max(0.2, 0.9 * error ** (-1 / 3))), most_growth / fastest)
            if error <= 1 and step * fastest <= 2 * most_growth:
                if fault == BLOWN_UP:
                    return fault
                clock[REACHED] = end if landing else clock[BEGAN] + step
                break
            if rejections == _MOST_REJECTIONS:
                return fault
    return RUNNING


@kernel
def attempt(work: Array, factors: Array, rates: Rates, grid: Grid, step: float) -> None:
    """Compute the four stages of one step from work[BEFORE]."""
    flat = work.reshape(SLOTS, 2, -1)
    weight = GAMMA * step
    spread = (weight / grid.spacing**2, rates.d * weight / grid.spacing**2)
    held = (grid.held_u, grid.held_v)
    _invert_reaction(flat, rates, weight)
    for field in range(2):
        factorise(factors[field], spread[field], grid.boundary)
    for stage in range(4):
        _begin_stage(work.reshape(SLOTS, -1), stage)
        point = _POINT if stage else BEFORE
        _add_reaction(flat[_STAGE + stage], flat[point], rates, weight)
        for field in range(2):
            change = work[_STAGE + stage, field]
            add_laplacian(change, work[point, field], spread[field], grid.boundary, held[field])
            solve_along_rows(change, factors[field], grid.boundary)
            if len(change) > 1:
                solve_along_columns(change, factors[field], grid.boundary)
        _solve_reaction(flat[_STAGE + stage], flat[_INVERSE], flat[_INVERSE + 1])


@kernel
def _copy(target: Array, source: Array) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@kernel(fastmath=FUSED)
def _invert_reaction(flat: Array, rates: Rates, weight: float) -> None:
    """Store the inverse of I − weight·J in each cell, with the eigenvalues of weight·J capped.

    A long implicit step would damp a growing mode, or divide by zero. The cap leaves fast growth explicit.
    """
    us, vs, top, bottom = flat[BEFORE, 0], flat[BEFORE, 1], flat[_INVERSE], flat[_INVERSE + 1]
    for i in range(len(us)):
        uu, uv, vu, vv = slopes(us[i], vs[i], rates)
        # An absent language cannot grow, and a huge rate for it would swamp the digits of the other's.
        uu, vv = uu if us[i] > 0 else min(uu, 0.0), vv if vs[i] > 0 else min(vv, 0.0)
        gap = weight * math.sqrt(max((uu - vv) ** 2 + 4 * uv * vu, 0.0))
        highest = (weight * (uu + vv) + gap) / 2
        capped = min(highest, _MOST_IMPLICIT_GROWTH)
        kept = max(gap - (highest - capped), 0.0) / gap if gap > 0 else 1.0
        first, second = (
            (1 - capped) + kept * (highest - weight * uu),
            (1 - capped) + kept * (highest - weight * vv),
        )
        uv, vu = kept * weight * uv, kept * weight * vu
        scale = 1 / max(first * second - uv * vu, (1 - capped) ** 2)
        top[0, i], top[1, i], bottom[0, i], bottom[1, i] = (
            scale * second,
            scale * uv,
            scale * vu,
            scale * first,
        )


@kernel(fastmath=FUSED)
def _begin_stage(slots: Array, stage: int) -> None:
    """Combine the earlier stages into this one's point, and into the start of its right-hand side."""
    before, point, rate = slots[BEFORE], slots[_POINT], slots[_STAGE + stage]
    if stage == 0:
        for i in range(len(rate)):
            rate[i] = 0.0
        return
    # Stages that are not computed yet have weight zero, and the first stands in for them.
    x, y, z = slots[_STAGE], slots[_STAGE + min(1, stage - 1)], slots[_STAGE + min(2, stage - 1)]
    px, py, pz = TO_POINT[stage, 0], TO_POINT[stage, 1], TO_POINT[stage, 2]
    rx, ry, rz = TO_RATE[stage, 0], TO_RATE[stage, 1], TO_RATE[stage, 2]
    for i in range(len(rate)):
        first, second, third = x[i], y[i], z[i]
        point[i] = before[i] + (px * first + py * second + pz * third)
        rate[i] = rx * first + ry * second + rz * third


@kernel(fastmath=FUSED)
def _add_reaction(out: Array, point: Array, rates: Rates, weight: float) -> None:
    for i in range(out.shape[1]):
        u, v = point[0, i], point[1, i]
        of_u, of_v = growth(u, v, rates)
        out[0, i] += weight * u * of_u
        out[1, i] += weight * v * of_v


@kernel(fastmath=FUSED)
def _solve_reaction(change: Array, top: Array, bottom: Array) -> None:
    for i in range(change.shape[1]):
        u, v = change[0, i], change[1, i]
        change[0, i], change[1, i] = top[0, i] * u + top[1, i] * v, bottom[0, i] * u + bottom[1, i] * v


@kernel
def _finish(work: Array, rates: Rates, tolerance: float) -> tuple[float, float, int]:
    """Complete a step: its error as a share of what is allowed, the fastest growth, and the likely fault."""
    flat = work.reshape(SLOTS, 2, -1)
    of_u, of_v = _combine(flat, 0), _combine(flat, 1)
    # The error must also be small beside the step's change, or a faint disturbance would grow or fade at
    # the wrong rate.
    change = max(of_u[1] / (of_u[0] + _LOST), of_v[1] / (of_v[0] + _LOST))
    worst, fault = 0.0, STALLED
    for size, moved, error, deficit in (of_u, of_v):
        if not (size + moved + error < math.inf):
            return math.inf, 0.0, BLOWN_UP
        allowed = min(tolerance * (size + _FAINT), (_SHARE_OF_CHANGE * change + _ROUND_OFF) * size) + _LOST
        worst = max(worst, error / allowed, deficit / allowed)
        if deficit > allowed:
            fault = NEGATIVE
        if size > LARGEST_DENSITY:
            fault = BLOWN_UP
    return worst, _fastest_growth(flat[BEFORE], flat[AFTER], rates), fault


@kernel(inline="always")
def _magnitude(value: float) -> int:
    """|value| as an integer with the same order. Integer maxima vectorise, and NaN comes out on top."""
    return np.float64(abs(value)).view(np.int64)  # type: ignore[return-value]


@kernel(inline="always")
def _number(magnitude: int) -> float:
    return np.int64(magnitude).view(np.float64)


@kernel(fastmath=FUSED)
def _combine(flat: Array, field: int) -> tuple[float, float, float, float]:
    """Write one field's end and bend. Returns its largest value, change, error and dip below zero."""
    before, after, bend = flat[BEFORE, field], flat[AFTER, field], flat[BEND, field]
    ws, xs = flat[_STAGE, field], flat[_STAGE + 1, field]
    ys, zs = flat[_STAGE + 2, field], flat[_STAGE + 3, field]
    size = moved = error = deficit = 0
    for i in range(len(before)):
        old, w, x, y, z = before[i], ws[i], xs[i], ys[i], zs[i]
        change = TO_CHANGE[0] * w + TO_CHANGE[1] * x + TO_CHANGE[2] * y + TO_CHANGE[3] * z
        new = old + change
        after[i] = new if new > _VANISHED else 0.0
        bend[i] = TO_BEND[0] * w + TO_BEND[1] * x + TO_BEND[2] * y + TO_BEND[3] * z
        size = max(size, _magnitude(max(old, new)))
        moved = max(moved, _magnitude(abs(change) + abs(w)))
        error = max(error, _magnitude(TO_ERROR[0] * w + TO_ERROR[1] * x + TO_ERROR[2] * y + TO_ERROR[3] * z))
        deficit = max(deficit, _magnitude(min(new, 0.0)))
    return _number(size), _number(moved), _number(error), _number(deficit)


@kernel(fastmath=FUSED)
def _fastest_growth(before: Array, after: Array, rates: Rates) -> float:
    """The highest growth per head in any cell that rose by a fifth, or fell to one. Others are in balance."""
    fastest = 0
    for i in range(before.shape[1]):
        u, v = before[0, i], before[1, i]
        of_u, of_v = growth(u, v, rates)
        of_u = of_u if abs(after[0, i] - 0.7 * u) > 0.5 * u + _LOST else 0.0
        of_v = of_v if abs(after[1, i] - 0.7 * v) > 0.5 * v + _LOST else 0.0
        fastest = max(fastest, _magnitude(max(of_u, of_v, 0.0)))
    return _number(fastest)
