"""Phase portraits: nullclines, flow, basins of attraction and the separatrix, in a plane of two states."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from contourpy import contour_generator

from engine.arrays import Floats, Integers
from engine.equations.definition import Definition
from engine.equations.system import System, system_for
from engine.errors import InputError
from engine.ode.basins import basin_labels
from engine.ode.equilibria import find_equilibria, positions
from engine.ode.integration import integrate
from engine.parameters import Values
from engine.results import Equilibrium

_NULLCLINE_POINTS = 90
_LINE_POINTS = 161
_ARROWS = 14
_COARSE_BASIN_CELLS = 16


@dataclass(frozen=True, eq=False)
class Portrait:
    """Every curve is shaped (point, 2), with a row of NaN between its pieces."""

    system: System
    plane: tuple[str, str]
    window: Floats
    """The two axes' lower ends, and then their upper ends."""
    held: Mapping[str, float]
    """The values of any other states in this slice."""
    equilibria: tuple[Equilibrium, ...]
    nullclines: tuple[Floats, Floats]
    arrows: Floats
    """Rows of x, y and the direction of flow, as a unit vector on axes of equal length."""
    basins: Mapping[int, Floats]
    """When several equilibria are stable: each one's index, and the outline of the starts that lead to it."""
    separatrix: Floats


@dataclass(frozen=True, eq=False)
class PhaseLine:
    states: Floats
    rates: Floats
    equilibria: tuple[Equilibrium, ...]


def phase_line(system: System, values: Values, low: float, high: float) -> PhaseLine:
    """The rate of change across a range of a system's one state."""
    vector, equilibria = system.vector(values), find_equilibria(system, values)
    states = np.union1d(np.linspace(low, high, _LINE_POINTS), positions(equilibria).ravel())
    return PhaseLine(states, system.rhs(states[:, None], vector)[:, 0], equilibria)


