"""gunicorn's threaded worker, made to share visitors evenly.

A browser keeps its connection, and so its worker. Left alone, whichever worker wakes first takes the
connection, and one of two gets about two thirds of a class.
"""

import mmap
import socket
import time

from gunicorn.workers.gthread import ThreadWorker

_HEAD_START_SECONDS = 0.003  # for a worker with fewer connections. If it is stuck, no more is lost than this
_ALIVE_SECONDS = 2  # a worker reports at least once a second
_ROWS = 128  # twice the most workers. Two that come to share a row only spread visitors less evenly

# The arbiter imports this before it forks, so every worker sees the same memory.
_connections, _reported = (memoryview(mmap.mmap(-1, 8 * _ROWS)).cast("d") for _ in range(2))


class EvenWorker(ThreadWorker):  # type: ignore[misc]
    def notify(self) -> None:
        """gunicorn calls this each time round its loop."""
        super().notify()
        _connections[self.age % _ROWS], _reported[self.age % _ROWS] = self.nr_conns, time.monotonic()

    def accept(self, listener: socket.socket) -> None:
        lately = time.monotonic() - _ALIVE_SECONDS
        workers = zip(_connections, _reported, strict=True)
        if any(reported > lately and count < self.nr_conns - 1 for count, reported in workers):
            time.sleep(_HEAD_START_SECONDS)
        super().accept(listener)
