"""Where chunks are computed, and the one loop that feeds a pool and puts its chunks in order."""

import os
import queue
import sys
import threading
from collections.abc import Callable, Generator
from contextlib import suppress
from typing import Protocol

from engine import settings
from engine.stopping import Stopped, stop_if_asked, stop_when
from engine.sweep.chunks import Chunk, compute, keep, kept
from engine.sweep.cluster import ClusterPool
from engine.sweep.plan import Plan

_LOOK_SECONDS = 0.1
_AHEAD = 16
"""Finished chunks, for each thread, that may wait in memory behind a slow one."""
_NICENESS = 10


class Pool(Protocol):
    @property
    def threads(self) -> int:
        """How many chunks it computes at once."""

    def submit(self, number: int) -> None: ...

    def take(self, patience: float) -> Chunk | None:
        """Any finished chunk, if there is one within so many seconds."""

    def close(self) -> None:
        """Stop computing."""


class ThreadPool:
    """Its threads are daemons: the standard pool's would hold up a process that is told to end."""

    def __init__(self, plan: Plan, threads: int, *, polite: bool = False) -> None:
        self._plan, self._polite, self._closed = plan, polite, threading.Event()
        self._waiting: queue.SimpleQueue[int | None] = queue.SimpleQueue()
        self._finished: queue.SimpleQueue[Chunk | Exception] = queue.SimpleQueue()
        self._threads = [
            threading.Thread(target=self._work, name="sweep", daemon=True)
            for _ in range(min(threads, plan.chunks))
        ]
        for thread in self._threads:
            thread.start()

    @property
    def threads(self) -> int:
        return len(self._threads)

    def submit(self, number: int) -> None:
        self._waiting.put(number)

    def take(self, patience: float) -> Chunk | None:
        try:
            chunk = self._finished.get(timeout=patience)
        except queue.Empty:
            return None
        if isinstance(chunk, Exception):
            raise chunk
        return chunk

    def close(self) -> None:
        self._closed.set()
        for _ in self._threads:
            self._waiting.put(None)
        for thread in self._threads:
            thread.join(1 / len(self._threads))

    def _work(self) -> None:
        if self._polite and sys.platform == "linux":  # elsewhere a priority belongs to the whole process
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _NICENESS)
        with suppress(Stopped), stop_when(self._closed.is_set):
            while (number := self._waiting.get()) is not None:
                try:
                    self._finished.put(compute(self._plan, number))
                except Exception as error:
                    self._finished.put(error)


def open_pool(plan: Plan, scheduler: str | None, threads: int | None, *, polite: bool = False) -> Pool:
    if scheduler is None:
        return ThreadPool(plan, threads or settings.cores(), polite=polite)
    return ClusterPool(plan, scheduler)


def in_order(
    plan: Plan,
    pool: Pool,
    *,
    found: Callable[[Plan, int], Chunk | None] = kept,
    finished: Callable[[Plan, Chunk], None] = keep,
    arrived: Callable[[Chunk, bool], None] = lambda chunk, computed: None,
) -> Generator[Chunk, None, None]:
    """Every chunk in turn, computing those that are not `found`. Only a few are ever in memory."""
    ready: dict[int, Chunk] = {}
    asked = busy = 0
    for due in range(plan.chunks):
        while True:
            stop_if_asked()
            threads = pool.threads
            while asked < min(plan.chunks, due + _AHEAD * threads) and busy < 3 * threads:
                if chunk := found(plan, asked):
                    ready[asked] = chunk
                    arrived(chunk, False)
                else:
                    pool.submit(asked)
                    busy += 1
                asked += 1
            if due in ready:
                break
            if chunk := pool.take(_LOOK_SECONDS):
                ready[chunk.number] = chunk
                busy -= 1
                finished(plan, chunk)
                arrived(chunk, True)
        yield ready.pop(due)
