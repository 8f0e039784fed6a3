"""The sizes of collectives, accumulated over a run."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from engine import cache
from engine.arrays import Array
from engine.networks import Graph, components
from engine.parameters import check_whole
from engine.protection.checkpoints import seek
from engine.protection.game import Game
from engine.protection.size_laws import SizeFits, fit_sizes
from engine.protection.state import State
from engine.scenario import Scenario

_STRETCHES = 20


@dataclass(frozen=True, eq=False)
class Collectives:
    """How often connected groups of protectors of each size were seen in a run."""

    people: int
    steps: range
    """The steps that were counted."""
    sizes: Array
    """Each size that was seen, rising."""
    counts_by_stretch: Array
    """How often, in each of up to 20 equal stretches of the run. Shaped (stretch, size)."""

    @property
    def counts(self) -> Array:
        return np.asarray(self.counts_by_stretch.sum(axis=0))

    def fit(self, smallest: int = 1) -> SizeFits | None:
        """Both laws, fitted to sizes from `smallest` up. None if fewer than two different sizes are there."""
        check_whole("smallest", smallest, 2**31, least=1)
        return fit_sizes(self.sizes, self.counts_by_stretch, smallest, self.people)


def collective_sizes(network: Graph, state: State) -> Array:
    """The size of each person's collective, or 0 for a defector."""
    labels, sizes = components(network, state.protects)
    return sizes[labels]


def count_collectives(scenario: Scenario, first: int = 0, every: int = 1) -> Collectives:
    """Count the collectives of each size at steps first, first + every and so on, to the end of the run."""
    game = Game(scenario)
    check_whole("first", first, game.steps)
    check_whole("every", every, 2**31, least=1)
    steps = range(first, game.steps + 1, every)

    def compute() -> bytes:
        tallies: list[Counter[int]] = []
        state = seek(game, first)
        for stretch in np.array_split(steps, min(_STRETCHES, len(steps))):
            tallies.append(Counter())
            for step in stretch.tolist():
                state, _ = game.advance(state, step - state.step)
                tallies[-1].update(components(game.network, state.protects)[1][1:].tolist())
        sizes = sorted(set().union(*tallies))
        counts = [[tally[size] for size in sizes] for tally in tallies]
        return cache.pack(None, {"sizes": np.array(sizes, np.int64), "counts": np.array(counts, np.int64)})

    key = cache.key("collectives", scenario.digest, steps.start, steps.step)
    arrays = cache.unpack(cache.fetch(key, compute))[1]
    return Collectives(game.network.people, steps, arrays["sizes"], arrays["counts"])
