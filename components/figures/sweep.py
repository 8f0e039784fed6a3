"""A sweep's curves, heat maps and Sobol indices."""

from collections.abc import Sequence
from textwrap import shorten
from typing import Any

import numpy as np

from components import theme
from components.figures.plot import Figure, Trace, axis, band, bars, figure, heatmap, line, plain, points
from engine.arrays import Floats
from engine.formatting import round_span
from engine.parameters import Choice, Number, Parameter, as_float, as_text
from engine.sweep import OutcomeColumn, PlotLayout, RangeAxis, SobolIndex, Summary, Sweep, SweepAxis

SHARES = ("share", "count", "survival")
_MOST_DOTS, _MOST_STRETCHES = 3000, 50  # single runs and pieces of a band, past which a redraw is slow
_LEAST_IN_PERCENT = 1e-4
_MOST_MARKERS, _MOST_TICKS = 60, 20  # along an axis, past which they overlap


def short_name(parameter: Parameter) -> str:
    return parameter.symbol or parameter.name


def full_name(parameter: Parameter, between: str = " ") -> str:
    """A parameter that has no words of its own is named once."""
    return short_name(parameter) + f"{between}{parameter.label}" * (parameter.label != parameter.name)


def value_label(varied: SweepAxis, index: int) -> str:
    value, parameter = varied.at(index), varied.parameter
    if isinstance(parameter, Choice):
        return parameter.options[value]
    if not isinstance(value, float):
        return as_text(value)
    near = [as_float(varied.at(each)) for each in (index - 1, index + 1) if 0 <= each < varied.count]
    labels = ((f"{value:.{n}g}", [f"{each:.{n}g}" for each in near]) for n in range(6, 17))
    return next((label for label, others in labels if label not in others), as_text(value))


def curve_names(sweep: Sweep, layout: PlotLayout, summary: Summary) -> list[str]:
    def label(name: str, index: int) -> str:
        said = value_label(sweep.axes[name], index)
        return said if isinstance(sweep.axes[name].at(index), str) and said[0].isalpha() else f"{name} {said}"

    return [", ".join(map(label, layout.curves, indices)) for indices in summary.curves]


def curves(sweep: Sweep, layout: PlotLayout, summary: Summary, outcome: OutcomeColumn) -> Figure:
    """Every point carries the row of a run, for a click to open."""
    x, across = _along(sweep, layout.x)
    order, joined = np.argsort(x), "tickvals" not in across
    traces: list[Trace] = []
    for curve, name in enumerate(curve_names(sweep, layout, summary)):
        colour = theme.SERIES[curve % len(theme.SERIES)]
        # Side by side, where there is no line to follow.
        at = x[order] + (0 if joined else 0.5 * ((curve + 0.5) / len(summary.curves) - 0.5))
        mean, low, high = (each[curve, order] for each in (summary.mean, summary.low, summary.high))
        style: dict[str, Any] = {"customdata": summary.typical[curve, order], "cliponaxis": False}
        if sweep.replicates > 1:
            if joined:
                traces += [band(at[part], low[part], high[part], colour) for part in _stretches(mean)]
            else:
                style["error_y"] = _whiskers(mean, low, high, colour)
            if summary.runs.size <= _MOST_DOTS and outcome.kind != "survival":
                runs, rows = summary.runs[curve, order].ravel(), summary.rows[curve, order].ravel()
                dots = points(np.repeat(at, sweep.replicates), runs, colour, size=4, opacity=0.4)
                traces.append(dots | {"customdata": rows})
        sizes = 6 if len(x) <= _MOST_MARKERS else 2
        style |= {"mode": "lines+markers" if joined else "markers"}
        style |= {"marker": {"color": colour, "size": sizes if joined else 10}}
        dash = "solid" if curve < len(theme.SERIES) else "dot"
        traces.append(line(at, mean, colour, name, dash=dash, **style))
    empty = outcome.kind == "share" and np.isnan(summary.mean).all()  # Plotly would run its axis to 400%
    whole = outcome.kind in ("count", "survival") or empty
    up = axis(_title(sweep, outcome), (-0.02, 1.02) if whole else None, share=_in_percent(outcome, summary))
    if not whole and outcome.kind != "hurst":
        up["rangemode"] = "tozero"
    return figure(traces, across, up, uirevision=f"{sweep.vary}{outcome.name}")


