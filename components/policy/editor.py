"""The controls of each tab, and what their buttons do."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from components import parts
from components.controls import button, control, row
from components.events import Event
from components.policy import choices, phrases
from components.policy.choices import EMPTY, PLANS, PlannedLever
from components.policy.situations import (
    SITUATIONS,
    is_starting_share,
    numbers_of,
    plain_parameter,
    setting_choices,
)
from components.policy.study import lasting, plan_scenario, premises_of, safety_factor
from components.setting_switch import SETTING_EVENTS, setting_switch
from components.toolbar import TOOLBAR_OPTIONS
from components.tree import Node, html
from components.view import OPTION, Handler, View
from engine import CatchonError, InputError, Scenario
from engine.declaration import Lever
from engine.formatting import capital
from engine.parameters import Choice, Number, as_float, exact_number
from engine.policy import levers, round_length


def _option(view: View, name: str) -> Node:
    option, value = view.declared[name], view[name]
    if isinstance(option, Choice):  # a lever is taken away with its button
        option = replace(option, options={key: text for key, text in option.options.items() if key != EMPTY})
    error = phrases.plain_error(view.errors.get(OPTION + name, ""))
    return control(
        option,
        f"{value:,}" if isinstance(option, Number) and option.integer else value,
        name=OPTION + name,
        error=error,
    )


def _number(view: View, parameter: Number) -> Node:
    """One of the situation's own numbers. It goes by an event, which first writes down the plans."""
    value = view.scenario[parameter.name]
    shown = float(f"{100 * as_float(value):.12g}") if is_starting_share(parameter) else value
    unit = (
        view["unit"]
        if parameter.name == view.scenario.declaration.horizon
        else phrases.unit_of(view, parameter)
    )
    worded = replace(parameter, label=capital(parameter.label), unit=unit)
    error = phrases.plain_error(view.errors.get(parameter.name, ""))
    return control(worded, shown, name=parameter.name, error=error, event="set-number")


def _horizon(view: View) -> Node:
    horizon = plain_parameter(view.scenario, view.scenario.declaration.horizon)
    if choices.fitted(view):
        calendar = choices.calendar(view)
        horizon = replace(
            horizon, label=f"look ahead from {calendar.name(0) if calendar.known else 'the first point'}"
        )
    return _number(view, horizon)


def plan_controls(view: View) -> list[Node]:
    plans = choices.plans(view)
    current = view["plan"] if view["plan"] in plans else next(iter(plans), "")
    chips = [
        button(
            choices.plan_name(plan),
            sets={OPTION + "plan": plan},
            pressed=plan == current,
            style=f"plan-{plan}",
            id=f"plan-{plan}",
        )
        for plan in plans
    ]
    if len(plans) < len(PLANS) and levers(view.scenario):
        chips.append(button("Add a plan", "add-plan", style="quiet", id="add-plan"))
    editing = []
    if current:
        measures = plans[current]
        editing = [_measure(view, each, len(measures) == 1) for each in measures]
        overlaps: list[str] = []
        with suppress(InputError):  # the stage says what is wrong
            overlaps = phrases.overlaps(view, plan_scenario(view, current))
        given = phrases.overlaps(view, view.scenario)
        notes = [parts.notice(text, "note") for text in overlaps if text not in given]
        full = len(measures) == choices.LEVERS_A_PLAN
        editing += [
            html.Div(notes, id="overlaps"),
            button("Add a lever", "add-lever", plan=current, disabled=full, id="add-lever"),
        ]
    people = _option(view, "population") if choices.counts_people(view.scenario) else None
    scale = html.Div([people, _horizon(view)], className="part")
    return [row(*chips, id="plan-chips"), html.Div(editing, id="plan-editor"), scale]


def _measure(view: View, measure: PlannedLever, alone: bool) -> Node:
    slot = measure.slot
    remove = button("Remove plan" if alone else "Remove", "remove-lever", slot=slot, style="quiet")
    dates = f" {phrases.period(view, measure.start, measure.end)}" * choices.calendar(view).known
    meaning = f"This {phrases.effect(measure.lever, measure.strength)}{dates}."
    return html.Div(
        [
            html.Div([_option(view, slot), remove], className="pair"),
            _option(view, f"{slot}_strength"),
            html.P(meaning, id=f"meaning-{slot}", className="aside meaning"),
            _option(view, f"{slot}_start"),
            _option(view, f"{slot}_end"),
        ],
        id=f"measure-{slot}",
        className="part",
        role="group",
        **parts.aria(label=f"{choices.plan_name(slot[0])}, lever {slot[1]}"),
    )


def cost_controls(view: View) -> list[Node]:
    def one(lever: Lever) -> Node:
        boxes = [_option(view, f"{part}_{lever.name}") for part in ("cost", "priced")]
        label = parts.aria(label=lever.label)
        return html.Div([html.H3(lever.label), *boxes], className="number-pair price", role="group", **label)

    used = dict.fromkeys(each.lever for plan in choices.plans(view).values() for each in plan)
    others = [one(each) for each in choices.ordered_levers(view) if each not in used]
    terms = [_option(view, name) for name in ("discount", "growth", "currency") if name in view.declared]
    people = _option(view, "population") if choices.counts_people(view.scenario) else None
    return [
        html.Div([one(each) for each in used], id="prices"),
        parts.fold("Other levers", html.Div(others, id="other-prices")) if others else None,
        html.Div([*terms, people], className="part"),
    ]


