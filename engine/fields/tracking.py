"""An edge's place along a row of cells, and its speed from its places over time."""

import numpy as np

from engine.arrays import Floats, Integers, Mask

# A front's free run ends where it vanishes, strays this far from the middle, or jumps to another edge.
_CLEAR_OF_WALLS, _JUMP = 0.45, 0.2  # of the side
_FEWEST_FRAMES = 4  # an edge that lasts for fewer is no front
_STILL = 1e-9  # of a cell: a shorter journey is round-off
WITHIN_A_CELL = (
    "The edge moved less than one cell while it was timed, so its speed is not resolved. "
    "Use more cells or a longer run."
)


def falls_through(row: Floats, level: float) -> Floats:
    """Each place where a row falls through a level, going right, in cells from its left end."""
    at = np.flatnonzero((row[:-1] > level) & (row[1:] <= level))
    return np.asarray(at + 0.5 + (row[at] - level) / (row[at] - row[at + 1]))


def clear_of_walls(positions: Floats, length: float) -> Mask:
    return np.asarray(np.abs(positions - length / 2) < _CLEAR_OF_WALLS * length)


def free_run(positions: Floats, clear: Mask, length: float) -> Integers:
    """The frames of the longest stretch in which an edge is `clear` and makes no jump, unless it is short."""
    free = clear & np.append(True, ~(np.abs(np.diff(positions)) > _JUMP * length))[: len(clear)]
    stretches = np.split(np.arange(len(positions)), np.flatnonzero(~free))
    longest = max((each[free[each]] for each in stretches), key=len)
    return np.asarray(longest if len(longest) >= _FEWEST_FRAMES else longest[:0])


def last_quarter(frames: Integers) -> Integers:
    return frames[-max(len(frames) // 4, 2) :]


def speed_over(times: Floats, positions: Floats, spacing: float) -> tuple[float, bool]:
    """The least-squares slope, and whether the grid resolves it."""
    speed = float(np.polyfit(times - times[0], positions, 1)[0])
    travelled = abs(speed) * float(times[-1] - times[0]) / spacing
    return (speed, travelled >= 1) if travelled > _STILL else (0.0, True)
