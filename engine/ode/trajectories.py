"""Curves for a phase portrait: smooth runs, saddles' manifolds, and the window that frames them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress

import numpy as np

from engine.arrays import Floats
from engine.equations.definition import Definition
from engine.equations.system import System, system_for
from engine.formatting import round_top
from engine.ode.basins import settling_time
from engine.ode.equilibria import CONTINUUM, positions
from engine.ode.integration import integrate
from engine.ode.plane import Plane
from engine.results import Equilibrium

# Runs often move fastest at first, so half of the first look's times crowd there.
_FIRST_LOOK = np.union1d(np.linspace(0, 1, 500), np.linspace(0, 1, 150) ** 4)
_SEGMENT, _MOST_POINTS = 0.012, 5000  # of the curve's own extent: a few pixels
_MOST_STEPS, _MOST_SADDLES = 30_000, 6
_NUDGE = 1e-4  # of the window, from a saddle along its eigenvector
_MANIFOLD_LENGTH = 3  # windows
_PACES = np.linspace(0, 2 * _MANIFOLD_LENGTH, 901)
_ROOM, _SNAP = 0.14, 0.25  # of the width: left round what is framed, and given up to reach 0 or a bound
_WIDE_ROOM = 0.75
_WIDEST = {True: 20, False: 1.8}  # how many times a stable equilibrium may widen a frame, and an unstable one
_RUNAWAY = 20


def smooth_run(run: Callable[[Floats], Floats], duration: float, scale: Floats | None = None) -> Floats:
    """A run's states at times that are chosen, from a first look, to be evenly spaced along its curve.

    With the `scale` of each state, it stops after a few of those lengths.
    """
    times = duration * _FIRST_LOOK
    path = run(times)
    if not np.abs(path).max() < 1e100:
        defined = (np.abs(path) < 1e100).all(axis=1)
        times, path = times[defined], path[defined]
    if len(path) < 2:
        return path
    columns = path.T.copy()  # NumPy is slow along short rows
    if scale is None:
        ends = zip(columns.min(axis=1).tolist(), columns.max(axis=1).tolist(), strict=True)
        sizes = [max(high - low, 1e-6 * max(-low, high)) for low, high in ends]
    else:
        sizes = scale.tolist()
    moves = (columns[:, 1:] - columns[:, :-1]) / np.array([[each if each > 0 else 1] for each in sizes])
    lengths = np.zeros(len(times))
    np.sqrt((moves * moves).sum(axis=0)).cumsum(out=lengths[1:])
    whole = float(lengths[-1] if scale is None else min(lengths[-1], _MANIFOLD_LENGTH))
    count = int(min(max(whole / _SEGMENT, 2), _MOST_POINTS))
    places = np.arange(count) * (whole / (count - 1))
    places[-1] = whole
    chosen = np.interp(places, lengths, times)
    chosen[0] = 0
    return run(np.maximum.accumulate(chosen))


def trajectory(
    system: System, vector: Floats, start: Floats, duration: float, scale: Floats | None = None
) -> Floats:
    """As much of a run as can be had quickly."""

    def run(times: Floats) -> Floats:
        (path,) = integrate(system, vector, start, times, rtol=1e-6, strict=False, most_steps=_MOST_STEPS)
        return np.asarray(path)

    return smooth_run(run, duration, scale)


def saddle_manifolds(
    plane: Plane, vector: Floats, window: Floats, equilibria: Sequence[Equilibrium]
) -> tuple[list[Floats], list[Floats]]:
    """The runs that leave the nearest saddles along one curve, and with two states, those that end there."""
    system, (low, high) = plane.system, window
    saddles = positions([each for each in equilibria if each.kind.startswith("saddle")])
    if not len(saddles):
        return [], []
    if len(saddles) > 1:
        distances = (np.abs(plane.project(saddles) - (low + high) / 2) / (high - low)).max(axis=1)
        saddles = saddles[distances.argsort()[:_MOST_SADDLES]]
    scale, later = np.abs(plane.basis) @ (high - low), settling_time(equilibria) / 6
    if plane.held:  # a state that is out of sight is measured by its own size, and uses up little length
        usual = system.domain.scale(positions(equilibria))
        scale[plane.held] = 3 * np.where(usual > 1e-9, usual, scale.max())[plane.held]
    leaving, arriving = [], []
    for start, rate in _departures(system, vector, saddles, scale):
        if rate > 0:
            duration = later - math.log(_NUDGE) / rate
            leaving.append(plane.project(trajectory(system, vector, start, duration, scale)))
        elif len(curve := _arrival(plane, vector, window, start, scale)):
            arriving.append(curve)
    return leaving, arriving


def _departures(system: System, vector: Floats, saddles: Floats, scale: Floats) -> list[tuple[Floats, float]]:
    """Starts beside saddles on their only way out, or in a plane on their way in, and that way's rate."""
    matrices = system.jacobian(saddles, vector)
    if not np.isfinite(matrices).all():
        finite = np.isfinite(matrices).all(axis=(1, 2))
        saddles, matrices = saddles[finite], matrices[finite]
    (spectra, vectors), sizes, found, rates = np.linalg.eig(matrices), scale.tolist(), [], []
    for saddle, growth, ways in zip(saddles.tolist(), spectra.real.tolist(), vectors.real, strict=True):
        for sign in (1, -1) if len(sizes) == 2 else (1,):
            if len(going := [index for index, rate in enumerate(growth) if sign * rate > 0]) == 1:
                way = ways[:, going[0]].tolist()
                length = math.hypot(*(each / size for each, size in zip(way, sizes, strict=True)))
                for nudge in (_NUDGE, -_NUDGE):
                    found.append([x + nudge * (each / length) for x, each in zip(saddle, way, strict=True)])
                    rates.append(growth[going[0]])
    starts = np.array(found).reshape(-1, len(sizes))
    inside = (system.domain.excess(starts) <= 1e-12 * min(sizes)) & system.feasible(starts, vector)
    return list(compress(zip(system.domain.project(starts), rates, strict=True), inside.tolist()))


