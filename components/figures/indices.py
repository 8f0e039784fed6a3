"""Sensitivity indices as a ranked bar chart."""

from components import theme
from components.figures.plot import Figure, axis, bars, figure, rule
from engine.declaration import Declaration
from engine.formatting import round_top
from engine.ode.sensitivity import Sensitivity


def index_figure(model: Declaration, found: Sensitivity) -> Figure:
    shown = {name: index for name, index in found.indices.items() if abs(index) > 1e-12} or found.indices
    values = list(shown.values())
    labels = [model.parameter(name).symbol or name for name in shown]
    reach = round_top(1.4 * max(map(abs, values)))
    trace = bars(
        labels,
        values,
        [theme.SPREADING if each > 0 else theme.RESISTING for each in values],
        text=[f"{each:+.3g}".replace("-", "−") for each in values],
        textposition="outside",
        hovertext=[model.parameter(name).label for name in shown],
        hoverinfo="text",
    )
    return figure(
        [trace],
        axis("% change for a 1% rise in the parameter", (-reach, reach)),
        axis("", (len(values) - 0.4, -0.6), type="category"),
        shapes=[rule(x=0, dash="solid")],
    )
