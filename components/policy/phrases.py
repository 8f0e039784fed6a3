"""Numbers, levers and assumptions in plain words."""

import math
import re
from itertools import pairwise

import numpy as np

from components.policy import choices
from components.policy.choices import PlannedLever
from components.policy.situations import (
    ILLUSTRATIVE,
    is_starting_share,
    numbers_of,
    plain_parameter,
    setting_choices,
)
from components.view import View
from engine import Intervention, Scenario
from engine.declaration import Feature, Lever
from engine.formatting import capital, percent, significant
from engine.parameters import Choice, Number, as_float
from engine.policy import Comparison, model_cautions, round_length, technical_cautions

CAVEAT = (
    "These are stylised models, not forecasts. They leave out most of what matters in real life, and they "
    "do not say how hard a real programme would pull a lever. Use them to think about how plans differ, "
    "not to predict numbers or to set a budget."
)
ASSUMPTION_HEADERS = ("Number", "Value", "Range", "Where it comes from")


def rounded(value: float, figures: int = 3) -> str:
    return significant(value, figures, in_words=True)


def level(view: View, value: float) -> str:
    """A value of the watched quantity."""
    if not choices.counts_people(view.scenario):
        return significant(float(value) + 0.0, 3)
    return percent(min(1, max(0, float(value))), rough=True)


def in_sentence(label: str) -> str:
    """A lever's label. A symbol within it keeps its case."""
    return label[:1].lower() + label[1:]


def length(view: View, time: float) -> str:
    if round(time, 2) != round(time, 9) and math.isclose(
        (near := round_length(time, view["unit"])).time, time
    ):
        return near.text  # 8 months, and not 0.6667 years
    text = rounded(time, 4)
    return f"{text} {view['unit'].removesuffix('s') if text == '1' else view['unit']}"


def when(view: View, time: float) -> str:
    calendar = choices.calendar(view)
    if not calendar.known:
        return f"after {length(view, time)}"
    return f"{'on' if calendar.dated else 'in' if calendar.unit else 'at'} {calendar.name(time)}"


def within(view: View, word: str = "in") -> str:
    """The time in view, over which benefits and costs are added up."""
    calendar, horizon = choices.calendar(view), view.scenario.horizon
    if calendar.known:
        return f"up to {calendar.name(horizon)}"
    if choices.present(view):
        return f"up to {view['unit'].removesuffix('s')} {rounded(horizon, 4)}"
    return f"{word} {length(view, horizon)}"


def period(view: View, start: float, end: float) -> str:
    calendar = choices.calendar(view)
    if calendar.known:
        return f"from {calendar.name(start)} to {calendar.name(end)}"
    if start == 0:
        return f"for the first {length(view, end)}"
    return f"from {view['unit'].removesuffix('s')} {rounded(start, 4)} to {rounded(end, 4)}"


def money(view: View, amount: float) -> str:
    return choices.CURRENCIES[view["currency"]] + (
        f"{amount:.2f}" if 0.1 <= amount < 10 else rounded(amount, 2 + (amount >= 1000))
    )


def runs(share: float, draws: int) -> str:
    return f"{round(share * draws)} of {draws} runs"


def _action(lever: Lever) -> str:
    return f"{'raises' if lever.action == 'raises' else 'cuts'} {lever.target}"


def effect(lever: Lever, strength: float) -> str:
    return f"{_action(lever)} by {strength:.4g}%"


def pull(lever: Lever, strength: float) -> str:
    return f"{lever.label} {'+' if lever.action == 'raises' else ''}{strength:.4g}%"


def measure(view: View, each: PlannedLever) -> str:
    return f"{pull(each.lever, each.strength)} {period(view, each.start, each.end)}"


def glossary(view: View) -> str:
    """What a strength means, for each lever in use."""
    used = dict.fromkeys(each.lever for plan in choices.plans(view).values() for each in plan)
    meanings = "; ".join(f"{in_sentence(lever.label)} {_action(lever)}" for lever in used)
    return f"A strength is the change in one number: {meanings}." if used else ""


def _stated_share(value: float) -> str:
    """To three figures, unless those would round up to the whole."""
    return percent(value) if 0.999 < value < 1 else f"{rounded(100 * value)}%"


def _change(factor: float) -> str:
    return f"{'cut' if factor < 1 else 'raised'} by {_stated_share(abs(factor - 1))}"


def _label(scenario: Scenario, name: str) -> str:
    return plain_parameter(scenario, name).label.partition(" (")[0]


def in_place(view: View, most: int = 4) -> str:
    """The scenario's own interventions."""

    def one(each: Intervention) -> str:
        what = _label(view.scenario, each.parameter)
        return f"{what} {_change(each.factor)} {period(view, each.start, each.end)}"

    listed = view.scenario.interventions
    more = [f"and {len(listed) - most} more"] if len(listed) > most else []
    text = "; ".join([*map(one, listed[:most]), *more])
    return f"Already in place, under every plan and under doing nothing: {text}." if listed else ""


def story(view: View) -> str:
    where = {
        "network": " Here people are swayed only by those they know, on a network.",
        "space": " Here people meet only those nearby, and results are averages over the whole area.",
    }
    return choices.situation(view).story + where.get(view.scenario.setting, "")


