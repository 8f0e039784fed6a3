"""Keane (2016): the stochastic experiments, on rewired networks, from random starts and across b/c.

A claim about a range of b/c has its 25 runs spread evenly over that range, each with its own seed.
"""

from functools import partial

import numpy as np

from engine.networks import distances, mean_clustering
from engine.papers.game_runs import (
    BANDS,
    FRACTAL,
    RUNS,
    SIZES,
    SMALL_WORLD,
    SMALLEST_COLLECTIVE,
    RunSummary,
    Statistic,
    across_band,
    band_ratios,
    ensemble_claim,
    game,
    replicates,
    size_law,
)
from engine.papers.measurements import Measurement, correlation, count, mean, number
from engine.papers.published import PaperClaim
from engine.papers.store import Task
from engine.papers.targets import (
    Target,
    always,
    bounded,
    never,
    printed,
    sample_mean,
    tally,
    typical,
    within_interval,
)
from engine.protection import network_statistics
from engine.protection.networks import graph_of
from engine.rng import derive, uniforms
from engine.scenario import Scenario

_NETWORK = {"tab": "network"}
_PATH_SOURCES = 40  # enough, because paths in a random network are all of much the same length
_ONE_NETWORK = "the paper measured one random network, which may be any that its recipe gives"
MILD = game(infectivity=0.06, duration=5, bc=5, steps=500)
SEVERE = game(rewire=SMALL_WORLD, duration=5)
_MILD_WORLD = MILD.replace(rewire=SMALL_WORLD)
_RISING = bounded("positive", low=0, why="the source gives the direction alone")
_AT_SIX = "at 6% infectivity, d = 5 and b/c = 5"


def clustering(scenario: Scenario) -> RunSummary:
    return {"clustering": mean_clustering(graph_of(scenario))}


def small_world(scenario: Scenario) -> RunSummary:
    """The paper's random network keeps each person's number of links, so the links' ends are shuffled."""
    found, ends = network_statistics(scenario), graph_of(scenario).links().ravel()
    order = np.argsort(uniforms(derive(scenario["seed"], "shuffle"), len(ends)))
    shuffled = graph_of(ends[order].reshape(-1, 2), found.nodes)
    paths = np.array([distances(*shuffled.adjacency, person) for person in range(_PATH_SOURCES)])
    random_length = float(paths[paths > 0].mean())
    return {
        "clustering": found.clustering,
        "length": found.path_length,
        "random length": random_length,
        "omega": random_length / found.path_length - found.clustering / found.lattice_clustering,
        "degree SD": found.degree_sd,
    }


def _network(place: str, text: str, shown: str, rewire: int, name: str, note: str = "") -> PaperClaim:
    """Nobody plays, so the rules do not enter."""
    ensemble = partial(replicates, measure=small_world if rewire == SMALL_WORLD else clustering)

    def read(runs: list[RunSummary]) -> Measurement:
        return mean([run[name] for run in runs], single=True)

    target, scenario = within_interval(shown, _ONE_NETWORK), game(rewire=rewire, steps=500)
    return ensemble_claim(
        place, text, target, scenario, read, ensemble, view=_NETWORK, note=note, each_rule_set=False
    )


def _survival(rewire: int, start: str, held: int) -> PaperClaim:
    origin = "a random start" if start == "random" else "an infected block"
    return ensemble_claim(
        "§3.5",
        f"Runs in which protection lasts 6000 steps, with {rewire} links rewired, from {origin}",
        tally(held, RUNS),
        game(rewire=rewire, start=start),
        _count("protecting"),
        note="The text does not give the start. It is taken from the nearest panel of figure 1.",
    )


def _mean(name: str, share: bool = False) -> Statistic:
    return lambda runs: mean([run[name] for run in runs], share)


def _count(name: str) -> Statistic:
    """How many runs end with any of it."""
    return lambda runs: count(run[name] for run in runs)


