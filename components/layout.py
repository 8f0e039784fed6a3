"""The one way to lay out a page that has controls beside a stage, and the parts that such pages share."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from components import parts
from components.controls import button, control
from components.events import Event
from components.manual import help_link
from components.tree import Node, html
from components.view import OPTION, View
from engine.parameters import Choice, as_text


def workbench(
    view: View,
    *,
    tools: Sequence[Node],
    says: Node,
    notes: Sequence[Node],
    stage: Sequence[Node],
    controls: Sequence[Node],
    beside: Node = None,
) -> Node:
    """The page's heading with its `tools`, then what it `says` with `notes` under it, then the rest.

    On a phone, the controls stay in a sheet at the bottom while the plots scroll past.
    """
    return html.Div(
        [
            html.Div([html.H1(view.heading, id="heading"), *tools], className="heading"),
            beside,
            html.Div([sentence(says), html.Div(list(notes), id="cautions")], className="verdict"),
            html.Div(list(stage), className="stage"),
            html.Section(list(controls), id="controls", className="controls", **parts.aria(label="Controls")),
        ],
        id=f"page{view.page.route.replace('/', '-')}",
        className="workbench",
    )


def sentence(says: Node) -> Node:
    """The page's answer, in plain words."""
    return html.P(says, id="sentence", className="sentence", role="status")


def tab_bar(view: View, groups: Mapping[str, str] | None = None, aside: Node = None) -> Node:
    """A button for each value of the page's option `tab`, and then any `aside`.

    Tabs that `groups` gives one name stand behind it, and show while it is chosen.
    """
    tabs = view.declared["tab"]
    assert isinstance(tabs, Choice)
    named = tuple((key, label, (groups or {}).get(key) or label) for key, label in tabs.options.items())
    return html.Div(
        [*_tab_rows(named, view["tab"]), aside, help_link(view)],
        id="tabs",
        role="group",
        **parts.aria(label="Views"),
    )


@lru_cache(maxsize=128)
def _tab_rows(tabs: tuple[tuple[str, str, str], ...], shown: str) -> tuple[Node, ...]:
    """From each tab's key, label and group."""
    members: dict[str, dict[str, Node]] = {}
    for key, label, group in tabs:
        tab = button(label, sets={OPTION + "tab": key}, pressed=key == shown, id=f"tab-{key}")
        members.setdefault(group, {})[key] = tab
    first: list[Node] = []
    second: list[Node] = []
    for name, own in members.items():
        if len(own) == 1:
            first += own.values()
            continue
        chosen, id = shown in own, f"group-{len(second)}"
        first.append(
            button(name, sets={OPTION + "tab": shown if chosen else next(iter(own))}, pressed=chosen, id=id)
        )
        named = {"id": f"{id}-tabs", "role": "group", **parts.aria(labelledby=id)}
        second.append(html.Div([*own.values()], className="subtabs", hidden=not chosen, **named))
    return html.Div(first, className="tabs"), *second


def preset_chooser(labels: Mapping[str, str], chosen: str, note: str, *, otherwise: str) -> Node:
    """Sends the event `preset` with a key of `labels`. While none is `chosen` it reads `otherwise`."""
    return _preset_chooser(tuple(labels.items()), chosen, note, otherwise)


@lru_cache(maxsize=64)
def _preset_chooser(labels: tuple[tuple[str, str], ...], chosen: str, note: str, otherwise: str) -> Node:
    choice = Choice(
        name="preset", label="Preset", default="", options=({} if chosen else {"": otherwise}) | dict(labels)
    )
    chooser = control(choice, chosen, name="preset", event="preset")
    said = html.P(note, id="preset-note", className="aside")
    return html.Div([chooser, said], className="presets", hidden=not labels)


def interventions_notice(view: View, words: str = "") -> Node:
    """Say what changes during a run, since no slider shows it. The page merges in INTERVENTION_EVENTS."""
    listed = [
        f"{each.parameter} × {as_text(each.factor)} from {as_text(each.start)} to {as_text(each.end)}"
        for each in view.scenario.interventions
    ]
    if not listed:
        return None
    words = words or f"Interventions act on every run: {'; '.join(listed)}."
    return parts.notice([words, " ", button("Remove them", "remove-interventions", style="quiet")], "note")


def _remove_interventions(view: View, event: Event) -> View:
    return view.with_scenario(view.scenario.with_interventions())


INTERVENTION_EVENTS = {"remove-interventions": _remove_interventions}
