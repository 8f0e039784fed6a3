"""Copying the best on a whole lattice when no draw matters, by multispin coding (Jacobs and Rebbi 1981).

A word holds one bit of each of 64 people, and a number is several words, lowest first.
The lattice is cut into upright strips of at most 60 columns. A word holds one row of a strip, so the
neighbours above and below are the next words, and those beside are a shift away. Two bits each side and two
words each end repeat what lies beyond the strip. A plane is one bit of everyone, strip after strip.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numba.extending import intrinsic

from engine.arrays import Integers
from engine.compiled import bare_kernel, inline_kernel, kernel
from engine.networks import Graph
from engine.protection.rules import LEARN_FIRST, RECOVER_FIRST, SPREAD_FIRST, Rules
from engine.protection.state import State

Word = np.uint64
Five = tuple[Word, Word, Word, Word, Word]
ONE = Word(1)
_HALO = 2  # a person's choice depends on their neighbours' neighbours
_NEVER = 11  # a lead in health that nobody has: the most is 2 for their own and 8 for their neighbours'
_SPARE = 16  # words past the last strip, so that loops can cover whole vectors


def advance(network: Graph, rules: Rules, state: State, counts: Integers) -> State:
    """Take a step for each row of `counts`, and fill it with protecting, infected and incidence."""
    size, strips = network.side, -(-network.side // (64 - 2 * _HALO))
    edges = [size * strip // strips for strip in range(strips + 1)]
    # Multiplying bytes is many times quicker in NumPy than shifting them.
    infected, busy = state.infected.view(np.uint8), (state.timers > 0).view(np.uint8)
    flags = _to_planes(state.protects + 2 * infected + 4 * busy + 8, edges, 4)
    timers = _to_planes(state.timers, edges, rules.full_timer.bit_length())
    tables = (_bonuses(rules, network.lattice_degree, True), _bonuses(rules, network.lattice_degree, False))
    # 5 scores, 2 choices, 4 for the timers, protects, infected, and 2 for health after recovery
    work = np.zeros((15, flags.shape[1]), Word)
    widths = np.diff(edges).astype(Word)
    _advance(rules, tables, network.lattice_degree == 8, size, widths, flags, timers, work, counts)
    protects = _from_planes(work[11:12], edges, np.dtype(np.uint8))
    left = _from_planes(timers, edges, state.timers.dtype)
    return State(state.step + len(counts), protects, left, state.immunity)


def _bonuses(rules: Rules, neighbours: int, wins_ties: bool) -> int:
    """What a protector adds to their health, for each count of protecting neighbours. A defector adds 1.

    It is 1 less the lead in health that a protector needs to be copied, in five-bit two's complement.
    """
    table = 0
    for protecting in range(neighbours + 1):
        cost = (2 * neighbours - protecting) * rules.price
        lead = (cost - wins_ties) // rules.gain + 1 if rules.gain else _NEVER
        table |= (1 - min(lead, _NEVER)) % 32 << 5 * protecting
    return table


def _to_planes(values: Integers, edges: list[int], count: int) -> Integers:
    size, strips = edges[-1], len(edges) - 1
    words = strips * (size + 2 * _HALO)
    cells = np.zeros((words + -words % _SPARE + _SPARE, 64), values.dtype)
    laid = cells[:words].reshape(strips, -1, 64)[:, _HALO:-_HALO, _HALO:]
    for strip, (left, right) in enumerate(pairwise(edges)):
        laid[strip, :, : right - left] = values.reshape(size, size)[:, left:right]
    return np.array(
        [np.packbits(cells & 1 << bit != 0, bitorder="little").view("<u8") for bit in range(count)]
    )


def _from_planes(planes: Integers, edges: list[int], kind: np.dtype) -> Integers:
    size, strips = edges[-1], len(edges) - 1
    cells = np.unpackbits(planes[-1].view(np.uint8), bitorder="little").astype(kind, copy=False)
    for plane in planes[-2::-1]:
        cells += cells
        cells += np.unpackbits(plane.view(np.uint8), bitorder="little")
    laid = cells[: strips * (size + 2 * _HALO) * 64].reshape(strips, -1, 64)[:, _HALO:-_HALO, _HALO:]
    return np.hstack(
        [laid[strip, :, : right - left] for strip, (left, right) in enumerate(pairwise(edges))]
    ).ravel()


def _ctpop(_: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


_popcount = intrinsic(_ctpop)


@inline_kernel
def _broadcast(number: int, bit: int) -> Word:
    """A word that gives everyone the same bit of a plain number."""
    return Word(-(number >> bit & 1))


@inline_kernel
def _select(where: Word, yes: Word, no: Word) -> Word:
    return no ^ (where & (yes ^ no))


@inline_kernel
def _full_adder(a: Word, b: Word, c: Word) -> tuple[Word, Word]:
    """The sum's low bit and its carry."""
    return a ^ b ^ c, (a & b) | (c & (a | b))


