"""The first of a scenario's runs, to look at: its pictures, any person in it, and painting over its start."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Integers
from engine.display import Columns, Tabular
from engine.errors import InputError, quoted
from engine.frames import CHECKPOINT_SECONDS, Checkpoints, Frame, as_frames, take_batch
from engine.model import model_of
from engine.networks.spread import events
from engine.networks.spread.cost import run_cost
from engine.networks.spread.parameters import base_of, drawing, people_in
from engine.networks.spread.simulation import INTERVALS, Simulation
from engine.networks.spread.starts import PAINTING_FORMAT
from engine.parameters import check_whole
from engine.results import Frames
from engine.scenario import Scenario

SHOW, WATCHED = "compartments", "watched.value"
"""The one view, and the name among a frame's series of the watched quantity, as an `Ensemble` has it."""
FRAMES = INTERVALS + 1
_BATCH_SECONDS = 0.1
_FEWEST_FRAMES_APART = 5
_MOST_LISTED = 10_000
_SAVED = ("where", "x", "tally", "clock")


class _Playback:
    def __init__(self, scenario: Scenario) -> None:
        self.simulation = Simulation(scenario, 1)
        frames = round(CHECKPOINT_SECONDS * INTERVALS / run_cost(scenario, 1).seconds)
        self._spacing = max(_FEWEST_FRAMES_APART, frames)
        self._checkpoints = Checkpoints(scenario, lambda frame: {"network.runs": 0})
        self._saved = _SAVED if self.simulation.graph else (*_SAVED, "order")

    def walk(self, first: int) -> Iterator[int]:
        """Bring the run to each frame in turn, beginning from the last checkpoint before the first."""
        state, marks = self.simulation.state, range(self._spacing, first, self._spacing)
        reached = 0
        if found := self._checkpoints.latest(reversed(marks)):
            reached, (_, arrays) = found
            for name, saved in arrays.items():
                getattr(state, name)[:] = saved
            state.tally[events.PHASE] = events.RESTORED
        for frame in (*marks[reached // self._spacing :], *range(first, FRAMES)):
            self.simulation.advance(frame)
            if frame and not frame % self._spacing:
                self._checkpoints.save(frame, (None, {x: getattr(state, x) for x in self._saved}))
            if frame >= first:
                yield frame


def _at(scenario: Scenario, frame: int) -> Simulation:
    check_whole("frame", frame, INTERVALS)
    playback = _Playback(scenario)
    next(playback.walk(int(frame)))
    return playback.simulation


def frames(scenario: Scenario, show: str, first: int, count: int) -> Frames:
    if show not in (SHOW, ""):
        raise InputError(f"show must be {SHOW}; got {quoted(show)}.", "show")
    model, playback, first = model_of(scenario), _Playback(scenario), min(max(first, 0), INTERVALS)
    run, side = playback.simulation, drawing(scenario).side
    shape = (1, side, side) if side else (1, 1, run.people)
    nobody = np.full(math.prod(shape) - run.people, len(run.names), np.uint8)
    unit = model.watched_whole(scenario.parameters)

    def frame(index: int) -> Frame:
        traces = [*run.means(index).values(), run.record.sums[index, -1] / unit]
        return Frame(float(run.times[index]), [np.append(run.state.where, nobody)], [], traces)

    batch = take_batch(map(frame, playback.walk(first)), count, shape, _BATCH_SECONDS)
    names = [*base_of(scenario).quantities, WATCHED]
    return as_frames(batch, shape, names, first, FRAMES, model.cautions(scenario))


@dataclass(frozen=True)
class PersonalRate:
    """How fast one person takes one flow, in moves a unit of time."""

    source: str
    """The compartment that the person is in."""
    target: str
    """The one that the flow leads to."""
    label: str
    """The flow's words."""
    rate: float
    """In moves a unit of time."""


@dataclass(frozen=True, eq=False, repr=False)
class Person(Tabular):
    """One person at one time in the run that is animated.

    `to_pandas()` has a row for each of `rates`, with its fields.
    """

    person: int
    """Their number, from 0."""
    time: float
    """In the model's unit."""
    compartment: str
    """The one that they are in."""
    degree: int
    """How many neighbours they have."""
    neighbours: Integers
    """Their numbers: the first 10,000, if there are more."""
    states: Integers
    """The compartment of each of those, by its place in `counts`."""
    counts: Mapping[str, int]
    """How many neighbours are in each compartment."""
    shares: Mapping[str, float]
    """The shares that stand in the formulas, with each neighbour weighted by prestige."""
    rates: tuple[PersonalRate, ...]
    """Of each flow that they can take."""

    def _summary(self) -> str:
        return f"{self.person} at t = {self.time:g}: in {self.compartment}, of degree {self.degree:,}"

    def _table(self) -> Columns:
        return {x: [getattr(each, x) for each in self.rates] for x in ("source", "target", "label", "rate")}


def inspect_person(scenario: Scenario, person: int, frame: int = 0) -> Person:
    """A person's neighbours and rates in a scenario's first run.

    Args:
        scenario: On a network.
        person: Their number, from 0.
        frame: From 0 at the start to 200 at the end.

    Returns:
        The person at that time.

    Raises:
        InputError: The person or the frame is out of range, or as for `ensemble`.
    """
    base_of(scenario)
    check_whole("person", person, people_in(scenario.parameters) - 1)
    run, person = _at(scenario, frame), int(person)
    where, time = run.state.where, float(run.times[frame])
    around = np.sort(run.graph.neighbours(person)) if run.graph else np.delete(np.arange(run.people), person)
    own = int(where[person])
    leaf = person if run.graph else own
    return Person(
        person,
        time,
        run.names[own],
        len(around),
        around[:_MOST_LISTED].astype(np.int64),
        where[around[:_MOST_LISTED]],
        dict(zip(run.names, np.bincount(where[around], minlength=len(run.names)).tolist(), strict=True)),
        dict(zip(run.names, run.shares_seen(leaf, own).tolist(), strict=True)),
        tuple(PersonalRate(x.source, x.target, x.label, rate) for x, rate in run.rates_of(leaf, time)),
    )


def paint(scenario: Scenario, people: ArrayLike, compartment: str) -> Scenario:
    """Choose where some people start. Everyone else starts as in the scenario's first run.

    Args:
        scenario: On a network.
        people: Their numbers, from 0.
        compartment: The one that they start in.

    Returns:
        A scenario whose every run has that start.

    Raises:
        InputError: The scenario is not on a network, or there is no such person or compartment.
    """
    run, numbers = Simulation(scenario, 1), np.asarray(people).ravel()
    if compartment not in run.names:
        raise InputError(f"There is no compartment {quoted(compartment)}. Choose {', '.join(run.names)}.")
    if numbers.size and (numbers.dtype.kind not in "iu" or numbers.min() < 0 or numbers.max() >= run.people):
        raise InputError(f"The people to paint must be whole numbers from 0 to {run.people - 1}.", "people")
    where = run.first_start()
    where[numbers.astype(np.int64)] = run.names.index(compartment)
    painting = PAINTING_FORMAT.pack(run.people, where)
    return scenario.replace(**{"network.start": "painted", "network.painting": painting})
