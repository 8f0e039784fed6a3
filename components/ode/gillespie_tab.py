"""The same flows in a small population and in a large one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from components import parts
from components.figures.courses import crowd_figure, crowd_reading
from components.model_page import Tab
from components.ode.overview_tab import tipping_levels
from components.tree import Node
from components.view import View
from engine import CatchonError, Scenario, cache
from engine.declaration import Feature
from engine.formatting import capital, percent
from engine.limits import admit
from engine.ode import NEEDS, PEOPLE, RUNS, Crowd, check_rates, finite_cost, ode_model, run_finite
from engine.parameters import SEED, Parameter


def _options(view: View) -> Iterator[Parameter]:
    yield replace(PEOPLE, name="few", label="people in the class")
    yield replace(PEOPLE, name="many", label="people in the city", default=10_000)
    yield RUNS
    yield replace(SEED, group="")


def _simulated(scenario: Scenario, people: int, runs: int, seed: int) -> Crowd:
    """A large population is slow, and a whole class may open the same link."""
    if people < 1000 or not scenario.declaration.is_portable:
        return run_finite(scenario, people, runs, seed)

    def compute() -> bytes:
        fields = vars(run_finite(scenario, people, runs, seed))
        arrays = {name: each for name, each in fields.items() if isinstance(each, np.ndarray)}
        return cache.pack({name: each for name, each in fields.items() if name not in arrays}, arrays)

    facts, arrays = cache.unpack(
        cache.fetch(cache.key("finite", scenario.digest, people, runs, seed), compute)
    )
    return Crowd(**{**facts, **arrays})


def _crowd(view: View, size: str, place: str) -> Node:
    scenario, people, runs = view.scenario, view[size], view["runs"]
    try:
        admit(finite_cost(scenario, people, runs), f"{runs:,} runs of {people:,} people")
        crowd = _simulated(scenario, people, runs, view["seed"])
    except CatchonError as error:  # the other size may still be within reach
        return parts.card(
            f"no-{size}", f"A {place} of {people:,}", parts.notice(str(error), "error"), height=5
        )
    model = ode_model(scenario)
    reading, tipping = (
        crowd_reading(model),
        tipping_levels(scenario) / model.watched_whole(scenario.parameters),
    )
    low, median, high = map(percent if reading.is_share else reading.text, crowd.band[:, -1])
    verdict = crowd.instead or f"{percent(crowd.tipped)} of runs tip"
    said = capital(crowd.instead) or f"{percent(crowd.tipped)} of {runs:,} runs tip"
    plot = parts.plot(
        f"crowd-{size}",
        f"A {place} of {people:,}: {verdict}",
        crowd_figure(model, crowd, tipping.tolist()),
        f"{said}. At the end the median is {median}, and 90% of runs lie from {low} to {high}.",
        height=5,
    )
    return [plot, *parts.own_warnings(view, crowd.warnings)]


def _crowds(view: View) -> list[Node]:
    try:
        check_rates(view.scenario)
    except CatchonError as error:  # the sliders may go here; there is just nothing to simulate
        return [parts.notice(str(error), "error")]
    meaning = (
        "People move one at a time, by chance, at the model's rates. A run has tipped if it ends bound for a "
        "different future from the one that the equations predict; dying out by bad luck counts."
    )
    model = ode_model(view.scenario)
    if not (model.has(Feature.SHARE) or (model.rest and model.total == 1)):
        meaning += " The people stand for the total of the starts, so amounts keep the model's own scale."
    return [_crowd(view, "few", "class"), _crowd(view, "many", "city"), parts.notice(meaning, "note")]


CROWDS = Tab("finite", "Class and city", _crowds, _options, needs=NEEDS)
