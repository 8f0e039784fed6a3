"""The zeros of the right-hand side, by damped Newton iterations from a fixed budget of starts."""

from functools import lru_cache
from itertools import combinations_with_replacement, islice, product
from math import comb
from typing import NamedTuple

import numpy as np

from engine import rng
from engine.arrays import Floats, Integers, Mask
from engine.compiled import bare_kernel, inline_kernel, kernel
from engine.equations.expressions import Operation, nodes
from engine.equations.machine_code import STEEPEST, call, rows
from engine.equations.system import Domain, System
from engine.limits import admit, current_request
from engine.model import Cost
from engine.ode.integration import integrate, step_work
from engine.ode.linear import factorise, substitute

_MOST_STARTS, _MOST_FAR_STARTS = 640, 160
_DENSE_STATES = 3  # with more states than this, no lattice within the budget is fine enough to be trusted
_FEWEST_ROOTS, _MOST_ROOTS = 24, 256  # room for three a state, between these
_BETWEEN = (0.03, 0.2, 0.4, 0.6, 0.8, 0.97)  # where to start on the line between two roots
_SIMPLEX_DIVISIONS = {1: 12, 2: 7, 3: 5, 4: 4}
# Places within a range. They crowd towards its low end, where a rare species' roots lie.
_FINE_LEVELS = (0, 1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.75, 1)
_COARSE_LEVELS = (0, 0.01, 0.1, 0.4, 1)
_DISTANCES = (0, 1e-3, 0.1, 0.5, 1, 2, 4, 10, 30)  # from 0 or from the one bound, for an open range
_MAGNITUDES = [10.0**power for power in range(-12, 15)]  # the far search's, since a state's unit is unknown
_FURTHEST = 1e15
_RUNS, _RUN_STEPS = 8, 1000  # enough to come near an attractor, and cheap even on a cycle
_TURNS = 4  # neighbouring vectors that share one lattice, since a branch need be met only once
_NEWTON_STEPS = 80  # a double root halves its distance at each
_ROUND_OFF = 4e-15
_GOLDEN = 0.381966  # no symmetry of the equations puts a third root this far between two others
_APART = 1e-3  # of the scale: wider than round-off smears a triple root
_BESIDE_A_POLE, _BLURRED = 1e-6, 1e11
_CROWD, _SLIDE, _SLIDE_CORRECTIONS = (
    8,
    0.01,
    6,
)  # the slide is far wider than round-off smears a multiple root
_SECONDS_A_SEARCH = 1.5e-5  # for each operation in a Newton step, as measured with 50 states
_ISOLATED, _CONTINUUM = 1, 2


class Roots(NamedTuple):
    states: Floats
    owners: Integers
    """For each root, the row of the parameter vector that it belongs to."""
    isolated: Mask
    """False for a root that stands for a whole line or surface of them."""
    warnings: tuple[str, ...]
    """Why there may be more."""


class _Search(NamedTuple):
    rhs: int
    jacobian: int
    magnitudes: int
    domain: Domain
    f: Floats
    size: Floats
    matrix: Floats
    pivots: Integers


def is_sparse(system: System, vector: Floats) -> bool:
    """Whether no lattice covers the domain, so that a search needs runs and far starts, which are slow."""
    widths = system.ceilings(rows(vector)) - system.domain.low
    return len(system.states) > _DENSE_STATES or not np.isfinite(widths[0]).all()


