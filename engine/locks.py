"""Locks that keep work from being done twice. None of them guards data, so each may give way."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class _Flight:
    lock: threading.Lock = field(default_factory=threading.Lock)
    callers: int = 0
    value: bytes | None = None


_flights: dict[str, _Flight] = {}
_flights_lock = threading.Lock()


def single_flight(name: str, compute: Callable[[], bytes]) -> bytes:
    """Threads that ask for one name at the same time share one answer. Nothing is kept afterwards."""
    with _flights_lock:
        flight = _flights.setdefault(name, _Flight())
        flight.callers += 1
    try:
        with flight.lock:
            if flight.value is None:
                flight.value = compute()
            return flight.value
    finally:
        with _flights_lock:
            flight.callers -= 1
            if not flight.callers:
                del _flights[name]


@contextmanager
def file_lock(path: Path, timeout: float) -> Iterator[None]:
    """Wait up to `timeout` seconds for any other holder. The system frees a dead holder's lock."""
    from filelock import FileLock

    with ExitStack() as held:
        with suppress(OSError):
            held.enter_context(FileLock(path, timeout=timeout).acquire(poll_interval=0.005))
            held.callback(_remove, path)
        yield


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
