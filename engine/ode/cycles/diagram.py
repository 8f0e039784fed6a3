"""The branches of cycles in a branch diagram: from each Hopf point, each period doubling, and runs."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from engine.arrays import Floats
from engine.formatting import significant
from engine.model import Cost
from engine.ode.branches import Diagram, SpecialPoint, trace_branches
from engine.ode.cycles.collocation import DEGREE
from engine.ode.cycles.family import MOST_STATES, Budget, Exhausted, Family
from engine.ode.cycles.floquet import flipping_mode
from engine.ode.cycles.following import Point, Walk, resting
from engine.ode.cycles.orbit import FEWEST_INTERVALS, Orbit
from engine.ode.cycles.results import CycleBranch
from engine.ode.cycles.search import CLOSED_ORBITS, OUT_OF_TIME, Survey, usual_sizes
from engine.ode.cycles.stretches import THIN, as_cycle, is_continuum, stability, stretches
from engine.ode.equilibria import find_equilibria, finite_jacobian
from engine.parameters import Values

SECONDS = 8.0
"""The most computing that a diagram's cycles take."""
MOST_DOUBLINGS = 3
_CASCADE_SHARE = 0.25  # of the time, after which no more doubled branches are begun
_NARROW = 1e-4  # of the range in a unit step: a doubling there is one of a crowd, within a canard explosion
_WORTH_REPORTING = 0.15  # seconds
_SLICES = 4
_ASIDE = 1.7e-5  # of the range, since a round value may be a bifurcation
_EDGES = (0.0037, 0.9981)  # places just inside the range
_MOST_STATES_BEYOND, _SECONDS_BEYOND = 8, 0.7
_FIRST_SHIFT = 5e-4  # of the range: the most that a branch's first cycle may be from where it is born
_SAME_VALUE = 1e-5  # of the range
_AT_EQUILIBRIUM = 0.03  # of a cycle's swing
_WHY = {
    "unfinished": "it could be followed no further",
    "underflow": "a state falls too close to 0 to compute",
    "unbounded": "the cycles grow without bound",
    "infinite_period": "their period grows without bound",
    "canard": "they change too steeply there to follow, as in a canard explosion",
    "jump": "the cycles meet a jump in the equations",
}


def with_cycles(
    diagram: Diagram,
    values: Values,
    start: Floats | None = None,
    *,
    slices: int = _SLICES,
    seconds: float = SECONDS,
    valid: tuple[float, float] | None = None,
    report: Callable[[tuple[CycleBranch, ...]], object] | None = None,
) -> Diagram:
    """The diagram with its branches of cycles, their special points, and a warning for any cut short.

    Cycles that no Hopf point leads to are sought by runs at `slices` values of the parameter, at its two
    ends, its present value and between its special points. `start` is one of their starts. A long search
    gives `report` its branches so far. With the parameter's `valid` range, Hopf points just outside count.
    """
    search = BranchSearch(diagram, values, start, seconds)
    search.report = report
    search.complete(slices, _from_beyond(diagram, values, start, valid) if valid else ())
    return search.result()


def _from_beyond(
    diagram: Diagram, values: Values, start: Floats | None, valid: tuple[float, float]
) -> list[Orbit]:
    """Cycles that enter the range from a Hopf point outside it. In a plane, runs find those anyway."""
    name, span = diagram.parameter, diagram.high - diagram.low
    low, high = max(diagram.low - span, valid[0]), min(diagram.high + span, valid[1])
    low = max(low, 0) if diagram.low >= 0 else low  # a rate
    if not 2 < len(diagram.system.states) <= _MOST_STATES_BEYOND or high - low < 1.01 * span:
        return []
    wide = trace_branches(diagram.system, values, name, low, high, slices=4)
    outside = [x for x in wide.points if x.kind == "hopf" and not diagram.low <= x.value <= diagram.high]
    search = BranchSearch(replace(wide, points=tuple(outside)), values, start, _SECONDS_BEYOND)
    search.complete(0, doubling=False)
    search.family.budget.seconds = np.inf
    with np.errstate(all="ignore"):
        return [x.orbit for place in _EDGES for x in search.at(diagram.low + place * span)]