_NETWORKS = (
    PaperClaim(
        "§2.3",
        "The clustering of the whole lattice",
        printed("0.429"),
        game(steps=500),
        lambda scenario: number(clustering(scenario)["clustering"]),
        _NETWORK,
    ),
    PaperClaim(
        "§2.3",
        "The share of all links that 4080 rewirings move",
        printed("10%"),
        game(rewire=SMALL_WORLD, steps=500),
        lambda scenario: number(scenario["rewire"] / graph_of(scenario).link_count, share=True),
        _NETWORK,
    ),
    _network("§3.5", "The clustering with 100 links rewired", "0.426", 100, "clustering"),
    _network("§3.5", "The clustering with 500 links rewired", "0.414", 500, "clustering"),
    _network("§2.3", "The small world's clustering C", "0.318", SMALL_WORLD, "clustering"),
    _network(
        "§2.3",
        "The small world's mean path length L",
        "6.41",
        SMALL_WORLD,
        "length",
        "Paths are measured from a sample of people, which widens the interval.",
    ),
    _network(
        "§2.3",
        "The mean path length of a random network with the same degrees",
        "4.71",
        SMALL_WORLD,
        "random length",
    ),
    _network(
        "§2.3",
        "The small-world index ω",
        "−0.0065",
        SMALL_WORLD,
        "omega",
        "The Network tab's ω differs: its random network does not keep the degrees.",
    ),
    _network(
        "§2.3", "The standard deviation of the small world's degrees", "0.992", SMALL_WORLD, "degree SD"
    ),
    _survival(100, "infected-block", 25),
    _survival(500, "random", 22),
    _survival(2000, "random", 16),
    ensemble_claim(
        "§3.1",
        "Protection, defection and infection all last 6000 steps from a random start on the lattice",
        typical("they do"),
        game(),
        _count("coexist"),
    ),
    ensemble_claim(
        "Figure 3b",
        f"An exponential is the likelier law for collectives of {SMALLEST_COLLECTIVE} or more, from a "
        "random start",
        typical("it is"),
        game(),
        lambda laws: count(law == "exponential" for law in laws),
        partial(replicates, measure=size_law),
        view=SIZES,
    ),
    ensemble_claim(
        "§3.6",
        "The mean α of incidence from a random start on the lattice",
        sample_mean("0.292", "0.247", RUNS),
        game(),
        _mean("exponent"),
        view=FRACTAL,
        note="A run whose incidence is flat has no exponent.",
    ),
    ensemble_claim(
        "§3.6",
        "The mean α of incidence from a random start, with 500 links rewired",
        sample_mean("0.812", "0.032", RUNS),
        game(rewire=500),
        _mean("exponent"),
        view=FRACTAL,
    ),
    ensemble_claim(
        "§3.6",
        "The mean share protecting from a random start, with 500 links rewired",
        sample_mean("11.6%", "9.6%", RUNS),
        game(rewire=500),
        _mean("mean", share=True),
    ),
)


def _banded(
    place: str, text: str, target: Target, scenario: Scenario, band: str, read: Statistic
) -> PaperClaim:
    note = "The runs are spread over b/c from {} to {}. The link opens the first.".format(*BANDS[band])
    return ensemble_claim(
        place, text, target, scenario.replace(bc=band_ratios(band)[0]), read, across_band(band), note=note
    )


def _figure_5(band: str, text: str, target: Target, read: Statistic) -> PaperClaim:
    return _banded("Figure 5", text, target, SEVERE, band, read)


def _gone_early(runs: list[RunSummary]) -> Measurement:
    return count(run["gone at"] is None or run["gone at"] > 17 for run in runs)


def _both_networks(scenario: Scenario) -> list[Task]:
    return [*across_band("between")(scenario), *across_band("between")(scenario.replace(rewire=0))]


def _world_is_higher(runs: list[RunSummary]) -> Measurement:
    return count(
        world["mean"] > lattice["mean"] for world, lattice in zip(runs[:RUNS], runs[RUNS:], strict=True)
    )


def _rises_above_three(runs: list[RunSummary]) -> Measurement:
    pairs = [(bc, run["mean"]) for bc, run in zip(band_ratios("between"), runs, strict=True) if bc > 3]
    return correlation(*zip(*pairs, strict=True))


_RATIOS = (
    ensemble_claim(
        "§3.5", f"Protection lasts 500 steps on the lattice, {_AT_SIX}", never(), MILD, _count("protecting")
    ),
    ensemble_claim(
        "§3.5", f"Protection lasts past step 17 on the lattice, {_AT_SIX}", never(), MILD, _gone_early
    ),
    ensemble_claim(
        "§3.5",
        f"Infection lasts on the lattice, {_AT_SIX}",
        typical("it does"),
        MILD,
        _count("infected"),
        note="§3.1 says the opposite: that infection falls to zero first.",
    ),
    ensemble_claim(
        "§3.5",
        f"Protection lasts 500 steps in the small world, {_AT_SIX}",
        typical("it does"),
        _MILD_WORLD,
        _count("protecting"),
    ),
    ensemble_claim(
        "Figure 4",
        "At 6% infectivity and d = 5, more protect in the small world than on the lattice",
        always(),
        _MILD_WORLD.replace(bc=band_ratios("between")[0]),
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
        _count("protecting"),
    ),
    _figure_5(
        "below",
        "Protection lasts 6000 steps below b/c = 2, in the small world with d = 5",
        never(),
        _count("protecting"),
    ),
    _figure_5(
        "between",
        "Protection, defection and infection all last between b/c = 2 and 5",
        typical("they do"),
        _count("coexist"),
    ),
    _figure_5(
        "between",
        "The correlation of protection with b/c between 2 and 5",
        _RISING,
        lambda runs: correlation(band_ratios("between"), [run["mean"] for run in runs]),
    ),
    _figure_5(
        "above",
        "The mean share protecting above b/c = 5",
        bounded(
            "nearly 100%", low=0.95, why="the source gives no number, and 95% is the usual edge of nearly all"
        ),
        _mean("mean", share=True),
    ),
    _figure_5(
        "below",
        "Incidence is persistent below b/c = 2: its mean α",
        bounded("above 0.5", low=0.5),
        _mean("exponent"),
    ),
    _figure_5(
        "above",
        "Incidence is anti-persistent above b/c = 5: its mean α",
        bounded("below 0.5", high=0.5),
        _mean("exponent"),
    ),
    _figure_5(
        "between",
        "The correlation of α with the share protecting, between b/c = 2 and 5",
        _RISING,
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

CLAIMS = (*_NETWORKS, *_RATIOS)
