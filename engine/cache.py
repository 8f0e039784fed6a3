"""A bounded cache of bytes on disk, shared between processes. Losing it costs only time."""

import hashlib
import json
import math
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import settings
from engine.cache_store import Fault, Store, store_at
from engine.locks import file_lock, single_flight

_CHECKSUM_BYTES = 4
_USUAL_SECONDS = 5  # for a computation that comes with no estimate
_LARGEST_BYTES = 2**62  # SQLite's integers end at 2**63


@cache
def code_digest() -> str:
    """Changes whenever the engine's source does, so no result outlives the code that made it.

    It is the same on every system: line ends do not count, nor files that Python would not import.
    """
    root, digest = Path(__file__).parent, hashlib.sha256()
    for parts in sorted(path.relative_to(root).parts for path in root.rglob("*.py")):
        if all(part.removesuffix(".py").isidentifier() for part in parts):
            digest.update(root.joinpath(*parts).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


code_digest()  # now, since a process that outlives an upgrade must not file its results under the new code


def key(*parts: object) -> str:
    """A key for values that JSON can spell, such as a word and `scenario.digest`."""
    return hashlib.sha256(json.dumps([code_digest(), *parts]).encode()).hexdigest()


def get(name: str) -> bytes | None:
    stored = _store().get(name)
    if not isinstance(stored, bytes) or len(stored) < _CHECKSUM_BYTES:
        return None
    value = stored[_CHECKSUM_BYTES:]
    return value if stored[:_CHECKSUM_BYTES] == _checksum(name, value) else None


def put(name: str, value: bytes) -> None:
    # One huge value would evict all the rest.
    if len(value) <= size_limit() // 16:
        _store().put(name, _checksum(name, value) + value)


def fault() -> Fault | None:
    """Why this process is doing without the cache, if it is. It tries a write, to be up to date."""
    if _store().fault:
        put("probe", b"")
    return _store().fault


def fetch(name: str, compute: Callable[[], bytes], seconds: float = _USUAL_SECONDS) -> bytes:
    """The stored value, or else the computed one. Callers that arrive together compute it once.

    `seconds` is about how long that takes. Another process is given twice as long, and then passed over.
    """

    def fill() -> bytes:
        with exclusive(name, seconds):
            value = get(name)
            if value is None:
                value = compute()
                put(name, value)
            return value

    stored = get(name)
    return single_flight(name, fill) if stored is None else stored


@contextmanager
def exclusive(name: str, seconds: float = _USUAL_SECONDS) -> Iterator[None]:
    """Wait for any other thread or process that holds this key, for work of about `seconds`."""
    with ExitStack() as held:
        with suppress(OSError):  # without the lock, work is at worst done twice
            folder = settings.private_dir(settings.cache_dir() / "locks")
            # While the cache is failing, the other's result would never arrive.
            held.enter_context(file_lock(folder / name, 0 if _store().fault else 2 * seconds))
        yield


def pack(facts: Any, arrays: Mapping[str, NDArray[Any]]) -> bytes:
    """JSON facts and named arrays as bytes."""
    layout = [(name, array.dtype.str, array.shape) for name, array in arrays.items()]
    head = json.dumps([facts, layout]).encode()
    parts = [len(head).to_bytes(8, "little"), head, *(array.tobytes() for array in arrays.values())]
    return b"".join(part + bytes(-len(part) % 8) for part in parts)


def unpack(packed: bytes) -> tuple[Any, dict[str, NDArray[Any]]]:
    """The inverse of `pack`. The arrays are read-only."""
    offset = 8 + int.from_bytes(packed[:8], "little")
    facts, layout = json.loads(packed[8:offset])
    arrays = {}
    for name, dtype, shape in layout:
        offset += -offset % 8
        arrays[name] = np.frombuffer(packed, dtype, math.prod(shape), offset).reshape(shape)
        offset += arrays[name].nbytes
    return facts, arrays


def size_limit() -> int:
    return int(min(settings.number("CACHE_MEGABYTES", 1024) * 2**20, _LARGEST_BYTES))


def _checksum(name: str, value: bytes) -> bytes:
    return zlib.crc32(value, zlib.crc32(name.encode())).to_bytes(_CHECKSUM_BYTES, "little")


def _store() -> Store:
    return store_at(settings.cache_dir() / "results", size_limit())
