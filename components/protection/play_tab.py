"""The game itself: watch it, paint on it, and ask why someone does what they do."""

from collections.abc import Iterator

from components import parts, theme
from components.controls import NO_CONTROL, button, row
from components.events import Event
from components.figures.game import game_traces
from components.model_page import Tab
from components.network.brush import WIDTH, link_notice, undo_steps, with_step
from components.network.drawing import brush_radius, under_stroke
from components.player import Brush
from components.protection import inspector, pictures
from components.protection.options import LINKS, SHOW, person_number, whole_number
from components.protection.pictures import game_player
from components.protection.summary import describe_outcome, load_whole_run, rest_of_run, view_preview
from components.tree import Node, html
from components.view import View
from engine import Scenario
from engine.networks import drawing_of
from engine.parameters import Choice, Parameter
from engine.protection import graph_of, paint

_BRUSHES = {
    "protector": ("Paint protectors", pictures.PROTECTOR, True, None),
    "defector": ("Paint defectors", pictures.DEFECTOR, False, None),
    "infection": ("Paint infection", pictures.INFECTED, None, True),
    "health": ("Paint health", theme.GREEN, None, False),
}


def _options(view: View) -> Iterator[Parameter]:
    yield SHOW
    tools = {"inspect": "Inspect a person"} | {name: brush[0] for name, brush in _BRUSHES.items()}
    yield Choice(name="tool", label="Pointer", default="inspect", options=tools)
    yield WIDTH
    yield LINKS
    yield person_number(view, "person", "Person", -1, NO_CONTROL)
    yield whole_number("at", "at step", 0, (0, view.scenario["steps"]), group=NO_CONTROL)


def _draw(view: View) -> list[Node]:
    scenario, seen = view.scenario, view_preview(view)
    network, summary = graph_of(scenario), describe_outcome(seen)
    brush = None
    marked: list[int] = []
    if view["tool"] == "inspect":
        card, marked = inspector.card(view)
    else:
        radius = brush_radius(drawing_of(network), view["brush"])
        brush, card = Brush("paint", radius, _BRUSHES[view["tool"]][1], restarts=True), _painting_card(view)
    screen = pictures.screen(
        scenario, view["show"], f"{network.people:,} people", links=view["links"], marked=marked
    )
    traces = game_traces(seen.shares if seen.whole else None, scenario["steps"], network.people)
    return [
        game_player("game", [(scenario, view["show"])], [screen], summary, brush=brush, click="inspect"),
        parts.plot("traces", "Over time", traces, summary, player="game", hint="Click to go to a step"),
        card,
        html.Div(rest_of_run(view), id="waiting-traces", hidden=True),
    ]


def _painting_card(view: View) -> Node:
    said = "Drag over the picture at any step. The game plays on from what you see, which becomes step 0."
    kept = link_notice(view.scenario, "painting") if view.scenario["start"] == "painted" else None
    buttons = row(
        button("Undo", "undo", disabled=not _undos(view), id="undo"),
        button("Start from a blank", sets={"start": "painted", "painting": ""}),
    )
    return parts.card("painting", "Paint, then play on", html.P(said), kept, buttons)


def _paint(view: View, event: Event) -> View:
    if view["tool"] not in _BRUSHES:
        return view
    *_, protects, infected = _BRUSHES[view["tool"]]
    people = under_stroke(drawing_of(graph_of(view.scenario)), event.points(), view["brush"])
    painted = paint(view.scenario, people, step=event.whole("frame"), protects=protects, infected=infected)
    before = {name: view.scenario[name] for name in ("start", "painting")}
    before["interventions"] = view.scenario.to_dict()["interventions"]
    return view.with_scenario(painted).remembering(undos=with_step(_undos(view), before))


def _undos(view: View) -> list[dict[str, object]]:
    return undo_steps(view, view.scenario["start"] == "painted")


def _undo(view: View, event: Event) -> View:
    if not _undos(view):
        return view
    *earlier, last = _undos(view)
    restored = view.scenario.replace(start=last.get("start"), painting=last.get("painting")).to_dict()
    scenario = Scenario.from_dict({**restored, "interventions": last.get("interventions")})
    return view.with_scenario(scenario).remembering(undos=earlier)


_EVENTS = {"paint": _paint, "undo": _undo, "rest": load_whole_run, "inspect": inspector.choose}
TAB = Tab("play", "Watch and paint", _draw, _options, _EVENTS)
