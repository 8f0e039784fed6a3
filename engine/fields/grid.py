"""A line or a square of cells: its places, and the waves that fit it."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.fields.diffusion import BOUNDARIES, DIRICHLET, PERIODIC


@dataclass(frozen=True)
class Grid:
    """A line or a square of equal cells. Fields are shaped (field, row, column), and row 0 is at y = 0."""

    dim: int
    cells: int
    """Along a side."""
    length: float
    boundary: str
    """One of BOUNDARIES."""

    @property
    def spacing(self) -> float:
        return self.length / self.cells

    @property
    def shape(self) -> tuple[int, int]:
        return self.cells if self.dim == 2 else 1, self.cells

    @property
    def centres(self) -> Floats:
        """Of the cells along a side."""
        return (np.arange(self.cells) + 0.5) * self.spacing

    @property
    def places(self) -> tuple[Floats, Floats]:
        """x and y of the cells' centres as shares of the side, shaped to broadcast. A line is at y = ½."""
        x = (np.arange(self.cells) + 0.5) / self.cells
        return x, x[:, None] if self.dim == 2 else np.full((1, 1), 0.5)

    def left_part(self, extent: float) -> Floats:
        """How much of each cell lies in the left-hand share `extent` of the domain."""
        return self._inside(extent - self.places[0])

    def disc(self, extent: float) -> Floats:
        """How much of each cell lies in a central disc, whose width is the share `extent` of the side."""
        x, y = self.places
        return self._inside(extent / 2 - np.hypot(x - 0.5, y - 0.5))

    def _inside(self, depth: Floats) -> Floats:
        """Cells on an edge are partly inside, so that a start does not jump with the grid."""
        return np.asarray(np.clip(depth * self.cells + 0.5, 0, 1))

    @property
    def fundamental(self) -> tuple[float, int]:
        """Along one axis, wavenumbers are a unit times the whole numbers from a least one."""
        unit = (2 if self.boundary == "periodic" else 1) * math.pi / self.length
        return unit, int(self.boundary == "held")

    def allowed_wavenumbers(self, most: float, count: int) -> Floats:
        """The wavenumbers up to `most` that fit the domain; none if there are more than `count`."""
        unit, least = self.fundamental
        if most / unit > count:
            return np.empty(0)
        squares = np.arange(least, most / unit + 1) ** 2
        found = unit * np.sqrt(np.unique(np.add.outer(squares, squares) if self.dim == 2 else squares))
        return np.asarray(found[found <= most] if np.sum(found <= most) <= count else np.empty(0))

    def probe(self, x: float, y: float) -> tuple[Integers, Floats]:
        """Flat indices and weights that interpolate linearly. Missing weight belongs to a Dirichlet edge."""
        columns, across = self._neighbours(x)
        if self.dim == 1:
            return columns, across
        lines, down = self._neighbours(y)
        return np.add.outer(lines * self.cells, columns).ravel(), np.outer(down, across).ravel()

    def _neighbours(self, position: float) -> tuple[Integers, Floats]:
        place = min(max(position / self.length, 0), 1) * self.cells - 0.5
        low = math.floor(place)
        indices, weights = np.array([low, low + 1]), np.array([low + 1 - place, place - low])
        if BOUNDARIES[self.boundary] == PERIODIC:
            return indices % self.cells, weights
        if BOUNDARIES[self.boundary] == DIRICHLET:  # the cell beyond is twice the edge less the cell within
            weights[(indices < 0) | (indices >= self.cells)] *= -1
        return indices.clip(0, self.cells - 1), weights
