"""A bounded cache of bytes on disk, shared between processes. Losing it costs only time.

diskcache unpickles what it reads unless it is stopped (CVE-2025-69872), so this one holds bytes alone.
"""

import hashlib
import json
import logging
import math
import os
import shutil
import sqlite3
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import diskcache
import numpy as np
from diskcache.core import MODE_BINARY, MODE_RAW
from numpy.typing import NDArray

from engine import settings

Answer = TypeVar("Answer")

_FAULTS = (OSError, sqlite3.Error, diskcache.Timeout, ValueError, TypeError)
_CHECKSUM_BYTES = 16
_LOCK_WAIT_SECONDS = 120
_log = logging.getLogger("catchon.cache")
_stores: dict[tuple[int, Path], Any] = {}
_opening = threading.Lock()


class _BytesOnly(diskcache.Disk):  # type: ignore[misc]
    def get(self, key: Any, raw: bool) -> Any:
        if not raw:
            raise ValueError("refused a pickled key")
        return super().get(key, raw)

    def fetch(self, mode: int, filename: str, value: Any, read: bool) -> Any:
        if mode not in (MODE_RAW, MODE_BINARY):
            raise ValueError("refused a value that is not bytes")
        return super().fetch(mode, filename, value, read)


@cache
def code_digest() -> str:
    """Changes whenever the engine's source does, so no result outlives the code that made it."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def key(*parts: object) -> str:
    """A key for values that JSON can spell, such as a word and `scenario.to_json()`."""
    return hashlib.sha256(json.dumps([code_digest(), *parts]).encode()).hexdigest()


def get(name: str) -> bytes | None:
    stored = _attempt(lambda store: store.get(name))
    if not isinstance(stored, bytes) or stored[:_CHECKSUM_BYTES] != _checksum(stored[_CHECKSUM_BYTES:]):
        return None
    return stored[_CHECKSUM_BYTES:]


def put(name: str, value: bytes) -> None:
    # One huge value would evict all the rest.
    if len(value) <= _size_limit() // 16:
        _attempt(lambda store: store.set(name, _checksum(value) + value))


def fetch(name: str, compute: Callable[[], bytes]) -> bytes:
    """The stored value, or else the computed one. Callers that arrive together compute it once."""
    value = get(name)
    if value is None:
        with alone(name):
            value = get(name)
            if value is None:
                value = compute()
                put(name, value)
    return value


@contextmanager
def alone(name: str) -> Iterator[None]:
    """Wait for any other thread or process that holds this key. The system frees a dead holder's lock."""
    from filelock import FileLock

    with ExitStack() as held:
        with suppress(OSError):  # without the lock, work is at worst done twice
            path = settings.private_dir(settings.cache_dir() / "locks") / name
            held.enter_context(FileLock(path, timeout=_LOCK_WAIT_SECONDS).acquire(poll_interval=0.005))
            held.callback(_remove, path)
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


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _checksum(value: bytes) -> bytes:
    return hashlib.sha256(value).digest()[:_CHECKSUM_BYTES]


def _size_limit() -> int:
    return int(settings.number("CACHE_MEGABYTES", 1024) * 2**20)


def _attempt(action: Callable[[Any], Answer]) -> Answer | None:
    folder = settings.cache_dir() / "results"
    place = (os.getpid(), folder)
    size_limit = _size_limit()
    try:
        with _opening:
            if place not in _stores or not (folder / "cache.db").exists():
                settings.private_dir(folder)
                _stores[place] = diskcache.Cache(folder, timeout=2, disk=_BytesOnly, size_limit=size_limit)
            store = _stores[place]
        return action(store)
    except _FAULTS as fault:
        _log.info("the cache was passed over: %s", fault)
        if type(fault) is sqlite3.DatabaseError:  # the file is damaged, rather than busy or full
            shutil.rmtree(folder, ignore_errors=True)
        return None
