"""Plotly's traces, axes and shapes, as Matplotlib draws them. svg.py imports this when first used."""

import html
import re
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure as Drawing
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter
from matplotlib.transforms import Transform, blended_transform_factory, offset_copy

from components import theme
from components.figures.plot import Figure, Trace
from engine.formatting import significant

Spec = dict[str, Any]

_DASHES = {"solid": "-", "dot": ":", "dashdot": "-."}
_SYMBOLS = {"square": "s", "diamond": "D", "triangle": "^", "star": "*", "x": "X", "cross": "P"}
PIXELS_AN_INCH = 72  # so that a point, Matplotlib's unit for type and lines, is a pixel
_LETTER_EMS, _HANDLE_EMS = 0.55, 3.5  # widths in a legend: a mean letter, and a sample with its gaps


def draw(figure: Figure, width: int, height: int) -> Drawing:
    drawing = Drawing((width / PIXELS_AN_INCH, height / PIXELS_AN_INCH), layout="constrained")
    axes, layout = drawing.add_subplot(), figure["layout"]
    listed = {}
    for trace in figure["data"]:
        if (kind := trace.get("type", "scatter")) not in _TRACES:
            raise ValueError(f"An SVG cannot show a trace of type {kind}.")
        mark = _TRACES[kind](axes, trace)  # what stands for it in a legend
        if mark is not None and trace.get("showlegend"):
            listed[_plain_text(trace.get("name"))] = mark
    for name in "xy":
        _style_axis(axes, name, layout.get(f"{name}axis", {}))
    for shape in layout.get("shapes", ()):
        _shape(axes, shape)
    for annotation in layout.get("annotations", ()):
        _annotation(axes, annotation)
    if listed and layout.get("showlegend"):
        entry = (_LETTER_EMS * max(map(len, listed)) + _HANDLE_EMS) * float(axes.xaxis.label.get_fontsize())
        columns = max(1, min(len(listed), int(width / entry)))
        spacing: Spec = {"ncols": columns, "columnspacing": 1, "handlelength": 1.6}
        drawing.legend(listed.values(), listed, loc="outside upper left", **spacing)
    return drawing


def _plain_text(text: object) -> str:
    """Drop Plotly's own tags, undo `plot.plain`, and drop what XML cannot hold."""
    bare = re.sub(r"</?(?:b|i|sub|sup)>", "", str(text or "").replace("<br>", "\n"))
    return re.sub(r"[\x00-\x09\x0b-\x1f]", " ", html.unescape(bare))


def _colour(given: Any) -> Any:
    if not isinstance(given, str):
        return [_colour(each) for each in given]
    if not given.startswith("rgb"):
        return given
    red, green, blue, *opacity = map(float, re.findall(r"[\d.]+(?:e-\d+)?", given))
    return red / 255, green / 255, blue / 255, *opacity


def _values(given: Any) -> Any:
    """Numbers, with NaN for gaps, or the names of categories."""
    if len(given) and isinstance(given[0], str):
        return [_plain_text(each) for each in given]
    return np.asarray(given, dtype=np.float64)


def _stroke(line: Spec, width: float = 2) -> Spec:
    return {
        "color": _colour(line.get("color", theme.INK)),
        "linewidth": line.get("width", width),
        "linestyle": _DASHES.get(line.get("dash", "solid"), "--"),
    }


def _scatter(axes: Axes, given: Trace) -> Artist | None:
    x, y, mode = _values(given["x"]), _values(given["y"]), given.get("mode", "lines")
    drawn: list[Artist] = []
    line, opacity = given.get("line", {}), given.get("opacity")
    if given.get("fill") == "toself":
        drawn += axes.fill(x, y, facecolor=_colour(given.get("fillcolor", theme.GRID)), linewidth=0)
    if "lines" in mode:
        drawn += axes.plot(x, y, alpha=opacity, **_stroke(line))
    for name in "xy":
        if error := given.get(f"error_{name}"):
            reach: Spec = {f"{name}err": [error.get("arrayminus", error["array"]), error["array"]]}
            axes.errorbar(x, y, fmt="none", ecolor=_colour(error.get("color", theme.MUTED)), **reach)
    if "markers" in mode:
        drawn.append(_markers(axes, x, y, given.get("marker", {}), opacity))
    if "text" in mode:
        places = np.broadcast_to(given.get("textposition", "top right"), len(x))
        for at_x, at_y, label, place in zip(x, y, given["text"], places, strict=False):
            _label(axes, (at_x, at_y), _plain_text(label), str(place))
    return drawn[0] if drawn else None


def _label(axes: Axes, point: tuple[float, float], text: str, place: str) -> None:
    across = 1 if "right" in place else -1 if "left" in place else 0
    up = 1 if "top" in place else -1 if "bottom" in place else 0
    sides: Spec = {"ha": ("center", "left", "right")[across], "va": ("center", "bottom", "top")[up]}
    axes.annotate(text, point, (5 * across, 5 * up), textcoords="offset points", **sides)


def _markers(axes: Axes, x: Any, y: Any, marker: Spec, opacity: float | None) -> Artist:
    symbol, edge, fill = str(marker.get("symbol", "")), marker.get("line", {}), marker.get("color", theme.INK)
    style: Spec = {"linewidths": edge.get("width", 0), "edgecolors": _colour(edge.get("color", theme.INK))}
    style["facecolors"] = _colour(fill)
    sign = "v" if "down" in symbol else _SYMBOLS.get(symbol.partition("-")[0], "o")
    size = np.square(marker.get("size", 6)) * 0.8
    return axes.scatter(x, y, size, marker=sign, alpha=marker.get("opacity", opacity), zorder=3, **style)


