"""Array types, by what the array holds. A docstring gives the shape."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
"""Indices, counts, labels and bits, of any width."""
Mask = NDArray[np.bool_]
Array = NDArray[Any]
"""For code that takes arrays of any type, such as the cache."""
