"""The answers in plain words. The page and the brief share them."""

import re
from decimal import ROUND_CEILING, Decimal
from itertools import pairwise

from components import parts
from components.policy import choices
from components.policy.choices import Measure
from components.policy.situations import is_start, numbers_of, plain_parameter
from components.policy.study import Lasting, Study, is_exact
from components.view import View
from engine import Intervention, Scenario
from engine.parameters import Number
from engine.policy.comparison import NOTHING, Estimate, PlanResult
from engine.policy.levers import Lever, edges_of, number
from engine.policy.outcome import by_chance, horizon_of, outcome_of
from engine.policy.search import Verdict
from engine.policy.trials import SEEDS

CAVEAT = (
    "These are stylised models, not forecasts. They leave out most of what matters in real life, and they "
    "do not say how hard a real programme would pull a lever. Use them to think about how plans differ, "
    "not to predict numbers or to set a budget."
)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def rounded(value: float, figures: int = 3) -> str:
    if abs(value) < 1e-9:
        return "0"
    short = Decimal(f"{value:.{figures}g}")
    large = ((10**9, " billion"), (10**6, " million"))
    size, word = next((each for each in large if abs(short) >= each[0]), (1, ""))
    return f"{(short / size).normalize():,f}{word}".replace("-", "−")


def rounded_up(value: float) -> float:
    """To three figures. A shortest duration that was rounded down would not be enough."""
    exact = Decimal(f"{value:.9g}")
    return float(exact.quantize(Decimal(10) ** (exact.adjusted() - 2), ROUND_CEILING))


def share(value: float) -> str:
    return parts.percent(min(1, max(0, float(value))))


def length(view: View, time: float) -> str:
    text = rounded(time, 4)
    return f"{text} {view['unit'].removesuffix('s') if text == '1' else view['unit']}"


def period(view: View, start: float, end: float) -> str:
    if start == 0:
        return f"for the first {length(view, end)}"
    return f"from {view['unit'].removesuffix('s')} {rounded(start, 4)} to {rounded(end, 4)}"


def _action(lever: Lever) -> str:
    return f"{'raises' if lever.action == 'raises' else 'cuts'} {lever.target}"


def effect(lever: Lever, strength: float) -> str:
    return f"{_action(lever)} by {strength:.4g}%"


def pull(lever: Lever, strength: float) -> str:
    return f"{lever.label} {'+' if lever.action == 'raises' else ''}{strength:.4g}%"


def measure(view: View, each: Measure) -> str:
    return f"{pull(each.lever, each.strength)} {period(view, each.start, each.end)}"


def glossary(view: View) -> str:
    """What a strength means, for each lever in use."""
    used = dict.fromkeys(each.lever for plan in choices.plans(view).values() for each in plan)
    meanings = "; ".join(f"{lever.label.lower()} {_action(lever)}" for lever in used)
    return f"A strength is the change in one number: {meanings}." if used else ""


def _change(factor: float) -> str:
    return f"{'cut' if factor < 1 else 'raised'} by {rounded(100 * abs(factor - 1))}%"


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


def overlaps(view: View, scenario: Scenario) -> list[str]:
    """The combined value wherever measures act on one number at once."""
    said = []
    for name in dict.fromkeys(each.parameter for each in scenario.interventions):
        own = scenario.with_interventions(
            *(each for each in scenario.interventions if each.parameter == name)
        )
        before = number(scenario[name])
        for start, end in pairwise(edges_of(own)):
            count = sum(each.start <= start < each.end for each in own.interventions)
            if count > 1 and before:
                after = number(own.values_at(start)[name])
                said.append(
                    f"{capital(period(view, start, end))}, {count} measures overlap. Their effects multiply: "
                    f"{_label(scenario, name)} is {_change(after / before)} in all, from {rounded(before)} "
                    f"to {rounded(after)}."
                )
    return said


def plain_error(message: str) -> str:
    """An error about a value, without the name that the command line knows it by."""
    return re.sub(r"^\w+ \(.*?\) must", "This must", re.sub(r"^\w+0( \+ \w+0)+ are", "These are", message))


