"""What becomes of a run: it rests, repeats, wanders or runs away. Those that repeat lead to cycles."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.ode.cycles.collocation import DEGREE
from engine.ode.cycles.family import MOST_STATES, Family
from engine.ode.cycles.floquet import is_stable, multipliers
from engine.ode.cycles.orbit import FEWEST_INTERVALS, Orbit
from engine.ode.cycles.results import Cycle, cycle_of
from engine.ode.cycles.tracks import RESTING, RUNNING, UNBOUNDED, Track, Tracker
from engine.ode.equilibria import finite_jacobian

QUICK, PATIENT = (200, 500, 1500, 6000), (200, 500, 1500, 6000, 30_000, 100_000)
"""The solver's steps between one look at a run and the next."""
_ARRIVED = 1e-4  # of the states' sizes, from a stable equilibrium
_MOST_LOOPS = 32  # of a cycle, before it closes
_CLOSE, _NEAR = 3e-3, 0.1  # of the swing: a return that is worth Newton's method at once, or in the end
_CLOSED = 1e-7  # of the swing, for a run at a tight tolerance
_STEADY = 1.6  # the most that a wandering run's reach may change between its halves
_UNDERFLOWED = 1e-150
_LIKE = 2e-3  # how far a run may be from a known cycle that it is taken for


class Lyapunov(NamedTuple):
    """The largest Lyapunov exponent: the mean rate at which nearby runs part."""

    exponent: float
    error: float
    """The standard error, from the spread between stretches of the run."""


@dataclass(frozen=True, eq=False)
class Fate:
    kind: str
    """"rest", "cycle", "closed" (one of a continuum of closed orbits), "chaos", "irregular" (it neither
    repeats nor parts from its neighbours), "runaway", "undefined" or "unknown"."""
    path: Floats
    """The last stretch of the run, a row a state."""
    cycle: Cycle | None = None
    lyapunov: Lyapunov | None = None


