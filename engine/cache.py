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
import zlib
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
from engine.locks import file_lock, single_flight

Answer = TypeVar("Answer")

_FAULTS = (OSError, sqlite3.Error, diskcache.Timeout, ValueError, TypeError, KeyError)
_DAMAGE = (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
# A mapped file that is cut short kills the process that reads it, and a write-ahead log is mapped too.
# Each thread has its own page cache, so that is kept small.
_SQLITE = {
    "sqlite_mmap_size": 0,
    "sqlite_journal_mode": "truncate",
    "sqlite_synchronous": 0,
    "sqlite_cache_size": 128,
}
_CHECKSUM_BYTES = 4
_LOCK_WAIT_SECONDS = 120
_log = logging.getLogger("catchon.cache")
_stores: dict[tuple[int, Path], tuple[int, Any]] = {}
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
    """A key for values that JSON can spell, such as a word and `scenario.digest`."""
    return hashlib.sha256(json.dumps([code_digest(), *parts]).encode()).hexdigest()


def get(name: str) -> bytes | None:
    stored = _attempt(lambda store: store.get(name))
    if not isinstance(stored, bytes) or len(stored) < _CHECKSUM_BYTES:
        return None
    value = stored[_CHECKSUM_BYTES:]
    return value if stored[:_CHECKSUM_BYTES] == _checksum(name, value) else None


def put(name: str, value: bytes) -> None:
    def write(store: Any) -> None:
        store.set(name, _checksum(name, value) + value)
        if len(value) > store.disk_min_file_size:
            store.cull()  # `set` evicts only ten rows, which may all be small

    # One huge value would evict all the rest.
    if len(value) <= size_limit() // 16:
        _attempt(write)


def fetch(name: str, compute: Callable[[], bytes]) -> bytes:
    """The stored value, or else the computed one. Callers that arrive together compute it once."""

    def fill() -> bytes:
        with exclusive(name):
            value = get(name)
            if value is None:
                value = compute()
                put(name, value)
            return value

    stored = get(name)
    return single_flight(name, fill) if stored is None else stored


@contextmanager
def exclusive(name: str) -> Iterator[None]:
    """Wait for any other thread or process that holds this key."""
    with ExitStack() as held:
        with suppress(OSError):  # without the lock, work is at worst done twice
            folder = settings.private_dir(settings.cache_dir() / "locks")
            held.enter_context(file_lock(folder / name, _LOCK_WAIT_SECONDS))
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
    return int(settings.number("CACHE_MEGABYTES", 1024) * 2**20)


def _checksum(name: str, value: bytes) -> bytes:
    return zlib.crc32(value, zlib.crc32(name.encode())).to_bytes(_CHECKSUM_BYTES, "little")


def _attempt(action: Callable[[Any], Answer]) -> Answer | None:
    folder = settings.cache_dir() / "results"
    limit = size_limit()
    try:
        return action(_store(folder, limit))
    except _FAULTS as fault:
        _log.debug("the cache was passed over: %s", fault)
        if getattr(fault, "sqlite_errorcode", 0) & 0xFF in _DAMAGE:  # rather than busy or full
            with _opening:
                _stores.pop((os.getpid(), folder), None)
                shutil.rmtree(folder, ignore_errors=True)
        return None


def _store(folder: Path, limit: int) -> Any:
    """This process's connection, opened again if the file has been deleted or replaced."""
    place, database = (os.getpid(), folder), folder / "cache.db"
    with suppress(KeyError, OSError):
        inode, store = _stores[place]
        if database.stat().st_ino == inode:
            return store
    with _opening:
        settings.private_dir(folder)
        store = diskcache.Cache(folder, timeout=2, disk=_BytesOnly, size_limit=limit, **_SQLITE)
        _stores[place] = database.stat().st_ino, store
    return store
