"""Does a value that was held spoil the fit? Each is screened, and the likeliest few are freed in turn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.data.fitting.adequacy import Adequacy, gap_words
from engine.data.fitting.candidates import DECISIVE, FittedModel
from engine.data.fitting.estimation import settled
from engine.data.fitting.problem import fittable
from engine.data.tables.series import Series
from engine.errors import InputError, quoted
from engine.formatting import percent, significant
from engine.scenario import Scenario

_MUCH_CLOSER = 0.6  # of the typical miss
_PROMISING = 0.3  # of the squared misses, that freeing a value would remove if the model were linear
_VERY_CLOSE = 0.01  # of the variation, left unexplained
_MOST_FREED = 3
_NO_EFFECT = 1e-4  # of a parameter's own effect: what is left once the free ones have copied it


@dataclass(frozen=True, eq=False)
class BetterFit:
    """A much closer fit, which frees one more parameter."""

    name: str
    """The parameter whose held value spoils the fit."""
    scenario: Scenario
    free: tuple[str, ...]
    """All that this fit frees, `name` included."""
    rmse: float
    """For the first column."""
    sentence: str

    def tempered(self, adequacy: Adequacy) -> Adequacy:
        """The verdict on the spoiled fit, which is a plain yes only if it is very close all the same."""
        if adequacy.verdict != "yes" or (adequacy.unexplained or 0) < _VERY_CLOSE:
            return adequacy
        words = (
            f"The model follows the data only roughly, and would do far better with {self.name} fitted too."
        )
        return replace(adequacy, verdict="roughly", sentence=words)

    def to_dict(self) -> dict[str, Any]:
        told = {"name": self.name, "free": list(self.free), "rmse": self.rmse, "sentence": self.sentence}
        return told | {"scenario": self.scenario.to_dict()}


def better_fit(
    found: FittedModel, conformist: FittedModel | None, supported: bool, data: Sequence[Series], end: float
) -> BetterFit | None:
    """The fit to offer instead, if there is one. `end` is where the projection ends.

    `conformist` is the fit with any declared strength of conformity free. A strength that is held at 0 is
    blamed only if conformity is `supported`, so that this advice never contradicts that verdict.
    """
    names, strength = [each.name for each in data], found.problem.model.with_role("conformity")
    # A strength that nobody chose is the likeliest fault, and other parameters would only make up for it.
    blamed = strength and (supported or found.problem.scenario[strength])
    if blamed and conformist and _is_much_better(conformist, found, names):
        return _described(found, conformist, data, end)
    # A value of 0 switches a term off. That is no fault in a model that follows the data without it.
    follows, held = found.adequacy(names).verdict, found.problem.scenario
    gains = {
        x: gain for x, gain in _linear_gains(found).items() if x != strength and (held[x] or follows != "yes")
    }
    freed = _freed(found, gains, follows == "no")
    better = [each for each in freed if _is_much_better(each, found, names)]
    return _described(found, max(better, key=lambda x: x.log_likelihood), data, end) if better else None


def _is_much_better(freed: FittedModel, found: FittedModel, names: Sequence[str]) -> bool:
    excess = freed.overdispersion
    return (
        freed.problem.free != found.problem.free
        and found.aicc(excess) - freed.aicc(excess) >= DECISIVE
        and freed.miss_ratio(found) <= _MUCH_CLOSER
        and not freed.coincides_with(found)
        and freed.adequacy(names).verdict != "no"
        # Runs in the misses are to be expected of a real series, so they need only leave a clear lead.
        and freed.cautious_lead([found]) >= DECISIVE / 2
    )


def _freed(found: FittedModel, gains: dict[str, float], lost: bool) -> Iterator[FittedModel]:
    """Fits with one more parameter free. Far from the data, slopes say little, so one is a full search."""
    ranked = sorted(gains, key=lambda name: -gains[name])
    for rank, name in enumerate(ranked[:_MOST_FREED]):
        problem = found.problem.but(free=(*found.problem.free, name))
        if lost and rank == 0:
            yield FittedModel.search(problem, [found.values])
        elif lost or gains[name] >= _PROMISING:
            start = problem.point(found.values)[None]
            yield FittedModel.of(*settled(problem, start, start))


def _linear_gains(found: FittedModel) -> dict[str, float]:
    """The share of the squared misses that freeing each held value would remove: Rao's (1948) score test."""
    problem, size = found.problem, len(found.problem.free)
    given = problem.scenario.parameters
    held = [
        x for x in fittable(problem.model) if x in given and x not in (*problem.free, problem.model.horizon)
    ]
    if not held:
        return {}
    try:
        wide = problem.but(free=(*problem.free, *held), columns=found.tuned)
    except InputError:  # starts that are formulas can leave the others no room
        return {}
    point = wide.point(found.values)
    slopes, misses = wide.jacobian(wide.residuals, point), wide.residuals(point[None])[0]
    # A parameter at its bound may not be able to make room, so it takes nothing from the others.
    inside = slopes[:size][(point[:size] > 0) & (point[:size] < 1)].T
    own = slopes[size:].T - inside @ np.linalg.lstsq(inside, slopes[size:].T, rcond=1e-9)[0]
    pulls, lengths = -misses @ own, np.linalg.norm(own, axis=0)
    blocked = np.where(pulls < 0, point[size:] <= 0, point[size:] >= 1)
    useful = ~blocked & (lengths > _NO_EFFECT * np.linalg.norm(slopes[size:], axis=1))
    gains = (pulls / np.where(useful, lengths, np.inf)) ** 2 / max(float(misses @ misses), 1e-300)
    return dict(zip(held, gains.tolist(), strict=True))


def _described(found: FittedModel, freed: FittedModel, data: Sequence[Series], end: float) -> BetterFit:
    problem, name, amounts = freed.problem, freed.problem.free[-1], bool(found.columns[0].unit)
    at = int(np.argmin(np.divide(freed.rmse(), np.maximum(found.rmse(), 1e-300))))
    before, after = (gap_words(x.rmse()[at], bool(found.columns[at].unit)) for x in (found, freed))
    where = f" in {quoted(data[at].name, 100)}" * (len(data) > 1)
    sentence = (
        f"Holding {name} at {significant(problem.scenario[name])} spoils the fit. Freed, it goes to "
        f"{significant(freed.values[name], 3)}, and the miss{where} falls from {before.split()[0]} "
        f"to {after}."
    )
    unit = found.columns[0].unit or 1
    ends = [unit * float(x.problem.true_curves(x.point[None], np.array([end]))[0, 0]) for x in (found, freed)]
    if end > problem.span and np.isfinite(ends).all():
        old, new = (significant(x, 3) if amounts else percent(x) for x in ends)
        # A curve that does not follow the data has no projection to set beside it.
        follows = found.adequacy([each.name for each in data]).verdict != "no"
        instead = f", not {old}" * follows
        sentence += f" The projection for {data[0].about(end)} is then {new}{instead}." * (old != new)
    scenario = problem.scenario.replace(**freed.values, **{problem.model.horizon: end})
    return BetterFit(name, scenario, problem.free, freed.rmse()[0], sentence)
