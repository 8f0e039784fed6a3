"""Keane (2016): the rewired networks themselves. Nobody plays, so the rules do not enter."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from engine.formatting import listed
from engine.networks import mean_clustering
from engine.papers.game_runs import REWIRINGS, SMALL_WORLD, RunSummary, ensemble_claim, game, replicates
from engine.papers.measurements import Measurement, mean, number, together
from engine.papers.published import PaperClaim
from engine.papers.targets import printed, within_interval
from engine.protection import network_statistics
from engine.protection.networks import graph_of
from engine.scenario import Scenario

_NETWORK = {"tab": "network"}
_ONE_NETWORK = "the paper measured one random network, which may be any that its recipe gives"
_SHAPE = {
    "degree_sd": 0.992,
    "path_length": 6.41,
    "same_degree_path_length": 4.71,
    "same_degree_omega": -0.0065,
}


def clustering(scenario: Scenario) -> RunSummary:
    return {"clustering": mean_clustering(graph_of(scenario))}


def small_world(scenario: Scenario) -> RunSummary:
    found = network_statistics(scenario)
    return {name: getattr(found, name) for name in _SHAPE}


def _one_network(runs: list[RunSummary], name: str) -> Measurement:
    return mean([run[name] for run in runs], single=True)


def _network(
    slug: str,
    place: str,
    text: str,
    shown: Sequence[float],
    rewire: int,
    measure: Callable[[Scenario], RunSummary],
    read: Callable[[list[RunSummary]], Measurement],
    **more: Any,
) -> PaperClaim:
    target = within_interval(*(str(each).replace("-", "−") for each in shown), why=_ONE_NETWORK)
    more |= {"view": _NETWORK, "each_rule_set": False, "unstated": (REWIRINGS,)}
    scenario = game(rewire=rewire, steps=500)
    return ensemble_claim(
        slug, place, text, target, scenario, read, partial(replicates, measure=measure), **more
    )


def _clustering(place: str, rewire: int, shown: float) -> PaperClaim:
    text, read = f"The clustering with {rewire} links rewired", partial(_one_network, name="clustering")
    return _network(f"clustering-{rewire}", place, text, [shown], rewire, clustering, read)


def _between(measured: Sequence[Measurement]) -> str:
    ours = zip(*(each.values for each in measured), strict=True)
    named = zip(
        ("the SD", "the path length", "the random path length", "ω"), _SHAPE.values(), ours, strict=True
    )
    inside = [words for words, value, pair in named if min(pair) < value < max(pair)]
    return f"The published value lies between those of the two kinds for {listed(inside)}." if inside else ""


CLAIMS = (
    PaperClaim(
        "lattice-clustering",
        "§2.3",
        "The clustering of the whole lattice",
        printed("0.429"),
        game(steps=500),
        lambda scenario: number(clustering(scenario)["clustering"]),
        _NETWORK,
    ),
    PaperClaim(
        "share-rewired",
        "§2.3",
        "The share of all links that 4080 rewirings move",
        printed("10%"),
        game(rewire=SMALL_WORLD, steps=500),
        lambda scenario: number(scenario["rewire"] / graph_of(scenario).link_count, share=True),
        _NETWORK,
    ),
    _clustering("§3.5", 100, 0.426),
    _clustering("§3.5", 500, 0.414),
    _clustering("§2.3", SMALL_WORLD, 0.318),
    _network(
        "small-world-shape",
        "§2.3",
        "The small world's SD of degrees, its mean path length, that of a random network with the same "
        "degrees, and the index ω",
        list(_SHAPE.values()),
        SMALL_WORLD,
        small_world,
        lambda runs: together(*(_one_network(runs, name) for name in _SHAPE)),
        note="All four follow from how links are rewired, so they count as one claim. The paper cites Watts "
        "and Strogatz, who keep one end of a link, but describes replacing the whole link.",
        remark=_between,
    ),
)
