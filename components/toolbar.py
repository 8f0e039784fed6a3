"""The tools beside a page's title."""

import json

from components.controls import button, row, upload
from components.events import Download, Event, uploaded
from components.view import Handler, Node, View
from engine.files import scenario_from_bytes
from engine.parameters import Parameter


def toolbar(view: View) -> Node:
    opener = upload("open-scenario", "Open", "open-scenario", accept=".json")
    return row(opener, button("Save", "save-scenario"), id="toolbar")


def _save_scenario(view: View, event: Event) -> Download:
    content = json.dumps(view.scenario.to_dict(), indent=2).encode()
    return Download(f"{view.scenario.model}.json", content, "application/json")


def _open_scenario(view: View, event: Event) -> View:
    scenario = scenario_from_bytes(uploaded(event.text("token")))
    here = scenario.model in view.page.models
    return view.with_scenario(scenario) if here else View.of(scenario.declaration.page, scenario)


TOOLBAR_OPTIONS: tuple[Parameter, ...] = ()
TOOLBAR_EVENTS: dict[str, Handler] = {"save-scenario": _save_scenario, "open-scenario": _open_scenario}
