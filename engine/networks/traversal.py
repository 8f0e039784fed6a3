"""Searching a graph: shortest paths, connected components, and the people nearest its centre."""

import numpy as np

from engine.arrays import Integers, Mask
from engine.compiled import kernel
from engine.networks.graph import Graph


@kernel
def distances(starts: Integers, others: Integers, source: int) -> Integers:
    """Breadth-first search: the links on the shortest path to each person, or −1 where there is none."""
    found, queue = np.empty(len(starts) - 1, np.int32), np.empty(len(starts), np.uint32)
    for person in range(len(found)):
        found[person] = -1
    found[source], queue[0], head, tail = 0, source, 0, 1
    while head < tail:
        person = queue[head]
        head += 1
        for place in range(starts[person], starts[person + 1]):
            other = others[place]
            if found[other] < 0:
                found[other], queue[tail] = found[person] + 1, other
                tail += 1
    return found


def central_block(graph: Graph, side: int) -> Mask:
    """Flags for a centred square or, with no lattice, for the side² people nearest the best connected one."""
    flags = np.zeros(graph.people, bool)
    if graph.side:
        corner = (graph.side - side) // 2
        flags.reshape(graph.side, -1)[corner : corner + side, corner : corner + side] = True
        return flags
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    starts, others = graph.adjacency
    matrix = csr_array(
        (np.ones(len(others)), others.astype(np.int32), starts.astype(np.int32)), (len(flags),) * 2
    )
    matrix.sort_indices()  # so that ties go by number, not by the order of the links
    flags[breadth_first_order(matrix, graph.degrees.argmax(), return_predecessors=False)[: side**2]] = True
    return flags


def components(graph: Graph, members: Integers) -> tuple[Integers, Integers]:
    """Each member's component, numbered from 1, and the size of each. The rest have number 0, of size 0."""
    masks = graph.masks if graph.side else np.empty(0, np.uint8)
    return _components(graph.side, masks, graph.added, np.array(members, np.uint8))


@kernel(inline="always")
def _root(parents: Integers, person: np.uint32) -> np.uint32:
    while parents[person] != person:
        parents[person] = parents[parents[person]]
        person = parents[person]
    return person


@kernel(inline="always")
def _join(parents: Integers, one: int, other: int) -> None:
    first, second = _root(parents, np.uint32(one)), _root(parents, np.uint32(other))
    parents[max(first, second)] = min(first, second)


@kernel
def _components(side: int, masks: Integers, added: Integers, members: Integers) -> tuple[Integers, Integers]:
    """Union-find with path halving (Tarjan and van Leeuwen 1984)."""
    parents = np.empty(len(members), np.uint32)
    for person in range(len(members)):
        parents[person] = person
    for row in range(side):
        level, above = row * side, (row - 1) % side * side
        for column in range(side):
            person = level + column
            if members[person]:
                left, right = column - 1 if column else side - 1, column + 1 if column + 1 < side else 0
                # Directions 4 to 7, whose bits in the mask start at 16.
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
