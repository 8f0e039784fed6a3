"""The plane of two reported states: where a state falls on it, and which state a point stands for.

Conserved sums are linear, so even a state that they fix is an affine function of the system's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.equations.definition import Variable
from engine.equations.expressions import evaluate, jacobian
from engine.equations.system import System
from engine.errors import InputError
from engine.lazy import cached_property


class _Axes(NamedTuple):
    """Every state that can be an axis. Its value is `weights @ state`, plus what it is when they are 0."""

    names: tuple[str, ...]
    weights: Floats
    low: Floats
    high: Floats
    pooled: tuple[bool, ...]


@lru_cache(maxsize=32)
def _axes(system: System) -> _Axes:
    definition = system.definition
    found = {each.name: each for each in (*definition.variables, *definition.reported)}
    found |= {each.name: each for each in definition.variables}
    if definition.rest:
        found[definition.rest] = Variable(definition.rest, low=0, high=definition.total, pooled=True)
    slopes = evaluate(jacobian(list(map(definition.meaning, found)), system.states), {})
    return _Axes(
        tuple(found),
        np.reshape(slopes, (len(found), -1)),
        np.array([-np.inf if each.low is None else each.low for each in found.values()], float),
        np.array([np.inf if each.high is None else each.high for each in found.values()], float),
        tuple(each.pooled for each in found.values()),
    )


def axis_names(system: System, beside: str | None = None) -> list[str]:
    """The states that can be an axis. `beside` leaves out that one, and any that it alone decides."""
    names, weights, *_ = _axes(system)
    if beside is not None:
        other = weights[names.index(beside)]
        weights = weights - np.outer(weights @ other, other) / (other @ other)
    return [name for name, row in zip(names, weights, strict=True) if np.abs(row).max() > 1e-9]


@dataclass(frozen=True, eq=False)
class Plane:
    system: System
    vector: Floats
    names: tuple[str, str]

    def __post_init__(self) -> None:
        first, second = self.names
        if first not in axis_names(self.system) or second not in axis_names(self.system, first):
            choices = ", ".join(axis_names(self.system))
            raise InputError(f"A phase portrait needs two different states, from {choices}.")

    @cached_property
    def _rows(self) -> list[int]:
        return [_axes(self.system).names.index(name) for name in self.names]

    @cached_property
    def _offsets(self) -> Floats:
        system = self.system
        values = dict(zip(system.parameters, self.vector, strict=True)) | dict.fromkeys(system.states, 0.0)
        return np.array(evaluate(map(system.definition.meaning, _axes(system).names), values))

    @property
    def weights(self) -> Floats:
        """Turns the states' rates into the two axes'."""
        return _axes(self.system).weights[self._rows]

    @property
    def bounds(self) -> Floats:
        """The axes' lower bounds, and then their upper ones. Any may be infinite."""
        every = _axes(self.system)
        return np.array([every.low[self._rows], every.high[self._rows]])

    def project(self, states: Floats) -> Floats:
        return states @ self.weights.T + self._offsets[self._rows]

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
        return np.asarray((points - self._offsets[self._rows]) @ self.basis.T + fixed)

    def walls(self, anchor: Floats | None = None) -> Floats:
        """A row (a, b, c) for each bound, a·x + b·y + c ≥ 0: on a slice, or else on every state's shadow."""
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
    corners: Sequence[Floats] = [
        np.array([window[i, 0], window[j, 1]]) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))
    ]
    margins = np.array(corners) @ walls[:, :2].T + walls[:, 2]
    for wall in walls[(margins < 0).any(axis=0)]:
        kept = []
        for here, there in zip(corners, [*corners[1:], *corners[:1]], strict=True):
            before, after = here @ wall[:2] + wall[2], there @ wall[:2] + wall[2]
            kept += [here] if before >= 0 else []
            kept += [here + (there - here) * before / (before - after)] if before * after < 0 else []
        corners = kept
    return np.reshape(corners, (-1, 2))


def pulled_in(points: Floats, walls: Floats, centre: Floats) -> Floats:
    """Points beyond the walls, moved towards a centre until they are on them."""
    room, margins = walls[:, :2] @ centre + walls[:, 2], points @ walls[:, :2].T + walls[:, 2]
    with np.errstate(all="ignore"):
        shares = np.where(margins < 0, room / (room - margins), 1).min(axis=-1, initial=1)[..., None]
    return np.where(shares < 1, centre + shares * (points - centre), points)
