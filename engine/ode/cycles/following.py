"""Pseudo-arclength continuation of one branch of cycles (Keller 1977), with its special points.

The test functions are those of Kuznetsov, Elements of Applied Bifurcation Theory, section 10.3, written in
the multipliers.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, pairwise
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Array, Floats
from engine.lazy import cached_property
from engine.ode.cycles.family import FINEST, TOLERANCE, Family, Solution
from engine.ode.cycles.floquet import NEUTRAL, multipliers
from engine.ode.cycles.orbit import Orbit

MOST_STEPS = 600
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.02, 0.2, 1e-5
_WIDEST_STEP = 0.05  # of the parameter's range: draws a smooth curve, and seldom holds two special points
_MOST_STRETCH = 0.5  # of an interval's duration, in a step
_STRAIGHT = 0.93  # the cosine of the most that the tangent may turn in a step, or it may jump branches
_LONGEST_CHORD = 1.04  # in steps: the corrector may move a point only a quarter of a step sideways
_FINE_STEP = 1e-4  # within which two events are not told apart
_STEPS_BETWEEN_CHECKS = 8  # of the period's error, each of which costs as much as two steps
_CRAWLING = 30  # short steps in a row, after which a branch is given up
_NEUTRAL_STEPS = 25  # in a row, each of which may double the amplitude: a continuum of closed orbits
_READABLE = 1e9  # beside a larger multiplier, round-off hides where the others are
_LOCATED = 0.01  # of its change in a step: a test that comes no nearer to 0 has jumped
_VERTICAL = 1e-7  # of the range in a unit step: the parameter's direction is then only the mesh's error
_ARRIVED = 1e-6  # of the range: how near the parameter is to its limit when a branch is cut short
_DWELLING = 0.4  # of the period, spent almost at rest: no canard does that
_REJOINED = 0.01  # of the swing, between the two loops of a doubled cycle
_UNDERFLOW = -650.0


@dataclass(frozen=True, eq=False)
class Point:
    """A cycle on a branch. `kind` is empty, or names a special point or an end."""

    family: Family
    orbit: Orbit
    tangent: Floats
    """Of unit length."""
    border: Floats
    """The tangent with the inner product's weights."""
    kind: str = ""

    @classmethod
    def of(cls, family: Family, found: Solution, sign: float = 1) -> "Point":
        weights = family.weights(found.orbit)
        tangent = found.tangent * (sign / np.sqrt(weights @ found.tangent**2))
        return cls(family, found.orbit, tangent, weights * tangent)

    @cached_property
    def multipliers(self) -> Array:
        return multipliers(self.family, self.orbit)

    @cached_property
    def tests(self) -> tuple[float, ...]:
        """Each lies within ±1, and is 0 for a multiplier of 1, one of -1, or two whose product is 1."""
        found = [each / max(abs(each) / 1e100, 1) for each in self.multipliers.tolist()]
        tests = []
        for values in (found, [-each for each in found], [a * b for a, b in combinations(found, 2)]):
            factors = [(each - 1) / (abs(each) + 1) for each in values]
            # The least factor stands for the product, which many states would make tiny.
            turn = math.prod(each / abs(each) for each in factors if each)
            tests.append(math.copysign(min(map(abs, factors), default=1), turn.real))
        return tuple(tests)

    @cached_property
    def moduli(self) -> list[float]:
        return [abs(each) for each in self.multipliers.tolist()]

    @property
    def unstable(self) -> int:
        return sum(each > 1 + NEUTRAL for each in self.moduli)

    @cached_property
    def change(self) -> Orbit:
        """The tangent, by its parts."""
        return Orbit(self.tangent, self.orbit.logged)

    @cached_property
    def growth(self) -> float:
        """The relative rate at which the cycle widens along its branch."""
        offsets = self.orbit.nodes - self.orbit.nodes.sum(axis=0) / len(self.orbit.nodes)
        weighted = (offsets / self.family.swings(self.orbit)[1] ** 2).ravel()
        return float(weighted @ self.change.nodes.ravel() / (weighted @ offsets.ravel()))

    @property
    def drift(self) -> float:
        """The share of its range that the parameter moves in a unit step."""
        return float(self.tangent[-1]) / self.family.span

    def changed(self, **fields: Any) -> "Point":
        """A copy that keeps the multipliers."""
        point = replace(self, **fields)
        point.__dict__["multipliers"] = self.multipliers
        return point

    def step(self, length: float) -> Solution | None:
        return self.family.correct(self.orbit.moved(length, self.tangent), self.border)

    def locate(self, far: "Point", length: float, test: Callable[["Point"], float]) -> tuple[float, "Point"]:
        """Where a test changes sign on the way to `far`, by the Illinois method (Dowell and Jarratt 1971)."""
        a, b, at_a, at_b = 0.0, length, test(self), test(far)
        best = (abs(at_b), b, far) if abs(at_b) < abs(at_a) else (abs(at_a), a, self)
        for _ in range(30):
            if best[0] < 1e-9 or abs(b - a) < 1e-7 * length:
                break
            c = b - at_b * (b - a) / (at_b - at_a)
            if (found := self.step(c)) is None:
                break
            point = Point.of(self.family, found)
            at_c = test(point)
            best = min(best, (abs(at_c), c, point), key=lambda each: each[0])
            a, at_a = (b, at_b) if at_c * at_b < 0 else (a, at_a / 2)
            b, at_b = c, at_c
        return best[1:]

    def reach(self, far: "Point", length: float, value: float) -> tuple[float, "Point"]:
        """The cycle at a value of the parameter, on the way to `far`."""
        span = self.family.span
        distance, point = self.locate(far, length, lambda each: (each.orbit.value - value) / span)
        near = abs(point.orbit.value - value) < 1e-8 * span
        return distance, replace(point, orbit=point.orbit.with_value(value)) if near else point


