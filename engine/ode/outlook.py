"""The long run in one plain sentence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.declaration import Feature
from engine.errors import RunError
from engine.formatting import capital, percent, significant
from engine.lazy import cached_property
from engine.limits import admit, estimate
from engine.ode.cycles.fates import Fate, Lyapunov
from engine.ode.cycles.results import Cycle
from engine.ode.cycles.search import CycleSearch, find_cycles
from engine.ode.equilibria import CONTINUUM
from engine.ode.model import OdeModel, ode_model
from engine.results import Equilibrium
from engine.runs import run
from engine.scenario import Scenario

_COUNTS = {2: "Two", 3: "Three", 4: "Four"}
_ALMOST = {percent(1e-12): "almost 0", percent(1 - 1e-12): "almost 100%"}
_MOST_LISTED = 3
_ARRIVED = 2e-3  # of the states' sizes
_NOTHING = 1e-9  # of the most that a quantity has been
_VISIBLE = 0.01  # of a run's range: a smaller rise or fall is not worth a word


def outlook(scenario: Scenario) -> str:
    """What can happen in the long run, once any interventions are over."""
    model = ode_model(scenario)
    words = _Words(model, scenario)
    if not model.has(Feature.AUTONOMOUS):
        return f"This model changes with time, so only its run can tell. {words.story()}"
    leaking = _overdrawn(words) if model.has(Feature.COMPARTMENTS) else None
    if leaking:
        caveat = f"A flow takes from {leaking} even when it is empty, so it can go below 0."
        return f"{_long_run(words, closed=False)} {caveat}"
    return _long_run(words, closed=model.has(Feature.COMPARTMENTS, Feature.SHARE))


@dataclass(frozen=True)
class _Words:
    """Phrases about the watched quantity."""

    model: OdeModel
    scenario: Scenario

    @property
    def subject(self) -> str:
        return self.model.subject

    @property
    def here(self) -> str:
        """Interventions move a run, so then the start alone does not say where it goes."""
        return "Left alone from this start," if self.scenario.interventions else "From here,"

    @cached_property
    def vector(self) -> Floats:
        return self.model.system.vector(self.scenario.parameters)

    def position(self, equilibrium: Equilibrium) -> Floats:
        return np.array([equilibrium.state[name] for name in self.model.system.states])

    def positions(self, equilibria: Sequence[Equilibrium]) -> Floats:
        return np.array([self.position(each) for each in equilibria])

    def watched(self, states: Floats) -> Floats:
        return self.model.system.watched(states, self.vector)

    def amount(self, level: float, figures: int = 3) -> str:
        if not math.isfinite(level):
            return "an undefined value"
        whole = self.model.population(self.scenario.parameters)
        if self.model.has(Feature.SHARE) and whole == 1 and 0 <= level <= 1 + 1e-9:
            return percent(min(level, 1), max(figures - 3, 0))
        return significant(level + 0.0, figures, in_words=1e6 <= abs(level) < 1e12)

    def between(self, low: float, high: float) -> str:
        """With enough figures to tell the two apart."""
        pairs = ([self.amount(each, figures) for each in (low, high)] for figures in range(2, 10))
        ends = next((each for each in pairs if each[0] != each[1]), [self.amount(low)] * 2)
        return "between {} and {}".format(*(_ALMOST.get(each, each) for each in ends))

    def time(self, length: float) -> str:
        number, unit = significant(length, 2), self.model.time_unit or "time units"
        return f"{number} {unit.removesuffix('s') if number == '1' else unit}"

    def cycling(self, cycle: Cycle) -> str:
        low, high = cycle.extent(self.model.system.watched)
        every = f"every {self.time(cycle.period).removeprefix('1 ')}"
        if not high - low > 1e-7 * max(abs(low), abs(high)):
            return f"{self.resting(low)}, while other states rise and fall {every}"
        return f"{'comes and goes' if low >= 0 else 'rises and falls'} {every}, {self.between(low, high)}"

    def resting(self, level: float) -> str:
        """Only what cannot be negative can die out."""
        if level == 0 and (self.model.has(Feature.SHARE) or set(self.model.prevalence) <= self._compartments):
            return "dies out"
        return f"settles at {self.amount(level)}"

    @property
    def _compartments(self) -> set[str]:
        definition = self.model.system.definition
        return {each.name for each in definition.reported or definition.variables if each.low == 0}

    def settling(self, equilibria: list[Equilibrium]) -> list[str]:
        """One phrase for all of these, or none for none."""
        levels = sorted({float(self.watched(self.position(each))) for each in equilibria})
        if len(levels) < 2:
            return [self.resting(each) for each in levels]
        start = float(self.watched(self.model.start(self.scenario.parameters)))
        nearest = sorted(sorted(levels, key=lambda level: abs(level - start))[:_MOST_LISTED])
        *others, last = dict.fromkeys(map(self.amount, nearest))
        listed = " or ".join(filter(None, [", ".join(others), last]))
        return [f"settles at {'' if nearest == levels else 'one of many levels, such as '}{listed}"]

    def course(self) -> tuple[Floats, Floats]:
        admit(estimate(self.scenario))
        series = run(self.scenario).series
        return series["t"], np.asarray(sum(series[name] for name in self.model.prevalence))

    def story(self) -> str:
        """What the run itself does, up to its end."""
        try:
            times, levels = self.course()
        except RunError:
            return "This run cannot be finished."
        low, high, end = float(levels.min()), float(levels.max()), self.amount(levels[-1])
        begins, slack = f"In this run {self.subject}", _VISIBLE * (high - low)
        if self.amount(low, 6) == self.amount(high, 6):
            return f"{begins} stays at {end}."
        sides = np.sign(np.diff(np.round((levels - low) / (3 * slack))))
        turns = int((np.diff(sides[sides != 0]) != 0).sum())
        if turns > 2:
            return f"{begins} rises and falls {self.between(low, high)}, and ends at {end}."
        for extreme, verb in ((levels.argmax(), "peaks at"), (levels.argmin(), "dips to")):
            if np.abs(levels[extreme] - levels[[0, -1]]).min() > slack:
                when = self.time(times[extreme])
                level = self.amount(float(f"{levels[extreme]:.4g}"))  # the true one lies between two points
                return f"{begins} {verb} {level} after {when}, and ends at {end}."
        verb = "rises" if levels[-1] > levels[0] else "falls"
        return f"{begins} {verb} from {self.amount(levels[0])} to {end}."


def _overdrawn(words: _Words) -> str | None:
    """A compartment that goes on falling at 0, as with `s -> a: k`. Runs can then leave the population."""
    system, values = words.model.dynamics, words.scenario.parameters
    emptied = words.model.population(values) * _each_emptied(len(system.states))
    rates = enumerate(system.rhs(emptied, system.vector(values)).tolist())
    return next((system.states[at] for at, row in rates if row[at] < -_NOTHING * max(map(abs, row))), None)


@lru_cache(maxsize=16)
def _each_emptied(count: int) -> Floats:
    """Shares of a population, a row for each compartment with nobody in it."""
    shares = np.linspace(1, 2, count) * (1 - np.eye(count))
    return np.asarray(shares / np.maximum(shares.sum(axis=1, keepdims=True), 1))


def _long_run(words: _Words, *, closed: bool) -> str:
    """In a `closed` population, every run stays between no one and everyone."""
    model, scenario = words.model, words.scenario
    found, start = model.equilibria(scenario), model.start(scenario.parameters)
    if closed and len(start) == 1 and all(each.kind != CONTINUUM for each in found):
        return _outlook_of_shares(words, found, None)
    search = find_cycles(model.system, scenario.parameters, start)
    fate, cycles = search.fate, [each for each in search.cycles if each.stable]
    if fate.kind != "rest":
        others = [words.cycling(each) for each in cycles if each is not fate.cycle]
        return _restless(words, fate, others + words.settling(_reachable(words, found)))
    reached = _reached(words, found, fate)
    if any(each.kind == CONTINUUM for each in found) and not (reached and reached.stable):
        return _outlook_on_a_continuum(words, fate)
    if closed and not cycles:
        return _outlook_of_shares(words, found, reached)
    return _outlook_of_amounts(words, found, search, reached)


def _reached(words: _Words, found: tuple[Equilibrium, ...], fate: Fate) -> Equilibrium | None:
    """The isolated equilibrium at which a run has come to rest."""
    isolated = [each for each in found if each.kind != CONTINUUM]
    if not isolated:
        return None
    points = words.positions(isolated)
    sizes = np.maximum(np.abs(fate.path[-1]), np.abs(words.model.start(words.scenario.parameters)))
    gaps = (np.abs(points - fate.path[-1]) / np.maximum(sizes, 1e-6 * sizes.max() + 1e-300)).max(axis=1)
    return isolated[int(gaps.argmin())] if gaps.min() < _ARRIVED else None


def _reachable(words: _Words, found: tuple[Equilibrium, ...]) -> list[Equilibrium]:
    """The stable equilibria, less any where a population that the text did not bound is negative."""
    system, start = words.model.system, words.model.start(words.scenario.parameters)
    anywhere = (np.abs(start) + 1) * np.linspace(0.31, 0.37, len(start))
    barred = (start > 0) & (system.rhs(anywhere * (1 - np.eye(len(start))), words.vector).diagonal() == 0)
    barred &= len(start) > 1
    return [each for each in found if each.stable and (words.position(each)[barred] >= 0).all()]


def _restless(words: _Words, fate: Fate, others: list[str]) -> str:
    """For a run that does not come to rest. `others` say what it does from other starts."""
    subject, elsewhere = words.subject, f" From other starts it {', or '.join(others[:2])}." * bool(others)
    opening = f"{words.here} {subject}" if others or words.scenario.interventions else capital(subject)
    if fate.cycle and fate.kind == "closed":
        return (
            f"{opening} {words.cycling(fate.cycle)}. Nothing draws it to one cycle: each start has its own."
        )
    if fate.cycle:
        return f"{opening} {words.cycling(fate.cycle)}.{elsewhere}"
    levels = words.watched(fate.path)
    if fate.lyapunov and fate.kind in ("chaos", "irregular"):
        wanders = f"neither settles nor repeats, but wanders {words.between(levels.min(), levels.max())}"
        return f"{opening} {wanders}. {_parting(words, fate.lyapunov, fate.kind == 'chaos')}.{elsewhere}"
    if fate.kind not in ("runaway", "growing"):
        return f"Its long run is not clear. {words.story()}{elsewhere}"
    start = words.model.start(words.scenario.parameters)
    early, late = np.array_split(np.nan_to_num(levels), 2)
    early = words.watched(start[None]) if fate.kind == "runaway" else early
    if len(late) and np.abs(late).max() > (1e6 if fate.kind == "runaway" else 1.2) * np.abs(early).max():
        swings = late.min() < 0 < late.max()
        how = (
            "swings ever wider"
            if swings
            else "grows without bound"
            if late[-1] > 0
            else "falls without bound"
        )
        return f"{words.here} {subject} {how}.{elsewhere}"
    growth = np.abs(fate.path[-1] - fate.path[0]) / (np.abs(fate.path[0] - start) + np.abs(start) + 1)
    growth = np.abs(fate.path[-1]) if fate.kind == "runaway" else growth
    return f"{words.model.system.states[int(growth.argmax())]} grows without bound. {words.story()}"


def _parting(words: _Words, found: Lyapunov, chaotic: bool) -> str:
    if not chaotic:
        return "It is not chaos, since nearby starts stay near (largest Lyapunov exponent about 0)"
    doubling = words.time(math.log(2) / found.exponent)
    exponent = significant(found.exponent, 2 if found.exponent > 30 * found.error else 1)
    return f"This is chaos: a small gap doubles every {doubling} (largest Lyapunov exponent about {exponent})"


def _outlook_on_a_continuum(words: _Words, fate: Fate) -> str:
    """Such as an epidemic that burns out: it can stop with any number of people spared."""
    general = f"No single future: where {words.subject} ends up depends on exactly where it starts."
    if words.scenario.interventions:
        return f"It can come to rest at any of a range of states. {words.story()}"
    level, most = float(words.watched(fate.path[-1])), float(np.abs(words.watched(fate.path)).max())
    begun = abs(float(words.watched(words.model.start(words.scenario.parameters))))
    if abs(level) > _NOTHING * max(most, begun):
        return f"{general} From here it settles at {words.amount(level)}."
    story = words.story()
    if not max(most, begun) and "stays" in story:
        return f"It never begins. {story}"
    return f"It burns out. {story}" if "peaks" in story else f"{story} In the end it dies out."


def _outlook_of_shares(words: _Words, found: tuple[Equilibrium, ...], reached: Equilibrium | None) -> str:
    """In a closed population with no cycles, the stable equilibria are the whole story."""
    model, subject = words.model, words.subject
    whole = model.population(words.scenario.parameters)
    levels = (words.watched(words.positions(found)) / whole).tolist() if found else []
    stable = sorted(level for level, each in zip(levels, found, strict=True) if each.stable)
    decimals = next(
        (d for d in range(3) if len({percent(each, d) for each in set(levels)}) == len(set(levels))), 3
    )

    def share(level: float) -> str:
        """The plots of a population of counts show counts."""
        said = percent(level, decimals)
        return said if math.isclose(whole, 1) else f"{words.amount(level * whole)} ({said})"

    def fate(level: float) -> str:
        if level in (0, 1):
            return "takes over" if level else "dies out"
        return f"settles at {share(level)}"

    if not stable:
        if len(model.states) == 1:
            return f"One future. In the end {subject} is left with almost everyone or almost no one."
        return f"No steady future. No equilibrium is stable, so {subject} keeps rising and falling."
    stuck_at_all = 1 in levels and 1 not in stable
    if set(stable) == {0}:
        condition = "Unless it starts with everyone" if stuck_at_all else "However common it is at first"
        return f"One future. {condition}, {subject} dies out."
    anywhere = "Unless it starts with everyone" if stuck_at_all else "Wherever it starts"
    if len(model.states) == 1:
        if len(stable) == 1:
            condition = "Once anyone has it" if 0 in levels else anywhere
            return f"One future. {condition}, {subject} {fate(stable[0])}."
        tipping = [level for level in levels if stable[0] < level < stable[1]]
        if len(stable) == 2 and tipping:
            above = f"Above {share(tipping[0])} {subject} {fate(stable[1])}"
            return f"Two futures. {above}; below, it {fate(stable[0])}."
        start = model.start(words.scenario.parameters)
        reached = _reached(words, found, find_cycles(model.system, words.scenario.parameters, start).fate)
    here = fate(levels[found.index(reached)]) if reached and not words.scenario.interventions else ""
    if len(stable) == 1:
        trapped = here and reached and not reached.stable
        aside = f" From this start, with a group left empty, it {here}." if trapped else ""
        condition = "Once it has begun" if 0 in levels or aside else anywhere
        return f"One future. {condition}, {subject} {fate(stable[0])}.{aside}"
    choices = " or ".join(dict.fromkeys(fate(level) for level in reversed(stable)))
    return f"{_COUNTS.get(len(stable), 'Many')} futures. Depending on the start, {subject} {choices}." + (
        f" From here it {here}." if here else ""
    )


def _outlook_of_amounts(
    words: _Words, found: tuple[Equilibrium, ...], search: CycleSearch, reached: Equilibrium | None
) -> str:
    """Outside a closed population other starts may run away, so this promises less."""
    level = float(words.watched(words.position(reached) if reached else search.fate.path[-1]))
    here, stable = f"{words.here} {words.subject} {words.resting(level)}", _reachable(words, found)
    others = [words.cycling(each) for each in search.cycles if each.stable][:2]
    if reached and not reached.stable:
        others += words.settling(stable)
        here += ", but only if nothing disturbs it" * (reached.kind != "centre")
    elif others or words.settling(stable) in ([], [words.resting(level)]):
        others += words.settling([each for each in stable if each != reached])
        others = [each for each in others if each != words.resting(level)]
    else:
        return f"{here}. Depending on the start, it {words.settling(stable)[0]}."
    return f"{here}." + f" From other starts it {', or '.join(others)}." * bool(others)
