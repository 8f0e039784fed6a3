"""Stopping long work from outside. A thread cannot be killed, so a run asks now and then whether to go on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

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


def stop_if_asked() -> None:
    """A long run calls this between kernel calls, after each 40 ms or so of computing.

    A server's sweeps run at low priority, so on a busy machine that can be a second on the clock.
    """
    unwanted = _unwanted.get()
    if unwanted is not None and unwanted():
        raise Stopped