@inline_kernel
def _count_around(above: Word, level: Word, below: Word, diagonals: Word) -> tuple[Word, Word, Word, Word]:
    """How many neighbours have their bit set."""
    side_ones, side_twos = _full_adder(above & diagonals, level, below & diagonals)
    ones, carry = _full_adder(side_ones << ONE, side_ones >> ONE, above ^ below)
    twos, fours = _full_adder(side_twos << ONE, side_twos >> ONE, above & below)
    return ones, twos ^ carry, fours ^ (twos & carry), fours & twos & carry


@inline_kernel
def _look_up(table: int, bit: int, index: tuple[Word, Word, Word, Word]) -> Word:
    """One bit of each person's entry in a table of nine five-bit numbers, packed from the low end."""
    ones, twos, fours, eights = index
    pairs = (
        _select(ones, _broadcast(table, bit + 5), _broadcast(table, bit)),
        _select(ones, _broadcast(table, bit + 15), _broadcast(table, bit + 10)),
        _select(ones, _broadcast(table, bit + 25), _broadcast(table, bit + 20)),
        _select(ones, _broadcast(table, bit + 35), _broadcast(table, bit + 30)),
    )
    below_eight = _select(fours, _select(twos, pairs[3], pairs[2]), _select(twos, pairs[1], pairs[0]))
    return _select(eights, _broadcast(table, bit + 40), below_eight)


@inline_kernel
def _select_five(where: Word, a: Five, b: Five) -> Five:
    low = _select(where, a[0], b[0]), _select(where, a[1], b[1]), _select(where, a[2], b[2])
    return low[0], low[1], low[2], _select(where, a[3], b[3]), _select(where, a[4], b[4])


@inline_kernel
def _maximum(a: Five, b: Five) -> Five:
    ahead = a[0] & ~b[0]
    for bit in range(1, 5):
        ahead = _select(a[bit] ^ b[bit], a[bit], ahead)
    return _select_five(ahead, a, b)


@inline_kernel
def _maximum_beside(middle: Five, sides: Five) -> Five:
    """The largest of each person's `middle` and of `sides` to their left and right."""
    a, b, c, d, e = sides
    left = a << ONE, b << ONE, c << ONE, d << ONE, e << ONE
    right = a >> ONE, b >> ONE, c >> ONE, d >> ONE, e >> ONE
    return _maximum(middle, _maximum(left, right))


@kernel(_nrt=False)
def _advance(
    rules: Rules,
    tables: tuple[int, int],
    eight: bool,
    size: int,
    widths: Integers,
    flags: Integers,
    timers: Integers,
    work: Integers,
    counts: Integers,
) -> None:
    protects, infected, busy, inside = work[11], work[12], flags[2], flags[3]
    diagonals, may_tie = _broadcast(int(eight), 0), tables[0] != tables[1]
    caught, cured, borrow, fresh = work[7], work[8], work[9], work[10]
    # The health that payoffs count and that an exposure meets.
    recovers_first = rules.order == RECOVER_FIRST
    ill, closed = (work[13], work[14]) if recovers_first else (infected, busy)
    _wrap(size, widths, flags[0], protects)
    _wrap(size, widths, flags[1], infected)
    for row in range(len(counts)):
        if recovers_first:
            _look_ahead(rules, protects, infected, timers, fresh, closed)
            _wrap(size, widths, fresh, ill)
        for turn in range(2):
            if turn == (rules.order == SPREAD_FIRST):
                # What protectors will do, then what defectors will. They differ only if payoffs can tie.
                for case in range(1 + may_tie):
                    _score(tables[case], diagonals, protects, ill, work)
                    _best_around(diagonals, work, work[5 + case])
            if turn == (rules.order != LEARN_FIRST):
                counts[row, 0] = _adopt(work[5], work[5 + may_tie], inside, protects, fresh)
                _wrap(size, widths, fresh, protects)
            if turn == 0:
                counts[row, 2] = _expose(
                    rules, diagonals, protects, infected, ill, closed, inside, caught, cured
                )
                counts[row, 1] = _count_down(rules, caught, cured, borrow, inside, timers, fresh, busy)
                _wrap(size, widths, fresh, infected)


@bare_kernel
def _wrap(size: int, widths: Integers, plane: Integers, wrapped: Integers) -> None:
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
def _look_ahead(
    rules: Rules, protects: Integers, infected: Integers, timers: Integers, ill: Integers, busy: Integers
) -> None:
    """Who will still be infected after recovery, and who will still have a timer. No timer changes."""
    words, last = len(busy) - _SPARE, rules.immunity + 1
    # At first `ill` is whose timer is not at an infection's last step, and `busy` is whose is above 1.
    plane, ending = timers[0], _broadcast(last, 0)
    for word in range(words):
        ill[word], busy[word] = plane[word] ^ ending, 0
    for bit in range(1, len(timers)):
        plane, ending = timers[bit], _broadcast(last, bit)
        for word in range(words):
            ill[word], busy[word] = ill[word] | plane[word] ^ ending, busy[word] | plane[word]
    cure, no_immunity = _broadcast(int(rules.cure), 0), _broadcast(int(rules.immunity == 0), 0)
    for word in range(words):
        cured = cure & protects[word]
        ill[word] &= infected[word] & ~cured
        busy[word] &= ~(cured & no_immunity)


