"""The frames of a run that go into a GIF."""

from dataclasses import dataclass

import numpy as np

from engine import RunError, Scenario
from engine.results import Array

MOST_FRAMES = 200
MOST_SAMPLES = 80
"""Fewer, because every pixel of a field changes from one frame to the next."""
_BATCH = 256


@dataclass(frozen=True, eq=False)
class Footage:
    pixels: Array
    """Shaped (frame, layer, row, column)."""
    times: Array
    ranges: Array
    """What indices 0 and 255 stand for, shaped (frame, layer, 2)."""


def choose_frames(scenario: Scenario, show: str, playhead: int) -> list[int]:
    """Continuous time is sampled over the whole run. Steps are not skipped, and start at the playhead."""
    batch = scenario.declaration.frames(scenario, show, 0, 1)
    if batch.times.dtype.kind == "f":
        count = min(batch.total, MOST_SAMPLES)
        return [round(each) for each in np.linspace(0, batch.total - 1, count).tolist()]
    count = min(batch.total, MOST_FRAMES)
    first = max(0, min(playhead, batch.total - count))
    return list(range(first, first + count))


def film(scenario: Scenario, show: str, wanted: list[int], side: int) -> Footage:
    """The wanted frames that the run has, thinned to at most `side` cells across."""
    pixels, times, ranges = [], [], []
    first = wanted[0]
    while first <= wanted[-1]:
        batch = scenario.declaration.frames(scenario, show, first, min(_BATCH, wanted[-1] + 1 - first))
        for offset, picture in enumerate(batch.pixels):
            if first + offset in wanted:
                layers, rows, columns = picture.shape
                thin = rows > side
                pixels.append(picture[:, picks(rows, side)][..., picks(columns, side)] if thin else picture)
                times.append(batch.times[offset])
                ranges.append([(0, 255)] * layers if batch.ranges is None else batch.ranges[offset])
        first += len(batch.pixels)
        if first >= batch.total or not len(batch.pixels):
            break
    if not pixels:
        raise RunError("This run has no frames to save. Change its values, then try again.")
    return Footage(np.stack(pixels), np.array(times), np.array(ranges, dtype=float))


def picks(cells: int, pixels: int) -> Array:
    """The cell under the middle of each pixel."""
    return ((np.arange(pixels) + 0.5) * cells / pixels).astype(np.intp)
