"""The answers, as sentences and a table. The page and the brief share them."""

from collections.abc import Mapping

import numpy as np

from components.policy import choices
from components.policy.phrases import (
    benefit,
    gains,
    in_sentence,
    level,
    rounded,
    runs,
    share_title,
    when,
    within,
)
from components.policy.study import Study, premises_of
from components.view import View
from engine.arrays import Floats
from engine.declaration import Feature
from engine.formatting import capital, significant
from engine.policy import NOTHING, Estimate, PlanResult

LEAST_PERSON_YEARS = 0.01  # a few days of one person's time
_CLEARLY = 0.9  # of the draws: a lead that is less sure than this is qualified


def fate(view: View, value: float) -> str:
    if not _is_an_end(view, value):
        return f"settles at {level(view, value)}"
    return "dies out" if value < 0.5 else "takes over"


def _is_an_end(view: View, value: float) -> bool:
    """Whether it is nobody or everybody."""
    return choices.counts_people(view.scenario) and not 1e-12 <= value <= 1 - 1e-12


def amount_text(view: View, amount: float) -> str:
    """Person-time, or an average in the model's own units, to two figures."""
    if not choices.counts_people(view.scenario):
        return significant(float(f"{amount:.2g}"), 2)
    return rounded(amount if abs(amount) >= LEAST_PERSON_YEARS else 0, 2)


def _in_the_draws(view: View, levels: Mapping[str, Floats], name: str) -> str:
    """The long run of a fit, which a few years of data often leave wide open."""
    if name not in levels or NOTHING not in levels:
        return ""
    own, idle = levels[name], levels[NOTHING]
    moved = np.abs(own - idle) > 0.01 * np.abs([own, idle]).max()
    if name != NOTHING and not moved.any():
        return "returns to the course that it was on"
    counted = own if name == NOTHING else own[moved]
    ends = np.quantile(counted, (0.05, 0.95)).round(9).tolist()
    low, high = (level(view, each) for each in ends)
    said = fate(view, ends[0]) if low == high else f"settles between {low} and {high}"
    if name == NOTHING:
        return said
    return f"{said} for good" + f" in {runs(float(moved.mean()), len(own))}" * (not moved.all())


def afterwards(view: View, found: Study, name: str) -> str:
    """What becomes of it once a plan is over, as a phrase; nothing if that is not known."""
    comparison, settled = found.comparison, found.settles.get(name)
    result, draws = comparison.plans[name], max(1, comparison.draws)
    if view.scenario.setting and not (comparison.draws and any(x.ended for x in comparison.plans.values())):
        return ""
    if view.scenario.setting == "network":
        return f"has died out in {runs(result.ended, draws)}"
    if result.scenario.declaration.has(Feature.STOCHASTIC):
        return f"has ended in {round(result.ended * draws)} of {draws} runs"
    if found.long_runs is not None:
        return _in_the_draws(view, found.long_runs, name)
    if settled is None:
        return ""
    if name != NOTHING and settled == found.settles[NOTHING]:
        return (
            f"still {fate(view, settled)}"
            if _is_an_end(view, settled)
            else f"comes back to {level(view, settled)}"
        )
    return fate(view, settled) + ("" if name == NOTHING else " for good")


