"""What a server's workers share about a job: a few empty files and locks in the cache folder.

    KEY.asked     its age is how long ago anyone asked about the job
    KEY.stopped   the job was cancelled, or failed for the reason written inside
    KEY.lock      held by the worker that computes it; the system frees a dead worker's locks
    place-N       held likewise, to bound the jobs that run at once

Nothing here raises. Where the folder is gone or unwritable, each worker goes on alone.
"""

import os
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from engine import settings

_FORGET_SECONDS = 3600
_RETRY_SECONDS = 90
"""A failure, such as a cluster that was down, is not held against a later visitor."""


def _folder() -> Path:
    return settings.cache_dir() / "jobs"


class Board:
    def __init__(self, key: str) -> None:
        self._asked, self._stopped, self._lock = (
            _folder() / f"{key}.{kind}" for kind in ("asked", "stopped", "lock")
        )

    def ask(self, when: float) -> None:
        with suppress(OSError):
            if not self._asked.exists():
                settings.private_dir(_folder())
                self._asked.touch()
            os.utime(self._asked, (when, when))

    def last_asked(self) -> float | None:
        try:
            return self._asked.stat().st_mtime
        except OSError:
            return None

    def stop(self, reason: str = "") -> None:
        with suppress(OSError):
            settings.private_dir(_folder())
            self._stopped.write_text(reason, encoding="utf-8")

    def stopped(self) -> str | None:
        """None if it may run, empty if it was cancelled, and otherwise why it failed."""
        try:
            reason = self._stopped.read_text(encoding="utf-8", errors="replace")[:1000]
            return None if reason and time.time() - self._stopped.stat().st_mtime > _RETRY_SECONDS else reason
        except OSError:
            return None

    def reopen(self) -> None:
        _remove(self._stopped)

    def clear(self) -> None:
        _remove(self._asked, self._lock)

    def claim(self, held: ExitStack) -> bool:
        return _take(self._lock, held)


def take_place(kind: str, places: int, held: ExitStack) -> bool:
    return any(_take(_folder() / f"place-{kind}-{number}", held) for number in range(places))


def forget_old_jobs() -> None:
    with suppress(OSError):
        old = time.time() - _FORGET_SECONDS
        for path in _folder().glob("*.asked"):
            if path.stat().st_mtime < old:
                _remove(path.with_suffix(".lock"), path.with_suffix(".stopped"), path)


def _take(path: Path, held: ExitStack) -> bool:
    """False only if someone else is known to hold the lock."""
    from filelock import FileLock, Timeout

    try:
        settings.private_dir(path.parent)
        held.enter_context(FileLock(path, thread_local=False).acquire(blocking=False))
    except Timeout:
        return False
    except (OSError, NotImplementedError):
        pass
    return True


def _remove(*paths: Path) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()
