"""What the reader chooses, as options of the view, so that all of it is in the link.

Everything that decides an answer is in the link, as `view.NAME`.

| Name | Value |
|---|---|
| `situation` | `drinking`, `habit`, `language`, `outbreak`, `fit` or `own` |
| `a1` to `d4` | The lever in each of a plan's four places, or `none`. `b2` is the second lever of plan B |
| `a1_strength`, `a1_start`, `a1_end` | Its strength in per cent, and its times |
| `population` | The number of people |
| `unit` | What one unit of time is: `years`, `months`, `weeks` or `days`, or a text's own |
| `range_NAME` | A parameter's range, in per cent either way |
| `fit` | A fit's draws, calendar and at most 12 warnings, packed into at most 3,000 characters |
| `cost_LEVER`, `priced_LEVER` | A lever's cost a year, and the strength in per cent that it is for |
| `discount`, `growth`, `currency` | Per cent a year; `linear` or `square`; `GBP`, `EUR`, `USD` or `other` |
| `lever`, `strength` | The campaign to search for |
| `tab`, `plan` | What is in view: `compare`, `costs`, `lasting` or `sources`, and the plan being edited |
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from components.policy.fitted import FitOption, Fitted, fitted_in
from components.policy.situations import (
    EDITED_FIT,
    FITTED,
    Situation,
    numbers_of,
    situations_for,
    subject_of,
    usual_ranges,
)
from components.toolbar import TOOLBAR_OPTIONS
from components.view import View, per_view
from engine import Intervention, Scenario
from engine.declaration import Feature, Lever
from engine.formatting import round_top
from engine.lazy import cached_property
from engine.parameters import Choice, Number, Parameter
from engine.policy import (
    DAYS,
    MOST_COST,
    UNSTATED,
    Calendar,
    Costs,
    Price,
    counts_people as counts_people,
    levers,
)
from engine.runs import memoised
from engine.time_units import lengths_in

PLANS = "abcd"
LEVERS_A_PLAN = 4
EMPTY = "none"
TABS = {
    "compare": "Compare plans",
    "costs": "Costs",
    "lasting": "Change it for good",
    "sources": "The numbers",
}
YEARS = lengths_in("years", ("years", "months", "weeks", "days"))
"""The length of each unit of time."""
_FIRST = ("a1", "b1")
_LATEST = 1_000_000
CURRENCIES = {"GBP": "£", "EUR": "€", "USD": "$", "other": ""}
GROWTHS = {"linear": "in proportion to strength", "square": "with the square of strength"}
_USUAL_DISCOUNT = 3.5  # per cent a year, as is usual in the UK's public appraisals


@dataclass(frozen=True)
class PlannedLever:
    """One lever of one plan."""

    slot: str
    lever: Lever
    strength: float
    """Per cent."""
    start: float
    end: float

    @cached_property
    def intervention(self) -> Intervention:
        return self.lever.at(self.strength / 100, self.start, self.end)

    @property
    def settings(self) -> dict[str, Any]:
        parts = {"_strength": self.strength, "_start": self.start, "_end": self.end}
        return {self.slot: self.lever.name} | {self.slot + part: value for part, value in parts.items()}


def slots(plan: str) -> list[str]:
    return [f"{plan}{number}" for number in range(1, LEVERS_A_PLAN + 1)]


def plan_name(plan: str) -> str:
    return f"Plan {plan.upper()}"


@per_view
def situation(view: View) -> Situation:
    if fit := fitted(view):
        return FITTED if fit.holds else EDITED_FIT
    return situations_for(view.scenario)[view["situation"]]


def fitted(view: View) -> Fitted | None:
    return fitted_in(view.scenario, view["fit"]) if view["fit"] else None


def present(view: View) -> float:
    """When plans start unless they say otherwise, and what costs are discounted to: where any data end."""
    fit = fitted(view)
    return fit.handover.end if fit else 0


def calendar(view: View) -> Calendar:
    fit = fitted(view)
    return fit.handover.calendar if fit else Calendar()


def costs(view: View) -> Costs:
    """A cost of 0 is one that has not been given."""
    prices = {
        name: Price(view[f"cost_{name}"], view[f"priced_{name}"] / 100)
        for name in levers(view.scenario)
        if view[f"cost_{name}"]
    }
    discount = view["discount"] / 100 if "discount" in view.declared else 0
    return Costs(prices, discount, 2 if view["growth"] == "square" else 1)


def cost_period(view: View) -> str:
    return "a year" if view["unit"] in DAYS else f"for each {view['unit'].removesuffix('s')}"


def subject(view: View) -> str:
    return subject_of(situation(view), view.scenario)


def weight(view: View) -> float:
    """What turns the area between two curves into person-years, or into an average."""
    if not counts_people(view.scenario):
        return 1 / view.scenario.horizon
    return float(view["population"] * YEARS.get(view["unit"], 1))


def person_time(view: View) -> str:
    unit = view["unit"]
    return "person-years" if unit in YEARS else "person-time units" if unit == UNSTATED else f"person-{unit}"


@per_view
def plans(view: View) -> dict[str, list[PlannedLever]]:
    """Each plan that has a lever, by its letter."""
    offered = levers(view.scenario)

    def measure(slot: str) -> PlannedLever:
        numbers = (view[f"{slot}_{part}"] for part in ("strength", "start", "end"))
        return PlannedLever(slot, offered[view[slot]], *numbers)

    every = {plan: [measure(slot) for slot in slots(plan) if view[slot] != EMPTY] for plan in PLANS}
    return {plan: measures for plan, measures in every.items() if measures}


def usual_measure(view: View, slot: str, lever: Lever) -> PlannedLever:
    """From the present, for about a third of the time left in view."""
    now = present(view)
    third = float(f"{max(view.scenario.horizon - now, 0) / 3:.2g}") or 1
    end = float(f"{now + (math.ceil(third) if now and third > 0.5 else third):.12g}")
    return PlannedLever(slot, lever, round(100 * lever.usual), now, end)


@per_view
def ordered_levers(view: View) -> list[Lever]:
    offered, first = levers(view.scenario), situation(view).first_levers
    return [offered[name] for name in dict.fromkeys([*first, *offered]) if name in offered]


def ranged_numbers(view: View) -> tuple[Number, ...]:
    return _ranged_numbers(view.scenario)


@memoised(32)
def _ranged_numbers(scenario: Scenario) -> tuple[Number, ...]:
    """Of the shares at the start only the first, since they are shares of one whole."""
    numbers = [each for each in numbers_of(scenario) if not each.integer]
    later_starts = [each for each in numbers if each.role == "start"][1:]
    return tuple(each for each in numbers if each not in later_starts)


def deciding(view: View) -> list[str]:
    """The options that decide an answer. An empty slot is one only where a plan stands at first."""
    showing = {"tab", "plan", *(each.name for each in TOOLBAR_OPTIONS)}
    unpriced = [name for name in levers(view.scenario) if not view[f"cost_{name}"]]
    showing |= {f"{part}_{name}" for name in unpriced for part in ("cost", "priced")}
    if not view["fit"]:
        showing.add("fit")
    else:  # the draws need the room. The main rates' stay, since they would have ranges if the fit were lost
        usual = {f"range_{name}" for name in view.scenario.declaration.main_rates}
        showing |= {x for x in view.declared if x.startswith("range_") and not view[x] and x not in usual}
    return [name for name in view.declared if name not in showing and (view[name] != EMPTY or name in _FIRST)]


def pinned(view: View) -> View:
    """The view with every choice written down, so that none follows a change in its default."""
    return replace(view, chosen={**view.chosen, **{name: view[name] for name in deciding(view)}})


def options(view: View) -> Iterator[Parameter]:
    scenario = view.scenario
    possible = {name: each.label for name, each in situations_for(scenario).items()}
    yield Choice(name="situation", label="Situation", default=next(iter(possible)), options=possible)
    yield FitOption(name="fit", label="the fit", scenario=scenario)
    yield Choice(name="tab", label="tab", default="compare", options=TABS)
    yield from TOOLBAR_OPTIONS
    model, people = scenario.declaration, 100_000
    unit = "days" if model.well_mixed.has(Feature.STOCHASTIC) else "years"
    if scenario.definition is not None:  # nothing is assumed that its text does not say
        unit, total = model.time_unit or UNSTATED, model.population(scenario.parameters)
        # A total of 1 or 100 is that of shares or percentages.
        people = round(total) if 2 <= total <= 10**10 and total != 100 else people
    units = {each: each for each in (*YEARS, unit)}
    if view["fit"]:
        unit = calendar(view).unit or model.time_unit or UNSTATED
        units[unit] = unit
    yield Choice(name="unit", label="Time is counted in", default=unit, options=units)
    yield _Grouped(name="population", label="Population", default=people, valid=(1, 10**10), integer=True)

    offered = ordered_levers(view)
    # Two plans to begin with: the first two levers, or the only one at two strengths.
    opening = dict(zip(_FIRST, offered * 2, strict=False))
    labels = {each.name: each.label for each in offered}
    listed = (*labels.items(), (EMPTY, "None"))
    for slot in (slot for plan in PLANS for slot in slots(plan)):
        first = opening[slot].name if slot in opening else EMPTY
        yield _slot_option(slot, first, listed)
        if view[slot] != EMPTY:
            usual = usual_measure(view, slot, levers(scenario)[view[slot]])
            halved = slot == "b1" and len(offered) == 1
            yield from _measure_options(
                view, replace(usual, strength=usual.strength / 5) if halved else usual
            )
    yield Choice(name="plan", label="plan", default="a", options={plan: plan_name(plan) for plan in PLANS})

    if offered:
        yield Choice(name="lever", label="Lever", default=offered[0].name, options=labels)
        lever = levers(scenario)[view["lever"]]
        yield _strength("strength", lever, round(100 * lever.usual), "lever")
    yield from _cost_options(view, offered)
    usual_range = {} if view["fit"] else usual_ranges(situation(view), scenario)
    for each in ranged_numbers(view):
        yield _range_option(each.name, usual_range.get(each.name, 0))


@lru_cache(maxsize=128)
def _slot_option(slot: str, first: str, labels: tuple[tuple[str, str], ...]) -> Choice:
    return Choice(name=slot, label="Lever", default=first, options=dict(labels))


@lru_cache(maxsize=128)
def _range_option(name: str, default: int) -> Number:
    return Number(name=f"range_{name}", label="give or take", unit="%", default=default, valid=(0, 100))


def _cost_options(view: View, offered: list[Lever]) -> Iterator[Parameter]:
    signs = {name: sign or "Other" for name, sign in CURRENCIES.items()}
    yield Choice(name="currency", label="Currency", default="GBP", options=signs)
    yield Choice(name="growth", label="A cost grows", default="linear", options=GROWTHS)
    if view["unit"] in DAYS:
        yield Number(
            name="discount", label="Discount rate", unit="% a year", default=_USUAL_DISCOUNT, valid=(0, 100)
        )
    for lever in offered:
        yield from _price_options(lever.name, lever.usual, cost_period(view), view["currency"])


@lru_cache(maxsize=128)
def _price_options(lever: str, strength: float, period: str, currency: str) -> tuple[Number, Number]:
    cost = _Grouped(
        name=f"cost_{lever}",
        label=f"Cost {period}",
        unit=CURRENCIES[currency],
        default=0,
        valid=(0, MOST_COST),
        integer=True,
    )
    usual = max(1, round(100 * strength))
    return cost, Number(
        name=f"priced_{lever}", label="at a strength of", unit="%", default=usual, valid=(0.01, 1e5)
    )


def _measure_options(view: View, usual: PlannedLever) -> Iterator[Parameter]:
    yield _strength(f"{usual.slot}_strength", usual.lever, usual.strength, usual.slot)
    horizon = view.scenario.horizon or 1
    step = 1 if 20 <= horizon <= 200 else 10.0 ** (int(f"{round_top(horizon):e}".partition("e")[2]) - 2)
    for part, label, default in (("start", "Starts after", usual.start), ("end", "Ends after", usual.end)):
        yield Number(
            name=f"{usual.slot}_{part}",
            label=label,
            unit=view["unit"],
            default=default,
            valid=(0, max(_LATEST, 10 * horizon)),
            slider=(0, horizon, step),
        )


def _strength(name: str, lever: Lever, default: float, follows: str) -> Number:
    most = round(100 * lever.strongest)
    return Number(
        name=name,
        label="Strength",
        unit="%",
        default=default,
        valid=(0, most),
        slider=(0, most, 1),
        follows=(follows,),
    )


class _Grouped(Number):
    """A head count or a sum of money, which even a link may write with commas or spaces."""

    def parse(self, value: object) -> Any:
        groups = value.replace(",", " ").split() if isinstance(value, str) else []
        grouped = len(groups) > 1 and all(len(each) == 3 for each in groups[1:])
        return super().parse("".join(groups) if grouped else value)