@np.errstate(all="ignore")  # a run may overflow
def fate_of(
    family: Family,
    value: float,
    start: Floats,
    sinks: Floats,
    *,
    known: tuple[Cycle, ...] = (),
    looks: tuple[int, ...] = QUICK,
    backward: bool = False,
) -> Fate:
    """Follow a run until it is clear where it goes. A wandering one is "unknown": see `wandering`.

    `sinks` are the equilibria that attract it, a row each, and `known` are cycles that it may join.
    """
    tracker, domain = Tracker(family, family.vector_at(value), start, backward=backward), family.system.domain
    for steps in looks:
        track = tracker.advance(steps)
        if track.status == RESTING and not backward and _is_stranded(family, value, start, track.path[-1]):
            return Fate("unknown", track.path)
        if track.status != RUNNING:
            kinds = {RESTING: "rest", UNBOUNDED: "runaway"}
            return Fate(kinds.get(track.status, "undefined"), track.path)
        # In a plane no run crosses a cycle, so one that has left the domain began inside none there.
        if backward and len(start) == 2 and domain.excess(track.path[-1]) > _ARRIVED * family.sizes.max():
            return Fate("runaway", track.path)
        gaps = (np.abs(track.path[-1] - sinks) / family.sizes).max(axis=1)
        if len(sinks) and gaps.min() < _ARRIVED:
            return Fate("rest", sinks[gaps.argmin(), None])
        for each in known:
            if family.is_on(each.orbit, track.path[-1 : -steps // 8 : -steps // 32], _LIKE):
                return Fate("cycle", track.path, each)
        # A first short look is for what is quickly told.
        for loop in (
            _loops(family, track, _NEAR if steps == looks[-1] else _CLOSE) if steps > looks[0] else ()
        ):
            if cycle := _attractor(family, _guess(family, loop, value), backward):
                return Fate("cycle", track.path, cycle)
            if not backward and (fate := _repeating(family, value, start, loop)):
                return fate
    return _spiral(family, value, track, sinks, backward)


def _is_stranded(family: Family, value: float, start: Floats, end: Floats) -> bool:
    """Whether a run rests only because a state that would grow back has been lost to round-off.

    That happens on the way to a heteroclinic cycle.
    """
    system, domain, vector = family.system, family.system.domain, family.vector_at(value)
    if domain.pooled.any() and domain.rest(end) < -_ARRIVED * domain.total:
        # Round-off in what the other compartments leave can cross an edge that no true run can.
        edge = domain.project(end)
        outwards, terms = system.rhs(edge, vector), system.rhs_magnitudes(edge, vector)
        return bool(abs(outwards @ domain.pooled) <= 1e-12 * (terms @ domain.pooled))
    if not (lost := (start != 0) & (np.abs(end) < _UNDERFLOWED)).any():
        return False
    jacobian = finite_jacobian(system, end, vector)
    growth = jacobian.diagonal()
    alone = np.abs(jacobian - np.diag(growth)).max(axis=1) < _UNDERFLOWED**0.5
    return bool((lost & alone & (growth > _UNDERFLOWED**0.5)).any())


def _loops(family: Family, track: Track, within: float) -> Iterator[Track]:
    """The run's last loop, or last few, if that nearly closes. The fewest come first."""
    if len(family.sizes) < 2:
        return
    recent = track.path[len(track.path) // 4 :]
    lows, highs = recent.min(axis=0), recent.max(axis=0)
    if not ((highs - lows) / family.sizes).max() > 1e-6:
        return
    wide = (lows > 0) & (highs > 30 * lows)
    scale = np.maximum(highs - lows, 1e-7 * family.sizes)
    # Any state may be the one that only creeps, so the one that crosses its middle most often is used.
    above = recent > (lows + highs) / 2
    rises = (above[1:] & ~above[:-1]).sum(axis=0) * (highs - lows > 1e-6 * family.sizes)
    index = int(rises.argmax())
    places, states = track.crossings(index, float(lows[index] + highs[index]) / 2, _MOST_LOOPS + 1)
    gaps = np.abs(states[:-1] - states[-1:]) / scale
    # A state that is tiny at every return must still be as tiny, unless it is dying out.
    dying = highs < 1e-6 * family.sizes
    ratios = np.abs(np.log(states[:-1] / states[-1:], where=wide & ~dying, out=np.zeros_like(gaps)))
    distances = np.maximum(gaps, np.nan_to_num(ratios / np.log(highs / lows))).max(axis=1, initial=0)[::-1]
    best = np.inf
    for turns in np.flatnonzero(distances < within):
        if distances[turns] < best / 10 and best > 1e-5 and (turns < 2 or distances[turns] < _CLOSE):
            best = distances[turns]
            yield track.between(places[-2 - turns], places[-1])


def _guess(family: Family, loop: Track, value: float) -> Orbit:
    """An orbit through the run's own steps, which are short where the mesh should be."""
    count = int(np.clip(len(loop.steps) // 2, FEWEST_INTERVALS, family.most_intervals))
    times = np.append(0, loop.steps.cumsum())
    edges = np.interp(np.linspace(0, len(loop.steps), count + 1), np.arange(len(times)), times)
    states = loop.at((edges[:-1, None] + np.diff(edges)[:, None] * np.arange(DEGREE) / DEGREE).ravel())
    fading = (np.abs(loop.path).max(axis=0) < 1e-6 * family.sizes) & (loop.path[-1] / loop.path[0] < 0.9)
    states[:, fading] = 0
    log_durations = np.log(np.diff(edges))
    if loop.backward:
        states, log_durations = np.roll(states[::-1], 1, axis=0), log_durations[::-1]
    orbit = Orbit.of(states, log_durations, value, np.zeros(len(family.sizes), dtype=bool))
    return orbit.in_coordinates(family.coordinates(orbit), orbit.flat)[0]


def _attractor(family: Family, guess: Orbit, backward: bool) -> Cycle | None:
    """The cycle near a guess, if a run in this direction would be drawn to it."""
    if len(family.sizes) > MOST_STATES or family.meets_jump(guess):
        return None
    found = family.correct(guess, patience=3)
    # A run that lies where some state is 0 cannot leave, whatever would happen beside it.
    trapped = not backward and bool((guess.nodes == 0).all(axis=0).any())
    if found is None or family.amplitude(found.orbit) < 1e-6:
        return None
    if not (backward or trapped) and np.abs(multipliers(family, found.orbit)).max() > 1.5:
        return None  # a chaotic run passes many such
    found = family.refine(found.orbit)
    if found is None:
        return None
    spectrum = multipliers(family, found.orbit)
    stable = is_stable(spectrum)
    drawn = stable is not None and (trapped or stable != backward)
    return cycle_of(family, found.orbit, spectrum.tolist(), bool(stable)) if drawn else None


def _repeating(family: Family, value: float, start: Floats, loop: Track) -> Fate | None:
    """A closed orbit that collocation cannot give: one of a continuum, or of equations with jumps.

    It is run at a tight tolerance, and its multipliers come from the differences of neighbouring runs.
    """
    vector, swing = family.vector_at(value), np.maximum(np.ptp(loop.path, axis=0), 1e-6 * family.sizes)
    if not (np.abs(loop.path[-1] - loop.path[0]) / swing).max() < 1e-4:
        return None
    period, steps = float(loop.steps.sum()), 60 * len(loop.steps)
    for origin in (start, loop.path[-1]):  # a long run drifts across a continuum, so the start goes first
        tracker = Tracker(family, vector, origin, tight=True)
        track = tracker.advance(3 * steps, until=2.6 * period)
        index = int((np.abs(family.system.rhs(loop.path[0], vector)) / swing).argmax())
        sign = np.sign(family.system.rhs(loop.path[0], vector)[index])
        places, states = track.crossings(index, float(loop.path[0, index]), 3 * _MOST_LOOPS, sign)
        returns = np.flatnonzero((np.abs(states[:-1] - states[-1:]) / swing).max(axis=1, initial=0) < _CLOSED)
        if len(returns):
            closed = track.between(places[returns[-1]], places[-1])
            spectrum = _differenced_multipliers(family, vector, closed, swing)
            isolated = np.abs(spectrum - 1).min() > 1e-3
            stable = bool(isolated and np.abs(spectrum).max() < 1)
            cycle = cycle_of(family, _guess(family, closed, value), spectrum.tolist(), stable)
            return Fate("cycle" if isolated else "closed", closed.path, cycle)
    return None


def _differenced_multipliers(family: Family, vector: Floats, loop: Track, swing: Floats) -> Floats:
    """From a point in the middle of the loop's longest step, which is clear of any jump."""
    index, period = int(loop.steps.argmax()), float(loop.steps.sum())
    origin = loop.at(np.array([loop.steps[:index].sum() + loop.steps[index] / 2]))[0]
    nudges = 1e-6 * np.where((loop.path > 0).all(axis=0), np.minimum(origin, swing), swing)
    ends = np.array(
        [
            Tracker(family, vector, each, tight=True)
            .advance(3 * len(loop.steps) + 999, until=period)
            .path[-1]
            for each in [origin, *(origin + np.diag(nudges))]
        ]
    )
    heading = family.system.rhs(origin, vector) / nudges
    across = np.eye(len(origin)) - np.outer(heading, heading) / (heading @ heading)
    found = np.linalg.eigvals(np.nan_to_num(across @ ((ends[1:] - ends[0]) / nudges).T))
    return np.asarray(found[np.abs(found).argsort()[1:]])


def _spiral(family: Family, value: float, track: Track, sinks: Floats, backward: bool) -> Fate:
    """A run whose loops change too slowly to see the end of. It may be bound for a focus or a weak cycle."""
    loop = next(_loops(family, track, _NEAR), None)
    if loop is None:
        return Fate("unknown", track.path)
    guess, centre = _guess(family, loop, value), loop.path.mean(axis=0)
    quarters = np.array_split(track.path, 4)
    reaches = [(np.ptp(each, axis=0) / family.sizes).max() for each in quarters]
    if (np.diff(reaches) > 0).all():
        # Inside a cycle, Newton's method falls to the equilibrium, so it starts from further out.
        for factor in (3, 10, 100):
            nodes = guess.nodes.mean(axis=0) + factor * (guess.nodes - guess.nodes.mean(axis=0))
            if cycle := _attractor(
                family, Orbit.of(nodes, guess.log_durations, value, guess.logged), backward
            ):
                return Fate("cycle", cycle.states, cycle)
    elif (np.diff(reaches) < 0).all() and len(sinks):
        gaps = (np.abs(sinks - centre) / family.sizes).max(axis=1)
        if gaps.min() < reaches[-1] / 2 + 10 * _ARRIVED:
            return Fate("rest", sinks[gaps.argmin(), None])
    return Fate("unknown", track.path)


@np.errstate(all="ignore")
def wandering(family: Family, value: float, fate: Fate, steps: int) -> Fate:
    """A run that neither settled nor repeated, followed further for its largest Lyapunov exponent.

    A second run is kept a hair away, and pulled back after each step (Benettin and others 1980).
    """
    track = Tracker(family, family.vector_at(value), fate.path[-1], shadowed=True).advance(steps)
    if track.status != RUNNING:
        return replace(fate, kind="runaway") if track.status == UNBOUNDED else fate
    early, late = (np.ptp(each, axis=0) + 1e-6 * family.sizes for each in np.array_split(track.path, 2))
    moved = np.abs(np.median(track.path[steps // 2 :], axis=0) - np.median(track.path[: steps // 2], axis=0))
    rises = np.diff([np.abs(each).max(axis=0) for each in np.array_split(track.path, 8)], axis=0)
    if ((rises > 0).all(axis=0) & ((late > _STEADY * early) | (moved > late / 2))).any():
        return Fate("growing", track.path)
    # The first tenth is left out, while the gap turns to the direction that grows fastest.
    growths, spans = ([x.sum() for x in np.array_split(each, 10)[1:]] for each in (track.growth, track.steps))
    error = float(np.std(np.divide(growths, spans), ddof=1)) / 3
    found = Lyapunov(float(sum(growths) / sum(spans)), error)
    steady = (late < _STEADY * early).all() and (early < _STEADY * late).all()
    # In a plane, and wherever the swings only shrink, a run is just slow to settle.
    shrinking = (rises < -1e-5 * late).all(axis=0).any()
    steady = steady and len(early) > 2 and not shrinking
    # Shear alone parts two runs in proportion to time, which adds about ten to the logarithm.
    chaotic = found.exponent > 3 * error and sum(growths) > 12
    kind = "chaos" if chaotic else "irregular" if steady and abs(sum(growths)) < 12 else "unknown"
    return Fate(kind, track.path, lyapunov=found)
