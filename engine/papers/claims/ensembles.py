"""Keane (2016): the stochastic experiments, on rewired networks, from random starts and across b/c.

A claim about a range of b/c has its 25 runs spread evenly over that range, each with its own seed.
"""

from functools import partial
from typing import Any

from engine.papers.game_runs import (
    BANDS,
    BLOCKS,
    DURATIONS,
    FRACTAL,
    RATIOS,
    REWIRINGS,
    RUNS,
    SIZES,
    SMALL_WORLD,
    SMALLEST_COLLECTIVE,
    WARM_UPS,
    WINDOWS,
    Ensemble,
    RunSummary,
    Statistic,
    across_band,
    band_ratios,
    chaos_summary,
    ensemble_claim,
    game,
    replicates,
    size_law,
    survival,
)
from engine.papers.measurements import Measurement, correlation, count, mean
from engine.papers.published import PaperClaim
from engine.papers.store import Task
from engine.papers.targets import Target, always, bounded, never, sample_mean, tally, typical
from engine.scenario import Scenario

MILD = game(infectivity=0.06, duration=5, bc=5, steps=500)
SEVERE = game(rewire=SMALL_WORLD, duration=5)
_MILD_WORLD = MILD.replace(rewire=SMALL_WORLD)
_RISING = bounded("positive", low=0, why="the source gives the direction alone")
_AT_SIX = "at 6% infectivity, d = 5 and b/c = 5"
_ONLY_CHAOS = "Only runs in which all three last, and never repeat, have a value."
_NO_CYCLES = "A run that falls into an exact cycle, or stands still, has no exponent."
_survivals = partial(replicates, measure=survival)
_chaos_summaries = partial(replicates, measure=chaos_summary)


def _mean_protecting(runs: list[RunSummary]) -> Measurement:
    return mean([run["mean"] for run in runs], share=True)


def _exponents(runs: list[RunSummary], window: str) -> list[float | None]:
    return [found[0] if (found := run["exponents"].get(window)) else None for run in runs]


def _mean_exponent(runs: list[RunSummary], window: str) -> Measurement:
    return mean(_exponents(runs, window))


def _exponent_of_chaos(runs: list[RunSummary], window: str) -> Measurement:
    return mean([_exponents([run], window)[0] if run["chaotic"] else None for run in runs])


def _count(name: str) -> Statistic:
    """How many runs end with any of it."""
    return lambda runs: count([run[name] for run in runs])


def _survivors(runs: list[RunSummary]) -> Measurement:
    everyone = sum(run["protecting"] == 1 for run in runs)
    return count([run["protecting"] for run in runs], f"in {everyone} everyone protects" if everyone else "")


def _survival(
    rewire: int, held: int, ensemble: Ensemble = _survivals, from_block: bool = False
) -> PaperClaim:
    origin = "a block" if from_block else "a random start"
    return ensemble_claim(
        f"survival-{rewire}",
        "§3.5",
        f"Runs in which protection lasts 6000 steps, with {rewire} links rewired, from {origin}",
        tally(held, RUNS),
        game(rewire=rewire, start="infected-block" if from_block else "random"),
        _survivors,
        ensemble,
        note="The text gives neither the start nor b/c, which we take from figure 1.",
        unstated=(BLOCKS, DURATIONS) if from_block else (DURATIONS,),
    )


def _random_start(
    slug: str, place: str, text: str, target: Target, rewire: int, read: Statistic, **more: Any
) -> PaperClaim:
    more = {"ensemble": _chaos_summaries, "unstated": (RATIOS, DURATIONS), **more}
    return ensemble_claim(slug, place, text, target, game(rewire=rewire), read, **more)


def _random_exponent(slug: str, where: str, target: Target, rewire: int) -> PaperClaim:
    text = f"The mean α of incidence from a random start, {where}"
    more = {"view": FRACTAL, "note": _ONLY_CHAOS, "unstated": (RATIOS, DURATIONS, WINDOWS)}
    return _random_start(slug, "§3.6", text, target, rewire, _exponent_of_chaos, **more)


