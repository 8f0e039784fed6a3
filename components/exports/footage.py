"""The frames of a run that go into a GIF."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine import RunError, Scenario
from engine.arrays import Array
from engine.model import model_of
from engine.results import Frames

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
    batch = model_of(scenario).frames(scenario, show, 0, 1)
    if batch.times.dtype.kind == "f":
        count = min(batch.total, MOST_SAMPLES)
        return [round(each) for each in np.linspace(0, batch.total - 1, count).tolist()]
    count = min(batch.total, MOST_FRAMES)
    first = max(0, min(playhead, batch.total - count))
    return list(range(first, first + count))


def batches(scenario: Scenario, show: str, first: int, last: int) -> Iterator[Frames]:
    """Every frame from `first` to `last`, or to the end of a shorter run."""
    while first <= last:
        batch = model_of(scenario).frames(scenario, show, first, min(_BATCH, last + 1 - first))
        yield batch
        first = batch.first + len(batch.pixels)
        if first >= batch.total or not len(batch.pixels):
            return


def film(scenario: Scenario, show: str, wanted: list[int], side: int) -> Footage:
    """The wanted frames that the run has, thinned to at most `side` cells across."""
    pixels, times, ranges = [], [], []
    for batch in batches(scenario, show, wanted[0], wanted[-1]):
        for offset, picture in enumerate(batch.pixels):
            if batch.first + offset in wanted or batch.total <= wanted[0]:
                layers, rows, columns = picture.shape
                thin = rows > side
                pixels.append(picture[:, picks(rows, side)][..., picks(columns, side)] if thin else picture)
                times.append(batch.times[offset])
                ranges.append([(0, 255)] * layers if batch.ranges is None else batch.ranges[offset])
    if not pixels:
        raise RunError("This run has no frames to save. Change its values, then try again.")
    return Footage(np.stack(pixels), np.array(times), np.array(ranges, dtype=float))


def picks(cells: int, pixels: int) -> Array:
    """The cell under the middle of each pixel."""
    return ((np.arange(pixels) + 0.5) * cells / pixels).astype(np.intp)