def cautions(view: View, scenarios: list[Scenario]) -> list[str]:
    """Stands in for the models' own warnings, which speak in symbols."""
    if by_chance(view.scenario):
        safer = any(each.parameter == "infectivity" for one in scenarios for each in one.interventions)
        return ["In this model prevention can backfire: when the risk falls, fewer people protect."] * safer
    if not any(each.declaration.cautions(each) for each in scenarios):
        return []
    return [
        "Some of these settings go beyond the range that the model was designed for, so read the size of the "
        "effects with extra care."
    ]


def gains(view: View) -> bool:
    return outcome_of(view.scenario).goal == "higher"


def benefit(view: View) -> str:
    return "Person-years gained" if gains(view) else "Person-years averted"


def share_title(view: View) -> str:
    return (
        "share who speak it"
        if gains(view)
        else "share infected"
        if by_chance(view.scenario)
        else "share of people"
    )


def _fate(level: float) -> str:
    if level < 1e-12:
        return "dies out"
    return "takes over" if level > 1 - 1e-12 else f"settles at {share(level)}"


def afterwards(found: Study, name: str) -> str:
    """What becomes of it once a plan is over, as a phrase; nothing if that is not known."""
    comparison, level = found.comparison, found.settles.get(name)
    result, draws = comparison.plans[name], max(1, comparison.draws)
    if by_chance(result.scenario):
        return f"has ended in {round(result.ended * draws)} of {draws} runs"
    if level is None:
        return ""
    if name != NOTHING and level == found.settles[NOTHING]:
        return f"comes back to {share(level)}" if 1e-12 < level < 1 - 1e-12 else f"still {_fate(level)}"
    return _fate(level) + ("" if name == NOTHING else " for good")


def comparison_sentence(view: View, found: Study) -> str:
    results, subject = dict(found.comparison.plans), choices.subject(view)
    nothing, horizon = results.pop(NOTHING), length(view, horizon_of(view.scenario))
    idle = f"If nothing is done, {subject} stands at {share(nothing.prevalence.value[-1])} after {horizon}."
    if not results:
        return f"{idle} Add a plan to compare."
    best = max(results, key=lambda name: float(results[name].averted.value))
    amount = float(results[best].averted.value)
    if amount <= 1e-6 * view["population"] * choices.YEARS[view["unit"]] * horizon_of(view.scenario):
        return f"No plan here does better than doing nothing. {idle}"
    verb = "gains" if gains(view) else "averts"
    measures = next(each for plan, each in choices.plans(view).items() if choices.plan_name(plan) == best)
    pulled = list(dict.fromkeys(each.lever.label.lower() for each in measures))
    named = f"{best} ({' and '.join(pulled)})" if len(pulled) < 3 else best
    lead = f"{named} does most: it {verb}" if len(results) > 1 else f"{named} {verb}"
    what = f"{'for' if gains(view) else 'of'} {subject}"
    said = f"{lead} about {rounded(amount, 2)} person-years {what} in {horizon}."
    if after := afterwards(found, best):
        said += f" {'By then' if by_chance(view.scenario) else 'Once the plan is over,'} {subject} {after}."
    harmful = [name for name, each in results.items() if each.averted.value < -0.01 * amount]
    return said + (f" {' and '.join(harmful)} would make things worse." if harmful else "")


def table(view: View, found: Study) -> tuple[list[str], list[list[tuple[str, str]]]]:
    """Headers, and rows of cells. A cell is a value and its band."""

    def cell(texts: list[str]) -> tuple[str, str]:
        return texts[0], f"{texts[1]} to {texts[2]}" if texts[1] != texts[2] else ""

    def ends(estimate: Estimate) -> list[float]:
        return [float(each.flat[-1]) for each in (estimate.value, estimate.low, estimate.high)]

    def row(name: str, result: PlanResult) -> list[tuple[str, str]]:
        averted = cell([rounded(each if abs(each) >= 0.01 else 0, 2) for each in ends(result.averted)])
        cells = [(name, ""), cell([share(each) for each in ends(result.prevalence)])]
        return [*cells, ("–", "") if name == NOTHING else averted, (capital(afterwards(found, name)), "")]

    last = "By then" if by_chance(view.scenario) else "In the long run"
    horizon = length(view, horizon_of(view.scenario))
    headers = ["Plan", f"{capital(share_title(view))} after {horizon}", benefit(view), last]
    rows = [row(name, result) for name, result in found.comparison.plans.items()]
    shown = 4 if any(each[3][0] for each in rows) else 3
    return headers[:shown], [each[:shown] for each in rows]