def find_roots(system: System, vectors: Floats, near: Floats | None = None) -> Roots:
    """The equilibria in the domain, for one parameter vector or for each row of them.

    `near` holds roots at similar values. They then stand in for the runs, and the vectors share out the
    other starts.
    """
    vectors, n, domain = rows(vectors), len(system.states), system.domain
    widths = system.ceilings(vectors) - domain.low
    finite = np.isfinite(widths[0])
    ranged = tuple(finite.tolist())
    sparse = n > _DENSE_STATES or not all(ranged)
    if current_request.get():  # every analysis of equilibria begins here, so no page can forget to ask
        shares = len(vectors) / (1 if near is None else _TURNS)
        admit(Cost(_SECONDS_A_SEARCH * step_work(system) * shares, 0.04 * n * len(vectors)), "This search")
    addresses = system.rhs.address, system.flat_jacobian.address, system.rhs_magnitudes.address
    search = _Search(*addresses, domain, np.empty(n), np.empty(n), np.empty((n, n)), np.empty(n, np.int64))
    room = min(max(3**n, _FEWEST_ROOTS), _MOST_ROOTS)
    found, marks = np.empty((len(vectors), room, n)), np.zeros((len(vectors), room), np.int64)
    # Near starts go first, so that of endless roots the near ones are kept.
    for far in [False] if all(ranged) else [False, True]:
        origin, steps = _unit_starts(system, ranged, far)
        starts = origin + steps * np.where(finite, widths, 1)[:, None]
        if near is not None:
            sizes = domain.scale(np.median(np.abs(near), axis=0, keepdims=True) if len(near) else near)
            sizes = np.where(finite | far | (np.abs(np.log10(sizes)) < 1.5) | (sizes <= 1e-9), 1, sizes)
            turns = min(len(vectors), _TURNS * (3 if far else 1))
            own = (np.arange(0, len(steps), turns) + np.arange(len(vectors))[:, None] % turns) % len(steps)
            lattice = origin + steps[own] * np.where(finite, widths, sizes)[:, None]
            known = np.broadcast_to(near, (len(lattice), *near.shape))
            starts = lattice if far else np.concatenate([known, lattice], axis=1)
        elif sparse:  # stable equilibria go early, before the room for roots can run out
            ends = _run_ends(system, vectors, starts)
            # Populations also rest where some are absent and the others stand much as they did.
            faces = [
                np.where(present, ends[:, -1:], origin)
                for present in islice(product((1, 0), repeat=n), _MOST_ROOTS)
            ]
            starts = np.concatenate([starts[:, :1], ends, *faces, starts[:, 1:]], axis=1)
        _search(search, vectors, rows(widths), rows(starts, 3), found, marks)
    why = f"only the first {room} are kept" if marks[:, -1].any() else ""
    if sparse and not why:
        why = f"{n} states are too many to search everywhere" if all(ranged) else "some states have no bounds"
    warnings = (f"There may be more equilibria than were found: {why}.",) if why else ()
    owners, places = marks.nonzero()
    states, isolated = found[owners, places], marks[owners, places] == _ISOLATED
    inside = system.feasible(states, vectors[owners]) & ~_are_poles(system, states, vectors[owners])
    if not isolated.all():
        # So far out that round-off hides all but the largest terms, which may well cancel along a line.
        sizes, nearest = np.abs(states).max(axis=1), np.full(len(vectors), np.inf)
        np.minimum.at(nearest, owners[inside], sizes[inside])
        inside &= isolated | (sizes < _BLURRED * (1 + nearest[owners]))
        inside[~isolated] &= ~_out_of_range(system, states[~isolated], vectors[owners[~isolated]])
    states, owners, isolated = states[inside], owners[inside], isolated[inside]
    if not marks[:, _CROWD - 1].any():
        return Roots(states, owners, isolated, warnings)
    # The kernel sees only straight continua. A curved one gives it a new root from almost every start.
    (crowded,) = np.nonzero(isolated & (np.bincount(owners)[owners] >= _CROWD))
    curved = crowded[_can_slide(system, states[crowded], vectors[owners[crowded]])]
    isolated[curved] = False
    kept = np.setdiff1d(np.arange(len(states)), curved[1:][np.diff(owners[curved]) == 0])
    return Roots(states[kept], owners[kept], isolated[kept], warnings)


