"""Any model's run over time, pared down to the curves that it declares as its headline."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from components import theme
from components.figures.plot import Figure, axis, figure, line
from engine import Result, Scenario
from engine.arrays import Floats
from engine.declaration import Feature
from engine.formatting import FINE_STEPS, percent, round_span, significant
from engine.model import outcomes_of
from engine.ode import ode_model


def headline_curves(result: Result) -> tuple[dict[str, Floats], str]:
    """What spreads, and then whatever resists it; and their unit, unless they are shares."""
    scenario, outcomes = result.scenario, outcomes_of(result.scenario)
    whole = 1 if outcomes.unit else scenario.declaration.population(scenario.parameters)
    sums = {words: sum(result.series[x] for x in names) for words, names in outcomes.headline.items()}
    return {words: np.asarray(values / whole) for words, values in sums.items()}, outcomes.unit


def ending(curves: Mapping[str, Floats], unit: str) -> str:
    ends = ((_last(x) if unit else percent(float(x[-1]), 1), name) for name, x in curves.items())
    return f"At the end: {', '.join(map(' '.join, ends))}"


def _last(values: Floats) -> str:
    """Two decimals suit a curve of about 1. Others get as many figures, judged by their peak."""
    peak = float(np.abs(values).max())
    if not 1e-4 < peak < 1e12:
        return significant(float(values[-1]), 3)
    decimals = 0 if peak >= 100 else max(2, 1 - math.floor(math.log10(peak)))
    return f"{round(values[-1], decimals) + 0.0:,.{decimals}f}".replace("-", "−")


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
    clock = model.parameter(model.horizon).unit
    low, high = round_span(np.concatenate([trace["y"] for trace in traces]), FINE_STEPS)
    # A share is seen against everyone, unless it comes in waves too small for that.
    waves = model.has(Feature.WELL_MIXED) and not ode_model(scenario).usually_settles and high <= 0.25
    low, high = (low, high) if unit or waves else (0, 1)
    room = 0.01 * (high - low)
    return figure(
        traces,
        axis(f"time ({clock})" if clock else "time", (0, scenario[model.horizon] or 1)),
        axis(unit or "share of people", (low - room, high + room), share=not unit),
        shapes=intervention_shapes(scenario),
    )


def intervention_shapes(scenario: Scenario) -> list[dict[str, Any]]:
    """Shading for the times when each acts."""
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    return [band | {"x0": x.start, "x1": x.end, "fillcolor": theme.PALE_BLUE} for x in scenario.interventions]
