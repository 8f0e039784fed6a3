"""Copying the best on a whole lattice when no draw matters, by multispin coding (Jacobs and Rebbi 1981).

A word holds one bit of each of 64 people, and a number is several words, lowest first.
The lattice is cut into upright strips of at most 60 columns. A word holds one row of a strip, so the
neighbours above and below are the next words, and those beside are a shift away. Two bits each side and two
words each end repeat what lies beyond the strip. A plane is one bit of everyone, strip after strip.

Words are numbered without a sign, so that Numba does not test for a negative index. Slices would do the same,
but are slow to compile.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numba.extending import intrinsic
from numba.np.unsafe.ndarray import to_fixed_tuple

from engine.arrays import Integers, aligned_zeros
from engine.compiled import bare_kernel, inline_kernel, kernel
from engine.networks import Graph
from engine.protection.rules import LEARN_FIRST, RECOVER_FIRST, SPREAD_FIRST, Rules
from engine.protection.state import State

Word = np.uint64
Three = tuple[Word, Word, Word]
Four = tuple[Word, Word, Word, Word]
Five = tuple[Word, Word, Word, Word, Word]
Place = Any  # a Word, which `range` keeps unsigned only in a kernel
ONE = Word(1)
_HALO = 2  # a person's choice depends on their neighbours' neighbours
_MOST_HEALTH = 10  # 2 for a person's own and 8 for their neighbours'
_VECTOR = 16  # words: loops cover a multiple, which leaves none for a slow scalar loop
_BLOCK = 256  # words taken through a whole phase at once, so that what is found on the way stays in cache
_BEYOND = 8  # more words are scored than choose: the neighbours above and below, as one whole vector


class _Planes(NamedTuple):
    end: Word
    """Where a phase stops. It begins at the first person's word."""
    inside: Integers
    protects: Integers
    infected: Integers
    busy: Integers
    """Who has a timer."""
    timers: Integers
    next_protects: Integers
    next_infected: Integers
    """These two have no halo yet."""
    ill: Integers
    closed: Integers
    """`infected` and `busy` as payoffs count them and as an exposure meets them."""