_STARTS = (
    _survival(100, 25, from_block=True),
    ensemble_claim(
        "infection-lasts-100",
        "§3.5",
        "Where protection lasts with 100 links rewired, infection lasts too",
        typical("it does"),
        game(rewire=100, start="infected-block"),
        lambda runs: count([run["coexist"] if run["protecting"] else None for run in runs]),
        _survivals,
        unstated=(BLOCKS, DURATIONS),
    ),
    _survival(500, 22, _chaos_summaries),  # which the claims of §3.6 share
    _survival(2000, 16),
    _random_start(
        "random-start-lasts",
        "§3.1",
        "Protection, defection and infection all last 6000 steps from a random start on the lattice",
        typical("they do"),
        0,
        _count("coexist"),
    ),
    _random_start(
        "random-start-sizes",
        "Figure 3b",
        f"An exponential is the likelier law for collectives of {SMALLEST_COLLECTIVE} or more, "
        "from a random start",
        typical("it is"),
        0,
        lambda laws: count([law and law == "exponential" for law in laws]),
        ensemble=partial(replicates, measure=size_law),
        view=SIZES,
        note=_ONLY_CHAOS,
    ),
    _random_exponent("random-start-exponent", "on the lattice", sample_mean("0.292", "0.247", RUNS), 0),
    _random_exponent("rewired-exponent", "with 500 links rewired", sample_mean("0.812", "0.032", RUNS), 500),
    _random_start(
        "rewired-protection",
        "§3.6",
        "The mean share protecting from a random start, with 500 links rewired",
        sample_mean("11.6%", "9.6%", RUNS),
        500,
        _mean_protecting,
    ),
)


def _banded(
    slug: str,
    place: str,
    text: str,
    target: Target,
    scenario: Scenario,
    band: str,
    read: Statistic,
    note: str = "",
    **more: Any,
) -> PaperClaim:
    spread = "The runs are spread over b/c from {} to {}. The link opens the first.".format(*BANDS[band])
    first = scenario.replace(bc=band_ratios(band)[0])
    return ensemble_claim(
        slug, place, text, target, first, read, across_band(band), note=f"{spread} {note}".strip(), **more
    )


def _figure_5(slug: str, band: str, text: str, target: Target, read: Statistic) -> PaperClaim:
    return _banded(slug, "Figure 5", text, target, SEVERE, band, read)


def _figure_5_exponents(slug: str, band: str, text: str, target: Target, read: Statistic) -> PaperClaim:
    return _banded(slug, "Figure 5", text, target, SEVERE, band, read, _NO_CYCLES, unstated=(WINDOWS,))


def _lasts_past_17(runs: list[RunSummary]) -> Measurement:
    return count([run["gone at"] is None or run["gone at"] > 17 for run in runs])


def _both_networks(scenario: Scenario) -> list[Task]:
    return [*across_band("between")(scenario), *across_band("between")(scenario.replace(rewire=0))]


def _world_is_higher(runs: list[RunSummary]) -> Measurement:
    pairs = zip(runs[:RUNS], runs[RUNS:], strict=True)
    return count(
        [
            world["mean"] > lattice["mean"] if world["protecting"] or lattice["protecting"] else None
            for world, lattice in pairs
        ]
    )


def _rises_above_three(runs: list[RunSummary]) -> Measurement:
    pairs = [(bc, run["mean"]) for bc, run in zip(band_ratios("between"), runs, strict=True) if bc > 3]
    return correlation(*zip(*pairs, strict=True))


def _steady(runs: list[RunSummary], skip: int) -> Measurement:
    return count([abs(run["drift"][str(skip)]) < 0.01 if 0 < run["protecting"] < 1 else None for run in runs])


