"""How any run is animated: frames go out in short batches, and each resumes from the nearest checkpoint.

Frames are never stored. Checkpoints live in the shared cache, so any worker can go on from another's.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine import cache
from engine.arrays import Array, Integers
from engine.parameters import Values
from engine.results import Frames
from engine.scenario import Scenario

CHECKPOINT_SECONDS = 0.02
"""Less work than this is cheaper to repeat than to store and find."""
_BATCH_PIXELS = 2**24

Checkpoint = tuple[Any, Mapping[str, Array]]
"""JSON facts, and named arrays."""


class Checkpoints:
    """The saved states of one run, by frame.

    `irrelevant(frame)` overrides whatever makes no difference up to a frame, such as the horizon or a later
    brush stroke. Runs that differ only in that share their checkpoints.
    """

    def __init__(self, scenario: Scenario, irrelevant: Callable[[int], Values]) -> None:
        self._scenario, self._irrelevant, self._names = scenario, irrelevant, dict[object, str]()

    def latest(self, frames: Iterable[int]) -> tuple[int, Checkpoint] | None:
        """The first of these frames that has one."""
        for frame in frames:
            if packed := cache.get(self._key(frame)):
                return frame, cache.unpack(packed)
        return None

    def save(self, frame: int, checkpoint: Checkpoint) -> None:
        cache.put(self._key(frame), cache.pack(*checkpoint))

    def _key(self, frame: int) -> str:
        scenario, overrides = self._scenario, tuple(self._irrelevant(frame).items())
        if overrides not in self._names:  # a packed network can be megabytes long, so it is hashed once
            values, plans = (
                {**scenario.parameters, **dict(overrides)},
                list(map(dict, scenario.interventions)),
            )
            self._names[overrides] = cache.key("checkpoint", scenario.declaration.digest, values, plans)
        return f"{self._names[overrides]}-{frame}"


class Frame(NamedTuple):
    time: float
    layers: Sequence[Integers]
    """Colour-table indices."""
    ranges: Sequence[tuple[float, float]]
    """For continuous layers, the values that indices 0 and 255 stand for."""
    traces: ArrayLike


def take_batch(
    frames: Iterator[Frame], count: int, shape: tuple[int, int, int], seconds: float
) -> list[Frame]:
    """Up to `count` frames of (layer, row, column): at least one, but no more once time or room runs out."""
    batch, began, most = [], time.thread_time(), min(count, _BATCH_PIXELS // math.prod(shape))
    for frame in frames:
        batch.append(frame)
        if len(batch) >= most or time.thread_time() - began > seconds:
            break
    return batch


def as_frames(
    batch: Sequence[Frame],
    shape: tuple[int, int, int],
    names: Sequence[str],
    first: int,
    total: int,
    warnings: tuple[str, ...],
) -> Frames:
    """`names` are those of each frame's traces."""
    times, layers, ranges, traces = (np.array([each[part] for each in batch]) for part in range(4))
    pixels = layers.astype(np.uint8, copy=False).reshape(len(batch), *shape)
    series = dict(zip(names, traces.reshape(len(batch), len(names)).T.copy(), strict=True))
    scale = ranges.reshape(len(batch), shape[0], 2) if ranges.size or not batch else None
    return Frames(pixels, first, total, times, scale, series, warnings)
