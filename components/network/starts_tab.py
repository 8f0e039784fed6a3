"""Whom should we reach first? Every way of choosing who starts, on one network."""

import math
from collections.abc import Sequence

import numpy as np

from components import parts
from components.figures.network_runs import starts_figure
from components.model_page import Tab
from components.network import pictures
from components.network.findings import Choice, Scale, whom_first
from components.network.names import called, names_of, numbering
from components.ode.many_runs import Failure, ManyRuns
from components.tree import Node, html
from components.view import View
from engine.networks.spread import (
    Mean,
    StartOutcome,
    compare_starts,
    comparison_cost,
    start_matters,
    start_scenarios,
)

Outcomes = tuple[StartOutcome, ...]

_RUNS = ManyRuns[Outcomes](
    "starts", compare_starts, comparison_cost, "Comparing who starts", pictures.FEWER_RUNS
)
_WORDS = {
    "random": ("At random", "people at random"),
    "cluster": ("One cluster", "one cluster"),
    "best-connected": ("The best connected", "the best connected"),
    "painted": ("Your painting", "those you painted"),
}
"""Each start as a heading, and in a sentence."""
_PLAYER = "choices"
_MOST_NAMED = 5


def _said(view: View, found: Outcomes | Failure | None) -> str:
    if pictures.drawn(view.scenario).graph and not start_matters(view.scenario):
        return "Everyone starts alike, so there is nobody to choose. Change the start to compare the choices."
    if found is None:
        return "Whom should we reach first? Running each choice on this network…"
    if isinstance(found, Failure):
        return found.message
    scale = pictures.scale_of(view)
    choices = [Choice(_WORDS[each.start][1], each.ensemble.finals, each.ensemble.averages) for each in found]
    return whom_first(choices, scale)


def sentence(view: View) -> str:
    return _said(view, _RUNS.known(view))


def _with_margin(mean: Mean, scale: Scale) -> str:
    return scale.text(mean.value) + (
        f"\u00a0±\u00a0{scale.text(mean.margin)}" if 0 < mean.margin < math.inf else ""
    )


def _table(view: View, found: Sequence[StartOutcome]) -> Node:
    scale = pictures.scale_of(view)
    rows: list[list[Node]] = [
        [
            _WORDS[each.start][0],
            _with_margin(each.final, scale),
            _with_margin(each.average, scale),
            f"{(each.ensemble.finals == 0).sum():,} of {each.ensemble.runs:,}",
        ]
        for each in found
    ]
    return parts.table(["Who starts", "At the end", "Over time", "Dies out in"], rows, "Each choice's runs")


def _notes(view: View) -> str:
    graph = pictures.drawn(view.scenario).graph
    notes = ["Means, with 95% margins. The network and the number who start are the same for each."]
    if graph is None:
        notes.append("Everyone is linked to everyone, so the choices are all alike.")
    elif graph.max_degree == graph.degrees.min():
        notes.append("Everyone has as many links here, so nobody is better connected.")
    elif view.scenario["network.kind"] == "custom":
        names, best = names_of(view, graph.people), np.argsort(-graph.degrees, kind="stable")[:_MOST_NAMED]
        listed = ", ".join(f"{called(x, names)} ({graph.degrees[x]:,})" for x in best.tolist())
        notes += [f"Those with most links are {listed}.", numbering(view, names)]
    if view.scenario.declaration.goal == "lower":
        notes.append("This tests where it starts, not whom to protect.")
    return " ".join(filter(None, notes))


def _draw(view: View) -> list[Node]:
    scenario, found = view.scenario, _RUNS.known(view)
    each_start, outcomes = start_scenarios(scenario), found if isinstance(found, tuple) else ()
    screens = [
        pictures.screen(each, _WORDS[start][0], links=False, source=order)
        for order, (start, each) in enumerate(each_start.items())
    ]
    sources, summary = [*map(pictures.one_run, each_start.values())], pictures.run_summary(scenario)
    runs = {each.start: each.ensemble for each in outcomes}
    curves = {_WORDS[start][0]: runs.get(start) for start in each_start}
    drawn = starts_figure(scenario, curves, pictures.watched_words(scenario))
    hint = "Means, and 90% of runs" if found else "Making the runs…"
    return [
        pictures.run_player(_PLAYER, sources, screens, summary, width=6, height=3),
        parts.plot("starts", "Over time", drawn, _said(view, found), player=_PLAYER, hint=hint),
        parts.card(
            "start-table", "The choices", _table(view, outcomes), html.P(_notes(view), className="aside")
        ),
        _RUNS.timer(view, found),
    ]


TAB = Tab("starts", "Whom to reach first", _draw, events=_RUNS.events)
