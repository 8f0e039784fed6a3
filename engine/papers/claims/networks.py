"""Keane (2016): the rewired networks, and random starts on them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.papers.claim import Claim
from engine.papers.plays import RUNS, SMALL_WORLD, SMALLEST_COLLECTIVE, Facts, game, sampled, seeded, size_law
from engine.papers.readings import Reading, count, mean, number
from engine.papers.targets import printed, sample_mean, tally, typical, within_interval
from engine.protection import network_statistics
from engine.protection.networks import as_network
from engine.protection.statistics import distances, mean_clustering
from engine.rng import derive, uniforms
from engine.scenario import Scenario

_NETWORK = {"tab": "network"}
_PATH_SOURCES = 40
_ONE_NETWORK = "the paper measured one random network, which may be any that its recipe gives"


def clustering(scenario: Scenario) -> Facts:
    return {"clustering": mean_clustering(as_network(scenario))}


def small_world(scenario: Scenario) -> Facts:
    """The paper's random network keeps each person's number of links, so the links' ends are shuffled."""
    found, ends = network_statistics(scenario), as_network(scenario).links().ravel()
    order = np.argsort(uniforms(derive(scenario["seed"], "shuffle"), len(ends)))
    shuffled = as_network(ends[order].reshape(-1, 2), found.nodes)
    paths = np.array([distances(*shuffled.adjacency, person) for person in range(_PATH_SOURCES)])
    random_length = float(paths[paths > 0].mean())
    return {
        "clustering": found.clustering,
        "length": found.path_length,
        "random length": random_length,
        "omega": random_length / found.path_length - found.clustering / found.lattice_clustering,
        "degree SD": found.degree_sd,
    }


def _network(place: str, text: str, shown: str, rewire: int, name: str, note: str = "") -> Claim:
    """Nobody plays, so the rules do not enter."""
    batch = partial(seeded, measure=small_world if rewire == SMALL_WORLD else clustering)

    def read(runs: list[Facts]) -> Reading:
        return mean([run[name] for run in runs], single=True)

    target, scenario = within_interval(shown, _ONE_NETWORK), game(rewire=rewire, steps=500)
    return sampled(place, text, target, scenario, read, batch, view=_NETWORK, note=note, each_rule_set=False)


def _survival(rewire: int, start: str, held: int) -> Claim:
    origin = "a random start" if start == "random" else "an infected block"
    return sampled(
        "§3.5",
        f"Runs in which protection lasts 6000 steps, with {rewire} links rewired, from {origin}",
        tally(held, RUNS),
        game(rewire=rewire, start=start),
        lambda runs: count(run["protecting"] > 0 for run in runs),
        note="The text does not give the start. It is taken from the nearest panel of figure 1.",
    )


def _mean(name: str, share: bool = False) -> Callable[[list[Facts]], Reading]:
    return lambda runs: mean([run[name] for run in runs], share)


CLAIMS = (
    Claim(
        "§2.3",
        "The clustering of the whole lattice",
        printed("0.429"),
        game(steps=500),
        lambda scenario: number(clustering(scenario)["clustering"]),
        _NETWORK,
    ),
    Claim(
        "§2.3",
        "The share of all links that 4080 rewirings move",
        printed("10%"),
        game(rewire=SMALL_WORLD, steps=500),
        lambda scenario: number(scenario["rewire"] / as_network(scenario).link_count, share=True),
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
    sampled(
        "§3.1",
        "Protection, defection and infection all last 6000 steps from a random start on the lattice",
        typical("they do"),
        game(),
        lambda runs: count(run["coexist"] for run in runs),
    ),
    sampled(
        "Figure 3b",
        f"An exponential is the likelier law for collectives of {SMALLEST_COLLECTIVE} or more, from a "
        "random start",
        typical("it is"),
        game(),
        lambda laws: count(law == "exponential" for law in laws),
        partial(seeded, measure=size_law),
        view={"tab": "collectives", "smallest": SMALLEST_COLLECTIVE},
    ),
    sampled(
        "§3.6",
        "The mean α of incidence from a random start on the lattice",
        sample_mean("0.292", "0.247", RUNS),
        game(),
        _mean("exponent"),
        view={"tab": "fractal", "method": "paper"},
        note="A run whose incidence is flat has no exponent.",
    ),
    sampled(
        "§3.6",
        "The mean α of incidence from a random start, with 500 links rewired",
        sample_mean("0.812", "0.032", RUNS),
        game(rewire=500),
        _mean("exponent"),
        view={"tab": "fractal", "method": "paper"},
    ),
    sampled(
        "§3.6",
        "The mean share protecting from a random start, with 500 links rewired",
        sample_mean("11.6%", "9.6%", RUNS),
        game(rewire=500),
        _mean("mean", share=True),
    ),
)