@dataclass
class Walk:
    """A branch in one direction. `points` keeps what was found, even if the budget runs out."""

    low: float
    high: float
    points: list[Point]
    targets: Sequence[Orbit] = ()
    """The Hopf points, as cycles of no size. The branch may end at one."""
    doubled: bool = False
    """Whether it was born at a period doubling."""
    end: str = "unfinished"
    steps: list[tuple[Point, Point, float]] = field(default_factory=list)
    """Each step's two ends, on one mesh, and its length."""

    def at(self, value: float) -> list[Point]:
        """Its cycles at a value of the parameter."""
        return [
            here.reach(new, length, value)[1]
            for here, new, length in self.steps
            if (here.orbit.value - value) * (new.orbit.value - value) <= 0
        ]

    def near(self, value: float) -> Iterator[Point]:
        """The same to about 1e-4, and far quicker: by Hermite's cubic, with a neighbour's multipliers."""
        for here, new, length in self.steps:
            first, last = here.orbit.value, new.orbit.value
            if (first - value) * (last - value) < 0:
                if not (
                    0.2 < length * here.tangent[-1] / (last - first) < 2 and here.unstable == new.unstable
                ):
                    yield here.reach(new, length, value)[1]  # near a fold or another special point
                    continue
                chord = new.orbit.flat - here.orbit.flat
                leaving, arriving = (
                    each * (length / (here.border @ each)) - chord for each in (here.tangent, new.tangent)
                )
                part = (value - first) / (last - first)
                for _ in range(4):
                    bend = part * (1 - part) * ((1 - part) * leaving[-1] - part * arriving[-1])
                    part = (value - first - bend) / (last - first)
                curve = chord + (1 - part) * ((1 - part) * leaving - part * arriving)
                yield here.changed(orbit=here.orbit.moved(part, curve))

    def follow(self) -> None:
        """From the last point to the branch's end."""
        here, length, tolerance, neutral = self.points[-1], _FIRST_STEP, TOLERANCE, 0
        family, paces = here.family, list[float]()
        for count in range(MOST_STEPS):
            found: Solution | None = Solution(here.orbit, here.tangent)
            found = found and family.adapt(found, tolerance)
            while (
                found
                and count % _STEPS_BETWEEN_CHECKS == 0
                and (count or not self.points[0].kind)
                and not family.is_resolved(found)
            ):
                tolerance /= 10
                found = family.adapt(found, tolerance) if tolerance >= FINEST else None
            if found is None:
                break
            here = here if found.orbit is here.orbit else Point.of(family, found)
            longest = _longest_step(here)
            if (taken := _advance(here, min(length, longest), tolerance, self.doubled)) is None:
                break
            new, length, special, iterations, rejoins = taken
            if rejoins:
                self.end = "period_doubling"
                return
            paces.append(length / longest)
            slowest = 0.02 if _is_upright(here, new) else 0.003
            if len(paces) > _CRAWLING and median(paces[-_CRAWLING:]) < slowest:
                break
            if self._record(here, new, length, special):
                return
            neutral = neutral + 1 if abs(new.tests[0]) < NEUTRAL and abs(new.drift) < _VERTICAL else 0
            if neutral >= _NEUTRAL_STEPS:
                self.end = "continuum"
                return
            here, length = new, length * (2 if iterations < 4 else 1.3 if iterations < 5 else 0.8)
        # Round-off can stop a branch just short of an end that is plain to see.
        if len(self.steps) > 1 and _is_endless(self.points[-1], 30 * _ARRIVED):
            self.end = "infinite_period"
        elif min(here.orbit.value - self.low, self.high - here.orbit.value) < 1e-4 * family.span:
            self.end = "range"  # beyond which the equations may be undefined
        elif len(self.steps) > 1 and _is_upright(*self.steps[-1][:2]):
            self.end = "canard"

    def _record(self, here: Point, new: Point, length: float, special: list[Point]) -> bool:
        """Add a step's special points and its last cycle. Returns whether the branch ends there."""
        family, first, end = here.family, self.points[0].orbit, ""
        if not self.low <= new.orbit.value <= self.high:
            edge = min(max(new.orbit.value, self.low), self.high)
            (length, new), end = here.reach(new, length, edge), "range"
        if _margin(new) < -1e-7:
            (length, new), end = here.locate(new, length, lambda each: _margin(each) + 1e-7), "bounds"
        if self.steps and (here.orbit.value - first.value) * (new.orbit.value - first.value) < 0:
            distance, back = here.reach(new, length, first.value)
            if family.are_same(first, back.orbit):
                length, new, end = distance, back, "loop"
        if family.meets_jump(new.orbit):
            self.end = "jump"
            return True
        self.steps.append((here, new, length))
        # The step may have been cut short, and what happens at the very end of the range is not in it.
        before = (x for x in special if not end or here.border @ (new.orbit.flat - x.orbit.flat) > 1e-7)
        self.points += [*before, new]
        end = end or self._limit(new)
        self.end = end or self.end
        return bool(end)

    def _limit(self, new: Point) -> str:
        """The end that the branch has as good as reached, if any."""
        family, orbit = new.family, new.orbit
        amplitude = family.amplitude(orbit)
        if new.growth < 0:
            for hopf in self.targets:
                near = abs(hopf.value - orbit.value) < 10 * _ARRIVED * family.span
                offset = (np.abs(orbit.states[0] - hopf.states[0]) / family.sizes).max()
                if near and abs(hopf.period / orbit.period - 1) < 1e-3 and offset < 2 * amplitude + 1e-3:
                    self.points.append(replace(new, orbit=hopf, kind="hopf"))
                    return "hopf"
            if amplitude < 1e-5 * min(max(family.amplitude(each.orbit) for each in self.points[::4]), 1):
                return "hopf"
        if _is_endless(new, _ARRIVED):
            return "infinite_period"
        if orbit.logged.any():
            logs = orbit.nodes[:, orbit.logged]
            if (logs.max(axis=0) < np.log(1e-10 * family.sizes[orbit.logged])).any():
                return "bounds"
            if logs.min() < _UNDERFLOW:
                return "underflow"
        return "unbounded" if amplitude > 1e9 else ""


