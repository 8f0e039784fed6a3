"""The tabs and the sentence for any model that has none of its own."""

from dataclasses import replace
from functools import cache

from components import parts
from components.figures.flow_diagram import flow_figure, in_symbols, places_of
from components.figures.headline import course_figure, ending, headline_curves
from components.model_page import MOST_LISTED, WORKINGS, Tab, unlisted
from components.network import workbench as on_a_network
from components.ode.branch_tabs import HYSTERESIS
from components.ode.compare_tab import COMPARE
from components.ode.copying_tab import COPYING
from components.ode.diagram_tab import BRANCHES
from components.ode.gillespie_tab import CROWDS
from components.ode.options import variable_parameters
from components.ode.overview_tab import OVERVIEW, copies_by_conformity
from components.ode.portrait_tab import PORTRAIT
from components.ode.regime_tab import REGIME_MAP
from components.ode.sensitivity_tab import SENSITIVITY
from components.space import workbench as in_space
from components.tree import Node, html
from components.view import View
from engine import Scenario
from engine.declaration import Feature
from engine.limits import admit, estimate
from engine.ode import ode_model, outlook

_SETTINGS = {"network": on_a_network, "space": in_space}
_MOST_FORETOLD = 12  # states; with more, the search for equilibria would hold up every key and slider


def _flows(view: View) -> list[Node]:
    model = ode_model(view.scenario)
    names = places_of(model)
    rows = [[names[f.source], names[f.target], f.label, in_symbols(model, f.rate)] for f in model.flows]
    table = parts.table(["From", "To", "By", "Rate"], rows[:MOST_LISTED], "Flows")
    terms = [html.P(in_symbols(model, f"{name} = {text}")) for name, text in model.definitions.items()]
    scale = " as shares of everyone" if model.system.domain.shares else ""
    summary = "; ".join(f"{source} to {target}" for source, target, *_ in rows[:MOST_LISTED])
    return [
        parts.plot("flows", "Who moves where", flow_figure(model), f"Flows: {summary}.", width=6, height=5),
        parts.card(
            "flow-rates",
            f"Rates,{scale} per unit of time",
            table,
            unlisted(rows, "flows"),
            *terms[:MOST_LISTED],
            unlisted(terms, "formulas"),
            width=6,
            height=2,
        ),
    ]


FLOWS = Tab("flows", "Flows", _flows)


def _course(view: View) -> list[Node]:
    result = view.run()
    curves, unit = headline_curves(result)
    figure = course_figure(view.scenario, result.series["t"], curves, None, unit)
    return [parts.plot("course", "Over time", figure, f"{ending(curves, unit)}.", width=6, height=5)]


def tabs_for(scenario: Scenario) -> list[Tab]:
    """The tabs that suit the scenario's model."""
    if scenario.setting:
        return list(_SETTINGS[scenario.setting].tabs_for(scenario))
    if not scenario.declaration.has(Feature.WELL_MIXED):
        return [Tab("course", "Over time", _course)]
    model, varied = ode_model(scenario), len(variable_parameters(scenario))
    facts = len(model.states) > 1, copies_by_conformity(scenario), bool(model.flows)
    return list(_mixed_tabs(min(varied, 2), *facts, written=scenario.definition is not None))


@cache
def _mixed_tabs(varied: int, has_plane: bool, conforms: bool, has_flows: bool, *, written: bool) -> list[Tab]:
    def given(condition: object, lack: str, *tabs: Tab) -> list[Tab]:
        """Whoever writes a model can mend what it lacks, so they are told."""
        if condition:
            return [*tabs]
        return [replace(tab, lack=lack) for tab in tabs] if written else []

    nothing_to_vary = "has no parameter in its equations to vary"
    groups = {
        "": [OVERVIEW],
        "Long run": [
            *given(varied, nothing_to_vary, BRANCHES),
            *given(varied > 1, "needs two parameters for a map", REGIME_MAP),
            *given(has_plane, "has one free state, and a portrait needs two", PORTRAIT),
            *given(varied, nothing_to_vary, HYSTERESIS),
        ],
        "What if": [
            *given(varied, nothing_to_vary, SENSITIVITY),
            CROWDS,
            *given(varied, nothing_to_vary, COMPARE),
        ],
        WORKINGS: [
            *[COPYING] * conforms,
            *given(has_flows, "has no flows, such as s -> a: beta * s * a, to draw", FLOWS),
        ],
    }
    return [replace(tab, group=name) for name, tabs in groups.items() for tab in tabs]


def animation(view: View) -> Node:
    """The plainest player of a scenario on a network or in space, or else that of the model's own page."""
    setting = view.scenario.setting
    drawn: Node = (_SETTINGS[setting] if setting else view.page).animation(view)
    return drawn


def sentence(view: View) -> str:
    scenario = view.scenario
    if scenario.setting:
        return str(_SETTINGS[scenario.setting].sentence(view))
    if scenario.declaration.has(Feature.WELL_MIXED) and len(ode_model(scenario).states) <= _MOST_FORETOLD:
        admit(estimate(scenario))
        return outlook(scenario)
    return f"{ending(*headline_curves(view.run()))}."
