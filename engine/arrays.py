"""Array types, by what the array holds. A docstring gives the shape."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
"""Indices, counts, labels and bits, of any width."""
Mask = NDArray[np.bool_]
Array = NDArray[Any]
"""For code that takes arrays of any type, such as the cache."""

_CACHE_LINE = 64  # bytes


def aligned_zeros(shape: tuple[int, ...], kind: type = np.float64, item: int = 0) -> Array:
    """Zeros in which a cache line begins at `item`.

    NumPy aligns to 16 bytes, so that every other vector load would straddle two cache lines.
    """
    size, width = math.prod(shape), np.dtype(kind).itemsize
    spare: Array = np.zeros(size + _CACHE_LINE // width, kind)
    return spare[-spare[item:].ctypes.data % _CACHE_LINE // width :][:size].reshape(shape)
