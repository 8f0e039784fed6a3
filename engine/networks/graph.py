"""The graph, and making one from a caller's links. A lattice's links are implied, not listed."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Integers, Mask
from engine.compiled import kernel
from engine.errors import InputError
from engine.lazy import cached_property

MOST_PEOPLE = MOST_LINKS = 2_000_000
"""In a graph of the user's own, which travels inside its scenario."""
DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))
"""Rows down and columns across. Direction k + 4 is the opposite of k. Four neighbours use the first two."""


class Adjacency(NamedTuple):
    """Compressed sparse rows: person i's neighbours are others[starts[i]:starts[i + 1]]."""

    starts: Integers
    others: Integers


@dataclass(frozen=True, eq=False)
class Graph:
    """An undirected graph with no loops or double links. A lattice is a torus, numbered row by row."""

    people: int
    added: Integers
    """The links that are not the lattice's, shaped (link, 2). Without a lattice, all of them."""
    side: int = 0
    """The lattice's, or 0 if there is none."""
    lattice_degree: int = 0
    kept: Mask | None = None
    """Which lattice links remain, shaped (direction, person). None if the lattice is whole."""

    @property
    def is_whole_lattice(self) -> bool:
        return self.side > 0 and self.kept is None

    @property
    def link_count(self) -> int:
        return self.people * self.lattice_degree // 2 if self.side else len(self.added)

    def links(self) -> Integers:
        """Every link once, shaped (link, 2)."""
        if not self.side:
            return self.added
        everyone = np.arange(self.people, dtype=np.int32)
        parts = [self.added]
        for direction in range(self.lattice_degree // 2):
            pairs = np.column_stack([everyone, shifted(everyone, self.side, direction, -1)])
            parts.append(pairs if self.kept is None else pairs[self.kept[direction]])
        return np.concatenate(parts)

    @cached_property
    def adjacency(self) -> Adjacency:
        return Adjacency(*_adjacency(self.people, self.links()))

    @cached_property
    def masks(self) -> Integers:
        """For each person on a lattice, bit k is set if they have the link in direction k."""
        masks = np.zeros(self.people, np.uint8)
        for direction in range(self.lattice_degree // 2):
            has = np.ones(self.people, np.uint8) if self.kept is None else self.kept[direction].view(np.uint8)
            masks |= has << direction | shifted(has, self.side, direction, 1) << direction + 4
        return masks

    @cached_property
    def degrees(self) -> Integers:
        if self.is_whole_lattice:
            return np.broadcast_to(np.int32(self.lattice_degree), self.people)
        degrees = np.bincount(self.added.ravel(), minlength=self.people).astype(np.int32)
        return degrees + np.bitwise_count(self.masks) if self.side else degrees

    @cached_property
    def max_degree(self) -> int:
        return self.lattice_degree if self.is_whole_lattice else int(self.degrees.max())

    def neighbours(self, person: int) -> Integers:
        starts, others = self.adjacency
        return others[starts[person] : starts[person + 1]]


class _NetworkX(Protocol):
    nodes: Iterable[Hashable]

    def edges(self) -> Iterable[Sequence[Hashable]]: ...


GraphLike = Graph | _NetworkX | ArrayLike


def as_graph(graph: GraphLike, people: int | None = None) -> Graph:
    """A simple graph from a NetworkX graph, or from pairs of people numbered from 0.

    A graph's people are numbered in the order of its nodes. Directions, weights, loops and repeats are
    dropped. With pairs, `people` can add those who have no links.
    """
    if isinstance(graph, Graph):
        return graph
    if hasattr(graph, "nodes") and hasattr(graph, "edges"):
        number = {node: index for index, node in enumerate(graph.nodes)}
        people, graph = len(number), [(number[edge[0]], number[edge[1]]) for edge in graph.edges()]
    pairs = _whole_pairs(graph)
    needed = int(pairs.max(initial=-1)) + 1
    people = needed if people is None else people
    if people < max(needed, 1):
        problem = f"its links need {needed:,} and it has {people:,}" if needed else "it has none"
        raise InputError(f"The network has too few people: {problem}.", "graph")
    if people > MOST_PEOPLE:
        raise InputError(
            f"The network has {people:,} people, and the most is {MOST_PEOPLE:,}. "
            "Number them from 0 without gaps, or use a part of it.",
            "graph",
        )
    links, _ = simple_links(pairs, people)
    if len(links) > MOST_LINKS:
        raise InputError(
            f"The network has {len(links):,} links, and the most is {MOST_LINKS:,}. Use a part of it.",
            "graph",
        )
    return Graph(people, links)


def simple_links(pairs: Integers, people: int) -> tuple[Integers, Integers]:
    """The distinct links that are not loops, sorted and smaller end first, and the first row with each."""
    low, high = np.minimum(pairs[:, 0], pairs[:, 1]), np.maximum(pairs[:, 0], pairs[:, 1])
    rows = np.flatnonzero(low != high)
    codes, firsts = np.unique((low.astype(np.int64) * people + high)[rows], return_index=True)
    return np.column_stack(np.divmod(codes, people)).astype(np.int32), rows[firsts]


def shifted(values: Integers, side: int, direction: int, sign: int) -> Integers:
    """A value a person, moved one cell across the torus: forwards for sign 1, and backwards for −1."""
    down, across = DIRECTIONS[direction]
    return np.roll(values.reshape(side, side), (sign * down, sign * across), (0, 1)).ravel()


def _whole_pairs(graph: object) -> Integers:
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
def _adjacency(people: int, links: Integers) -> tuple[Integers, Integers]:
    """A counting sort of the links' ends."""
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