def _longest_step(point: Point) -> float:
    """One that cannot take a shrinking cycle through its equilibrium, among other things."""
    growth, stretches = point.growth, point.change.log_durations
    paces = (abs(point.drift) / _WIDEST_STEP, np.abs(stretches).max() / _MOST_STRETCH, growth, -2 * growth)
    return 1 / float(max(1 / _LONGEST_STEP, *paces))


class _Step(NamedTuple):
    end: Point
    length: float
    special: list[Point]
    iterations: int = 0
    rejoins: bool = False
    """Whether a doubled branch has come back to the one that it left."""


def _advance(here: Point, length: float, tolerance: float, doubled: bool) -> _Step | None:
    """The longest sound step up to this length."""
    least = _SHORTEST_STEP * length
    while length > least:
        found = here.step(length)
        if found and (step := _judge(here, Point.of(here.family, found), length, tolerance, doubled)):
            return step._replace(iterations=found.iterations)
        length /= 2
    return None


def _judge(here: Point, new: Point, length: float, tolerance: float, doubled: bool) -> _Step | None:
    """The step with its special points, or None if it is too long to be sure of."""
    family, weights, fine = here.family, here.family.weights(here.orbit), length < _FINE_STEP
    if not here.border @ new.tangent > _STRAIGHT * np.sqrt(weights @ new.tangent**2):
        return None
    if doubled or here.drift * new.drift < 0 or here.unstable != new.unstable:
        before, after = (each.orbit.half_turn_gap() / family.swings(here.orbit)[1] for each in (here, new))
        # A doubled branch would pass through its parent and retrace itself, or else land on the parent.
        if (before * after).sum() < 1e-3 * (before**2).sum():
            return _Step(here, 0, [], rejoins=True) if fine or np.abs(before).max() < _REJOINED else None
    bent = weights @ (new.orbit.flat - here.orbit.flat) ** 2 > (_LONGEST_CHORD * length) ** 2
    if not fine and (bent or family.demand(new.orbit, tolerance).max() > 3 or not _is_simple(here, new)):
        return None
    special = [_special_point(here, new, length, test) for test in _crossings(here, new)]
    if None in special and not fine:  # a test that jumps is the sign of a step on to another branch
        return None
    points = [point for _, point in sorted(filter(None, special), key=lambda each: each[0]) if point.kind]
    if not points and _is_upright(here, new) and bool(here.unstable) != bool(new.unstable):
        points = [new.changed(kind="cycle_fold")]  # a huge multiplier's sign is lost, but not its size
    return _Step(new, length, points)


