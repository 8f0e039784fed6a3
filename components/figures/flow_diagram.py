"""A model's flow diagram, drawn from its declaration: boxes in a row, joined by arcs."""

import re
from textwrap import wrap

import numpy as np

from components import theme
from components.figures.plot import Figure, axis, figure, line, plain, points
from engine.ode import Flow, OdeModel

_LONGEST_FORMULA = 16


def in_symbols(model: OdeModel, formula: str) -> str:
    """A formula as people write it."""

    def symbol(name: re.Match[str]) -> str:
        return (model.declared[name[0]].symbol or name[0]) if name[0] in model.declared else name[0]

    spaced = re.sub(r"\s*\*\s*", " ", re.sub(r"\s*\*\*\s*", "^", formula))
    return re.sub(r"\b[A-Za-z_]\w*", symbol, spaced).replace("-", "−")


def _caption(model: OdeModel, flow: Flow) -> list[str]:
    """Short lines, so that neighbouring captions stay apart on a phone."""
    formula = in_symbols(model, flow.rate)
    return [each for each in (flow.label, formula if len(formula) <= _LONGEST_FORMULA else "") if each]


def places_of(model: OdeModel) -> dict[str, str]:
    """All that flows join, with their words."""
    return model.compartments if model.rest else {"": "outside", **model.compartments}


def flow_figure(model: OdeModel) -> Figure:
    places = places_of(model)
    order = list(places)
    arcs: dict[tuple[int, int], list[str]] = {}
    for flow in model.flows:
        arcs.setdefault((order.index(flow.source), order.index(flow.target)), []).extend(
            _caption(model, flow)
        )
    traces, notes, turn, heights = [], [], np.linspace(0, np.pi, 41), [-0.5, 0.5]
    for (source, target), captions in arcs.items():
        # Forward arcs go above and backward ones below. Longer ones enclose shorter ones.
        side, span = np.sign(target - source), abs(target - source)
        inset = side * 0.1 / span
        x = (source + target) / 2 - ((target - source) / 2 - inset) * np.cos(turn)
        y = side * (0.46 + (0.8 * span - 0.5) * np.sin(turn))
        traces.append(line(x, y, theme.MUTED, width=1.6, hoverinfo="skip"))
        head = "triangle-down" if side > 0 else "triangle-up"
        traces.append(points(x[-1:], y[-1:], theme.MUTED, symbol=head, size=11, hoverinfo="skip"))
        text = "<br>".join(plain(each) for each in captions)
        notes.append({"x": x[20], "y": y[20], "text": text, "yanchor": "bottom" if side > 0 else "top"})
        heights.append(y[20] + side * 0.26 * len(captions))
    boxes = []
    for place, (name, words) in enumerate(places.items()):
        spreading = theme.PALE_VERMILION if name in model.prevalence else theme.PALE_BLUE
        corners = {"x0": place - 0.43, "x1": place + 0.43, "y0": -0.38, "y1": 0.38}
        boxes.append(
            {
                "type": "rect",
                "fillcolor": spreading if name in model.states else theme.GRID,
                "line": {"width": 0},
                **corners,
            }
        )
        notes.append(
            {"x": place, "y": 0, "text": "<br>".join([f"<b>{plain(name)}</b>", *map(plain, wrap(words, 12))])}
        )
    return figure(
        traces,
        axis("", (-0.45, len(order) - 0.55), visible=False, fixedrange=True),
        axis("", (min(heights) - 0.1, max(heights) + 0.1), visible=False, fixedrange=True),
        shapes=boxes,
        annotations=[{"showarrow": False, **each} for each in notes],
        margin={"l": 4, "r": 4, "t": 4, "b": 4},
    )
