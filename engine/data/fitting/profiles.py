"""Profile likelihoods (Raue et al. 2009): how far each parameter, or the curve, can go and still fit.

Distance from the best fit is measured as z, the square root of the rise in cost over the rise that a 95%
interval allows. It is 1 at an interval's ends, and linear in the parameter if the model is.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats, Integers
from engine.data.fitting.observations import Observations
from engine.data.fitting.problem import Problem
from engine.data.fitting.region import Region

_ROUNDS = 30
_TOLERANCE = 0.01  # in z
_LONGEST_STRIDE = 0.12  # of the unit box, so that the refit stays in the same valley
_BAND_TIMES = 20


@dataclass(eq=False)
class ProfilePath:
    """One parameter, moved one way from its best value while the others are refitted."""

    index: int
    direction: int
    inside: list[tuple[Floats, float]]
    """The points reached with z up to 1, and their z, in order."""
    stride: float
    tangent: Floats
    """How the point moves at first, as this parameter does. Off it, a narrow valley is lost at once."""
    outside: tuple[Floats, float] | None = None
    beyond: list[tuple[Floats, float]] = field(default_factory=list)
    done: bool = False

    @property
    def end(self) -> Floats:
        return self.inside[-1][0]

    def gap(self) -> float:
        return float("inf") if self.outside is None else abs(self.outside[0] - self.end)[self.index]

    def starts(self) -> Floats:
        """Two guesses at the next point: straight on along the path so far, and the last point's others."""
        point, z = self.inside[-1]
        if self.outside is not None:
            share = np.clip((1 - z) / (self.outside[1] - z), 0.1, 0.9)
            ahead = point + share * (self.outside[0] - point)
        else:
            ahead = point.copy()
            if len(self.inside) > 1:
                last = point - self.inside[-2][0]
                ahead += last * self.stride / max(abs(last[self.index]), 1e-300)
            else:
                ahead += self.direction * self.stride * self.tangent
            ahead[self.index] = point[self.index] + self.direction * self.stride
        beside = point.copy()
        beside[self.index] = ahead[self.index]
        return np.array([ahead, beside])

    def record(self, point: Floats, z: float) -> None:
        if z > 1 + _TOLERANCE:
            self.outside = point, z
            self.beyond.append((point, z))
        else:
            rise = max(z - self.inside[-1][1], 1e-3)
            self.stride = min(self.stride * float(np.clip(min(1 - z, 0.5) / rise, 0.1, 4)), _LONGEST_STRIDE)
            self.inside.append((point, z))
        at_bound = self.end[self.index] == (self.direction > 0)
        self.done = abs(z - 1) <= _TOLERANCE or at_bound or self.gap() < 1e-9


def trace_profiles(region: Region) -> list[ProfilePath]:
    """Two paths a parameter, down and then up."""
    best, size = region.best, len(region.best.point)
    reach, other_z = np.sqrt(np.diag(region.covariance)), region.distances_of(best.others)
    paths = []
    for index, direction in ((index, direction) for index in range(size) for direction in (-1, 1)):
        stride = float(np.clip(0.5 * reach[index], 1e-9, 0.03))
        tangent = region.covariance[index] / max(reach[index] ** 2, 1e-300)
        path = ProfilePath(index, direction, [(best.point, 0.0)], stride, tangent)
        # Another valley that fits as well belongs in the interval, so the path goes on from there.
        further = np.where(other_z < 1, direction * (best.others - best.point)[:, index], 0)
        if further.max() > path.stride:
            path.inside.append((best.others[further.argmax()], float(other_z[further.argmax()])))
        path.done = path.end[index] == (direction > 0)
        paths.append(path)
    for _ in range(_ROUNDS):
        active = [path for path in paths if not path.done]
        if not active:
            break
        held = np.repeat(np.eye(size, dtype=bool)[[path.index for path in active]], 2, axis=0)
        starts = np.vstack([path.starts() for path in active])
        points, costs = region.problem.descend(
            region.residuals, starts, held=held, steps=15, enough=region.enough
        )
        z = region.distances(costs)
        for number, path in enumerate(active):
            better = 2 * number + int(costs[2 * number + 1] < costs[2 * number])
            path.record(points[better], float(z[better]))
    return paths


