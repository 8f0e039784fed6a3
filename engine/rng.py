"""Counter-based random numbers: a draw depends on the seed and on what it is for, and on nothing else."""

import hashlib
import json

import numpy as np

from engine.arrays import Integers
from engine.compiled import bare_kernel, kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # SplitMix64's step from one state to the next


def derive(seed: int, *purpose: str | int) -> int:
    """An independent seed for one purpose, such as ("replicate", 3). It is a valid `seed` parameter."""
    digest = hashlib.blake2b(json.dumps([seed, *purpose]).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little") >> 11


@kernel(inline="always")
def bits(key: int | np.uint64, counter: int) -> np.uint64:
    """Output number `counter` of the SplitMix64 stream (Steele, Lea and Flood 2014) that starts at `key`."""
    mixed = np.uint64(key) + (np.uint64(counter) + np.uint64(1)) * _GOLDEN
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@kernel(inline="always")
def uniform(key: int, counter: int) -> float:
    """A draw from [0, 1)."""
    return float(bits(key, counter) >> np.uint64(11)) * 2.0**-53


@bare_kernel
def fill_draws(key: int, first: int, draws: Integers) -> None:
    """A stream's draws from number `first` on, each as the whole number 2**53 * `uniform`.

    Moving the key saves one of three 64-bit products, and most processors' vector units have no such product.
    """
    state = np.uint64(key) + np.uint64(first) * _GOLDEN
    for place in range(len(draws)):
        draws[place] = bits(state, 0) >> np.uint64(11)
        state += _GOLDEN


@kernel
def uniforms(key: int, count: int) -> np.typing.NDArray[np.float64]:
    """The first `count` draws of a stream. Unlike NumPy's generators, these never change between versions."""
    draws = np.empty(count)
    for counter in range(count):
        draws[counter] = uniform(key, counter)
    return draws