def campaign_controls(view: View) -> list[Node]:
    if "lever" not in view.declared:
        return [_horizon(view)]
    meaning = f"This {phrases.effect(levers(view.scenario)[view['lever']], view['strength'])}."
    works = cheapest = False
    with suppress(CatchonError):
        works, cheapest = bool(lasting(view).campaign.duration), bool(lasting(view).cheapest)
    return [
        _option(view, "lever"),
        _option(view, "strength"),
        html.P(meaning, id="meaning", className="aside meaning"),
        button("Add this as a plan", "adopt", disabled=not works, id="adopt"),
        button(
            "Add the cheapest", "adopt-cheapest", disabled=not cheapest, style="quiet", id="adopt-cheapest"
        ),
        html.Div(_horizon(view), className="part"),
    ]


def number_controls(view: View) -> list[Node]:
    def one(parameter: Number) -> Node:
        spread = f"range_{parameter.name}"
        ranged = _option(view, spread) if spread in view.declared and parameter.name not in joint else None
        label = parts.aria(label=parameter.label)
        return html.Div([_number(view, parameter), ranged], className="number-pair", role="group", **label)

    joint = premises_of(view).joint
    unit = None if choices.situation(view).in_years or choices.calendar(view).unit else _option(view, "unit")
    setting = [
        control(each, view.scenario[each.name], name=each.name, error=view.errors.get(each.name, ""))
        for each in setting_choices(view.scenario)
    ]
    switch = setting_switch(view)
    where = html.Div([html.H3("Where people meet"), switch, *setting], id="where", className="part")
    return [unit, *map(one, numbers_of(view.scenario)), where if switch else None]


def _set_number(view: View, event: Event) -> View:
    name, value = event.text("control"), event.text("value")
    if not isinstance(view.scenario.declaration.parameter(name), Number):
        raise InputError("That is not one of the situation's numbers. Reload the page.")
    parameter = plain_parameter(view.scenario, name)
    try:
        share = is_starting_share(parameter)
        box = replace(parameter, valid=(0, 100), unit="%") if share else parameter
        value = box.read_typed(value, as_float(view.scenario[name]) * (100 if share else 1))
        given: str | Fraction | None = value
        if share:
            box.parse(value)
            given = (exact_number(value) or Fraction()) / 100
        return replace(choices.pinned(view), held=view.scenario.replace(**{name: given}))
    except InputError as error:
        return replace(view, errors={name: str(error)})


def _free_plan(view: View) -> str:
    free = [plan for plan in PLANS if plan not in choices.plans(view)]
    if not free:
        raise InputError("There are four plans already. Remove one first.")
    return free[0]


def _with_lever(view: View, plan: str) -> View:
    """Add a lever that is not yet in use, if there is one."""
    free = [slot for slot in choices.slots(plan) if view[slot] == EMPTY] if plan in set(PLANS) else []
    offered, plans = choices.ordered_levers(view), choices.plans(view)
    if not (free and offered):
        raise InputError("This plan has no room for another lever.")
    rivals = plans.get(plan) or [each for measures in plans.values() for each in measures]
    lever = min(offered, key=lambda lever: sum(each.lever == lever for each in rivals))
    measure = choices.usual_measure(view, free[0], lever)
    if any(each.lever == lever for each in plans.get(plan, ())):  # twice at once could be out of range
        begin = max(each.end for each in plans[plan])
        measure = replace(measure, start=begin, end=begin + measure.end - measure.start)
    return choices.pinned(view).with_options(**measure.settings, plan=plan)


def _remove_lever(view: View, event: Event) -> View:
    slot = event.text("slot")
    known = any(slot in choices.slots(plan) for plan in PLANS)
    return choices.pinned(view).with_options(**{slot: EMPTY}) if known else view


def _adopt(view: View, event: Event) -> View:
    found, plan = lasting(view), _free_plan(view)
    lever, campaign = found.lever, found.campaign
    if event.name == "adopt-cheapest" and found.cheapest:
        lever, campaign = found.cheapest
    if not (campaign.duration and campaign.length):
        return view
    length, why = campaign.length, "which works in nine runs of ten"
    if not found.search.draws:
        margin = safety_factor(view.scenario)
        length, why = round_length(margin * campaign.duration, view["unit"]), "to leave a margin"
    now, strength = choices.present(view), round(100 * campaign.strength, 9)
    measure = PlannedLever(choices.slots(plan)[0], lever, strength, now, float(f"{now + length.time:.12g}"))
    note = f"{choices.plan_name(plan)} runs for {length.text}, {why}."
    return choices.pinned(view).with_options(**measure.settings, plan=plan, tab="compare").with_notices(note)


def _restore_fit(view: View, event: Event) -> View:
    fit = choices.fitted(view)
    if not (fit and fit.edited):
        return view
    return replace(choices.pinned(view), held=fit.handover.restored(view.scenario))


def opened(view: View, scenario: Scenario) -> View:
    """Another situation, with its own first plans."""
    kept = {"tab", "population", "currency", *(each.name for each in TOOLBAR_OPTIONS)}
    return View(view.page, scenario, {name: value for name, value in view.chosen.items() if name in kept})


def _open_situation(view: View, event: Event) -> View:
    named = [each for each in SITUATIONS if each.name == event.text("situation")]
    return opened(view, named[0].scenario) if named and named[0].name != view["situation"] else view


EDITOR_EVENTS: dict[str, Handler] = {
    "situation": _open_situation,
    "set-number": _set_number,
    "add-plan": lambda view, event: _with_lever(view, _free_plan(view)),
    "add-lever": lambda view, event: _with_lever(view, event.text("plan")),
    "remove-lever": _remove_lever,
    "adopt": _adopt,
    "adopt-cheapest": _adopt,
    "restore-fit": _restore_fit,
    "setting": lambda view, event: SETTING_EVENTS["setting"](choices.pinned(view), event),
}
