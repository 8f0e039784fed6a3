"""A series as it was read, and a model fitted to it."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from components import theme
from components.figures.hurst import outline
from components.figures.plot import Figure, Trace, axis, band, figure, line, points, rule
from engine.arrays import Floats
from engine.data import Fit, FittedColumn, ModelComparison, Series


def series_figure(data: Series, *, share: bool) -> Figure:
    shown = outline(data.value)
    drawn = (
        _dots(data, data.value, "")
        if share
        else line(_x(data, data.t[shown]), data.value[shown], theme.SPREADING, width=1)
    )
    return figure([drawn], _time_axis(data), axis(_short(data.name), share=share), uirevision=_identity(data))


def data_figure(columns: Sequence[Series]) -> Figure:
    """Columns that no model was fitted to."""
    if len(columns) == 1:
        return series_figure(columns[0], share=not columns[0].amounts)
    colours = zip(columns, cycle(theme.SERIES))
    traces = [_dots(each, each.value, _short(each.name), colour) for each, colour in colours]
    up = axis("value", share=not any(each.amounts for each in columns))
    return figure(traces, _time_axis(columns[0]), up, uirevision=_identity(columns[0]))


def fit_figure(found: Fit, column: FittedColumn, *, projected: bool = True) -> Figure:
    """Unless it is `projected`, the curve has no band and ends with the data."""
    data, t = column.data, column.t
    past, future = t <= found.span, t >= found.span
    x, (low, high) = _x(data, t), column.band
    traces = [line(x[past], column.curve[past], theme.SPREADING, "fit"), _dots(data, data.value, "data")]
    shapes = []
    if projected and future.sum() > 1:
        faint = theme.faded(theme.MUTED, 0.18)
        traces.insert(0, band(x[future], low[future], high[future], theme.MUTED, fillcolor=faint))
        traces.append(line(x[future], column.curve[future], theme.SPREADING, "projection", dash="dash"))
        shapes = [rule(x=x[future][0], label=" projection")]
        if column.curve[future][0] > high.max() / 2:  # keep the label clear of the curve
            shapes[0]["label"] |= {"textposition": "start", "yanchor": "bottom"}
    if projected:
        traces.insert(0, band(x[past], low[past], high[past], theme.SPREADING, "95% band"))
    # Percentages that were compared with an amount are no longer in their header's unit.
    name = column.quantity if column.amounts and not data.amounts else data.name
    up = axis(_short(name), share=not column.amounts, rangemode="tozero")
    across = _time_axis(data, t[-1] if projected else found.span)
    return figure(traces, across, up, shapes=shapes, uirevision=_identity(data))


def residual_figure(column: FittedColumn, end: float) -> Figure:
    data, residuals = column.data, column.residuals * (1 if column.amounts else 100)
    reach = 1.15 * float(np.abs(residuals).max()) or 1
    return figure(
        [_dots(data, residuals, "")],
        _time_axis(data, end),
        axis("residual" if column.amounts else "% points", (-reach, reach)),
        shapes=[rule(y=0, dash="solid")],
        uirevision=_identity(data),
    )


def comparison_figure(found: ModelComparison, at: int) -> Figure:
    """One column, with the curves of the best few rows."""
    data, every = found.data[at], _sample(len(found.data[at].t))
    best = [row for row in found.rows if row.fitted][: len(theme.SERIES)]
    x = _x(data, data.t[every])
    curves = [
        line(x, row.fitted[at][every], colour, _short(row.name), dash="dot" if row.yardstick else "solid")
        for row, colour in zip(best, theme.SERIES, strict=False)
    ]
    up = axis(_short(data.name), share=not (data.amounts or (found.amounts and not at)))
    return figure(
        [*curves, _dots(data, data.value, "data")], _time_axis(data), up, uirevision=_identity(data)
    )


def profile_figure(found: Fit, name: str) -> Figure:
    values, losses = found.profiles[name]
    parameter = found.scenario.declaration.parameter(name)
    curve = line(values, losses, theme.RESISTING)
    return figure(
        [curve, points([found.scenario[name]], [0], theme.CURRENT, size=8)],
        axis(parameter.symbol or name),
        axis("loss of fit", (0, 1.4)),
        shapes=[rule(y=1, label="95% limit")],
        uirevision=_identity(found.data),
    )


def _sample(count: int) -> slice:
    """An even one, since the extremes alone would hide how tightly most points lie."""
    return slice(None, None, -(-count // 3000))


def _dots(data: Series, values: Floats, name: str, colour: str = theme.INK) -> Trace:
    every = _sample(len(values))
    return points(_x(data, data.t[every]), values[every], colour, name, size=6 if len(values) < 150 else 3)


def _x(data: Series, t: Floats) -> Floats:
    return np.array([data.when(each) for each in t]) if data.dated else np.asarray(data.clock(t))


def _time_axis(data: Series, end: float | None = None) -> dict[str, Any]:
    title = "date" if data.dated else data.time_unit.removesuffix("s") or "time"
    if end is None:
        return axis(title)
    return axis(title, range=_x(data, np.array([-0.02, 1.01]) * end).tolist())


def _short(name: str) -> str:
    return name if len(name) <= 24 else f"{name[:23]}…"


def _identity(data: Series) -> str:
    """A zoom is kept only while this stays the same."""
    return f"{len(data.t)} {data.origin} {data.value.sum()}"
