"""Evenly spaced streamlines in the unit square, after Jobard and Lefer (1997).

A line starts wherever no other is near, and runs both ways until it comes too close to one, or to itself.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Mask
from engine.compiled import bare_kernel, inline_kernel, kernel
from engine.equations.machine_code import call

_STEP = 0.01
_CELLS = 100  # across the maps of where the lines so far are near
_STRIDE = 0.35  # of the spacing: how far apart the points are that distances are measured to
_CLOSEST = 0.4  # of the spacing: where converging lines stop
_SHORTEST = 1.5  # spacings
_MOST_STEPS, _MOST_POINTS = 250, 12_000  # each way from a seed, and in all
_SHARPEST = 0.8  # the cosine of a step's turn. Beyond it lies an equilibrium, or a slow manifold


class Flow(NamedTuple):
    """A point u is the state `origin + basis @ u`, and moves at `onto` times that state's rates."""

    rhs: int
    vector: Floats
    origin: Floats
    basis: Floats
    onto: Floats
    walls: Floats
    """A row (a, b, c) keeps the lines where a·u₁ + b·u₂ + c ≥ 0."""


def streamlines(flow: Flow, spacing: float) -> Floats:
    """Points in the direction of flow, with a row of NaN after each line."""
    out, (near, crowded) = np.empty((_MOST_POINTS, 2)), np.zeros((2, _CELLS, _CELLS), dtype=bool)
    work, own = np.empty((2, len(flow.origin))), np.empty((2 * _MOST_STEPS + 1, 2))
    return out[: _fill(flow, spacing, near, crowded, work, own, out)].copy()


@kernel(_nrt=False)
def _fill(
    flow: Flow, spacing: float, near: Mask, crowded: Mask, work: Floats, own: Floats, out: Floats
) -> int:
    """No line starts in a cell that is `near` another, or enters one that is `crowded`."""
    count, stride = 0, max(1, int(_STRIDE * spacing / _STEP))
    for cell in range(_CELLS**2):
        # From the middle outwards, where the longest lines tend to pass.
        row, column = (cell // _CELLS + _CELLS // 2) % _CELLS, (cell + _CELLS // 2) % _CELLS
        if near[row, column] or (row + column) % 2 or count + len(own) >= len(out):
            continue
        x, y = (row + 0.5) / _CELLS, (column + 0.5) / _CELLS
        if not _is_inside(flow.walls, x, y):
            continue
        own[_MOST_STEPS, 0], own[_MOST_STEPS, 1] = x, y
        first = last = _MOST_STEPS
        for way in range(1, -2, -2):
            last, first = first, _follow(flow, spacing, stride, crowded, work, own, way, first)
        if (last - first) * _STEP < _SHORTEST * spacing:
            continue
        for index in range(first, last + 1):
            x, y = own[index, 0], own[index, 1]
            out[count, 0], out[count, 1], count = x, y, count + 1
            if (index - first) % stride == 0 or index == last:
                _mark_disc(near, x, y, spacing)
                _mark_disc(crowded, x, y, _CLOSEST * spacing)
        out[count, 0], out[count, 1], count = np.nan, np.nan, count + 1
    return count


@bare_kernel
def _mark_disc(cells: Mask, x: float, y: float, radius: float) -> None:
    """Set each cell whose centre is in the disc."""
    x, y, radius = x * _CELLS + 0.5, y * _CELLS + 0.5, radius * _CELLS
    for i in range(max(int(x - radius), 0), min(int(x + radius), _CELLS)):
        half = np.sqrt(max(radius * radius - (i + 1 - x) * (i + 1 - x), 0.0))
        for j in range(np.uint64(max(y - half, 0.0)), np.uint64(min(y + half, _CELLS))):
            cells[i, j] = True


@bare_kernel
def _follow(
    flow: Flow, spacing: float, stride: int, crowded: Mask, work: Floats, own: Floats, way: int, far: int
) -> int:
    """Extend `own` from its middle by the midpoint rule. `far` is its other end. Returns this end."""
    end, closest = _MOST_STEPS, (_CLOSEST * spacing) * (_CLOSEST * spacing)
    x, y = own[end, 0], own[end, 1]
    dx, dy = _heading(flow, work, x, y)
    for _ in range(_MOST_STEPS):
        mx, my = _heading(flow, work, x + way * _STEP / 2 * dx, y + way * _STEP / 2 * dy)
        x, y = x + way * _STEP * mx, y + way * _STEP * my
        ex, ey = _heading(flow, work, x, y)
        if not (dx * mx + dy * my > _SHARPEST and dx * ex + dy * ey > _SHARPEST):
            break
        clear = 0 <= x < 1 and 0 <= y < 1 and not crowded[int(x * _CELLS), int(y * _CELLS)]
        for index in range(far, end - way * int(2 * spacing / _STEP), way * stride):
            across, up = own[index, 0] - x, own[index, 1] - y
            clear &= across * across + up * up >= closest
        if not clear:
            break
        end, dx, dy = end + way, ex, ey
        own[end, 0], own[end, 1] = x, y
    return end


@inline_kernel
def _is_inside(walls: Floats, x: float, y: float) -> bool:
    inside = True
    for wall in range(len(walls)):
        inside &= walls[wall, 0] * x + walls[wall, 1] * y + walls[wall, 2] >= 0
    return inside


@inline_kernel
def _heading(flow: Flow, work: Floats, x: float, y: float) -> tuple[float, float]:
    """The direction of flow, or NaN at rest and beyond a wall."""
    if not _is_inside(flow.walls, x, y):
        return np.nan, np.nan
    state, rates, dx, dy = work[0], work[1], 0.0, 0.0
    for i in range(len(flow.origin)):
        state[i] = flow.origin[i] + flow.basis[i, 0] * x + flow.basis[i, 1] * y
    call(flow.rhs, state, flow.vector, rates)
    for i in range(len(flow.origin)):
        dx, dy = dx + flow.onto[0, i] * rates[i], dy + flow.onto[1, i] * rates[i]
    speed = np.sqrt(dx * dx + dy * dy)
    return (dx / speed, dy / speed) if 0 < speed < np.inf else (np.nan, np.nan)
