"""Is there evidence of conformity? Only if the model with it beats every plainer account of the data."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.data.fitting import yardsticks
from engine.data.fitting.candidates import (
    CLEAR,
    DECISIVE,
    Candidate,
    FittedModel,
    distinct_times,
    held_out,
)
from engine.data.fitting.observations import NORMAL
from engine.data.fitting.problem import Problem, is_rate
from engine.declaration import Feature
from engine.formatting import significant

_ENOUGH = 6
"""The lead in AICc that `yes` needs. benchmarks/calibration.py measures how often that is wrong."""
_TRIVIAL = 0.001  # of the data's range: rounding alone can favour one of two curves this close
_FAR_CLOSER = 0.5  # of a rival's typical miss: to lose all the same takes a very short series
_MUCH_CLOSER = 0.7  # of every rival's typical miss, for evidence to be strong


@dataclass(frozen=True)
class Rival:
    """One account of the data, in a test for conformity."""

    name: str
    parameters: int
    """How many shape its curves."""
    rmse: float
    """For the first column."""
    aicc: float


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
    strong: bool = False
    margin: float | None = None
    """The lead in AICc over the closest rival. Where conformity leads, it allows for autocorrelation."""
    rivals: tuple[Rival, ...] = ()
    """The model with conformity, and then its rivals. Once it has lost, the slow ones are skipped."""


def with_and_without(found: FittedModel) -> tuple[FittedModel, FittedModel] | None:
    """The best fits with the declared strength of conformity free and at 0, given one and data enough."""
    problem = found.problem
    name = problem.model.with_role("conformity")
    split = held_out(problem.columns)
    if name is None or split is None:
        return None
    size = len({*problem.free, name})
    if found.count < size + len(problem.columns) + 2 or distinct_times(split[0]) <= size:
        return None
    return _pair(problem, name, found)


def _pair(problem: Problem, name: str, found: FittedModel | None) -> tuple[FittedModel, FittedModel]:
    scenario = problem.scenario
    signed = problem.anticonformity or (name not in problem.free and scenario[name] < 0)
    vary = partial(Problem, points=problem.columns, anticonformity=signed, stretch=problem.stretch)
    rich = problem.free if name in problem.free else (*problem.free, name)
    plain = tuple(each for each in problem.free if each not in (name, problem.model.with_role("threshold")))
    hints = [found.values] if found else []
    if found and plain == problem.free and scenario[name] == 0:
        without = found
    else:
        without = FittedModel.search(vary(scenario.replace(**{name: 0}), plain), hints)
    if found and rich == problem.free and found.log_likelihood >= without.log_likelihood:
        return found, without
    nested = [{**without.values, name: strength} for strength in (0.0, 0.3, -0.3)[: 2 + signed]]
    return FittedModel.search(vary(scenario, rich), [*hints, *nested]), without


def conformity_evidence(
    found: FittedModel, pair: tuple[FittedModel, FittedModel] | None, names: Sequence[str], *, forecast: bool
) -> Evidence:
    """`pair` is from `with_and_without`, and `names` are the columns'. `forecast` adds held-out errors."""
    problem = found.problem
    name, split = problem.model.with_role("conformity"), held_out(problem.columns)
    if name is None:
        named = problem.scenario.definition is None
        lacks = f"The {problem.model.name} model has no" if named else "A model's text cannot declare a"
        return Evidence("unknown", f"{lacks} conformity term. Fit conformity or drinking to ask.")
    if pair is None or split is None:
        few = f"{found.count} points are too few to compare models"
        return Evidence("unknown", f"The data cannot say whether there is conformity: {few}.")
    rich, plain = pair
    if rich.adequacy(names).verdict == "no" and plain.adequacy(names).verdict != "yes":
        why = "the model does not follow them, with it or without"
        return Evidence("unknown", f"The data cannot say whether there is conformity: {why}.")
    excess, rivals, leads = rich.overdispersion, dict[str, Candidate](), dict[str, float]()
    for words, search, is_slow in _rivals(plain, name):
        if is_slow and min(leads.values()) < CLEAR:  # conformity has lost already
            break
        if math.isfinite(lead := (rival := search()).aicc(excess) - rich.aicc(excess)):
            rivals[words], leads[words] = rival, lead
    verdict, sentence, strong, margin = _judge(rich, rivals, leads, name, rich.adequacy(names).verdict)
    own = rich.aicc(excess) - _constant(rich)
    early = _pair(problem.but(columns=split[0]), name, None) if forecast else ()
    errors = (*(each.rmse(split[1])[0] for each in early), None, None)
    table = (
        Rival("conformity", len(rich.point), rich.rmse()[0], own),
        *(Rival(words, len(x.point), x.rmse()[0], own + leads[words]) for words, x in rivals.items()),
    )
    return Evidence(
        verdict,
        sentence,
        D=rich.values[name],
        aicc_with=own,
        aicc_without=table[1].aicc,
        held_out=len(split[1][0].t),
        held_out_rmse_with=errors[0],
        held_out_rmse_without=errors[1],
        strong=strong,
        margin=margin,
        rivals=table,
    )


