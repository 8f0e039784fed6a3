"""Campaigns in the ODE models. One has worked when it leaves the state in the basin of the goal."""

from collections.abc import Mapping, Sequence

import numpy as np

from engine.arrays import Floats, Integers, Mask
from engine.declaration import Feature
from engine.ode.basins import basin_labels, nearest_labels, settling_time
from engine.ode.batch import run_batch
from engine.ode.equilibria import CONTINUUM, positions
from engine.ode.integration import MOST_STEPS, RTOL, integrate
from engine.ode.model import ode_model
from engine.policy.search import Verdict, is_ideal
from engine.scenario import Scenario
from engine.stopping import stop_if_asked

_RUNGS = 48  # durations tried before bisecting: several to each factor of ten
_MOST_BISECTIONS = 80
# Passing the ghost of a fold takes a time that grows as one over the root of the distance from it, so
# this many of the slowest time scales tell strengths apart to about one part in a billion.
_TIME_SCALES = 1e5
_HORIZONS = 1000
_DRAWS_RTOL = 1e-6  # a duration that holds for many draws is wanted to three figures
UNSETTLED_STEPS = 50_000
"""Where runs need not settle, one that takes more steps is taken to cycle or run away."""


class Basins:
    """The settled states of a scenario whose interventions are over, and which of them a state leads to."""

    def __init__(self, scenario: Scenario) -> None:
        self.model = ode_model(scenario, Feature.AUTONOMOUS)
        self.vector = self.model.system.vector(scenario.parameters)
        self.equilibria = self.model.equilibria(scenario)
        system, whole = self.model.system, self.model.watched_whole(scenario.parameters)
        self.levels = [float(system.watched(x, self.vector) / whole) for x in positions(self.equilibria)]
        separate = all(each.kind != CONTINUUM for each in self.equilibria)
        self.stable = [index for index, each in enumerate(self.equilibria) if each.stable and separate]
        self.stable = [index for index in self.stable if np.isfinite(self.levels[index])]

    def reached(self, states: Floats) -> Integers:
        return basin_labels(self.model.system, self.vector, self.equilibria, states)


def small_error(start: Floats) -> float:
    """An absolute tolerance that suits shares, and amounts as small as a molar concentration can be."""
    largest = float(np.abs(start).max())
    return 1e-18 * (largest if 1e-20 < largest < 1e-6 else 1)


def final_level(scenario: Scenario) -> float | None:
    """The watched quantity's level once every intervention is over, if they settle."""
    basins = Basins(scenario)
    model = basins.model
    if model.usually_settles and len(basins.stable) == 1 and model.start(scenario.parameters).all():
        return basins.levels[basins.stable[0]]  # even if a long measure left fewer than a number can hold
    if not basins.stable:
        return None
    released = run_batch(scenario, None, scenario.schedule.edges[-1:], names=model.system.states)
    (index,) = basins.reached(released[:, 0])
    return basins.levels[index] if index >= 0 and np.isfinite(basins.levels[index]) else None


def final_levels(scenario: Scenario, joint: Mapping[str, Floats]) -> Floats | None:
    """The same in each of some draws, by running far past the horizon. None if many do not come to rest."""
    model = ode_model(scenario, Feature.AUTONOMOUS)
    end = max(scenario.horizon, *scenario.schedule.edges)
    times = end * np.append(np.linspace(0, 1, 20), _HORIZONS * np.array([0.37, 0.71, 1]))
    paths = run_batch(
        scenario, joint, times, names=[model.watched_formula], rtol=_DRAWS_RTOL, most_steps=UNSETTLED_STEPS
    )
    levels = paths[..., 0] / np.reshape(model.watched_whole({**scenario.parameters, **joint}), (-1, 1))
    least = _DRAWS_RTOL * np.abs(levels).max()  # what is left of something that dies out is not a level
    levels = np.where(np.abs(levels) < least, 0, levels)[:, -3:]
    resting = np.ptp(levels, axis=1) <= 1e-3 * np.abs(levels).max()
    return levels[:, -1] if np.isfinite(levels).all() and resting.mean() >= 0.95 else None


