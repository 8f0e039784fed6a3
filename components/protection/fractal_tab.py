"""Hurst exponents of the three traces, and the rescaled zoom."""

from collections.abc import Iterator

import engine
from components import parts
from components.controls import NO_CONTROL, button, option_control, row
from components.figures.game import TRACES, whole_trace, zoomed_trace
from components.figures.hurst import scaling_figure
from components.model_page import Tab
from components.protection.options import whole_number
from components.tree import Node, html
from components.view import View
from engine import InputError, Scenario
from engine.data import estimate_hurst
from engine.data.hurst import METHODS, READINGS, Hurst, is_out_of_range
from engine.formatting import capital
from engine.limits import admit
from engine.model import Cost
from engine.parameters import Choice, Number, Parameter
from engine.protection import PAPER_POINTS, paper_hurst, rescaled_zoom
from engine.runs import memoised

_METHODS = {name: capital(label) for name, label in METHODS.items()} | {"paper": "The paper's way"}
_ROWS = {"wavelet": "Wavelets", "dfa": "Detrended", "whittle": "Whittle", "paper": "Paper's"}
_FEWEST_POINTS, _MOST_POINTS = 64, 32_768  # fewer span too few scales, and more are slow to estimate
_SECONDS_A_POINT = 2.5e-4  # measured, for the whole table


def _options(view: View) -> Iterator[Parameter]:
    names = {name: label.capitalize() for name, (label, _) in TRACES.items()}
    yield Choice(name="trace", label="Trace", default="incidence", options=names)
    yield Choice(name="method", label="Method", default="wavelet", options=_METHODS)
    yield Choice(name="reading", label="Read", default="path", options=READINGS)
    steps = view.scenario["steps"]
    # The opening steps are the start dying away, so by default some are left out.
    points = min(PAPER_POINTS, max(_FEWEST_POINTS, steps * 9 // 10))
    yield whole_number("points", "Last steps used", points, (_FEWEST_POINTS, _MOST_POINTS))
    yield whole_number("zoom", "Zoom S", 60 if points > 2000 else 10, (2, 1000), group=NO_CONTROL)
    yield Number(name="centre", label="at step", default=steps * 2 // 3, valid=(0, 10**6), group=NO_CONTROL)


@memoised(64)
def _estimate(scenario: Scenario, trace: str, method: str, reading: str, points: int) -> Hurst | str:
    """The estimate, or why there is none."""
    values = engine.run(scenario).series[trace]
    try:
        return paper_hurst(values) if method == "paper" else estimate_hurst(values[-points:], method, reading)
    except InputError as error:
        return str(error)


def _draw(view: View) -> list[Node]:
    series, name, method = view.run().series, view["trace"], view["method"]
    admit(Cost(min(view["points"], len(series["t"])) * _SECONDS_A_POINT, 50), "Estimating these exponents")
    points = PAPER_POINTS if method == "paper" else view["points"]
    chosen = _estimate(view.scenario, name, method, view["reading"], view["points"])
    table = _table(view)
    if isinstance(chosen, str):
        return [table, parts.card("no-estimate", f"No estimate for {TRACES[name][0]}", html.P(chosen))]
    # Amplitudes scale by the exponent of the path, however the table reads the trace.
    as_path = _estimate(view.scenario, name, method, "path", view["points"])
    t, trace = series["t"][-points:], series[name][-points:]
    hurst = 0 if isinstance(as_path, str) else as_path.hurst
    zoom = rescaled_zoom(t, trace, hurst, view["zoom"], view["centre"])
    scaled = f"Time × {zoom.factor:.3g} and amplitude × S^H = {zoom.gain:.3g}"
    outside = is_out_of_range(chosen)
    dimension = "" if outside else f" Fractal dimension 2 − H = {chosen.dimension:.3f}."
    notes: list[Node] = [html.P(chosen.verdict + dimension)]
    notes += [parts.notice(text) for text in chosen.warnings]
    title, whole = TRACES[name][0].capitalize(), whole_trace(name, t, trace, zoom)
    alike = f"{scaled}. A self-similar trace then looks like the whole."
    return [
        parts.notice(f"{title}: {chosen.verdict} A run that rests or repeats has no exponent.")
        if outside
        else None,
        table,
        parts.plot("scaling", "Scaling", scaling_figure(chosen), chosen.verdict, hint=chosen.description),
        parts.plot(
            "whole", title, whole, chosen.verdict, moves=("view.centre", None), hint="Click to move the zoom"
        ),
        parts.plot("zoom", "Rescaled zoom", zoomed_trace(name, trace, zoom), alike, hint=scaled),
        parts.card("hurst-notes", f"{title}, by {chosen.description}", *notes, width=6, height=1),
    ]


def _table(view: View) -> Node:
    enough = view.scenario["steps"] >= PAPER_POINTS
    rows = [
        [label, *(_cell(view, trace, method) for trace in TRACES)]
        for method, label in _ROWS.items()
        if method != "paper" or enough
    ]
    headers = ["", *(label.capitalize() for label, _ in TRACES.values())]
    longer = button("Run 6000 steps, for the paper's way", sets={"steps": 6000, "view.method": "paper"})
    zoom = row(option_control(view, "zoom"), option_control(view, "centre"))
    title = f"Hurst exponents {READINGS[view['reading']]} (95% interval)"
    table = parts.table(headers, rows, "Hurst exponents")
    return parts.card("exponents", title, table, zoom, None if enough else longer)


def _cell(view: View, trace: str, method: str) -> Node:
    found = _estimate(view.scenario, trace, method, view["reading"], view["points"])
    if isinstance(found, str):
        return html.Span("none", title=found)
    low, high = found.interval
    shuffled = "" if found.shuffled is None else f"shuffled {found.shuffled:.2f}"
    if found.reading != view["reading"]:
        shuffled += ", as a path"
    lines = [
        html.B(f"{found.hurst:.3f}"),
        html.Small(f" ({low:.2f}, {high:.2f})"),
        html.Br(),
        html.Small(shuffled, className="aside"),
    ]
    return html.Div(lines, title=found.description, style={"lineHeight": 1.05, "whiteSpace": "nowrap"})


TAB = Tab("fractal", "Fractal", _draw, _options)
