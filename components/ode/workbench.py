"""All that a page needs for a behaviour model: `model_page(tabs=ode_tabs, sentence=sentence, …)`."""

from dash import html

from components import parts
from components.figures.flow_diagram import flow_figure, in_symbols
from components.model_page import Tab
from components.ode.branch_tabs import BRANCHES, HYSTERESIS, REGIME_MAP
from components.ode.compare_tab import COMPARE
from components.ode.copying_tab import COPYING
from components.ode.crowd_tab import CROWDS
from components.ode.options import variable_parameters
from components.ode.overview_tab import OVERVIEW
from components.ode.portrait_tab import PORTRAIT
from components.ode.sensitivity_tab import SENSITIVITY
from components.view import Node, View
from engine import Scenario
from engine.ode.batch import ode_model
from engine.ode.outlook import outlook


def _flows(view: View) -> list[Node]:
    model = ode_model(view.scenario)
    names = model.compartments
    rows = [[names[f.source], names[f.target], f.label, in_symbols(model, f.rate)] for f in model.flows]
    table = parts.table(["From", "To", "By", "Rate"], rows, "Flows")
    terms = [html.P(f"{name} = {in_symbols(model, text)}") for name, text in model.definitions.items()]
    summary = "; ".join(f"{source} to {target}" for source, target, *_ in rows)
    return [
        parts.plot("flows", "Who moves where", flow_figure(model), f"Flows: {summary}.", width=6, height=5),
        parts.card(
            "flow-rates", "Rates, as shares of everyone per unit of time", table, *terms, width=6, height=2
        ),
    ]


FLOWS = Tab("flows", "Flows", _flows)


def ode_tabs(scenario: Scenario) -> list[Tab]:
    """The tabs that suit the scenario's model, which is any OdeModel."""
    return [
        OVERVIEW,
        BRANCHES,
        *[REGIME_MAP] * (len(variable_parameters(scenario)) > 1),
        *[PORTRAIT] * (len(ode_model(scenario).states) > 1),
        HYSTERESIS,
        SENSITIVITY,
        CROWDS,
        COMPARE,
        *[COPYING] * (scenario.model == "conformity"),
        FLOWS,
    ]


def sentence(view: View) -> str:
    return outlook(view.scenario)