def phase_portrait(
    system: System,
    values: Values,
    plane: Sequence[str] | None = None,
    reach: Sequence[float] | None = None,
    *,
    detail: int = 4,
) -> Portrait:
    """The portrait in a plane. Other states are held at the stable equilibrium of highest prevalence.

    Each axis covers its state's domain up to `reach` either side of 0.
    `detail` is how many times the basins' grid is halved along their edges.
    """
    names = tuple(plane or system.states[:2])
    if len(set(names)) != 2 or len(names) != 2:
        raise InputError(f"A phase portrait needs two different states, from {', '.join(system.states)}.")
    axes = [system.definition.index(name) for name in names]
    vector, equilibria = system.vector(values), find_equilibria(system, values)
    points = positions(equilibria).reshape(-1, len(system.states))
    ranks = [(each.stable, point @ system.weights) for each, point in zip(equilibria, points, strict=True)]
    anchor = (
        points[ranks.index(max(ranks))].copy()
        if ranks
        else system.domain.project(np.zeros(len(system.states)))
    )
    anchor[axes] = 0
    sizes = np.array(reach or (1.25 * system.domain.scale(points))[axes], dtype=float)
    window = np.array(
        [np.maximum(system.domain.low[axes], -sizes), np.minimum(system.domain.high[axes], sizes)]
    )
    if not (window[0] < window[1]).all():
        raise InputError(
            f"No allowed values of {' and '.join(names)} lie within these axes. Make them longer."
        )
    view = _Slice(system, vector, axes, anchor, window[0], window[1])
    outlines: dict[int, Floats] = {}
    separatrix: Floats = np.empty((0, 2))
    if sum(each.stable for each in equilibria) > 1:
        grid, labels = view.labelled_grid(equilibria, detail)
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
        window,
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
    vector: Floats
    axes: list[int]
    anchor: Floats
    low: Floats
    high: Floats

    @cached_property
    def widths(self) -> Floats:
        return self.high - self.low

    @cached_property
    def pooled(self) -> Floats:
        return self.system.domain.pooled[self.axes].astype(np.float64)

    @cached_property
    def room(self) -> float:
        """The most that the plane's pooled states can add up to."""
        return max(float(self.system.domain.rest(self.anchor)), 1e-12)

    def crowding(self, points: Floats) -> Floats:
        """The share of that room that each point takes."""
        return np.asarray(points @ self.pooled / self.room)

    def grid(self, places: Floats) -> Floats:
        return np.stack(np.meshgrid(*(self.low + np.outer(places, self.widths)).T), axis=-1)

    def lift(self, points: Floats) -> Floats:
        states = np.tile(self.anchor, (points.size // 2, 1))
        states[:, self.axes] = points.reshape(-1, 2)
        return states

    def flow(self, points: Floats) -> Floats:
        return self.system.rhs(self.lift(points), self.vector)[:, self.axes].reshape(points.shape)

    def pulled_in(self, points: Floats) -> Floats:
        inside = np.clip(points, self.low, self.high)
        shrunk = inside / np.maximum(1, self.crowding(inside))[..., None]
        return np.where(self.pooled, shrunk, inside)

    def cropped(self, curve: Floats) -> Floats:
        """A curve without the parts that stray outside the feasible region."""
        moved = self.pulled_in(curve)
        return np.where(
            (np.abs(moved - curve) / self.widths).max(axis=1, keepdims=True) < 0.008, moved, np.nan
        )

    def nullclines(self) -> tuple[Floats, Floats]:
        # One line of the grid lies just outside each axis, because an axis is often a nullcline itself.
        grid = self.grid(np.append(-1e-6, np.linspace(1e-3, 1, _NULLCLINE_POINTS) ** 1.4))
        rates = self.flow(grid)
        first, second = (self.cropped(_contour(grid, rates[..., axis], 0)) for axis in (0, 1))
        return first, second

    def arrows(self) -> Floats:
        points = self.grid((np.arange(_ARROWS) + 0.5) / _ARROWS).reshape(-1, 2)
        flow = self.flow(points) / self.widths
        speed = np.hypot(*flow.T)
        shown = (self.crowding(points) < 0.99) & (speed > 0) & np.isfinite(speed)
        return np.column_stack([points[shown], flow[shown] / speed[shown, None]])

    def labelled_grid(self, equilibria: Sequence[Equilibrium], detail: int) -> tuple[Floats, Integers]:
        """A grid, and the equilibrium that each point leads to. It is refined only where labels differ."""

        def follow(points: Floats) -> Integers:
            # An axis can be invariant, and then its basin is not its neighbours'.
            starts = self.lift(self.pulled_in(np.maximum(points, self.low + 1e-4 * self.widths)) * (1 - 1e-6))
            return basin_labels(self.system, self.vector, equilibria, starts, rtol=1e-4)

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

    def outline(self, grid: Floats, inside: Floats) -> Floats:
        framed = np.pad(grid, ((1, 1), (1, 1), (0, 0)), mode="edge")
        return self.pulled_in(_contour(framed, np.pad(inside, 1), 0.5))

    def stable_manifolds(self, equilibria: Sequence[Equilibrium]) -> Floats:
        """The paths that end at a saddle, followed backwards in time at a steady pace."""
        widths, pieces = self.widths[np.argsort(self.axes)], [np.empty((0, 2))]
        domain, backwards = self.system.domain, system_for(_backwards(self.system))
        for saddle in positions([each for each in equilibria if each.kind == "saddle"]):
            values, vectors = np.linalg.eig(self.system.jacobian(saddle, self.vector))
            inward = vectors[:, values.real.argmin()].real
            for start in saddle + np.outer([1e-4, -1e-4], inward / np.hypot(*(inward / widths))):
                if min((start - domain.low).min(), (domain.high - start).min()) <= 1e-12:
                    # outside, or along a face, where it separates nothing
                    continue
                slowest = np.hypot(*(self.system.rhs(start, self.vector) / widths))
                vector, lengths = np.append(self.vector, [*widths, slowest]), np.linspace(0, 3, 451)
                (path,) = integrate(backwards, vector, start, lengths, rtol=1e-6, atol=1e-9, strict=False)
                plane = path[:, self.axes]
                gone = (
                    (path <= domain.low).any(axis=1)
                    | (self.crowding(plane) > 1)
                    | (np.abs(plane - self.pulled_in(plane)) > self.widths).any(axis=1)
                )
                last = gone.argmax() + 1 if gone.any() else len(path)
                pieces += [self.cropped(plane[:last]), np.full((1, 2), np.nan)]
        return np.concatenate(pieces)


@lru_cache(maxsize=16)
def _backwards(system: System) -> Definition:
    first, second = variables = system.definition.explicit_variables
    pace = f"sqrt((({first.rate}) / _width)**2 + (({second.rate}) / _height)**2 + _slowest**2)"
    reversed_rates = [replace(each, rate=f"-({each.rate}) / {pace}") for each in variables]
    return system.definition.rewritten(reversed_rates, (*system.parameters, "_width", "_height", "_slowest"))


def _contour(grid: Floats, heights: Floats, level: float) -> Floats:
    (line,) = contour_generator(grid[..., 0], grid[..., 1], heights, line_type="ChunkCombinedNan").lines(
        level
    )[0]
    return np.empty((0, 2)) if line is None else np.asarray(line)
