"""Who goes first in a server's process: quick requests one at a time, and long work in the gaps between them.

Threads that run Python at once pass the GIL to and fro, which costs each of them time. The system's own
priorities cannot help: a thread of low priority is put aside while it holds the GIL, and stops all the rest.
Every wait here is bounded, so nothing can deadlock or starve. On a quiet server, nothing waits.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

_ALONE_SECONDS = 0.03  # how long a request has the process to itself, before the next joins it
_QUICK_SECONDS = 0.05  # of computing, after which a request is long work
_FAVOURED_SECONDS = 0.25  # on the clock, after which nothing pauses for it: it may be waiting for long work
_PATIENCE_SECONDS = 0.1  # for which the first in line of the long work waits for a gap, after a whole stint
_MOST_STINTS = 5  # that are charged for one, where a kernel has run on past its end
_STINT_SECONDS = 0.01  # of computing, which long work gets for each wait
_POLL_SECONDS = 0.003
# When requests take this share of a worker's time, the other workers need whatever cores it leaves free.
_CROWDED, _MEMORY_SECONDS = 0.3, 1.0


@dataclass(eq=False)
class _Turn:
    began: float
    over: threading.Event = field(default_factory=threading.Event)


class _Own(threading.local):
    turn: _Turn | None = None
    spared_until = 0.0
    """On the thread's processor clock."""


class _Load:
    """The share of recent time that requests have taken. A count lost to a race does no harm."""

    def __init__(self) -> None:
        self._share, self._counted = 0.0, time.monotonic()

    @property
    def share(self) -> float:
        return self._share * math.exp((self._counted - time.monotonic()) / _MEMORY_SECONDS)

    def add(self, seconds: float) -> None:
        self._share, self._counted = self.share + seconds / _MEMORY_SECONDS, time.monotonic()


_own, _load = _Own(), _Load()
_turns: list[_Turn] = []  # of the requests that are running, in the order of their starts
_quick_line, _long_line = threading.Lock(), threading.Lock()


@contextmanager
def quick_turn() -> Iterator[None]:
    """Answer a request once the one before it has ended, or has had its time alone."""
    try:
        with _quick_line:
            for before in _turns[-1:]:
                before.over.wait(before.began + _ALONE_SECONDS - time.monotonic())
            _own.turn = _Turn(time.monotonic())
            _turns.append(_own.turn)
        _own.spared_until = time.thread_time() + _QUICK_SECONDS
        yield
    finally:
        step_aside()


def step_aside() -> None:
    """End this thread's turn, if it has one. Call it before waiting for other work."""
    turn, _own.turn = _own.turn, None
    if turn:
        _turns.remove(turn)
        turn.over.set()
        _load.add(min(time.monotonic() - turn.began, _ALONE_SECONDS))


def give_way() -> None:
    """Pause long work while there are quick requests. Those that have paused go on one by one."""
    if not _is_busy() or time.thread_time() < _own.spared_until:
        return
    step_aside()
    if not _is_busy():  # it was this request's own turn
        return
    stints = min(1 + (time.thread_time() - _own.spared_until) / _STINT_SECONDS, _MOST_STINTS)
    with _long_line:
        deadline = time.monotonic() + stints * _PATIENCE_SECONDS
        time.sleep(_POLL_SECONDS)
        while _is_busy() and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
    _own.spared_until = time.thread_time() + _STINT_SECONDS


def _is_busy() -> bool:
    if _quick_line.locked() or _load.share > _CROWDED:
        return True
    latest = _turns[-1:]
    return bool(latest and time.monotonic() < latest[0].began + _FAVOURED_SECONDS)