def _constant(rich: FittedModel) -> float:
    """What AICc is reported without, so that it is n log(RSS/n) or the deviance, plus the penalty."""
    return sum(
        len(each.t) * (1 + math.log(2 * math.pi) + 2 * math.log(each.unit or 1))
        if each.likelihood == NORMAL
        else -2 * each.log_likelihood(each.value) / excess
        for each, excess in zip(rich.tuned, rich.overdispersion, strict=True)
    )


def _rivals(plain: FittedModel, name: str) -> Iterator[tuple[str, Callable[[], Candidate], bool]]:
    """Each one's words, how to fit it, and whether that takes a search."""
    problem = plain.problem
    yield f"{name} = 0", lambda: plain, False
    yield "a straight line", partial(yardsticks.line, problem.columns), False
    yield "a parabola", partial(yardsticks.parabola, problem.columns), False
    if unprompted := _unprompted_rates(problem):
        freed = problem.but(free=(*problem.free, *unprompted))
        yield "uptake without contact", partial(FittedModel.search, freed, [plain.values]), True
    # Held values may keep the model from making a plain S-curve, which conformity would then get credit for.
    yield "a plain S-curve", partial(yardsticks.bass_curve, problem.columns), True
    if any(map(yardsticks.falls, problem.columns)):
        yield "a falling S-curve", partial(yardsticks.mirrored_bass_curve, problem.columns), True


def _unprompted_rates(problem: Problem) -> list[str]:
    """The held rates at which people take the behaviour up when nobody has it."""
    model, values = problem.model, dict(problem.scenario.parameters)
    if not model.has(Feature.COMPARTMENTS, Feature.AUTONOMOUS):
        return []
    system, nobody = model.system, np.zeros(len(model.states))
    uptake = system.rhs(nobody, system.vector(values)).sum()
    return [
        name
        for name in system.parameters
        if name not in problem.free
        and is_rate(model.parameter(name))
        and system.rhs(nobody, system.vector(values | {name: values[name] + 1})).sum() > uptake
    ]


def _judge(
    rich: FittedModel, rivals: dict[str, Candidate], leads: dict[str, float], name: str, follows: str
) -> tuple[str, str, bool, float]:
    """The verdict, its sentence, whether the evidence is strong, and the margin."""
    # The model without conformity is the plainest answer, wherever it is enough.
    closest = next(iter(leads)) if next(iter(leads.values())) < CLEAR else min(leads, key=leads.__getitem__)
    lead, margin, strength = leads[closest], min(leads.values()), rich.values[name]
    if lead < CLEAR:
        sought = "conformity or anticonformity" if rich.problem.anticonformity else "conformity"
        how = f"better, by {-lead:,.1f} in AICc" if lead < -_ENOUGH else "as well"
        why = f"{closest} explains the data {how}"
        if rich.miss_ratio(rivals[closest]) < _FAR_CLOSER and not rich.coincides_with(rivals[closest]):
            why = f"{rich.count} points are too few to tell it from {closest}"
        return "no", f"There is no evidence of {sought}: {why}.", False, margin
    bias = "anticonformity" if strength < 0 else "conformity"
    margin = min(lead, rich.cautious_lead(list(rivals.values())))
    fits = f"{name} = {significant(strength, 2)} fits better than"
    twin = next((words for words, each in rivals.items() if rich.coincides_with(each, _TRIVIAL)), None)
    doubts = {
        f"{fits} {twin}, but the two curves all but coincide": twin is not None,
        f"{fits} {closest}, but by only {lead:.1f} in AICc, which chance can give": lead < _ENOUGH,
        f"{fits} {closest}, but the misses come in runs, and slow noise could do that": margin < _ENOUGH,
        f"{fits} {closest}, but even it does not clearly follow the data": follows != "yes",
    }
    for doubt in (words for words, holds in doubts.items() if holds):
        return "mixed", f"The evidence of {bias} is mixed: {doubt}.", False, margin
    # It is too like conformity to be a rival: few series could tell the two apart.
    excess = rich.overdispersion
    over_raised = yardsticks.raised_logistic(rich.columns).aicc(excess) - rich.aicc(excess)
    raised = "an S-curve on top of a share that never changes"
    if over_raised < -2 * CLEAR:
        doubt = f"{fits} {closest}, but {raised} fits better still"
        return "mixed", f"The evidence of {bias} is mixed: {doubt}.", False, margin
    clear = (rich.miss_ratio(x) <= _MUCH_CLOSER and not rich.coincides_with(x) for x in rivals.values())
    strong = margin >= DECISIVE and over_raised >= _ENOUGH and all(clear)
    mimic = "Other causes can mimic it" + f", and {raised} fits nearly as well" * (over_raised < _ENOUGH)
    sentence = (
        f"There is {'strong' if strong else 'some'} evidence of {bias}: {fits} {name} = 0 and each plain "
        f"rival, by at least {math.floor(margin):,} in AICc. {mimic}."
    )
    return bias if strength < 0 else "yes", sentence, strong, margin
