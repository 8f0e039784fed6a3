"""The plane of two reported states: where a state falls on it, and which state a point stands for.

Conserved sums are linear, so even a state that they fix is an affine function of the system's own.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.equations.definition import Variable
from engine.equations.expressions import evaluate, jacobian, names_in
from engine.equations.system import System
from engine.errors import InputError
from engine.lazy import cached_property
from engine.parameters import Values


class _Axes(NamedTuple):
    """Every state that can be an axis. Its value is `weights @ state`, plus what it is when they are 0."""

    names: tuple[str, ...]
    weights: Floats
    low: Floats
    high: Floats
    pooled: tuple[bool, ...]
    deciding: tuple[str, ...]
    """The parameters that set a conserved sum."""


@lru_cache(maxsize=32)
def _axes(system: System) -> _Axes:
    definition = system.definition
    found = {each.name: each for each in (*definition.variables, *definition.reported)}
    found |= {each.name: each for each in definition.variables}
    if definition.rest:
        found[definition.rest] = Variable(definition.rest, low=0, high=definition.total, pooled=True)
    meanings = list(map(definition.meaning, found))
    slopes = evaluate(jacobian(meanings, system.states), {})
    return _Axes(
        tuple(found),
        np.reshape(slopes, (len(found), -1)),
        np.array([-np.inf if each.low is None else each.low for each in found.values()], float),
        np.array([np.inf if each.high is None else each.high for each in found.values()], float),
        tuple(each.pooled for each in found.values()),
        tuple(sorted(names_in(meanings).intersection(system.parameters))),
    )


@lru_cache(maxsize=32)
def axis_names(system: System, beside: str | None = None) -> tuple[str, ...]:
    """The states that can be an axis. `beside` leaves out that one, and any that it alone decides."""
    names, weights, *_ = _axes(system)
    if beside is not None:
        other = weights[names.index(beside)]
        weights = weights - np.outer(weights @ other, other) / (other @ other)
    return tuple(name for name, row in zip(names, weights, strict=True) if np.abs(row).max() > 1e-9)


def plane_for(system: System, values: Values, names: tuple[str, str]) -> "Plane":
    """One object for as long as the conserved sums stay, so that what it has worked out outlasts a drag."""
    return _plane(system, names, tuple(values[name] for name in _axes(system).deciding))


@lru_cache(maxsize=32)
def _plane(system: System, names: tuple[str, str], numbers: tuple[float, ...]) -> "Plane":
    every = _axes(system)
    values = dict(zip(every.deciding, numbers, strict=True)) | dict.fromkeys(system.states, 0.0)
    return Plane(system, names, np.array(evaluate(map(system.definition.meaning, every.names), values)))


@dataclass(frozen=True, eq=False)
class Plane:
    """Get one from `plane_for`."""

    system: System
    names: tuple[str, str]
    _offsets: Floats

    def __post_init__(self) -> None:
        first, second = self.names
        if first not in axis_names(self.system) or second not in axis_names(self.system, first):
            choices = ", ".join(axis_names(self.system))
            raise InputError(f"A phase portrait needs two different states, from {choices}.")

    @cached_property
    def _rows(self) -> list[int]:
        return [_axes(self.system).names.index(name) for name in self.names]

    @cached_property
    def _origin(self) -> Floats:
        return self._offsets[self._rows]

    @cached_property
    def weights(self) -> Floats:
        """Turns the states' rates into the two axes'."""
        return _axes(self.system).weights[self._rows]

    @cached_property
    def bounds(self) -> Floats:
        """The axes' lower bounds, and then their upper ones. Any may be infinite."""
        every = _axes(self.system)
        return np.array([every.low[self._rows], every.high[self._rows]])

    @cached_property
    def is_bounded(self) -> bool:
        return bool(np.isfinite(self.bounds).all())

    def project(self, states: Floats) -> Floats:
        return states @ self.weights.T + self._origin

    @cached_property
    def held(self) -> list[int]:
        """The states that fix a point's place in all the others, with the axes."""
        chosen, units = list[int](), np.eye(len(self.system.states))
        for index in np.argsort(np.abs(self.weights).sum(axis=0), kind="stable").tolist():
            rows = np.vstack([self.weights, units[[*chosen, index]]])
            if len(rows) <= len(units) and np.linalg.matrix_rank(rows) == len(rows):
                chosen.append(index)
        return sorted(chosen)

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.inv(np.vstack([self.weights, np.eye(len(self.system.states))[self.held]]))

    @property
    def basis(self) -> Floats:
        """How the states move with each axis, while the `held` ones stay."""
        return self._inverse[:, :2]

    def lift(self, points: Floats, anchor: Floats) -> Floats:
        """The states at these points, in the slice through the state `anchor`."""
        fixed = self._inverse[:, 2:] @ anchor[self.held]
        return np.asarray((points - self._origin) @ self.basis.T + fixed)

    def walls(self, anchor: Floats | None = None) -> Floats:
        """A row (a, b, c) for each bound, a·x + b·y + c ≥ 0: on a slice, or else on every state's shadow."""
        return self._walls(anchor) if anchor is not None and self.held else self._outer_walls

    @cached_property
    def _outer_walls(self) -> Floats:
        return self._walls(None)

    def _walls(self, anchor: Floats | None) -> Floats:
        every, (low, high) = _axes(self.system), self.bounds
        if anchor is None and self.held:
            found = np.column_stack([np.vstack([np.eye(2), -np.eye(2)]), np.append(-low, high)])
            if all(every.pooled[row] for row in self._rows):
                found = np.vstack([found, [-1, -1, self.system.domain.total]])
        else:
            origin = self.lift(np.zeros(2), np.zeros(len(self.basis)) if anchor is None else anchor)
            slopes, levels = every.weights @ self.basis, every.weights @ origin + self._offsets
            above, below = (np.column_stack([slopes, levels - end]) for end in (every.low, every.high))
            domain = self.system.domain
            found = np.vstack([above, -below, [*-(domain.pooled @ self.basis), domain.rest(origin)]])
        return np.asarray(found[np.isfinite(found[:, 2]) & found[:, :2].any(axis=1)])

    def start_at(self, point: Floats, start: Floats) -> Floats:
        """The state at a point, with the others as in `start`. In a population they shrink to make room."""
        domain = self.system.domain
        state, emptied = (self.lift(point, each) for each in (start, np.where(domain.pooled, 0, start)))
        full, empty = (np.append(each - domain.low, domain.rest(each)) for each in (state, emptied))
        short = (full < 0) & (empty > full)
        kept = np.clip((empty[short] / (empty[short] - full[short])).min(initial=1), 0, 1)
        return domain.project(emptied + kept * (state - emptied))


