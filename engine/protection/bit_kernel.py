"""Copying the best on a whole lattice with no chance, one bit a person.

The lattice is cut into upright strips of at most 60 columns. A word holds one row of a strip, so the
neighbours above and below are the next words, and those beside are a shift away. Two bits each side and two
words each end repeat what lies beyond the strip. A plane is one bit of everyone, strip after strip.
"""

from itertools import pairwise

import numpy as np

from engine.arrays import Array
from engine.compiled import bare_kernel, kernel
from engine.networks import Graph
from engine.protection.bit_arithmetic import (
    ONE,
    Word,
    add_bits,
    count_around,
    count_ones,
    either,
    everyone,
    larger,
    larger_beside,
    look_up,
    pick,
)
from engine.protection.rules import LEARN_FIRST, SPREAD_FIRST, Rules
from engine.protection.state import State

_HALO = 2
_SPARE = 16  # words past the last strip, so that loops can cover whole vectors


def advance(network: Graph, rules: Rules, state: State, counts: Array) -> State:
    """Take a step for each row of `counts`, and fill it with protecting, infected and incidence."""
    size, strips = network.side, -(-network.side // (64 - 2 * _HALO))
    edges = [size * strip // strips for strip in range(strips + 1)]
    # Multiplying bytes is many times quicker in NumPy than shifting them.
    infected, busy = state.infected.view(np.uint8), (state.timers > 0).view(np.uint8)
    flags = _planes(state.protects + 2 * infected + 4 * busy + 8, edges, 4)
    timers = _planes(state.timers, edges, rules.full_timer.bit_length())
    tables = (_bonuses(rules, network.lattice_degree, True), _bonuses(rules, network.lattice_degree, False))
    work = np.zeros((13, flags.shape[1]), Word)
    _advance(
        rules,
        tables,
        network.lattice_degree == 8,
        size,
        np.diff(edges).astype(Word),
        flags,
        timers,
        work,
        counts,
    )
    protects, left = (
        _people(work[11:12], edges, np.dtype(np.uint8)),
        _people(timers, edges, state.timers.dtype),
    )
    return State(state.step + len(counts), protects, left, state.immunity)


def _bonuses(rules: Rules, neighbours: int, wins_ties: bool) -> int:
    """What a protector adds to their health, for each count of protecting neighbours. A defector adds 1.

    It is 1 less the lead in health that a protector needs to be copied, in five-bit two's complement.
    """
    table = 0
    for protecting in range(neighbours + 1):
        cost = (2 * neighbours - protecting) * rules.price
        lead = (cost - wins_ties) // rules.gain + 1 if rules.gain else 11
        table |= (1 - min(lead, 11)) % 32 << 5 * protecting
    return table


def _planes(values: Array, edges: list[int], count: int) -> Array:
    size, strips = edges[-1], len(edges) - 1
    words = strips * (size + 2 * _HALO)
    cells = np.zeros((words + -words % _SPARE + _SPARE, 64), values.dtype)
    laid = cells[:words].reshape(strips, -1, 64)[:, _HALO:-_HALO, _HALO:]
    for strip, (left, right) in enumerate(pairwise(edges)):
        laid[strip, :, : right - left] = values.reshape(size, size)[:, left:right]
    return np.array(
        [np.packbits(cells & 1 << bit != 0, bitorder="little").view("<u8") for bit in range(count)]
    )


def _people(planes: Array, edges: list[int], kind: np.dtype) -> Array:
    size, strips = edges[-1], len(edges) - 1
    cells = np.unpackbits(planes[-1].view(np.uint8), bitorder="little").astype(kind, copy=False)
    for plane in planes[-2::-1]:
        cells += cells
        cells += np.unpackbits(plane.view(np.uint8), bitorder="little")
    laid = cells[: strips * (size + 2 * _HALO) * 64].reshape(strips, -1, 64)[:, _HALO:-_HALO, _HALO:]
    return np.hstack(
        [laid[strip, :, : right - left] for strip, (left, right) in enumerate(pairwise(edges))]
    ).ravel()


@kernel(_nrt=False)
def _advance(
    rules: Rules,
    tables: tuple[int, int],
    eight: bool,
    size: int,
    widths: Array,
    flags: Array,
    timers: Array,
    work: Array,
    counts: Array,
) -> None:
    protects, infected, busy, inside = work[11], work[12], flags[2], flags[3]
    diagonals, may_tie = everyone(int(eight), 0), tables[0] != tables[1]
    caught, cured, borrow, fresh = work[7], work[8], work[9], work[10]
    _wrap(size, widths, flags[0], protects)
    _wrap(size, widths, flags[1], infected)
    for row in range(len(counts)):
        for turn in range(2):
            if turn == (rules.order == SPREAD_FIRST):
                # What protectors will do, then what defectors will. They differ only if payoffs can tie.
                for case in range(1 + may_tie):
                    _score(tables[case], diagonals, protects, infected, work)
                    _best_around(diagonals, work, work[5 + case])
            if turn == (rules.order != LEARN_FIRST):
                counts[row, 0] = _adopt(work[5], work[5 + may_tie], inside, protects, fresh)
                _wrap(size, widths, fresh, protects)
            if turn == 0:
                counts[row, 2] = _expose(rules, diagonals, protects, infected, busy, inside, caught, cured)
                counts[row, 1] = _count_down(rules, caught, cured, borrow, inside, timers, fresh, busy)
                _wrap(size, widths, fresh, infected)


@bare_kernel
def _wrap(size: int, widths: Array, plane: Array, wrapped: Array) -> None:
    """Copy a plane and fill in its halo. In place, this could not become vector code."""
    strips, height, halo = len(widths), size + 2 * _HALO, Word(_HALO)
    rim = (ONE << halo) - ONE
    for strip in range(strips):
        before, after = strip - 1 if strip else strips - 1, strip + 1 if strip + 1 < strips else 0
        own, left, right = plane[strip * height :], plane[before * height :], plane[after * height :]
        out, width, left_width = wrapped[strip * height :], widths[strip], widths[before]
        middle = ((ONE << width) - ONE) << halo
        for row in range(height):
            out[row] = (
                own[row] & middle | left[row] >> left_width & rim | (right[row] >> halo & rim) << width + halo
            )
        for row in range(_HALO):
            out[row], out[size + _HALO + row] = out[size + row], out[_HALO + row]


@bare_kernel
def _score(table: int, diagonals: Word, protects: Array, infected: Array, scores: Array) -> None:
    """Five planes: the action, then health plus bonus, or 0 if that is negative."""
    actions, ones, twos, fours, eights = scores[0], scores[1], scores[2], scores[3], scores[4]
    for above in range(len(protects) - _SPARE):
        word, below = above + 1, above + 2
        action, healthy = protects[word], ~infected[word]
        allies = count_around(protects[above], action, protects[below], diagonals)
        h1, h2, h4, h8 = count_around(~infected[above], healthy, ~infected[below], diagonals)
        h2, h4, h8 = h2 ^ healthy, h4 ^ (h2 & healthy), h8 | (h4 & h2 & healthy)
        s1, carry = add_bits(h1, ~action | look_up(table, 0, allies), Word(0))
        s2, carry = add_bits(h2, action & look_up(table, 1, allies), carry)
        s4, carry = add_bits(h4, action & look_up(table, 2, allies), carry)
        s8, carry = add_bits(h8, action & look_up(table, 3, allies), carry)
        kept = ~(action & look_up(table, 4, allies) ^ carry)
        actions[word], ones[word], twos[word] = action, s1 & kept, s2 & kept
        fours[word], eights[word] = s4 & kept, s8 & kept


@bare_kernel
def _best_around(diagonals: Word, scores: Array, chosen: Array) -> None:
    a, b, c, d, e = scores[0], scores[1], scores[2], scores[3], scores[4]
    for up in range(len(chosen) - _SPARE):
        word, down = up + 1, up + 2
        level = a[word], b[word], c[word], d[word], e[word]
        ends = larger((a[up], b[up], c[up], d[up], e[up]), (a[down], b[down], c[down], d[down], e[down]))
        column = larger(level, ends)
        chosen[word] = larger_beside(column, either(diagonals, column, level))[0]


@bare_kernel
def _adopt(if_protector: Array, if_defector: Array, inside: Array, protects: Array, chosen: Array) -> int:
    protecting = Word(0)
    for word in range(len(protects) - _SPARE):
        action = pick(protects[word], if_protector[word], if_defector[word]) & inside[word]
        chosen[word] = action
        protecting += count_ones(action)
    return int(protecting)


@bare_kernel
def _expose(
    rules: Rules,
    diagonals: Word,
    protects: Array,
    infected: Array,
    busy: Array,
    inside: Array,
    caught: Array,
    cured: Array,
) -> int:
    spreads, unblocked = everyone(int(rules.open_risk), 0), everyone(int(rules.guarded_risk), 0)
    renew, cure = everyone(int(rules.renew), 0), everyone(int(rules.cure), 0)
    blocked, incidence = ~(unblocked | everyone(int(rules.leak), 0)), Word(0)
    for above in range(len(protects) - _SPARE):
        word, below = above + 1, above + 2
        action, ill = protects[word], infected[word]
        ends = infected[above] & ~(protects[above] & blocked) | infected[below] & ~(protects[below] & blocked)
        sides = ends & diagonals | ill & ~(action & blocked)
        exposed = (ends | sides << ONE | sides >> ONE) & spreads & (~action | unblocked) & inside[word]
        caught[word], cured[word] = exposed & (~busy[word] | renew & ill & ~action), cure & ill & action
        incidence += count_ones(exposed & ~busy[word])
    return int(incidence)


@bare_kernel
def _count_down(
    rules: Rules,
    caught: Array,
    cured: Array,
    borrow: Array,
    inside: Array,
    timers: Array,
    infected: Array,
    busy: Array,
) -> int:
    """Update the timers from the lowest bit up, finding on the way who has one and whose is past immunity."""
    words, total = len(busy) - _SPARE, Word(0)
    for word in range(words):
        borrow[word], busy[word], infected[word] = busy[word], 0, 0
    for bit in range(len(timers)):
        plane, full, immunity = timers[bit], everyone(rules.full_timer, bit), everyone(rules.immunity, bit)
        for word in range(words):
            old, owed = plane[word], borrow[word]
            new = pick(caught[word], full, pick(cured[word], immunity, old ^ owed))
            plane[word], borrow[word] = new, owed & ~old
            busy[word] |= new
            infected[word] = pick(new ^ immunity, new, infected[word])
    for word in range(words):
        total += count_ones(infected[word] & inside[word])
    return int(total)
