"""The dashboard's one round trip: a view and what the user did go in, and what to redraw comes out."""

import base64
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl

from pydantic import Base64Bytes, BaseModel, ValidationError

from components import pieces, tree
from components.events import Download, Event, UploadNeeded, keep_uploads
from components.parts import notice
from components.setting_switch import placed_like
from components.tree import Node, html
from components.view import OPTION, View, all_pages
from engine import CatchonError, InputError, Scenario
from engine.errors import quoted
from engine.links import field_name, parameter_name, read_link, whole_query


class _State(BaseModel):
    route: str
    scenario: dict[str, Any] | None = None
    chosen: dict[str, str | bool | int | float] = {}
    memory: dict[str, Any] = {}


class _Request(BaseModel):
    link: str = "/"
    state: _State | None = None
    """Without it, the link is opened."""
    changes: dict[str, Any] = {}
    event: Event | None = None
    files: dict[str, Base64Bytes] = {}
    held: dict[str, str] = {}


def answer(fields: object, prefix: str = "") -> str:
    """The answer to a request from assets/exchange.js, as JSON text."""
    try:
        request = _Request.model_validate(fields)
    except ValidationError:
        return '{"refusal": "The request was not understood. Reload the page."}'
    try:
        keep_uploads(request.files)
        reply = _reply(request, prefix)
    except UploadNeeded as needed:
        reply = {"resend": str(needed)}
    except CatchonError as error:
        reply = {"refusal": str(error)}
    finally:
        keep_uploads({})
    return tree.to_json(reply).decode()


def _reply(request: _Request, prefix: str) -> dict[str, Any]:
    before = _restore(request.state) if request.state else open_link(request.link)
    view = _changed(before, request.changes, typed=True)
    if request.event:
        outcome = _handled(view, request.event)
        if isinstance(outcome, Download):
            encoded = base64.b64encode(outcome.content).decode()
            return {"download": {"name": outcome.name, "type": outcome.media_type, "content": encoded}}
        view = outcome
    view, content = _drawn(view, before, list(request.changes))
    controls = tree.widgets(content, "Control") if view.errors else ()
    shown = {control["name"] for control in controls if not control["hidden"]}
    notices = [*view.notices, *(message for name, message in view.errors.items() if name not in shown)]
    scenario = view.held.to_dict() if view.held else None
    return {
        "state": {
            "route": view.page.route,
            "scenario": scenario,
            "chosen": view.chosen,
            "memory": view.memory,
        },
        "link": prefix + view.link,
        "title": f"{view.heading} · Catchon",
        "notices": notices,
        **pieces.changes(html.Div(content, id="page"), request.held),
    }


def _restore(state: _State) -> View:
    page = all_pages().get(state.route)
    scenario = Scenario.from_dict(state.scenario) if page and page.usual_model else None
    if page is None or (scenario and not page.shows(scenario.declaration)):
        raise InputError("This page cannot show that scenario. Reload the page.")
    return View(page, scenario, state.chosen, state.memory)


def open_link(link: str) -> View:
    """The view that a link spells, with a notice for each part that was not used."""
    route = "/" + link.partition("#")[0].partition("?")[0].strip("/")
    if route not in all_pages():
        return View.of("/").with_notices(f"There is no page {quoted(route)}. This is the home page.")
    view, pairs = View.of(route), parse_qsl(whole_query(link), keep_blank_values=True)[:300]
    options: Mapping[str, str] = {
        name.removeprefix(OPTION): value for name, value in pairs if name.startswith(OPTION)
    }
    others = [name for name, _ in pairs if not name.startswith(OPTION)]
    if others and view.held:
        try:
            read = read_link(link, view.scenario.model)
        except InputError as error:
            return view.with_notices(f"The link was not used. {error}")
        view = (
            View.of(route, read.scenario)
            if view.page.shows(read.scenario.declaration)
            else View.home(read.scenario)
        )
        view, options = view.with_notices(*read.unused, *read.doubts), read.view
    elif others:
        view = view.with_notices(f"The link's {quoted(', '.join(others))} was not used by this page.")
    view = _changed(view, {OPTION + name: value for name, value in options.items()})
    unused = [f"The link's {quoted(name)} was not used: {error}" for name, error in view.errors.items()]
    return replace(view.with_notices(*unused), errors={})