def comparison_sentence(view: View, found: Study) -> str:
    results, subject = dict(found.comparison.plans), choices.subject(view)
    nothing = results.pop(NOTHING)
    last = level(view, nothing.prevalence.value[-1])
    idle = f"If nothing is done, {subject} stands at {last} {when(view, view.scenario.horizon)}."
    if not results:
        return f"{idle} Add a plan to compare."
    clear = [name for name, each in results.items() if each.averted.value > 0 and not each.within_chance]
    best = max(clear or results, key=lambda name: float(results[name].averted.value))
    amount = float(results[best].averted.value)
    people = choices.counts_people(view.scenario)
    if amount <= 0 or (people and amount < LEAST_PERSON_YEARS):
        return f"No plan here does better than doing nothing. {idle}"
    if not clear:
        return f"No plan here does better than doing nothing by more than chance could give. {idle}"
    verb = (("lowers", "raises"), ("averts", "gains"))[people][gains(view)]
    measures = next(each for plan, each in choices.plans(view).items() if choices.plan_name(plan) == best)
    pulled = list(dict.fromkeys(in_sentence(each.lever.label) for each in measures))
    named = f"{best} ({' and '.join(pulled)})" if len(pulled) < 3 else best
    tied = sum(each.averted.value > 0.995 * amount for each in results.values()) > 1
    lead = (
        f"{named} does {'as much as any' if tied else 'most'}: it {verb}"
        if len(results) > 1
        else f"{named} {verb}"
    )
    what = f"{'for' if gains(view) else 'of'} {subject}"
    said = f"{lead} {subject} by about {amount_text(view, amount)} on average {within(view, 'over')}."
    if people:
        said = f"{lead} about {amount_text(view, amount)} {choices.person_time(view)} {what} {within(view)}."
    share = results[best].best
    if share is not None and share < _CLEARLY and not tied:
        does = "comes first" if len(results) > 1 else "helps"
        said += f" But it {does} in only {runs(share, found.comparison.draws)}."
    if after := afterwards(view, found, best):
        then = "By then" if view.scenario.declaration.has(Feature.STOCHASTIC) else "Once the plan is over,"
        said += f" {then} {subject} {after}."
    harmful = [
        name
        for name, each in results.items()
        if each.averted.value < -0.01 * amount and not each.within_chance
    ]
    return said + (f" {' and '.join(harmful)} would make things worse." if harmful else "")


def table(view: View, found: Study) -> tuple[list[str], list[list[tuple[str, str]]]]:
    """Headers, and rows of cells. A cell is a value and its band."""

    def cell(texts: list[str]) -> tuple[str, str]:
        return texts[0], f"{texts[1]} to {texts[2]}" if texts[1] != texts[2] else ""

    def ends(estimate: Estimate) -> list[float]:
        return [float(each.flat[-1]) for each in (estimate.value, estimate.low, estimate.high)]

    def row(name: str, result: PlanResult) -> list[tuple[str, str]]:
        averted = cell([amount_text(view, each) for each in ends(result.averted)])
        cells = [(name, ""), cell([level(view, each) for each in ends(result.prevalence)])]
        return [
            *cells,
            ("–", "") if name == NOTHING else averted,
            (capital(afterwards(view, found, name)), ""),
        ]

    last = "By then" if view.scenario.declaration.has(Feature.STOCHASTIC) else "In the long run"
    horizon = when(view, view.scenario.horizon)
    headers = ["Plan", f"{capital(share_title(view))} {horizon}", benefit(view), last]
    rows = [row(name, result) for name, result in found.comparison.plans.items()]
    shown = 4 if any(each[3][0] for each in rows) else 3
    return headers[:shown], [each[:shown] for each in rows]


def bands(view: View, found: Study) -> str:
    draws, people = found.comparison.draws, f"For a population of {view['population']:,}."
    if not choices.counts_people(view.scenario):
        people = "Values are in the model's own units."
    joint = premises_of(view).joint
    if not draws:
        asked = joint or any(view[f"range_{each.name}"] for each in choices.ranged_numbers(view))
        why = (
            "this scenario is too large or too delicate to run many times"
            if asked
            else "no number has a range"
        )
        return f"{people} There are no bands, because {why}."
    aside = (
        " Lines and values are averages, since chance plays a part."
        if view.scenario.declaration.has(Feature.STOCHASTIC)
        else ""
    )
    aside += " The long run is for the numbers as stated." * any(
        x is not None for x in found.settles.values()
    )
    varied = "with the uncertain numbers varied"
    if joint:
        varied = "drawn from the fit" + ", with your own ranges added" * bool(found.ranges)
    return (
        f"{people} Bands and ranges hold the middle 90% of {draws} runs {varied}. "
        f"Every plan meets the same {draws} cases.{aside}"
    )