def visited(paths: Sequence[ProfilePath]) -> Floats:
    """The points within the region that the profiles reached. The first is the best fit."""
    return np.array([point for path in paths for point, _ in path.inside])


def extremes(region: Region, paths: Sequence[ProfilePath], curves: Sequence[Observations]) -> Floats:
    """Points within the region whose runs span the band of each of `curves`. The first is the best fit.

    The profiles' points alone would give too narrow a band, so at several times each curve is pulled up and
    down, as if by one more observation, until z reaches 1.
    """
    problem, accepted, count = region.problem, visited(paths), len(region.problem.groups)
    drawn = zip(curves, problem.predicted(accepted[:1], curves), strict=True)
    probes = [_probes(each, values[0]) for each, values in drawn]
    both, alone = problem.sampling([*problem.groups, *probes]), problem.sampling(probes)

    def at_probes(points: Floats, _owners: Integers | None = None) -> Floats:
        return np.hstack(problem.searched(points, alone))

    derivatives = problem.jacobian(at_probes, accepted[0])
    linear = np.sqrt(np.abs(np.einsum("ki,kl,li->i", derivatives, region.covariance, derivatives)))
    places, signs = np.tile(np.arange(len(linear)), 2), np.repeat([-1, 1], len(linear))
    known = at_probes(accepted)[:, places]
    centre = known[0]
    reached = (signs * (known - centre)).max(axis=0)
    least = 1e-9 * problem.smallness
    width = np.clip(np.maximum(reached, np.minimum(linear[places], 3 * reached)), least, 0.5)
    pull = np.full(len(signs), 2.0)

    def pulled(points: Floats, owners: Integers) -> Floats:
        found = problem.searched(points, both)
        value = np.hstack(found[count:])[np.arange(len(points)), places[owners]]
        extra = np.sqrt(region.cutoff) * ((value - centre[owners]) / width[owners] - (signs * pull)[owners])
        return np.column_stack([region.adjusted(problem.misses(found[:count])), extra])

    points = accepted[(signs * known).argmax(axis=0)]
    for _ in range(4):
        points, _costs = problem.descend(pulled, points, steps=8, enough=region.enough)
        z = region.distances_of(points)
        accepted = np.vstack([accepted, points[z <= 1 + _TOLERANCE]])
        if (abs(z - 1) <= _TOLERANCE).all():
            break
        pull *= np.clip(0.997 / np.maximum(z, 1e-9), 0.3, 2)
    return accepted


def _probes(curve: Observations, values: Floats) -> Observations:
    """The band changes fastest where the curve does, so the probes are spaced evenly along the curve."""
    rises, times = np.abs(np.diff(values)), curve.t
    along = np.cumsum([0, *(rises / (rises.sum() + 1e-30) + np.diff(times) / times[-1])])
    return curve.at(np.interp(np.linspace(0, along[-1], _BAND_TIMES), along, times))


def bands(problem: Problem, points: Floats, curves: Sequence[Observations]) -> list[Floats]:
    """For each curve, the first point's run and the lowest and highest of all, or NaN once one fails."""
    runs = problem.sampled(points, problem.sampling(curves))
    within = [each[:, curve.t <= problem.span] for curve, each in zip(curves, runs, strict=True)]
    # Any but the best fit that fails within the data has only run out of steps.
    kept = np.isfinite(np.hstack(within)).all(axis=1) | (np.arange(len(points)) == 0)
    found = [np.array([each[0], each[kept].min(axis=0), each[kept].max(axis=0)]) for each in runs]
    return [
        each if curve.unit else each.clip(0, 1 if curve.since is None else None)
        for curve, each in zip(curves, found, strict=True)
    ]
