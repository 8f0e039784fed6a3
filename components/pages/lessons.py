"""The list of lessons, and the lesson that is open."""

from collections.abc import Iterator
from dataclasses import replace

from components import parts
from components.lessons.lesson import Lesson
from components.lessons.library import OWN, library
from components.lessons.sections import plain_text
from components.lessons.steps import draw_step, scenario_in_view, step_options
from components.toolbar import TOOLBAR_OPTIONS, toolbar, toolbar_events
from components.tree import Node, html
from components.view import Page, View
from engine import InputError, Scenario
from engine.parameters import Choice, Parameter

_LEAD = "About ten minutes each. Predict what will happen, try it, then read why."


class _LessonName(Choice):
    @property
    def allowed(self) -> str:
        return "one of the lessons listed here"


def _options(view: View) -> Iterator[Parameter]:
    yield from TOOLBAR_OPTIONS
    names = dict.fromkeys(["", *library().lessons], "")
    yield _LessonName(name="lesson", label="its name", default="", options=names)
    if lesson := _open_lesson(view):
        yield from step_options(view, lesson)


def _open_lesson(view: View) -> Lesson | None:
    return library().lessons.get(view["lesson"])


def _scenario(view: View) -> Scenario:
    lesson = _open_lesson(view)
    if lesson is None:
        raise InputError("Open a lesson first.")
    return scenario_in_view(view, lesson)


def _draw(view: View) -> Node:
    if lesson := _open_lesson(view):
        return draw_step(view, lesson)
    found = library()
    doors = {name: _door(view, name, lesson) for name, lesson in found.lessons.items()}
    ours = [door for name, door in doors.items() if not name.startswith(OWN)]
    theirs = [door for name, door in doors.items() if name.startswith(OWN)]
    faults = [parts.notice(fault) for fault in found.faults]
    added = [html.H2("From your teacher"), html.Div(theirs, className="doors"), html.Div(faults, id="faults")]
    return html.Div(
        [
            html.Div([html.H1("Lessons"), toolbar(view)], className="heading"),
            html.P(_LEAD, className="lead"),
            html.Div(ours, className="doors"),
            *(added if theirs or faults else ()),
        ],
        id="page-lessons",
        className="article",
    )


def _door(view: View, name: str, lesson: Lesson) -> Node:
    mode = {"mode": view["mode"]} if view["mode"] != "explore" else {}
    about = [html.P(plain_text(block)) for block in lesson.introduction[:1]]
    counts = {"step": len(lesson.steps), "exercise": len(lesson.exercises.items) if lesson.exercises else 0}
    size = ", ".join(f"{count} {word}{'s' * (count > 1)}" for word, count in counts.items() if count)
    return html.A(
        [html.H2(lesson.title), *about, html.P(size, className="aside")],
        href=replace(view, chosen={**mode, "lesson": name}).link,
        className="door",
    )


_EVENTS = {name: handler for name, handler in toolbar_events(_scenario).items() if name != "open-scenario"}
PAGE = Page(
    route="/lessons",
    name="Lessons",
    order=6,
    question="Lessons in how behaviour spreads",
    draw=_draw,
    options=_options,
    events=lambda view: _EVENTS,
)
