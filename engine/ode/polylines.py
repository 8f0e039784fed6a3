"""Curves in a plane, for drawing. Each is shaped (point, 2), with a row of NaN between its pieces."""

import numpy as np

from engine.arrays import Floats, Mask
from engine.compiled import kernel
from engine.equations.machine_code import rows


def needed_points(curve: Floats, width: float, height: float, error: float, longest: float = 2) -> Mask:
    """The points that draw a curve to within `error`, and are no further apart than `longest` if it allows.

    Both are shares of a plot of this width and height. Ends and breaks are kept.
    """
    kept = np.zeros(len(curve), dtype=bool)
    _thin(rows(curve), float(width), float(height), float(error), float(longest), kept)
    return kept


@kernel(_nrt=False)
def _thin(curve: Floats, width: float, height: float, error: float, longest: float, kept: Mask) -> None:
    """Sleeve fitting (Zhao and Saalfeld 1997), in one pass.

    Each point that is passed over narrows the sector, from `right` to `left`, in which the chord may end.
    """
    anchor, reach, right_x, right_y, left_x, left_y = 0, 0.0, 0.0, 0.0, 0.0, 0.0
    index = 0
    while index < len(curve):
        x, y = (curve[index, 0] - curve[anchor, 0]) / width, (curve[index, 1] - curve[anchor, 1]) / height
        distance = np.sqrt(x * x + y * y)
        within = right_x * y - right_y * x >= 0 and x * left_y - y * left_x >= 0
        # A chord that stopped short of a point that it had passed over would cut off a hairpin.
        if not (within and reach <= distance <= longest) or index == 0:
            # The chord ends at the point before. If that is where it began, it has no choice but this one.
            anchor = index if index <= anchor + 1 else index - 1
            repeated_break = anchor > 0 and np.isnan(curve[anchor, 0]) and np.isnan(curve[anchor - 1, 0])
            kept[anchor], index = not repeated_break, anchor + 1
            reach = right_x = right_y = left_x = left_y = 0.0
            continue
        if distance > error:
            sine = error / distance
            cosine = np.sqrt(1 - sine * sine)
            edge_x, edge_y = x * cosine + y * sine, y * cosine - x * sine
            if right_x * edge_y - right_y * edge_x >= 0:
                right_x, right_y = edge_x, edge_y
            edge_x, edge_y = x * cosine - y * sine, y * cosine + x * sine
            if edge_x * left_y - edge_y * left_x >= 0:
                left_x, left_y = edge_x, edge_y
            reach = distance
        kept[index] = index == len(curve) - 1
        index += 1


def arrows_along(curve: Floats, window: Floats, along: float, shortest: float, longest: float) -> Floats:
    """For each piece, the two points either side of the place that is so far `along` its part in a window.

    Lengths are shares of the window. A piece of `shortest` or less has none, and one is taken to end at
    `longest`.
    """
    out = np.empty((len(curve), 2))
    return out[: _place_arrows(rows(curve), rows(window), float(along), shortest, longest, out)].copy()


@kernel(_nrt=False)
def _place_arrows(
    curve: Floats, window: Floats, along: float, shortest: float, longest: float, out: Floats
) -> int:
    left, bottom, right, top = window[0, 0], window[0, 1], window[1, 0], window[1, 1]
    count, first, length = 0, 0, 0.0
    for index in range(1, len(curve) + 1):
        if index < len(curve) and not np.isnan(curve[index, 0]):
            x, y = curve[index, 0], curve[index, 1]
            across = (x - curve[index - 1, 0]) / (right - left)
            up = (y - curve[index - 1, 1]) / (top - bottom)
            step = np.sqrt(across * across + up * up)
            length += step if step > 0 and left <= x <= right and bottom <= y <= top else 0.0
            out[index, 0] = length  # the arrows so far fill fewer rows than the pieces that they are on
            continue
        if length > shortest:
            at = first + 1
            while out[at, 0] < along * min(length, longest):
                at += 1
            for row in range(2):
                out[count + row, 0], out[count + row, 1] = curve[at - 1 + row, 0], curve[at - 1 + row, 1]
            count += 2
        first, length = index + 1, 0.0
    return count