def _out_of_range(system: System, states: Floats, vectors: Floats) -> Mask:
    """Where an exponential underflows, or its round-off hides the other terms, so that a rate seems 0."""
    rates = system.definition.rates if len(states) else ()
    powers = [each for each in nodes(rates) if isinstance(each, Operation) and each.operator == "exp"]
    values = system.compile(powers)(states, vectors) if powers else np.ones((len(states), 0))
    return np.asarray(((values == 0) | (values * _ROUND_OFF > 0.4)).any(axis=1))


@np.errstate(all="ignore")
def _can_slide(system: System, states: Floats, vectors: Floats) -> Mask:
    """Whether a step along the Jacobian's null direction, corrected by Gauss-Newton, reaches another root."""
    sliding = np.zeros(len(states), dtype=bool)
    if not len(states):
        return sliding
    scale = system.domain.scale(np.median(np.abs(states), axis=0, keepdims=True))

    def slopes(at: Floats, own: Floats) -> Floats:
        return np.nan_to_num(system.jacobian(at, own) * scale / scale[:, None]).clip(-STEEPEST, STEEPEST)

    _, sizes, directions = np.linalg.svd(slopes(states, vectors))
    (flat,) = np.nonzero(sizes[:, -1] <= 1e-9 * sizes[:, 0])
    for sign in (1, -1) if len(flat) else ():
        own, moved = vectors[flat], states[flat] + sign * _SLIDE * directions[flat, -1] * scale
        for _ in range(_SLIDE_CORRECTIONS):
            residuals = (system.rhs(moved, own) / scale)[..., None]
            moved = moved - (np.linalg.pinv(slopes(moved, own), rcond=1e-12) @ residuals)[..., 0] * scale
        terms = (
            system.rhs_magnitudes(moved, own)
            + (np.abs(system.jacobian(moved, own)) @ np.abs(moved)[..., None])[..., 0]
        )
        at_rest = (np.abs(system.rhs(moved, own)) <= 10 * _ROUND_OFF * terms).all(axis=1)
        distance = np.linalg.norm((moved - states[flat]) / scale, axis=1)
        sliding[flat] |= at_rest & (np.abs(distance / _SLIDE - 1) < 0.3)
    return sliding


@np.errstate(all="ignore")
def _are_poles(system: System, states: Floats, vectors: Floats) -> Mask:
    """At a pole the Jacobian is so large that any rate passes for round-off. A little way off, it is not."""
    if not len(states) or not system.definition.divides_by_a_state:
        return np.zeros(len(states), dtype=bool)
    beside = states * (1 + _BESIDE_A_POLE * np.linspace(1, _GOLDEN, states.shape[1]))
    slopes = np.abs(system.jacobian(beside, vectors)) @ np.abs(states)[..., None]
    rates, sizes = (
        np.abs(system.rhs(states, vectors)),
        system.rhs_magnitudes(beside, vectors) + slopes[..., 0],
    )
    return np.asarray((~np.isfinite(rates) | (rates > _BESIDE_A_POLE * sizes)).any(axis=1))


@lru_cache(maxsize=32)
def _unit_starts(system: System, ranged: tuple[bool, ...], far: bool) -> tuple[Floats, Floats]:
    """A lattice if it fits the budget, and else a random sample. Corners come first, to be found exactly.

    Returns an origin, and the starts from it: as shares of the range for states that are `ranged`.
    """
    low, high, pooled = system.domain[:3]
    sides = list(zip(ranged, np.isfinite(low), np.isfinite(high), strict=True))

    def levels(finite: bool, below: bool, above: bool) -> list[float]:
        if finite:
            return list(_FINE_LEVELS if len(sides) < _DENSE_STATES else _COARSE_LEVELS)
        signs = (1,) * (not above) + (-1,) * (not below)
        return sorted(
            {sign * each for each in (_MAGNITUDES if far else _DISTANCES) for sign in signs}, key=abs
        )

    blocks = [
        _simplex(int(pooled.sum())).tolist(),
        *([[x] for x in levels(*each)] for each, part in zip(sides, pooled, strict=True) if not part),
    ]
    budget = _MOST_FAR_STARTS if far else _MOST_STARTS
    if np.prod([float(len(block)) for block in blocks]) <= budget:
        picks = list(product(*blocks))
    else:
        draws = rng.uniforms(rng.derive(0, "roots"), budget * len(blocks)).reshape(budget, -1)
        # States often share a unit, so some far starts lie on the diagonal.
        diagonal = 2 * len(_MAGNITUDES) if far else 1
        draws[:diagonal] = (np.arange(diagonal)[:, None] + far / 2) / diagonal
        picks = [
            tuple(block[int(at * len(block))] for block, at in zip(blocks, row, strict=True)) for row in draws
        ]
    starts = np.empty((len(picks), len(sides)))
    starts[:, np.argsort(~pooled, kind="stable")] = [[x for part in pick for x in part] for pick in picks]
    return np.where(np.isfinite(low), low, np.where(np.isfinite(high), high, 0)), starts


