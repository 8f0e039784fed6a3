"""The sources' figures, drawn from the numbers that engine.papers computes."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from components import theme
from components.figures.copying import copying_axes
from components.figures.courses import compared_figure, states_figure
from components.figures.flow_diagram import flow_figure
from components.figures.game import collective_sizes, game_traces
from components.figures.plot import Figure, axis, band, figure, heatmap, line, points, rule
from engine.arrays import Floats
from engine.ode import ode_model
from engine.papers import PaperFigure
from engine.protection import RULE_SETS, Collectives
from engine.scenario import Scenario

NamedArrays = Mapping[str, Floats]


def _lines(found: NamedArrays, across: str, x: dict[str, Any], y: dict[str, Any]) -> Figure:
    names = [name for name in found if name not in (across, "roots")]
    return compared_figure([(found[across], found[name]) for name in names], names, x, y)


def _copying(_: Scenario, found: NamedArrays) -> Figure:
    drawn = _lines(found, "x", *copying_axes())
    drawn["data"].insert(0, line([0, 1], [0, 1], theme.MUTED, "unbiased", dash="dot", width=1.5))
    return drawn


def _cubics(_: Scenario, found: NamedArrays) -> Figure:
    drawn = _lines(
        found,
        "x",
        axis("a (only 0 to 1 is a share)", (-0.3, 1.7)),
        axis("growth per head, f(a)", (-0.9, 0.9)),
    )
    top, *_curves, bottom = (trace["y"] for trace in drawn["data"])
    drawn["data"].insert(0, band(found["x"], bottom, top, theme.MUTED))
    drawn["data"].append(points(found["roots"], 0 * found["roots"], theme.INK, size=7))
    drawn["layout"]["shapes"] = [rule(y=0, dash="solid"), rule(x=0), rule(x=1)]
    return drawn


def _r0(_: Scenario, found: NamedArrays) -> Figure:
    shapes = [rule(y=1, colour=theme.TIPPING, label="R0 = 1", dash="dash")]
    return figure(
        [line(found["x"], found["R0"], theme.SPREADING)], axis("γ, full recovery"), axis("R0"), shapes=shapes
    )


def _slope(_: Scenario, found: NamedArrays) -> Figure:
    drawn = line(found["x"], found["slope"], theme.SPREADING)
    return figure(
        [drawn], axis("β, uptake by copying"), axis("slope of the stable share", rangemode="tozero")
    )


def _paths(found: NamedArrays, spans: list[tuple[float, float]]) -> Figure:
    traces = [line([0, 1, 0, 0], [0, 0, 1, 0], theme.MUTED, width=1)]
    for name, colour, dash in (("with", theme.RESISTING, "solid"), ("without", theme.SPREADING, "dot")):
        broken = np.pad(found[name], ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
        traces.append(line(broken[:, 0], broken[:, 1], colour, f"{name} full recovery", dash=dash, width=1.5))
        traces.append(points(found[f"{name} end"][:1], found[f"{name} end"][1:], colour))
    return figure(
        traces, axis("problem drinkers", spans[0], share=True), axis("in treatment", spans[1], share=True)
    )


def _close_paths(_: Scenario, found: NamedArrays) -> Figure:
    ends = np.array([found["with end"], found["without end"]])
    reach = 2.5 * np.ptp(ends, axis=0)
    drawn = _paths(found, list(zip(ends.mean(axis=0) - reach, ends.mean(axis=0) + reach, strict=True)))
    for name in ("xaxis", "yaxis"):
        drawn["layout"][name]["nticks"] = 5
    return drawn


def _square(x: dict[str, Any], y: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    still = {"constrain": "domain", "showgrid": False, "zeroline": False}
    return x | still, y | still | {"scaleanchor": "x"}


def _field(_: Scenario, found: NamedArrays) -> Figure:
    name = "u" if "u" in found else "v"
    colours = theme.WARM if name == "u" else theme.COOL
    drawn = heatmap(found["x"], found["x"], found[name], colours, f"disturbance of {name}", zmin=0, zmax=1)
    peak = float(np.abs(found[name]).max())
    notes = [_centred(f"at most {peak:.1e}", "#000")] if peak < 0.01 else []
    return figure([drawn], *_square(axis("x", (0, 1)), axis("y", (0, 1))), annotations=notes)


def _centred(text: str, colour: str) -> dict[str, Any]:
    """Words for a picture that is all one colour."""
    middle = {"x": 0.5, "y": 0.5, "xref": "x domain", "yref": "y domain"}
    return {"text": text, "showarrow": False, "font": {"color": colour}, **middle}


def _probe(_: Scenario, found: NamedArrays) -> Figure:
    traces = [
        line(found["t"], found["u"], theme.SPREADING, "u, dominant"),
        line(found["t"], found["v"], theme.RESISTING, "v, minority"),
    ]
    return figure(traces, axis("time"), axis("speakers", rangemode="tozero"))


def _people(scenario: Scenario, found: NamedArrays) -> Figure:
    cells, span = np.arange(scenario["size"]), (-0.5, scenario["size"] - 0.5)
    protects = found["protects"][::-1].astype(np.uint8)
    drawn = heatmap(
        cells, cells, protects, (theme.SPREADING, theme.RESISTING), zmin=0, zmax=1, hoverinfo="skip"
    )
    whole = "Everyone protects" if protects.all() else "" if protects.any() else "Nobody protects"
    layout: dict[str, Any] = {
        "annotations": [_centred(whole, "white" if protects.any() else "#000")] if whole else []
    }
    if scenario["steps"] == 1:  # the block that it grew from
        low, high = ((scenario["size"] - 1 + sign * scenario["block"]) / 2 for sign in (-1, 1))
        edge = {"color": "white", "width": 2}
        layout["shapes"] = [{"type": "rect", "x0": low, "x1": high, "y0": low, "y1": high, "line": edge}]
    return figure([drawn], *_square(axis("", span, visible=False), axis("", span, visible=False)), **layout)


def _traces(scenario: Scenario, found: NamedArrays) -> Figure:
    drawn = game_traces(found["shares"], scenario["steps"], scenario["size"] ** 2)
    for trace in drawn["data"]:
        trace["line"]["width"] = 0.6
    return drawn


def _incidence(_: Scenario, found: NamedArrays) -> Figure:
    x, y = axis("step"), axis("new infections")
    if "incidence" in found:
        return figure([line(found["t"], found["incidence"], theme.INK, width=0.5)], x, y)
    return _lines(found, "t", x, y)


def _sizes(scenario: Scenario, found: NamedArrays) -> Figure:
    counted = Collectives(
        scenario["size"] ** 2, range(0), found["sizes"].astype(int), found["counts"][None].astype(int)
    )
    return collective_sizes(counted, None, log=False)


def _by_rule_set(found: NamedArrays, y: dict[str, Any], *shapes: dict[str, Any]) -> Figure:
    colours = (theme.BLUE, theme.ORANGE, theme.GREEN, theme.PURPLE)
    looks = zip(RULE_SETS, colours, ("circle", "square", "diamond", "triangle-up"), strict=True)
    traces = [
        points(found["x"], found[rules], colour, rules, size=5, symbol=sign) for rules, colour, sign in looks
    ]
    return figure(traces, axis("b/c", (1, 6)), y, shapes=[rule(x=2), *shapes])


def _shares(across: str, x: str, y: str) -> Callable[[Scenario, NamedArrays], Figure]:
    return lambda _, found: _lines(found, across, axis(x), axis(y, (-0.02, 1.02), share=True))


def _protecting(scenario: Scenario, found: NamedArrays) -> Figure:
    drawn = _shares("t", "step", "share protecting")(scenario, found)
    for trace in drawn["data"]:  # dashes would break up a jagged trace
        trace["line"] |= {"dash": "solid", "width": 1.5}
    return drawn


_KINDS: dict[str, Callable[[Scenario, NamedArrays], Figure]] = {
    "flows": lambda scenario, _: flow_figure(ode_model(scenario)),
    "ends": _shares("x", "β, uptake by copying", "share with the habit"),
    "habit": _shares("t", "time", "share with the habit"),
    "drinking": _shares("t", "years", "share who binge"),
    "protecting": _protecting,
    "copying": _copying,
    "cubics": _cubics,
    "r0": _r0,
    "course": lambda scenario, found: states_figure(ode_model(scenario), found["t"], found["path"]),
    "slope": _slope,
    "paths": lambda _, found: _paths(found, [(0, 1), (0, 1)]),
    "close paths": _close_paths,
    "field": _field,
    "probe": _probe,
    "people": _people,
    "traces": _traces,
    "incidence": _incidence,
    "sizes": _sizes,
    "protection": lambda _, found: _by_rule_set(found, axis("share protecting", (-0.03, 1.03), share=True)),
    "exponents": lambda _, found: _by_rule_set(found, axis("α of incidence"), rule(y=0.5)),
}


def published_figure(published: PaperFigure) -> Figure:
    return _KINDS[published.kind](published.scenario, published.arrays())
