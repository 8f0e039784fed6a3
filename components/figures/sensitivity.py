"""Figures of how R0 and the stable states respond to the parameters."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from components import theme
from components.figures.branches import now_rule, parameter_axis
from components.figures.plot import Figure, axis, bars, figure, joined, plain, polyline, rule
from engine.declaration import Declaration
from engine.formatting import round_top
from engine.ode import Branch, Diagram, Sensitivity
from engine.parameters import Parameter

MOST_INDICES = 12


def slope_figure(
    diagram: Diagram, slopes: Sequence[Branch], parameter: Parameter, words: str, now: float
) -> Figure:
    """`slopes` hold the one derivative that `words` names."""
    # A slope is infinite at a fold, so the axis leaves out the steepest part of each branch's range.
    samples = [0.0]
    for each in slopes:
        order = each.values.argsort()
        places = each.values.min() + np.ptp(each.values) * np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98])
        samples += np.interp(places, each.values[order], each.states[order, 0]).tolist()
    samples = list(filter(np.isfinite, samples))
    low, high = (round_top(1.1 * end) if end > 0 else 0 for end in (-min(samples), max(samples)))
    margin = 0.03 * (low + high) or 1
    curves = joined(np.column_stack([each.values, each.states]) for each in slopes)
    upright = axis(words, (-low - margin, high + margin))
    return figure(
        [polyline(curves, theme.SPREADING, width=2.5), now_rule(now, upright)],
        parameter_axis(parameter, diagram.low, diagram.high),
        upright,
    )


def index_figure(model: Declaration, found: Sensitivity) -> Figure:
    shown = {name: index for name, index in found.indices.items() if index} or found.indices
    shown = dict(islice(shown.items(), MOST_INDICES))
    values = list(shown.values())
    labels = [model.parameter(name).symbol or name for name in shown]
    reach = round_top(1.4 * max(map(abs, values), default=0))
    trace = bars(
        labels,
        values,
        [theme.SPREADING if each > 0 else theme.RESISTING for each in values],
        text=[f"{each:+.3g}".replace("-", "−") for each in values],
        textposition="outside",
        hovertext=[plain(model.parameter(name).label) for name in shown],
        hoverinfo="text",
    )
    return figure(
        [trace],
        axis("% change for 1% more of the parameter", (-reach, reach)),
        axis("", (len(values) - 0.4, -0.6), type="category"),
        shapes=[rule(x=0, dash="solid")],
    )
