"""The game in tight NumPy: small integers, flat arrays, and sums and maxima taken an axis at a time.

It plays the default rules only, and at a b/c where a protector and a defector never tie. The action can then
ride in the low bit of the score, so that learning is one maximum.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from scipy.sparse import coo_array

from engine.arrays import Floats, Integers, Mask
from engine.parameters import Values

Draw = Callable[[int, Integers], Floats]
"""From a step and some people's numbers to a draw from [0, 1) for each."""


class Lattice:
    """A torus with eight neighbours. Integerss are flat, with a border that repeats the opposite edge."""

    degrees = 8

    def __init__(self, size: int) -> None:
        self.size, self.width = size, size + 2
        self.inside = np.pad(np.ones((size, size), bool), 1).ravel()
        self.numbers = self.lay_out(np.arange(size * size))

    def lay_out(self, values: Integers) -> Integers:
        return np.pad(values.reshape(self.size, self.size), 1, "wrap").ravel()

    def _over_blocks(self, combine: np.ufunc, values: Integers) -> Integers:
        width, out = self.width, np.empty_like(values)
        across = combine(values[:-2], values[2:])
        combine(across, values[1:-1], out=across)
        middle = out[width + 1 : -width - 1]
        combine(across[: -2 * width], across[2 * width :], out=middle)
        combine(middle, across[width:-width], out=middle)
        self.wrap(out)
        return out

    def total(self, values: Integers) -> Integers:
        """Over each person and their neighbours."""
        return self._over_blocks(np.add, values)

    def best(self, values: Integers) -> Integers:
        return self._over_blocks(np.maximum, values)

    def count(self, flags: Mask) -> int:
        return int(np.count_nonzero(flags & self.inside))

    def wrap(self, values: Integers | Mask) -> None:
        width = self.width
        values[::width], values[width - 1 :: width] = values[width - 2 :: width], values[1::width]
        values[:width], values[-width:] = values[-2 * width : -width], values[width : 2 * width]


class SparseNetwork:
    """Any network, as a sparse matrix in which everyone is also linked to themselves."""

    def __init__(self, people: int, links: Integers) -> None:
        self.numbers = np.arange(people)
        ends = np.vstack([links, links[:, ::-1], np.column_stack([self.numbers] * 2)]).astype(np.int32)
        self.matrix = coo_array((np.ones(len(ends), np.uint8), tuple(ends.T)), (people, people)).tocsr()
        sizes = np.diff(self.matrix.indptr)
        self.degrees = (sizes - 1).astype(np.uint8)
        # Maxima down the columns of a padded table are quicker than `np.maximum.reduceat`.
        places = self.matrix.indptr[:-1] + np.minimum(np.arange(sizes.max())[:, None], sizes - 1)
        self.table = self.matrix.indices[places].astype(np.intp)

    def lay_out(self, values: Integers) -> Integers:
        return values.copy()

    def total(self, values: Integers) -> Integers:
        return np.asarray(self.matrix @ values)

    def best(self, values: Integers) -> Integers:
        return np.asarray(values.take(self.table, mode="wrap").max(axis=0))

    def count(self, flags: Mask) -> int:
        return int(np.count_nonzero(flags))

    def wrap(self, values: Integers | Mask) -> None:
        """There is no border."""


def play(
    network: Lattice | SparseNetwork, values: Values, protects: Integers, timers: Integers, draw: Draw
) -> Integers:
    """Protecting, infected and incidence at each step after the start. A timer of 1 means immune."""
    gain, price = (np.int16(2 * each) for each in (2 * Fraction(str(values["bc"]))).as_integer_ratio())
    full, twice_degrees = np.uint8(values["duration"] + 1), 2 * network.degrees + 1
    risks = 1 - (1 - values["infectivity"]) ** np.arange(256)
    protects, timers = network.lay_out(protects).view(bool), network.lay_out(timers)
    infected, counts = timers > 1, np.empty((values["steps"], 3), np.int64)
    protecting = network.count(protects)
    for step in range(values["steps"]):
        defects = ~protects
        sources = infected & defects
        nearby = network.total(sources.view(np.uint8)) - sources.view(np.uint8)
        caught = (nearby > 0) & defects & (timers != 1)
        if values["infectivity"] < 1:
            caught &= draw(step, network.numbers) < risks.take(nearby, mode="wrap")
            network.wrap(caught)
        busy = timers > 0
        incidence = network.count(caught > busy)
        timers -= busy.view(np.uint8)
        np.maximum(timers, caught.view(np.uint8) * full, out=timers)
        infected = timers > 1

        if protecting:  # like Catchon, skip learning once there is no protector to copy
            healthy, action = (~infected).view(np.uint8), protects.view(np.uint8)
            health = network.total(healthy) + healthy
            cost = (twice_degrees - network.total(action)) * action
            score = health.astype(np.int16) * gain - cost.astype(np.int16) * price + action
            protects = (network.best(score).astype(np.uint8) & 1).view(bool)
            protecting = network.count(protects)
        counts[step] = protecting, network.count(infected), incidence
    return counts
