"""Phase portraits: nullclines, streamlines, saddles' manifolds and basins, in a plane of two states."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from contourpy import contour_generator

from engine.arrays import Floats, Integers
from engine.equations.machine_code import rows
from engine.equations.system import System
from engine.errors import InputError
from engine.lazy import cached_property
from engine.ode.basins import basin_labels, settling_time
from engine.ode.equilibria import find_equilibria, positions
from engine.ode.integration import integrate
from engine.ode.plane import Plane, clipped, pulled_in
from engine.ode.streamlines import Flow, streamlines
from engine.ode.trajectories import framing, stable_manifolds, unstable_manifolds
from engine.parameters import Values
from engine.results import Equilibrium

_LINE_POINTS = 161
_COARSE_BASIN_CELLS = 16
_CAUGHT = 0.02  # of the distance from a stable equilibrium to the nearest other
_MOST_STEPS = 5000
_BREAK = np.full((1, 2), np.nan)


def _nothing() -> Floats:
    return np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Portrait:
    """Every curve is shaped (point, 2), with a row of NaN between its pieces."""

    plane: Plane
    window: Floats
    """The two axes' lower ends, and then their upper ends."""
    region: Floats
    """The corners of the part of the window that a state can fall in."""
    equilibria: tuple[Equilibrium, ...]
    departures: Floats
    """The saddles' unstable manifolds."""
    held: Mapping[str, float] = field(default_factory=dict)
    """The values of any other states in the slice that all of the following belong to."""
    nullclines: tuple[Floats, ...] = ()
    streamlines: Floats = field(default_factory=_nothing)
    """Their points are in the order of time."""
    basins: Mapping[int, Floats] = field(default_factory=dict)
    """When several equilibria are stable: each one's index, and the outline of the starts that lead to it."""
    separatrix: Floats = field(default_factory=_nothing)
    """The saddles' stable manifolds, or in a slice the edge of the basins."""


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
    names: Sequence[str] | None = None,
    window: Floats | None = None,
    *,
    sliced: bool = True,
    detail: int = 4,
) -> Portrait:
    """The portrait in the plane of two reported states, within a window that is by default the whole region.

    With more than two states there is no one flow in a plane. If `sliced`, the others are held at the stable
    equilibrium where the watched quantity is highest; if not, only what can be projected is given.
    `detail` is how many times the basins' grid is halved along their edges, and above 2 all is finer.
    """
    if len(names := tuple(names or system.states[:2])) != 2:
        raise InputError(f"A phase portrait needs two different states, from {', '.join(system.states)}.")
    plane, equilibria = (
        Plane(system, system.vector(values), (names[0], names[1])),
        find_equilibria(system, values),
    )
    window = framing(plane, equilibria, [], wide=True) if window is None else np.asarray(window, float)
    region = clipped(window, plane.walls())
    if len(region) < 3 and len(clipped(framing(plane, equilibria, [], wide=True), plane.walls())) < 3:
        raise InputError("The states share a total of 0, so none can move. Give one a start above 0.")
    if not (window[0] < window[1]).all() or len(region) < 3:
        raise InputError(
            f"No allowed values of {' and '.join(names)} lie within these axes. Make them longer."
        )
    found = Portrait(
        plane, window, region, equilibria, _joined(unstable_manifolds(plane, window, equilibria))
    )
    view = _Slice(plane, _anchor(plane, equilibria), window)
    if (plane.held and not sliced) or len(view.corners) < 3:
        return found
    outlines: dict[int, Floats] = {}
    edges = [] if plane.held else stable_manifolds(plane, window, equilibria)
    if len(stable := [index for index, each in enumerate(equilibria) if each.stable]) > 1:
        grid, labels = view.labelled_grid(equilibria, detail)
        basins = {index: (labels == index).astype(float) for index in stable}
        outlines = {index: view.outline(grid, inside) for index, inside in basins.items() if inside.any()}
        edges += [_contour(grid, basins[index], 0.5) for index in stable[:-1] if plane.held]
    return replace(
        found,
        held={system.states[index]: float(view.anchor[index]) for index in plane.held},
        nullclines=view.nullclines(90 if detail > 2 else 50),
        streamlines=view.streamlines(0.06 if detail > 2 else 0.1),
        basins=outlines,
        separatrix=view.cropped(_joined(edges)),
    )


def _anchor(plane: Plane, equilibria: Sequence[Equilibrium]) -> Floats:
    system, points = plane.system, positions(equilibria)
    if not (plane.held and equilibria):
        return system.domain.project(np.zeros(len(system.states)))
    levels = np.nan_to_num(system.watched(points, plane.vector))
    return np.asarray(points[np.lexsort(np.array([levels, [each.stable for each in equilibria]]))[-1]])


def _joined(curves: Sequence[Floats]) -> Floats:
    return np.concatenate([_nothing(), *(part for each in curves for part in (each, _BREAK))])