def _changed(view: View, changes: Mapping[str, Any], *, typed: bool = False) -> View:
    """Apply every change that is valid, and note an error for each of the others.

    What was `typed` may be in any country's spelling. A link has one meaning everywhere.
    """
    kept, errors = dict(changes), {}
    while kept:
        try:
            view = _apply(
                view, {name: _read_typed(view, name, kept[name]) for name in kept} if typed else kept
            )
            break
        except InputError as error:
            culprit = _culprit(error, list(kept))
            errors[culprit] = str(error)
            del kept[culprit]
    return replace(view, errors=errors)


def _read_typed(view: View, control: str, value: Any) -> Any:
    if control.startswith(OPTION):
        name, declared = control.removeprefix(OPTION), view.declared
    else:
        name, declared = parameter_name(control), view.held.declaration.declared if view.held else {}
    if not isinstance(value, str) or name not in declared:
        return value
    try:
        return declared[name].read_typed(
            value, view[name] if control.startswith(OPTION) else view.scenario[name]
        )
    except InputError as error:
        raise InputError(str(error), control) from None


def _culprit(error: CatchonError, changed: list[str]) -> str:
    """The changed control that an error names, or else the last."""
    named = getattr(error, "parameter", None) or ""
    return next((each for each in (field_name(named), named, *changed[-1:]) if each in changed), "")


def _apply(view: View, changes: Mapping[str, Any]) -> View:
    parameters = {name: value for name, value in changes.items() if not name.startswith(OPTION)}
    if "model" in parameters:
        model = parameters.pop("model")
        if model != view.scenario.model:
            if model not in view.page.models:
                raise InputError(f"This page has no model {quoted(model)}.", "model")
            view = view.with_scenario(_in_the_same_setting(view.page.opening(model), view.scenario))
    if parameters:
        view = view.with_parameters(**{parameter_name(name): value for name, value in parameters.items()})
    options = {name.removeprefix(OPTION): value for name, value in changes.items() if name.startswith(OPTION)}
    return view.with_options(**options) if options else view


def _in_the_same_setting(scenario: Scenario, before: Scenario) -> Scenario:
    try:
        return placed_like(scenario, before)
    except InputError:  # the switch shows that everyone mixes again
        return scenario


def _handled(view: View, event: Event) -> View | Download:
    handler = view.page.events(view).get(event.name)
    try:
        # A click can arrive just after its tab has gone.
        return handler(view, event) if handler else view
    except CatchonError as error:
        return view.with_notices(str(error))


def _drawn(view: View, before: View, changed: list[str]) -> tuple[View, Node]:
    """Draw the new view. If only the old one can be drawn, keep it and say why."""
    same_place = view.page is before.page and view.chosen.get("tab") == before.chosen.get("tab")
    same_place &= (view.held and view.held.setting) == (before.held and before.held.setting)
    # A text that has just been typed or opened must stay, whatever becomes of its pictures.
    new_text = view.held and view.held.definition is not None and not before.holds_model_of(view.held)
    if same_place and not new_text and (view.held, view.chosen) != (before.held, before.chosen):
        try:
            return view, view.page.draw(replace(view, strict=True))
        except CatchonError as error:
            kept = replace(before, errors={**view.errors, _culprit(error, changed): str(error)}, strict=True)
        try:
            return kept, kept.page.draw(kept)
        except CatchonError:
            pass  # neither can be drawn, so let the user go on towards one that can
    try:
        return view, view.page.draw(view)
    except CatchonError as error:
        return view, html.Div([html.H1(view.heading), notice(str(error), "error")], className="article")
