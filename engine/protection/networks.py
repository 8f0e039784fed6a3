"""Who meets whom: lattices, rewired lattices, random and scale-free networks, and any graph of the user's."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from engine.arrays import Array
from engine.compiled import kernel
from engine.errors import InputError
from engine.parameters import Values
from engine.protection import packing
from engine.rng import derive, uniform, uniforms
from engine.scenario import Scenario

DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))
"""Rows down and columns across. Direction k + 4 is the opposite of k. Four neighbours use the first two."""
_LARGE = 100_000


@dataclass(frozen=True, eq=False)
class Network:
    """An undirected graph with no loops or double links. On a lattice, people are numbered row by row."""

    people: int
    added: Array
    """The links that are not the lattice's, shaped (link, 2). Without a lattice, all of them."""
    size: int = 0
    """The lattice's side, or 0 if there is none."""
    neighbours: int = 0
    kept: Array | None = None
    """Whether each person keeps the lattice link in each direction. None if the lattice is whole."""

    @property
    def regular(self) -> bool:
        return self.size > 0 and self.kept is None

    @property
    def link_count(self) -> int:
        return self.people * self.neighbours // 2 if self.size else len(self.added)

    def links(self) -> Array:
        """Every link once, shaped (link, 2)."""
        if not self.size:
            return self.added
        everyone = np.arange(self.people, dtype=np.int32)
        parts = [self.added]
        for direction in range(self.neighbours // 2):
            pairs = np.column_stack([everyone, _shifted(everyone, self.size, direction, -1)])
            parts.append(pairs if self.kept is None else pairs[self.kept[direction]])
        return np.concatenate(parts)

    @cached_property
    def adjacency(self) -> tuple[Array, Array]:
        """`starts` and `others`: person i's neighbours are others[starts[i]:starts[i + 1]]."""
        return _adjacency(self.people, self.links())

    @cached_property
    def masks(self) -> Array:
        """For each person on a lattice, bit k is set if they have the link in direction k."""
        masks = np.zeros(self.people, np.uint8)
        for direction in range(self.neighbours // 2):
            has = np.ones(self.people, np.uint8) if self.kept is None else self.kept[direction].view(np.uint8)
            masks |= has << direction | _shifted(has, self.size, direction, 1) << direction + 4
        return masks

    @cached_property
    def degrees(self) -> Array:
        if self.regular:
            return np.broadcast_to(np.int32(self.neighbours), self.people)
        degrees = np.bincount(self.added.ravel(), minlength=self.people).astype(np.int32)
        return degrees + np.bitwise_count(self.masks) if self.size else degrees

    @cached_property
    def most_neighbours(self) -> int:
        return self.neighbours if self.regular else int(self.degrees.max())

    def around(self, person: int) -> Array:
        starts, others = self.adjacency
        return others[starts[person] : starts[person + 1]]


def as_network(graph: Any, people: int | None = None) -> Network:
    """A network from a scenario, a NetworkX graph, or pairs of people numbered from 0.

    A graph's people are numbered in the order of its nodes. Directions, weights, loops and repeats are
    dropped. With pairs, `people` can add those who have no links.
    """
    if isinstance(graph, Network):
        return graph
    if isinstance(graph, Scenario):
        return network_of(game_values(graph))
    if hasattr(graph, "nodes") and hasattr(graph, "edges"):
        number = {node: index for index, node in enumerate(graph.nodes)}
        people, graph = len(number), [(number[edge[0]], number[edge[1]]) for edge in graph.edges()]
    pairs = _whole_pairs(graph)
    needed = int(pairs.max(initial=-1)) + 1
    people = needed if people is None else people
    if people < max(needed, 1):
        problem = f"its links need {needed:,} and it has {people:,}" if needed else "it has none"
        raise InputError(f"The network has too few people: {problem}.", "graph")
    if people > packing.MOST_PEOPLE:
        raise InputError(
            f"The network has {people:,} people, and the most is {packing.MOST_PEOPLE:,}. "
            "Number them from 0 without gaps, or use a part of it.",
            "graph",
        )
    codes = np.unique(_codes(pairs[pairs[:, 0] != pairs[:, 1]], people))
    if len(codes) > packing.MOST_LINKS:
        raise InputError(
            f"The network has {len(codes):,} links, and the most is {packing.MOST_LINKS:,}. "
            "Use a part of it.",
            "graph",
        )
    return Network(people, _pairs(codes, people))


def with_network(scenario: Scenario, graph: Any, people: int | None = None) -> Scenario:
    """The scenario played on a NetworkX graph, or on pairs of people numbered from 0."""
    game_values(scenario)
    network = as_network(graph, people)
    links = as_network(network.links(), network.people).added
    return scenario.replace(network="custom", graph=packing.pack_graph(network.people, links))


def game_values(scenario: Scenario) -> Values:
    if scenario.model != "protection":
        raise InputError(f"This needs a scenario of the protection model, not of {scenario.model}.", "model")
    return scenario.parameters


def extent(values: Values) -> tuple[int, int]:
    """The people and (for a scale-free network, roughly) the links, without building anything."""
    if values["network"] == "custom":
        people, count = packing.header("graph", values["graph"])
        return people, count - people
    return values["size"] ** 2, values["size"] ** 2 * values["neighbours"] // 2


def recipe(values: Values) -> tuple[Any, ...]:
    """The values that decide the network, and no others."""
    kind = values["network"]
    if kind == "custom":
        return kind, values["graph"]
    rewire = values["rewire"] if kind == "lattice" else 0
    seed = values["seed"] if rewire or kind != "lattice" else 0
    return kind, "", values["size"], values["neighbours"], rewire, seed


def network_of(values: Values) -> Network:
    large = max(extent(values)[0], extent(values)[1] // 4) > _LARGE
    return (_last_large if large else _recent_small)(*recipe(values))


def _build(
    kind: str, graph: str, size: int = 0, neighbours: int = 0, rewire: int = 0, seed: int = 0
) -> Network:
    people, none = size * size, np.empty((0, 2), np.int32)
    if kind == "custom":
        return Network(*packing.unpack_graph(graph))
    if kind == "random":
        return random_network(people, people * neighbours // 2, seed)
    if kind == "scale-free":
        return Network(people, _attach(people, neighbours // 2, derive(seed, "attach")))
    if not rewire:
        return Network(people, none, size, neighbours)
    kept = ~choose(people * neighbours // 2, rewire, derive(seed, "remove")).reshape(-1, people)
    return Network(people, _new_links(people, rewire, seed, kept, size), size, neighbours, kept)


_recent_small, _last_large = lru_cache(maxsize=8)(_build), lru_cache(maxsize=1)(_build)


def random_network(people: int, links: int, seed: int) -> Network:
    """Erdős and Rényi's: every set of this many links is as likely."""
    return Network(people, _new_links(people, links, seed, np.empty((0, people), bool), 0))


def choose(total: int, count: int, key: int) -> Array:
    """A random `count` of `total`, as flags. A larger count from the same key keeps those already chosen."""
    if not count:
        return np.zeros(total, bool)
    # The smallest draws win. Only those near the expected cut need to be put in order.
    margin = math.isqrt(total) + 1
    while True:
        chosen, near, draws = _sift(key, total, (count - margin) / total, (count + margin) / total)
        missing = count - np.count_nonzero(chosen)
        if 0 < missing <= len(near):
            chosen[near[np.argpartition(draws, missing - 1)[:missing]]] = True
            return chosen
        margin *= 4


@kernel
def _sift(key: int, total: int, low: float, high: float) -> tuple[Array, Array, Array]:
    """Flags for the draws below `low`, then the places and values of those from `low` up to `high`."""
    below, between, found = np.empty(total, np.bool_), np.empty(total, np.bool_), 0
    for place in range(total):
        draw = uniform(key, place)
        below[place], between[place] = draw < low, (draw >= low) & (draw < high)
        found += between[place]
    near, draws, place = np.empty(found, np.int64), np.empty(found), 0
    for each in range(found):
        while not between[np.uint64(place)]:
            place += 1
        near[each], draws[each] = place, uniform(key, place)
        place += 1
    return below, near, draws


def _new_links(people: int, count: int, seed: int, kept: Array, size: int) -> Array:
    """The first `count` pairs of a random stream that are neither linked already nor repeats."""
    drawn = count + count // 16 + 64
    while True:
        pairs = (uniforms(derive(seed, "add"), 2 * drawn) * people).astype(np.int32).reshape(-1, 2)
        free = pairs[:, 0] != pairs[:, 1]
        for direction, has in enumerate(kept):
            beside = _shifted(np.arange(people, dtype=np.int32), size, direction, -1)
            for one, other in (pairs.T, pairs.T[::-1]):
                free &= ~has[one] | (beside[one] != other)
        codes, firsts = np.unique(_codes(pairs[free], people), return_index=True)
        if len(codes) >= count:
            return _pairs(codes[np.argsort(firsts)[:count]], people)
        drawn *= 2


def _shifted(values: Array, size: int, direction: int, sign: int) -> Array:
    down, across = DIRECTIONS[direction]
    return np.roll(values.reshape(size, size), (sign * down, sign * across), (0, 1)).ravel()


def _codes(pairs: Array, people: int) -> Array:
    low, high = np.minimum(pairs[:, 0], pairs[:, 1]), np.maximum(pairs[:, 0], pairs[:, 1])
    return np.asarray(low.astype(np.int64) * people + high)


def _pairs(codes: Array, people: int) -> Array:
    return np.column_stack(np.divmod(codes, people)).astype(np.int32)


def _whole_pairs(graph: Any) -> Array:
    refusal = InputError(
        "A network must be a NetworkX graph, or pairs of whole numbers from 0, such as [(0, 1), (1, 2)].",
        "graph",
    )
    try:
        pairs = np.asarray(graph)
    except (ValueError, TypeError):
        raise refusal from None
    if pairs.size == 0:
        return np.empty((0, 2), np.int64)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iuf":
        raise refusal
    if not np.all((pairs >= 0) & (pairs < 2**53) & (pairs == np.floor(pairs))):
        raise refusal
    return pairs.astype(np.int64)


@kernel
def _adjacency(people: int, links: Array) -> tuple[Array, Array]:
    starts = np.zeros(people + 2, np.uint32)
    for link in range(len(links)):
        for end in range(2):
            starts[links[link, end] + 2] += 1
    for person in range(people):
        starts[person + 2] += starts[person + 1]
    others = np.empty(2 * len(links), np.uint32)
    for link in range(len(links)):
        for end in range(2):
            place = links[link, end] + 1
            others[starts[place]] = links[link, 1 - end]
            starts[place] += 1
    return starts[:-1], others


@kernel
def _attach(people: int, each: int, key: int) -> Array:
    """Barabási and Albert's: after a first clique, newcomers link to people in proportion to their links."""
    links = np.empty((each * people - each * (each + 1) // 2, 2), np.int32)
    made = draws = 0
    for person in range(1, people):
        before = made
        while made - before < min(each, person):
            other = made - before
            if person > each:
                end = int(uniform(key, draws) * 2 * before)
                other = links[end // 2, end % 2]
                draws += 1
            repeat = False
            for link in range(before, made):
                repeat |= links[link, 0] == other
            if not repeat:
                links[made, 0], links[made, 1] = other, person
                made += 1
    return links


def game_on(edges: Array, nodes: int) -> Scenario:
    """A protection scenario that holds a network. Under the lattice's defaults, most would end at once."""
    lively = Scenario(model="protection", parameters={"bc": 5, "infectivity": 0.15, "duration": 5})
    return with_network(lively, edges, nodes)
