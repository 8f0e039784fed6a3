"""Why one person does what they do."""

from fractions import Fraction

from components import parts
from components.controls import button, option_control, row
from components.events import Event
from components.protection import rules_card
from components.protection.pictures import COLOURS, DEFECTOR, person_label, plain_name
from components.tree import Node, html
from components.view import View
from engine.networks import Graph, central_block
from engine.protection import HEALTHS, Inspection, Payoff, graph_of, inspect_person, rules_in_use

_MOST_RINGED = 16  # neighbours; a hub's rings would fill the picture
_LARGE_SIDE = 40  # past this, rings round the nearest neighbours would hide them
# The card must not outgrow its place, or the picture would move under the pointer.
_SMALL = {"fontSize": "0.92rem", "lineHeight": "1.35"}
_BESIDE = {
    "display": "flex",
    "flexWrap": "wrap",
    "justifyContent": "space-between",
    "alignItems": "start",
    "gap": "0.5rem",
    "marginBottom": "0.4rem",
}
_TILES = {
    "display": "grid",
    "gridTemplateColumns": "repeat(3, 3.9rem)",
    "gap": "3px",
    "padding": "3px",
    "maxHeight": "7.4rem",
    "overflowY": "auto",
}
_TILE = {
    "borderRadius": "4px",
    "textAlign": "center",
    "fontSize": "0.86rem",
    "lineHeight": "1.55rem",
    "boxShadow": "0 0 0 1px var(--line)",
}


def card(view: View) -> tuple[Node, list[int]]:
    """The card, and the people to ring in the picture."""
    if view["person"] < 0:
        invitation = row(
            "Click anyone to see what they earn and whom they copy.", button("Inspect the centre", "inspect")
        )
        title = f"The rules in use: {rules_in_use(view.scenario.parameters)}"
        return parts.card("inspector", title, *rules_card.described(view.scenario.parameters), invitation), []
    network, found = graph_of(view.scenario), inspect_person(view.scenario, view["person"], view["at"])
    own = found.own
    contents = [
        html.P(
            [html.B(_decision(network, found)), " ", found.reason, _timing(found)],
            id="decision",
            style=_SMALL,
        ),
        html.Div([_terms(own), _neighbourhood(network, found)], style=_BESIDE),
        row(
            option_control(view, "person"),
            option_control(view, "at"),
            button("Close", sets={"view.person": -1}),
        ),
    ]
    title = f"{person_label(network, own.person).capitalize()} at step {found.step:,}: {_kind(own)}"
    shown, small = found.around[:_MOST_RINGED], network.side <= _LARGE_SIDE
    ringed = [each.person for each in shown if small or _place(network, own, each) is None]
    return parts.card("inspector", title, *contents), [own.person, *ringed]


def _terms(own: Payoff) -> Node:
    workings = (
        f"2b × {int(own.health != 'infected')}",
        f"b × {own.healthy_neighbours}",
        f"−c × {own.neighbours * own.protects}",
        f"c/2 × {own.protecting_neighbours * own.protects}",
    )
    lines = [
        (html.Span(name), html.Span(working, className="aside"), html.Span(_number(value)))
        for (name, value), working in zip(own.terms.items(), workings, strict=True)
    ]
    total = html.B("payoff"), html.Span(), html.B(_number(own.total), id="payoff")
    columns = {"display": "grid", "gridTemplateColumns": "repeat(3, auto)", "gap": "0 0.7rem"}
    return html.Div([cell for line in (*lines, total) for cell in line], id="terms", style=columns | _SMALL)


def _neighbourhood(network: Graph, found: Inspection) -> Node:
    """A tile for each person in sight, placed as on the lattice. Those further off come after."""
    tiles, far = [], 0
    for each in (found.own, *found.around) if network.side else found.around:
        place = _place(network, found.own, each)
        if place is None:
            place, far = (far // 3 + (4 if network.side else 1), far % 3 + 1), far + 1
        colour = COLOURS["both"][2 * HEALTHS.index(each.health) + each.protects]
        copied = each.person == found.copies
        look = {"background": colour, "color": "#fff" if colour == DEFECTOR else "#10141c"}
        look |= {"outline": "2.5px solid var(--ink)", "fontWeight": "700"} if copied else {}
        tip = f"{person_label(network, each.person)}: {_kind(each)}, payoff {_number(each.total)}"
        tile = html.Div(
            ("★ " if copied else "") + _number(each.total, 4),
            title=tip + (", copied" if copied else ""),
            role="listitem",
            style=_TILE | look | {"gridRow": str(place[0]), "gridColumn": str(place[1])},
        )
        tiles.append(tile)
    label = f"Payoffs in sight, of {len(found.around)} of their {found.own.neighbours} neighbours"
    return html.Div(tiles, id="around", role="list", tabIndex=0, style=_TILES, **parts.aria(label=label))


def _place(network: Graph, own: Payoff, other: Payoff) -> tuple[int, int] | None:
    """The row and column, from 1 to 3, of someone who stands next to the person on the lattice."""
    if not network.side:
        return None
    side = network.side
    down = (other.person // side - own.person // side + 1) % side
    across = (other.person - own.person + 1) % side
    return (down + 1, across + 1) if max(down, across) < 3 else None


def choose(view: View, event: Event) -> View:
    network = graph_of(view.scenario)
    person = event.whole("cell") if "cell" in event.fields else int(central_block(network, 1).argmax())
    return view.with_options(person=min(person, network.people - 1), at=event.whole("frame"))


def _decision(network: Graph, found: Inspection) -> str:
    action = "protect" if found.will_protect else "defect"
    if found.copies is None:
        return f"They will {action}."
    if found.copies == found.own.person:
        return f"Nobody in sight earns more, so they still {action}."
    return f"They will copy ★ {person_label(network, found.copies)} and {action}."


def _timing(found: Inspection) -> str:
    """Why health on the card can differ from health in the picture."""
    if found.after_recovery:
        then = "; they are then infected again" if found.infected_again else ", before its infections"
        return f" Health is as it will be after this step's recoveries{then}."
    return " Health is as it will be after this step's spread." if found.after_spread else ""


def _kind(payoff: Payoff) -> str:
    return plain_name(f"{payoff.health} {'protector' if payoff.protects else 'defector'}")


def _number(value: Fraction, figures: int = 6) -> str:
    return f"{float(value):.{figures}g}".replace("-", "−")