def _arrival(plane: Plane, vector: Floats, window: Floats, start: Floats, scale: Floats) -> Floats:
    """The run that ends beside a saddle, followed backwards in time at a steady pace."""
    system, walls, (low, high) = plane.system, plane.walls(), window[..., None]
    slopes, levels = walls[:, :2], walls[:, 2:]
    if (slopes @ plane.project(start)[:, None] + levels <= 1e-12 * np.abs(slopes) @ (high - low)).any():
        return np.empty((0, 2))  # along a face, where it separates nothing
    slowest = math.hypot(*(system.rhs(start, vector) / scale).tolist())
    (path,) = integrate(
        system_for(_backwards(system)), [*vector.tolist(), *scale.tolist(), slowest], start, _PACES,
        rtol=1e-6, atol=1e-9 * scale.min(), strict=False, most_steps=_MOST_STEPS,
    )  # fmt: skip
    points = plane.project(path)
    columns = points.T.copy()
    near = (slopes @ columns + levels > 0).all(axis=0)
    near &= (np.abs(columns - (low + high) / 2) <= 1.5 * (high - low)).all(axis=0)
    return points if near.all() else points[: near.argmin() + 1]


@lru_cache(maxsize=16)
def _backwards(system: System) -> Definition:
    first, second = variables = system.definition.explicit_variables
    mark = "_" * (1 + max(map(len, system.definition.names)))  # longer than any of the model's own names
    width, height, slowest = names = [f"{each}{mark}" for each in "whs"]
    pace = f"sqrt((({first.rate}) / {width})**2 + (({second.rate}) / {height})**2 + {slowest}**2)"
    reversed_rates = [replace(each, rate=f"-({each.rate}) / {pace}") for each in variables]
    return system.definition.rewritten(reversed_rates, (*system.parameters, *names))


