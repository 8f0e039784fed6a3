"""Choosing by hand who starts in which compartment."""

from collections.abc import Iterator

import numpy as np

from components import parts
from components.controls import button, row
from components.events import Event
from components.network import pictures
from components.network.brush import WIDTH, link_notice, undo_steps, with_step
from components.network.drawing import brush_radius, under_stroke
from components.player import Brush
from components.tree import Node, html
from components.view import View
from engine import Scenario
from engine.networks.spread import paint, starters, unstarted
from engine.parameters import Choice, Parameter

_START, _PAINTING = "network.start", "network.painting"
_BRUSH = "paint-"  # and a compartment's name


def options(view: View) -> Iterator[Parameter]:
    """Whoever chooses to paint the start is handed the brush."""
    scenario = view.scenario
    brushes = {_BRUSH + name: f"Paint: {words}" for name, words in pictures.words_of(scenario).items()}
    blank = _is_painted(scenario) and not scenario[_PAINTING]
    yield Choice(
        name="tool",
        label="Pointer",
        default=_BRUSH + (*starters(scenario), unstarted(scenario))[0] if blank else "inspect",
        options={"inspect": "Inspect a person", **brushes},
    )
    yield WIDTH


def _is_painted(scenario: Scenario) -> bool:
    return bool(scenario[_START] == "painted")


def _ink(view: View) -> str:
    """The compartment that the pointer paints, if any."""
    return str(view["tool"]).partition(_BRUSH)[2]


def brush(view: View) -> Brush | None:
    if not _ink(view):
        return None
    radius, colour = (
        brush_radius(pictures.drawn(view.scenario), view["brush"]),
        pictures.colours_of(view.scenario),
    )
    return Brush("paint", radius, colour[_ink(view)], restarts=True, rewinds=True)


def card(view: View) -> Node:
    scenario, painted = view.scenario, _is_painted(view.scenario)
    said = "Drag over the picture to choose who starts where, then press Play."
    if painted:
        said += " The painting takes the place of the sliders for the start, where everyone mixes too."
    buttons = row(
        button("Undo", "undo", disabled=not undo_steps(view, painted), id="undo"),
        button("Start from a blank", "clear", id="clear"),
    )
    kept = link_notice(scenario, _PAINTING) if painted and scenario[_PAINTING] else None
    return parts.card("painting", "Paint the start", html.P(said), kept, buttons)


def _with_painting(view: View, painted: Scenario) -> View:
    before = {name: view.scenario[name] for name in (_START, _PAINTING)}
    steps = with_step(undo_steps(view, _is_painted(view.scenario)), before)
    return view.with_scenario(painted).with_options(tool=view["tool"]).remembering(undos=steps)


def _paint(view: View, event: Event) -> View:
    if not _ink(view):
        return view
    people = under_stroke(pictures.drawn(view.scenario), event.points(), view["brush"])
    return _with_painting(view, paint(view.scenario, people, _ink(view)))


def _clear(view: View, event: Event) -> View:
    scenario = view.scenario
    blank = unstarted(scenario)
    return _with_painting(view, paint(scenario, np.arange(pictures.drawn(scenario).people), blank))


def _undo(view: View, event: Event) -> View:
    steps = undo_steps(view, _is_painted(view.scenario))
    if not steps:
        return view
    restored = view.with_parameters(**{name: steps[-1].get(name) for name in (_START, _PAINTING)})
    return restored.remembering(undos=steps[:-1])


EVENTS = {"paint": _paint, "clear": _clear, "undo": _undo}
