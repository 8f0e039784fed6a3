"""A tree of sums, to choose among many rates in proportion (Wong and Easton 1980).

Node n is the sum of those from 8n to 8n + 7, which fill one cache line. The root is 1, and the leaves are the
second half of the array.
"""

import numpy as np

from engine.arrays import Floats
from engine.compiled import inline_kernel

_BRANCHES = 8


def empty_tree(leaves: int) -> Floats:
    room = _BRANCHES
    while room < leaves:
        room *= _BRANCHES
    return np.zeros(2 * room)


@inline_kernel
def _sum_below(tree: Floats, node: np.uint64) -> float:
    below = tree[node << np.uint64(3) :]
    return float(
        ((below[0] + below[1]) + (below[2] + below[3])) + ((below[4] + below[5]) + (below[6] + below[7]))
    )


@inline_kernel
def set_leaf(tree: Floats, leaf: int, rate: float) -> None:
    node = np.uint64(len(tree) // 2) + np.uint64(leaf)
    if tree[node] != rate:
        tree[node] = rate
        while node > 1:
            node >>= np.uint64(3)
            tree[node] = _sum_below(tree, node)


@inline_kernel
def pick(tree: Floats, level: float) -> int:
    """The leaf at which the running sum passes `level`. It has no branch to guess wrong."""
    node = 1
    while 2 * node < len(tree):
        running, before, passed = 0.0, 0.0, 0
        for branch in range(_BRANCHES - 1):
            running += tree[np.uint64(_BRANCHES * node + branch)]
            passed += running <= level
            before = running if running <= level else before
        node, level = _BRANCHES * node + passed, level - before
    return node


@inline_kernel
def add_up(tree: Floats, count: int) -> None:
    """Work out every sum above the first `count` leaves."""
    first = len(tree) // 2
    while first > 1:
        first, count = first // _BRANCHES, (count + _BRANCHES - 1) // _BRANCHES
        for node in range(first, first + count):
            tree[node] = _sum_below(tree, np.uint64(node))
