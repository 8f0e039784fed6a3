"""One person: whom they see, and how soon they may change."""

from collections.abc import Iterator, Sequence

from components import parts
from components.controls import NO_CONTROL, button, option_control, row
from components.events import Event
from components.network import pictures
from components.network.names import called, names_of, numbering
from components.network.own_file import open_button
from components.tree import Node, html, widget
from components.view import OPTION, View
from engine import Scenario
from engine.formatting import percent, significant
from engine.limits import admit, estimate
from engine.networks.spread import FRAMES, Person, inspect_person
from engine.parameters import Number, Parameter

_MOST_RINGED, _MOST_LISTED = 60, 9  # neighbours; a hub's would fill the picture and the card
_KNOWN = {
    "lattice": "those around them",
    "small-world": "those around them, and perhaps someone far off",
    "complete": "everyone else",
}


def options(view: View) -> Iterator[Parameter]:
    last, end = pictures.drawn(view.scenario).people - 1, view.scenario.horizon
    another = ("network.kind", "network.people", "network.graph")
    yield Number(
        name="person",
        label="Person",
        default=-1,
        valid=(-1, last),
        integer=True,
        group=NO_CONTROL,
        follows=another,
    )
    yield Number(name="at", label="at time", default=0, valid=(0, end), group=NO_CONTROL)


def choose(view: View, event: Event) -> View:
    """Without a click to go by, it is the best connected person, or the middle one if all are alike."""
    drawn = pictures.drawn(view.scenario)
    if event.fields.get("cell") is not None:
        person = event.whole("cell")
    elif drawn.graph and drawn.graph.max_degree > drawn.graph.degrees.min():
        person = int(drawn.graph.degrees.argmax())
    else:
        person = drawn.side * (drawn.side // 2) + drawn.side // 2
    time = min(float(f"{event.number('time'):.6g}"), view.scenario.horizon)
    return view.with_options(person=min(person, drawn.people - 1), at=time)


def card(view: View) -> tuple[Node, list[int]]:
    """The card, and the people to ring in the picture."""
    if view["person"] < 0:
        return _invitation(view.scenario), []
    scenario, _ = pictures.one_run(view.scenario)
    admit(estimate(scenario))
    found = inspect_person(scenario, view["person"], round(view["at"] / scenario.horizon * (FRAMES - 1)))
    words, names = pictures.words_of(scenario), names_of(view, pictures.drawn(scenario).people)
    tools = row(
        None if names else option_control(view, "person"),
        option_control(view, "at"),
        button("Close", sets={OPTION + "person": -1}),
    )
    who = "Person " * (not names) + called(found.person, names)
    title = f"{who} at t = {significant(found.time)}: {words[found.compartment]}"
    contents = [
        html.P(_seen(scenario, found), id="seen"),
        _neighbours(scenario, found, names),
        _rates(scenario, found),
        html.P(note, className="aside") if (note := numbering(view, names)) else None,
    ]
    ringed = found.neighbours[:_MOST_RINGED].tolist() if pictures.drawn(scenario).graph else []
    return parts.card("inspector", title, *contents, tools), [found.person, *ringed]


def _invitation(scenario: Scenario) -> Node:
    shape = "square" if pictures.drawn(scenario).side else "dot"
    known = _KNOWN.get(scenario["network.kind"], "those linked to them")
    said = (
        f"Each {shape} is a person, who knows {known}. "
        "Click anyone to see their neighbours, and how soon they may change."
    )
    ways = row(button("Inspect someone", "inspect", id="inspect-someone"), open_button())
    return parts.card("inspector", "People see only their neighbours", html.P(said), ways, height=2)


def _seen(scenario: Scenario, found: Person) -> str:
    if not found.degree:
        return "They have no neighbours, so they see only their own group."
    words = pictures.words_of(scenario)
    weighed = " by prestige" if scenario["network.prestige"] else ""
    groups = [
        f"{count:,} {words[name]} ({percent(found.shares[name])}{weighed})"
        for name, count in found.counts.items()
        if count
    ]
    return f"{found.degree:,} neighbour{'s' * (found.degree > 1)}: {', '.join(groups)}."


def _neighbours(scenario: Scenario, found: Person, names: Sequence[object]) -> Node:
    """A button for each, so that a keyboard can walk the network."""
    looks = [*zip(pictures.colours_of(scenario).values(), pictures.words_of(scenario).values(), strict=True)]
    listed: list[Node] = []
    for person, state in zip(found.neighbours[:_MOST_LISTED].tolist(), found.states.tolist(), strict=False):
        colour, words = looks[state]
        swatch = widget("Swatch", colour=colour)
        label: list[Node] = [swatch, called(person, names), html.Span(f", {words}", className="unseen")]
        listed.append(button(html.Span(label), sets={OPTION + "person": person}, style="quiet"))
    more = html.Span(f"and {found.degree - len(listed):,} more") if found.degree > len(listed) else None
    return html.Div(
        [*listed, more], id="neighbours", className="key", role="group", **parts.aria(label="Neighbours")
    )


def _rates(scenario: Scenario, found: Person) -> Node:
    words, total = pictures.words_of(scenario), sum(each.rate for each in found.rates)
    if not found.rates:
        return html.P("No flow leads out of their group, so they stay in it.", id="rates")
    rows = [[words[each.target], each.label, significant(each.rate, 3)] for each in found.rates]
    unit = scenario.declaration.time_unit
    wait = "While nothing else changes, they stay as they are."
    if total > 0:
        mean = f"{significant(1 / total, 3)} {unit or 'units of time'}"
        wait = f"At these rates they would wait {mean} on average."
    table = parts.table(["May become", "By", "Rate"], rows, "Their present rates")
    return html.Div([table, html.P(wait, className="aside")], id="rates")
