"""The layout of every model's page: a question, controls, a sentence, and tabs of linked plots."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

from components import layout, parts
from components.controls import (
    NO_CONTROL,
    Marks,
    button,
    model_control,
    option_control,
    parameter_controls,
    row,
)
from components.events import Event
from components.setting_switch import SETTING_EVENTS, placed_like, setting_switch
from components.toolbar import TOOLBAR_EVENTS, TOOLBAR_OPTIONS, toolbar
from components.tree import Node, html
from components.view import FITTED_DATA, Handler, Page, View, per_view
from engine import CatchonError, InputError, Scenario
from engine.declaration import Declaration, Feature, Preset
from engine.equations import typeset
from engine.model import model_of
from engine.ode import OdeModel
from engine.parameters import Choice, Parameter, Text
from engine.registry import is_built_in

WORKINGS = "How it works"
"""The group of the tabs that show the model itself."""
MOST_LISTED = 120
"""Rows or equations in one card. A browser takes seconds over a thousand."""
_MOST_TABS = 8  # in one row; more are grouped


@dataclass(frozen=True)
class Tab:
    """Only the tab in view is computed."""

    key: str
    label: str
    draw: Callable[[View], Sequence[Node]]
    """Its panels: plots, players and cards."""
    options: Callable[[View], Iterable[Parameter]] = lambda view: ()
    """Their controls stand in a row above the panels, except for Text and the group NO_CONTROL."""
    events: Mapping[str, Handler] = field(default_factory=dict)
    needs: tuple[Feature, ...] = ()
    """For a model without these, the page says why it does not offer the tab."""
    lack: str = ""
    """Any other reason not to offer it, in words that follow 'This model'."""
    group: str = ""
    """The name that it shares with its neighbours, on a page with many tabs."""


def model_page(
    *,
    route: str,
    name: str,
    order: int,
    question: str,
    tabs: Callable[[Scenario], Sequence[Tab]],
    sentence: Callable[[View], str],
    models: tuple[str, ...] = (),
    marks: Callable[[View], Mapping[str, Marks]] = lambda view: {},
    opening: Callable[[str], Scenario] = lambda model: Scenario(model=model),
    controls: Callable[[View], Sequence[Node]] | None = None,
    beside: Callable[[View], Node] = lambda view: None,
) -> Page:
    """The page of every model that names this route, and of any other `models`.

    `sentence` says in plain words what happens. `marks` gives ticks for sliders, by parameter. `controls`
    replaces the presets and sliders, and `beside` stands before them.
    """

    @per_view
    def every_tab(view: View) -> list[Tab]:
        own = tabs(view.scenario)
        return [*own, *[EQUATIONS] * all(tab.key != EQUATIONS.key for tab in own)]

    @per_view
    def by_key(view: View) -> dict[str, Tab]:
        return {tab.key: tab for tab in every_tab(view) if not _lack(view, tab)}

    def options(view: View) -> Iterator[Parameter]:
        offered = by_key(view)
        labels = {key: tab.label for key, tab in offered.items()}
        yield Choice(name="tab", label="tab", default=next(iter(labels)), options=labels)
        yield from TOOLBAR_OPTIONS
        with suppress(CatchonError):  # the tab says why when it is drawn
            yield from offered[view["tab"]].options(view)

    def events(view: View) -> dict[str, Handler]:
        own: dict[str, Handler] = {
            "preset": _open_preset,
            "to-sweep": _to_sweep,
            "to-data": _to_data,
            "to-policy": lambda view, event: View.of("/policy", view.scenario),
        }
        shared = {**layout.INTERVENTION_EVENTS, **SETTING_EVENTS, **TOOLBAR_EVENTS}
        return {**own, **shared, **by_key(view)[view["tab"]].events}

    def usual_controls(view: View) -> list[Node]:
        return [model_control(view), _presets(view), *parameter_controls(view, marks(view))]

    def draw(view: View) -> Node:
        cautions = [parts.notice(text) for text in model_of(view.scenario).cautions(view.scenario)]
        tab, every = by_key(view)[view["tab"]], every_tab(view)
        groups = {each.key: each.group for each in every} if len(every) > _MOST_TABS else {}
        # The tab comes first: work that ended after the sentence was written would leave it no timer.
        options_row, panels = _tab_contents(view, tab)
        says = parts.guarded(view, sentence)
        fittable = view.scenario.declaration.well_mixed.has(Feature.WELL_MIXED)
        said = says["props"]["children"] if isinstance(says, dict) else says
        is_said = isinstance(panels, dict) and panels["props"].get("children") == said  # the same refusal
        return layout.workbench(
            view,
            tools=[toolbar(view)],
            stage=[
                layout.tab_bar(view, groups, _not_offered(view, every)),
                options_row,
                parts.panels(None if is_said else panels),
            ],
            says=says,
            notes=[*cautions, layout.interventions_notice(view)],
            controls=[setting_switch(view), *(controls or usual_controls)(view), _ways_on(fittable)],
            beside=beside(view),
        )

    return Page(
        route=route,
        name=name,
        order=order,
        question=question,
        shows=lambda model: model.page == route or model.name in models,
        opening=opening,
        options=options,
        events=events,
        draw=draw,
        heading=lambda view: "" if is_built_in(view.scenario.model) else view.scenario.declaration.title,
    )


def _lack(view: View, tab: Tab) -> str:
    features = view.scenario.declaration.features if tab.needs else ()
    return next((need.value for need in tab.needs if need not in features), tab.lack)


def _not_offered(view: View, tabs: Sequence[Tab]) -> Node:
    return _reasons(tuple((tab.label, lack) for tab in tabs if (lack := _lack(view, tab))))


@lru_cache(maxsize=32)
def _reasons(lacks: tuple[tuple[str, str], ...]) -> Node:
    reasons: dict[str, list[str]] = {}
    for label, lack in lacks:
        reasons.setdefault(lack, []).append(label)
    said = [
        html.P(f"Not offered: {', '.join(labels)}. This model {lack}.") for lack, labels in reasons.items()
    ]
    count = html.Summary(f"{sum(map(len, reasons.values()))} not offered")
    return html.Details([count, html.Div(said)], id="not-offered", className="menu", hidden=not said)


def _to_data(view: View, event: Event) -> View:
    """A model that came from a fit goes back to the same data."""
    match view.memory.get(FITTED_DATA):
        case [str(example), dict(memory)]:
            return replace(View.of("/data", view.scenario, example=example), memory=memory)
    return View.of("/data", view.scenario)


def _to_sweep(view: View, event: Event) -> View:
    """Runs that were averaged become replicates, so that the sweep can count those that die out."""
    scenario, name = view.scenario, view.scenario.declaration.with_role("runs")
    if not name:
        return View.of("/sweep", scenario)
    return View.of("/sweep", scenario.replace(**{name: 1}), replicates=scenario[name])


@cache
def _ways_on(fittable: bool) -> Node:
    """Events rather than links, so that a scenario too large for a link goes too."""
    ways = [button("Sweep these values", "to-sweep"), button("Plan a policy", "to-policy")]
    fits = button("Fit it to data", "to-data") if fittable else None
    return row(*ways, fits, id="elsewhere")


def _tab_contents(view: View, tab: Tab) -> tuple[Node, Node]:
    """The row of its options, and its panels."""
    controls: list[Node] = []

    def draw(view: View) -> Node:
        shown = [
            each for each in tab.options(view) if each.group != NO_CONTROL and not isinstance(each, Text)
        ]
        controls.extend(option_control(view, each.name) for each in shown)
        return tab.draw(view)

    panels = parts.guarded(view, draw)
    return row(*controls, id="tab-options"), panels


@lru_cache(maxsize=32)
def _preset_scenarios(model: Declaration) -> list[tuple[Preset, Scenario]]:
    return [(preset, Scenario(model=model.name, parameters=preset.values)) for preset in model.presets]


def _presets(view: View) -> Node:
    model = view.scenario.declaration
    present = view.scenario.parameters.items()
    same = [each for each, scenario in _preset_scenarios(model) if scenario.parameters.items() <= present]
    # Presets can share their values and differ in what they show.
    same.sort(
        key=lambda each: (
            each not in model.setting_presets,
            each.label != view.memory.get("preset"),
            each.view.get("tab", view["tab"]) != view["tab"],
        )
    )
    labels = {preset.label: preset.label for preset in model.presets}
    chosen, note = (same[0].label, same[0].note) if same else ("", "")
    return layout.preset_chooser(labels, chosen, note, otherwise="Your own values")


def _open_preset(view: View, event: Event) -> View:
    for preset, scenario in _preset_scenarios(view.scenario.declaration):
        if preset.label == event.text("value"):
            kept = {each.name: view.chosen[each.name] for each in TOOLBAR_OPTIONS if each.name in view.chosen}
            fresh = replace(view, held=scenario, chosen=kept, memory={"preset": preset.label})
            if scenario.setting != view.scenario.setting:
                # Only the model's values apply here: its view is that of everyone mixing.
                return replace(fresh, held=placed_like(scenario, view.scenario), chosen=view.chosen)
            return fresh.with_options(**preset.view)
    raise InputError("This model has no such preset.")


@lru_cache(maxsize=8)
def equation_lines(model: Declaration) -> tuple[str, ...]:
    """The LaTeX that a model declares, or else that of the equations that it runs."""
    model = model.well_mixed
    if model.equations or not isinstance(model, OdeModel):
        return model.equations
    return tuple(typeset(model.dynamics.definition))


def unlisted(items: Sized, what: str) -> Node:
    more = len(items) - MOST_LISTED
    return html.P(f"The model's text has {more:,} more {what}.", className="aside") if more > 0 else None


def _equations(view: View) -> list[Node]:
    model = view.scenario.declaration
    rows: list[list[Node]] = [
        [each.symbol, html.Code(each.name), each.label, each.unit, each.allowed]
        for each in model.parameters
        if not isinstance(each, Text)
    ]
    names = parts.table(
        ["Symbol", "Name", "Meaning", "Unit", "Valid values"], rows[:MOST_LISTED], "Parameters"
    )
    source = html.P(f"Source: {model.source}", className="aside") if model.source else None
    return [
        parts.card(
            f"equations-{model.name}",
            model.title,
            parts.equations(equation_lines(model)[:MOST_LISTED]),
            unlisted(equation_lines(model), "equations"),
            source,
            width=6,
            height=1,
        ),
        parts.card("parameter-table", "Parameters", names, unlisted(rows, "parameters"), width=6, height=1),
    ]


EQUATIONS = Tab("equations", "Equations", _equations, group=WORKINGS)
"""Every page's last tab, unless the page lists one with its key."""
