"""Work that a page shows when it is ready, so that no slider waits for it.

A page is drawn without it, and with a timer. Once the values have stood still, the timer's event starts the
work, and the page is drawn again until it is done. Work that no page asks after is stopped.
"""

import hashlib
import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from engine.limits import admit
from engine.model import Cost
from engine.priority import step_aside
from engine.stopping import Stopped, stop_when

POLL_SECONDS = 0.12
WAIT_SECONDS = 0.05  # the longest that a request waits, and so the longest that a slider can
_ABANDONED_SECONDS = 3.0
_MOST_KEPT = 12
_log = logging.getLogger("catchon")

Found = TypeVar("Found")


@dataclass
class _Job(Generic[Found]):
    asked: float
    done: threading.Event = field(default_factory=threading.Event)
    result: Found | None = None


class Background(Generic[Found]):
    """One kind of work, done one job at a time to leave room for requests. `what` begins a refusal."""

    def __init__(self, what: str) -> None:
        self._what, self._jobs = what, OrderedDict[str, _Job[Found]]()
        self._listing, self._turn = threading.Lock(), threading.Lock()

    def finished(self, key: object) -> Found | None:
        """The result, if this process has it."""
        job = self._jobs.get(key) if isinstance(key, str) else None
        return job.result if job else None

    def abandon(self, key: object) -> None:
        if isinstance(key, str) and (job := self._jobs.get(key)):
            job.asked = -float("inf")

    def ask(
        self, key: str, work: Callable[[], Found], failed: Found, cost: Cost, seconds: float = WAIT_SECONDS
    ) -> Found | None:
        """Start the work or keep it going, and wait a moment for it. `failed` is the result if it raises."""
        if key not in self._jobs:
            admit(cost, self._what)
        with self._listing:
            if key not in self._jobs:
                job = self._jobs[key] = _Job(time.monotonic() + seconds)
                threading.Thread(target=self._run, args=(key, job, work, failed), daemon=True).start()
            self._jobs.move_to_end(key)
            job = self._jobs[key]
            while len(self._jobs) > _MOST_KEPT:
                self._jobs.popitem(last=False)[1].asked = -float("inf")
        job.asked = time.monotonic() + seconds
        step_aside()
        job.done.wait(seconds)
        return job.result

    def _run(self, key: str, job: _Job[Found], work: Callable[[], Found], failed: Found) -> None:
        def unwanted() -> bool:
            return time.monotonic() - job.asked > _ABANDONED_SECONDS

        try:
            with self._turn, stop_when(unwanted), suppress(Stopped):
                job.result = work()
        except Exception:  # the rest of the page can still be shown
            _log.exception("%s failed", self._what)
            job.result = failed
        if job.result is None:
            with self._listing:
                self._jobs.pop(key, None)
        job.done.set()


def key_from(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