def _crossings(here: Point, new: Point) -> list[int]:
    """The tests that clearly change sign."""
    if len(here.moduli) > 2 and max(*here.moduli, *new.moduli) > _READABLE:
        return []
    pairs = list(zip(here.tests, new.tests, strict=True))[: 1 if _is_upright(here, new) else None]
    return [test for test, (a, b) in enumerate(pairs) if a * b < 0 and max(abs(a), abs(b)) > NEUTRAL]


def _is_upright(here: Point, new: Point) -> bool:
    """In a canard explosion the parameter stands still, and the multipliers are beyond computing exactly."""
    return max(abs(here.drift), abs(new.drift)) < 10 * _VERTICAL


def _is_simple(here: Point, new: Point) -> bool:
    """Whether one special point, or none, explains how the multipliers moved."""
    crossings, change = _crossings(here, new), abs(new.unstable - here.unstable)
    if len(crossings) > 1 or _is_upright(here, new):
        return len(crossings) < 2
    if not crossings:
        return change == 0 or max(here.moduli) > _READABLE
    return change <= (2 if crossings == [2] else 1)


def _special_point(here: Point, new: Point, length: float, test: int) -> tuple[float, Point] | None:
    """Where in a step a test is 0, or None if it jumps. The point has no `kind` if it is no bifurcation."""
    if test == 2 and here.unstable == new.unstable:  # two real multipliers
        return 0, here.changed(kind="")
    distance, point = here.locate(new, length, lambda each: each.tests[test])
    # Along a canard the parameter stands still, so a multiplier that races past 1 is still located.
    if abs(point.tests[test]) > _LOCATED * abs(here.tests[test] - new.tests[test]) and not _is_upright(
        here, new
    ):
        return None
    turns = here.drift * new.drift < 0 or max(abs(here.drift), abs(new.drift)) < _FINE_STEP
    circling = (np.abs(np.abs(point.multipliers) - 1) < _LOCATED) & (point.multipliers.imag != 0)
    kinds = (
        "cycle_fold" if turns else "cycle_branch_point",
        "period_doubling",
        "torus" * circling.any().item(),
    )
    return distance, point.changed(kind=kinds[test])


def _margin(point: Point) -> float:
    """How far the cycle is inside the states' bounds, as a share of their sizes."""
    family, orbit = point.family, point.orbit
    domain, (lows, highs) = family.system.domain, orbit.state_limits
    if not family.system.feasible(orbit.states, family.vector_at(orbit.value)).all():
        return -1e-3
    margin = float((np.minimum(lows - domain.low, domain.high - highs) / family.sizes).min())
    return min(margin, float(domain.rest(orbit.states).min()) / domain.total if domain.pooled.any() else 1)


def resting(orbit: Orbit) -> tuple[float, list[Floats]]:
    """The share of the period that the cycle spends almost at rest, and the states where it does."""
    states, ranges = orbit.states[:: len(orbit.states) // orbit.count], np.ptp(orbit.states, axis=0)
    moves = np.abs(np.roll(states, -1, axis=0) - states) / np.where(ranges > 0, ranges, 1)
    paces = moves.max(axis=1) * orbit.period / orbit.durations
    slow = paces < 0.03
    first = int(paces.argmax())
    order = np.roll(np.arange(orbit.count), -first)
    cuts = [0, *np.flatnonzero(np.diff(slow[order])) + 1, orbit.count]
    stays = [order[a:b] for a, b in pairwise(cuts) if slow[order[a]]]
    return float(orbit.durations[slow].sum() / orbit.period), [states[x[paces[x].argmin()]] for x in stays]


def _is_endless(point: Point, within: float) -> bool:
    """Whether the period grows on while the parameter has all but reached its limit."""
    orbit = point.orbit
    lengthening = orbit.durations @ point.change.log_durations / orbit.period
    return bool(abs(point.drift) < within * lengthening and resting(orbit)[0] > _DWELLING)
