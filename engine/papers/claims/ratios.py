"""Keane (2016), figures 4 and 5: protection against b/c, on the lattice and in the small world.

A claim about a range of b/c has its 25 runs spread evenly over that range, each with its own seed.
"""

from collections.abc import Callable

from engine.papers.claim import Claim
from engine.papers.plays import BANDS, RUNS, SMALL_WORLD, Facts, across, game, ratios, sampled
from engine.papers.readings import Reading, correlation, count, mean
from engine.papers.store import Piece
from engine.papers.targets import Target, always, bounded, never, tally, typical
from engine.scenario import Scenario

MILD = game(infectivity=0.06, duration=5, bc=5, steps=500)
SEVERE = game(rewire=SMALL_WORLD, duration=5)
_MILD_WORLD = MILD.replace(rewire=SMALL_WORLD)
_RISING = bounded("positive", low=0, why="the source gives the direction alone")
_AT_SIX = "at 6% infectivity, d = 5 and b/c = 5"


def _banded(
    place: str,
    text: str,
    target: Target,
    scenario: Scenario,
    band: str,
    read: Callable[[list[Facts]], Reading],
) -> Claim:
    note = "The runs are spread over b/c from {} to {}. The link opens the first.".format(*BANDS[band])
    return sampled(place, text, target, scenario.replace(bc=ratios(band)[0]), read, across(band), note=note)


def _survives(runs: list[Facts]) -> Reading:
    return count(run["protecting"] > 0 for run in runs)


def _exponents(runs: list[Facts]) -> Reading:
    return mean([run["exponent"] for run in runs])


def _gone_early(runs: list[Facts]) -> Reading:
    return count(run["gone at"] is None or run["gone at"] > 17 for run in runs)


def _both_networks(scenario: Scenario) -> list[Piece]:
    return [*across("between")(scenario), *across("between")(scenario.replace(rewire=0))]


def _world_is_higher(runs: list[Facts]) -> Reading:
    return count(
        world["mean"] > lattice["mean"] for world, lattice in zip(runs[:RUNS], runs[RUNS:], strict=True)
    )


def _rises_above_three(runs: list[Facts]) -> Reading:
    pairs = [(bc, run["mean"]) for bc, run in zip(ratios("between"), runs, strict=True) if bc > 3]
    return correlation(*zip(*pairs, strict=True))


CLAIMS = (
    sampled("§3.5", f"Protection lasts 500 steps on the lattice, {_AT_SIX}", never(), MILD, _survives),
    sampled("§3.5", f"Protection lasts past step 17 on the lattice, {_AT_SIX}", never(), MILD, _gone_early),
    sampled(
        "§3.5",
        f"Infection lasts on the lattice, {_AT_SIX}",
        typical("it does"),
        MILD,
        lambda runs: count(run["infected"] > 0 for run in runs),
        note="§3.1 says the opposite: that infection falls to zero first.",
    ),
    sampled(
        "§3.5",
        f"Protection lasts 500 steps in the small world, {_AT_SIX}",
        typical("it does"),
        _MILD_WORLD,
        _survives,
    ),
    sampled(
        "Figure 4",
        "At 6% infectivity and d = 5, more protect in the small world than on the lattice",
        always(),
        _MILD_WORLD.replace(bc=ratios("between")[0]),
        _world_is_higher,
        _both_networks,
        view={"tab": "compare", "differ": "rewire"},
        note="The pairs of runs are spread over b/c from 2 to 5, and compare the mean over 500 steps. "
        "Below about 3 protection soon dies on both, so the lead is slight.",
    ),
    _banded(
        "Figure 4",
        "At 6% infectivity in the small world, the correlation of protection with b/c above 3",
        _RISING,
        _MILD_WORLD,
        "between",
        _rises_above_three,
    ),
    _banded(
        "Figure 4",
        "Protection lasts 500 steps below b/c = 2, on the lattice with d = 5",
        never(),
        SEVERE.replace(rewire=0, steps=500),
        "below",
        _survives,
    ),
    _banded(
        "Figure 5",
        "Protection lasts 6000 steps below b/c = 2, in the small world with d = 5",
        never(),
        SEVERE,
        "below",
        _survives,
    ),
    _banded(
        "Figure 5",
        "Protection, defection and infection all last between b/c = 2 and 5",
        typical("they do"),
        SEVERE,
        "between",
        lambda runs: count(run["coexist"] for run in runs),
    ),
    _banded(
        "Figure 5",
        "The correlation of protection with b/c between 2 and 5",
        _RISING,
        SEVERE,
        "between",
        lambda runs: correlation(ratios("between"), [run["mean"] for run in runs]),
    ),
    _banded(
        "Figure 5",
        "The mean share protecting above b/c = 5",
        bounded(
            "nearly 100%", low=0.95, why="the source gives no number, and 95% is the usual edge of nearly all"
        ),
        SEVERE,
        "above",
        lambda runs: mean([run["mean"] for run in runs], share=True),
    ),
    _banded(
        "Figure 5",
        "Incidence is persistent below b/c = 2: its mean α",
        bounded("above 0.5", low=0.5),
        SEVERE,
        "below",
        _exponents,
    ),
    _banded(
        "Figure 5",
        "Incidence is anti-persistent above b/c = 5: its mean α",
        bounded("below 0.5", high=0.5),
        SEVERE,
        "above",
        _exponents,
    ),
    _banded(
        "Figure 5",
        "The correlation of α with the share protecting, between b/c = 2 and 5",
        _RISING,
        SEVERE,
        "between",
        lambda runs: correlation([run["mean"] for run in runs], [run["exponent"] for run in runs]),
    ),
    _banded(
        "§3.6",
        "Runs whose mean share protecting over 500 steps is within one point of that over 6000",
        tally(39, 40),
        SEVERE,
        "between",
        lambda runs: count(abs(run["mean"] - run["early mean"]) < 0.01 for run in runs),
    ),
)
