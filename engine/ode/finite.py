"""The same flows among N people, one move at a time, by Gillespie's exact method."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Array
from engine.compiled import kernel
from engine.errors import InputError
from engine.model import Cost
from engine.ode.batch import ode_model, run_batch
from engine.ode.fates import fates
from engine.ode.model import OdeModel
from engine.ode.native import call, rows
from engine.ode.stability import find_equilibria
from engine.parameters import SEED, Number
from engine.rng import derive, uniform
from engine.scenario import Scenario

PEOPLE = Number(name="people", label="people", default=30, valid=(1, 10**9), integer=True)
RUNS = Number(name="runs", label="runs", default=100, valid=(1, 100_000), integer=True)

_TIMES = 201
_SECONDS_A_MOVE = 4e-8
_NEGATIVE = (
    "The flow {} would have a negative rate{}, and people cannot move at a negative rate, so no finite "
    "population is simulated. Choose values at which every flow is positive."
)


@dataclass(frozen=True, eq=False)
class Crowd:
    """Runs of a finite population, beside the differential equations' own."""

    people: int
    times: Array
    shares: Array
    """Shaped (run, time, state)."""
    expected: Array
    """The equations' solution, shaped (time, state)."""
    band: Array
    """The 5th, 50th and 95th percentiles of the prevalence, shaped (3, time)."""
    tipped: float
    """The share of runs that end on course for a different equilibrium from the equations'."""


def finite_cost(scenario: Scenario, people: int, runs: int) -> Cost:
    """An estimate, from the traffic along the equations' own solution."""
    model, moves = ode_model(scenario), 0.0
    for piece in scenario.pieces():
        times = piece.start + (piece.end - piece.start) * np.linspace(0, 1, 41) ** 3
        # Chance can carry a few people anywhere, so the estimate leans towards an even mix.
        (path,) = run_batch(scenario, times=times, rtol=1e-5, atol=1e-12)
        mixed = path + (1 / (len(model.states) + 1) - path) * max(0.02, people**-0.5)
        traffic = np.abs(model.flow_rates(mixed, model.system.vector(piece.values))).sum(axis=1)
        moves += float(np.trapezoid(traffic, times))
    return Cost(
        runs * (people * moves * _SECONDS_A_MOVE + 5e-5), runs * _TIMES * (len(model.states) + 2) * 8e-6
    )


def run_finite(scenario: Scenario, people: int, runs: int = 100, seed: int = 1) -> Crowd:
    """Simulate `runs` populations of `people`. A run depends only on the seed and its own number."""
    people, runs, seed = PEOPLE.parse(people), RUNS.parse(runs), SEED.parse(seed)
    model = ode_model(scenario)
    vectors, edges = model.schedule(scenario)
    check_rates(scenario)
    order = list(model.compartments)
    moves = np.array([(order.index(flow.source), order.index(flow.target)) for flow in model.flows], np.int64)
    times = np.linspace(0, scenario[model.horizon], _TIMES)
    keys = np.array([derive(seed, "finite", run) for run in range(runs)], np.int64)
    shares = np.empty((runs, _TIMES, len(model.states)))
    first = _head_count(model.start(scenario.parameters), people)
    ends = np.append(edges, times[-1])
    negative = _simulate(model.flow_rates.address, moves, vectors, ends, first, times, keys, shares)
    if negative >= 0:
        raise InputError(_NEGATIVE.format(_described(model, negative), ""))
    (expected,) = run_batch(scenario, times=times)
    equilibria = find_equilibria(model.system, scenario.pieces()[-1].values)
    bound_for = fates(model.system, vectors[-1], equilibria, np.vstack([expected[-1], shares[:, -1]]))
    band = np.percentile(shares @ model.system.weights, [5, 50, 95], axis=0)
    return Crowd(people, times, shares, expected, band, float((bound_for[1:] != bound_for[0]).mean()))


def _head_count(start: Array, people: int) -> Array:
    """Whole people in the rest and in each state, by largest remainder."""
    exact = people * np.append(max(0, 1 - start.sum()), start)
    counts = np.floor(exact).astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: people - counts.sum()]] += 1
    return np.asarray(counts)


def _described(model: OdeModel, index: int) -> str:
    flow = model.flows[index]
    return f"from {flow.source} to {flow.target}" + (f" ({flow.label})" if flow.label else "")


def check_rates(scenario: Scenario) -> None:
    """Refuse a flow that is negative on a line from a corner of the feasible region to its centre."""
    model = ode_model(scenario)
    size = len(model.states)
    corners = np.vstack([np.zeros(size), np.eye(size)])
    probes = rows(
        [corner + pull * (1 / (size + 1) - corner) for corner in corners for pull in np.logspace(-9, 0, 40)]
    )
    for piece in scenario.pieces():
        lowest = model.flow_rates(probes, model.system.vector(piece.values)).min(axis=0)
        if lowest.min() < 0:
            why = "".join(
                f" ({each.partition(',')[0]})" for each in (model.caution or (lambda _: ()))(piece.values)
            )
            raise InputError(_NEGATIVE.format(_described(model, int(lowest.argmin())), why))


@kernel
def _simulate(
    flows: int, moves: Array, vectors: Array, ends: Array, first: Array, times: Array, keys: Array, out: Array
) -> int:
    """Fill `out`. Returns -1, or the index of a flow whose rate turned negative."""
    size, people = len(first) - 1, 0
    for count in first:
        people += count
    counts, x, rates = np.empty(size + 1, np.int64), np.empty(size), np.empty(len(moves))
    for run in range(len(keys)):
        for i in range(size + 1):
            counts[i] = first[i]
        t, done, draws = 0.0, 0, 0
        for piece in range(len(ends)):
            p, end = vectors[piece], ends[piece]
            while t < end:
                for i in range(size):
                    x[i] = counts[i + 1] / people
                call(flows, x, p, rates)
                total = 0.0
                for flow in range(len(moves)):
                    if rates[flow] < -1e-10:
                        return flow
                    total += max(rates[flow], 0.0) if counts[moves[flow, 0]] else 0.0
                    rates[flow] = total
                wait = -np.log(1 - uniform(keys[run], draws)) / (people * total) if total > 0 else np.inf
                pick = uniform(keys[run], draws + 1) * total
                draws += 2
                # Waiting has no memory, so a wait that passes a change of rates is simply drawn again.
                t = min(t + wait, end)
                while done < len(times) and times[done] <= t:
                    for i in range(size):
                        out[run, done, i] = x[i]
                    done += 1
                if t < end:
                    chosen = 0
                    for flow in range(len(moves) - 1):
                        chosen += rates[flow] <= pick
                    counts[moves[chosen, 0]] -= 1
                    counts[moves[chosen, 1]] += 1
    return -1