def heat(sweep: Sweep, layout: PlotLayout, summary: Summary, outcome: OutcomeColumn) -> Figure:
    (x, across), (y, up) = _along(sweep, layout.x, cells=True), _along(sweep, layout.y, cells=True)
    trace = heatmap(x, y, summary.mean, theme.VIRIDIS, _title(sweep, outcome), hoverongaps=False)
    if _in_percent(outcome, summary):
        trace["colorbar"]["tickformat"] = trace["zhoverformat"] = ".3~%"
    if outcome.kind in ("count", "survival"):
        trace |= {"zmin": 0, "zmax": 1}
    elif len(levels := np.unique(summary.mean[np.isfinite(summary.mean)])) == 1:
        low, high = round_span(levels)
        trace |= {"zmin": low, "zmax": high}
    plain_axes = ({**each, "showgrid": False} for each in (across, up))
    return figure([trace], *plain_axes, uirevision=f"{sweep.vary}{outcome.name}")


def sobol(sweep: Sweep, indices: Sequence[SobolIndex]) -> Figure:
    varied = [sweep.axes[each.parameter].parameter for each in indices]
    labels = [shorten(full_name(each), 26, placeholder="…") for each in varied]

    def drawn(field: str, colour: str, name: str) -> Trace:
        values = np.array([getattr(each, field) for each in indices])
        low, high = np.array([getattr(each, f"{field}_interval") for each in indices]).T
        return bars(labels, values, colour, name, error_x=_whiskers(values, low, high, theme.INK))

    traces = [
        drawn("first", theme.SKY, "alone (first order)"),
        drawn("total", theme.BLUE, "with others (total)"),
    ]
    return figure(traces, axis("share of the variance", share=True), axis("", autorange="reversed"))


def _in_percent(outcome: OutcomeColumn, summary: Summary) -> bool:
    """Tiny shares keep their exponents, where every tick would read 0%."""
    tiny = outcome.kind == "share" and 0 < np.nanmax(summary.mean, initial=0) < _LEAST_IN_PERCENT
    return outcome.kind in SHARES and not tiny


def _title(sweep: Sweep, outcome: OutcomeColumn) -> str:
    unit = sweep.scenario.declaration.time_unit
    titles = {"share": "share of people", "count": "share of people", "survival": "share of runs"}
    titles |= {"time": f"time ({unit})" if unit else "time", "hurst": "Hurst exponent"}
    return titles.get(outcome.kind, outcome.name if sweep.scenario.definition is None else outcome.label)


def _along(sweep: Sweep, name: str | None, *, cells: bool = False) -> tuple[Floats, dict[str, Any]]:
    """Where an axis' values stand, and the plot's axis for them. It spans them all before any run is in."""
    if name is None:
        return np.zeros(1), axis("replicates", (-1, 1), tickvals=[0], ticktext=[f"{sweep.replicates:,} runs"])
    varied = sweep.axes[name]
    parameter, indices = varied.parameter, range(varied.count)
    title = full_name(parameter) if parameter.symbol else parameter.label
    title += f" ({parameter.unit})" if parameter.unit else ""
    if isinstance(parameter, Number) and varied.count > 1 and (isinstance(varied, RangeAxis) or not cells):
        x, log = np.array([as_float(varied.at(index)) for index in indices]), getattr(varied, "log", False)
        return x, axis(title, None if cells else (x.min(), x.max()), log=log)
    shown = indices[:: -(-varied.count // _MOST_TICKS)]
    ticks: dict[str, Any] = {
        "tickvals": list(shown),
        "ticktext": [plain(value_label(varied, index)) for index in shown],
    }
    return np.arange(varied.count, dtype=float), axis(title, (-0.5, varied.count - 0.5), **ticks)


def _whiskers(middle: Floats, low: Floats, high: Floats, colour: str) -> dict[str, Any]:
    lengths = {"array": np.maximum(high - middle, 0), "arrayminus": np.maximum(middle - low, 0)}
    return {"type": "data", "symmetric": False, "color": colour, "thickness": 1.2, "width": 3, **lengths}


def _stretches(values: Floats) -> list[slice]:
    """The unbroken stretches of known values. A band would bridge the gaps between them."""
    edges = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)[:_MOST_STRETCHES].tolist()]