def clipped(window: Floats, walls: Floats) -> Floats:
    """The corners of what the walls leave of a window, anticlockwise (Sutherland and Hodgman 1974)."""
    (left, bottom), (right, top) = window.tolist()
    corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
    for a, b, c in walls.tolist():
        kept = []
        for (x, y), (next_x, next_y) in zip(corners, corners[1:] + corners[:1], strict=True):
            before, after = x * a + y * b + c, next_x * a + next_y * b + c
            if before >= 0:
                kept.append((x, y))
            if before * after < 0:
                gap = before - after
                kept.append((x + (next_x - x) * before / gap, y + (next_y - y) * before / gap))
        corners = kept
    return np.array(corners).reshape(-1, 2)


def pulled_in(points: Floats, walls: Floats, centre: Floats) -> Floats:
    """Points beyond the walls, moved towards a centre until they are on them."""
    margins = walls[:, :2] @ points.T + walls[:, 2:]  # a row a wall, since NumPy is slow along short rows
    if not (margins < 0).any():
        return points
    room = walls[:, :2] @ centre[:, None] + walls[:, 2:]
    with np.errstate(all="ignore"):
        shares = np.where(margins < 0, room / (room - margins), 1).min(axis=0)[:, None]
    return np.where(shares < 1, centre + shares * (points - centre), points)
