"""The policy page's files: the brief, the curves, a plan's scenario, and a script that repeats it all.

| File | Holds |
|---|---|
| Brief | The answers, a fit's warnings, charts, costs, assumptions and link, as HTML with inline SVG and no
    script. To fit one sheet of A4 or US Letter its type shrinks, and then the longest lists are cut short,
    saying so |
| Every plan's curves (CSV) | Each plan's share (or value) and difference over time, with their bands |
| Each plan's costs and benefits (CSV) | A row a plan, with bands and the shares of draws in which it is
    best |
| Scenario | The situation, or the situation with one plan as its interventions |
| Python script | The comparison and the campaigns, with the same draws and costs |
"""

import csv
import io
from contextlib import suppress

import flask

from components.controls import button
from components.events import Download, Event, uploaded
from components.exports.sharing import checked_site
from components.policy import choices, editor, phrases
from components.policy.brief import brief
from components.policy.study import is_exact, lasting, plan_scenario, premises_of, ranges_of, study
from components.tree import Node
from components.view import Handler, View
from engine import CatchonError, InputError, settings
from engine.declaration import Feature
from engine.exports import SAFE_PRINTING, export
from engine.files import csv_text, scenario_from_bytes
from engine.policy import curve_rows, levers, summary_rows

_SCRIPT = '''\
"""Repeats a comparison from Catchon's policy page. It needs the catchon package."""

import sys

import engine
from engine import policy

{safe_printing}
scenario = engine.Scenario.from_dict({scenario!r})
lever = policy.levers(scenario)
plans = {{
{plans}}}
ranges = {ranges!r}
joint = {joint}
costs = policy.Costs({{{prices}}}, discount={costs.discount!r}, power={costs.power!r})
start, unit = {premises.start!r}, {premises.unit!r}
{scale}

comparison = policy.compare(
    scenario, plans, ranges, population={weight}, draws={draws},
    joint=joint, costs=costs, start=start, unit=unit,
)
for warning in [*{warnings!r}, *comparison.warnings]:
    print("warning:", warning)
for name, result in comparison.plans.items():
    print(name, "ends at", result.prevalence.value[-1], "{benefit}", result.averted.value)
    print("  share of draws in which it does most", result.best)
    if result.appraisal and result.appraisal.cost_each:
        print("  cost", result.appraisal.cost, "or for each", result.appraisal.cost_each.value)
'''
_CAMPAIGNS = """
campaigns = policy.ReliableCampaigns(
    scenario, lever[{lever!r}], {ranges!r}, joint=joint, draws={draws}, start=start, unit=unit
)
reliable = campaigns.at({strength!r})
print("in nine draws of ten", reliable)
print("the cheapest with this lever", campaigns.cheapest(costs, [reliable]))
"""


def download_buttons(view: View) -> list[Node]:
    return [button("Each plan's costs and benefits (CSV)", "save-summary", id="save-summary")] + [
        button(f"{choices.plan_name(plan)} as a scenario (JSON)", "save-plan", plan=plan)
        for plan in choices.plans(view)
    ]


def _site() -> str:
    """The browser's own word for the origin holds behind any proxy."""
    origin = flask.request.origin if flask.request.origin not in (None, "null") else flask.request.host_url
    return checked_site(f"{str(origin).rstrip('/')}/{settings.text('PREFIX').strip('/')}".rstrip("/"))


def _save_brief(view: View, event: Event) -> Download:
    return Download("brief.html", brief(view, _site()).encode(), "text/html")


def _save_csv(view: View, event: Event) -> Download:
    header, *rows = curve_rows(study(view).comparison, view["unit"])
    if (calendar := choices.calendar(view)).known:
        header, rows = [*header, "when"], [[*row, calendar.cell(row[1])] for row in rows]
    written = io.StringIO()
    csv.writer(written).writerows([header, *rows])
    return Download("plans.csv", written.getvalue().encode(), "text/csv")


def _save_summary(view: View, event: Event) -> Download:
    return Download("plans-summary.csv", csv_text(summary_rows(study(view).comparison)).encode(), "text/csv")


def _measure_of_benefit(view: View) -> dict[str, str]:
    if not choices.counts_people(view.scenario):
        scale = "span = scenario.horizon  # which turns the area between two curves into an average"
        return {"scale": scale, "weight": "1 / span", "benefit": phrases.benefit(view).lower()}
    people, benefit = view["population"], choices.person_time(view)
    if view["unit"] not in choices.YEARS:
        return {"scale": f"people = {people}", "weight": "people", "benefit": benefit}
    scale = f"years = {choices.YEARS[view['unit']]!r}  # in one unit of the model's time"
    return {"scale": scale, "weight": f"{people} * years", "benefit": benefit}


def _save_script(view: View, event: Event) -> Download:
    found, listed = study(view), []
    for plan, measures in choices.plans(view).items():
        pulls = [
            f"lever[{m.lever.name!r}].at({m.strength / 100!r}, {m.start!r}, {m.end!r})" for m in measures
        ]
        listed.append(f"    {choices.plan_name(plan)!r}: [{', '.join(pulls)}],\n")
    premises, costs = premises_of(view), choices.costs(view)
    columns = "".join(f"    {name!r}: {column.tolist()!r},\n" for name, column in premises.joint.items())
    text = _SCRIPT.format(
        joint=f"{{  # the fit's draws\n{columns}}}" if columns else "{}",
        prices=", ".join(
            f"{x!r}: policy.Price({y.a_year!r}, {y.strength!r})" for x, y in costs.prices.items()
        ),
        costs=costs,
        premises=premises,
        warnings=phrases.fit_notes(view),
        safe_printing=SAFE_PRINTING,
        scenario=view.scenario.to_dict(),
        plans="".join(listed),
        ranges=found.ranges,
        **_measure_of_benefit(view),
        draws=found.comparison.draws,
    )
    settles = view.scenario.declaration.has(Feature.AUTONOMOUS)
    if "lever" in view.declared and (settles if is_exact(view.scenario) else view["tab"] == "lasting"):
        lever = levers(view.scenario)[view["lever"]]
        asked = lever.parameter, lever.factor(view["strength"] / 100), view.scenario.declaration.goal
        text += (
            f"\ncampaign = policy.shortest_campaign(scenario, {', '.join(map(repr, asked))}, start=start)\n"
        )
        text += 'print("shortest campaign", campaign.duration, campaign.reason)\n'
        with suppress(CatchonError):  # the page has no such answer either
            ranges, strength = dict(ranges_of(view, planned=False)), view["strength"] / 100
            draws = lasting(view).search.draws
            text += _CAMPAIGNS.format(lever=lever.name, ranges=ranges, draws=draws, strength=strength)
    return Download("plans.py", text.encode(), "text/x-python")


def _save_plan(view: View, event: Event) -> Download:
    plan = event.text("plan")
    if plan not in choices.plans(view):
        raise InputError("That plan is no longer there.")
    return Download(
        f"plan-{plan}.json", export(plan_scenario(view, plan), "json").encode(), "application/json"
    )


DOWNLOAD_EVENTS: dict[str, Handler] = {
    "save-brief": _save_brief,
    "save-csv": _save_csv,
    "save-summary": _save_summary,
    "save-script": _save_script,
    "save-plan": _save_plan,
    "open-scenario": lambda view, event: editor.opened(
        view, scenario_from_bytes(uploaded(event.text("token")))
    ),
}
