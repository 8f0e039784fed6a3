"""The boundary value problem for a system's cycles: its coordinates, its corrector and its error control."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Mask
from engine.equations.expressions import LOGICAL, Operation, nodes
from engine.equations.system import System
from engine.lazy import cached_property
from engine.ode.cycles.collocation import DEGREE, STRETCH_WEIGHT, Equations, block_shape, newton_step
from engine.ode.cycles.orbit import FEWEST_INTERVALS, Orbit
from engine.stopping import stop_if_asked

MOST_STATES = 30
"""An interval's equations take the cube of this to solve."""
TOLERANCE = 1e-6
"""Of a state's swing, between mesh points. Periods are far more exact, as the order doubles for them."""
FINEST = 1e-11
_MOST_INTERVALS, _MOST_NUMBERS = 1500, 8_000_000  # the second keeps the linear equations within 64 MB
_NEWTON_STEPS, _CONVERGED = 9, 1e-5  # the error after a correction is about its square
_SHRUNK = 100  # a change that moving the mesh makes this much smaller has lost too many digits
_WIDE, _NARROW = 30, 10  # ratios of a state's highest to its lowest, for taking and leaving logarithms
_NEGLIGIBLE = 1e-6  # of a state's usual size
_SPARE_ROOM = 1.3  # so that a mesh lasts for several steps
_STRAINED = 1.3  # an interval that should be this many has four times the error that is allowed
_PERIOD_ERROR = 3e-7


class Exhausted(Exception):
    """The search has used its allowance."""


@dataclass
class Budget:
    """Work is counted in the seconds that it usually takes, and not timed, so that results repeat."""

    seconds: float

    def spend(self, seconds: float) -> None:
        stop_if_asked()
        self.seconds -= seconds
        if self.seconds < 0:
            raise Exhausted


class Solution(NamedTuple):
    orbit: Orbit
    tangent: Floats
    """Of the branch through it, with any length."""
    iterations: int = 0


