"""The same flows among N people, one move at a time, beside the equations' own run."""

from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats, Integers
from engine.declaration import Feature
from engine.display import Columns, Tables, Tabular, counted, side_by_side
from engine.equations.intervals import Interval, enclosures
from engine.equations.machine_code import CompiledFormulas, rows
from engine.equations.scope import TIME
from engine.errors import InputError, RunError
from engine.formatting import percent, significant
from engine.model import Cost
from engine.ode.basins import basin_labels
from engine.ode.batch import run_batch, time_averages
from engine.ode.equilibria import CONTINUUM, find_equilibria
from engine.ode.integration import integrate
from engine.ode.jump_process import ENDLESS, FINISHED, ROUND_OFF, UNLIMITED, Process, simulate
from engine.ode.model import OdeModel, ode_model
from engine.ode.timeline import timeline
from engine.parameters import SEED, Number
from engine.rng import derive
from engine.scenario import Scenario

PEOPLE = Number(name="people", label="people", default=30, valid=(1, 10**9), integer=True)
RUNS = Number(name="runs", label="runs", default=100, valid=(1, 100_000), integer=True)

_TIMES = 201
_SECONDS_A_MOVE, _OPERATIONS_A_MOVE = 4e-8, 60  # measured
_THINNING = 3  # times the work of a move at constant rates
_OVERRUN, _GRACE_SECONDS = 10, 2  # times the estimate, and a little more, after which runs are called endless
_UNTIL = "time.until"
NEEDS = (Feature.FLOWS,)
_NEGATIVE = (
    "The flow {} would have a negative rate{}, and people cannot move at a negative rate, so no finite "
    "population is simulated. Choose values at which every flow is positive."
)


@dataclass(frozen=True, eq=False, repr=False)
class Crowd(Tabular):
    """Runs of a finite population, beside the differential equations' own.

    `to_pandas()` has a row a time: `t`, the band's `low`, `median` and `high`, and `expected`, all of the
    watched quantity. `to_pandas("runs")` has a row a run and time: each state's share, `run`, `t` and
    `watched`.
    """

    people: int
    """How many there are at the start."""
    times: Floats
    """201 even times, from 0 to the horizon."""
    shares: Floats
    """Each reported state as a share of the starting population, shaped (run, time, state)."""
    expected: Floats
    """The equations' solution, shaped (time, state)."""
    band: Floats
    """The 5th, 50th and 95th percentiles of `watched`, shaped (3, time)."""
    tipped: float
    """The share of runs that end on course for a different equilibrium from the one that the equations
    reach from the same whole people."""
    warnings: tuple[str, ...] = ()
    """Such as that rounding the start to whole people matters."""
    instead: str = ""
    """What to say in place of `tipped`, where that would mean nothing."""
    watched: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """The watched quantity, shaped (run, time): a share if the model watches one, or else an amount."""
    watched_expected: Floats = field(default_factory=lambda: np.empty(0))
    """The same, by the equations."""
    states: tuple[str, ...] = ()
    """The names along the last axis of `shares` and `expected`."""

    def _summary(self) -> str:
        outcome = self.instead or f"{percent(self.tipped)} tip to another equilibrium"
        return f"{counted(self.shares, 'run')} of {self.people:,} people; {outcome}"

    def _tables(self) -> Tables:
        band = dict(zip(("low", "median", "high"), self.band, strict=True))
        return {
            "band": lambda: {"t": self.times, **band, "expected": self.watched_expected},
            "runs": self._runs,
        }

    def _runs(self) -> Columns:
        runs, times = np.indices(self.watched.shape).reshape(2, -1)
        shares = {name: self.shares[..., at].ravel() for at, name in enumerate(self.states)}
        return side_by_side(shares, {"run": runs, "t": self.times[times], "watched": self.watched.ravel()})


def _whole(model: OdeModel, scenario: Scenario) -> float:
    """What the people stand for: the starts' total or, if that is 0, the largest total of the run."""
    if model.dynamics.definition.rest:
        return model.total
    (start,) = model.inputs(scenario.parameters)[1]
    if start.min() < 0:
        name = model.dynamics.states[start.argmin()]
        raise InputError(f"{name} starts below 0, so it cannot be a number of people. Raise its start.")
    if start.any():
        return float(f"{start.sum():.14g}")
    (path,) = run_batch(scenario, times=np.linspace(0, scenario.horizon, _TIMES), rtol=1e-6)
    return float(f"{np.abs(path).sum(axis=1).max():.3g}") or 1.0