def _bars(axes: Axes, given: Trace) -> Artist | None:
    x, y = _values(given["x"]), _values(given["y"])
    sideways = given.get("orientation") == "h"
    places, lengths = (y, x) if sideways else (x, y)
    gap = 1 if isinstance(places, list) or len(places) < 2 else np.diff(np.unique(places)).min()
    colour = _colour(given.get("marker", {}).get("color", theme.BLUE))
    place = axes.barh if sideways else axes.bar
    bars = place(places, lengths, given.get("width", 0.8 * gap), color=colour)
    return bars[0] if len(bars) else None


def _heatmap(axes: Axes, given: Trace) -> None:
    z = np.ma.masked_invalid(np.asarray(given["z"], dtype=np.float64))
    y, x = (_values(given.get(name, range(count))) for name, count in zip("yx", z.shape, strict=True))
    limits: Spec = {"vmin": given.get("zmin"), "vmax": given.get("zmax")}
    stops = [(float(at), _colour(colour)) for at, colour in given["colorscale"]]
    scale = LinearSegmentedColormap.from_list("", stops)
    mesh = axes.pcolormesh(x, y, z, cmap=scale, rasterized=True, zorder=0.6, **limits)
    if given.get("showscale"):
        described = given.get("colorbar", {})
        bar = axes.figure.colorbar(mesh, ax=axes, label=_plain_text(described.get("title", {}).get("text")))
        _ticks(bar.ax.yaxis, described)


_TRACES = {"scatter": _scatter, "bar": _bars, "heatmap": _heatmap}


def _style_axis(axes: Axes, name: str, given: Spec) -> None:
    """Give the x or y axis its title, scale, range and ticks, and then hold it still."""
    axis, log = getattr(axes, f"{name}axis"), given.get("type") == "log"
    axis.set_label_text(_plain_text(given.get("title", {}).get("text")))
    for part in (axis, axes.spines["bottom" if name == "x" else "left"]):
        part.set_visible(given.get("visible", True))
    axis.grid(given.get("showgrid", True))
    if log:
        axes.set(**{f"{name}scale": "log"})
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
    elif axis.units is None:
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    _ticks(axis, given)
    limits = axes.get_xlim() if name == "x" else axes.get_ylim()
    if given.get("range") is not None and given["range"][0] != given["range"][1]:
        limits = tuple(10.0**end if log else end for end in given["range"])
    elif given.get("rangemode") == "tozero":
        limits = min(0, limits[0]), max(0, limits[1])
    axes.set(**{f"{name}lim": limits[::-1] if given.get("autorange") == "reversed" else limits})
    if given.get("scaleanchor"):
        axes.set_aspect("equal")


def _ticks(axis: Axis, given: Spec) -> None:
    if str(given.get("tickformat", "")).endswith("%"):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{significant(100 * value)}%"))
    if "tickvals" in given:
        axis.set_ticks(given["tickvals"], [_plain_text(each) for each in given.get("ticktext", ())] or None)


def _coordinates(axes: Axes, given: Spec) -> Transform:
    """The coordinates of a shape or an annotation: the data's, or shares of the plot."""
    x, y = (axes.transData if str(given.get(f"{name}ref", name)) == name else axes.transAxes for name in "xy")
    return blended_transform_factory(x, y)


def _shape(axes: Axes, given: Spec) -> None:
    (x0, x1), (y0, y1) = ((given[f"{name}0"], given[f"{name}1"]) for name in "xy")
    frame, line = _coordinates(axes, given), given.get("line", {})
    if given["type"] == "line":
        axes.add_artist(Line2D([x0, x1], [y0, y1], transform=frame, **_stroke(line)))
    else:
        fill = {"facecolor": _colour(given.get("fillcolor", "none")), "alpha": given.get("opacity")}
        edge = {"edgecolor": _colour(line.get("color", theme.INK)), "linewidth": line.get("width", 0)}
        depth = 0.4 if given.get("layer") == "below" else 1
        axes.add_artist(Rectangle((x0, y0), x1 - x0, y1 - y0, transform=frame, zorder=depth, **fill, **edge))
    if label := given.get("label"):
        at_end = label.get("textposition") == "end"
        place = {"x": x1, "y": y1} if at_end else {"x": (x0 + x1) / 2, "y": (y0 + y1) / 2}
        _annotation(axes, {**given, **label, **place, "xshift": 3 * (label.get("xanchor") == "left")})


def _annotation(axes: Axes, given: Spec) -> None:
    font = given.get("font", {})
    shift = {"x": given.get("xshift", 0), "y": given.get("yshift", 0)}
    frame = offset_copy(_coordinates(axes, given), axes.get_figure(root=True), units="points", **shift)
    axes.text(
        given["x"],
        given["y"],
        _plain_text(given["text"]),
        transform=frame,
        color=_colour(font.get("color", theme.INK)),
        fontsize="small",
        ha={"left": "left", "right": "right"}.get(given.get("xanchor", ""), "center"),
        va={"top": "top", "bottom": "bottom"}.get(given.get("yanchor", ""), "center_baseline"),
        clip_on=True,
    )
