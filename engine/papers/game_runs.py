"""The runs of the game that claims and figures share, their seeds, and the ranges that they try."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from engine.arrays import Integers
from engine.data import estimate_hurst
from engine.errors import InputError
from engine.papers.measurements import Measurement
from engine.papers.published import PaperClaim
from engine.papers.store import Task, run_task
from engine.papers.targets import Target
from engine.papers.unstated import Unstated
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
_EARLY = 500  # steps: the length of figure 4's runs
_FIRST_LOOK = 24  # steps, by which most runs that end have ended
_LEG = 420  # steps: a multiple of most short periods, so that a cycle shows as an unchanged state

DURATIONS = Unstated("duration", "the duration", "d = {}", {steps: str(steps) for steps in range(1, 7)})
"""The paper names 2 and 5, and the search for the reinfecting rules found 6."""
BLOCKS = Unstated(
    "start", "the block's health", "{} block", {"healthy-block": "a healthy", "infected-block": "an infected"}
)
"""§2.2 starts the block healthy, and §3.2 infected."""
RATIOS = Unstated("bc", "b/c", "b/c = {}", {2.1: "2.1", 3: "3"})
"""One on each side of 13/6."""
REWIRINGS = Unstated(
    "rewiring", "the kind of rewiring", "{} rewired", {"both-ends": "both ends", "watts-strogatz": "one end"}
)
"""§2.3 cites Watts and Strogatz, who keep one end of a link, but describes replacing the whole link."""
WINDOWS = Unstated("window", "the steps analysed", "the {} 4096 steps", {"last": "last", "first": "first"})
"""The paper takes 4096 of 6000 steps, and does not say whether they include the start-up."""
WARM_UPS = Unstated(
    "skip", "the start-up that is left out", "the first {} steps left out", {0: "0", 100: "100", 250: "250"}
)

RunSummary = dict[str, Any]
Ensemble = Callable[[Scenario], Sequence[Task]]
Statistic = Callable[..., Measurement]
"""Takes the runs' summaries, and any settings that are not parameters."""


def game(**values: Any) -> Scenario:
    usual = {"bc": 2.1, "duration": 3, "infectivity": 1, "size": 101, "steps": 6000, "seed": SEEDS[0]}
    return Scenario(model="protection", parameters=usual | values)


def run_summary(scenario: Scenario) -> RunSummary:
    """What the claims need to know of one run. Levels are shares of the people."""
    run = Game(scenario)
    counts, cycle = play_out(run)
    protecting, infected, _ = (counts / run.network.people).T
    gone = np.flatnonzero(protecting == 0)
    coexist = bool(0 < protecting[-1] < 1 and infected[-1] > 0)
    return {
        "protecting": protecting[-1],
        "infected": infected[-1],
        "coexist": coexist,
        "chaotic": coexist and cycle is None,
        "mean": protecting.mean(),
        "early mean": protecting[: _EARLY + 1].mean(),
        "drift": {
            str(skip): protecting[skip:].mean() - protecting[skip : _EARLY + 1].mean()
            for skip in WARM_UPS.options
        },
        "gone at": int(gone[0]) if gone.size else None,
        "cycle": cycle and [cycle.start, cycle.period],
        # The estimator gives a number for an exact cycle too, but it is no Hurst exponent.
        "exponents": {} if cycle or len(counts) < PAPER_POINTS else exponents(counts[:, 2]),
    }


def exponents(trace: Integers) -> dict[str, list[float]]:
    """For each window, the estimate and its interval: `paper_hurst`'s, without its slow shuffles."""
    found = {}
    for window, steps in (("first", trace[:PAPER_POINTS]), ("last", trace[-PAPER_POINTS:])):
        with suppress(InputError):  # a flat trace has none
            estimate = estimate_hurst(steps, reading="path", levels=(1, 3), shuffles=0)
            found[window] = [estimate.hurst, *estimate.interval]
    return found


def chaos_summary(scenario: Scenario) -> RunSummary:
    """As `run_summary`, unless all soon do the same. People only copy, so they then always will."""
    run = Game(scenario)
    counts = np.append(np.count_nonzero(run.start.protects), run.advance(run.start, _FIRST_LOOK)[1][:, 0])
    shares = counts / run.network.people
    if 0 < shares[-1] < 1:
        return run_summary(scenario)
    shares = np.pad(shares, (0, run.steps - _FIRST_LOOK), "edge")
    means = {"mean": shares.mean(), "early mean": shares[: _EARLY + 1].mean()}
    return {"protecting": shares[-1], **means, "coexist": False, "chaotic": False}


def survival(scenario: Scenario) -> RunSummary:
    """Whether protection lasts, alone or beside infection. It plays no longer than it takes to tell."""
    run = Game(scenario)
    state, leg, repeats = run.start, _FIRST_LOOK, False
    while state.step < run.steps and state.protects.any() and not state.protects.all() and not repeats:
        before, (state, _) = state, run.advance(state, min(leg, run.steps - state.step))
        leg, repeats = min(3 * leg, _LEG), run.ends_deterministic and state.same_as(before)
    protecting = float(state.protects.mean())
    return {"protecting": protecting, "coexist": bool(0 < protecting < 1 and state.infected.any())}


def size_law(scenario: Scenario) -> str | None:
    """The likelier law for the sizes of collectives, counted at every 20th step, if there is one."""
    if not run_task(chaos_summary, scenario).value()["chaotic"]:
        return None
    fits = count_collectives(scenario, every=20).fit(SMALLEST_COLLECTIVE)
    return fits.better.name if fits and fits.better else None


@cache
def replicates(scenario: Scenario, measure: Callable[[Scenario], Any] = run_summary) -> list[Task]:
    return [run_task(measure, scenario.replace(seed=seed)) for seed in SEEDS]


def band_ratios(band: str) -> list[float]:
    """A b/c for each run, evenly spread inside a band."""
    low, high = BANDS[band]
    return [round(low + (high - low) * (run + 0.5) / RUNS, 2) for run in range(RUNS)]


def across_band(band: str) -> Ensemble:
    return lambda scenario: _across_band(scenario.replace(bc=1), band)


@cache
def _across_band(scenario: Scenario, band: str) -> list[Task]:
    pairs = zip(band_ratios(band), SEEDS, strict=True)
    # Of a run that is too short for an exponent, only protection is wanted.
    measure = run_summary if scenario["steps"] >= PAPER_POINTS else chaos_summary
    return [run_task(measure, scenario.replace(bc=bc, seed=seed)) for bc, seed in pairs]


def game_claim(
    slug: str,
    place: str,
    text: str,
    target: Target,
    scenario: Scenario,
    measure: Callable[..., Measurement],
    **more: Any,
) -> PaperClaim:
    """A claim that is measured under each rule set."""
    return PaperClaim(slug, place, text, target, scenario, measure, each_rule_set=True, **more)


def ensemble_claim(
    slug: str,
    place: str,
    text: str,
    target: Target,
    scenario: Scenario,
    read: Statistic,
    ensemble: Ensemble = replicates,
    **more: Any,
) -> PaperClaim:
    """A claim that is read from 25 runs under each rule set."""

    def measure(variant: Scenario, **settings: Any) -> Measurement:
        return read([task.value() for task in ensemble(variant)], **settings)

    return replace(game_claim(slug, place, text, target, scenario, measure, runs_needed=ensemble), **more)
