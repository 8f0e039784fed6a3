"""Copying the best on a lattice, whole or rewired, as short loops that compile to vector code.

Arrays are flat, with a one-cell halo that repeats the opposite edge. A rewired lattice is the lattice with a
mask of kept directions, plus a list of added links. Two counts share each number, `shift` bits apart, so one
sum over the neighbours gives both.

Numba widens + and & to 64 bits, which fits fewer cells in a vector. Where the compiler does not narrow them
again, np.add and its kin are used, because they keep their operands' type. No loop may load a value in only
one arm of a choice: just AVX-512 can mask a load of bytes, so elsewhere that loop would stay scalar.
Cells are numbered without a sign, so that Numba does not test for a negative index.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Integers
from engine.compiled import bare_kernel, inline_kernel, kernel
from engine.networks import Graph
from engine.protection.rules import (
    LEARN_FIRST,
    RECOVER_FIRST,
    SPREAD_FIRST,
    Rules,
    escape_probabilities,
    next_timer,
)
from engine.protection.state import State
from engine.rng import bits, fill_draws

MOST_NEIGHBOURS = 63  # that the wider counts, of six bits, can hold
_BLOCK = 256  # a whole number of blocks leaves no cells for a slow scalar loop
_TALLY = np.uint64(2**15)  # cells that 16 bits can count
_TILE_BITS = 11  # 2048 cells, whose counts and scores stay in the processor's nearest cache


class PaddedLattice(NamedTuple):
    size: int
    cells: np.uint64
    """How many cells a loop covers, from the first person's."""
    first: np.uint64
    """That person's place in an array with a halo."""
    masked: bool
    masks: Integers
    degrees: Integers
    inside: Integers
    added: Integers


class _Exposure(NamedTuple):
    deterministic: bool
    limits: Integers
    """For each pair of counts: a draw's top 53 bits fall below this as often as the person is exposed."""
    draws: Integers
    """Room for one row."""


