"""Lattices, rewired lattices, and random and scale-free graphs. Each depends only on its recipe."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Integers, Mask
from engine.compiled import kernel
from engine.networks.graph import DIRECTIONS, Graph, shifted
from engine.networks.packing import GRAPH_FORMAT, unpack_graph
from engine.rng import derive, fill_draws, uniform

_MANY_PEOPLE, _MANY_LINKS = 100_000, 400_000  # past either, a graph takes so much memory that one is kept
_BLOCK = 512  # draws made at once, which stay in the processor's nearest cache


class Recipe(NamedTuple):
    """All that decides a graph. Leave out what a kind ignores, so that equal graphs are built once."""

    kind: str
    """`lattice`, `random`, `scale-free` or `custom`."""
    people: int = 0
    degree: int = 0
    """The mean, which is even except in a random graph."""
    rewired: int = 0
    seed: int = 0
    packed: str = ""
    """A custom graph, from `pack_graph`."""
    keeps_end: bool = False
    """Whether a rewired link keeps one of its ends. In a `helical_lattice` it always does."""

    def counts(self) -> tuple[int, int]:
        """The people and (for a scale-free graph, roughly) the links, without building anything."""
        if self.kind == "custom":
            people, numbers = GRAPH_FORMAT.header(self.packed)
            return people, numbers - people
        return self.people, self.people * self.degree // 2

    def build(self) -> Graph:
        people, links = self.counts()
        return (_last_large if people > _MANY_PEOPLE or links > _MANY_LINKS else _recent_small)(self)


def _build(recipe: Recipe) -> Graph:
    kind, people, degree, rewired, seed, packed, keeps_end = recipe
    if kind == "custom":
        return unpack_graph(packed)
    if kind == "random":
        return random_graph(*recipe.counts(), seed)
    if kind == "scale-free":
        return Graph(people, _preferential_attachment(people, degree // 2, derive(seed, "attach")))
    side = math.isqrt(people)
    if side * side == people and side > 2 and degree in (4, 8):
        return lattice(side, degree, rewired, seed, keeps_end)
    return helical_lattice(people, degree, rewired, seed)


_recent_small, _last_large = lru_cache(maxsize=8)(_build), lru_cache(maxsize=1)(_build)


def lattice(side: int, degree: int, rewired: int = 0, seed: int = 0, keeps_end: bool = False) -> Graph:
    """A torus with some links rewired. Both ends of a link move, or one as in Watts and Strogatz (1998)."""
    people = side * side
    if not rewired:
        return Graph(people, np.empty((0, 2), np.int32), side, degree)
    kept = ~random_subset(people * degree // 2, rewired, derive(seed, "remove")).reshape(-1, people)
    if not keeps_end:
        return Graph(people, _new_links(people, rewired, derive(seed, "add"), kept, side), side, degree, kept)
    everyone = np.arange(people, dtype=np.int32)
    far_ends = np.column_stack([shifted(everyone, side, direction, -1) for direction in range(len(kept))])
    return Graph(people, _move_far_ends(far_ends, kept, derive(seed, "move")), side, degree, kept)


def helical_lattice(people: int, degree: int, rewired: int = 0, seed: int = 0) -> Graph:
    """A square grid of any number of people, each linked to the nearest. Its rewired links stand last.

    The end of each row leads on to the next, and the last person to the first (helical boundaries), so that
    everyone's surroundings are alike. Degree 2 is a ring, and 6 the triangular lattice.
    """
    side, reach = math.isqrt(people - 1) + 1, math.isqrt(degree) + 1
    cells = [(down, across) for down in range(reach + 1) for across in range(-reach, reach + 1)]
    cells.sort(key=lambda cell: (math.hypot(*cell), cell[0], -cell[1]))
    # In a small grid, some cells are the same person.
    steps = (step % people for step in (*(down * side + across for down, across in cells), *range(degree)))
    distinct = dict.fromkeys(min(step, people - step) for step in steps if 2 * step % people)
    everyone = np.arange(people, dtype=np.int32)
    far_ends = (everyone[:, None] + np.array(list(distinct)[: degree // 2], np.int32)) % people
    kept = ~random_subset(far_ends.size, rewired, derive(seed, "remove")).reshape(degree // 2, people)
    links = np.column_stack([np.broadcast_to(everyone, kept.shape)[kept], far_ends.T[kept]])
    return Graph(people, np.concatenate([links, _move_far_ends(far_ends, kept, derive(seed, "move"))]))


def random_graph(people: int, links: int, seed: int) -> Graph:
    """G(n, m) of Erdős and Rényi (1959): every set of this many links is as likely."""
    return Graph(people, _new_links(people, links, derive(seed, "add"), np.empty((0, people), bool), 0))


def random_subset(total: int, count: int, key: int) -> Mask:
    """A random `count` of `total`, as flags. A larger count from the same key keeps those already chosen."""
    if not count:
        return np.zeros(total, bool)
    # The smallest draws win. Only those near the expected cut need to be put in order.
    margin = math.isqrt(total) + 1  # at least two standard deviations of the cut
    while True:
        low, high = (int(min(max(edge / total, 0), 1) * 2**53) for edge in (count - margin, count + margin))
        chosen, near = np.empty(total, bool), np.empty((2, 4 * margin), np.int64)  # room for twice the mean
        found = _split_draws(key, low, high, chosen, near, np.empty(_BLOCK, np.int64))
        missing = count - np.count_nonzero(chosen)
        if 0 < missing <= found <= near.shape[1]:
            places, draws = near[:, :found]
            chosen[places[np.argpartition(draws, missing - 1)[:missing]]] = True
            return chosen
        margin *= 4


@kernel(_nrt=False)
def _split_draws(key: int, low: int, high: int, below: Mask, near: Integers, draws: Integers) -> int:
    """Flag the draws below `low`, and count those from there up to `high`.

    `near` gets the places and the values of as many of these as it has room for.
    """
    found = 0
    for first in range(0, len(below), len(draws)):
        fill_draws(key, first, draws)
        for place in range(min(len(draws), len(below) - first)):
            draw = draws[place]
            below[np.uint64(first + place)] = draw < low
            if np.uint64(draw - low) < np.uint64(high - low):  # one test, which is seldom mispredicted
                if found < near.shape[1]:
                    near[0, found], near[1, found] = first + place, draw
                found += 1
    return found


@kernel
def _new_links(people: int, count: int, key: int, kept: Mask, side: int) -> Integers:
    """Rejection sampling: the first `count` pairs of a random stream that make new links."""
    links, made, draws = np.empty((count, 2), np.int32), 0, 0
    table = np.zeros(2 * count + 1, np.int32)  # a hash table with linear probing, of rows counted from 1
    while made < count:
        one, other = int(uniform(key, draws) * people), int(uniform(key, draws + 1) * people)
        low, high, draws, free = min(one, other), max(one, other), draws + 2, one != other
        for direction in range(len(kept)):
            down, across = DIRECTIONS[direction]
            for near, far in ((low, high), (high, low)):
                beside = (near // side + down) % side * side + (near + across) % side
                free &= not (kept[direction, near] and beside == far)
        slot = int(uniform(low, high) * len(table))
        while free and table[slot]:
            free = links[table[slot] - 1, 0] != low or links[table[slot] - 1, 1] != high
            slot = (slot + 1) % len(table)
        if free:
            links[made, 0], links[made, 1], table[slot] = low, high, made + 1
            made += 1
    return links


@kernel
def _move_far_ends(far_ends: Integers, kept: Mask, key: int) -> Integers:
    """Watts and Strogatz's (1998) rewiring of the links that are not kept, one direction after another.

    Each person holds the near end of one link a direction, so `far_ends` is shaped (person, direction). The
    far end moves to a random person who is not yet their neighbour. If there is none, it stays.
    """
    people, directions = far_ends.shape
    degrees = np.full(people, 2 * directions, np.int32)
    moved = np.empty((kept.size - np.count_nonzero(kept), 2), np.int32)
    made = draws = 0
    for direction in range(directions):
        for person in range(people):
            if kept[direction, person]:
                continue
            other, refused = far_ends[person, direction], degrees[person] < people - 1
            while refused:
                other = int(uniform(key, draws) * people)
                draws += 1
                refused = other == person
                for way in range(directions):
                    refused |= far_ends[person, way] == other or far_ends[other, way] == person
            degrees[far_ends[person, direction]] -= 1
            degrees[other] += 1
            far_ends[person, direction] = other
            moved[made, 0], moved[made, 1] = person, other
            made += 1
    return moved


@kernel
def _preferential_attachment(people: int, each: int, key: int) -> Integers:
    """Barabási and Albert (1999): after a first clique, each newcomer links to `each` people.

    A random end of a random link picks a person in proportion to their degree (Batagelj and Brandes 2005).
    """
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