_RATIOS = (
    ensemble_claim(
        "mild-lattice",
        "§3.5",
        f"Protection lasts 500 steps on the lattice, {_AT_SIX}",
        never(),
        MILD,
        _count("protecting"),
    ),
    ensemble_claim(
        "mild-lattice-17-steps",
        "§3.5",
        f"Runs in which protection lasts past step 17 on the lattice, {_AT_SIX}",
        tally(0, RUNS),
        MILD,
        _lasts_past_17,
    ),
    ensemble_claim(
        "mild-lattice-infection",
        "§3.5",
        f"Infection lasts on the lattice, {_AT_SIX}",
        typical("it does"),
        MILD,
        _count("infected"),
        note="§3.1 says the opposite: that infection falls to zero first.",
    ),
    ensemble_claim(
        "mild-small-world",
        "§3.5",
        f"Protection lasts 500 steps in the small world, {_AT_SIX}",
        typical("it does"),
        _MILD_WORLD,
        _survivors,
        unstated=(REWIRINGS,),
    ),
    ensemble_claim(
        "small-world-protects-more",
        "Figure 4",
        "At 6% infectivity and d = 5, more protect in the small world than on the lattice",
        always(),
        _MILD_WORLD.replace(bc=band_ratios("between")[-1]),
        _world_is_higher,
        _both_networks,
        view={"tab": "compare", "differ": "rewire"},
        note="The pairs of runs are spread over b/c from 2 to 5, and compare the mean over 500 steps. "
        "A pair in which protection dies on both networks has no value.",
    ),
    _banded(
        "mild-protection-rises",
        "Figure 4",
        "At 6% infectivity in the small world, the correlation of protection with b/c above 3",
        _RISING,
        _MILD_WORLD,
        "between",
        _rises_above_three,
    ),
    _banded(
        "lattice-below-2",
        "Figure 4",
        "Protection lasts 500 steps below b/c = 2, on the lattice with d = 5",
        never(),
        SEVERE.replace(rewire=0, steps=500),
        "below",
        _count("protecting"),
    ),
    _figure_5(
        "small-world-below-2",
        "below",
        "Protection lasts 6000 steps below b/c = 2, in the small world with d = 5",
        never(),
        _count("protecting"),
    ),
    _figure_5(
        "small-world-coexistence",
        "between",
        "Protection, defection and infection all last between b/c = 2 and 5",
        typical("they do"),
        _count("coexist"),
    ),
    _figure_5(
        "protection-rises",
        "between",
        "The correlation of protection with b/c between 2 and 5",
        _RISING,
        lambda runs: correlation(band_ratios("between"), [run["mean"] for run in runs]),
    ),
    _figure_5(
        "small-world-above-5",
        "above",
        "The mean share protecting above b/c = 5",
        bounded(
            "nearly 100%", low=0.95, why="the source gives no number, and 95% is the usual edge of nearly all"
        ),
        _mean_protecting,
    ),
    _figure_5_exponents(
        "persistent-below-2",
        "below",
        "Incidence is persistent below b/c = 2: its mean α",
        bounded("above 0.5", low=0.5),
        _mean_exponent,
    ),
    _figure_5_exponents(
        "anti-persistent-above-5",
        "above",
        "Incidence is anti-persistent above b/c = 5: its mean α",
        bounded("below 0.5", high=0.5),
        _mean_exponent,
    ),
    _figure_5_exponents(
        "exponent-follows-protection",
        "between",
        "The correlation of α with the share protecting, between b/c = 2 and 5",
        _RISING,
        lambda runs, window: correlation([run["mean"] for run in runs], _exponents(runs, window)),
    ),
    _banded(
        "steady-over-time",
        "§3.6",
        "Runs whose mean share protecting over 500 steps is within one point of that over 6000",
        tally(39, 40),
        SEVERE,
        "between",
        _steady,
        "A run in which everyone ends up doing the same has no value.",
        unstated=(WARM_UPS,),
    ),
)

CLAIMS = (*_STARTS, *_RATIOS)
