"""Keane (2016): what the paper says of its chaotic run from a block.

These are tested only where there is such a run, so that its absence is counted once.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from engine.papers.claims.blocks import BLOCK, EITHER_BLOCK, block_run
from engine.papers.game_runs import (
    FRACTAL,
    SIZES,
    SMALLEST_COLLECTIVE,
    WARM_UPS,
    WINDOWS,
    RunSummary,
    chaos_summary,
    exponents,
    game_claim,
    size_law,
)
from engine.papers.measurements import Measurement, no_value, number, verbal, with_interval
from engine.papers.published import PaperClaim
from engine.papers.store import run_task
from engine.papers.targets import Target, bounded, read_from_plot, stated, within_interval
from engine.papers.unstated import Unstated
from engine.protection.game import Game
from engine.scenario import Scenario

_UNPUBLISHED = "the paper's estimator is not public, so the estimate's own uncertainty is the only yardstick"
_WIDEST = 0.5  # of an interval for α: one that covers half of its range would match nearly anything
_SKIPS = replace(WARM_UPS, options={10: "10", 100: "100", 500: "500"})
_TRIMS = Unstated("trim", "the trim", "{} trimmed from each end", {0: "nothing", 0.01: "1%", 0.05: "5%"})
_NO_CHAOS = no_value("there is no lasting chaos to measure")


def protection_trace(scenario: Scenario) -> RunSummary:
    """Its range at each start-up and trim, and its exponents."""
    protectors = Game(scenario).traces()[:, 0]
    ranges = {
        f"{skip} {trim}": (np.quantile(protectors[skip:], [trim, 1 - trim]) / scenario["size"] ** 2).tolist()
        for skip, trim in product(_SKIPS.options, _TRIMS.options)
    }
    return {"ranges": ranges, "exponents": exponents(protectors)}


def _protecting_range(scenario: Scenario, skip: int, trim: float) -> Measurement:
    ends = run_task(protection_trace, scenario).value()["ranges"][f"{skip} {trim}"]
    return number(*ends, share=True, joint=" to ")


def _size_law(scenario: Scenario) -> Measurement:
    law = run_task(size_law, scenario).value()
    return verbal(law) if law else no_value("the sizes cannot tell the two laws apart")


def _of_the_chaos(
    slug: str,
    place: str,
    text: str,
    target: Target,
    measure: Callable[..., Measurement],
    *unstated: Unstated,
    **more: Any,
) -> PaperClaim:
    def if_chaotic(scenario: Scenario, **settings: Any) -> Measurement:
        return measure(scenario, **settings) if block_run(scenario)[0].value()["chaotic"] else _NO_CHAOS

    more = {"runs_needed": block_run, "unstated": (*EITHER_BLOCK, *unstated), **more}
    return game_claim(slug, place, text, target, BLOCK, if_chaotic, **more)


def _exponent(
    trace: Callable[[Scenario], RunSummary], widest: float = math.inf
) -> Callable[..., Measurement]:
    def measure(scenario: Scenario, window: str) -> Measurement:
        found = run_task(trace, scenario).value()["exponents"].get(window)
        if not found:
            return no_value("the trace is flat")
        estimate = with_interval(found[0], found[1:])
        return (
            estimate
            if found[2] - found[1] <= widest
            else no_value(f"too rough to test: {estimate.text}, {estimate.detail}")
        )

    return measure


def _hurst_claim(
    slug: str, text: str, target: Target, measure: Callable[..., Measurement], note: str = ""
) -> PaperClaim:
    return _of_the_chaos(
        slug, "§3.6", text, target, measure, WINDOWS, view=FRACTAL, note=note, fitted=("transient",)
    )


CLAIMS = (
    _of_the_chaos(
        "protecting-range",
        "Figure 2",
        "The range of the share protecting, once the chaos has set in",
        read_from_plot("25% to 70%", 0.25, 0.7),
        _protecting_range,
        _SKIPS,
        _TRIMS,
        note="The paper has the range set in after about 10 steps. We leave out 10, 100 or 500, and trim "
        "nothing, 1% or 5% of the steps from each end of the range.",
        fitted=("transient", "reinfecting"),
    ),
    _of_the_chaos(
        "block-sizes",
        "Figure 3a",
        f"The likelier law for collectives of {SMALLEST_COLLECTIVE} or more, from the block",
        stated("exponential"),
        _size_law,
        view=SIZES,
        runs_needed=lambda scenario: [run_task(size_law, scenario)],
        note="The paper judges from a plot, and finds its collectives by a method based on centroids. We "
        "follow the links, fit an exponential and a power law by maximum likelihood, and compare them by "
        "Vuong's test at 5%.",
    ),
    _hurst_claim(
        "protection-exponent",
        "The Hurst exponent α of protection, from the block",
        within_interval("0.643", why=_UNPUBLISHED),
        _exponent(protection_trace, _WIDEST),
        "Three Haar levels, read as a path. The paper's dimension, 1.357, is 2 − α.",
    ),
    _hurst_claim(
        "incidence-exponent",
        "The Hurst exponent α of incidence, from the block",
        within_interval("0.105", why=_UNPUBLISHED),
        _exponent(chaos_summary, _WIDEST),
        "Figure 2's caption gives 0.104, from which its enlargement of 1.5 follows.",
    ),
    _hurst_claim(
        "protection-persistent",
        "Protection is persistent: its α",
        bounded("above 0.5", low=0.5),
        _exponent(protection_trace),
    ),
    _hurst_claim(
        "incidence-anti-persistent",
        "Incidence is anti-persistent: its α",
        bounded("below 0.5", high=0.5),
        _exponent(chaos_summary),
        "An estimate below 0 means that a quick oscillation hides any fractal.",
    ),
)
