"""A page's own figure of a result, for use outside the dashboard."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

import engine
from components import theme
from components.data.fit_panels import curve_panel
from components.figures import game, sweep as sweep_figures
from components.figures.branches import branch_figure
from components.figures.courses import run_figure
from components.figures.headline import course_figure, headline_curves
from components.figures.languages import traces_figure
from components.figures.network_runs import watched_figure
from components.figures.plot import Figure, plain
from components.figures.readings import quantities, readings
from components.network import pictures
from components.ode import overview_tab
from components.ode.runs import change_times, with_rest
from components.space import fields_tab, layers
from components.sweep.options import usual_outcome
from components.tree import Node, widgets
from components.view import View
from engine import InputError, Result
from engine.arrays import Floats
from engine.data import Fit
from engine.declaration import Feature
from engine.errors import quoted
from engine.formatting import capital
from engine.networks.spread import WATCHED, ensemble
from engine.ode import Diagram, equation_model, ode_model
from engine.parameters import as_text
from engine.sweep import Recorder, SweepAxis, SweepResult, layout_of, sobol_indices, summarise

_FONT = '-apple-system, "Segoe UI", Inter, Roboto, "Noto Sans", system-ui, sans-serif'
_OVER_TIME = "Over time"

Titled = tuple[str, Figure]


def plot(
    result: Result | Diagram | SweepResult | Fit,
    show: str | None = None,
    *,
    at: Mapping[str, Any] | None = None,
) -> go.Figure:
    """The figure that the dashboard draws for a result, in its light theme.

    Args:
        result: What `engine.run`, `engine.ode.bifurcation`, `engine.sweep.run_sweep` or `engine.data.fit`
            gave.
        show: What to draw, in place of what the page opens with: a state or named formula for a diagram, or
            for an ODE model's run where everyone mixes or in space; an outcome for a sweep; a column's name
            for a fit.
        at: For a sweep with more varied parameters than one figure has room for, a value of each of the
            others. By default, its first. The title says which.

    Returns:
        A Plotly figure, to show, restyle or save. Its curves keep only the points that a screen can
        tell apart, so take numbers from `to_pandas()`. It does not show the result's `warnings`.

    Raises:
        InputError: The result is of another kind, or `show` or `at` names what it does not have. For a
            sampled sweep, as for `sobol_indices`.
    """
    if at and not isinstance(result, SweepResult):
        raise InputError("Only a sweep has values to choose with at. Leave it out.", "at")
    match result:
        case Result():
            return _styled(*_run(result, show))
        case Diagram():
            return _styled(*_diagram(result, show))
        case SweepResult():
            return _styled(*_sweep(result, show, at or {}))
        case Fit():
            return _styled(*_fit(result, show))
    other = " Plot its to_pandas() instead." if hasattr(result, "to_pandas") else ""
    raise InputError(
        "plot draws what run, bifurcation, run_sweep or fit gives, "
        f"and this is of the type {quoted(type(result).__name__.lstrip('_'))}.{other}",
        "result",
    )


def _chosen(show: str | None, choices: Collection[str]) -> str:
    """The first, unless another is asked for."""
    if show is not None and show not in choices:
        raise InputError(f"This result has no {quoted(show)} to show. Choose {', '.join(choices)}.", "show")
    return next(iter(choices)) if show is None else show


def _of_panel(panel: Node) -> Titled:
    drawn = next(widgets(panel, "Plot"))
    return drawn["title"], drawn["figure"]


def _filled(figure: Figure, times: Floats, series: Mapping[str, Floats]) -> Figure:
    """With the lines that a page's player fills in as it plays."""

    def whole(trace: dict[str, Any]) -> dict[str, Any]:
        meta = trace.get("meta")
        return trace | {"x": times, "y": series[meta["series"]] * meta["scale"]} if meta else trace

    return figure | {"data": [whole(each) for each in figure["data"]]}


def _run(result: Result, show: str | None) -> Titled:
    scenario, model, series = result.scenario, result.scenario.declaration, result.series
    if model.has(Feature.WELL_MIXED):
        return _well_mixed(result, show)
    if model.setting == "space":
        return _in_space(result, show)
    if show is not None:
        raise InputError("This run has one figure. Leave out show, or plot its to_pandas().", "show")
    if model.setting == "network":
        runs, mixed = ensemble(scenario), pictures.mixed_curve(View.home(scenario))
        drawn = watched_figure(scenario, runs, mixed, pictures.watched_words(scenario), runs.runs)
        return _OVER_TIME, _filled(drawn, runs.times, {WATCHED: runs.samples[0]})
    if model.page == "/protection":
        people = int(model.population(scenario.parameters))
        shares = np.column_stack([series[name] for name in game.TRACES]) / people
        return _OVER_TIME, game.game_traces(shares, len(shares) - 1, people)
    if model.page == "/languages":
        return _OVER_TIME, _filled(traces_figure("time", scenario.horizon), series["t"], series)
    curves, unit = headline_curves(result)
    return _OVER_TIME, course_figure(scenario, series["t"], curves, None, unit)


