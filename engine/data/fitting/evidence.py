"""Is there evidence of conformity? The model with D free against the same model with D = 0."""

import math
from dataclasses import dataclass

import numpy as np

from engine.data.fitting.problem import Optimum, Points, Problem

_HELD_OUT = 0.25
_CLEAR, _STRONG = 2, 10
"""Differences in AICc, by Burnham and Anderson's rule of thumb."""


@dataclass(frozen=True)
class Evidence:
    verdict: str
    """"yes", "mixed", "no", or "unknown" when the question cannot be put."""
    sentence: str
    D: float | None = None
    aicc_with: float | None = None
    aicc_without: float | None = None
    held_out: int = 0
    """How many of the last points were predicted from the others."""
    held_out_rmse_with: float | None = None
    held_out_rmse_without: float | None = None


def dispersion(points: Points, total: float, free: int) -> float:
    """How many times binomial chance the scatter is, if it is clearly more; otherwise 1."""
    from scipy.special import chdtrc

    spare = len(points.t) - free
    return total / spare if points.binomial and spare > 0 and chdtrc(spare, total) < 0.01 else 1.0


def aicc(points: Points, total: float, free: int, scatter: float = 1.0) -> float:
    """Akaike's criterion for small samples, up to a constant. An estimated variance counts as a parameter."""
    count, size = len(points.t), free + (not points.binomial or scatter > 1)
    misfit = total / scatter if points.binomial else count * math.log(total / count)
    return misfit + 2 * size + 2 * size * (size + 1) / (count - size - 1)


def conformity_evidence(problem: Problem, best: Optimum) -> Evidence:
    if "D" not in problem.model.declared:
        sentence = (
            f"The {problem.model.name} model has no conformity term. Fit conformity or drinking to ask."
        )
        return Evidence("unknown", sentence)
    points, scenario = problem.all_points, problem.scenario
    rich = problem.free if "D" in problem.free else (*problem.free, "D")
    plain = tuple(name for name in problem.free if name not in ("D", "eta"))
    count = len(points.t)
    early = points.t < points.t[count - max(2, round(_HELD_OUT * count))]
    if count < len(rich) + 3 or len(np.unique(points.t[early])) <= len(rich):
        sentence = (
            f"The data cannot say whether there is conformity: {count} points are too few to compare models."
        )
        return Evidence("unknown", sentence)

    def both(chosen: Points, hints: list[dict[str, float]]) -> list[tuple[Problem, Optimum]]:
        without = Problem(scenario.replace(D=0), plain, chosen)
        simple = without.optimum(hints)
        with_it = Problem(scenario, rich, chosen)
        if chosen is points and rich == problem.free and best.total <= simple.total:
            return [(with_it, best), (without, simple)]
        nested = [{**without.named(simple.point), "D": strength} for strength in (0.0, 0.3)]
        return [(with_it, with_it.optimum([*hints, *nested])), (without, simple)]

    (full, fullest), (_, simplest) = both(points, [problem.named(best.point)])
    scatter = dispersion(points, fullest.total, len(rich))
    scores = (
        aicc(points, fullest.total, len(rich), scatter),
        aicc(points, simplest.total, len(plain), scatter),
    )
    late = points.part(~early)
    errors = [
        math.sqrt(np.mean((each.curves(found.point[None], late.t)[0] - late.value) ** 2))
        for each, found in both(points.part(early), [])
    ]
    strength = full.named(fullest.point)["D"]
    verdict, sentence = _judge(scores[1] - scores[0], errors, len(late.t), strength)
    return Evidence(verdict, sentence, strength, *scores, len(late.t), *errors)


def _judge(gain: float, errors: list[float], held_out: int, strength: float) -> tuple[str, str]:
    same = math.isclose(*errors, rel_tol=0.01, abs_tol=1e-6)
    better = errors[0] < errors[1] and not same
    outcome = "no better" if same else "better" if better else "worse"
    forecast = (
        f"predicts the last {held_out:,} points {outcome} "
        f"(off by {100 * errors[0]:.2g} percentage points, against {100 * errors[1]:.2g})"
    )
    score = f"AICc {abs(gain):.1f} {'lower' if gain > 0 else 'higher'}"
    if gain < _CLEAR:
        return "no", (
            f"There is no evidence of conformity: D = 0 explains the data as well, and allowing conformity "
            f"({score}) {forecast}."
        )
    fits = f"D = {strength:.2g} fits better than D = 0 ({score})"
    if not better:
        return "mixed", f"The evidence of conformity is mixed: {fits}, but it {forecast}."
    return (
        "yes",
        f"There is {'strong' if gain >= _STRONG else 'some'} evidence of conformity: {fits} and {forecast}. "
        "Other causes can mimic it.",
    )
