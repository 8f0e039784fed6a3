"""Two scenarios side by side from one seed. B is A with the differences that the options name."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from components import parts
from components.controls import NO_CONTROL, option_control
from components.figures.game import compared_traces
from components.model_page import Tab
from components.protection import learning, pictures
from components.protection.options import LINKS, SHOW
from components.protection.pictures import game_player
from components.protection.summary import describe_outcome, preview
from components.tree import Node, html
from components.view import View
from engine import InputError, Scenario
from engine.parameters import Choice, Flag, Number, Parameter, Text, as_text, exact_number
from engine.protection import people_and_links

_SLOTS = ("differ", "differ2", "differ3", "differ4", "differ5", "differ6")
_OTHER = "other_"
_SHARED = ("seed", "steps")
_MOST_BACKFILLED = 10**8  # pixels; past this, fetching skipped frames costs more than whole traces are worth


def _options(view: View) -> Iterator[Parameter]:
    yield SHOW
    yield replace(LINKS, applies=None)
    free = {
        each.name: each
        for each in view.scenario.declaration.parameters
        if not isinstance(each, Text) and each.name not in _SHARED
    }
    for slot in _SLOTS:
        labels = {name: each.label for name, each in free.items()}
        label, default = "B differs in", "rules"
        if slot != _SLOTS[0]:
            label, default, labels = "and in", "nothing", {"nothing": "nothing else"} | labels
        yield Choice(name=slot, label=label, default=default, options=labels, group=NO_CONTROL)
        if view[slot] == "nothing":
            return
        changed = free.pop(view[slot])
        yield replace(
            changed,
            name=_OTHER + changed.name,
            label=f"in B (A has {as_text(view.scenario[changed.name])})",
            symbol="",
            unit="",
            default=_contrast(changed, view.scenario),
            group=NO_CONTROL,
            follows=(),
            applies=None,
        )


def _contrast(parameter: Parameter, scenario: Scenario) -> Any:
    """A value that differs from the scenario's, to start from."""
    value = scenario[parameter.name]
    if isinstance(parameter, Flag):
        return not value
    if isinstance(parameter, Choice):
        return next(option for option in parameter.options if option != value)
    assert isinstance(parameter, Number) and parameter.slider
    if parameter.name == "rewire":
        return 0 if value else min(max(1, people_and_links(scenario.parameters)[1] // 10), parameter.valid[1])
    step = exact_number(parameter.slider[2] * (1 if parameter.integer else 10)) or 0
    now = exact_number(value) or 0
    return now + step if parameter.admits(now + step) else now - step


def _differences(view: View) -> dict[str, Any]:
    names = [view[slot] for slot in _SLOTS if slot in view.declared and view[slot] != "nothing"]
    return {name: view[_OTHER + name] for name in names}


def _draw(view: View) -> list[Node]:
    controls = [
        option_control(view, name) for name in view.declared if name in _SLOTS or name.startswith(_OTHER)
    ]
    note = html.P("Both use one seed, so they meet the same luck.", className="aside")
    drawn = parts.guarded(view, _pair)
    said = [html.P(each) for each in _endings(view)] if isinstance(drawn, list) else []
    card = parts.card(
        "differences", "What differs", *controls, note, html.Div(said, id="endings"), width=2, height=4
    )
    return [drawn[0], card, *drawn[1:]] if isinstance(drawn, list) else [drawn, card]


def _endings(view: View) -> list[str]:
    pair = {"A": view.scenario, "B": view.scenario.replace(**_differences(view))}
    return [f"{name}: {describe_outcome(preview(each))}" for name, each in pair.items()]


def compared(view: View) -> str:
    """The page's sentence on this tab, where A's outcome alone would mislead."""
    try:
        return " ".join(_endings(view))
    except InputError:  # the tab says what is wrong with B
        return f"A: {describe_outcome(preview(view.scenario))}"


def _pair(view: View) -> list[Node]:
    changes = _differences(view)
    pair = (view.scenario, view.scenario.replace(**changes))
    summary = " ".join(_endings(view))
    screens = [
        pictures.screen(
            each,
            view["show"],
            f"{'AB'[source]}: " + ", ".join(f"{name} = {as_text(each[name])}" for name in changes),
            links=view["links"],
            source=source,
            immunity=any(either["immunity"] for either in pair),
        )
        for source, each in enumerate(pair)
    ]
    sources = [(each, view["show"]) for each in pair]
    runs = [(each.shares if each.whole else None, each.people) for each in map(preview, pair)]
    # Traces that come with the frames have gaps after a jump, unless the frames between are fetched too.
    pixels = view.scenario["steps"] * max(people for _, people in runs)
    backfills = any(shares is None for shares, _ in runs) and pixels <= _MOST_BACKFILLED
    panels = [game_player("pair", sources, screens, summary, width=4, height=4, backfills=backfills)]
    for name, title in (("protecting", "Protection"), ("infected", "Prevalence")):
        traces = compared_traces(name, runs, view.scenario["steps"])
        panels.append(parts.plot(f"compare-{name}", title, traces, summary, player="pair", height=2))
    return [*panels, *learning.panels(view.scenario)] if "learning" in changes else panels


TAB = Tab("compare", "Compare", _draw, _options)
