"""Plotly's traces, axes and shapes, as Matplotlib draws them. svg.py imports this when first used."""

import html
import re
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter
from matplotlib.transforms import Transform, blended_transform_factory, offset_copy

from components import theme
from components.figures.plot import Trace

Spec = dict[str, Any]

_DASHES = {"solid": "-", "dot": ":", "dashdot": "-."}
_SYMBOLS = {"square": "s", "diamond": "D", "triangle": "^", "star": "*", "x": "X", "cross": "P"}
_STEPS = {"hv": "steps-post", "vh": "steps-pre", "hvh": "steps-mid"}


def words(text: object) -> str:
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
        return [words(each) for each in given]
    return np.asarray(given, dtype=np.float64)


def _stroke(line: Spec, width: float = 2) -> Spec:
    return {
        "color": _colour(line.get("color", theme.INK)),
        "linewidth": line.get("width", width),
        "linestyle": _DASHES.get(line.get("dash", "solid"), "--"),
    }


def trace(axes: Axes, given: Trace) -> Artist | None:
    """Draw a trace, and return what stands for it in a legend."""
    kind = given.get("type", "scatter")
    if kind not in _TRACES:
        raise ValueError(f"An SVG cannot show a trace of type {kind}.")
    return _TRACES[kind](axes, given)


def _scatter(axes: Axes, given: Trace) -> Artist | None:
    x, y, mode = _values(given["x"]), _values(given["y"]), given.get("mode", "lines")
    drawn: list[Artist] = []
    line, opacity = given.get("line", {}), given.get("opacity")
    if given.get("fill", "none") != "none":
        fill = {"facecolor": _colour(given.get("fillcolor", theme.GRID)), "linewidth": 0}
        below = axes.lines[-1].get_ydata() if given["fill"] == "tonexty" and axes.lines else 0
        drawn += (
            axes.fill(x, y, **fill) if given["fill"] == "toself" else [axes.fill_between(x, below, y, **fill)]
        )
    if "lines" in mode:
        steps = _STEPS.get(line.get("shape", ""), "default")
        drawn += axes.plot(x, y, drawstyle=steps, alpha=opacity, **_stroke(line))
    for name in "xy":
        if error := given.get(f"error_{name}"):
            reach: Spec = {f"{name}err": [error.get("arrayminus", error["array"]), error["array"]]}
            axes.errorbar(x, y, fmt="none", ecolor=_colour(error.get("color", theme.MUTED)), **reach)
    if "markers" in mode:
        drawn.append(_markers(axes, x, y, given.get("marker", {}), opacity))
    if "text" in mode:
        places = np.broadcast_to(given.get("textposition", "top right"), len(x))
        for at_x, at_y, label, place in zip(x, y, given["text"], places, strict=False):
            _label(axes, (at_x, at_y), words(label), str(place))
    return drawn[0] if drawn else None


def _label(axes: Axes, point: tuple[float, float], text: str, place: str) -> None:
    across = 1 if "right" in place else -1 if "left" in place else 0
    up = 1 if "top" in place else -1 if "bottom" in place else 0
    sides: Spec = {"ha": ("center", "left", "right")[across], "va": ("center", "bottom", "top")[up]}
    axes.annotate(text, point, (5 * across, 5 * up), textcoords="offset points", **sides)


def _markers(axes: Axes, x: Any, y: Any, marker: Spec, opacity: float | None) -> Artist:
    symbol, edge, fill = str(marker.get("symbol", "")), marker.get("line", {}), marker.get("color", theme.INK)
    style: Spec = {"linewidths": edge.get("width", 0), "edgecolors": _colour(edge.get("color", theme.INK))}
    if len(fill) and not isinstance(fill[0], str):
        style |= {"c": fill, "cmap": _scale(marker), "vmin": marker.get("cmin"), "vmax": marker.get("cmax")}
    elif "open" in symbol:
        style = {"facecolors": "none", "edgecolors": _colour(fill), "linewidths": 1.5}
    else:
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
    draw = axes.barh if sideways else axes.bar
    bars = draw(places, lengths, given.get("width", 0.8 * gap), given.get("base", 0), color=colour)
    return bars[0] if len(bars) else None


def _scale(given: Spec) -> LinearSegmentedColormap:
    stops = given.get("colorscale") or [[0, theme.VIRIDIS[0]], [1, theme.VIRIDIS[-1]]]
    return LinearSegmentedColormap.from_list("", [(float(at), _colour(colour)) for at, colour in stops])


def _heatmap(axes: Axes, given: Trace) -> None:
    z = np.ma.masked_invalid(np.asarray(given["z"], dtype=np.float64))
    y, x = (_values(given.get(name, range(count))) for name, count in zip("yx", z.shape, strict=True))
    limits: Spec = {"vmin": given.get("zmin"), "vmax": given.get("zmax")}
    mesh = axes.pcolormesh(x, y, z, cmap=_scale(given), rasterized=True, zorder=0.6, **limits)
    if given.get("showscale"):
        described = given.get("colorbar", {})
        bar = axes.figure.colorbar(mesh, ax=axes, label=words(described.get("title", {}).get("text")))
        _ticks(bar.ax.yaxis, described)


_TRACES = {"scatter": _scatter, "bar": _bars, "heatmap": _heatmap}


def dress(axes: Axes, name: str, given: Spec) -> None:
    """Give the x or y axis its title, scale, range and ticks, and then hold it still."""
    axis, log = getattr(axes, f"{name}axis"), given.get("type") == "log"
    axis.set_label_text(words(given.get("title", {}).get("text")))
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


def _ticks(axis: Any, given: Spec) -> None:
    if str(given.get("tickformat", "")).endswith("%"):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.4g}%".replace("-", "−")))
    if "tickvals" in given:
        axis.set_ticks(given["tickvals"], [words(each) for each in given.get("ticktext", ())] or None)
    if given.get("showticklabels") is False:
        axis.set_major_formatter(NullFormatter())


def _frame(axes: Axes, given: Spec) -> Transform:
    """The coordinates of a shape or an annotation: the data's, or shares of the plot."""
    x, y = (axes.transData if str(given.get(f"{name}ref", name)) == name else axes.transAxes for name in "xy")
    return blended_transform_factory(x, y)


def shape(axes: Axes, given: Spec) -> None:
    (x0, x1), (y0, y1) = ((given[f"{name}0"], given[f"{name}1"]) for name in "xy")
    frame, line = _frame(axes, given), given.get("line", {})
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
        annotation(axes, {**given, **label, **place, "xshift": 3 * (label.get("xanchor") == "left")})


def annotation(axes: Axes, given: Spec) -> None:
    font = given.get("font", {})
    shift = {"x": given.get("xshift", 0), "y": given.get("yshift", 0)}
    frame = offset_copy(_frame(axes, given), axes.get_figure(root=True), units="points", **shift)
    axes.text(
        given["x"],
        given["y"],
        words(given["text"]),
        transform=frame,
        color=_colour(font.get("color", theme.INK)),
        fontsize="small",
        ha={"left": "left", "right": "right"}.get(given.get("xanchor", ""), "center"),
        va={"top": "top", "bottom": "bottom"}.get(given.get("yanchor", ""), "center_baseline"),
        clip_on=True,
    )
