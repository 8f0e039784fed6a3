"""Why one person does what they do."""

from fractions import Fraction

from dash import html

from components import parts
from components.controls import button, option_control, row
from components.events import Event
from components.protection.pictures import whereabouts
from components.view import Node, View
from engine.parameters import Values
from engine.protection import inspect_person
from engine.protection.inspection import Inspection, Payoff
from engine.protection.networks import Network, as_network
from engine.protection.parameters import rules_in_use
from engine.protection.state import central

_MOST_RINGED = 16


def card(view: View) -> tuple[Node, list[int]]:
    """The card, and the people to ring in the picture."""
    if view["person"] < 0:
        invitation = row(
            "Click anyone to see what they earn and whom they copy.", button("Inspect the centre", "inspect")
        )
        title = f"The rules in use: {rules_in_use(view.scenario.parameters)}"
        return parts.card("inspector", title, html.P(_rules(view.scenario.parameters)), invitation), []
    network, found = as_network(view.scenario), inspect_person(view.scenario, view["person"], view["at"])
    own = found.own
    workings = (
        f"2b × {int(own.health != 'infected')}",
        f"b × {own.healthy_neighbours}",
        f"−{own.neighbours}c" if own.protects else "",
        f"{own.protecting_neighbours} × c/2" if own.protects else "",
    )
    terms = [
        [name, working, _number(value)]
        for (name, value), working in zip(own.terms.items(), workings, strict=True)
    ]
    around = [
        [
            button(whereabouts(network, each.person), sets={"view.person": each.person}, style="quiet"),
            _kind(each) + (" ← copied" if each.person == found.copies else ""),
            _number(each.total),
        ]
        for each in found.around
    ]
    timing = (
        "Infection spreads before people learn, so health here is that of the next step."
        if found.after_spread
        else ""
    )
    left_out = (
        f" Only the {len(around)} best paid neighbours are listed." if len(around) < own.neighbours else ""
    )
    contents = [
        html.P([html.B(_decision(network, found)), " ", found.reason], id="decision"),
        parts.table(
            ["Term", "Working", "Payoff"],
            [*terms, [html.B("total"), "", html.B(_number(own.total))]],
            "Their payoff",
        ),
        parts.table(["Neighbour", "Is", "Payoff"], around, "Their neighbours' payoffs"),
        html.P(timing + left_out, className="aside"),
        row(
            option_control(view, "person"),
            option_control(view, "at"),
            button("Close", sets={"view.person": -1}),
        ),
    ]
    title = f"{whereabouts(network, own.person).capitalize()} at step {found.step:,}: {_kind(own)}"
    # On a large lattice, rings round the nearest neighbours would hide them.
    ringed = [
        each.person
        for each in found.around[:_MOST_RINGED]
        if network.size <= 40 or each.person == found.copies
    ]
    return parts.card("inspector", title, *contents), [own.person, *ringed]


def choose(view: View, event: Event) -> View:
    network = as_network(view.scenario)
    person = event.whole("cell") if "cell" in event.fields else int(central(network, 1).argmax())
    return view.with_options(person=min(person, network.people - 1), at=event.whole("frame"))


def _decision(network: Network, found: Inspection) -> str:
    action = "protect" if found.will_protect else "defect"
    if found.copies is None:
        return f"They will {action}."
    if found.copies == found.own.person:
        return f"Nobody in sight earns more, so they still {action}."
    return f"They will copy {whereabouts(network, found.copies)} and {action}."


def _kind(payoff: Payoff) -> str:
    return (
        f"{payoff.health.replace('susceptible', 'healthy')} {'protector' if payoff.protects else 'defector'}"
    )


def _number(value: Fraction) -> str:
    return f"{float(value):.6g}".replace("-", "−")


def _rules(values: Values) -> str:
    order = {
        "spread-first": "Infection spreads, and then people learn.",
        "learn-first": "People learn, and then infection spreads.",
        "together": "Infection spreads and people learn at the same time.",
    }
    immunity = f"immunity for {_steps(values['immunity'])}" if values["immunity"] else "no immunity"
    sentences = [
        order[values["order"]],
        f"An infection lasts {_steps(values['duration'])} and leaves {immunity}.",
        "Exposure starts a defector's infection afresh." if values["renew"] else "",
        "A protector recovers at once." if values["cure"] else "",
        "Infected protectors still infect defectors." if values["leak"] else "",
        "The paper leaves these choices open; change them under Rules.",
    ]
    return " ".join(filter(None, sentences))


def _steps(count: int) -> str:
    return "one step" if count == 1 else f"{count:,} steps"