def cycles_cost(diagram: Diagram) -> Cost:
    """What `with_cycles` usually takes. It never computes for much more than SECONDS."""
    n, hopfs = len(diagram.system.states), sum(each.kind == "hopf" for each in diagram.points)
    return Cost(min((0.05 + 0.1 * hopfs) * (1 + (n / 4) ** 3), SECONDS), min(2 + 0.2 * n**2, 130))


@dataclass
class _Curve:
    """A whole branch: one walk from where it is born, or two from a cycle in its middle."""

    walks: list[Walk]
    doublings: int = 0
    born: str = ""

    @property
    def points(self) -> list[Point]:
        return [*(self.walks[1].points[:0:-1] if self.walks[1:] else ()), *self.walks[0].points]


class BranchSearch:
    """What has been found so far, which outlives the budget."""

    def __init__(self, diagram: Diagram, values: Values, start: Floats | None, seconds: float) -> None:
        system, self._diagram, self._start = diagram.system, diagram, start
        # A branch of equilibria may be on its way to infinity, so it counts only where nothing else does.
        typical = [np.median(np.abs(each.states), axis=0) for each in diagram.branches]
        hopfs = [each for each in diagram.points if each.kind == "hopf"]
        seen = np.reshape(
            [*map(self._state, hopfs), *([] if start is None else [start])], (-1, len(system.states))
        )
        unseen = np.abs(seen).max(axis=0, initial=0) < 1e-9
        sizes = usual_sizes(system, np.vstack([seen, *(each * unseen for each in typical)]))
        self.family = Family(
            system, system.vector(values), sizes, Budget(seconds),
            system.position(diagram.parameter), diagram.high - diagram.low,
        )  # fmt: skip
        self._births = [self._birth(each) for each in hopfs]
        self.report: Callable[[tuple[CycleBranch, ...]], object] | None = None
        self._curves: list[_Curve] = []
        self._warnings: list[str] = []
        self._flips: list[tuple[Point, int]] = []
        self._flipped: list[Orbit] = []
        self._unfollowed: list[Point] = []
        self._seconds, self._doubling_seconds = seconds, 0.0

    def _state(self, point: SpecialPoint) -> Floats:
        return np.array([point.state[name] for name in self._diagram.system.states])

    def _at(self, value: float) -> str:
        return f"{self._diagram.parameter} = {significant(value, 6)}"

    @np.errstate(all="ignore")  # trial steps may overflow
    def complete(self, slices: int, seeds: Sequence[Orbit] = (), *, doubling: bool = True) -> None:
        """`seeds` are known cycles, each with its value of the parameter."""
        n, self._doubling_seconds = len(self.family.sizes), 0.0 if doubling else np.inf
        if n > MOST_STATES:
            self._warnings.append(f"Cycles are followed in up to {MOST_STATES} states, and there are {n}.")
        if not 1 < n <= MOST_STATES:
            return
        try:
            for birth in self._births:
                if not any(walk.points[-1].orbit is birth[0] for walk in self._walks()):
                    self._leave(*birth, "hopf", 0)
            self._join(self._with_parents(list(seeds)))
            self._join(self._with_parents(self._from_runs(slices) if slices else []))
            self._double()
        except Exhausted:
            self._warnings.append(OUT_OF_TIME)

    def at(self, value: float) -> list[Point]:
        """Every cycle found at a value of the parameter."""
        return [point for walk in self._walks() for point in walk.at(value)]

    def _walks(self) -> list[Walk]:
        return [walk for curve in self._curves for walk in curve.walks]

    def _birth(self, hopf: SpecialPoint) -> tuple[Orbit, Floats]:
        """A Hopf point as a cycle of no size, and the ellipse along which it grows."""
        family, state = self.family, self._state(hopf)
        jacobian = finite_jacobian(family.system, state, family.vector_at(hopf.value))
        spectrum, modes = np.linalg.eig(jacobian * family.sizes / family.sizes[:, None])
        assert hopf.period is not None
        mode = modes[:, np.abs(spectrum - 2j * np.pi / hopf.period).argmin()] * family.sizes
        count, linear = FEWEST_INTERVALS, np.zeros(len(state), dtype=bool)
        turns = np.exp(2j * np.pi * np.arange(count * DEGREE) / (count * DEGREE))
        durations = np.full(count, np.log(hopf.period / count))
        orbit = Orbit.of(np.tile(state, (len(turns), 1)), durations, hopf.value, linear)
        return orbit, Orbit.of(np.outer(turns, mode).real, np.zeros(count), 0, linear).flat

    def _leave(self, orbit: Orbit, direction: Floats, kind: str, doublings: int) -> None:
        """Follow the branch that is born at an orbit and grows in a direction."""
        family, low, high = self.family, self._diagram.low, self._diagram.high
        for length in 0.04 * 0.4 ** np.arange(12):
            guess = orbit.moved(length, direction)
            found = family.correct(guess, family.weights(guess) * direction, patience=2)
            if found and low <= found.orbit.value <= high:
                shift = abs(found.orbit.value - orbit.value) / family.span
                if shift < _FIRST_SHIFT and abs(found.orbit.period / orbit.period - 1) < 5e-3:
                    first = Point.of(family, found)
                    points = [replace(first, orbit=orbit, kind=kind), first]
                    self._follow(_Curve([self._walk(points, doublings > 0)], doublings, kind))
                    return
            elif found and orbit.value in (low, high):  # they lie outside the range
                return
        self._warnings.append(f"The cycles that are born at {self._at(orbit.value)} could not be followed.")

    def _walk(self, points: list[Point], doubled: bool = False) -> Walk:
        hopfs = [orbit for orbit, _ in self._births]
        return Walk(self._diagram.low, self._diagram.high, points, hopfs, doubled)

    def _follow(self, curve: _Curve) -> None:
        self._curves.append(curve)
        for walk in curve.walks:
            if curve.walks[0].end == "loop":
                walk.end = "loop"
            else:
                walk.follow()
        self._flips += [
            (each, curve.doublings) for each in curve.points[1:] if each.kind == "period_doubling"
        ]
        for walk in curve.walks:
            if walk.end == "period_doubling":
                self._undouble(walk, curve.doublings)
        if self.report and self._seconds - self.family.budget.seconds > _WORTH_REPORTING:
            shown = [
                each.points for each in self._curves if any(stability(x) is not None for x in each.points)
            ]
            self.report(tuple(each for points in shown for each in stretches(points, "", "")))

    def _undouble(self, walk: Walk, doublings: int) -> None:
        """Join a doubled branch to its parent, and follow the parent first if it is new."""
        last = walk.points[-1]

        def parent() -> Point | None:
            near = [
                each
                for each, _ in self._flips
                if abs(each.orbit.value - last.orbit.value) < 0.01 * self.family.span
                and self.family.are_same(each.orbit.doubled(), last.orbit, 0.03)
            ]
            return min(near, key=lambda each: abs(each.orbit.value - last.orbit.value), default=None)

        if not parent():
            self._flipped.append(last.orbit)
            self._join([last.orbit.halved()], max(doublings - 1, 0), doubling=False)
        if found := parent():
            self._flipped.append(found.orbit)
            self._unfollowed = [each for each in self._unfollowed if each is not found]
            walk.points.append(replace(last, orbit=found.orbit.doubled(), kind="period_doubling"))

    def _double(self) -> None:
        """Follow the doubled branch from each period doubling, the lowest first."""
        while waiting := [each for each in self._flips if each[0].orbit not in self._flipped]:
            point, doublings = min(waiting, key=lambda each: each[1])
            self._flipped.append(point.orbit)
            # A cascade among cycles that are already unstable changes nothing that a run could show.
            hidden = doublings and np.abs(point.multipliers).max() > 1.1
            spent = self._doubling_seconds > _CASCADE_SHARE * self._seconds
            large = 2 * point.orbit.count > self.family.most_intervals
            if hidden or spent or large or doublings >= MOST_DOUBLINGS or abs(point.drift) < _NARROW:
                self._unfollowed.append(point)
                continue
            before = self.family.budget.seconds
            mode, orbit = flipping_mode(self.family, point.orbit), point.orbit.doubled()
            direction = Orbit.of(np.vstack([mode, -mode]), np.zeros(orbit.count), 0, orbit.logged).flat
            direction /= np.sqrt(self.family.weights(orbit) @ direction**2)
            self._leave(orbit, direction, "period_doubling", doublings + 1)
            self._doubling_seconds += before - self.family.budget.seconds

    def _join(self, guesses: Sequence[Orbit], doublings: int = 0, *, doubling: bool = True) -> None:
        """Follow the branch through each cycle that is on none yet."""
        family = self.family
        for guess in sorted(guesses, key=lambda each: each.period):
            if doubling:
                self._double()
            if self._has(guess):
                continue
            if family.meets_jump(guess):
                self._warnings.append("Cycles that meet a jump in the equations are not followed.")
            elif (found := family.refine(guess)) is None:
                self._warnings.append(f"A cycle at {self._at(guess.value)} could not be followed.")
            elif not self._has(found.orbit):
                walks = [self._walk([Point.of(family, found, sign)]) for sign in (1, -1)]
                self._follow(_Curve(walks, doublings))

    def _has(self, orbit: Orbit) -> bool:
        return any(self.family.are_same(each.orbit, orbit) for each in self.at(orbit.value))

    def _with_parents(self, orbits: list[Orbit]) -> list[Orbit]:
        """A cycle of two like loops has doubled, perhaps outside the range, from one that is now unstable."""
        for orbit in orbits:  # which grows, so that parents are halved in turn
            gap = orbit.half_turn_gap() / self.family.swings(orbit)[1]
            if np.sqrt((gap**2).mean()) < 0.2 and (found := self.family.refine(orbit.halved())):
                orbits += [found.orbit] * (found.orbit.period < 0.7 * orbit.period)
        return orbits

    def _from_runs(self, slices: int) -> list[Orbit]:
        diagram, family, fresh = self._diagram, self.family, []
        marks = [each.value for each in diagram.points]
        marks += [each.orbit.value for curve in self._curves for each in curve.points if each.kind]
        cuts = (np.array([diagram.low, *sorted(marks), diagram.high]) - diagram.low) / family.span
        present = (diagram.vector[diagram.system.position(diagram.parameter)] - diagram.low) / family.span
        places = [*((np.arange(slices) + 0.4142) / slices), *_EDGES]
        if slices >= _SLICES:  # a full diagram must have the cycles that the sentence speaks of
            places = [present + _ASIDE] * bool(_EDGES[0] < present < _EDGES[1]) + places
        gaps = [(a, b) for a, b in pairwise(cuts) if b - a > 2e-3 and not any(a < x < b for x in places)]
        places += [(a + b) / 2 for a, b in gaps[:slices]]
        self._double()
        for index, value in enumerate((diagram.low + family.span * np.array(places)).tolist()):
            known = [cycle for walk in self._walks() for x in walk.near(value) if (cycle := as_cycle(x))]
            survey = Survey(family, value, self._equilibria(value), known=known)
            # In a plane the other runs hem in every cycle, so the start's own adds less.
            skipped = len(family.sizes) == 2 and index % 2
            path = family.sizes[None] if self._start is None or skipped else survey.run(self._start).path
            survey.explore(path)
            survey.look_between(len(known))
            fresh += [each.orbit for each in survey.cycles[len(known) :]]
            if any(each.kind == "closed" for each in survey.fates):
                self._warnings.append(CLOSED_ORBITS)
        return fresh

    def _equilibria(self, value: float) -> Floats:
        """Read from the diagram, and then improved by Newton's method."""
        system, vector, found = self.family.system, self.family.vector_at(value), []
        for branch in self._diagram.branches:
            if branch.values.min() < value < branch.values.max():
                order = branch.values.argsort()
                found.append(
                    [np.interp(value, branch.values[order], each) for each in branch.states[order].T]
                )
        states = np.reshape(found, (-1, len(system.states)))
        if found:
            with suppress(np.linalg.LinAlgError):
                steps = np.linalg.solve(
                    system.jacobian(states, vector), system.rhs(states, vector)[..., None]
                )
                states = np.where(np.isfinite(steps[..., 0]), states - steps[..., 0], states)
        return system.domain.project(states)

    @np.errstate(all="ignore")
    def result(self) -> Diagram:
        self.family.budget.seconds = np.inf
        branches, special, warnings = list[CycleBranch](), list[SpecialPoint](), list(self._warnings)
        for curve in self._curves:
            points = curve.points
            if is_continuum(points):
                if any(walk.steps for walk in curve.walks):
                    warnings.append(f"At {self._at(points[0].orbit.value)}: {CLOSED_ORBITS}")
                continue
            ends = [curve.born] * bool(curve.born)
            for walk in curve.walks[::-1]:
                limit = self._limit(walk.points[-1]) if walk.end == "infinite_period" else None
                ends.append(limit.kind if limit else walk.end)
                special += [limit] if limit else []
                if ends[-1] in _WHY:
                    where = self._at(walk.points[-1].orbit.value)
                    warnings.append(f"A branch of cycles stops at {where}: {_WHY[ends[-1]]}.")
            branches += stretches(points, *ends)
            special += [self._special(each) for each in points[1:-1] if each.kind]
        if left := dict.fromkeys(significant(each.orbit.value, 6) for each in self._unfollowed):
            listed = ", ".join([*list(left)[:4], *["…"] * (len(left) > 4)])
            warnings.append(
                f"The doubled cycles that are born at {self._diagram.parameter} = {listed} are not followed. "
                "Further doublings and chaos often lie beyond."
            )
        distinct: list[SpecialPoint] = []
        for each in special:  # mirror images of a branch change together
            if not any(self._coincide(each, other) for other in distinct):
                distinct.append(each)
        return replace(
            self._diagram,
            cycles=tuple(branches),
            points=tuple(sorted([*self._diagram.points, *distinct], key=lambda each: each.value)),
            warnings=tuple(dict.fromkeys([*self._diagram.warnings, *warnings])),
        )

    def _coincide(self, first: SpecialPoint, second: SpecialPoint) -> bool:
        gap = abs(first.value - second.value) / self.family.span
        alike = gap < _SAME_VALUE and abs((first.period or 1) / (second.period or 1) - 1) < 1e-3
        return first.kind == second.kind and (alike or gap < THIN)

    def _special(self, point: Point) -> SpecialPoint:
        """Its state is where the watched quantity is highest."""
        system, orbit = self.family.system, point.orbit
        vector = self.family.vector_at(orbit.value)
        top = orbit.states[system.watched(orbit.states, vector).argmax()]
        return SpecialPoint(point.kind, orbit.value, system.named(top, vector), orbit.period)

    def _limit(self, last: Point) -> SpecialPoint | None:
        """What a cycle whose period grows without bound runs into: saddles, or a fold of equilibria."""
        system, orbit, vector = self.family.system, last.orbit, self.family.vector_at(last.orbit.value)
        stays = np.array(resting(orbit)[1])
        swing = np.maximum(np.ptp(orbit.states, axis=0), 1e-6 * self.family.sizes)

        def is_visited(state: Floats) -> bool:
            return bool((np.abs(stays - state) / swing).max(axis=1).min() < _AT_EQUILIBRIUM)

        equilibria = find_equilibria(system, dict(zip(system.parameters, vector.tolist(), strict=True)))
        saddles = [each for each in equilibria if each.kind.startswith("saddle")]
        states = [[each.state[name] for name in system.states] for each in saddles]
        if visited := [
            each for each, state in zip(saddles, states, strict=True) if is_visited(np.array(state))
        ]:
            edge = min(orbit.value - self._diagram.low, self._diagram.high - orbit.value)
            kind = "homoclinic" if len(visited) == 1 else "heteroclinic"
            # At the end of the range, it is more likely that a rate is going to 0.
            return (
                SpecialPoint(kind, orbit.value, visited[0].state) if edge > 1e-4 * self.family.span else None
            )
        for fold in self._diagram.points:
            near = abs(fold.value - orbit.value) < 1e-3 * self.family.span
            if fold.kind == "fold" and near and is_visited(self._state(fold)):
                return replace(fold, kind="snic")
        return None