def _simplex(size: int) -> Floats:
    """Points whose coordinates add up to at most 1: corners, a lattice, and some just inside the corners."""

    def lattice(divisions: int) -> Floats:
        picks = combinations_with_replacement(range(size + 1), divisions)
        return np.array([np.bincount(each, minlength=size + 1)[1:] for each in picks]) / divisions

    if not size:
        return np.empty((1, 0))
    corners, divisions = lattice(1), _SIMPLEX_DIVISIONS.get(size, 3)
    parts = [corners, lattice(divisions if comb(size + divisions, size) < _MOST_STARTS / 4 else 1)]
    parts += [corners + pull * (1 / (size + 1) - corners) for pull in (0.04, 1e-4)]
    if size > _DENSE_STATES:  # so coarse a lattice lies wholly on faces, so add an even sample of the inside
        draws = rng.uniforms(rng.derive(0, "simplex"), _MOST_STARTS // 2 * size).reshape(-1, size)
        parts.append(np.diff(np.sort(draws), prepend=0))
    return np.concatenate(parts)


def _run_ends(system: System, vectors: Floats, starts: Floats) -> Floats:
    """Where runs from inside the domain have got to, shaped (vector, run, state)."""
    spread = starts[:, np.linspace(0, starts.shape[1] - 1, _RUNS).astype(int)]
    begins = (0.99 * spread + 0.01 * system.domain.interior).reshape(-1, starts.shape[2])
    times = np.append(0, np.logspace(-2, 8, 11))
    paths = integrate(
        system, vectors.repeat(_RUNS, axis=0), begins, times, rtol=1e-4, strict=False, most_steps=_RUN_STEPS
    )
    last = np.isfinite(paths).all(axis=2).sum(axis=1) - 1
    return np.asarray(paths[np.arange(len(paths)), last].reshape(len(vectors), _RUNS, -1))


@kernel
def _search(
    search: _Search, vectors: Floats, widths: Floats, starts: Floats, found: Floats, marks: Integers
) -> None:
    x, probe = np.empty(starts.shape[2]), np.empty(starts.shape[2])
    for row in range(len(vectors)):
        p, width, roots, mark = vectors[row], widths[row], found[row], marks[row]
        for start in starts[row]:
            for i in range(len(x)):
                x[i] = start[i]
            if _newton(search, p, width, x):
                _keep(search, p, width, x, probe, roots, mark)
        # Near a cusp, a root between two close neighbours attracts almost no distant start.
        for later in range(1, _FEWEST_ROOTS):
            for earlier in range(later if mark[later] == _ISOLATED else 0):
                for part in _BETWEEN:
                    for i in range(len(x)):
                        x[i] = roots[earlier, i] + part * (roots[later, i] - roots[earlier, i])
                    if _newton(search, p, width, x):
                        _keep(search, p, width, x, probe, roots, mark)


@inline_kernel
def _scale(width: float, value: float) -> float:
    """What a change in a state is measured against: its range, or without one its own size."""
    return width if width < np.inf else max(1.0, abs(value))


@inline_kernel
def _at_rest(search: _Search, p: Floats, x: Floats) -> bool:
    """Whether the rates are zero as far as round-off can tell. Leaves the rates and Jacobian in `search`."""
    call(search.rhs, x, p, search.f)
    call(search.jacobian, x, p, search.matrix)
    call(search.magnitudes, x, p, search.size)
    for i in range(len(x)):
        noise = search.size[i]
        for j in range(len(x)):
            if abs(search.matrix[i, j]) < STEEPEST**0.5:
                noise += abs(search.matrix[i, j] * x[j])
        if not abs(search.f[i]) <= _ROUND_OFF * noise < np.inf:
            return False
    return True


@bare_kernel
def _newton(search: _Search, p: Floats, width: Floats, x: Floats) -> bool:
    """Move x to a root, by at most half its scale a step. Returns whether it reached one in the domain."""
    settled, low, high = False, search.domain.low, search.domain.high
    for _ in range(_NEWTON_STEPS):
        if _at_rest(search, p, x):
            settled = True
            break
        steepest = 0.0  # on the infinite slope of a root, a step is tiny however large the rate is
        for i in range(len(x)):
            for j in range(len(x)):
                steepest = max(steepest, abs(search.matrix[i, j]))
        regular = factorise(search.matrix, search.pivots) != 0 and steepest < STEEPEST**0.5
        substitute(search.matrix, search.pivots, search.f)
        stride = 0.0
        for i in range(len(x)):
            stride = max(stride, abs(search.f[i]) / _scale(width[i], x[i]))
        moved = False
        for i in range(len(x)):
            new = x[i] - search.f[i] / max(1.0, 2 * stride)
            new = 0.0 if abs(new) < 1e-18 * _scale(width[i], x[i]) else new
            if not (-width[i] < new - low[i] < 3 * width[i] if width[i] < np.inf else abs(new) < _FURTHEST):
                return False
            moved, x[i] = moved or new != x[i], new
        if not moved:
            settled = regular
            break
    total = 0.0
    for i in range(len(x)):
        scale = _scale(width[i], x[i])
        if x[i] < low[i] - 1e-14 * scale or x[i] > high[i] + 1e-12 * scale:
            return False
        total += x[i] if search.domain.pooled[i] else 0.0
        x[i] = max(low[i], min(x[i], high[i]))
    return settled and total <= search.domain.total * (1 + 1e-12)


@bare_kernel
def _keep(
    search: _Search, p: Floats, width: Floats, x: Floats, probe: Floats, roots: Floats, marks: Integers
) -> None:
    """Add a root, unless nothing but round-off lies between it and one already kept."""
    for index in range(len(roots)):
        if marks[index] == 0:
            marks[index] = _ISOLATED
            for i in range(len(x)):
                roots[index, i] = x[i]
            return
        apart, size = 0.0, 0.0
        for i in range(len(x)):
            scale = _scale(width[i], x[i])
            apart = max(apart, abs(x[i] - roots[index, i]) / scale)
            size = max(size, abs(x[i]) / scale)
            probe[i] = x[i] + _GOLDEN * (roots[index, i] - x[i])
        if apart <= 1e-13 * size + 1e-17:
            return
        if _at_rest(search, p, probe) and (apart <= _APART or _is_flat(search, x, roots[index])):
            marks[index] = _CONTINUUM if apart > _APART else marks[index]
            return


@inline_kernel
def _is_flat(search: _Search, start: Floats, end: Floats) -> bool:
    """Whether the Jacobian in `search` vanishes along a chord. Far out, a point can be at rest by luck."""
    for i in range(len(start)):
        change, size = 0.0, search.size[i]
        for j in range(len(start)):
            change += search.matrix[i, j] * (end[j] - start[j])
            size += abs(search.matrix[i, j]) * (abs(end[j]) + abs(start[j]))
        if abs(change) > _ROUND_OFF**0.5 * size:
            return False
    return True
