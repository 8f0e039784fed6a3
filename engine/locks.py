"""Locks that keep work from being done twice. None of them guards data, so each may give way."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

_POLL_SECONDS = 0.005
_BEAT_SECONDS = 0.2
_STALLED_SECONDS = 1.5  # some file systems keep times to the second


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


def try_lock(path: Path, held: ExitStack, stalled_seconds: float) -> bool:
    """Take a lock until `held` ends. False only if someone else holds it and shows signs of life.

    The system frees a dead holder's lock, but not a suspended one's. So a holder keeps touching its file, and
    one that has not done so for `stalled_seconds` loses it.
    """
    from filelock import FileLock, Timeout

    def take() -> bool:
        try:
            held.enter_context(FileLock(path, thread_local=False).acquire(blocking=False))
        except Timeout:
            return False
        held.enter_context(_heartbeat(path))
        return True

    try:
        if take():
            return True
        if abs(time.time() - path.stat().st_mtime) < stalled_seconds:
            return False
        path.unlink()
        return take()
    except FileNotFoundError:  # its holder has just finished, unless the folder has gone
        return not path.parent.is_dir()
    except (OSError, RuntimeError):  # no locks here, or no thread to spare: at worst, work is done twice
        return True


@contextmanager
def file_lock(path: Path, timeout: float) -> Iterator[None]:
    """Wait up to `timeout` seconds for any other holder that is alive and not suspended."""
    deadline = time.monotonic() + timeout
    with ExitStack() as held:
        while not (taken := try_lock(path, held, _STALLED_SECONDS)) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
        if taken:
            held.callback(remove, path)
        yield


def remove(*paths: Path) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


@contextmanager
def _heartbeat(path: Path) -> Iterator[None]:
    released = threading.Event()

    def touch() -> None:
        with suppress(OSError):
            os.utime(path)

    def beat() -> None:
        while not released.wait(_BEAT_SECONDS):
            touch()

    try:
        touch()
        threading.Thread(target=beat, name="heartbeat", daemon=True).start()
        yield
    finally:
        released.set()
