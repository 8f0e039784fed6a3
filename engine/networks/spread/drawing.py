"""Where a scenario's people stand in its pictures."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.arrays import Floats, Integers
from engine.networks.generators import Recipe
from engine.networks.graph import Graph
from engine.networks.layout import MOST_LAID_OUT, cell_centres, graph_layout
from engine.networks.spread.parameters import base_of, recipe
from engine.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Drawing:
    people: int
    side: int
    """Of the square that the people fill row by row, or 0 if frames are one row, to draw at `positions`."""
    positions: Floats
    """(x, y) in the unit square, shaped (person, 2)."""
    links: Integers
    """Those worth drawing, shaped (link, 2): a small world's shortcuts, or all of a graph with a layout."""
    graph: Graph | None
    """None for a complete graph."""


def side_of(plan: Recipe) -> int:
    people = plan.counts()[0]
    return math.isqrt(people - 1) + 1 if plan.kind in ("lattice", "complete") or people > MOST_LAID_OUT else 0


def drawing(scenario: Scenario) -> Drawing:
    """The network of a scenario, which is the same in each of its runs."""
    base_of(scenario)
    return _drawing(recipe(scenario.parameters))


@lru_cache(maxsize=2)
def _drawing(plan: Recipe) -> Drawing:
    people, side = plan.counts()[0], side_of(plan)
    graph = None if plan.kind == "complete" else plan.build()
    if graph and not side:
        return Drawing(people, 0, graph_layout(graph), graph.links(), graph)
    # A lattice's rewired links stand last.
    shortcuts = graph.added[len(graph.added) - plan.rewired :] if graph else np.empty((0, 2), np.int32)
    return Drawing(people, side, cell_centres(np.arange(people), side), shortcuts, graph)