def framing(
    plane: Plane, equilibria: Sequence[Equilibrium], paths: Sequence[Floats], wide: bool = False
) -> Floats:
    """A window with round ends that holds these runs and the equilibria: its lower ends, and then its upper.

    Where an axis has no bounds, it leaves out the far end of a run that grows without limit, and equilibria
    so distant that all else would be lost. `wide` is the whole region, or without bounds a wide view.
    """
    isolated, bounds = [each for each in equilibria if each.kind != CONTINUUM], plane.bounds.T.tolist()
    bounded = [math.isfinite(low) and math.isfinite(high) for low, high in bounds]
    points = plane.project(positions(isolated).reshape(-1, len(plane.system.states)))
    curves = [_until_gone(plane.project(each), points, bounded) for each in paths]
    seen = _finite(np.concatenate([*curves, points if wide or not curves else points[:0]])).T.copy()
    if seen.size:
        box = list(zip(seen.min(axis=1).tolist(), seen.max(axis=1).tolist(), strict=True))
    else:
        box = [(min(max(0.0, low), high),) * 2 for low, high in bounds]

    def widening(point: list[float]) -> float:
        return max(
            1 if fixed or most - least <= 1e-9 * abs(x) else (max(most, x) - min(least, x)) / (most - least)
            for (least, most), x, fixed in zip(box, point, bounded, strict=True)
        )

    places = points.tolist()
    for rank, index in enumerate(sorted(range(len(places)), key=lambda index: widening(places[index]))):
        if widening(places[index]) <= _WIDEST[isolated[index].stable or not rank]:
            box = [(min(least, x), max(most, x)) for (least, most), x in zip(box, places[index], strict=True)]
    ends = []
    for axis, ((least, most), (low, high)) in enumerate(zip(box, bounds, strict=True)):
        # A state with no bound that is never seen below 0, and can rest above it, is most likely an amount.
        amount = not wide and least >= -1e-6 * most and any(each[axis] > 0 for each in places)
        rounded = _round_ends(
            least, most, max(low, 0) if amount else low, high, _WIDE_ROOM if wide else _ROOM
        )
        ends.append(
            [x if wide and math.isfinite(x) else y for x, y in zip((low, high), rounded, strict=True)]
        )
    return np.array(ends, dtype=np.float64).T


def _finite(curve: Floats) -> Floats:
    defined = np.isfinite(curve)
    return curve if defined.all() else curve[defined.all(axis=1)]


def _until_gone(curve: Floats, equilibria: Floats, bounded: list[bool]) -> Floats:
    if all(bounded) or not (len(equilibria) and len(curve := _finite(curve))):
        return curve
    sizes = np.abs([*equilibria, curve[0]]).max(axis=0)
    sizes = np.where(bounded, np.inf, np.where(sizes > 0, sizes, sizes.max() or 1))
    reach = np.maximum(*(np.abs(curve) / sizes).T)
    return curve[reach <= 3] if reach[-1] == reach.max() > _RUNAWAY else curve


def _round_ends(least: float, most: float, low: float, high: float, room: float) -> tuple[float, float]:
    size = max(abs(least), abs(most))
    if not most - least > 1e-4 * size or not 1e-12 < size < 1e90:  # nothing moves, so nothing sets a scale
        half = size / 2 if 1e-12 < size < 1e90 else min(high - low, 1.0)
        least, most = (least - half, most + half) if size < 1e90 else (-1e90, 1e90)
    width = most - least
    step = round_top(width / 12, (1, 2, 5, 10))
    first = low if least - low < _SNAP * width else np.floor((least - room * width) / step) * step
    last = high if high - most < _SNAP * width else np.ceil((most + room * width) / step) * step
    return max(float(f"{first:.12g}"), low), min(float(f"{last:.12g}"), high)
