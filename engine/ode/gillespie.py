"""The same flows among N people, one move at a time, by Gillespie's (1977) direct method."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiled import kernel
from engine.declaration import Feature
from engine.equations.machine_code import call, rows
from engine.errors import InputError
from engine.formatting import percent
from engine.model import Cost
from engine.ode.basins import basin_labels
from engine.ode.batch import run_batch
from engine.ode.equilibria import CONTINUUM, find_equilibria
from engine.ode.integration import integrate
from engine.ode.model import OdeModel, ode_model
from engine.parameters import SEED, Number
from engine.rng import derive, uniform
from engine.scenario import Scenario

PEOPLE = Number(name="people", label="people", default=30, valid=(1, 10**9), integer=True)
RUNS = Number(name="runs", label="runs", default=100, valid=(1, 100_000), integer=True)

_TIMES = 201
_SECONDS_A_MOVE = 4e-8  # measured
_ROUND_OFF = 1e-10  # a rate that is negative by less is taken as 0
NEEDS = (Feature.COMPARTMENTS, Feature.AUTONOMOUS)
_NEGATIVE = (
    "The flow {} would have a negative rate{}, and people cannot move at a negative rate, so no finite "
    "population is simulated. Choose values at which every flow is positive."
)


@dataclass(frozen=True, eq=False)
class Crowd:
    """Runs of a finite population, beside the differential equations' own."""

    people: int
    times: Floats
    shares: Floats
    """Shaped (run, time, state)."""
    expected: Floats
    """The equations' solution, shaped (time, state)."""
    band: Floats
    """The 5th, 50th and 95th percentiles of the prevalence, shaped (3, time)."""
    tipped: float
    """The share of runs that end on course for a different equilibrium from the one that the equations
    reach from the same whole people."""
    warnings: tuple[str, ...] = ()
    instead: str = ""
    """What to say in place of `tipped`, where that would mean nothing."""


def finite_cost(scenario: Scenario, people: int, runs: int) -> Cost:
    """An estimate, from the traffic along the equations' own solution."""
    model, moves = ode_model(scenario, *NEEDS), 0.0
    for piece in scenario.pieces():
        times = piece.start + (piece.end - piece.start) * np.linspace(0, 1, 41) ** 3
        # Chance can carry a few people anywhere, so the estimate leans towards an even mix.
        (path,) = run_batch(scenario, times=times, rtol=1e-5, atol=1e-12)
        mixed = path + (model.system.domain.interior - path) * max(0.02, people**-0.5)
        traffic = np.abs(model.system.flow_rates(mixed, model.system.vector(piece.values))).sum(axis=1)
        moves += float(np.trapezoid(traffic, times)) / model.total
    return Cost(
        runs * (people * moves * _SECONDS_A_MOVE + 5e-5), runs * _TIMES * (len(model.states) + 2) * 8e-6
    )


