"""Fitted curves that compete to explain the same data, and how far one leads another."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.data.fitting.adequacy import Adequacy, Track, judge_adequacy
from engine.data.fitting.autocorrelation import whitened
from engine.data.fitting.estimation import estimate
from engine.data.fitting.least_squares import levenberg_marquardt
from engine.data.fitting.observations import COUNTING, Observations, dispersion
from engine.data.fitting.problem import Optimum, Problem
from engine.data.fitting.region import Region
from engine.lazy import cached_property

CLEAR, DECISIVE = 2, 10
"""Differences in AICc, by Burnham and Anderson's (2002) rule of thumb."""
_HELD_OUT = 0.25  # of the points, at the end, are predicted from the others
_UNSEEN = 0.004  # of the data's range: curves this close cannot be told apart on a chart
_TOO_FINE = 1e-5  # of the data's size, for data that are level


@dataclass(frozen=True, eq=False)
class Candidate:
    """A family of curves over a unit box, and its best point."""

    columns: tuple[Observations, ...]
    predict: Callable[[Floats, Sequence[Observations]], list[Floats]]
    """From points, a row each, to their curves for each of some columns."""
    point: Floats

    @cached_property
    def curves(self) -> list[Floats]:
        return [each[0] for each in self.predict(self.point[None], self.columns)]

    @cached_property
    def tuned(self) -> list[Observations]:
        """The columns, with the SD or size that suits these curves."""
        return [each.tuned(curve) for each, curve in zip(self.columns, self.curves, strict=True)]

    @property
    def log_likelihood(self) -> float:
        return sum(each.log_likelihood(curve) for each, curve in zip(self.tuned, self.curves, strict=True))

    @property
    def count(self) -> int:
        return sum(len(each.t) for each in self.columns)

    @property
    def overdispersion(self) -> tuple[float, ...]:
        """For each column, how many times Poisson or binomial chance its scatter is, or 1."""
        return tuple(
            dispersion(each, each.total(curve), len(self.point) * len(each.t) / self.count)
            for each, curve in zip(self.columns, self.curves, strict=True)
        )

    def aicc(self, overdispersion: Sequence[float]) -> float:
        """Akaike's criterion for small samples (Hurvich and Tsai 1989), or infinity for too few points.

        Overdispersion makes it QAICc (Lebreton et al. 1992), and must be the same for all that are compared.
        """
        parts = list(zip(self.tuned, self.curves, overdispersion, strict=True))
        misfit = sum(-2 * each.log_likelihood(curve) / excess for each, curve, excess in parts)
        size = len(self.point) + sum(each.estimates_scatter or excess > 1 for each, _, excess in parts)
        return misfit + _penalty(size, self.count)

    def rmse(self, columns: Sequence[Observations] | None = None) -> tuple[float, ...]:
        """For each of its own columns, or of others, in the data's units."""
        curves = self.curves if columns is None else self.predict(self.point[None], columns)
        return tuple(
            (each.unit or 1) * math.sqrt(np.mean((each.value - curve) ** 2))
            for each, curve in zip(columns or self.columns, curves, strict=True)
        )

    def adequacy(self, names: Sequence[str]) -> Adequacy:
        tracks = [
            Track(
                name,
                (each.unit or 1) * each.value,
                (each.unit or 1) * curve,
                amounts=bool(each.unit),
                counts=each.likelihood in COUNTING,
                weight=each.weight,
            )
            for name, each, curve in zip(names, self.columns, self.curves, strict=True)
        ]
        return judge_adequacy(tracks, len(self.point))

    def miss_ratio(self, other: "Candidate") -> float:
        """Its typical miss over another's, by the likelihood's measure. Longer columns count more."""
        logs = (
            len(each.t) * math.log(each.total(own) / each.total(theirs))
            for each, own, theirs in zip(self.tuned, self.curves, other.curves, strict=True)
        )
        return math.exp(sum(logs) / self.count / 2)

    def coincides_with(self, other: "Candidate", within: float = _UNSEEN) -> bool:
        """Whether their curves differ by too little to matter, however sure the difference is."""
        return all(
            math.sqrt(np.mean((own - theirs) ** 2))
            < max(within * np.ptp(each.value), _TOO_FINE * np.abs(each.value).max(), 1e-12)
            for each, own, theirs in zip(self.columns, self.curves, other.curves, strict=True)
        )


@dataclass(frozen=True, eq=False)
class FittedModel(Candidate):
    problem: Problem
    best: Optimum

    @classmethod
    def of(cls, problem: Problem, best: Optimum) -> "FittedModel":
        return cls(problem.columns, problem.predicted, best.point, problem, best)

    @classmethod
    def search(cls, problem: Problem, hints: Sequence[dict[str, float]] = ()) -> "FittedModel":
        return cls.of(*estimate(problem, hints))

    @property
    def values(self) -> dict[str, float]:
        return self.problem.named(self.point)

    @cached_property
    def autocorrelation(self) -> tuple[float, ...]:
        """Of each column's errors, as the intervals would allow for it."""
        return tuple(each.autocorrelation for each in Region(self.problem, self.best).scatter)

    def cautious_lead(self, rivals: Sequence[Candidate]) -> float:
        """Its least lead in AICc once all are refitted with AR(1) errors, or infinity if its own have none.

        A curve with one more parameter can follow a slow swing of noise, which plain AICc counts as many
        separate successes. All get this model's autocorrelation: given its own, a rival would pass off the
        shape that it lacks as noise.
        """
        if not any(self.autocorrelation):
            return math.inf
        groups = [each.grouped() for each in self.tuned]
        count = sum(len(each.t) for each in groups)

        def score(candidate: Candidate) -> float:
            def residuals(points: Floats, _owners: Integers) -> Floats:
                parts = zip(groups, candidate.predict(points, groups), self.autocorrelation, strict=True)
                return np.hstack([whitened(each.residuals(curve), each.t, x) for each, curve, x in parts])

            _, (total,) = levenberg_marquardt(residuals, candidate.point[None], steps=20, enough=1e-3)
            size = len(candidate.point) + len(groups)
            return count * math.log(max(total, 1e-300)) + _penalty(size, count)

        return min(map(score, rivals)) - score(self)


def _penalty(size: int, count: int) -> float:
    return 2 * size * count / (count - size - 1) if count > size + 1 else math.inf


def held_out(columns: Sequence[Observations]) -> tuple[list[Observations], list[Observations]] | None:
    """Each column less its last quarter, and that quarter; or None if one would keep under two times."""
    masks = [x.t < x.t[max(len(x.t) - max(2, round(_HELD_OUT * len(x.t))), 0)] for x in columns]
    early = [each.part(mask) for each, mask in zip(columns, masks, strict=True)]
    late = [each.part(~mask) for each, mask in zip(columns, masks, strict=True)]
    return (early, late) if all(distinct_times([each]) > 1 for each in early) else None


def distinct_times(columns: Sequence[Observations]) -> int:
    return sum(len(np.unique(each.t)) for each in columns)
