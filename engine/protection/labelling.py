"""Finding collectives: sets of protectors who are connected by the game's own links."""

import numpy as np

from engine.arrays import Array
from engine.compiled import kernel
from engine.protection.networks import Network
from engine.protection.state import State


def collective_sizes(network: Network, state: State) -> tuple[Array, Array]:
    """The size of each collective, and of each person's collective (0 for a defector)."""
    labels, sizes = components(network, state.protects)
    return sizes[1:], sizes[labels]


def components(network: Network, members: Array) -> tuple[Array, Array]:
    """Each member's component, numbered from 1, and the size of each. The rest have number 0, of size 0."""
    masks = network.masks if network.size else np.empty(0, np.uint8)
    return _components(network.size, masks, network.added, np.array(members, np.uint8))


@kernel(inline="always")
def _root(parents: Array, person: np.uint32) -> np.uint32:
    while parents[person] != person:
        parents[person] = parents[parents[person]]
        person = parents[person]
    return person


@kernel(inline="always")
def _join(parents: Array, one: int, other: int) -> None:
    first, second = _root(parents, np.uint32(one)), _root(parents, np.uint32(other))
    parents[max(first, second)] = min(first, second)


@kernel
def _components(size: int, masks: Array, added: Array, members: Array) -> tuple[Array, Array]:
    parents = np.empty(len(members), np.uint32)
    for person in range(len(members)):
        parents[person] = person
    for row in range(size):
        level, above = row * size, (row - 1) % size * size
        for column in range(size):
            person = level + column
            if members[person]:
                left, right = column - 1 if column else size - 1, column + 1 if column + 1 < size else 0
                behind = (level + left, above + column, above + left, above + right)
                for way in range(4):
                    other = behind[way]
                    if masks[person] & 16 << way and members[other] and parents[other] != parents[person]:
                        _join(parents, person, other)
    for link in range(len(added)):
        if members[added[link, 0]] and members[added[link, 1]]:
            _join(parents, added[link, 0], added[link, 1])
    # A parent never comes after its child, so it is already labelled.
    labels, sizes, found = np.zeros(len(members), np.uint32), np.zeros(len(members) + 1, np.uint32), 0
    for person in range(len(members)):
        if members[person]:
            found += parents[person] == person
            labels[person] = found if parents[person] == person else labels[parents[person]]
            sizes[labels[person]] += 1
    return labels, sizes[: found + 1]
