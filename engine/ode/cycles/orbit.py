"""A closed curve as piecewise polynomials in time, and the mesh that suits it."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers, Mask
from engine.compiled import kernel
from engine.lazy import cached_property
from engine.ode.cycles.collocation import DEGREE, basis

FEWEST_INTERVALS = 16
SAMPLES = 12
"""In an interval: enough to draw, and for a parabola to find an extreme to about 1e-6."""
_ERROR_CONSTANT = 4e-5  # of four-point collocation between mesh points, for a unit fifth derivative
_EVEN_SHARE = 0.1  # of the mesh is spread evenly in time, so that no quiet stretch is one interval
_NODE_PLACES = np.arange(DEGREE) / DEGREE
_TOP_DERIVATIVE = basis(np.zeros(1), DEGREE)[0]
_OUTLINE = basis(np.arange(SAMPLES) / SAMPLES)


@dataclass(frozen=True, eq=False)
class Orbit:
    """It can also be a change of an orbit, on the same mesh."""

    flat: Floats
    """Laid out as `collocation` describes."""
    logged: Mask
    """The states whose coordinate is their logarithm."""

    @classmethod
    def of(cls, nodes: Floats, log_durations: Floats, value: float, logged: Mask) -> "Orbit":
        return cls(np.concatenate([nodes.ravel(), log_durations, [value]]), logged)

    @cached_property
    def count(self) -> int:
        """How many intervals it has."""
        return (len(self.flat) - 1) // (DEGREE * len(self.logged) + 1)

    @cached_property
    def nodes(self) -> Floats:
        return self.flat[: -self.count - 1].reshape(-1, len(self.logged))

    @property
    def log_durations(self) -> Floats:
        return self.flat[-self.count - 1 : -1]

    @property
    def value(self) -> float:
        return float(self.flat[-1])

    @cached_property
    def durations(self) -> Floats:
        return np.exp(self.log_durations)

    @cached_property
    def period(self) -> float:
        return float(self.durations.sum())

    @cached_property
    def states(self) -> Floats:
        return self.to_states(self.nodes)

    @cached_property
    def limits(self) -> Floats:
        """Each coordinate's least and most, as two rows."""
        across = self.nodes.T.copy()  # NumPy is many times quicker along a row
        return np.array([across.min(axis=1), across.max(axis=1)])

    @cached_property
    def state_limits(self) -> Floats:
        return self.to_states(self.limits)

    @cached_property
    def pieces(self) -> Floats:
        """Each interval's nodes, with both its ends, shaped (interval, node, state)."""
        own = self.nodes.reshape(self.count, DEGREE, -1)
        return np.concatenate([own, np.concatenate([own[1:, :1], own[:1, :1]])], axis=1)

    def to_states(self, coordinates: Floats) -> Floats:
        if True not in self.logged.tolist():
            return coordinates
        return np.exp(coordinates, out=coordinates.copy(), where=self.logged)

    def distance(self, states: Floats, least: Floats) -> float:
        """How far the furthest of these states is from the curve, in swings that are at least `least`."""
        scale = np.maximum(self.limits[1] - self.limits[0], np.where(self.logged, 0, least))
        points = np.log(states, out=states.copy(), where=self.logged)
        gaps = np.empty(len(points))
        _distances(self.outline / scale, points / scale, gaps)
        return float(gaps.max())

    @cached_property
    def outline(self) -> Floats:
        """The coordinates at SAMPLES even times in each interval, a row each."""
        return np.asarray(_OUTLINE @ self.pieces).reshape(-1, len(self.logged))

    def moved(self, distance: float, direction: Floats) -> "Orbit":
        return Orbit(self.flat + distance * direction, self.logged)

    def with_value(self, value: float) -> "Orbit":
        return Orbit(np.append(self.flat[:-1], value), self.logged)

    def at(self, places: Floats) -> Floats:
        """The coordinates at places that count intervals: 2.5 is the middle of the third."""
        which = np.minimum(places.astype(np.int64), self.count - 1)
        return np.asarray((basis(places - which)[:, None] @ self.pieces[which])[:, 0])

    def times_of(self, places: Floats) -> Floats:
        return np.asarray(np.interp(places, np.arange(self.count + 1), np.append(0, self.durations.cumsum())))

    def places_of(self, times: Floats) -> Floats:
        return np.interp(times, np.append(0, self.durations.cumsum()), np.arange(self.count + 1))

    def on_mesh(self, edges: Floats, tangent: Floats | None = None) -> tuple["Orbit", Floats]:
        """The same curve, and any tangent, with mesh points at these places, from 0 to `count`."""
        times = self.times_of(edges)
        durations = np.diff(times)
        places = self.places_of((times[:-1, None] + durations[:, None] * _NODE_PLACES).ravel())
        orbit = Orbit.of(self.at(places), np.log(durations), self.value, self.logged)
        if tangent is None:
            return orbit, np.zeros_like(orbit.flat)
        change = Orbit(tangent, self.logged)
        delays = np.append(0, (self.durations * change.log_durations).cumsum())
        stretches = np.diff(np.interp(edges, np.arange(self.count + 1), delays)) / durations
        return orbit, Orbit.of(change.at(places), stretches, change.value, self.logged).flat

    def split(self, parts: Integers | int, tangent: Floats | None = None) -> tuple["Orbit", Floats]:
        """With each interval cut into equal parts."""
        totals = np.append(0, np.broadcast_to(parts, self.count).cumsum())
        return self.on_mesh(np.interp(np.arange(totals[-1] + 1), totals, np.arange(len(totals))), tangent)

    def in_coordinates(self, logged: Mask, tangent: Floats) -> tuple["Orbit", Floats]:
        nodes = np.log(self.states, out=self.states.copy(), where=logged)
        change = Orbit(tangent.copy(), logged)
        change.nodes[:] *= np.where(self.logged, self.states, 1) / np.where(logged, self.states, 1)
        return Orbit.of(nodes, self.log_durations, self.value, logged), change.flat

    def doubled(self) -> "Orbit":
        """Twice round."""
        return Orbit.of(np.tile(self.nodes, (2, 1)), np.tile(self.log_durations, 2), self.value, self.logged)

    def halved(self) -> "Orbit":
        """The first half of an orbit that goes round twice."""
        middle = float(self.places_of(np.array(self.period / 2)))
        return self.on_mesh(np.linspace(0, middle, max(int(middle), FEWEST_INTERVALS) + 1))[0]

    def half_turn_gap(self) -> Floats:
        """How far each node is from where the orbit is half a period later."""
        times = self.times_of(np.arange(len(self.nodes)) / DEGREE)
        return self.nodes - self.at(self.places_of((times + self.period / 2) % self.period))

    def demand(self, sizes: Floats, tolerance: float) -> Floats:
        """How many intervals each one should be, for this error in coordinates of these sizes.

        The error is estimated from the jumps of the highest derivative (de Boor 1974).
        """
        wanted = np.empty(self.count)
        _demand(self.nodes, self.durations, sizes * (tolerance / _ERROR_CONSTANT), wanted)
        return wanted

    def spread(self, demand: Floats, count: int) -> Floats:
        """The places of a mesh that shares the demand equally."""
        totals = np.append(0, demand.cumsum())
        return np.interp(np.linspace(0, totals[-1], count + 1), totals, np.arange(len(totals)))