@dataclass(frozen=True, eq=False)
class _Slice:
    plane: Plane
    anchor: Floats
    window: Floats

    @cached_property
    def widths(self) -> Floats:
        return np.asarray(np.ptp(self.window, axis=0))

    @cached_property
    def walls(self) -> Floats:
        return self.plane.walls(self.anchor)

    @cached_property
    def corners(self) -> Floats:
        return clipped(self.window, self.walls)

    def grid(self, places: Floats) -> Floats:
        return np.stack(np.meshgrid(*(self.window[0] + np.outer(places, self.widths)).T), axis=-1)

    def flow(self, points: Floats) -> Floats:
        plane = self.plane
        rates = plane.system.rhs(plane.lift(points.reshape(-1, 2), self.anchor), plane.vector)
        with np.errstate(all="ignore"):
            return np.asarray(rates @ plane.weights.T).reshape(points.shape)

    def pulled_in(self, points: Floats) -> Floats:
        return pulled_in(points.clip(*self.window), self.walls, self.corners.mean(axis=0))

    def cropped(self, curve: Floats) -> Floats:
        """A curve without the parts that stray outside the feasible region."""
        near = (np.abs(self.pulled_in(curve) - curve) / self.widths).max(axis=1, keepdims=True) < 0.008
        return np.where(near, curve, np.nan)

    def nullclines(self, count: int) -> tuple[Floats, ...]:
        # The outer lines of the grid lie just outside the window, whose edge is often a nullcline itself.
        grid = self.grid(np.r_[-1e-6, np.linspace(1e-3, 1 - 1e-4, count) ** 1.4, 1 + 1e-6])
        rates, definition, found = self.flow(grid), self.plane.system.definition, []
        for axis in (0, 1):
            heights = np.where(np.abs(rates[..., axis]) < 1e200, rates[..., axis], np.nan)
            curve = _contour(grid, heights, 0)
            if len(curve) and (definition.divides_by_a_state or definition.has_state_switches):
                # A rate also changes sign at a pole or a jump, where it is far from 0.
                usual = np.nanmedian(np.abs(heights))
                curve[~(np.abs(self.flow(curve)[:, axis]) <= 0.3 * usual)] = np.nan
            found.append(self.cropped(curve))
        return tuple(found)

    def streamlines(self, spacing: float) -> Floats:
        plane, low, slopes = self.plane, self.window[0], self.walls[:, :2]
        flow = Flow(
            plane.system.rhs.address,
            rows(plane.vector, 1),
            rows(plane.lift(low, self.anchor), 1),
            rows(plane.basis * self.widths),
            rows(plane.weights / self.widths[:, None]),
            rows(np.column_stack([slopes * self.widths, slopes @ low + self.walls[:, 2]])),
        )
        return np.asarray(low + streamlines(flow, spacing) * self.widths)

    def labelled_grid(self, equilibria: Sequence[Equilibrium], detail: int) -> tuple[Floats, Integers]:
        """A grid, and the equilibrium that each point leads to. It is refined only where labels differ."""
        plane, centre = self.plane, self.corners.mean(axis=0)

        def follow(points: Floats) -> Integers:
            # An edge can be invariant, and then its basin is not its neighbours'.
            inside = centre + (1 - 2e-4) * (self.pulled_in(points.reshape(-1, 2)) - centre)
            return _labels(plane, equilibria, plane.lift(inside, self.anchor))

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


def _labels(plane: Plane, equilibria: Sequence[Equilibrium], starts: Floats) -> Integers:
    """`basin_labels`, but a run stops early once it is much nearer a stable equilibrium than any other is."""
    system, targets, time = plane.system, positions(equilibria), settling_time(equilibria)
    scale, labels = system.domain.scale(targets), np.full(len(starts), -1)
    apart = (np.abs(targets[:, None] - targets) / scale).max(axis=2)
    reach = _CAUGHT * np.where(apart > 0, apart, 1).min(axis=1) * [each.stable for each in equilibria]
    for part in (0.05, 0.15):
        if (going := (labels < 0) & np.isfinite(starts).all(axis=1)).any():
            ends = integrate(
                system, plane.vector, starts[going], [part * time], rtol=1e-4, atol=1e-10 * scale.min(),
                strict=False, most_steps=_MOST_STEPS,
            )  # fmt: skip
            caught = (np.abs(ends - targets) / scale).max(axis=2) < reach
            starts[going], labels[going] = ends[:, 0], np.where(caught.any(axis=1), caught.argmax(axis=1), -1)
    if (going := (labels < 0) & np.isfinite(starts).all(axis=1)).any():
        labels[going] = basin_labels(system, plane.vector, equilibria, starts[going], rtol=1e-4)
    return labels


def _contour(grid: Floats, heights: Floats, level: float) -> Floats:
    (line,) = contour_generator(grid[..., 0], grid[..., 1], heights, line_type="ChunkCombinedNan").lines(
        level
    )[0]
    return _nothing() if line is None else np.asarray(line)
