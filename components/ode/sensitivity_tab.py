"""Which parameters matter most, and how steeply."""

from collections.abc import Iterator
from functools import lru_cache

from components import parts
from components.figures.sensitivity import MOST_INDICES, index_figure, slope_figure
from components.model_page import Tab
from components.ode.branch_tabs import NEEDS, diagram_of
from components.ode.options import axis_options, number, reading_option, shown, symbol
from components.tree import Node
from components.view import View
from engine.formatting import significant
from engine.links import field_name
from engine.ode import (
    Branch,
    Diagram,
    Sensitivity,
    equilibrium_slopes,
    ode_model,
    sensitivities,
    sign_warnings,
)
from engine.parameters import Parameter

_MOST_PANELS = 7
_MOST_SLOPED = 12  # states, beyond which following the branches takes seconds


def _options(view: View) -> Iterator[Parameter]:
    yield reading_option(view)
    if len(ode_model(view.scenario).states) <= _MOST_SLOPED:
        yield from axis_options(view, label="Slope against")


def _indices(view: View, order: int, found: Sensitivity) -> Node:
    scenario = view.scenario
    title = f"What moves R0 = {significant(found.value)}"
    if found.equilibrium is not None:
        title = f"What moves the stable state {found.quantity} = {shown(view).text(found.value)}"
    listed = [f"{symbol(scenario, name)} {index:+.3g}" for name, index in found.indices.items()]
    count = sum(map(bool, found.indices.values()))
    return parts.plot(
        f"indices-{order}",
        title,
        index_figure(scenario.declaration, found),
        f"Indices, largest first: {', '.join(listed)}.",
        hint=f"The largest {MOST_INDICES} of {count}" * (count > MOST_INDICES),
    )


def _sensitivity(view: View) -> list[Node]:
    scenario, quantity = view.scenario, shown(view).formula
    found = [
        each for each in sensitivities(scenario) if each.equilibrium is None or each.quantity == quantity
    ]
    panels = [_indices(view, order, each) for order, each in enumerate(found[:_MOST_PANELS])]
    if not panels:
        why = "An index is a relative change, so it needs an R0 or a stable state above 0."
        panels.append(parts.card("no-indices", "No indices", why))
    notes = list(sign_warnings(scenario))
    if len(found) > _MOST_PANELS:
        notes.append(f"{len(found) - _MOST_PANELS} more stable states are not shown.")
    if "vary" in view.declared:
        panels.append(_slope(view, 3 if len(panels) % 2 else 6))
    else:
        notes.append(f"Slopes along the branches are drawn for models of up to {_MOST_SLOPED} free states.")
    return [*(parts.notice(text, "note") for text in notes), *panels]


@lru_cache(maxsize=32)
def _slopes(diagram: Diagram, quantity: str) -> tuple[Branch, ...]:
    held = dict(zip(diagram.system.parameters, diagram.vector.tolist(), strict=True))
    return equilibrium_slopes(diagram, held, quantity)


def _slope(view: View, width: int) -> Node:
    scenario, quantity, diagram, name = view.scenario, shown(view).formula, diagram_of(view), view["vary"]
    words = f"d({quantity})/d{symbol(scenario, name)}"
    slopes = _slopes(diagram, quantity)
    return parts.plot(
        "slope",
        "How steeply the stable state responds",
        slope_figure(diagram, slopes, number(scenario, name), words, scenario[name]),
        f"The slope {words} along each stable branch." if slopes else "Nothing is stable in this range.",
        width=width,
        moves=(field_name(name), None),
        hint=f"Click to set {symbol(scenario, name)}",
    )


SENSITIVITY = Tab("sensitivity", "Sensitivity", _sensitivity, _options, needs=NEEDS)
