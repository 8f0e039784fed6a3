"""Kernels that put people in compartments: at the start, and when a change at a set time moves some."""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiled import bare_kernel, inline_kernel
from engine.rng import uniform

_PLACING_DRAWS = 2**62  # where they begin in a run's stream, far past those of its events
_UNREACHED, _REACHED = 0, 1
_ROUND_OFF = 1e-6  # of a person

signed: Any = np.int64
"""For an argument, so that a kernel is compiled for one type of number only."""


class Placement(NamedTuple):
    """A run puts the people in an order, and gives the i-th the compartment `labels[i]`."""

    ranking: Integers
    labels: Integers
    chosen: int
    """How many the start chooses: the first `sure` in the ranking, and others from among the first `tied`."""
    sure: int
    tied: int
    placed: int
    """Those, and the people of other compartments who are then drawn at random."""
    clustered: bool
    """Whether the chosen are instead those nearest to a random person."""
    middle: int
    """That person in the first run, which is shown, so that a lattice's edge does not cut it. Or -1."""


@bare_kernel
def place(
    how: Placement, starts: Integers, others: Integers, key: int, run: int, order: Integers, where: Integers
) -> None:
    """Fill `where` with each person's compartment. `order` is room to work in."""
    people, draws = len(where), _PLACING_DRAWS
    if how.clustered:
        _cluster(how.chosen, how.middle if run == 0 else -1, starts, others, key, order, where)
    else:
        for rank in range(people):
            order[rank] = how.ranking[rank]
        _draw(order, how.sure, how.chosen, how.tied, key, draws - people)
    _draw(order, signed(0), how.chosen, how.chosen, key, draws - 2 * people)
    _draw(order, how.chosen, how.placed, people, key, draws - 3 * people)
    for rank in range(people):
        where[order[rank]] = how.labels[rank]


@bare_kernel
def _draw(order: Integers, first: int, last: int, pool: int, key: int, draws: int) -> None:
    """Fill places `first` to `last` from those up to `pool`, by Fisher and Yates's shuffle."""
    for rank in range(first, last):
        other = rank + int(uniform(key, draws + rank) * (pool - rank))
        order[rank], order[other] = order[other], order[rank]


@inline_kernel
def _cluster(
    size: int, root: int, starts: Integers, others: Integers, key: int, order: Integers, marks: Integers
) -> None:
    """Breadth-first search. If a component is too small, it goes on from another random person."""
    people, found, draws = len(marks), 0, _PLACING_DRAWS
    for person in range(people):
        marks[person] = _UNREACHED
    for head in range(size):
        if head == found:
            while root < 0 or marks[root] == _REACHED:
                root = int(uniform(key, draws) * people)
                draws += 1
            order[found], marks[root] = root, _REACHED
            found += 1
        for link in range(starts[order[head]], starts[order[head] + 1]):
            if found < size and marks[others[link]] == _UNREACHED:
                order[found], marks[others[link]] = others[link], _REACHED
                found += 1
    for person in range(people):
        if marks[person] == _UNREACHED:
            order[found] = person
            found += 1


@bare_kernel
def transfer(wanted: Floats, sizes: Integers, moves: Integers, key: int, draws: int, where: Integers) -> bool:
    """Move random people, so that the head counts `sizes` come to `wanted`, which has the same total.

    Systematic rounding makes the numbers whole without bias, and selection sampling (Knuth's algorithm S)
    picks the people. It uses up `sizes`, and 1 + 2 × people draws. Returns whether too few could move.
    """
    count, offset, exact, before, arrivals, short = len(sizes), uniform(key, draws), 0.0, 0, 0, False
    for each in range(count):
        exact += wanted[each] - sizes[each]
        rounded = np.rint(exact) if abs(exact - np.rint(exact)) < _ROUND_OFF else np.floor(exact + offset)
        after = int(rounded) if each < count - 1 else 0
        moves[each], before = after - before, after
        arrivals += max(moves[each], 0)
        short |= -moves[each] > sizes[each]
    for person in range(len(where) if arrivals else 0):
        own = where[person]
        if uniform(key, draws + 1 + 2 * person) * sizes[own] < -moves[own]:
            pick, target = int(uniform(key, draws + 2 + 2 * person) * arrivals), 0
            while pick >= max(moves[target], 0):
                pick -= max(moves[target], 0)
                target += 1
            where[person] = target
            moves[own] += 1
            moves[target] -= 1
            arrivals -= 1
        sizes[own] -= 1
    return short


@bare_kernel
def sort_by_compartment(where: Integers, sizes: Integers, places: Integers, order: Integers) -> None:
    """A counting sort. `places` is room to work in."""
    taken = 0
    for each in range(len(sizes)):
        places[each] = taken
        taken += sizes[each]
    for person in range(len(where)):
        order[places[where[person]]] = person
        places[where[person]] += 1


@inline_kernel
def move_sorted(order: Integers, sizes: Integers, source: int, target: int, draw: float) -> int:
    """Move a random member of a compartment to another's part of `order`, and return who it is."""
    edge = 0
    for each in range(source):
        edge += sizes[each]
    hole = edge + int(draw * sizes[source])
    person = order[hole]
    # Each compartment on the way gives up its far end, and takes the hole at its near one.
    for each in range(source, target):
        edge += sizes[each]
        order[hole], hole = order[edge - 1], edge - 1
    for each in range(source, target, -1):
        order[hole], hole = order[edge], edge
        edge -= sizes[each - 1]
    order[hole] = person
    return int(person)
