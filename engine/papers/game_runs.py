"""The runs of the game that claims and figures share, and the seeds that they use."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from engine.data import estimate_hurst
from engine.errors import InputError
from engine.papers.measurements import Measurement, Measurer
from engine.papers.published import PaperClaim
from engine.papers.store import Task, run_task
from engine.papers.targets import Target
from engine.parameters import Values
from engine.protection import count_collectives
from engine.protection.cycles import play_out
from engine.protection.fractal import PAPER_POINTS
from engine.protection.game import Game
from engine.rng import derive
from engine.scenario import Scenario

SEED = 2016
"""The paper's year. It was chosen before any run, and must not be changed to suit one."""
RUNS = 25  # as in the paper
SEEDS = tuple(derive(SEED, "replicate", run) for run in range(RUNS))
SMALL_WORLD = 4080  # links rewired: a tenth of the lattice's
SMALLEST_COLLECTIVE = 25
BANDS = {"below": (1, 2), "between": (2, 5), "above": (5, 6)}
"""The three ranges of b/c that figures 4 and 5 tell apart."""
FRACTAL: Values = {"tab": "fractal", "method": "paper"}
SIZES: Values = {"tab": "collectives", "smallest": SMALLEST_COLLECTIVE}

RunSummary = dict[str, Any]
Ensemble = Callable[[Scenario], Sequence[Task]]
Statistic = Callable[[list[Any]], Measurement]


def game(**values: Any) -> Scenario:
    usual = {"bc": 2.1, "duration": 3, "infectivity": 1, "size": 101, "steps": 6000, "seed": SEEDS[0]}
    return Scenario(model="protection", parameters=usual | values)


def run_summary(scenario: Scenario) -> RunSummary:
    """What the claims need to know of one run. Levels are shares of the people."""
    run = Game(scenario)
    counts, cycle = play_out(run)
    protecting, infected, _ = (counts / run.network.people).T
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
    gone = run_task(run_summary, scenario).value()["gone at"]  # after which there is nothing to count
    counted = count_collectives(scenario.replace(steps=gone or scenario["steps"]), every=20)
    fits = counted.fit(SMALLEST_COLLECTIVE)
    return "too few collectives" if fits is None else fits.better.name if fits.better else "neither"


@lru_cache(maxsize=256)
def replicates(scenario: Scenario, measure: Callable[[Scenario], Any] = run_summary) -> list[Task]:
    return [run_task(measure, scenario.replace(seed=seed)) for seed in SEEDS]


def band_ratios(band: str) -> list[float]:
    """A b/c for each run, evenly spread inside a band."""
    low, high = BANDS[band]
    return [round(low + (high - low) * (run + 0.5) / RUNS, 2) for run in range(RUNS)]


def across_band(band: str) -> Ensemble:
    return lambda scenario: _across_band(scenario.replace(bc=1), band)


@lru_cache(maxsize=256)
def _across_band(scenario: Scenario, band: str) -> list[Task]:
    pairs = zip(band_ratios(band), SEEDS, strict=True)
    return [run_task(run_summary, scenario.replace(bc=bc, seed=seed)) for bc, seed in pairs]


def game_claim(
    place: str, text: str, target: Target, scenario: Scenario, measure: Measurer, **more: Any
) -> PaperClaim:
    """A claim that is measured under each rule set."""
    return PaperClaim(place, text, target, scenario, measure, each_rule_set=True, **more)


def ensemble_claim(
    place: str,
    text: str,
    target: Target,
    scenario: Scenario,
    read: Statistic,
    ensemble: Ensemble = replicates,
    **more: Any,
) -> PaperClaim:
    """A claim that is read from 25 runs under each rule set."""

    def measure(variant: Scenario) -> Measurement:
        return read([task.value() for task in ensemble(variant)])

    return replace(game_claim(place, text, target, scenario, measure, runs_needed=ensemble), **more)