@dataclass(frozen=True, eq=False)
class Family:
    """The cycles of a system while at most one parameter moves."""

    system: System
    vector: Floats
    sizes: Floats
    """How large each state usually is."""
    budget: Budget
    varied: int = -1
    span: float = 1.0
    """The length of the parameter's range."""

    def vector_at(self, value: float) -> Floats:
        vector = self.vector.copy()
        if self.varied >= 0:
            vector[self.varied] = value
        return vector

    @cached_property
    def most_intervals(self) -> int:
        return min(_MOST_INTERVALS, _MOST_NUMBERS // int(np.prod(block_shape(len(self.sizes)))))

    def swings(self, orbit: Orbit) -> tuple[Floats, Floats]:
        """Each coordinate's range, and its scale: the range, unless that is small beside the state."""
        return _swings(self, orbit)

    def weights(self, orbit: Orbit) -> Floats:
        """Of the inner product in which steps are measured."""
        return _weights(self, orbit)

    def equations(self, orbit: Orbit) -> Equations:
        system, n = self.system, len(self.sizes)
        responses = system.parameter_jacobian.address if self.varied >= 0 else 0
        return Equations(
            system.rhs.address, system.flat_jacobian.address, responses, self.varied,
            self.vector_at(orbit.value), orbit.logged, self.swings(orbit)[1],
            np.empty(n), np.empty(n), np.empty((n, n)), np.empty((n, len(self.vector))),
        )  # fmt: skip

    def charge(self, intervals: int) -> None:
        """For one elimination."""
        n = len(self.sizes)
        self.budget.spend(1.5e-4 + intervals * (1e-6 + 4e-7 * n**2 + 1.2e-8 * n**3))

    def correct(self, orbit: Orbit, border: Floats | None = None, *, patience: int = 1) -> Solution | None:
        """Newton's method, at right angles to `border`, or else with the parameter held.

        A rough guess needs `patience`, which multiplies the steps allowed and shortens the long ones.
        """
        n, count, flat = len(self.sizes), orbit.count, orbit.flat.copy()
        if border is None:
            border = np.zeros(len(flat))
            border[-1] = 1
        equations, roots = self.equations(orbit), np.sqrt(self.weights(orbit) * count)
        roots[-1], breadth = 1 / self.span, min(max(float(np.divide(*self.swings(orbit)).max()), 1e-3), 1)
        shape, out, before = block_shape(n), np.empty((2, len(flat))), np.inf
        room = (
            np.empty((count, *shape)), np.empty((n + 2, n + 2)), np.empty(n + 2, np.int64),
            np.empty(len(flat)), np.empty((4, max(count, shape[1]))),
        )  # fmt: skip
        for iteration in range(1, _NEWTON_STEPS * patience + 1):
            self.charge(count)
            if self.varied >= 0:
                equations.p[self.varied] = flat[-1]
            if newton_step(equations, flat, border, *room, out, False) > _SHRUNK:
                self.charge(count)
                newton_step(equations, flat, border, *room, out, True)
            stride = float(np.abs(out[0] * roots).max())
            # A small orbit must be as exact as a large one, in proportion. Round-off may allow no better.
            done = stride < _CONVERGED * (1 if stride < before / 30 < np.inf else 0.1 * breadth)
            if not (done or stride < (np.inf if patience > 1 else min(2 * before, 1))):
                return None
            flat += out[0] * (0.2 / stride if patience > 1 and stride > 0.2 else 1)
            if done:
                sound = np.isfinite(out[1]).all()
                return Solution(Orbit(flat, orbit.logged), out[1], iteration) if sound else None
            before = stride
        return None

    def coordinates(self, orbit: Orbit) -> Mask:
        """Which states to take logarithms of: those that dive towards a 0 which they cannot cross.

        How deep an epidemic's trough is decides when it returns, and a logarithm keeps that exact.
        """
        lows, highs = orbit.state_limits
        logged = (lows > 0) & (highs > _NARROW * lows)
        if not logged.any():
            return np.asarray(logged)
        logged &= (orbit.logged | (highs > _WIDE * lows)) & (highs > _NEGLIGIBLE**2 * self.sizes)
        for index in np.flatnonzero(logged & ~orbit.logged):
            emptied = orbit.states * (np.arange(len(lows)) != index)
            logged[index] = (self.system.rhs(emptied, self.vector_at(orbit.value))[:, index] >= 0).all()
        for index in np.flatnonzero(logged & orbit.logged):
            emptied = orbit.states[orbit.states[:, index].argmin()] * (np.arange(len(lows)) != index)
            logged[index] = self.system.rhs(emptied, self.vector_at(orbit.value))[index] >= 0
        return np.asarray(logged)

    def demand(self, orbit: Orbit, tolerance: float) -> Floats:
        ranges, scale = self.swings(orbit)
        return orbit.demand(np.where(orbit.logged, 1, np.maximum(ranges, 1e-3 * scale)), tolerance)

    def adapt(
        self, found: Solution, tolerance: float, *, held: bool = False, patience: int = 1
    ) -> Solution | None:
        """The cycle on a mesh and in coordinates that meet the tolerance. It is `found`, if those do."""
        for _ in range(6):
            orbit, tangent = found[:2]
            logged, demand = self.coordinates(orbit), self.demand(orbit, tolerance)
            count = max(int(_SPARE_ROOM * demand.sum()), FEWEST_INTERVALS) if demand.sum() < 1e9 else 10**9
            same = (logged == orbit.logged).all()
            if same and demand.max() < _STRAINED and orbit.count < 1.6 * count:
                return found
            if count > self.most_intervals and orbit.count >= self.most_intervals:
                return None
            if not same:
                orbit, tangent = orbit.in_coordinates(logged, tangent)
                demand = np.maximum(self.demand(orbit, tolerance), demand / 2)
                count = max(count, int(_SPARE_ROOM * demand.sum()))
            count = min(count, 3 * orbit.count, self.most_intervals)
            orbit, tangent = orbit.on_mesh(orbit.spread(demand, count), tangent)
            again = self.correct(orbit, None if held else self.weights(orbit) * tangent, patience=patience)
            if again is None:
                return None
            found = again
        # A kink in the equations always asks for more, so the period's own error has the last word.
        return found

    def is_resolved(self, found: Solution, *, held: bool = False) -> bool:
        """Whether halving every interval leaves the period and the parameter as they are."""
        orbit, tangent = found.orbit.split(2, found.tangent)
        finer = self.correct(orbit, None if held else self.weights(orbit) * tangent)
        return (
            finer is not None
            and max(
                abs(finer.orbit.period / orbit.period - 1), abs(finer.orbit.value - orbit.value) / self.span
            )
            < _PERIOD_ERROR
        )

    def refine(self, guess: Orbit, tolerance: float = TOLERANCE) -> Solution | None:
        """The cycle near a guess, once round, with the parameter held. None if none can be resolved."""
        found = self.correct(guess, patience=3)
        while found and tolerance >= FINEST and self.amplitude(found.orbit) > _NEGLIGIBLE:
            found = self.adapt(found, tolerance, held=True, patience=2)
            if found and self.amplitude(found.orbit) > _NEGLIGIBLE and self.is_resolved(found, held=True):
                orbit = found.orbit
                ranges, scale = self.swings(orbit)
                twice = (np.abs(orbit.half_turn_gap()) < 1e-4 * np.maximum(ranges, 1e-3 * scale)).all()
                return self.refine(orbit.halved(), tolerance) if twice else found
            tolerance /= 30
        return None

    @cached_property
    def _has_switches(self) -> bool:
        rates = nodes(self.system.definition.rates)
        return any(isinstance(each, Operation) and each.operator in (*LOGICAL, "floor") for each in rates)

    def meets_jump(self, orbit: Orbit) -> bool:
        """Whether a rate is discontinuous on the orbit. Collocation would give it the wrong multipliers."""
        if not self._has_switches:
            return False
        rhs, vector = self.system.rhs, self.vector_at(orbit.value)
        first, last = orbit.states, np.roll(orbit.states, -1, axis=0)
        ranges = np.maximum(np.ptp(rhs(first, vector), axis=0), 1e-300)

        def change(before: Floats, after: Floats) -> Floats:
            return np.asarray((np.abs(rhs(after, vector) - rhs(before, vector)) / ranges).max(axis=1))

        for _ in range(20):  # a jump survives the halving of each gap between nodes
            middle = (first + last) / 2
            early = (change(first, middle) > change(middle, last))[:, None]
            first, last = np.where(early, first, middle), np.where(early, middle, last)
        return bool(change(first, last).max() > 1e-4)

    def amplitude(self, orbit: Orbit) -> float:
        """The largest swing of a state, as a share of its usual size."""
        return float(((orbit.state_limits[1] - orbit.state_limits[0]) / self.sizes).max())

    def are_same(self, first: Orbit, second: Orbit, within: float = 1e-4) -> bool:
        """Whether two orbits are one cycle, in any phase. A mirror image has the same period, but is not."""
        if abs(first.period / second.period - 1) > within:
            return False
        samples = second.states[:: len(second.states) // 5]
        return self.is_on(first, samples, max(2e-3, 10 * within))

    def is_on(self, orbit: Orbit, states: Floats, within: float) -> bool:
        """Whether all of these states lie on an orbit, to a share of its swings."""
        return orbit.distance(states, _NEGLIGIBLE * self.sizes) < within


@lru_cache(maxsize=4)
def _weights(family: Family, orbit: Orbit) -> Floats:
    weights, count = np.empty(len(orbit.flat)), orbit.count
    weights[: -count - 1].reshape(orbit.nodes.shape)[:] = family.swings(orbit)[1] ** -2 / (DEGREE * count)
    weights[-count - 1 :] = STRETCH_WEIGHT / count
    weights[-1] = family.span**-2
    return weights


@lru_cache(maxsize=8)  # each step asks a dozen times
def _swings(family: Family, orbit: Orbit) -> tuple[Floats, Floats]:
    ranges, scales = [], []
    for low, high, logged, size in zip(
        *orbit.limits.tolist(), orbit.logged, family.sizes.tolist(), strict=True
    ):
        ranges.append(high - low)
        scales.append(
            max((high - low) / 3, 1.0)
            if logged
            else max(high - low, high / 10, -low / 10, _NEGLIGIBLE * size)
        )
    return np.array(ranges), np.array(scales)