@kernel
def _demand(nodes: Floats, durations: Floats, allowed: Floats, wanted: Floats) -> None:
    count, period, total = len(durations), 0.0, 0.0
    for j in range(count):
        wanted[j], period = 0.0, period + durations[j]
    for j in range(count):
        after, steepest = (j + 1) % count, 0.0
        for i in range(len(allowed)):
            early = late = 0.0
            for k in range(1, DEGREE + 1):
                early += _TOP_DERIVATIVE[k] * (nodes[(j * DEGREE + k) % len(nodes), i] - nodes[j * DEGREE, i])
                late += _TOP_DERIVATIVE[k] * (
                    nodes[(after * DEGREE + k) % len(nodes), i] - nodes[after * DEGREE, i]
                )
            jump = late * (durations[j] / durations[after]) ** DEGREE - early
            steepest = max(steepest, abs(jump) / allowed[i])
        root = (steepest * 2 / (1 + durations[after] / durations[j])) ** (1 / (DEGREE + 1)) / 2
        wanted[j] += root
        wanted[after] += root * durations[after] / durations[j]
        total += root * (1 + durations[after] / durations[j])
    for j in range(count):
        wanted[j] += _EVEN_SHARE * total * durations[j] / period


@kernel
def _distances(outline: Floats, points: Floats, gaps: Floats) -> None:
    """From each point to a closed polygon."""
    for index in range(len(points)):
        least = np.inf
        for j in range(len(outline)):
            along = length = offset = 0.0
            for i in range(outline.shape[1]):
                chord, way = outline[j - 1, i] - outline[j, i], points[index, i] - outline[j, i]
                along, length, offset = along + chord * way, length + chord**2, offset + way**2
            part = min(max(along / length, 0.0), 1.0) if length else 0.0
            square = offset - 2 * part * along + part**2 * length
            least = square if square < least else least
        gaps[index] = np.sqrt(abs(least))