@bare_kernel
def _score(table: int, diagonals: Word, protects: Integers, infected: Integers, scores: Integers) -> None:
    """Five planes: the action, then health plus bonus, or 0 if that is negative."""
    actions, ones, twos, fours, eights = scores[0], scores[1], scores[2], scores[3], scores[4]
    for above in range(len(protects) - _SPARE):
        word, below = above + 1, above + 2
        action, healthy = protects[word], ~infected[word]
        allies = _count_around(protects[above], action, protects[below], diagonals)
        h1, h2, h4, h8 = _count_around(~infected[above], healthy, ~infected[below], diagonals)
        h2, h4, h8 = h2 ^ healthy, h4 ^ (h2 & healthy), h8 | (h4 & h2 & healthy)
        s1, carry = _full_adder(h1, ~action | _look_up(table, 0, allies), Word(0))
        s2, carry = _full_adder(h2, action & _look_up(table, 1, allies), carry)
        s4, carry = _full_adder(h4, action & _look_up(table, 2, allies), carry)
        s8, carry = _full_adder(h8, action & _look_up(table, 3, allies), carry)
        kept = ~(action & _look_up(table, 4, allies) ^ carry)
        actions[word], ones[word], twos[word] = action, s1 & kept, s2 & kept
        fours[word], eights[word] = s4 & kept, s8 & kept


@bare_kernel
def _best_around(diagonals: Word, scores: Integers, chosen: Integers) -> None:
    a, b, c, d, e = scores[0], scores[1], scores[2], scores[3], scores[4]
    for up in range(len(chosen) - _SPARE):
        word, down = up + 1, up + 2
        level = a[word], b[word], c[word], d[word], e[word]
        ends = _maximum((a[up], b[up], c[up], d[up], e[up]), (a[down], b[down], c[down], d[down], e[down]))
        column = _maximum(level, ends)
        chosen[word] = _maximum_beside(column, _select_five(diagonals, column, level))[0]


@bare_kernel
def _adopt(
    if_protector: Integers, if_defector: Integers, inside: Integers, protects: Integers, chosen: Integers
) -> int:
    protecting = Word(0)
    for word in range(len(protects) - _SPARE):
        action = _select(protects[word], if_protector[word], if_defector[word]) & inside[word]
        chosen[word] = action
        protecting += _popcount(action)
    return int(protecting)


@bare_kernel
def _expose(
    rules: Rules,
    diagonals: Word,
    protects: Integers,
    infected: Integers,
    still_infected: Integers,
    busy: Integers,
    inside: Integers,
    caught: Integers,
    cured: Integers,
) -> int:
    spreads, unblocked = _broadcast(int(rules.open_risk), 0), _broadcast(int(rules.guarded_risk), 0)
    renew, cure = _broadcast(int(rules.renew), 0), _broadcast(int(rules.cure), 0)
    blocked, incidence = ~(unblocked | _broadcast(int(rules.leak), 0)), Word(0)
    for above in range(len(protects) - _SPARE):
        word, below = above + 1, above + 2
        action, ill = protects[word], infected[word]
        ends = infected[above] & ~(protects[above] & blocked) | infected[below] & ~(protects[below] & blocked)
        sides = ends & diagonals | ill & ~(action & blocked)
        exposed = (ends | sides << ONE | sides >> ONE) & spreads & (~action | unblocked) & inside[word]
        new, renewed = exposed & ~busy[word], exposed & renew & still_infected[word] & ~action
        caught[word], cured[word] = new | renewed, cure & ill & action
        incidence += _popcount(new)
    return int(incidence)


@bare_kernel
def _count_down(
    rules: Rules,
    caught: Integers,
    cured: Integers,
    borrow: Integers,
    inside: Integers,
    timers: Integers,
    infected: Integers,
    busy: Integers,
) -> int:
    """Update the timers from the lowest bit up, finding on the way who has one and whose is past immunity."""
    words, total = len(busy) - _SPARE, Word(0)
    for word in range(words):
        borrow[word], busy[word], infected[word] = busy[word], 0, 0
    for bit in range(len(timers)):
        plane, full, immunity = (
            timers[bit],
            _broadcast(rules.full_timer, bit),
            _broadcast(rules.immunity, bit),
        )
        for word in range(words):
            old, owed = plane[word], borrow[word]
            new = _select(caught[word], full, _select(cured[word], immunity, old ^ owed))
            plane[word], borrow[word] = new, owed & ~old
            busy[word] |= new
            infected[word] = _select(new ^ immunity, new, infected[word])
    for word in range(words):
        total += _popcount(infected[word] & inside[word])
    return int(total)
