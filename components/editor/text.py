"""The text that the editor shows, and what happens when it is edited.

The view's scenario is always the last text that worked. One that does not is a draft, kept in memory.
A slider changes the scenario's values and not its definition, so its range holds still during a drag.
"""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from components.editor.gallery import examples
from components.events import Download, Event, uploaded
from components.layout import INTERVENTION_EVENTS
from components.setting_switch import LEFT, SETTING_EVENTS, placed_like
from components.toolbar import TOOLBAR_EVENTS
from components.view import DRAFT, Handler, View
from engine import CatchonError, InputError, Scenario
from engine.data import model_text
from engine.errors import TextError
from engine.exports import export
from engine.limits import check, estimate

_WORTH_WAITING = 0.2  # seconds


def draft_of(view: View) -> dict[str, Any] | None:
    """Its `text`, and its `problem`: a `message`, with any `line`, `column` and `length`."""
    draft = view.memory.get(DRAFT)
    usable = isinstance(draft, dict) and isinstance(draft.get("text"), str) and "problem" in draft
    return draft if usable else None


def shown_text(view: View) -> tuple[str, str]:
    """The text with the sliders' values, and a name for it that stays the same while they move."""
    draft = draft_of(view)
    typed = draft["text"] if draft else view.scenario.definition or ""
    version = hashlib.sha256(typed.encode(errors="replace")).hexdigest()[:16]
    # Interventions have their own notice. As lines of the text, the next edit would apply them twice.
    return typed if draft else export(view.scenario.in_setting("").with_interventions(), "text"), version


def _drafting(view: View, text: str, error: CatchonError) -> View:
    problem: dict[str, Any] = {"message": str(error)}
    if isinstance(error, TextError):
        problem = {
            "message": error.problem,
            "line": error.line,
            "column": error.column,
            "length": error.length,
        }
    return view.remembering(**{DRAFT: {"text": text, "problem": problem}})


def _failure(view: View, scenario: Scenario) -> CatchonError | None:
    """A long animation is not run to its end, or the next edit would wait. Its player tells of a failure."""
    try:
        if scenario.declaration.setting and (cost := estimate(scenario)).seconds > _WORTH_WAITING:
            check(cost)
        else:
            view.run(scenario)
    except CatchonError as error:
        return error
    return None


def _edited(view: View, text: str) -> View:
    try:
        scenario = placed_like(Scenario.from_text(text), view.scenario)
    except CatchonError as error:
        return _drafting(view, text, error)
    try:
        scenario = scenario.with_interventions(*view.scenario.interventions)
    except InputError as error:
        return _drafting(view, text, InputError(f"Remove the interventions, which no longer fit: {error}"))
    # With no good picture to keep, the new model's sliders and equations are of more use than the old one's.
    if (failure := _failure(view, scenario)) and not _failure(view, view.scenario):
        return _drafting(view, text, failure)
    kept = {name: fact for name, fact in view.memory.items() if name == LEFT}
    return replace(view, held=scenario, memory=kept).without_stale_options()


def _edit(view: View, event: Event) -> View:
    return _edited(view, event.text("text").encode(errors="replace").decode())  # JSON has no half of an emoji


def _then_the_draft(handler: Callable[[View, Event], View]) -> Handler:
    """For a change that may be all that a draft was waiting for."""

    def handle(view: View, event: Event) -> View:
        changed, draft = handler(view, event), draft_of(view)
        return _edited(changed, draft["text"]) if draft else changed

    return handle


def _open_file(view: View, event: Event) -> View | Download:
    """A text that was saved with a mistake opens too, with the mistake marked."""
    try:
        return TOOLBAR_EVENTS[event.name](view, event)
    except TextError as error:
        text = model_text(uploaded(event.text("token")))
        if text is None:  # the mistake is inside a scenario
            raise
        return _drafting(view, text, error)


def _open_example(view: View, event: Event) -> View:
    example = examples().get(event.text("name"))
    if example is None:
        raise InputError("The gallery has no such model. Reload the page.")
    return view.opening(Scenario.from_text(example.text))


TEXT_EVENTS: dict[str, Handler] = {
    "edit": _edit,
    "example": _open_example,
    "open-scenario": _open_file,
    **{name: _then_the_draft(each) for name, each in {**INTERVENTION_EVENTS, **SETTING_EVENTS}.items()},
}
