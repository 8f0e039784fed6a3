"""Any model's run over time, pared down to the curves that it declares as its headline."""

from collections.abc import Mapping

import numpy as np

from components import theme
from components.figures.plot import Figure, axis, figure, line
from engine import Result, Scenario
from engine.arrays import Floats
from engine.formatting import percent, round_span
from engine.model import outcomes_of


def headline_curves(result: Result) -> tuple[dict[str, Floats], str]:
    """What spreads, and then whatever resists it; and their unit, unless they are shares."""
    scenario, outcomes = result.scenario, outcomes_of(result.scenario)
    whole = 1 if outcomes.unit else scenario.declaration.population(scenario.parameters)
    sums = {words: sum(result.series[x] for x in names) for words, names in outcomes.headline.items()}
    return {words: np.asarray(values / whole) for words, values in sums.items()}, outcomes.unit


def ending(curves: Mapping[str, Floats], unit: str) -> str:
    ends = ((f"{x[-1]:.2f}" if unit else percent(float(x[-1]), 1), name) for name, x in curves.items())
    return f"At the end: {', '.join(map(' '.join, ends))}"


def course_figure(
    scenario: Scenario,
    times: Floats,
    curves: Mapping[str, Floats],
    before: tuple[Floats, ...] | None,
    unit: str,
) -> Figure:
    """`before` is the times and values of the curve as the step opened. Interventions are shaded.

    Without a `unit`, the curves are shares.
    """
    model = scenario.declaration
    traces = [
        line(times, values, colour, name, width=3 if len(curves) == 1 else 2, cliponaxis=False)
        for (name, values), colour in zip(curves.items(), (theme.SPREADING, theme.RESISTING), strict=False)
    ]
    if before:
        traces.insert(0, line(before[0], before[1], theme.MUTED, "before your change", dash="dot"))
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    clock = model.parameter(model.horizon).unit
    low, high = round_span(np.array(list(curves.values()))) if unit else (0, 1)
    room = 0.01 * (high - low)
    return figure(
        traces,
        axis(f"time ({clock})" if clock else "time", (0, scenario[model.horizon] or 1)),
        axis(unit or "share of people", (low - room, high + room), share=not unit),
        shapes=[
            band | {"x0": each.start, "x1": each.end, "fillcolor": theme.PALE_BLUE}
            for each in scenario.interventions
        ],
    )
