"""The runs of the game that claims and figures share, and the seeds that they use."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from engine.data import estimate_hurst
from engine.errors import InputError
from engine.papers.claim import Claim
from engine.papers.readings import Reading
from engine.papers.store import Piece, trial
from engine.papers.targets import Target
from engine.protection import count_collectives
from engine.protection.cycles import play_out
from engine.protection.fractal import PAPER_POINTS
from engine.protection.game import Game
from engine.rng import derive
from engine.scenario import Scenario

SEED = 2016
"""The paper's year. It was chosen before any run, and must not be changed to suit one."""
RUNS = 25
SEEDS = tuple(derive(SEED, "replicate", run) for run in range(RUNS))
SMALL_WORLD = 4080
SMALLEST_COLLECTIVE = 25
BANDS = {"below": (1, 2), "between": (2, 5), "above": (5, 6)}
"""The three ranges of b/c that figures 4 and 5 tell apart."""

Facts = dict[str, Any]
Batch = Callable[[Scenario], Sequence[Piece]]


def game(**values: Any) -> Scenario:
    usual = {"bc": 2.1, "duration": 3, "infectivity": 1, "size": 101, "steps": 6000, "seed": SEEDS[0]}
    return Scenario(model="protection", parameters=usual | values)


def play(scenario: Scenario) -> Facts:
    """What the claims need to know of one run. Levels are shares of the people."""
    played = Game(scenario)
    counts, cycle = play_out(played)
    protecting, infected, _ = (counts / played.network.people).T
    gone = np.flatnonzero(protecting == 0)
    try:
        exponent = estimate_hurst(counts[-PAPER_POINTS:, 2], reading="path", levels=(1, 3), shuffles=0).hurst
    except InputError:  # a flat trace has none
        exponent = None
    return {
        "protecting": protecting[-1],
        "infected": infected[-1],
        "coexist": bool(0 < protecting[-1] < 1 and infected[-1] > 0),
        "mean": protecting.mean(),
        "early mean": protecting[:501].mean(),
        "grew": bool(protecting.max() > protecting[0]),
        "gone at": int(gone[0]) if gone.size else None,
        "cycle": cycle and [cycle.start, cycle.period],
        "exponent": exponent if len(counts) >= PAPER_POINTS else None,
    }


def size_law(scenario: Scenario) -> str:
    """The likelier law for the sizes of collectives, counted at every 20th step."""
    gone = trial(play, scenario).facts()["gone at"]  # after which there is nothing to count
    fits = count_collectives(scenario.replace(steps=gone or scenario["steps"]), every=20).fit(
        SMALLEST_COLLECTIVE
    )
    return "too few collectives" if fits is None else fits.better.name if fits.better else "neither"


@lru_cache(maxsize=256)
def seeded(scenario: Scenario, measure: Callable[[Scenario], Any] = play) -> list[Piece]:
    return [trial(measure, scenario.replace(seed=seed)) for seed in SEEDS]


def ratios(band: str) -> list[float]:
    """A b/c for each run, evenly spread inside a band."""
    low, high = BANDS[band]
    return [round(low + (high - low) * (run + 0.5) / RUNS, 2) for run in range(RUNS)]


def across(band: str) -> Batch:
    return lambda scenario: _across(scenario.replace(bc=1), band)


@lru_cache(maxsize=256)
def _across(scenario: Scenario, band: str) -> list[Piece]:
    pairs = zip(ratios(band), SEEDS, strict=True)
    return [trial(play, scenario.replace(bc=bc, seed=seed)) for bc, seed in pairs]


def played(
    place: str,
    text: str,
    target: Target,
    scenario: Scenario,
    measure: Callable[[Scenario], Reading],
    **more: Any,
) -> Claim:
    """A claim that is measured under each rule set."""
    return Claim(place, text, target, scenario, measure, each_rule_set=True, **more)


def sampled(
    place: str,
    text: str,
    target: Target,
    scenario: Scenario,
    read: Callable[[list[Any]], Reading],
    batch: Batch = seeded,
    **more: Any,
) -> Claim:
    """A claim that is read from 25 runs under each rule set."""

    def measure(variant: Scenario) -> Reading:
        return read([piece.facts() for piece in batch(variant)])

    return replace(played(place, text, target, scenario, measure, trials=batch), **more)
