"""The strokes in the parameter `paint`, whose two levels are u and v."""

from dataclasses import dataclass

from engine.fields.paint import Palette

DENSEST = 1e8  # the most that a language alone can settle at
PALETTE = Palette("paint", ((0, DENSEST), (0, DENSEST)), "density")


@dataclass(frozen=True)
class Stroke:
    """At `time`, set the fields within `radius` of a path. Lengths are shares of the domain's side."""

    time: float
    """When it is painted, in scaled time."""
    u: float | None
    """The density to give the dominant language. None leaves it as it is."""
    v: float | None
    """The same for the minority's."""
    radius: float
    """Of the brush."""
    points: tuple[tuple[float, float], ...]
    """The path, as (x, y). On a line, y is ignored."""

    @property
    def levels(self) -> tuple[float | None, ...]:
        """`u` and `v`, as a `BrushStroke` has them."""
        return self.u, self.v


def unpack_strokes(text: str) -> tuple[Stroke, ...]:
    """The strokes in a value of `paint`, in time order. Raises InputError."""
    return tuple(Stroke(x.time, x.levels[0], x.levels[1], x.radius, x.points) for x in PALETTE.unpack(text))
