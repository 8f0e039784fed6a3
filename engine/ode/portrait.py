"""Phase portraits: nullclines, flow, basins of attraction and the separatrix, in a plane of two states."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from contourpy import contour_generator

from engine.arrays import Array
from engine.errors import InputError
from engine.ode.fates import fates, positions
from engine.ode.solver import solve
from engine.ode.stability import find_equilibria
from engine.ode.system import System
from engine.parameters import Values
from engine.results import Equilibrium

_NULLCLINE_POINTS = 90
_ARROWS = 14
_COARSE_BASIN_CELLS = 16


@dataclass(frozen=True, eq=False)
class Portrait:
    """Every curve is shaped (point, 2), with a row of NaN between its pieces."""

    system: System
    plane: tuple[str, str]
    tops: tuple[float, float]
    """Where the axes end. They begin at 0."""
    held: Mapping[str, float]
    """The values of any other states in this slice."""
    equilibria: tuple[Equilibrium, ...]
    nullclines: tuple[Array, Array]
    arrows: Array
    """Rows of x, y and the direction of flow, as a unit vector on axes of equal length."""
    basins: Mapping[int, Array]
    """When several equilibria are stable: each one's index, and the outline of the starts that lead to it."""
    separatrix: Array


@dataclass(frozen=True, eq=False)
class PhaseLine:
    states: Array
    rates: Array
    equilibria: tuple[Equilibrium, ...]


def phase_line(system: System, values: Values) -> PhaseLine:
    """The rate of change across the whole range of a system's one state."""
    vector, equilibria = system.vector(values), find_equilibria(system, values)
    states = np.union1d(np.linspace(0, system.bounds(vector)[0], 161), positions(equilibria).ravel())
    return PhaseLine(states, system.velocity(states[:, None], vector)[:, 0], equilibria)


def phase_portrait(
    system: System,
    values: Values,
    plane: Sequence[str] | None = None,
    tops: Sequence[float] | None = None,
    *,
    detail: int = 4,
) -> Portrait:
    """The portrait in a plane. Other states are held at the stable equilibrium of highest prevalence.

    `detail` is how many times the basins' grid is halved along their edges.
    """
    names = tuple(plane or system.states[:2])
    if len(set(names)) != 2 or len(names) != 2:
        raise InputError(f"A phase portrait needs two different states, from {', '.join(system.states)}.")
    axes = [system.index(name) for name in names]
    vector, equilibria = system.vector(values), find_equilibria(system, values)
    points = positions(equilibria).reshape(-1, len(system.states))
    ranks = [(each.stable, point @ system.weights) for each, point in zip(equilibria, points, strict=True)]
    anchor = points[ranks.index(max(ranks))].copy() if ranks else np.zeros(len(system.states))
    anchor[axes] = 0
    if tops is None:
        tops = (
            (1, 1) if system.shares else [1.25 * top or 1 for top in points[:, axes].max(axis=0, initial=0)]
        )
    view = _Slice(system, vector, axes, anchor, np.array(tops, dtype=float))
    outlines: dict[int, Array] = {}
    separatrix = np.empty((0, 2))
    if sum(each.stable for each in equilibria) > 1:
        grid, labels = view.destinations(equilibria, detail)
        basins = {
            index: (labels == index).astype(float) for index, each in enumerate(equilibria) if each.stable
        }
        outlines = {index: view.outline(grid, inside) for index, inside in basins.items()}
        if len(system.states) == 2:
            separatrix = view.stable_manifolds(equilibria)
        else:
            edges = [np.vstack([_contour(grid, inside, 0.5), [np.nan] * 2]) for inside in basins.values()]
            separatrix = view.cropped(np.vstack(edges[:-1]))
    return Portrait(
        system,
        (names[0], names[1]),
        (float(tops[0]), float(tops[1])),
        {name: value for name, value in system.named(anchor).items() if name not in names},
        equilibria,
        view.nullclines(),
        view.arrows(),
        outlines,
        separatrix,
    )


