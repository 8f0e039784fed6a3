"""Phase portraits: nullclines, streamlines, saddles' manifolds and basins, in a plane of two states."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from contourpy import FillType, LineType, SerialContourGenerator, ZInterp

from engine.arrays import Floats, Integers, Mask
from engine.equations.machine_code import rows
from engine.equations.system import System
from engine.errors import InputError
from engine.lazy import cached_property
from engine.ode.basins import basin_labels, settling_time
from engine.ode.equilibria import find_equilibria, positions
from engine.ode.integration import integrate
from engine.ode.plane import Plane, clipped, plane_for, pulled_in
from engine.ode.streamlines import Flow, streamlines
from engine.ode.trajectories import framing, saddle_manifolds
from engine.parameters import Values
from engine.results import Equilibrium

_LINE_POINTS = 161
_COARSE_BASIN_CELLS = 16
_CAUGHT = 0.02  # of the distance from a stable equilibrium to the nearest other
_MOST_STEPS = 5000
_HUGE = 1e200
_BREAK = np.full((1, 2), np.nan)


def _nothing() -> Floats:
    return np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Portrait:
    """Every curve is shaped (point, 2), with a row of NaN between its pieces."""

    plane: Plane
    vector: Floats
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
    states = np.concatenate([_levels(low, high), [each.position[0] for each in equilibria]])
    states.sort()
    return PhaseLine(states, system.rhs(states[:, None], vector)[:, 0], equilibria)


@lru_cache(maxsize=16)
def _levels(low: float, high: float) -> Floats:
    return np.linspace(low, high, _LINE_POINTS)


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
    plane = plane_for(system, values, (names[0], names[1]))
    if window is None:
        window = framing(plane, find_equilibria(system, values), [], wide=True)
    ends = tuple(np.asarray(window, float).ravel().tolist())
    return _portrait(plane, system.numbers(values), ends, sliced or not plane.held, detail)


@lru_cache(maxsize=32)
def _portrait(
    plane: Plane, numbers: tuple[float, ...], ends: tuple[float, ...], sliced: bool, detail: int
) -> Portrait:
    """Kept, because a drag of a start or of the horizon leaves it as it is."""
    system, vector, window = plane.system, np.array(numbers, float), np.array(ends).reshape(2, 2)
    equilibria = find_equilibria(system, dict(zip(system.parameters, numbers, strict=True)))
    region = clipped(window, plane.walls())
    if len(region) < 3 and len(clipped(framing(plane, equilibria, [], wide=True), plane.walls())) < 3:
        raise InputError("The states share a total of 0, so none can move. Give one a start above 0.")
    if not (ends[0] < ends[2] and ends[1] < ends[3]) or len(region) < 3:
        raise InputError(
            f"No allowed values of {' and '.join(plane.names)} lie within these axes. Make them longer."
        )
    leaving, edges = saddle_manifolds(plane, vector, window, equilibria)
    projected = plane, vector, window, region, equilibria, _joined(leaving)
    view = _slice(plane, _anchor(plane, vector, equilibria), ends) if sliced else None
    if view is None or len(view.corners) < 3:
        return Portrait(*projected)
    outlines: dict[int, Floats] = {}
    if len(stable := [index for index, each in enumerate(equilibria) if each.stable]) > 1:
        labels = view.labels(vector, equilibria, detail)
        basins = {index: labels == index for index in stable}
        outlines = {index: view.outline(inside) for index, inside in basins.items() if inside.any()}
        edges += [view.edge(basins[index]) for index in stable[:-1] if plane.held]
    return Portrait(
        *projected,
        held={system.states[index]: float(view.anchor[index]) for index in plane.held},
        nullclines=view.nullclines(vector, 90 if detail > 2 else 50),
        streamlines=view.streamlines(vector, 0.06 if detail > 2 else 0.1),
        basins=outlines,
        separatrix=view.cropped(_joined(edges)) if edges else _nothing(),
    )


def _anchor(plane: Plane, vector: Floats, equilibria: Sequence[Equilibrium]) -> tuple[float, ...]:
    system = plane.system
    if not plane.held:
        return (0.0, 0.0)
    if not equilibria:
        return tuple(system.domain.project(np.zeros(len(system.states))).tolist())
    levels = system.watched(positions(equilibria), vector).tolist()
    ranks = [(each.stable, x if x == x else 0) for each, x in zip(equilibria, levels, strict=True)]
    return equilibria[sorted(range(len(ranks)), key=ranks.__getitem__)[-1]].position


def _joined(curves: Sequence[Floats]) -> Floats:
    return np.concatenate([_nothing(), *(part for each in curves for part in (each, _BREAK))])


@lru_cache(maxsize=32)
def _slice(plane: Plane, anchor: tuple[float, ...], ends: tuple[float, ...]) -> "_Slice":
    return _Slice(plane, np.array(anchor), np.array(ends).reshape(2, 2))


@lru_cache(maxsize=2)
def _nullcline_places(count: int) -> Floats:
    # The outer lines of the grid lie just outside the window, whose edge is often a nullcline itself.
    return np.concatenate([[-1e-6], np.linspace(1e-3, 1 - 1e-4, count) ** 1.4, [1 + 1e-6]])


class _Slice:
    """A window on the plane through a state. It holds nothing that depends on the rates."""

    def __init__(self, plane: Plane, anchor: Floats, window: Floats) -> None:
        self.plane, self.anchor, self.window, self.widths = plane, anchor, window, window[1] - window[0]
        self.walls = plane.walls(anchor)
        self.corners = clipped(window, self.walls)
        self._origin = plane.lift(window[0], anchor)
        self._basis = rows(plane.basis * self.widths)

    @cached_property
    def centre(self) -> Floats:
        return np.asarray(self.corners.sum(axis=0) / len(self.corners))

    @cached_property
    def _is_whole(self) -> bool:
        """Whether no wall cuts the window."""
        left, bottom, right, top = self.window.ravel().tolist()
        return bool(self.corners.tolist() == [[left, bottom], [right, bottom], [right, top], [left, top]])

    @cached_property
    def _unit_frame(self) -> tuple[Floats, Floats]:
        """A `Flow`'s last two fields."""
        slopes, levels = self.walls[:, :2], self.walls[:, 2:]
        walls = np.concatenate([slopes * self.widths, slopes @ self.window[0, :, None] + levels], axis=1)
        return rows(self.plane.weights / self.widths[:, None]), rows(walls)

    def pulled_in(self, points: Floats) -> Floats:
        inside = np.minimum(np.maximum(points, self.window[0]), self.window[1])
        return inside if self._is_whole else pulled_in(inside, self.walls, self.centre)

    def cropped(self, curve: Floats) -> Floats:
        """A curve without the parts that stray outside the feasible region."""
        strayed = np.maximum(*(np.abs(self.pulled_in(curve) - curve) / self.widths).T)
        return np.where(strayed[:, None] < 0.008, curve, np.nan)

    def contour(self, places: Floats, heights: Floats, level: float) -> Floats:
        """On the grid whose lines are at these shares of the window. It skips undefined heights."""
        x, y = np.empty((2, *heights.shape))
        x[:], y.T[:] = self.window[0, :, None] + self.widths[:, None] * places
        # Made directly, since contourpy's own maker spends longer on masked arrays than on the contour.
        generator = SerialContourGenerator(
            x, y, np.asarray(heights, np.float64), ~(np.abs(heights) < _HUGE), corner_mask=True,
            line_type=LineType.ChunkCombinedNan, fill_type=FillType.OuterOffset, quad_as_tri=False,
            z_interp=ZInterp.Linear,
        )  # fmt: skip
        (line,) = generator.lines(level)[0]
        return _nothing() if line is None else np.asarray(line)

    @np.errstate(all="ignore")
    def nullclines(self, vector: Floats, count: int) -> tuple[Floats, ...]:
        plane, definition, places = self.plane, self.plane.system.definition, _nullcline_places(count)
        across, up = self._basis.T[:, None] * places[:, None]
        states = (self._origin + across).ravel() + np.tile(up, len(places))
        rates, found = plane.weights @ plane.system.rhs(states.reshape(-1, len(self._origin)), vector).T, []
        for axis, heights in enumerate(rates.reshape(2, len(places), -1)):
            curve = self.contour(places, heights, 0)
            if len(curve) and (definition.divides_by_a_state or definition.has_state_switches):
                # A rate also changes sign at a pole or a jump, where it is far from 0.
                there = plane.system.rhs(plane.lift(curve, self.anchor), vector) @ plane.weights[axis]
                usual = np.median(np.abs(heights[np.abs(heights) < _HUGE]))
                curve[~(np.abs(there) <= 0.3 * usual)] = np.nan
            found.append(curve if self._is_whole else self.cropped(curve))
        return tuple(found)

    def streamlines(self, vector: Floats, spacing: float) -> Floats:
        flow = Flow(self.plane.system.rhs.address, vector, self._origin, self._basis, *self._unit_frame)
        return np.asarray(self.window[0] + streamlines(flow, spacing) * self.widths)

    def labels(self, vector: Floats, equilibria: Sequence[Equilibrium], detail: int) -> Integers:
        """The equilibrium that each point of an even grid leads to. It is refined only where they differ."""
        plane, label = self.plane, _Labeller(self.plane.system, vector, equilibria)

        def follow(chosen: Mask) -> Integers:
            places = np.array(chosen.nonzero()[::-1]).T / (len(chosen) - 1)
            points = self.pulled_in(self.window[0] + places * self.widths)
            # An edge can be invariant, and then its basin is not its neighbours'.
            return label(plane.lift(self.centre + (1 - 2e-4) * (points - self.centre), self.anchor))

        every = np.ones((_COARSE_BASIN_CELLS + 1,) * 2, dtype=bool)
        labels = follow(every).reshape(every.shape)
        for _ in range(detail):
            doubled = labels.repeat(2, axis=0).repeat(2, axis=1)
            labels = doubled[:-1, :-1].copy()
            doubtful = (
                (labels != doubled[1:, 1:]) | (labels != doubled[1:, :-1]) | (labels != doubled[:-1, 1:])
            )
            if doubtful.any():
                labels[doubtful] = follow(doubtful)
        return labels

    def edge(self, inside: Mask) -> Floats:
        return self.contour(np.arange(len(inside)) / (len(inside) - 1), inside.astype(float), 0.5)

    def outline(self, inside: Mask) -> Floats:
        """The edge, closed along the sides of the window."""
        framed, last = np.zeros((len(inside) + 2,) * 2), len(inside) - 1
        framed[1:-1, 1:-1] = inside
        return self.pulled_in(self.contour(np.arange(-1, last + 2).clip(0, last) / last, framed, 0.5))


