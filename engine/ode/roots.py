"""Every zero of the rates, by Newton's method from a lattice of starts and from between the zeros found."""

from functools import cache
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from engine.arrays import Array
from engine.compiled import bare_kernel, kernel
from engine.ode.linear import factorise, substitute
from engine.ode.native import STEEPEST, call, rows
from engine.ode.system import System

_MOST_ROOTS = 24
_ROUND_OFF = 4e-15
_BETWEEN = (0.03, 0.2, 0.4, 0.6, 0.8, 0.97)


class Roots(NamedTuple):
    states: Array
    owners: Array
    """For each root, the row of the parameter vector that it belongs to."""
    isolated: Array
    """False for a root that stands for a whole line or surface of them."""


class _Search(NamedTuple):
    rates: int
    slopes: int
    magnitudes: int
    f: Array
    size: Array
    matrix: Array
    pivots: Array


def find_roots(system: System, vectors: Array) -> Roots:
    """The feasible equilibria for one parameter vector, or for each row of them."""
    vectors, n = rows(vectors), len(system.states)
    addresses = system.velocity.address, system.slopes.address, system.magnitudes.address
    search = _Search(*addresses, np.empty(n), np.empty(n), np.empty((n, n)), np.empty(n, np.int64))
    found, marks = np.empty((len(vectors), _MOST_ROOTS, n)), np.zeros((len(vectors), _MOST_ROOTS), np.int64)
    _search(search, system.shares, vectors, system.bounds(vectors), _seeds(n, system.shares), found, marks)
    return Roots(found[marks > 0], np.nonzero(marks)[0], marks[marks > 0] == 1)


@cache
def _seeds(size: int, shares: bool) -> Array:
    """Starts in the unit simplex or box. Corners come first, so that a root on one is found exactly."""

    def simplex(divisions: int) -> Array:
        picks = combinations_with_replacement(range(size + 1), divisions)
        return np.array([np.bincount(each, minlength=size + 1)[1:] for each in picks]) / divisions

    if not shares:
        levels = (0, 1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.75, 1)
        return rows(list(product(levels if size < 3 else (0, 0.01, 0.1, 0.4, 1), repeat=size)))
    fine = simplex({1: 12, 2: 7, 3: 5, 4: 4}.get(size, 3))
    corners = simplex(1)
    near = [corners + pull * (1 / (size + 1) - corners) for pull in (0.04, 1e-4)]
    return rows(np.concatenate([corners, fine, *near]))


@kernel
def _search(
    search: _Search, shares: bool, vectors: Array, bounds: Array, seeds: Array, found: Array, marks: Array
) -> None:
    x, probe = np.empty(seeds.shape[1]), np.empty(seeds.shape[1])
    for row in range(len(vectors)):
        p, top, roots, mark = vectors[row], bounds[row], found[row], marks[row]
        for seed in seeds:
            for i in range(len(x)):
                x[i] = seed[i] * top[i]
            if _newton(search, shares, p, top, x):
                _keep(search, p, top, x, probe, roots, mark)
        # Near a cusp, a root between two close neighbours attracts almost no distant start.
        for later in range(1, _MOST_ROOTS):
            for earlier in range(later if mark[later] == 1 else 0):
                for part in _BETWEEN:
                    for i in range(len(x)):
                        x[i] = roots[earlier, i] + part * (roots[later, i] - roots[earlier, i])
                    if _newton(search, shares, p, top, x):
                        _keep(search, p, top, x, probe, roots, mark)


@bare_kernel
def _at_rest(search: _Search, p: Array, x: Array) -> bool:
    """Whether the rates are zero as far as round-off can tell. Leaves the rates and Jacobian in `search`."""
    call(search.rates, x, p, search.f)
    call(search.slopes, x, p, search.matrix)
    call(search.magnitudes, x, p, search.size)
    for i in range(len(x)):
        noise = search.size[i]
        for j in range(len(x)):
            if abs(search.matrix[i, j]) < STEEPEST**0.5:
                noise += abs(search.matrix[i, j] * x[j])
        if not abs(search.f[i]) <= _ROUND_OFF * noise:
            return False
    return True


@bare_kernel
def _newton(search: _Search, shares: bool, p: Array, top: Array, x: Array) -> bool:
    """Move x to a root. Returns whether it reached a feasible one."""
    settled = False
    for _ in range(80):
        if _at_rest(search, p, x):
            settled = True
            break
        regular = factorise(search.matrix, search.pivots) != 0
        substitute(search.matrix, search.pivots, search.f)
        stride = 0.0
        for i in range(len(x)):
            stride = max(stride, abs(search.f[i]) / top[i])
        moved = False
        for i in range(len(x)):
            new = x[i] - search.f[i] / max(1.0, 2 * stride)
            new = 0.0 if abs(new) < 1e-18 * top[i] else new
            if not -top[i] < new < 3 * top[i]:
                return False
            moved, x[i] = moved or new != x[i], new
        if not moved:
            settled = regular
            break
    total = 0.0
    for i in range(len(x)):
        if x[i] < -1e-14 * top[i]:
            return False
        total += x[i]
        x[i] = max(0.0, min(x[i], 1.0) if shares else x[i])
    return settled and not (shares and total > 1 + 1e-12)


@bare_kernel
def _keep(search: _Search, p: Array, top: Array, x: Array, probe: Array, roots: Array, marks: Array) -> None:
    """Add a root, unless nothing but round-off lies between it and one already kept."""
    for index in range(len(roots)):
        if marks[index] == 0:
            marks[index] = 1
            for i in range(len(x)):
                roots[index, i] = x[i]
            return
        apart, size = 0.0, 0.0
        for i in range(len(x)):
            apart = max(apart, abs(x[i] - roots[index, i]) / top[i])
            size = max(size, x[i] / top[i])
            probe[i] = x[i] + 0.381966 * (roots[index, i] - x[i])
        if apart <= 1e-13 * size + 1e-17:
            return
        if _at_rest(search, p, probe):
            marks[index] = 2 if apart > 1e-3 else marks[index]
            return
