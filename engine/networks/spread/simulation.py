"""A scenario made ready for the kernel, and what to say when a run cannot go on."""

import numpy as np

from engine.arrays import Floats, Integers
from engine.equations.machine_code import CompiledFormulas
from engine.errors import InputError, LimitError, RunError
from engine.formatting import percent, significant
from engine.limits import allowance, current_request, duration
from engine.networks.graph import Graph
from engine.networks.spread import events
from engine.networks.spread.cost import check_cost, run_cost, seconds_a_visit
from engine.networks.spread.events import Contacts, Course, Record, Rules, State
from engine.networks.spread.parameters import base_of, recipe
from engine.networks.spread.personal_rates import Move, PersonalRates, personal_rates
from engine.networks.spread.starts import compartments_of, placement, whole_of
from engine.networks.spread.sum_tree import empty_tree
from engine.ode.timeline import Timeline, timeline
from engine.rng import derive
from engine.scenario import Scenario
from engine.stopping import stop_if_asked

INTERVALS = 200
_MOST_SAMPLES = 1000  # runs whose whole course is kept
_SECONDS_A_CALL = 0.04
_OVERRUN, _GRACE_SECONDS = 3, 2  # times the estimate, and a little more, before a run is doubted
_UNATTENDED_SECONDS = 3600  # the most that an unforeseen run may take outside a request
_STALLED = 1e-11  # of the run: a window of time so short that thinning gets nowhere
_CLOCKS = 3


def frame_times(horizon: float) -> Floats:
    return np.append(np.arange(INTERVALS) * horizon / INTERVALS, horizon)


def rates_along(line: Timeline, names: tuple[str, ...], whole: float) -> PersonalRates:
    """Raises InputError if at any time the inflows are not the outflows."""
    rates = personal_rates(line.system.definition, names)
    for piece in range(len(line.ends)):
        rates.check_turnover(_named(line, piece), whole, line.ends[-1])
    return rates


def _named(line: Timeline, piece: int) -> dict[str, float]:
    names, values = (*line.system.states, *line.system.parameters), (*line.start, *line.vectors[piece])
    return dict(zip(names, map(float, values), strict=True))


