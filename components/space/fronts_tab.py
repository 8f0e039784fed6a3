"""How fast a border moves and which way, and the smallest patch that survives."""

from components import parts
from components.controls import button, row
from components.figures.fields import front_figure
from components.figures.plot import axis, figure
from components.model_page import Tab
from components.space.later import Failure, Later
from components.space.layers import space_model, space_player
from components.tree import Node, html
from components.view import View
from engine import InputError, Scenario
from engine.declaration import Feature
from engine.fields import SmallestPatch, TravellingFront, patch_cost, smallest_patch, travelling_front
from engine.formatting import significant
from engine.limits import estimate

_WORKING = "Working it out…"
_CLEARLY = 0.1  # of the smallest width. A patch much nearer to it lingers for the whole run


def _with_a_border(scenario: Scenario) -> Scenario:
    if scenario["space.start"] in ("front", "patch"):
        return scenario
    return scenario.replace(**{"space.start": "front"})


def can_have_a_border(scenario: Scenario) -> bool:
    try:
        _with_a_border(scenario)
    except InputError:
        return False
    return True


def _patch_asked(scenario: Scenario) -> Scenario:
    """The search is the same whichever patch is being watched."""
    return scenario.replace(**{"space.start": "patch", "space.extent": 0.5, "space.paint": ""})


_FRONT = Later("front", travelling_front, estimate, "Timing the front", _with_a_border)
_PATCH = Later("patch", smallest_patch, patch_cost, "The search for the smallest patch", _patch_asked)


def _unanswered(failure: Failure | None) -> Node:
    return parts.notice(failure.message) if failure else html.P(_WORKING, className="aside")


def _track(scenario: Scenario, front: TravellingFront | Failure | None) -> Node:
    unit = space_model(scenario).time_unit
    if not isinstance(front, TravellingFront):
        blank = axis("", (0, 1), visible=False)
        drawn, said = figure([], blank, blank) | {"waiting": not front}, front.message if front else _WORKING
    else:
        theory = ("at the pulled speed", front.pulled_speed) if front.pulled_speed else None
        titles = f"time ({unit})" if unit else "time", "position of the border"
        drawn = front_figure(front, theory, titles, scenario["space.length"])
        said = front.summary
    summary = f"The border's position over time. {said}"
    return parts.plot("front", "Where the border is", drawn, summary, width=2, height=4, player="invasion")


def _speed(view: View, front: TravellingFront | Failure | None) -> list[Node]:
    if not isinstance(front, TravellingFront):
        return [_unanswered(front)]
    told = parts.own_warnings(view, front.warnings)
    if front.speed is None or front.window is None:
        return told
    facts = [("the border", str(front.direction)), ("at a speed of", significant(abs(front.speed), 3))]
    began, ended = (significant(time, 3) for time in front.window)
    note = f"Timed from {began} to {ended}, in lengths per unit of time."
    if front.pulled_speed:
        facts.append(("pulled speed, in theory", significant(front.pulled_speed, 3)))
        note += " A front that its leading edge pulls nears that speed from below; a pushed one is faster."
    return [parts.figures(*facts), html.P(note, className="aside"), *told]


def _patch(view: View) -> list[Node]:
    scenario, model = view.scenario, space_model(view.scenario)
    if not model.base.has(Feature.AUTONOMOUS):
        return [html.P("This model changes with time, so no one size decides whether a patch survives.")]
    found = _PATCH.known(view)
    if not isinstance(found, SmallestPatch):
        return [_unanswered(found), _PATCH.timer(view, found)]
    told = [html.P(found.summary, id="patch-summary"), *parts.own_warnings(view, found.warnings)]
    if found.width is None:
        return told

    def watch(label: str, width: float) -> Node:
        extent = min(float(f"{width / scenario['space.length']:.3g}"), 1)
        return button(label, sets={"space.start": "patch", "space.extent": extent, "space.paint": ""})

    smaller, larger = (found.width * (1 + way * _CLEARLY) for way in (-1, 1))
    return [*told, row(watch("Watch a smaller one", smaller), watch("Watch a larger one", larger))]


def _draw(view: View) -> list[Node]:
    scenario, subject = _with_a_border(view.scenario), space_model(view.scenario).subject
    front = _FRONT.known(view)
    swapped = "Your start has no border to time, so this tab starts the same model from a front."
    return [
        space_player(
            scenario, "invasion", f"The border of {subject}, as it moves.", width=4, height=4, backfills=True
        ),
        _track(scenario, front),
        parts.card(
            "speeds",
            "Speed and direction",
            *_speed(view, front),
            None if scenario is view.scenario else html.P(swapped, className="aside"),
            height=2,
        ),
        parts.card("patch", "The smallest patch that survives", *_patch(view), height=2),
        _FRONT.timer(view, front),
    ]


FRONTS = Tab("fronts", "Fronts", _draw, events={**_FRONT.events, **_PATCH.events})
