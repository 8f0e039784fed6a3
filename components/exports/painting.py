"""One screen of a player, painted in a GIF's palette as assets/screens.js paints it on a canvas."""

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from components.exports.footage import Footage, picks
from components.player import Screen
from engine.arrays import Array

SIDE = 404
"""Pixels. The usual lattice, of 101 cells, divides it."""
GREYS = 16
"""The palette opens with these, from paper (0) to ink."""
_GRID, _LINK = 2, 5
_MOST_LINKS = 50_000


class Painter:
    """`colours` are the screen's part of the palette, from index `offset`. There are at most `room`."""

    def __init__(self, screen: Screen, footage: Footage, offset: int, room: int) -> None:
        self.screen, self.footage, self.offset = screen, footage, offset
        stops = np.array([ImageColor.getrgb(colour)[:3] for colour in screen.colours])
        self.continuous = not screen.key and screen.kind != "curves"
        along = np.linspace(0, len(stops) - 1, room)
        blended = np.transpose([np.interp(along, np.arange(len(stops)), channel) for channel in stops.T])
        self.colours: Array = blended.round().astype(int) if self.continuous else stops[:room]
        seen = footage.ranges[:, list(screen.layers)]
        self.limits = screen.limits or (float(seen.min()), float(seen.max()))
        self._links = self._draw_links()
        self._nodes = None if screen.positions is None else _node_map(screen.positions)

    def paint(self, frame: int) -> Array:
        frame = min(frame, len(self.footage.times) - 1)  # the shorter of two runs stays on its last frame
        if self.screen.kind == "curves":
            return self._curves(frame)
        if self.screen.kind == "history":
            return self._history(frame)
        cells = self._indices(frame)
        if self._nodes is not None:
            return np.where(self._nodes >= 0, cells[0][self._nodes], self._links * np.uint8(_LINK))
        if self.screen.smooth and self.continuous:
            picture = np.asarray(Image.fromarray(cells).resize((SIDE, SIDE), Image.Resampling.BILINEAR))
        else:
            picture = _stretched(cells)
        return np.where(self._links, np.uint8(0), picture[::-1] if self.screen.smooth else picture)

    def _shares(self, frame: int, layer: int) -> Array:
        """Where each of the 256 indices lies between the screen's limits."""
        least, most = self.limits
        low, high = self.footage.ranges[frame, layer]
        values = np.linspace(low, high, 256)
        return np.asarray((values - least) / (most - least) if most > least else np.full(256, 0.5))

    def _indices(self, frame: int) -> Array:
        layer, count = self.screen.layers[0], len(self.colours)
        if self.continuous:
            table = np.rint(self._shares(frame, layer).clip(0, 1) * (count - 1))
        else:
            table = np.arange(256) % count
        return np.asarray((table + self.offset).astype(np.uint8)[self.footage.pixels[frame, layer]])

    def _history(self, frame: int) -> Array:
        rows = np.zeros((len(self.footage.times), self.footage.pixels.shape[-1]), np.uint8)
        rows[: frame + 1] = [self._indices(each)[0] for each in range(frame + 1)]
        return _stretched(rows)[::-1]

    def _curves(self, frame: int) -> Array:
        picture = Image.new("L", (SIDE, SIDE))
        pen = ImageDraw.Draw(picture)
        for level in np.linspace(2, SIDE - 3, 5):
            pen.line([(0, level), (SIDE, level)], _GRID)
        for order, layer in enumerate(self.screen.layers):
            shares = self._shares(frame, layer)[self.footage.pixels[frame, layer, 0]].clip(-1, 2)
            x = (np.arange(len(shares)) + 0.5) * SIDE / len(shares)
            pen.line(
                np.column_stack([x, SIDE - 3 - shares * (SIDE - 5)]).ravel().tolist(), self.offset + order, 3
            )
        return np.asarray(picture)

    def _draw_links(self) -> Array:
        picture = Image.new("1", (SIDE, SIDE))
        pen = ImageDraw.Draw(picture)
        for ends in [] if self.screen.lines is None else (self.screen.lines[:_MOST_LINKS] * SIDE).tolist():
            pen.line(ends, 1)
        return np.asarray(picture)


def _stretched(cells: Array) -> Array:
    return np.asarray(cells[picks(cells.shape[0], SIDE)][:, picks(cells.shape[1], SIDE)])


def _node_map(positions: Array) -> Array:
    """The node that covers each pixel, or −1."""
    radius = float(np.clip(SIDE / np.sqrt(len(positions)) / 4, 1, 7))
    owners = np.full((SIDE, SIDE), -1, np.intp)
    x, y = np.rint(positions * SIDE).astype(np.intp).T
    reach = np.arange(-7, 8)
    for down, across in reach[np.argwhere(np.hypot(reach[:, None], reach) <= radius)]:
        owners[(y + down).clip(0, SIDE - 1), (x + across).clip(0, SIDE - 1)] = np.arange(len(positions))
    return owners
