"""Arithmetic on 64 people at once. A word holds one bit of each person; a number is words, lowest first."""

from typing import Any

import numpy as np
from numba.extending import intrinsic

from engine.compiled import inline_kernel

Word = np.uint64
Five = tuple[Word, Word, Word, Word, Word]
ONE = Word(1)


def _count_ones(_: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


count_ones = intrinsic(_count_ones)


@inline_kernel
def everyone(number: int, bit: int) -> Word:
    """A word that gives everyone the same bit of a plain number."""
    return Word(-(number >> bit & 1))


@inline_kernel
def pick(where: Word, yes: Word, no: Word) -> Word:
    return no ^ (where & (yes ^ no))


@inline_kernel
def add_bits(a: Word, b: Word, c: Word) -> tuple[Word, Word]:
    """The sum's low bit and its carry."""
    return a ^ b ^ c, (a & b) | (c & (a | b))


@inline_kernel
def count_around(above: Word, level: Word, below: Word, diagonals: Word) -> tuple[Word, Word, Word, Word]:
    """How many neighbours have their bit set."""
    side_ones, side_twos = add_bits(above & diagonals, level, below & diagonals)
    ones, carry = add_bits(side_ones << ONE, side_ones >> ONE, above ^ below)
    twos, fours = add_bits(side_twos << ONE, side_twos >> ONE, above & below)
    return ones, twos ^ carry, fours ^ (twos & carry), fours & twos & carry


@inline_kernel
def look_up(table: int, bit: int, index: tuple[Word, Word, Word, Word]) -> Word:
    """One bit of each person's entry in a table of nine five-bit numbers, packed from the low end."""
    ones, twos, fours, eights = index
    pairs = (
        pick(ones, everyone(table, bit + 5), everyone(table, bit)),
        pick(ones, everyone(table, bit + 15), everyone(table, bit + 10)),
        pick(ones, everyone(table, bit + 25), everyone(table, bit + 20)),
        pick(ones, everyone(table, bit + 35), everyone(table, bit + 30)),
    )
    below_eight = pick(fours, pick(twos, pairs[3], pairs[2]), pick(twos, pairs[1], pairs[0]))
    return pick(eights, everyone(table, bit + 40), below_eight)


@inline_kernel
def either(where: Word, a: Five, b: Five) -> Five:
    low = pick(where, a[0], b[0]), pick(where, a[1], b[1]), pick(where, a[2], b[2])
    return low[0], low[1], low[2], pick(where, a[3], b[3]), pick(where, a[4], b[4])


@inline_kernel
def larger(a: Five, b: Five) -> Five:
    ahead = a[0] & ~b[0]
    for bit in range(1, 5):
        ahead = pick(a[bit] ^ b[bit], a[bit], ahead)
    return either(ahead, a, b)


@inline_kernel
def larger_beside(middle: Five, sides: Five) -> Five:
    """The largest of each person's `middle` and of `sides` to their left and right."""
    a, b, c, d, e = sides
    left, right = (
        (a << ONE, b << ONE, c << ONE, d << ONE, e << ONE),
        (a >> ONE, b >> ONE, c >> ONE, d >> ONE, e >> ONE),
    )
    return larger(middle, larger(left, right))
