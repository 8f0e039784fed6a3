"""Many runs on one network: their mean, their band, and how each ended."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine import cache
from engine.arrays import Floats
from engine.display import Columns, Tables, Tabular, counted, side_by_side
from engine.errors import RunError, quoted
from engine.formatting import significant
from engine.model import model_of
from engine.networks.spread import events
from engine.networks.spread.parameters import base_of
from engine.networks.spread.simulation import Simulation
from engine.networks.spread.starts import well_mixed
from engine.runs import memoised
from engine.scenario import Scenario

_ARRAYS = ("times", "watched", "band", "samples", "finals", "averages", "peaks")
_INSTANT, _LEAST_MOVED = 1e-11, 1e-6  # of the time, between the two sides of a jump; and of a person


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Tabular):
    """The runs of a scenario on a network. What is watched is a share if the model watches one.

    `to_pandas()` has a row a time: `t`, each of `means`, and the watched quantity's `mean`, `low`, `median`
    and `high`. `to_pandas("runs")` has a row a run: `run`, `final`, `average` and `peak`.
    """

    times: Floats
    """At which the runs are recorded."""
    watched: Floats
    """The mean of the watched quantity."""
    band: Floats
    """Its 5th, 50th and 95th percentiles among `samples`, shaped (3, time)."""
    samples: Floats
    """It, in each of the first 1,000 runs, shaped (run, time). The first is the run that is animated."""
    finals: Floats
    """Its last value in every run."""
    averages: Floats
    """Its mean over time in every run."""
    peaks: Floats
    """Its highest value at `times` in every run."""
    means: Mapping[str, Floats]
    """All that the model reports, on its own scale, as in a result's `series`."""
    events: int
    """How many moves people made in all the runs."""
    warnings: tuple[str, ...]
    """Reasons to doubt the runs."""

    @property
    def runs(self) -> int:
        """How many were made."""
        return len(self.finals)

    def _summary(self) -> str:
        return f"{counted(self.finals, 'run')}, ending at {self.watched[-1]:.4g} on average"

    def _tables(self) -> Tables:
        runs = {
            "run": np.arange(self.runs),
            "final": self.finals,
            "average": self.averages,
            "peak": self.peaks,
        }
        return {"band": self._table, "runs": lambda: runs}

    def _table(self) -> Columns:
        band = dict(zip(("low", "median", "high"), self.band, strict=True))
        return side_by_side({"t": self.times}, self.means, {"mean": self.watched}, band)


def ensemble(scenario: Scenario) -> Ensemble:
    """Make a scenario's `network.runs` runs, one move at a time, or fetch them from the cache.

    Args:
        scenario: On a network.

    Returns:
        Their mean, their band, and how each ended.

    Raises:
        InputError: The scenario is not on a network, or a person's rate is negative or undefined.
        RunError: A rate or the watched quantity is not finite.
        LimitError: People move so often that the runs would not finish.
    """
    model = model_of(scenario)
    base_of(scenario)
    if not model.is_portable:
        return recent_ensemble(scenario)

    def compute() -> bytes:
        found = recent_ensemble(scenario)
        means = {f"mean.{name}": each for name, each in found.means.items()}
        return cache.pack([found.events, found.warnings], {x: getattr(found, x) for x in _ARRAYS} | means)

    packed = cache.fetch(cache.key("ensemble", scenario.digest), compute, model.cost(scenario).seconds)
    (count, warnings), arrays = cache.unpack(packed)
    own = {name: arrays.pop(name) for name in _ARRAYS}
    means = {name.removeprefix("mean."): each for name, each in arrays.items()}
    return Ensemble(**own, means=means, events=count, warnings=tuple(warnings))


def simulate(scenario: Scenario) -> Ensemble:
    """`ensemble`, with no cache."""
    model, runs = model_of(scenario), scenario["network.runs"]
    simulation = Simulation(scenario, runs, with_edges=True)
    simulation.advance()
    times, record, means = simulation.times, simulation.record, simulation.means()
    warnings = list(model.cautions(scenario))
    for name, sums in zip((*simulation.formulas, ""), record.sums.T, strict=True):
        for time in times[~np.isfinite(sums)][:1]:
            formula = quoted(name or base_of(scenario).watched_formula)
            problem = f"At t = {significant(time)}, {formula} is infinite or undefined in some run"
            if not name:
                raise RunError(f"{problem}, so it has no mean. Watch something else, or change its formula.")
            warnings.append(f"{problem}, so it has no mean then.")
    if simulation.state.tally[events.SHORT]:
        warnings.append(
            "In some runs a change at a set time takes more people from a compartment than are in it. "
            "Only those who are there move."
        )
    warnings += _small_changes(scenario, simulation)
    unit = model.watched_whole(scenario.parameters)
    samples, (finals, averages, peaks) = record.samples / unit, record.summaries.T / unit
    band, count = np.percentile(samples, [5, 50, 95], axis=0), int(simulation.state.tally[events.EVENTS])
    watched = sum(means[name] for name in model.prevalence) / unit
    return Ensemble(
        times, np.asarray(watched), band, samples, finals, averages, peaks, means, count, tuple(warnings)
    )


def _small_changes(scenario: Scenario, simulation: Simulation) -> list[str]:
    """A warning if a change moves less than a person where everyone mixes, as ten cases in a million do."""
    if not simulation.changes_states:
        return []
    mixed = well_mixed(scenario)
    try:
        series = model_of(mixed).run(mixed).series
    except RunError:  # the people's own runs went well
        return []
    amounts = np.array([series[name] for name in simulation.names if name in series])
    moved = np.abs(np.diff(amounts)).max(axis=0) * simulation.people / simulation.whole
    jumps = np.diff(series["t"]) < _INSTANT * series["t"][1:]
    return [
        f"The change at t = {significant(series['t'][at + 1])} moves about {significant(moved[at], 2)} of "
        f"one of these {simulation.people:,} people, so in most runs it moves nobody. Use more people."
        for at in np.flatnonzero(jumps & (moved > _LEAST_MOVED) & (moved < 0.5))[:1]
    ]


recent_ensemble = memoised(2)(simulate)
"""A page asks for both the result and the band, which come from the same runs."""