def padded(network: Graph) -> PaddedLattice:
    size, width = network.side, network.side + 2
    cells = -(-size * width // _BLOCK) * _BLOCK
    masks, degrees = (_laid_out(each, size, cells, np.uint8) for each in (network.masks, network.degrees))
    inside = _laid_out(np.ones(network.people, np.uint8), size, cells, np.uint8)
    added = _in_tiles(network.added + 2 * (network.added // size))
    masked = not network.is_whole_lattice or network.lattice_degree == 4
    return PaddedLattice(size, np.uint64(cells), np.uint64(width + 1), masked, masks, degrees, inside, added)


def _in_tiles(links: Integers) -> Integers:
    """The links in an order that suits the cache: one end stays in a tile while the other sweeps past."""
    one, other = links.T.astype(np.int64)
    within = 2**_TILE_BITS - 1
    order = np.sort((one & ~within) << 32 | other << _TILE_BITS | one & within)
    ends = order >> 32 & ~within | order & within, order >> _TILE_BITS & 2**32 - 1
    return np.column_stack(ends).astype(np.uint32)


def advance(lattice: PaddedLattice, max_degree: int, rules: Rules, state: State, counts: Integers) -> State:
    """Take a step for each row of `counts`, and fill it with protecting, infected and incidence."""
    size, cells = lattice.size, int(lattice.cells)
    # Two counts of four bits fit in a byte, which doubles the cells in a vector.
    narrow = max_degree < 16 and state.timers.itemsize == 1
    shift, count, timer, score = (
        (4, np.uint8, np.uint8, np.uint16) if narrow else (6, np.uint16, np.uint32, np.uint32)
    )
    protects = _laid_out(state.protects, size, cells, np.uint8)
    timers = _laid_out(state.timers, size, cells, timer)
    escape = escape_probabilities(rules, 2**shift - 1)
    limits = np.ceil((1 - np.outer(escape[1], escape[0]).ravel()) * 2.0**53).astype(np.int64)
    exposure = _Exposure(rules.deterministic, limits, np.empty(size + -size % 8, np.int64))
    work: Any = tuple(np.zeros(cells + 2 * size + 6, kind) for kind in (count, count, score, score))
    _advance(lattice, rules, exposure, state.step, protects, timers, work, counts)
    left = _people_in(timers, size).astype(state.timers.dtype).ravel()
    return State(state.step + len(counts), _people_in(protects, size).ravel(), left, state.immunity)


def _people_in(flat: Integers, size: int) -> Integers:
    return flat[: size * (size + 2)].reshape(size, -1)[:, :size]


def _laid_out(values: Integers, size: int, cells: int, kind: type) -> Integers:
    flat: Integers = np.zeros(cells, kind)
    _people_in(flat, size)[:] = values.reshape(size, size)
    return flat


@kernel(_nrt=False)
def _advance(
    lattice: PaddedLattice,
    rules: Rules,
    exposure: _Exposure,
    step: int,
    protects: Integers,
    timers: Integers,
    work: tuple[Integers, ...],
    counts: Integers,
) -> None:
    marks, sums, scores, best = work
    # A plain True or False is a type of its own, and would compile `_mark` twice.
    for row in range(len(counts)):
        # Once everyone acts alike, there is nobody to copy a different action from.
        alike = row > 0 and counts[row - 1, 0] in (0, lattice.size**2)
        if alike:
            counts[row, 0] = counts[row - 1, 0]
        for turn in range(2):
            if turn == (rules.order == SPREAD_FIRST) and not alike:
                _mark(lattice, rules, protects, timers, marks, np.bool_(False))
                _sum_around(lattice, marks, sums)
                _score(lattice, rules, marks, sums, scores)
                _best_around(lattice, scores, best)
            if turn == (rules.order != LEARN_FIRST) and not alike:
                counts[row, 0] = _adopt(lattice, best, protects)
            if turn == 0:
                _mark(lattice, rules, protects, timers, marks, np.bool_(True))
                _sum_around(lattice, marks, sums)
                _expose(lattice, rules, exposure, step + row, protects, sums)
                counts[row, 1], counts[row, 2] = _spread(lattice, rules, protects, sums, timers)


@inline_kernel
def _shift(counts: Integers) -> int:
    return 2 + np.iinfo(counts.dtype).bits // 4  # unlike itemsize, known when compiling


@bare_kernel
def _wrap(size: int, values: Integers) -> None:
    width, one = np.uint64(size + 2), np.uint64(1)
    side = np.uint64(size)
    for row in range(size):
        left = np.uint64(row + 1) * width
        values[left], values[left + side + one] = values[left + side], values[left + one]
    for column in range(width):
        values[column] = values[side * width + column]
    for column in range(width):
        values[(side + one) * width + column] = values[width + column]


@bare_kernel
def _mark(
    lattice: PaddedLattice,
    rules: Rules,
    protects: Integers,
    timers: Integers,
    marks: Integers,
    sources: np.bool_,
) -> None:
    """What each person adds to their neighbours' counts.

    For sources: infected defectors below, infected protectors above. For payoffs: protectors below, the
    healthy above. If recovery comes first, payoffs look ahead to it, and the timers stay for the spread.
    """
    count, first = marks.dtype.type, lattice.first
    upper = count(1 << _shift(marks))
    ahead = rules.order == RECOVER_FIRST and not sources
    last_well = timers.dtype.type(rules.immunity + ahead)
    well, ill = (count(0), count(1)) if sources else (upper, count(0))
    well_protector = count(0 if sources else upper + 1)
    ill_protector = upper if sources else (well_protector if ahead and rules.cure else count(1))
    for cell in range(lattice.cells):
        action, is_ill = protects[cell] != 0, timers[cell] > last_well
        mark = (ill_protector if is_ill else well_protector) if action else (ill if is_ill else well)
        marks[first + cell] = mark
    _wrap(lattice.size, marks)


@inline_kernel
def _ring(values: Integers, first: np.uint64, cell: Any) -> tuple[int, ...]:
    """The eight neighbours' values, in the order of the masks' bits."""
    one, level = np.uint64(1), first + cell
    above, below = cell + one, level + first - one
    forward = values[level + one], values[below], values[below + one], values[below - one]
    return (*forward, values[level - one], values[above], values[above - one], values[above + one])


@inline_kernel
def _has(mask: np.uint8, way: int) -> bool:
    return bool(np.bitwise_and(mask, np.uint8(1 << way)))


@bare_kernel
def _sum_around(lattice: PaddedLattice, marks: Integers, sums: Integers) -> None:
    count, first, masks, added = marks.dtype.type, lattice.first, lattice.masks, lattice.added
    if lattice.masked:
        for cell in range(lattice.cells):
            ring, total = _ring(marks, first, cell), count(0)
            for way in range(8):
                total = np.add(total, ring[way] if _has(masks[cell], way) else count(0))
            sums[cell] = total
    else:
        for cell in range(lattice.cells):
            a, b, c, d, e, f, g, h = _ring(marks, first, cell)
            sums[cell] = a + b + c + d + e + f + g + h
    own = marks[first:]
    for link in range(len(added)):
        one, other = added[link, 0], added[link, 1]
        sums[one] += own[other]
        sums[other] += own[one]


@bare_kernel
def _score(lattice: PaddedLattice, rules: Rules, marks: Integers, sums: Integers, scores: Integers) -> None:
    """A positive number that rises with the payoff and has the action as its lowest bit."""
    score, degrees, first = scores.dtype.type, lattice.degrees, lattice.first
    shift = score(_shift(marks))
    lower, gain, price = score((1 << shift) - 1), score(2 * rules.gain), score(2 * rules.price)
    floor, one = score(2 * lower * price + 2), score(1)
    for cell in range(lattice.cells):
        mark, seen, degree = score(marks[first + cell]), score(sums[cell]), score(degrees[cell])
        healthy = score(mark >> shift)
        health = np.add(np.add(healthy, healthy), score(seen >> shift))
        cost = np.subtract(np.add(degree, degree), np.bitwise_and(seen, lower))
        paid = np.multiply(np.bitwise_and(mark, one), np.subtract(np.multiply(price, cost), one))
        scores[first + cell] = np.subtract(np.add(floor, np.multiply(gain, health)), paid)
    _wrap(lattice.size, scores)


@bare_kernel
def _best_around(lattice: PaddedLattice, scores: Integers, best: Integers) -> None:
    """The top score in sight. A defector sees the lowest bits flipped, so a tie favours one's own action."""
    score, first, masks, added = scores.dtype.type, lattice.first, lattice.masks, lattice.added
    if lattice.masked:
        for cell in range(lattice.cells):
            ring, top = _ring(scores, first, cell), score(scores[first + cell] | score(1))
            flip = score(top ^ scores[first + cell])
            for way in range(8):
                top = max(top, score(ring[way] ^ flip) if _has(masks[cell], way) else score(0))
            best[cell] = top
    else:
        for cell in range(lattice.cells):
            ring, top = _ring(scores, first, cell), score(scores[first + cell] | score(1))
            flip = score(top ^ scores[first + cell])
            for way in range(8):
                top = max(top, score(ring[way] ^ flip))
            best[cell] = top
    for link in range(len(added)):
        one, other = added[link, 0], added[link, 1]
        mine, theirs = scores[first + one], scores[first + other]
        # Only the end with the lower score can have anything to learn.
        behind, flip = one if mine < theirs else other, ~min(mine, theirs) & score(1)
        best[behind] = max(best[behind], score(max(mine, theirs) ^ flip))


@bare_kernel
def _adopt(lattice: PaddedLattice, best: Integers, protects: Integers) -> int:
    inside, protecting = lattice.inside, 0
    for first in range(np.uint64(0), lattice.cells, _TALLY):
        tally = np.uint16(0)
        for cell in range(first, min(first + _TALLY, lattice.cells)):
            action = np.uint8((protects[cell] ^ ~np.uint8(best[cell])) & inside[cell])
            protects[cell] = action
            tally = np.add(tally, np.uint16(action))
        protecting += int(tally)
    return protecting


@bare_kernel
def _expose(
    lattice: PaddedLattice, rules: Rules, exposure: _Exposure, step: int, protects: Integers, sums: Integers
) -> None:
    """Turn counts of infected neighbours into a number that is 0 for those who escape."""
    count, leak = sums.dtype.type, rules.leak
    shift = count(_shift(sums))
    lower = count((1 << shift) - 1)
    passes = count((lower if rules.open_risk else 0) + (lower << shift if rules.guarded_risk else 0))
    for cell in range(lattice.cells):
        every = count(count(sums[cell] & lower) + count(sums[cell] >> shift))
        # Now sources over open links are below, and over guarded links above.
        sums[cell] = passes & (count(every << shift) if protects[cell] else (every if leak else sums[cell]))
    if not exposure.deterministic:
        _draw(lattice.size, np.int64(bits(rules.key, step)), exposure.limits, exposure.draws, sums)


@bare_kernel
def _draw(size: int, key: Any, limits: Integers, draws: Integers, sums: Integers) -> None:
    for row in range(size):
        start = np.uint64(row * (size + 2))
        # Apart from the look-ups, the draws become vector code.
        fill_draws(key, row * size, draws)
        for column in range(np.uint64(size)):
            sums[start + column] = draws[column] < limits[sums[start + column]]


@bare_kernel
def _spread(
    lattice: PaddedLattice, rules: Rules, protects: Integers, exposed: Integers, timers: Integers
) -> tuple[int, int]:
    timer, inside = timers.dtype.type, lattice.inside
    immunity, full = timer(rules.immunity), timer(rules.full_timer)
    infected = incidence = 0
    for first in range(np.uint64(0), lattice.cells, _TALLY):
        ill = new = np.uint16(0)
        for cell in range(first, min(first + _TALLY, lattice.cells)):
            reached = (exposed[cell] != 0) & (inside[cell] != 0)
            after, caught = next_timer(timers[cell], protects[cell] != 0, reached, rules, immunity, full)
            timers[cell] = after
            ill = np.add(ill, np.uint16(after > immunity))
            new = np.add(new, np.uint16(caught))
        infected, incidence = infected + int(ill), incidence + int(new)
    return infected, incidence
