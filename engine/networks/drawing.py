"""Where a network's people stand in its pictures."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.arrays import Floats, Integers
from engine.lazy import cached_property
from engine.networks.generators import Recipe
from engine.networks.graph import Graph
from engine.networks.layout import cell_centres, graph_layout

_MOST_LAID_OUT = 50_000


@dataclass(frozen=True, eq=False)
class Drawing:
    people: int
    side: int
    """Of the square that the people fill row by row, or 0 if frames are one row, to draw at `positions`."""
    graph: Graph | None
    """None for a complete graph."""
    shortcuts: int = 0
    """How many of a lattice's links are rewired. They stand last in `graph.added`."""

    @cached_property
    def positions(self) -> Floats:
        """(x, y) in the unit square, shaped (person, 2)."""
        if self.graph and not self.side:
            return graph_layout(self.graph)
        return cell_centres(np.arange(self.people), self.side)

    @property
    def links(self) -> Integers:
        """Those worth drawing, shaped (link, 2): a lattice's shortcuts, or all of a graph with a layout."""
        if not self.graph:
            return np.empty((0, 2), np.int32)
        return self.graph.added[len(self.graph.added) - self.shortcuts :] if self.side else self.graph.added


def _side(people: int, on_grid: bool) -> int:
    return math.isqrt(people - 1) + 1 if on_grid or people > _MOST_LAID_OUT else 0


def grid_side(graph: Graph) -> int:
    """As `Drawing.side`."""
    return _side(graph.people, graph.side > 0)


@lru_cache(maxsize=2)
def drawing_of(graph: Graph) -> Drawing:
    return Drawing(graph.people, grid_side(graph), graph, len(graph.added) if graph.side else 0)


def drawing_for(plan: Recipe) -> Drawing:
    """It knows a lattice of any size, and the kind `complete`, which has no graph."""
    if plan.kind not in ("lattice", "complete"):
        return drawing_of(plan.build())
    graph = plan.build() if plan.kind == "lattice" else None
    return Drawing(plan.people, _side(plan.people, True), graph, plan.rewired)
