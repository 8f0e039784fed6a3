"""Stopping long work from outside. A thread cannot be killed, so a run asks now and then whether to go on."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from engine.errors import LimitError
from engine.priority import give_way

_unwanted: ContextVar[Callable[[], bool] | None] = ContextVar("unwanted", default=None)


class Stopped(BaseException):
    """The work is no longer wanted. Like KeyboardInterrupt, it is not a failure of the run."""


@contextmanager
def stop_when(unwanted: Callable[[], bool]) -> Iterator[None]:
    token = _unwanted.set(unwanted)
    try:
        yield
    finally:
        _unwanted.reset(token)


@contextmanager
def time_limit(seconds: float, message: str) -> Iterator[None]:
    """Raise LimitError after so much computing. No estimate can foresee the steps that equations need."""
    outer, end = _unwanted.get(), time.thread_time() + seconds

    def unwanted() -> bool:
        if time.thread_time() > end:
            raise LimitError(message)
        return outer is not None and outer()

    with stop_when(unwanted):
        yield


def stop_if_asked() -> None:
    """A long run calls this between kernel calls, after each 40 ms or so of computing.

    It is also where a server's long work pauses for quick requests, so that can be a second on the clock.
    """
    give_way()
    unwanted = _unwanted.get()
    if unwanted is not None and unwanted():
        raise Stopped