def overlaps(view: View, scenario: Scenario) -> list[str]:
    """The combined value wherever measures act on one number at once."""
    said = []
    for name in scenario.schedule.parameters:
        acting = [each for each in scenario.interventions if each.parameter == name]
        if len(acting) < 2:
            continue
        own, before = scenario.with_interventions(*acting), as_float(scenario[name])
        for start, end in pairwise(own.schedule.edges):
            count = len(own.schedule.factors(name, start))
            if count > 1 and before:
                after = as_float(own.values_at(start)[name])
                said.append(
                    f"{capital(period(view, start, end))}, {count} measures overlap. Their effects multiply: "
                    f"{_label(scenario, name)} is {_change(after / before)} in all, from {rounded(before)} "
                    f"to {rounded(after)}."
                )
    return said


def plain_error(message: str) -> str:
    """An error about a value, without the name that the command line knows it by."""
    return re.sub(r"^[\w.]+ \(.*?\) must", "This must", re.sub(r"^\w+0( \+ \w+0)+ are", "These are", message))


def cautions(view: View, comparison: Comparison) -> list[str]:
    """The comparison's warnings. One sentence stands in for the model's own, which speak in symbols."""
    scenarios = [each.scenario for each in comparison.plans.values()]
    scenarios = [each.in_setting("") for each in scenarios]  # a setting's own warnings are in plain words
    technical = technical_cautions(scenarios)
    plain = [*rewriting(view), *(text for text in comparison.warnings if text not in technical)]
    if view.scenario.definition is not None:  # the symbols are the reader's own
        return [*rewriting(view), *comparison.warnings]
    by_chance = view.scenario.declaration.well_mixed.has(Feature.STOCHASTIC)
    if by_chance or not any(map(model_cautions, scenarios)):
        return plain
    return [
        *plain,
        "Some of these settings go beyond the range that the model was designed for, so read the size of the "
        "effects with extra care.",
    ]


def in_plain_words(scenario: Scenario, warning: str) -> str:
    """With labels for the names of parameters, unless the names are the reader's own."""
    if scenario.definition is not None:
        return warning
    names = {each.name for each in scenario.declaration.parameters if isinstance(each, Number)}

    def worded(word: re.Match[str]) -> str:
        return f"“{_label(scenario, word[0])}”" if word[0] in names else word[0]

    # What stands in quotes came from the reader's file, and is passed over.
    return re.sub(r"(?<!\w)'.*?'(?!\w)|\w+(?:'\w+)?", worded, warning)


def fit_notes(view: View) -> list[str]:
    """What a reader must know of the fit. Its warnings came in a link, so show them only as text."""
    fit = choices.fitted(view)
    if fit is None:
        return []
    warnings = fit.handover.cautions(view.scenario) if fit.holds else fit.handover.warnings
    notes = [in_plain_words(view.scenario, each) for each in warnings]
    if fit.holds:
        return notes
    listed = [_label(view.scenario, x) for x in (fit.edited or [])[:3] if x in view.scenario.parameters]
    what = f"the {' and the '.join(listed)}" if listed and len(fit.edited or []) <= 3 else "the scenario"
    changed = f"Since the fit, {what} changed. The fit's uncertainty no longer applies, so it is left out."
    return [changed, *notes]


def rewriting(view: View) -> list[str]:
    """A caution for plans that act within the data."""
    early = [
        choices.plan_name(plan)
        for plan, measures in choices.plans(view).items()
        if any(each.start < choices.present(view) * (1 - 1e-9) for each in measures)
    ]
    said = "before your figures end, and so show what might have been, not what can still be done."
    return [f"Levers in {' and '.join(early)} start {said}"] if early else []


def gains(view: View) -> bool:
    return view.scenario.declaration.goal == "higher"


def benefit(view: View) -> str:
    if not choices.counts_people(view.scenario):
        return "Average rise" if gains(view) else "Average fall"
    return f"{choices.person_time(view).capitalize()} {'gained' if gains(view) else 'averted'}"


def share_title(view: View) -> str:
    model = view.scenario.declaration
    return model.prevalence_label if choices.counts_people(view.scenario) else model.subject


def stated(view: View, parameter: Number, value: float) -> str:
    if is_starting_share(parameter):
        return _stated_share(value)
    return significant(value, 3) if 0 < abs(value) < 1e-9 else rounded(value)


def unit_of(view: View, parameter: Number) -> str:
    units = {"per year": f"per {view['unit'].removesuffix('s')}", "steps": view["unit"]}
    return "%" if is_starting_share(parameter) else units.get(parameter.unit, "")


def assumptions(view: View, ranges: dict[str, tuple[float, float]]) -> list[list[str]]:
    """Each number's meaning, value, range and source. Fitted numbers come first."""
    scenario, fit, rows = view.scenario, choices.fitted(view), []
    free = (
        [name for name in fit.handover.free if name in scenario.parameters]
        if fit and fit.edited is not None
        else []
    )
    listed = [
        *(plain_parameter(scenario, x) for x in free),
        *(x for x in numbers_of(scenario) if x.name not in free),
    ]
    for each in listed:
        value = f"{stated(view, each, as_float(scenario[each.name]))} {unit_of(view, each).strip('%')}"
        ends = list(ranges.get(each.name, ()))
        if fit and fit.holds and each.name in fit.handover.draws:
            ends = np.quantile(fit.handover.draws[each.name], (0.05, 0.95)).tolist()
        span = " to ".join(stated(view, each, end) for end in ends)
        source = fit.source(each.name) if fit else choices.situation(view).source(scenario, each.name)
        rows.append([capital(each.label), value.strip(), span or "fixed", source])
    for chosen in setting_choices(scenario):
        given = scenario[chosen.name]
        text = chosen.options[given] if isinstance(chosen, Choice) else rounded(as_float(given), 6)
        source = ILLUSTRATIVE if given == chosen.default_for(scenario.parameters) else "Set by you."
        rows.append([capital(chosen.label), capital(text), "fixed", source])
    return rows
