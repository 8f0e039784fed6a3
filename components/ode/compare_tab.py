"""Runs at several values of one parameter, side by side."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from components import parts
from components.figures.branches import level_words, state_axis
from components.figures.copying import copying_axes
from components.figures.courses import compared_figure, time_axis
from components.figures.portrait import state_words
from components.model_page import Tab
from components.ode.options import conformity_of, number, symbol, usual_range, variable_parameters
from components.ode.overview_tab import SHARES, drawn_times
from components.tree import Node
from components.view import View
from engine.formatting import round_span
from engine.models import copied
from engine.ode import ode_model, resolved, run_batch
from engine.parameters import Choice, Number, Parameter


def _options(view: View) -> Iterator[Parameter]:
    choices = variable_parameters(view.scenario)
    yield Choice(
        name="compare", label="Values of", default=next(iter(choices)), options=choices, follows=("model",)
    )
    low, high = usual_range(view.scenario, view["compare"])
    end = replace(number(view.scenario, view["compare"]), slider=None, symbol="", unit="", group="")
    for name, label, part in (("first", "from", 0.2), ("last", "to", 0.8)):
        default = float(f"{low + part * (high - low):.2g}")
        yield replace(
            end, name=name, label=label, default=default, follows=("model", "compare"), applies=None
        )
    yield Number(name="count", label="how many", default=4, valid=(2, 6), integer=True)


def _compare(view: View) -> list[Node]:
    scenario, model, name = view.scenario, ode_model(view.scenario), view["compare"]
    values, times = np.linspace(view["first"], view["last"], view["count"]), drawn_times(scenario)
    paths = resolved(run_batch(scenario, {name: values}, times, rtol=1e-7))
    names = [f"{symbol(scenario, name)} = {value:.4g}" for value in values]
    system, shares = model.system, dict(zip(model.states, np.moveaxis(paths, 2, 0), strict=True))
    axes = {}
    for state, each, most in zip(model.states, shares.values(), system.domain.high, strict=True):
        low, high = round_span(each)
        span = low, min(high, most) if system.domain.confined else high
        axes[state] = state_axis(system, state_words(system, state), span)
    conformity = conformity_of(scenario) or ()
    width, height = (3, 3) if len(shares) > 1 else (3 if name in conformity else 6, 6)
    if len(shares) > 1 and (rest := model.definition.rest):
        shares[rest] = system.domain.rest(paths)
        axes[rest] = state_axis(system, f"{rest}, {model.compartments[rest]}", (0, model.total))
    panels = []
    for state, each in shares.items():
        ends = ", ".join(
            f"{level_words(system, run[-1])} at {label}" for run, label in zip(each, names, strict=True)
        )
        chart = compared_figure([(times, run) for run in each], names, time_axis(model, times), axes[state])
        title = {**model.compartments, **model.states}[state].capitalize()
        summary = f"At the end: {ends}."
        panels.append(parts.plot(f"compare-{state}", title, chart, summary, width=width, height=height))
    if len(model.states) == 2:
        x, y = model.states
        chart = compared_figure(list(zip(shares[x], shares[y], strict=True)), names, axes[x], axes[y])
        panels.append(
            parts.plot("compare-plane", "In the phase plane", chart, f"Each run's {y} against its {x}.")
        )
    if name in conformity:
        settings = [{**scenario.parameters, name: value} for value in values]
        curves = [(SHARES, copied(SHARES, *(each[x] for x in conformity))) for each in settings]
        chart = compared_figure([*curves, (SHARES, SHARES)], [*names, "unbiased"], *copying_axes())
        summary = f"The conformity function at {', '.join(names)}."
        panels.insert(
            0, parts.plot("compare-copying", "How much it is copied", chart, summary, height=height)
        )
    return panels


COMPARE = Tab("compare", "Compare", _compare, _options)