def _well_mixed(result: Result, show: str | None) -> Titled:
    model = ode_model(result.scenario)
    series = with_rest(model, result.series)
    if show is None:
        return _of_panel(overview_tab.course_panel(View.home(result.scenario), series))
    curve = {show: series[_chosen(show, quantities(model))]}
    return _OVER_TIME, run_figure(model, series["t"], curve, change_times(result.scenario))


def _in_space(result: Result, show: str | None) -> Titled:
    model, series = layers.space_model(result.scenario), result.series
    name = layers.usual_layer(model) if show is None else _chosen(show, model.layers)
    title, drawn = _of_panel(fields_tab.course_panel(result.scenario, name))
    mean = sum(series[f"{each}_mean"] for each in layers.summed(model, name))
    return title, _filled(drawn, series["t"], {fields_tab.series_name(name, "mean"): np.asarray(mean)})


def _diagram(diagram: Diagram, show: str | None) -> Titled:
    scenario, name = diagram.scenario, diagram.parameter
    if scenario is None:
        raise InputError("This diagram has no scenario. Make one with engine.ode.bifurcation.", "result")
    choices, parameter = (
        readings(equation_model(scenario), diagram.system),
        scenario.declaration.parameter(name),
    )
    reading = choices[_chosen(show, choices)]
    drawn = branch_figure(diagram, parameter, reading, scenario[name], engine.equilibria(scenario))
    return "Where it can settle", drawn


def _sweep(result: SweepResult, show: str | None, at: Mapping[str, Any]) -> Titled:
    sweep = result.sweep
    outcome = result.outcomes[
        _chosen(usual_outcome(Recorder(sweep)) if show is None else show, result.outcomes)
    ]
    layout = None if sweep.samples else layout_of(sweep)
    sliced = {name: sweep.axes[name] for name in layout.sliced} if layout else {}
    for name in at.keys() - sliced.keys():
        others = f"Choose from {', '.join(sliced)}." if sliced else "All that is varied is in the figure."
        raise InputError(f"at cannot choose a value of {quoted(name)}. {others}", "at")
    if layout is None:
        return capital(outcome.label), sweep_figures.sobol(sweep, sobol_indices(result, outcome.name))
    places = {name: _place(axis, at[name]) if name in at else 0 for name, axis in sliced.items()}
    held = "".join(f", at {x} = {sweep_figures.value_label(sliced[x], place)}" for x, place in places.items())
    summary = summarise(result, outcome.name, layout, places)
    drawn = (sweep_figures.heat if layout.y else sweep_figures.curves)(sweep, layout, summary, outcome)
    return capital(outcome.label) + held, drawn


def _place(axis: SweepAxis, value: Any) -> int:
    wanted, values = axis.parameter.parse(value), [axis.at(index) for index in range(axis.count)]
    if wanted not in values:
        listed = ", ".join(map(as_text, values[:20])) + " and more" * (len(values) > 20)
        raise InputError(f"No run has {axis.parameter.name} = {quoted(value)}. Choose {listed}.", "at")
    return values.index(wanted)


def _fit(found: Fit, show: str | None) -> Titled:
    names = [each.data.name for each in found.columns]
    return _of_panel(curve_panel(found, names.index(_chosen(show, names)), found.adequacy.verdict != "no"))


def _styled(title: str, figure: Figure) -> go.Figure:
    """What `styled` in assets/plot.js adds in a page, with the title and the key from above it."""
    axis = {
        "gridcolor": theme.GRID,
        "linecolor": theme.MUTED,
        "zeroline": False,
        "showline": True,
        "ticks": "outside",
        "ticklen": 3,
        "tickcolor": theme.MUTED,
        "tickfont": {"color": theme.MUTED, "size": 13},
        "title": {"standoff": 6, "font": {"size": 14}},
        "automargin": True,
    }
    look = {
        "paper_bgcolor": theme.PAPER,
        "plot_bgcolor": theme.PAPER,
        "font": {"family": _FONT, "color": theme.INK, "size": 14},
        "margin": {"l": 66, "r": 24, "t": 12, "b": 48},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": theme.PAPER, "font": {"color": theme.INK}},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "title": {
            "x": 0,
            "xref": "paper",
            "automargin": True,
            "pad": {"t": 14, "b": 6},
            "font": {"size": 16},
        },
        "xaxis": axis,
        "yaxis": axis,
    }
    layout = {**figure["layout"], "template": {"layout": look}, "title": {"text": plain(title)}}
    drawn, named = go.Figure(figure["data"], layout), set()
    for trace in drawn.data:  # the lines of one name share an entry in the key
        if trace.showlegend:
            trace.update(legendgroup=trace.name, showlegend=trace.name not in named)
            named.add(trace.name)
    return drawn