def run_finite(scenario: Scenario, people: int, runs: int = 100, seed: int = 1) -> Crowd:
    """Simulate `runs` populations of `people`. A run depends only on the seed and its own number."""
    people, runs, seed = PEOPLE.parse(people), RUNS.parse(runs), SEED.parse(seed)
    model = ode_model(scenario, *NEEDS)
    system, (vectors, edges) = model.system, model.parameter_table(scenario)
    check_rates(scenario)
    order = list(model.compartments)
    moves = np.array([(order.index(flow.source), order.index(flow.target)) for flow in model.flows], np.int64)
    times = np.linspace(0, scenario[model.horizon], _TIMES)
    keys = np.array([derive(seed, "finite", run) for run in range(runs)], np.int64)
    states = np.empty((runs, _TIMES, len(model.states)))
    first = _head_count(model.start(scenario.parameters) / model.total, people)
    ends = np.append(edges, times[-1])
    negative = _simulate(
        system.flow_rates.address, system.domain.total, moves, vectors, ends, first, times, keys, states
    )
    if negative >= 0:
        raise InputError(_NEGATIVE.format(_described(model, negative), ""))
    (expected,) = run_batch(scenario, times=times)
    equilibria = find_equilibria(system, scenario.pieces()[-1].values)
    (from_count,) = integrate(system, vectors, model.total * first[1:] / people, times[-1:], edges=edges)
    finals = np.vstack([expected[-1], from_count, states[:, -1]])
    stated, rounded, *reached = basin_labels(system, vectors[-1], equilibria, finals).tolist()
    shares, expected = np.divide(states, model.total, out=states), expected / model.total
    prevalence, wanted = shares @ system.weights, float(expected[0] @ system.weights)
    having = round(prevalence[0, 0] * people)

    warnings, instead = [*model.cautions(scenario), *model.equilibrium_warnings(scenario)], ""
    if stated != rounded or (wanted > 0 and not having) or (wanted < 1 - _ROUND_OFF and having == people):
        count = "nobody" if not having else "everybody" if having == people else f"{having:,}"
        other = " From there the equations lead to another future, which runs are judged against."
        rounding = f"A start of {percent(wanted, 1)} among {people:,} rounds to {count}."
        lost = np.flatnonzero((expected[0] > 0) & (first[1:] == 0))
        if having and len(lost):
            words, share = list(model.states.values())[lost[0]], percent(float(expected[0, lost[0]]), 1)
            rounding = f"A start of {share} ({words}) among {people:,} rounds to nobody."
        warnings.append(rounding + other * (stated != rounded))
    if not prevalence.any():
        instead = f"nobody starts with {model.subject}"
    elif having == people and np.all(prevalence == prevalence[0, 0]):
        instead = f"everybody starts with {model.subject}"
    elif rounded < 0 or equilibria[rounded].kind == CONTINUUM:
        instead = "there is no one future to tip from"
        warnings.append("The equations settle at no isolated equilibrium, so no run can be said to tip.")
    tipped = 0.0 if instead else float(np.mean(np.not_equal(reached, rounded)))
    band = np.percentile(prevalence, [5, 50, 95], axis=0)
    return Crowd(people, times, shares, expected, band, tipped, tuple(warnings), instead)


def _head_count(start: Floats, people: int) -> Integers:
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
    model = ode_model(scenario, *NEEDS)
    size = len(model.states)
    corners = np.vstack([np.zeros(size), np.eye(size)])
    probes = rows(
        [corner + pull * (1 / (size + 1) - corner) for corner in corners for pull in np.logspace(-9, 0, 40)]
    )
    for piece in scenario.pieces():
        lowest = model.system.flow_rates(model.total * probes, model.system.vector(piece.values)).min(axis=0)
        if lowest.min() < 0:
            why = "".join(
                f" ({each.partition(',')[0]})" for each in (model.caution or (lambda _: ()))(piece.values)
            )
            raise InputError(_NEGATIVE.format(_described(model, int(lowest.argmin())), why))


@kernel
def _simulate(
    flows: int,
    whole: float,
    moves: Integers,
    vectors: Floats,
    ends: Floats,
    first: Integers,
    times: Floats,
    keys: Integers,
    out: Floats,
) -> int:
    """Fill `out` with states that add up to `whole`. Returns -1, or the flow whose rate turned negative."""
    size, people = len(first) - 1, 0
    for count in first:
        people += count
    pace = people / whole
    counts, x, rates = np.empty(size + 1, np.int64), np.empty(size), np.empty(len(moves))
    for run in range(len(keys)):
        for i in range(size + 1):
            counts[i] = first[i]
        t, done, draws = 0.0, 0, 0
        for piece in range(len(ends)):
            p, end = vectors[piece], ends[piece]
            while t < end:
                for i in range(size):
                    x[i] = whole * counts[i + 1] / people
                call(flows, x, p, rates)
                total = 0.0
                for flow in range(len(moves)):
                    if rates[flow] < -_ROUND_OFF * whole:
                        return flow
                    total += max(rates[flow], 0.0) if counts[moves[flow, 0]] else 0.0
                    rates[flow] = total
                wait = -np.log(1 - uniform(keys[run], draws)) / (pace * total) if total > 0 else np.inf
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