class _Strips:
    """Moves bits between a plane and a stream, which has one for each person in turn."""

    def __init__(self, size: int) -> None:
        count = -(-size // (64 - 2 * _HALO))
        edges = size * np.arange(count + 1) // count
        self.size, self.widths = size, np.diff(edges).astype(Word)
        self.words = count * (size + 2 * _HALO)
        self.masks = (ONE << self.widths[:, None]) - ONE
        # Where in the stream each row of each strip begins. NumPy's shifts by 64 give 0.
        firsts = edges[:-1, None] + size * np.arange(size)
        self._word, self._shift = firsts >> 6, (firsts & 63).astype(Word)

    def rows(self, plane: Integers) -> Integers:
        """The words that hold people, shaped (strip, row)."""
        return plane[: self.words].reshape(len(self.widths), -1)[:, _HALO:-_HALO]

    def pack(self, values: Integers, planes: Integers) -> None:
        stream = np.zeros(self.size**2 // 64 + 2, "<u8")
        for bit, plane in enumerate(planes):
            packed = np.packbits(values & 1 << bit != 0, bitorder="little")
            stream.view(np.uint8)[: len(packed)] = packed
            own = stream[self._word] >> self._shift | stream[1:][self._word] << 64 - self._shift
            self.rows(plane)[:] = (own & self.masks) << _HALO

    def unpack(self, planes: Integers, kind: np.dtype) -> Integers:
        values = np.zeros(self.size**2, kind)
        for plane in planes[::-1]:
            own, stream = self.rows(plane) >> _HALO & self.masks, np.zeros(self.size**2 // 64 + 2, "<u8")
            np.add.at(stream, self._word.ravel(), (own << self._shift).ravel())
            np.add.at(stream[1:], self._word.ravel(), (own >> 64 - self._shift).ravel())
            values += values  # NumPy adds bytes many times quicker than it shifts them
            values += np.unpackbits(stream.view(np.uint8), count=len(values), bitorder="little")
        return values


_strips = lru_cache(maxsize=2)(_Strips)


def advance(network: Graph, rules: Rules, state: State, counts: Integers) -> State:
    """Take a step for each row of `counts`, and fill it with protecting, infected and incidence."""
    strips = _strips(network.side)
    words = -(-(strips.words - 2 * _HALO) // _VECTOR) * _VECTOR
    room = aligned_zeros((8 + rules.full_timer.bit_length(), words + _VECTOR), Word, _HALO)
    next_protects, next_infected, inside, protects, infected, busy = room[:6]
    timers = room[8:]
    strips.rows(inside)[:] = strips.masks << _HALO
    strips.pack(state.protects, next_protects[None])
    strips.pack(state.timers, timers)
    for bit, plane in enumerate(timers):
        busy |= plane
        next_infected[:] = next_infected & plane if rules.immunity >> bit & 1 else next_infected | plane
    seen = room[6:8] if rules.order == RECOVER_FIRST else (infected, busy)
    planes = _Planes(
        Word(_HALO + words), inside, protects, infected, busy, timers, next_protects, next_infected, *seen
    )
    # For protectors, who keep their action in a tie, and then for defectors if that is different.
    penalties = dict.fromkeys(_penalties(rules, network.lattice_degree, wins) for wins in (True, False))
    tables = np.array([_coefficients(each) for each in penalties])
    scratch = aligned_zeros((7, _BLOCK + _BEYOND), Word)
    _advance(rules, tables, network.lattice_degree == 8, strips.size, strips.widths, planes, scratch, counts)
    actions = strips.unpack(protects[None], np.dtype(np.uint8))
    left = strips.unpack(timers, state.timers.dtype)
    return State(state.step + len(counts), actions, left, state.immunity)


def _penalties(rules: Rules, neighbours: int, wins_ties: bool) -> tuple[int, ...]:
    """The largest lead in health with which a protector is still not copied, for 0 to 8 allies."""
    costs = [(2 * neighbours - min(protecting, neighbours)) * rules.price for protecting in range(9)]
    return tuple(
        min((cost - wins_ties) // rules.gain, _MOST_HEALTH) if rules.gain else _MOST_HEALTH for cost in costs
    )


@lru_cache(maxsize=64)
def _coefficients(table: tuple[int, ...]) -> Integers:
    """Each of a table's four bits in algebraic normal form: a sum, modulo 2, of products of the index's bits.

    It is shaped (bit, product). A word is all ones if that product is in the sum (the Möbius transform).
    """
    terms = list(table)
    for bit in (1, 2, 4, 8):
        terms = [term ^ terms[index - bit] if index & bit else term for index, term in enumerate(terms)]
    return np.array([[-(term >> bit & 1) for term in terms] for bit in range(4)], np.int64).view(Word)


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
    return a ^ b ^ c, (a & b) | (c & (a ^ b))


@inline_kernel
def _count_around(above: Word, level: Word, below: Word, diagonals: Word) -> Four:
    """How many neighbours have their bit set."""
    side_ones, side_twos = _full_adder(above & diagonals, level, below & diagonals)
    ones, carry = _full_adder(side_ones << ONE, side_ones >> ONE, above ^ below)
    twos, fours = _full_adder(side_twos << ONE, side_twos >> ONE, above & below)
    return ones, twos ^ carry, fours ^ (twos & carry), fours & twos & carry


@inline_kernel
def _look_up(terms: tuple[Word, ...], index: Four) -> Word:
    """One bit of each person's entry in a table of nine, from its `_coefficients`, by Horner's rule."""
    ones, twos, fours, eights = index
    low = terms[0] ^ ones & terms[1] ^ twos & (terms[2] ^ ones & terms[3])
    high = terms[4] ^ ones & terms[5] ^ twos & (terms[6] ^ ones & terms[7])
    return low ^ fours & high ^ eights & terms[8]


@inline_kernel
def _full_subtractor(a: Word, b: Word, borrow: Word) -> tuple[Word, Word]:
    """The low bit of a − b − borrow, and the next borrow."""
    return a ^ b ^ borrow, _select(a ^ b, b, borrow)


@inline_kernel
def _top_bit(a: Word, b: Word, c: Word, beaten: Three) -> tuple[Word, Three]:
    """The next bit down of the largest of three numbers, and which of them are now known to be smaller."""
    a, b, c = a & ~beaten[0], b & ~beaten[1], c & ~beaten[2]
    top = a | b | c
    return top, (beaten[0] | top ^ a, beaten[1] | top ^ b, beaten[2] | top ^ c)


@inline_kernel
def _maximum(a: Five, b: Five, c: Five) -> Five:
    sixteens, beaten = _top_bit(a[4], b[4], c[4], (Word(0), Word(0), Word(0)))
    eights, beaten = _top_bit(a[3], b[3], c[3], beaten)
    fours, beaten = _top_bit(a[2], b[2], c[2], beaten)
    twos, beaten = _top_bit(a[1], b[1], c[1], beaten)
    return _top_bit(a[0], b[0], c[0], beaten)[0], twos, fours, eights, sixteens


@inline_kernel
def _maximum_beside(middle: Five, sides: Five) -> Five:
    """The largest of each person's `middle` and of `sides` to their left and right."""
    a, b, c, d, e = sides
    left = a << ONE, b << ONE, c << ONE, d << ONE, e << ONE
    return _maximum(left, middle, (a >> ONE, b >> ONE, c >> ONE, d >> ONE, e >> ONE))


@kernel(_nrt=False)
def _advance(
    rules: Rules,
    tables: Integers,
    eight: bool,
    size: int,
    widths: Integers,
    planes: _Planes,
    scratch: Integers,
    counts: Integers,
) -> None:
    diagonals = _broadcast(int(eight), 0)
    _wrap(size, widths, planes.next_protects, planes.protects)
    _wrap(size, widths, planes.next_infected, planes.infected)
    for row in range(len(counts)):
        if rules.order == RECOVER_FIRST:
            _look_ahead(
                rules, planes.protects, planes.infected, planes.timers, planes.next_infected, planes.closed
            )
            _wrap(size, widths, planes.next_infected, planes.ill)
        protecting = infected = incidence = 0
        for turn in range(2):
            if turn == (rules.order == SPREAD_FIRST):
                for first in range(Word(_HALO), planes.end, Word(_BLOCK)):
                    end = min(first + Word(_BLOCK), planes.end)
                    for case in range(len(tables)):
                        _score(tables[case], diagonals, planes.protects, planes.ill, first, end, scratch)
                        _best_around(eight, scratch, int(end - first), scratch[5 + case])
                    protecting += _adopt(
                        scratch[5],
                        scratch[4 + len(tables)],
                        planes.protects,
                        planes.inside,
                        first,
                        end,
                        planes.next_protects,
                    )
            if turn == (rules.order != LEARN_FIRST):
                _wrap(size, widths, planes.next_protects, planes.protects)
            if turn == 0:
                for first in range(Word(_HALO), planes.end, Word(_BLOCK)):
                    end = min(first + Word(_BLOCK), planes.end)
                    incidence += _expose(rules, diagonals, planes, first, end, scratch)
                    infected += _count_down(rules, planes, first, end, scratch)
                _wrap(size, widths, planes.next_infected, planes.infected)
        counts[row, 0], counts[row, 1], counts[row, 2] = protecting, infected, incidence


@bare_kernel
def _wrap(size: int, widths: Integers, plane: Integers, wrapped: Integers) -> None:
    """Copy a plane and fill in its halo. In place, this could not become vector code."""
    strips, side, halo = len(widths), Word(size), Word(_HALO)
    height, rim = side + halo + halo, (ONE << halo) - ONE
    for strip in range(strips):
        before, after = strip - 1 if strip else strips - 1, strip + 1 if strip + 1 < strips else 0
        own, left, right = Word(strip) * height, Word(before) * height, Word(after) * height
        width, left_width = widths[strip], widths[before]
        middle = ((ONE << width) - ONE) << halo
        for row in range(height):
            beside = (
                plane[left + row] >> left_width & rim | (plane[right + row] >> halo & rim) << width + halo
            )
            wrapped[own + row] = plane[own + row] & middle | beside
        for row in range(own, own + halo):
            wrapped[row], wrapped[row + side + halo] = wrapped[row + side], wrapped[row + halo]


@bare_kernel
def _look_ahead(
    rules: Rules, protects: Integers, infected: Integers, timers: Integers, ill: Integers, busy: Integers
) -> None:
    """Who will still be infected after recovery, and who will still have a timer. No timer changes."""
    words, last = len(busy), rules.immunity + 1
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
def _score(
    table: Integers,
    diagonals: Word,
    protects: Integers,
    infected: Integers,
    first: Place,
    end: Word,
    scores: Integers,
) -> None:
    """Five planes: who defects, then health less any penalty, or 0 if that is negative.

    They begin one word before `first`.
    """
    defects, ones, twos, fours, eights = scores[0], scores[1], scores[2], scores[3], scores[4]
    # As tuples, these are read once and not at every word.
    t1, t2 = to_fixed_tuple(table[0], 9), to_fixed_tuple(table[1], 9)
    t4, t8 = to_fixed_tuple(table[2], 9), to_fixed_tuple(table[3], 9)
    large = (t4[0] | t8[0]) != 0  # the penalty with no allies is the largest; above b/c = 2 it has two bits
    for place in range(end - first + Word(_BEYOND)):
        below = first + place
        above, word = below - ONE - ONE, below - ONE
        action, healthy = protects[word], ~infected[word]
        allies = _count_around(protects[above], action, protects[below], diagonals)
        h1, h2, h4, h8 = _count_around(~infected[above], healthy, ~infected[below], diagonals)
        h2, h4, h8 = h2 ^ healthy, h4 ^ (h2 & healthy), h8 | (h4 & h2 & healthy)
        s1, borrow = _full_subtractor(h1, action & _look_up(t1, allies), Word(0))
        s2, borrow = _full_subtractor(h2, action & _look_up(t2, allies), borrow)
        p4, p8 = (_look_up(t4, allies), _look_up(t8, allies)) if large else (Word(0), Word(0))
        s4, borrow = _full_subtractor(h4, action & p4, borrow)
        s8, borrow = _full_subtractor(h8, action & p8, borrow)
        defects[place], ones[place], twos[place] = ~action, s1 & ~borrow, s2 & ~borrow
        fours[place], eights[place] = s4 & ~borrow, s8 & ~borrow


@bare_kernel
def _best_around(eight: bool, scores: Integers, words: int, chosen: Integers) -> None:
    a, b, c, d, e = scores[0], scores[1], scores[2], scores[3], scores[4]
    for up in range(words):
        word, down = up + 1, up + 2
        level = a[word], b[word], c[word], d[word], e[word]
        column = _maximum(
            (a[up], b[up], c[up], d[up], e[up]), level, (a[down], b[down], c[down], d[down], e[down])
        )
        chosen[up] = ~_maximum_beside(column, column if eight else level)[0]


@bare_kernel
def _adopt(
    if_protector: Integers,
    if_defector: Integers,
    protects: Integers,
    inside: Integers,
    first: Place,
    end: Word,
    chosen: Integers,
) -> int:
    protecting = Word(0)
    for word in range(first, end):
        action = _select(protects[word], if_protector[word - first], if_defector[word - first]) & inside[word]
        chosen[word] = action
        protecting += _popcount(action)
    return int(protecting)


@bare_kernel
def _expose(
    rules: Rules, diagonals: Word, planes: _Planes, first: Place, end: Word, scratch: Integers
) -> int:
    """Find who catches the infection and who is cured, as the first two rows of `scratch`."""
    protects, infected, inside = planes.protects, planes.infected, planes.inside
    spreads, unblocked = _broadcast(int(rules.open_risk), 0), _broadcast(int(rules.guarded_risk), 0)
    renew, cure = _broadcast(int(rules.renew), 0), _broadcast(int(rules.cure), 0)
    blocked, incidence = ~(unblocked | _broadcast(int(rules.leak), 0)), Word(0)
    for word in range(first, end):
        above, below, action, ill = word - ONE, word + ONE, protects[word], infected[word]
        ends = infected[above] & ~(protects[above] & blocked) | infected[below] & ~(protects[below] & blocked)
        sides = ends & diagonals | ill & ~(action & blocked)
        exposed = (ends | sides << ONE | sides >> ONE) & spreads & (~action | unblocked) & inside[word]
        new, renewed = exposed & ~planes.closed[word], exposed & renew & planes.ill[word] & ~action
        scratch[0, word - first], scratch[1, word - first] = new | renewed, cure & ill & action
        incidence += _popcount(new)
    return int(incidence)


@bare_kernel
def _count_down(rules: Rules, planes: _Planes, first: Place, end: Word, scratch: Integers) -> int:
    """Update the timers from the lowest bit up, finding on the way who has one and whose is past immunity."""
    caught, cured, borrow = scratch[0], scratch[1], scratch[2]
    timers, busy, infected, total = planes.timers, planes.busy, planes.next_infected, Word(0)
    for word in range(first, end):
        borrow[word - first], busy[word], infected[word] = busy[word], 0, 0
    for bit in range(len(timers)):
        plane, full, immunity = (
            timers[bit],
            _broadcast(rules.full_timer, bit),
            _broadcast(rules.immunity, bit),
        )
        for word in range(first, end):
            place = word - first
            old, owed = plane[word], borrow[place]
            new = _select(caught[place], full, _select(cured[place], immunity, old ^ owed))
            plane[word], borrow[place] = new, owed & ~old
            busy[word] |= new
            infected[word] = _select(new ^ immunity, new, infected[word])
    for word in range(first, end):
        total += _popcount(infected[word] & planes.inside[word])
    return int(total)
