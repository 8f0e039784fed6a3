"""Stops a request that runs far past its estimate."""

import ctypes
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_POLL_SECONDS = 0.25
_DRAIN_SECONDS = 5  # for a doomed worker's quick requests to finish
_log = logging.getLogger("catchon")


class Overdue(Exception):
    """Raised inside a request's thread when its time is up."""


class Watchdog:
    """Python is interrupted. Machine code cannot be, so if it overruns twice over, its worker is replaced."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._began: dict[int, float] = {}
        self._interrupted: set[int] = set()
        self._lock = threading.Lock()
        self._process = 0
        self._replaceable = False

    @contextmanager
    def watching(self, *, replaceable: bool) -> Iterator[None]:
        """`replaceable` says that something will start another process if this one ends."""
        thread = threading.get_ident()
        with self._lock:
            if self._process != os.getpid():  # threads do not survive a fork
                self._process, self._replaceable = os.getpid(), replaceable
                threading.Thread(target=self._monitor, name="watchdog", daemon=True).start()
            self._began[thread] = time.monotonic()
        try:
            yield
        finally:
            with self._lock:
                self._began.pop(thread, None)
                if thread in self._interrupted:
                    self._interrupted.remove(thread)
                    _interrupt(thread, None)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Time in a queue is not held against a request."""
        thread, now = threading.get_ident(), time.monotonic()
        with self._lock:
            began = self._began.pop(thread, None)
        try:
            yield
        finally:
            if began is not None:
                with self._lock:
                    self._began[thread] = began + time.monotonic() - now

    def _monitor(self) -> None:
        while True:
            time.sleep(_POLL_SECONDS)
            with self._lock:
                taken = {thread: time.monotonic() - began for thread, began in self._began.items()}
                for thread, seconds in taken.items():
                    if seconds > self._seconds and thread not in self._interrupted:
                        self._interrupted.add(thread)
                        _interrupt(thread, Overdue)
            if self._replaceable and max(taken.values(), default=0) > 2 * self._seconds + 1:
                _replace_worker()


def _interrupt(thread: int, error: type[Exception] | None) -> None:
    """Raise an error in a thread at its next line of Python, or with None withdraw one."""
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), error and ctypes.py_object(error))


def _replace_worker() -> None:
    _log.error("a request could not be stopped (CATCHON_TIMEOUT_SECONDS), so its worker is being replaced")
    os.kill(os.getpid(), signal.SIGTERM)  # the worker takes no more requests
    time.sleep(_DRAIN_SECONDS)
    sys.stderr.flush()
    os._exit(1)