class BasinSearch:
    precision = 1e-7
    points = 36
    step = 0.0
    doubts: tuple[str, ...] = ()

    def __init__(self, scenario: Scenario, parameter: str, goal: str, begin: float = 0) -> None:
        self.begin, self.longest = begin, 0.0
        self.basins = basins = Basins(scenario)
        self.system = system = basins.model.system
        self.start, self.column = basins.model.start(scenario.parameters), system.position(parameter)
        self.edges = np.array(scenario.schedule.edges)
        self.vectors = np.array([system.vector(scenario.values_at(time)) for time in self.edges])
        self.obstacle: Verdict | None = Verdict.UNSETTLED
        self.level: float | None = None
        self.levels: Sequence[float] = [basins.levels[index] for index in basins.stable]
        if not basins.stable:
            return
        self.aim = (max if goal == "higher" else min)(basins.stable, key=basins.levels.__getitem__)
        self.level = basins.levels[self.aim]
        arrives = (len(basins.stable) == 1 and basins.model.usually_settles) or self.works(1, 0)
        if len(basins.stable) == 1 and arrives:  # if not, a campaign may still take it off a cycle
            self.obstacle = Verdict.UNNEEDED if is_ideal(scenario, self.level, goal) else Verdict.RETURNS
            return
        self.obstacle = Verdict.UNNEEDED if arrives else None
        rates = [abs(value.real) for each in basins.equilibria for value in each.eigenvalues]
        rates = np.clip([rate for rate in rates if rate] or [1], 1e-7, 1e5).tolist()
        self.ladder = np.geomspace(0.1 / max(rates), _TIME_SCALES / min(rates), _RUNGS)
        self.longest = float(self.ladder[-1])

    def works(self, factor: float, duration: float) -> bool:
        return bool(self._works(np.full(1, factor), np.full(1, duration))[0])

    def guess(self, factor: float) -> float:
        for rungs in np.array_split(self.ladder, 4):
            if (worked := self._works(np.full(len(rungs), factor), rungs)).any():
                return float(rungs[worked.argmax()])
        return self.longest

    def ever_works(self, factor: float) -> bool:
        # Most campaigns that work at all work when they are longest, but not all.
        tries = (self.ladder[-1:], self.ladder[:-1])
        return any(self._works(np.full(len(each), factor), each).any() for each in tries)

    def shortest(self, factors: Sequence[float]) -> Floats:
        """Climb a ladder of durations to the first that works, then bisect below it."""
        each = np.array(factors, dtype=np.float64)
        short, enough = np.zeros(len(each)), np.full(len(each), np.nan)
        for duration in self.ladder:
            (left,) = np.nonzero(np.isnan(enough))
            if left.size:
                worked = self._works(each[left], np.full(left.size, duration))
                enough[left[worked]], short[left[~worked]] = duration, duration
        tolerance = 1e-9 if len(each) == 1 else 1e-4
        for _ in range(_MOST_BISECTIONS):
            (left,) = np.nonzero(enough - short > tolerance * enough)
            if left.size:
                middle = (short[left] + enough[left]) / 2
                worked = self._works(each[left], middle)
                enough[left[worked]], short[left[~worked]] = middle[worked], middle[~worked]
        return enough

    def _works(self, factors: Floats, durations: Floats) -> Mask:
        vectors = np.broadcast_to(self.vectors, (len(factors), *self.vectors.shape))
        ends = self.released(vectors, self.start, factors, durations, RTOL)
        return np.asarray(self.basins.reached(ends) == self.aim)

    def released(
        self, pieces: Floats, starts: Floats, factors: Floats, durations: Floats, rtol: float
    ) -> Floats:
        """Each run's state once all is over. `pieces` is (run, piece, parameter), without the campaign."""
        stop_if_asked()
        ends = (self.begin + durations)[:, None]
        begins = np.sort(np.hstack([np.tile(np.union1d(self.edges, self.begin), (len(ends), 1)), ends]))
        vectors = pieces[np.arange(len(ends))[:, None], np.searchsorted(self.edges, begins, side="right") - 1]
        vectors[..., self.column] *= np.where((self.begin <= begins) & (begins < ends), factors[:, None], 1)
        settles = self.basins.model.usually_settles
        steps = MOST_STEPS if settles else UNSETTLED_STEPS
        return integrate(
            self.system, vectors, starts, begins[:, -1:], edges=begins[:, 1:], rtol=rtol,
            atol=small_error(self.start), strict=settles, most_steps=steps,
        )[:, 0]  # fmt: skip


class BasinEnsemble:
    """One campaign in many draws, each with its own equilibria, in one compiled call."""

    def __init__(self, searches: Sequence[BasinSearch]) -> None:
        self.searches = searches
        if not searches:
            return
        # A text's conserved total is part of its machine code, so draws that differ in it run apart.
        first: dict[int, int] = {}
        self.group = np.array([first.setdefault(id(each.system), row) for row, each in enumerate(searches)])
        self.pieces, self.starts, self.vectors = map(
            np.array, zip(*((each.vectors, each.start, each.basins.vector) for each in searches), strict=True)
        )
        most = max(len(each.basins.equilibria) for each in searches)
        self.targets = np.full((len(searches), most, self.starts.shape[1]), np.nan)
        self.scales, self.times = np.ones_like(self.starts), np.ones(len(searches))
        self.aims = np.full(len(searches), -2)
        for row, each in enumerate(searches):
            if each.basins.stable:
                places = positions(each.basins.equilibria)
                self.targets[row, : len(places)], self.scales[row] = places, each.system.domain.scale(places)
                self.times[row], self.aims[row] = settling_time(each.basins.equilibria), each.aim

    def works(self, factors: Floats, duration: float, rows: Integers) -> Mask:
        worked = np.zeros(len(rows), dtype=bool)
        for group in np.unique(self.group[rows]).tolist():
            search, among = self.searches[group], self.group[rows] == group
            own, durations = rows[among], np.full(among.sum(), duration)
            states = search.released(
                self.pieces[own], self.starts[own], factors[among], durations, _DRAWS_RTOL
            )
            ends = integrate(
                search.system, self.vectors[own], states, self.times[own, None],
                rtol=_DRAWS_RTOL, atol=small_error(search.start), strict=False,
            )  # fmt: skip
            worked[among] = nearest_labels(ends, self.targets[own], self.scales[own, None]) == self.aims[own]
        return worked
