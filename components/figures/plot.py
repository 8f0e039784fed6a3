"""The one way to build a figure: plain Plotly dictionaries that hold NumPy arrays.

They redraw twice as fast as `go.Figure`. Fonts, margins and the theme are added in the browser. Keywords
that a helper does not name go into the trace or the axis as they are. Do not use WebGL traces, which the
content security policy forbids.
"""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from components import theme
from engine.arrays import Floats

Figure = dict[str, Any]
Trace = dict[str, Any]

_BREAK = np.full((1, 2), np.nan)


def figure(traces: Iterable[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    data = list(traces)
    legend = any(trace.get("showlegend") for trace in data)
    return {"data": data, "layout": {"xaxis": x, "yaxis": y, "showlegend": legend, **layout}}


def axis(
    title: str, span: Sequence[float] | None = None, *, share: bool = False, log: bool = False, **more: Any
) -> dict[str, Any]:
    """Give `span` wherever a slider redraws the plot, so that the axis holds still."""
    made: dict[str, Any] = {"title": {"text": plain(title)}}
    if span is not None:
        made["range"] = [float(np.log10(end) if log else end) for end in span]
    if span is not None and not log and max(map(abs, span)) < 0.01:  # Plotly would write 0.0005 as 500µ
        made |= {"exponentformat": "power", "minexponent": 4}
    if share:
        made |= {"tickformat": ".3~%", "hoverformat": ".3~%"}
    return made | ({"type": "log"} if log else {}) | more


def line(
    x: ArrayLike,
    y: ArrayLike,
    colour: str,
    name: str = "",
    *,
    dash: str = "solid",
    width: float = 2,
    **more: Any,
) -> Trace:
    """Stable is solid, and unstable has dash="dash". NaN breaks a line. A name puts it in the legend."""
    style = {"color": colour, "dash": dash, "width": width, "simplify": False}
    return _scatter(x, y, name) | {"mode": "lines", "line": style} | more


def points(
    x: ArrayLike,
    y: ArrayLike,
    colour: str,
    name: str = "",
    *,
    hollow: bool = False,
    size: float = 10,
    symbol: str = "circle",
    labels: Sequence[str] = (),
    **more: Any,
) -> Trace:
    """Stable is filled, and unstable is hollow."""
    edge = {"color": colour, "width": 2 if hollow else 0}
    marker = {"color": theme.PAPER if hollow else colour, "size": size, "symbol": symbol, "line": edge}
    trace = _scatter(x, y, name) | {"mode": "markers", "marker": marker, "cliponaxis": False}
    if labels:
        trace |= {
            "mode": "markers+text",
            "text": [plain(each) for each in labels],
            "textposition": "top right",
        }
    return trace | more


def polyline(places: Floats, colour: str, name: str = "", **more: Any) -> Trace:
    """A `line` through rows of x and y."""
    return line(places[:, 0], places[:, 1], colour, name, **more)


def joined(curves: Iterable[Floats]) -> Floats:
    """Curves of shape (point, 2) as one, with a break after each."""
    return np.concatenate([_BREAK[:0], *(part for each in curves for part in (each, _BREAK))])


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str, name: str = "", **more: Any) -> Trace:
    around = np.concatenate([x, np.flip(x)]), np.concatenate([high, np.flip(low)])
    fill = {"fill": "toself", "fillcolor": theme.faded(colour, 0.2), "mode": "none", "hoverinfo": "skip"}
    return _scatter(*around, name) | fill | more


def bars(
    labels: Sequence[str], values: ArrayLike, colour: str | Sequence[str], name: str = "", **more: Any
) -> Trace:
    """Horizontal bars."""
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": np.asarray(values),
        "y": [plain(each) for each in labels],
    }
    return trace | {"marker": {"color": colour}, "name": plain(name), "showlegend": bool(name)} | more


def heatmap(
    x: ArrayLike, y: ArrayLike, z: ArrayLike, colours: Sequence[str], title: str = "", **more: Any
) -> Trace:
    """`z` has a row for each y. A title brings a colour bar."""
    scale = [[index / (len(colours) - 1), colour] for index, colour in enumerate(colours)]
    bar = {"title": {"text": plain(title), "side": "right"}, "thickness": 12, "outlinewidth": 0}
    grid = {"type": "heatmap", "x": np.asarray(x), "y": np.asarray(y), "z": np.asarray(z), "name": ""}
    return grid | {"colorscale": scale, "showscale": bool(title), "colorbar": bar} | more


def streamed(
    series: str, colour: str, name: str = "", *, scale: float = 1, source: int = 0, **more: Any
) -> Trace:
    """A line that the plot's player fills with one of a run's series, times `scale`, as frames arrive."""
    return line([], [], colour, name, meta={"series": series, "scale": scale, "source": source}, **more)


def rule(
    *,
    x: float | None = None,
    y: float | None = None,
    colour: str = theme.MUTED,
    label: str = "",
    dash: str = "dot",
    flipped: bool = False,
) -> dict[str, Any]:
    """A line across the plot, for `shapes`. Its label is over it or to its right, unless `flipped`."""
    across = {"x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
    along = {"y0": y, "y1": y, "xref": "paper", "x0": 0, "x1": 1}
    shape = {"type": "line", "line": {"color": colour, "width": 1.5, "dash": dash}}
    level = {"xanchor": "right", "yanchor": "top" if flipped else "bottom"}
    place = level if x is None else {"xanchor": "right" if flipped else "left", "yanchor": "top"}
    text = {
        "text": plain(label),
        "textposition": "end",
        "textangle": 0,
        "font": {"color": colour},
    }
    return shape | (along if x is None else across) | ({"label": text | place} if label else {})


def moving_rules(
    places: Sequence[float],
    sides: Sequence[str],
    along: dict[str, Any],
    colour: str,
    label: str,
    *,
    upright: bool,
) -> list[Trace]:
    """Like `rule`, for lines that a slider moves: a plot whose layout stays is redrawn in half the time.

    They run the length of the axis `along`, with the label at its end. It gives one trace, or none.
    """
    ends = [*along["range"], np.nan] * len(places)
    levels = [each for place in places for each in (place, place, np.nan)]
    x, y = (levels, ends) if upright else (ends, levels)
    texts = {
        "text": ["", plain(label), ""] * len(places),
        "textposition": [x for x in sides for _ in range(3)],
    }
    rules = line(x, y, colour, label, dash="dot" if upright else "dash", width=1.5, showlegend=False)
    rules |= {
        "mode": "lines+markers+text",
        "marker": {"size": 6, "opacity": 0},
    }  # keeps the label off the line
    rules |= {"textfont": {"color": colour}, "hoverinfo": "skip", "cliponaxis": False}
    return [rules | texts] if places else []


def plain(text: str) -> str:
    """Plotly reads tags, and mathematics between dollar signs, in its labels. This keeps text as text."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def _scatter(x: ArrayLike, y: ArrayLike, name: str) -> Trace:
    return {
        "type": "scatter",
        "x": np.asarray(x),
        "y": np.asarray(y),
        "name": plain(name),
        "showlegend": bool(name),
    }
