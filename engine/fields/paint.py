"""Brush strokes, and the text that carries them in a parameter.

    1/TIME:LEVEL:LEVEL…:RADIUS:POINTS/TIME:LEVEL:LEVEL…:RADIUS:POINTS…

1 is the format's version. At TIME the stroke sets each field to its LEVEL; a blank leaves that field alone.
RADIUS is a share of the domain's side. POINTS is the path: x then y for each point, each as two digits of
URL-safe base 64 that count 4095ths of the side. Strokes suit any grid, and dozens fit in a link.
"""

import math
import re
import string
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from engine.arrays import Floats
from engine.compiled import kernel
from engine.errors import InputError, quoted
from engine.parameters import as_text, exact_number

LONGEST = 20_000
MOST_STROKES = 200
_LATEST = 1e9  # far beyond any horizon, so that shortening a run never spoils its strokes
_FINEST_RADIUS = 0.75  # in cells: however fine the brush, it marks the cell under it
_DIGITS = string.ascii_uppercase + string.ascii_lowercase + string.digits + "-_"
_PATH = re.compile(r"([A-Za-z0-9_-]{4})+")
_STEPS = 64 * 64 - 1


@dataclass(frozen=True)
class BrushStroke:
    """At `time`, set the fields within `radius` of a path. Lengths are shares of the domain's side."""

    time: float
    """When it is painted, in the model's unit."""
    levels: tuple[float | None, ...]
    """One for each field, as `ink` gives them. None leaves a field as it is."""
    radius: float
    """Of the brush."""
    points: tuple[tuple[float, float], ...]
    """The path, as (x, y). On a line, y is ignored."""


class AnyStroke(Protocol):
    """What a `BrushStroke` has. A model can name its levels in a class of its own."""

    @property
    def time(self) -> float: ...
    @property
    def levels(self) -> tuple[float | None, ...]: ...
    @property
    def radius(self) -> float: ...
    @property
    def points(self) -> tuple[tuple[float, float], ...]: ...


def pack_strokes(strokes: Iterable[AnyStroke]) -> str:
    """Brush strokes as text for a scenario, which checks them.

    Args:
        strokes: Up to 200: each a `BrushStroke`, or for the language model a `Stroke`.

    Returns:
        The value of the parameter `space.paint`, or of the language model's `paint`.
    """
    parts = []
    for each in strokes:
        numbers = ("" if n is None else as_text(float(n)) for n in (each.time, *each.levels, each.radius))
        steps = (round(min(max(share, 0), 1) * _STEPS) for point in each.points for share in point)
        parts.append(":".join([*numbers, "".join(_DIGITS[n // 64] + _DIGITS[n % 64] for n in steps)]))
    return "/".join(["1", *parts]) if parts else ""


@dataclass(frozen=True)
class Palette:
    """What a model's strokes can hold."""

    parameter: str
    ranges: tuple[tuple[float, float], ...]
    """The lowest and highest level of each field."""
    level: str = "level"
    """What a message calls one."""

    def unpack(self, text: str) -> tuple[BrushStroke, ...]:
        """The strokes in a value of the parameter, in time order. Raises InputError."""
        return _unpack(self, text)

    def stroke(self, part: str) -> BrushStroke:
        pieces = part.split(":")
        if len(pieces) != len(self.ranges) + 3 or not _PATH.fullmatch(pieces[-1]):
            raise self.refusal(f"has a stroke that is cut short or damaged, {quoted(part)}")
        time, *levels, radius, path = pieces
        steps = [64 * _DIGITS.index(high) + _DIGITS.index(low) for high, low in re.findall("(.)(.)", path)]
        pairs = zip(levels, self.ranges, strict=True)
        return BrushStroke(
            self._number(time, "time", 0, _LATEST),
            tuple(self._number(level, self.level, *ends) if level else None for level, ends in pairs),
            self._number(radius, "radius", 0, 1),
            tuple((x / _STEPS, y / _STEPS) for x, y in zip(steps[::2], steps[1::2], strict=True)),
        )

    def _number(self, text: str, what: str, least: float, most: float) -> float:
        number = exact_number(text)
        if number is None or abs(number) > 1e300 or not least <= float(number) <= most:
            raise self.refusal(
                f"has a stroke whose {what}, {quoted(text)}, is not a number from {least:g} to {most:g}"
            )
        return float(number)

    def refusal(self, problem: str) -> InputError:
        name = self.parameter
        return InputError(f"{name} (the brush strokes) {problem}. Clear it and paint again.", name)


@lru_cache(maxsize=32)
def _unpack(palette: Palette, text: str) -> tuple[BrushStroke, ...]:
    if not text:
        return ()
    version, *parts = text.split("/")
    if version != "1":
        raise palette.refusal(f"has format {quoted(version, 10)}, and this Catchon reads format 1")
    if len(text) > LONGEST or len(parts) > MOST_STROKES:
        raise palette.refusal(f"can hold at most {MOST_STROKES} strokes in {LONGEST:,} characters")
    return tuple(sorted(map(palette.stroke, parts), key=lambda stroke: stroke.time))


def apply(stroke: AnyStroke, fields: Floats) -> None:
    cover = np.zeros(fields.shape[1:])
    cells = fields.shape[2]
    path = np.array(stroke.points) * cells
    if len(cover) == 1:
        path[:, 1] = 0.5
    _cover(cover, path, max(stroke.radius * cells, _FINEST_RADIUS))
    for field, level in zip(fields, stroke.levels, strict=False):  # parameters that change come last
        if level is not None:
            field[:] = (1 - cover) * field + cover * level


@kernel
def _cover(cover: Floats, path: Floats, radius: float) -> None:
    """The share of each cell within `radius` of the path. All lengths are in cells."""
    rows, columns = cover.shape
    for leg in range(len(path)):
        x, y = path[max(leg - 1, 0), 0], path[max(leg - 1, 0), 1]
        dx, dy = path[leg, 0] - x, path[leg, 1] - y
        inverse = 1 / max(dx * dx + dy * dy, 1e-12)
        left, right = int(x + min(dx, 0) - radius - 1), int(x + max(dx, 0) + radius + 2)
        for row in range(
            max(int(y + min(dy, 0) - radius - 1), 0), min(int(y + max(dy, 0) + radius + 2), rows)
        ):
            for column in range(max(left, 0), min(right, columns)):
                across, down = column + 0.5 - x, row + 0.5 - y
                along = min(max((across * dx + down * dy) * inverse, 0.0), 1.0)
                distance = math.sqrt((across - along * dx) ** 2 + (down - along * dy) ** 2)
                cover[row, column] = max(cover[row, column], min(radius + 0.5 - distance, 1.0))