def bands(view: View, found: Study) -> str:
    draws, people = found.comparison.draws, f"For a population of {view['population']:,}."
    if not draws:
        asked = any(view[f"range_{each.name}"] for each in choices.ranged_numbers(view))
        why = (
            "this scenario is too large or too delicate to run many times"
            if asked
            else "no number has a range"
        )
        return f"{people} There are no bands, because {why}."
    chance = " Lines and values are averages, since chance plays a part." if by_chance(view.scenario) else ""
    return (
        f"{people} Bands and ranges hold the middle 90% of {draws} runs with the uncertain numbers varied. "
        f"Every plan meets the same {draws} cases.{chance}"
    )


def lasting_sentence(view: View, found: Lasting) -> str:
    subject, curve, name = choices.subject(view), found.curve, found.lever.label.lower()
    if curve.verdict is Verdict.RETURNS:
        back = f"{subject} will always come back to {share(curve.level or 0)}"
        if gains(view):
            back = f"{subject} will always return to the same course, and it {_fate(curve.level or 0)}"
        return (
            f"No temporary campaign changes this for good. However strong or long it is, {back} once the "
            "campaign stops. Only a permanent change lasts."
        )
    if curve.verdict is Verdict.UNNEEDED:
        return f"No campaign is needed: {subject} {_fate(curve.level or 0)} by itself."
    if curve.verdict is Verdict.UNSETTLED:
        return f"There is no tipping point to cross: {subject} has no one level to settle at."
    if curve.weakest is None:
        most = f"{100 * found.lever.strongest:.0f}%"
        return f"With {name} alone, no duration is enough, even at a strength of {most}. Try another lever."
    floor = f"Below a strength of {rounded(100 * curve.weakest, 3 if is_exact(view.scenario) else 2)}%"
    campaign = f"A campaign that {effect(found.lever, 100 * found.strength)}"
    if found.campaign.duration is None and found.strength > curve.weakest:
        return f"{campaign} was not enough when tried, though some weaker ones were. {floor}, none was."
    if found.campaign.duration is None:
        return f"{campaign} is not enough, however long it lasts. {floor}, no duration is enough."
    result = f"ends {subject}" if not curve.level else f"holds {subject} at {share(curve.level)}"
    result = f"secures {subject}" if gains(view) and curve.level == 1 else result
    needed = length(view, rounded_up(found.campaign.duration))
    if not is_exact(view.scenario):
        return f"{campaign} usually {result} for good if it lasts about {needed}. {floor}, none tried did."
    return f"{campaign} {result} for good if it lasts at least {needed}. {floor}, no duration is enough."


def lasting_method(view: View, found: Lasting) -> str:
    if found.curve.verdict in (Verdict.RETURNS, Verdict.UNSETTLED):
        if is_exact(view.scenario):
            return (
                "A temporary campaign can last only by crossing a tipping point, and these numbers have none."
            )
        return "This holds where speakers are evenly spread. Enclaves and borders can settle at other levels."
    if is_exact(view.scenario):
        return "The campaign starts now. The answer is for the numbers as stated, so allow a margin."
    if by_chance(view.scenario):
        return (
            f"A campaign counts as enough if the infection has ended within "
            f"{length(view, horizon_of(view.scenario))} in most of {SEEDS} runs, so the answer is rough."
        )
    return "Campaigns of up to half the time in view were tried, and judged at the end of that time."


def stated(view: View, parameter: Number, value: float) -> str:
    return f"{rounded(100 * value)}%" if is_start(parameter) else rounded(value)


def unit_of(view: View, parameter: Number) -> str:
    units = {"per year": f"per {view['unit'].removesuffix('s')}", "steps": view["unit"]}
    return "%" if is_start(parameter) else units.get(parameter.unit, "")


def assumptions(view: View, ranges: dict[str, tuple[float, float]]) -> list[list[str]]:
    """Each number's meaning, value, range and source."""
    rows = []
    for each in numbers_of(view.scenario):
        value = f"{stated(view, each, number(view.scenario[each.name]))} {unit_of(view, each).strip('%')}"
        span = " to ".join(stated(view, each, end) for end in ranges.get(each.name, ()))
        source = choices.situation(view).source(view.scenario, each.name)
        rows.append([capital(each.label), value.strip(), span or "fixed", source])
    return rows
