"""SIS on a network against EoN's `fast_SIS`, and how soon the default animation and band are ready."""

import itertools
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.report import Row, duration, number
from benchmarks.timing import agree, quickest
from engine import Scenario
from engine.model import model_of
from engine.networks.spread import SHOW, drawing
from engine.networks.spread.ensemble import simulate

HEADS = ("Work", "Figure", "Target")
SIS = "s -> i: beta * s * i\ni -> s: gamma * i\nbeta = 2\ngamma = 1\ns(0) = 0.5\ni(0) = 0.5\nt_end = 20"
_TIMES_EON, _START_SECONDS = 20, 0.3


def _against_eon(tiny: bool) -> Iterator[Row]:
    import EoN
    import networkx

    people = 500 if tiny else 10_000
    values = {"kind": "random", "people": people, "degree": 8, "contact": "links", "runs": 1}
    scenario = Scenario.from_text(SIS).replace(**{f"network.{name}": each for name, each in values.items()})
    graph, ours, theirs = networkx.empty_graph(people), [], []
    graph.add_edges_from(drawing(scenario).graph.links().tolist())

    def peer() -> None:
        chance = np.random.default_rng(1)
        theirs.append(EoN.fast_SIS(graph, tau=2 / 8, gamma=1, rho=0.5, tmax=scenario.horizon, rng=chance))

    seconds = quickest(
        lambda: ours.append(simulate(scenario)), peer, rounds=1 if tiny else 3, clock=time.process_time
    )
    times, _, infected = theirs[0]
    level = np.trapezoid(infected, times) / times[-1] / people
    gap = agree("EoN's mean share infected", np.array([level]), ours[0].averages, 2 / np.sqrt(people))
    quick, slow = ours[0].events / seconds[0], (len(times) - 1) / seconds[1]
    yield Row(("SIS on 10,000 people of mean degree 8", f"{number(quick / 1e6)} million events a second", ""))
    yield Row((f"EoN's `fast_SIS`, whose mean share differs by {gap:.1g}", f"{number(slow)} a second", ""))
    yield Row(("The ratio", f"{number(quick / slow)}×", f"{_TIMES_EON}×"), quick / slow >= _TIMES_EON)


def _first_screen(model: str, tiny: bool) -> Row:
    seeds = itertools.count()  # each makes a new network, so nothing is found in a cache

    def start() -> None:
        scenario = Scenario(model=model, parameters={"network.seed": next(seeds)})
        model_of(scenario).frames(scenario, SHOW, 0, 2)
        simulate(scenario)

    (seconds,) = quickest(start, rounds=1 if tiny else 3, clock=time.process_time)
    cells = (f"`{model}` at its defaults: the first frames, mean and band", duration(seconds))
    return Row((*cells, f"under {duration(_START_SECONDS)}"), seconds < _START_SECONDS)


def measure(tiny: bool) -> Iterator[Row]:
    yield from _against_eon(tiny)
    yield from (_first_screen(model, tiny) for model in ("conformity", "drinking"))