def traffic(scenario: Scenario, people: int) -> float:
    """The moves that each of the people makes, along the equations' own solution."""
    model = ode_model(scenario)
    if not model.has(Feature.COMPARTMENTS, Feature.AUTONOMOUS):
        every = " + ".join(f"abs({flow.rate})" for flow in model.flows)
        mean = float(time_averages(scenario, names=[every], rtol=1e-4)[0, 0])
        return mean * scenario.horizon / _whole(model, scenario)
    system, moves = model.system, 0.0
    for piece in scenario.pieces():
        times = piece.start + (piece.end - piece.start) * np.linspace(0, 1, 41) ** 3
        # Chance can carry a few people anywhere, so the estimate leans towards an even mix.
        (path,) = run_batch(scenario, times=times, names=system.states, rtol=1e-5, atol=1e-12)
        mixed = path + (system.domain.interior - path) * max(0.02, people**-0.5)
        flux = np.abs(np.nan_to_num(system.flow_rates(mixed, system.vector(piece.values)))).sum(axis=1)
        moves += float(np.trapezoid(flux, times)) / model.total
    return moves


def _seconds_a_move(model: OdeModel) -> float:
    definition = model.dynamics.definition
    size = max(1, (definition.operations + 3 * len(definition.flows)) / _OPERATIONS_A_MOVE)
    return _SECONDS_A_MOVE * size * (_THINNING if definition.uses_time(definition.flow_rates) else 1)


def finite_cost(scenario: Scenario, people: int, runs: int) -> Cost:
    """An estimate, from the traffic along the equations' own solution."""
    model = ode_model(scenario, *NEEDS)
    seconds = people * traffic(scenario, people) * _seconds_a_move(model) + 5e-5
    return Cost(runs * seconds, runs * _TIMES * (len(model.reported) + 2) * 8e-6)


def run_finite(scenario: Scenario, people: int, runs: int = 100, seed: int = 1) -> Crowd:
    """Simulate a model's flows among whole people, one move at a time, by Gillespie's method.

    Args:
        scenario: Of a model that is made of flows. Its interventions act.
        people: How many there are at the start.
        runs: How many populations to simulate, up to 100,000.
        seed: A run depends only on this and on its own number.

    Returns:
        The runs, beside the equations' solution.

    Raises:
        InputError: The model is not made of flows, a rate can be negative, or a number is out of range.
        RunError: A run cannot be finished.
    """
    people, runs, seed = PEOPLE.parse(people), RUNS.parse(runs), SEED.parse(seed)
    model = ode_model(scenario, *NEEDS)
    check_rates(scenario)
    times, whole = np.linspace(0, scenario.horizon, _TIMES), _whole(model, scenario)
    (path,) = run_batch(scenario, times=times, names=[*model.reported, model.watched_formula])
    (start,) = model.inputs(scenario.parameters)[1]
    first = head_count(start / whole, people)
    keys = np.array([derive(seed, "finite", run) for run in range(runs)], np.int64)
    states, watched = _simulated(scenario, first, whole, times, keys)
    unit = model.watched_whole(scenario.parameters)
    watched /= unit
    warnings, instead = [*model.cautions(scenario)], ""

    labels, settles = [-1, -1], False
    if model.has(Feature.AUTONOMOUS):
        warnings += model.equilibrium_warnings(scenario)
        labels, settles = _futures(scenario, path[-1, :-1], whole * first[1:] / people, states[:, -1])
    stated, rounded, *reached = labels
    expected, wanted = path[:, :-1] / whole, path[:, -1] / unit
    warnings += _rounding(model, start, first, whole, float(wanted[0]), watched[0, 0], stated != rounded)
    is_share = model.has(Feature.SHARE)
    if is_share and not watched.any():
        instead = f"nobody starts with {model.subject}"
    elif is_share and round(watched[0, 0] * people) == people and np.all(watched == watched[0, 0]):
        instead = f"everybody starts with {model.subject}"
    elif not settles:
        instead = "there is no one future to tip from"
        unsettled = "The equations settle at no isolated equilibrium, so no run can be said to tip."
        warnings += [unsettled] * model.has(Feature.AUTONOMOUS)
    tipped = 0.0 if instead else float(np.mean(np.not_equal(reached, rounded)))
    band, shares = np.percentile(watched, [5, 50, 95], axis=0), np.divide(states, whole, out=states)
    if not np.isfinite(watched).all():
        warnings.append(f"In some runs {model.watched_formula} is undefined, as when a compartment empties.")
    names = tuple(model.reported)
    return Crowd(
        people, times, shares, expected, band, tipped, tuple(warnings), instead, watched, wanted, names
    )


