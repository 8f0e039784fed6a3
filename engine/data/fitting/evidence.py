"""Is there evidence of conformity? The model with its declared strength of conformity free, and at 0."""

import math
from dataclasses import dataclass

import numpy as np

from engine.data.fitting.observations import Observations, dispersion
from engine.data.fitting.problem import Optimum, Problem

_HELD_OUT = 0.25  # of the points, at the end, are predicted from the others
_CLEAR, _STRONG = 2, 10
"""Differences in AICc, by Burnham and Anderson's (2002) rule of thumb."""


@dataclass(frozen=True)
class Evidence:
    verdict: str
    """"yes", "mixed", "no", or "unknown" when the question cannot be put. Where a negative strength was
    allowed, "anticonformity" takes the place of "yes" for one."""
    sentence: str
    D: float | None = None
    aicc_with: float | None = None
    aicc_without: float | None = None
    held_out: int = 0
    """How many of the last points were predicted from the others."""
    held_out_rmse_with: float | None = None
    held_out_rmse_without: float | None = None


def aicc(points: Observations, total: float, free: int, scatter: float = 1.0) -> float:
    """Akaike's criterion for small samples (Hurvich and Tsai 1989). An estimated variance is a parameter."""
    count, size = len(points.t), free + (not points.binomial or scatter > 1)
    misfit = total / scatter if points.binomial else count * math.log(total / count)
    return misfit + 2 * size + 2 * size * (size + 1) / (count - size - 1)


def conformity_evidence(problem: Problem, best: Optimum) -> Evidence:
    name, threshold = problem.model.with_role("conformity"), problem.model.with_role("threshold")
    if name is None:
        named = problem.scenario.definition is None
        lacks = f"The {problem.model.name} model has no" if named else "A model's text cannot declare a"
        sentence = f"{lacks} conformity term. Fit conformity or drinking to ask."
        return Evidence("unknown", sentence)
    points, scenario = problem.observations, problem.scenario
    signed = problem.anticonformity or (name not in problem.free and scenario[name] < 0)
    rich = problem.free if name in problem.free else (*problem.free, name)
    plain = tuple(each for each in problem.free if each not in (name, threshold))
    count = len(points.t)
    early = points.t < points.t[count - max(2, round(_HELD_OUT * count))]
    if count < len(rich) + 3 or len(np.unique(points.t[early])) <= len(rich):
        sentence = (
            f"The data cannot say whether there is conformity: {count} points are too few to compare models."
        )
        return Evidence("unknown", sentence)

    guesses = (0.0, 0.3, -0.3) if signed else (0.0, 0.3)

    def both(chosen: Observations, hints: list[dict[str, float]]) -> list[tuple[Problem, Optimum]]:
        without = Problem(scenario.replace(**{name: 0}), plain, chosen, signed)
        simple = without.optimum(hints)
        with_it = Problem(scenario, rich, chosen, signed)
        if chosen is points and rich == problem.free and best.total <= simple.total:
            return [(with_it, best), (without, simple)]
        nested = [{**without.named(simple.point), name: strength} for strength in guesses]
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
    strength = full.named(fullest.point)[name]
    verdict, sentence = _judge(scores[1] - scores[0], errors, len(late.t), name, strength, signed)
    return Evidence(verdict, sentence, strength, *scores, len(late.t), *errors)


def _judge(
    gain: float, errors: list[float], held_out: int, name: str, strength: float, signed: bool
) -> tuple[str, str]:
    same = math.isclose(*errors, rel_tol=0.01, abs_tol=1e-6)
    better = errors[0] < errors[1] and not same
    outcome = "no better" if same else "better" if better else "worse"
    forecast = (
        f"predicts the last {held_out:,} points {outcome} "
        f"(off by {100 * errors[0]:.2g} percentage points, against {100 * errors[1]:.2g})"
    )
    score = f"AICc {abs(gain):.1f} {'lower' if gain > 0 else 'higher'}"
    if gain < _CLEAR:
        sought, allowed = ("conformity or anticonformity", "either") if signed else ("conformity",) * 2
        return "no", (
            f"There is no evidence of {sought}: {name} = 0 explains the data as well, and allowing "
            f"{allowed} ({score}) {forecast}."
        )
    bias = "anticonformity" if strength < 0 else "conformity"
    fits = f"{name} = {strength:.2g} fits better than {name} = 0 ({score})".replace("= -", "= −")
    if not better:
        return "mixed", f"The evidence of {bias} is mixed: {fits}, but it {forecast}."
    return (
        bias if strength < 0 else "yes",
        f"There is {'strong' if gain >= _STRONG else 'some'} evidence of {bias}: {fits} and {forecast}. "
        "Other causes can mimic it.",
    )
