"""A run over time, pared down for a lesson."""

from collections.abc import Mapping

from components import theme
from components.figures.plot import Figure, axis, figure, line, round_top
from engine import Scenario
from engine.arrays import Array


def course_figure(
    scenario: Scenario,
    times: Array,
    curves: Mapping[str, Array],
    before: tuple[Array, ...] | None,
    *,
    shares: bool,
) -> Figure:
    """`before` is the times and values of the curve as the step opened. Interventions are shaded."""
    model = scenario.declaration
    traces = [
        line(times, values, colour, name, width=3 if len(curves) == 1 else 2, cliponaxis=False)
        for (name, values), colour in zip(curves.items(), (theme.SPREADING, theme.RESISTING), strict=False)
    ]
    if before:
        traces.insert(0, line(before[0], before[1], theme.MUTED, "before your change", dash="dot"))
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    unit = model.parameter(model.horizon).unit
    top = 1 if shares else round_top(max(float(values.max()) for values in curves.values()))
    return figure(
        traces,
        axis(f"time ({unit})" if unit else "time", (0, scenario[model.horizon] or 1)),
        axis("share of people" if shares else "mean density", (-0.01 * top, 1.01 * top), share=shares),
        shapes=[
            band | {"x0": each.start, "x1": each.end, "fillcolor": theme.PALE_BLUE}
            for each in scenario.interventions
        ],
    )
