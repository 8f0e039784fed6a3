"""Which parameters matter most, and how steeply."""

from collections.abc import Iterator

from components import parts
from components.figures.branches import index_figure, level_words, slope_figure
from components.model_page import Tab
from components.ode.branch_tabs import NEEDS, diagram_of
from components.ode.options import axis_options, number, reading_option, readings, symbol
from components.tree import Node
from components.view import View
from engine.links import field_name
from engine.ode import equilibrium_slopes, sensitivities, sign_warnings, system_of
from engine.parameters import Parameter


def _options(view: View) -> Iterator[Parameter]:
    yield reading_option(view)
    yield from axis_options(view, label="Slope against")


def _sensitivity(view: View) -> list[Node]:
    scenario, quantity = view.scenario, view["show"].replace("+", " + ")
    panels = []
    for order, each in enumerate(e for e in sensitivities(scenario) if e.quantity in ("R0", quantity)):
        if each.equilibrium is None:
            title = f"What moves R0 = {each.value:.4g}"
        else:
            title = f"What moves the stable state {quantity} = {level_words(system_of(scenario), each.value)}"
        listed = ", ".join(f"{symbol(scenario, name)} {index:+.3g}" for name, index in each.indices.items())
        chart = index_figure(scenario.declaration, each)
        panels.append(parts.plot(f"indices-{order}", title, chart, f"Indices, largest first: {listed}."))
    if not panels:
        why = "An index is a relative change, so it needs an R0 or a stable state above 0."
        panels.append(parts.card("no-indices", "No indices", why))
    diagram, name = diagram_of(view), view["vary"]
    words = f"d({quantity})/d{symbol(scenario, name)}"
    slopes, weights = equilibrium_slopes(diagram, scenario.parameters), readings(scenario)[view["show"]][1]
    slope = parts.plot(
        "slope",
        "How steeply the stable state responds",
        slope_figure(diagram, slopes, number(scenario, name), weights, words, scenario[name]),
        f"The slope {words} along each stable branch.",
        width=3 if len(panels) % 2 else 6,
        moves=(field_name(name), None),
        hint=f"Click to set {symbol(scenario, name)}",
    )
    return [*(parts.notice(text, "note") for text in sign_warnings(scenario)), *panels, slope]


SENSITIVITY = Tab("sensitivity", "Sensitivity", _sensitivity, _options, needs=NEEDS)