@dataclass(frozen=True, eq=False)
class _Slice:
    system: System
    vector: Array
    axes: list[int]
    anchor: Array
    tops: Array

    @property
    def room(self) -> float:
        """The most that the two states can add up to."""
        return max(1 - float(self.anchor.sum()), 1e-12) if self.system.shares else np.inf

    def grid(self, places: Array) -> Array:
        return np.stack(np.meshgrid(places * self.tops[0], places * self.tops[1]), axis=-1)

    def lift(self, points: Array) -> Array:
        states = np.tile(self.anchor, (points.size // 2, 1))
        states[:, self.axes] = points.reshape(-1, 2)
        return states

    def flow(self, points: Array) -> Array:
        return self.system.velocity(self.lift(points), self.vector)[:, self.axes].reshape(points.shape)

    def pulled_in(self, points: Array) -> Array:
        inside = np.clip(points, 0, self.tops)
        return np.asarray(inside / np.maximum(1, inside.sum(axis=-1, keepdims=True) / self.room))

    def cropped(self, curve: Array) -> Array:
        """A curve without the parts that stray outside the feasible region."""
        moved = self.pulled_in(curve)
        return np.where((np.abs(moved - curve) / self.tops).max(axis=1, keepdims=True) < 0.008, moved, np.nan)

    def nullclines(self) -> tuple[Array, Array]:
        # One line of the grid lies just outside each axis, because an axis is often a nullcline itself.
        grid = self.grid(np.append(-1e-6, np.linspace(1e-3, 1, _NULLCLINE_POINTS) ** 1.4))
        rates = self.flow(grid)
        first, second = (self.cropped(_contour(grid, rates[..., axis], 0)) for axis in (0, 1))
        return first, second

    def arrows(self) -> Array:
        points = self.grid((np.arange(_ARROWS) + 0.5) / _ARROWS).reshape(-1, 2)
        flow = self.flow(points) / self.tops
        speed = np.hypot(*flow.T)
        shown = (points.sum(axis=1) < 0.99 * self.room) & (speed > 0) & np.isfinite(speed)
        return np.column_stack([points[shown], flow[shown] / speed[shown, None]])

    def destinations(self, equilibria: Sequence[Equilibrium], detail: int) -> tuple[Array, Array]:
        """A grid, and the equilibrium that each point leads to. It is refined only where fates differ."""

        def follow(points: Array) -> Array:
            # An axis can be invariant, and then its fate is not its neighbours'.
            starts = self.lift(self.pulled_in(np.maximum(points, 1e-4 * self.tops)) * (1 - 1e-6))
            return fates(self.system, self.vector, equilibria, starts, rtol=1e-4)

        grid = self.grid(np.linspace(0, 1, _COARSE_BASIN_CELLS + 1))
        labels = follow(grid).reshape(grid.shape[:2])
        for _ in range(detail):
            grid = self.grid(np.linspace(0, 1, 2 * len(labels) - 1))
            doubled = labels.repeat(2, axis=0).repeat(2, axis=1)
            labels = doubled[:-1, :-1].copy()
            doubtful = (
                (labels != doubled[1:, 1:]) | (labels != doubled[1:, :-1]) | (labels != doubled[:-1, 1:])
            )
            if doubtful.any():
                labels[doubtful] = follow(grid[doubtful])
        return grid, labels

    def outline(self, grid: Array, inside: Array) -> Array:
        framed = np.pad(grid, ((1, 1), (1, 1), (0, 0)), mode="edge")
        return self.pulled_in(_contour(framed, np.pad(inside, 1), 0.5))

    def stable_manifolds(self, equilibria: Sequence[Equilibrium]) -> Array:
        """The paths that end at a saddle, followed backwards in time at a steady pace."""
        tops, pieces = self.tops[np.argsort(self.axes)], [np.empty((0, 2))]
        for saddle in positions([each for each in equilibria if each.kind == "saddle"]):
            values, vectors = np.linalg.eig(self.system.jacobian(saddle, self.vector))
            inward = vectors[:, values.real.argmin()].real
            for start in saddle + np.outer([1e-4, -1e-4], inward / np.hypot(*(inward / tops))):
                if start.min() <= 1e-12:  # outside, or along an axis, where it separates nothing
                    continue
                slowest = np.hypot(*(self.system.velocity(start, self.vector) / tops))
                vector, lengths = np.append(self.vector, [*tops, slowest]), np.linspace(0, 3, 451)
                (path,) = solve(
                    _backwards(self.system), vector, start, lengths, rtol=1e-6, atol=1e-9, strict=False
                )
                gone = (
                    (path.min(axis=1) <= 0) | (path.sum(axis=1) > self.room) | (path > 2 * tops).any(axis=1)
                )
                last = gone.argmax() + 1 if gone.any() else len(path)
                pieces += [self.cropped(path[:last, self.axes]), np.full((1, 2), np.nan)]
        return np.concatenate(pieces)


@lru_cache(maxsize=16)
def _backwards(system: System) -> System:
    first, second = system.rates.values()
    pace = f"sqrt((({first}) / _width)**2 + (({second}) / _height)**2 + _slowest**2)"
    return System(
        rates={state: f"-({rate}) / {pace}" for state, rate in system.rates.items()},
        parameters=(*system.parameters, "_width", "_height", "_slowest"),
        definitions=system.definitions,
        extent=dict.fromkeys(system.states, "1"),
    )


def _contour(grid: Array, heights: Array, level: float) -> Array:
    (line,) = contour_generator(grid[..., 0], grid[..., 1], heights, line_type="ChunkCombinedNan").lines(
        level
    )[0]
    return np.empty((0, 2)) if line is None else np.asarray(line)