def _simulated(
    scenario: Scenario, first: Integers, whole: float, times: Floats, keys: Integers
) -> tuple[Floats, Floats]:
    """The states and the watched quantity, in the model's units."""
    model, people = ode_model(scenario), int(first.sum())
    plain, (system, vectors, ends, start, changes) = model.dynamics.definition, timeline(scenario)
    bounds = None
    if plain.uses_time(plain.flow_rates):
        spans = enclosures(system.definition.flow_rates, TIME, Interval(TIME, _UNTIL))
        highs, names = [each.high for each in spans], (*system.states, _UNTIL)
        bounds = CompiledFormulas(highs, names, system.parameters, confined=False)
    order = [plain.rest, *plain.states]
    moves = np.array([(order.index(flow.source), order.index(flow.target)) for flow in plain.flows], np.int64)
    reading = system.compile([system.definition.expression(model.watched_formula)])
    addresses = (each.address if each else 0 for each in (system.flow_rates, reading, bounds, changes))
    first = first if plain.rest else np.append(UNLIMITED, first[1:])
    seconds = _OVERRUN * finite_cost(scenario, people, len(keys)).seconds + _GRACE_SECONDS
    states, watched = np.empty((len(keys), len(times), len(plain.states))), np.empty((len(keys), len(times)))
    outcome = simulate(
        Process(*addresses, moves, people, float(whole)),  # type: ignore[call-arg, arg-type]
        vectors, ends, first, start, times, keys,
        int(min(seconds / _seconds_a_move(model), UNLIMITED)), states, watched,
    )  # fmt: skip
    if outcome == FINISHED:
        return states, watched
    if outcome >= 0:
        raise InputError(
            _NEGATIVE.format(_described(model, outcome), " or an undefined one" * (not plain.rest))
        )
    if outcome == ENDLESS:
        raise RunError(
            "By chance, some runs make far more moves than the equations do, and may never end. "
            "Shorten the run, or check that no flow can grow without bound."
        )
    raise RunError(
        "In some run a change at a set time gives an infinite or undefined value. Check its formula."
    )


def _futures(scenario: Scenario, stated: Floats, counted: Floats, ends: Floats) -> tuple[list[int], bool]:
    """The equilibrium that awaits the equations' end, their end from the whole people, and each run's.

    Then whether the second is isolated, so that there is one future to tip from.
    """
    model = ode_model(scenario)
    system, (vectors, edges) = model.system, model.parameter_table(scenario)
    kept = [model.dynamics.states.index(name) for name in system.states]
    equilibria = find_equilibria(system, scenario.pieces()[-1].values)
    (from_count,) = integrate(system, vectors, counted[kept], [scenario.horizon], edges=edges, strict=False)
    finals = np.vstack([stated[kept], from_count, ends[:, kept]])
    labels = basin_labels(system, vectors[-1], equilibria, finals).tolist()
    return labels, labels[1] >= 0 and equilibria[labels[1]].kind != CONTINUUM


def _rounding(
    model: OdeModel, start: Floats, first: Integers, whole: float, wanted: float, got: float, diverts: bool
) -> list[str]:
    """A warning if rounding the start to whole people matters. `wanted` and `got` are what is watched."""
    people, having = int(first.sum()), round(got * first.sum()) if model.has(Feature.SHARE) else -1
    other = " From there the equations lead to another future, which runs are judged against." * diverts
    lost = np.flatnonzero((start > 0) & (first[1:] == 0))
    none, every = wanted > 0 and not having, wanted < 1 - ROUND_OFF and having == people
    if len(lost) and not none and (diverts or every or not model.dynamics.definition.rest):
        words, amount = list(model.reported.values())[lost[0]], float(start[lost[0]])
        size = percent(amount, 1) if whole == 1 else f"{significant(amount)} in {significant(whole)}"
        return [f"A start of {size} ({words}) among {people:,} rounds to nobody.{other}"]
    if having >= 0 and (diverts or none or every):
        count = "nobody" if not having else "everybody" if having == people else f"{having:,}"
        return [f"A start of {percent(wanted, 1)} among {people:,} rounds to {count}.{other}"]
    return [f"The start is rounded to whole people.{other}"] * diverts


def head_count(start: Floats, people: int) -> Integers:
    """Whole people in the rest and in each state, by largest remainder."""
    exact = people * np.append(max(0, 1 - start.sum()), start)
    counts = np.floor(exact).astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: people - counts.sum()]] += 1
    return np.asarray(counts)


def _described(model: OdeModel, index: int) -> str:
    flow = model.flows[index]
    return f"from {flow.source or 'outside'} to {flow.target or 'outside'}" + (
        f" ({flow.label})" if flow.label else ""
    )


def check_rates(scenario: Scenario) -> None:
    """Refuse a flow that is negative on a line from a corner of the feasible region to its centre."""
    model = ode_model(scenario, *NEEDS)
    if not model.has(Feature.COMPARTMENTS, Feature.AUTONOMOUS):  # its runs will tell
        return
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
