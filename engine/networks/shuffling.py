"""A random graph in which everyone has as many links as in a given one."""

import numpy as np

from engine.arrays import Integers
from engine.compiled import inline_kernel, kernel
from engine.networks.graph import Graph
from engine.rng import bits, derive, uniform

# Tries at a swap, for each link. A try takes two links, so k of them leave a share exp(−2k) untried. A large
# graph gets the fewest, which shortens its paths as much as more would.
_FEWEST_TRIES, _MOST_TRIES = 2, 10
_AFFORDABLE_TRIES = 500_000  # in all


def same_degree_graph(graph: Graph, seed: int) -> Graph:
    """Double-edge swaps (Maslov and Sneppen 2002): a-b and c-d become a-d and c-b, if both are new links."""
    links = np.array(graph.links(), np.int32, order="C")
    tries = min(max(_AFFORDABLE_TRIES, _FEWEST_TRIES * len(links)), _MOST_TRIES * len(links))
    _swap_ends(links, tries, derive(seed, "swap"))
    return Graph(graph.people, links)


@kernel
def _swap_ends(links: Integers, tries: int, key: int) -> None:
    # A hash table with chaining finds a link as quickly beside a hub as anywhere. −1 ends a chain.
    firsts, nexts = np.full(2 * len(links), -1, np.int32), np.empty(len(links), np.int32)
    for link in range(len(links)):
        _insert(links, firsts, nexts, link)
    for attempt in range(tries):
        one = int(uniform(key, 2 * attempt) * len(links))
        other, end = divmod(int(uniform(key, 2 * attempt + 1) * 2 * len(links)), 2)
        a, b, c, d = links[one, 0], links[one, 1], links[other, end], links[other, 1 - end]
        if a == d or c == b or _linked(links, firsts, nexts, a, d) or _linked(links, firsts, nexts, c, b):
            continue
        _remove(links, firsts, nexts, one)
        _remove(links, firsts, nexts, other)
        links[one, 1], links[other, 1 - end] = d, b
        _insert(links, firsts, nexts, one)
        _insert(links, firsts, nexts, other)


@inline_kernel
def _bucket(firsts: Integers, one: int, other: int) -> int:
    return int(bits(min(one, other), max(one, other)) % np.uint64(len(firsts)))


@inline_kernel
def _linked(links: Integers, firsts: Integers, nexts: Integers, one: int, other: int) -> bool:
    link = firsts[_bucket(firsts, one, other)]
    while link >= 0:
        a, b = links[link, 0], links[link, 1]
        if (a == one and b == other) or (a == other and b == one):
            return True
        link = nexts[link]
    return False


@inline_kernel
def _insert(links: Integers, firsts: Integers, nexts: Integers, link: int) -> None:
    bucket = _bucket(firsts, links[link, 0], links[link, 1])
    nexts[link], firsts[bucket] = firsts[bucket], link


@inline_kernel
def _remove(links: Integers, firsts: Integers, nexts: Integers, link: int) -> None:
    bucket = _bucket(firsts, links[link, 0], links[link, 1])
    before = firsts[bucket]
    if before == link:
        firsts[bucket] = nexts[link]
        return
    while nexts[before] != link:
        before = nexts[before]
    nexts[before] = nexts[link]