class Simulation:
    """The first `runs` runs of a scenario. Each depends only on the seed and its number."""

    def __init__(self, scenario: Scenario, runs: int, *, with_edges: bool = False) -> None:
        """It records at `frame_times` and, `with_edges`, on each side of every intervention and change."""
        base, values = base_of(scenario), scenario.parameters
        self.scenario, self.names, self.whole = scenario, tuple(compartments_of(base)), whole_of(base, values)
        self._expected = check_cost(run_cost(scenario, runs)).seconds
        self._line = line = timeline(scenario.in_setting(""))
        self.changes_states = bool(line.changes)
        self._rates = rates_along(line, self.names, self.whole)
        plan = recipe(values)
        self.people, self.graph = plan.counts()[0], None if plan.kind == "complete" else plan.build()
        self.formulas = tuple(name for name in base.quantities if name not in self.names)
        self.times = frame_times(scenario.horizon)
        if with_edges:
            edges, jumps = line.ends[:-1], self.changes_states or self.formulas
            self.times = np.union1d(self.times, [*edges, *(edges * (1 - 1e-12) if jumps else ())])
        readings = self._rates.readings((*self.formulas, base.watched_formula))
        self._rules, self._placement = self._compiled(readings), placement(scenario, self.graph)
        self._contacts = _contacts(self.graph, scenario["network.prestige"])
        others = line.start[len(base.reported) :]
        start = np.concatenate([np.zeros(len(self.names)), others, np.zeros(1 if len(others) else _CLOCKS)])
        key = derive(scenario["network.seed"], "runs")
        self._course = Course(line.vectors, line.ends, start, self.times, key, runs)
        self.state = self._empty_state(max(len(start), readings.size))
        gaps = np.diff(self.times, prepend=0, append=scenario.horizon)
        self.record = Record(
            np.zeros((len(self.times), len(self.names)), np.int64),
            np.zeros((len(self.times), readings.size)),
            np.zeros((min(runs, _MOST_SAMPLES), len(self.times))),
            (gaps[:-1] + gaps[1:]) / (2 * scenario.horizon),
            np.zeros((runs, 3)),
        )

    def _compiled(self, readings: CompiledFormulas) -> Rules:
        rates, line = self._rates, self._line
        sources = np.array([self.names.index(move.source) for move in rates.moves], np.int64)
        forms, by_links = np.array(rates.forms, np.uint8), np.zeros(len(sources), bool)
        if self.graph and self.scenario["network.contact"] == "links":
            by_links[:] = rates.depend_on_neighbours(_named(line, 0), self.whole, line.ends[-1])
        bounds = rates.bounds if rates.uses_time else []
        return Rules(
            np.array([each.address if each else 0 for each in rates.code], np.int64),
            np.array([each.address if each else 0 for each in bounds], np.int64),
            np.searchsorted(sources, np.arange(len(self.names) + 1)),
            np.array(rates.listens),
            np.isin(np.arange(len(self.names)), sources[forms != events.CANCELLED]),
            np.array([self.names.index(move.target) for move in rates.moves], np.int64),
            forms,
            by_links,
            readings.address,
            line.changes.address if line.changes else 0,
            self.whole,
        )

    def _empty_state(self, values: int) -> State:
        size, moves = len(self.names), len(self._rates.moves)
        leaves = self.people if self.graph else size
        return State(
            where=np.zeros(self.people, np.uint8),
            order=np.zeros(self.people, np.int32),
            x=self._course.start.copy(),
            tally=np.zeros(events.SHORT + 1, np.int64),
            clock=np.zeros(events.CLOSES + 1),
            sizes=np.zeros(size, np.int64),
            seen=np.zeros((leaves, size)),
            tree=empty_tree(leaves),
            p=np.zeros(self._line.vectors.shape[1]),
            rates=np.zeros(moves),
            trials=np.zeros((len(events.NUDGES), moves)),
            values=np.zeros(values),
            moves=np.zeros(size, np.int64),
        )

    def advance(self, last: int | None = None) -> None:
        """To the end of the runs or, in a single run, until time number `last` is recorded."""
        tally, pace = self.state.tally, seconds_a_visit(self.scenario)
        given = (self._rules, self._contacts, self._placement, self._course, self.state, self.record)
        while True:
            budget = int(tally[events.WORK] + _SECONDS_A_CALL / pace)
            outcome = events.advance(*given, len(self.times) if last is None else last, budget)
            if outcome == events.BAD_RATE:
                raise self._bad_rate(int(tally[events.CULPRIT]), float(self.state.clock[events.NOW]))
            if outcome == events.BAD_CHANGE:
                raise self._bad_change()
            if outcome != events.OUT_OF_BUDGET:
                return
            stop_if_asked()
            self._check_progress(tally[events.WORK] * pace)

    def first_start(self) -> Integers:
        """Each person's compartment as the first run begins, before any change at time 0."""
        # With no work allowed, the kernel places the people and goes no further than their first rates.
        rules, state = self._rules._replace(changes=0), self.state
        events.advance(rules, self._contacts, self._placement, self._course, state, self.record, 0, 0)
        return state.where.copy()

    def _check_progress(self, seconds: float) -> None:
        """The equations can settle where the network never does, so no estimate is sure."""
        if seconds < _OVERRUN * self._expected + _GRACE_SECONDS:
            return
        limit = allowance().seconds if current_request.get() else _UNATTENDED_SECONDS
        now, most = self.state.clock[events.NOW], max(limit, _OVERRUN * self._expected)
        done = (self.state.tally[events.RUN] + now / self.scenario.horizon) / self._course.runs
        if seconds <= most * min(1, _OVERRUN * done):
            return
        if self.state.clock[events.WINDOW] < _STALLED * self.scenario.horizon:
            raise RunError(
                f"At t = {significant(now)}, a rate that varies with time has no upper bound that can be "
                "found, so the run cannot go on. Keep it finite, and write its flow as the source times the "
                "rest, as in `s -> i: s * (…)`."
            )
        raise LimitError(
            f"By t = {significant(now)}, people on this network have moved far more often than the "
            f"equations foretold, and the runs would take over {duration(most)}. "
            "Shorten the run, or use fewer people or runs."
        )

    def means(self, rows: slice | int = slice(None)) -> dict[str, Floats]:
        """All that the model reports, over the runs, on its own scale."""
        runs = self._course.runs
        amounts = self.record.counts[rows] * self.whole / (self.people * runs)
        found = dict(zip(self.names, amounts.T.copy(), strict=True))
        found |= zip(self.formulas, (self.record.sums[rows] / runs).T.copy(), strict=False)
        return {name: found[name] for name in base_of(self.scenario).quantities}

    def shares_seen(self, leaf: int, own: int) -> Floats:
        seen = self.state.seen[leaf]
        return np.asarray(seen / seen.sum() if seen.any() else np.eye(len(seen))[own])

    def rates_of(self, leaf: int, time: float) -> list[tuple[Move, float]]:
        """The moves that are open to a person (on a complete graph, to a compartment), with their rates."""
        own = int(self.state.where[leaf]) if self.graph else leaf
        events.present_rates(self._rules, self._contacts, self.state, leaf, own, time)
        moves = self._rates.moves[self._rules.firsts[own] : self._rules.firsts[own + 1]]
        return list(zip(moves, self.state.rates.tolist(), strict=False))

    def _bad_rate(self, leaf: int, time: float) -> InputError:
        usable = (events.NEGATIVE_RATE, events.ENDLESS_RATE)
        move, rate = next(x for x in self.rates_of(leaf, time) if not usable[0] <= x[1] < usable[1])
        own = self.names.index(move.source)
        shares = self.shares_seen(leaf, own)
        mix = [f"{percent(x)} {name}" for name, x in zip(self.names, shares.tolist(), strict=True) if x]
        whose = f"whose neighbours are {' and '.join(mix)}" if self.state.seen[leaf].any() else "who is alone"
        if rate < 0:
            problem = f"a negative rate ({significant(rate)})"
            remedy = "People cannot move at a negative rate. Choose values at which every flow is positive."
        elif rate > 0 and not shares[own]:
            problem = "an infinite rate"
            remedy = (
                f"A person's rate is the flow's over the share of {move.source}, so the flow must vanish in "
                f"proportion to {move.source}. Multiply its formula by {move.source}."
            )
        else:
            problem, remedy = "an infinite or undefined rate", "Check its formula for such neighbours."
        return InputError(
            f"At t = {significant(time)}, the flow {move.described} has {problem} for a person in "
            f"{move.source} {whose}. {remedy}"
        )

    def _bad_change(self) -> RunError | InputError:
        change = f"The change at t = {significant(self.state.clock[events.NOW])}"
        if not np.isfinite(self.state.values[: len(self.state.x) - 1]).all():
            return RunError(f"{change} gives an infinite or undefined value in some run. Check its formula.")
        return InputError(
            f"{change} adds or removes people, but a network keeps one person in each place. Take from one "
            "compartment what it gives to another, as with `at 5: I = I + 10` and `at 5: S = S - 10`."
        )


def _contacts(graph: Graph | None, prestige: float) -> Contacts:
    nobody, alike = np.empty(0, np.uint32), np.empty(0)
    if graph is None:
        return Contacts(nobody, nobody, alike, alike, 1.0)
    starts, others = graph.adjacency
    mean = len(others) / graph.people or 1.0
    if not prestige:
        return Contacts(starts, others, alike, alike, mean)
    weights, (one, other) = graph.degrees.astype(float) ** prestige, graph.links().T
    totals = np.bincount(one, weights[other], graph.people) + np.bincount(other, weights[one], graph.people)
    return Contacts(starts, others, weights, np.ldexp(1.0, 52 - np.frexp(totals)[1]), mean)