class _Labeller:
    """`basin_labels`, but a run stops early once it is much nearer a stable equilibrium than any other is."""

    def __init__(self, system: System, vector: Floats, equilibria: Sequence[Equilibrium]) -> None:
        self._system, self._vector, self._equilibria = system, vector, equilibria
        targets, self._time = positions(equilibria), settling_time(equilibria)
        self._scale = system.domain.scale(targets)
        apart = (np.abs(targets[:, None] - targets) / self._scale).max(axis=2)
        reaches = _CAUGHT * np.where(apart > 0, apart, 1).min(axis=1)
        self._traps = [
            (index, targets[index, :, None], reaches[index] * self._scale[:, None])
            for index, each in enumerate(equilibria)
            if each.stable
        ]

    def __call__(self, starts: Floats) -> Integers:
        labels, going = np.full(len(starts), -1), np.arange(len(starts))
        for part in (0.05, 0.15):
            ends = integrate(
                self._system, self._vector, starts, [part * self._time], rtol=1e-4,
                atol=1e-10 * self._scale.min(), strict=False, most_steps=_MOST_STEPS,
            )[:, 0].T.copy()  # fmt: skip
            for index, target, reach in self._traps:
                labels[going[(np.abs(ends - target) < reach).all(axis=0)]] = index
            left = (labels[going] < 0) & np.isfinite(ends).all(axis=0)
            going, starts = going[left], ends.T[left]
            if not len(going):
                return labels
        labels[going] = basin_labels(self._system, self._vector, self._equilibria, starts, rtol=1e-4)
        return labels
