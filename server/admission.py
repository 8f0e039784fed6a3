"""What stands between a request and the engine. Every POST computes, and nothing else does.

Catchon compares an estimate of time and memory with the limits before anything is computed, for pages,
frames, exports, jobs and the API. A refusal gives the estimate and names the setting.

Each worker then has these queues. They are in memory, so they hold whatever happens to the disk. One that is
full, or a wait that is too long, answers 429, and the page tries again by itself.

| Queue | Holds | Run at once | One visitor's places |
|---|---|---|---|
| Everything | Each request that computes; `CATCHON_QUEUE` + 88 places | All, started in turn | 8 |
| Heavy work | Estimates from 0.5 s or 100 MB | 1 | 3 |
| Large animations | Batches of frames from such a run, so playing never waits behind heavy work | 4 | 4 |
| Large requests | Bodies over 1 MB | 4 | 4 |

Sliders on ordinary scenarios pass through the first alone, and 16 more threads are kept for files and the
health check. A visitor is a browser tab, so a class behind one address is 30 visitors. A tab's name can be
made up, so turns go round addresses first, and one address can hold four fifths of a queue at most. Identical
runs and identical batches of frames that arrive together are computed once.

A worker starts each request when the one before has ended, or has run for 30 ms. Long work pauses while there
are such requests: a sweep, a search in the background, or a request that has computed for 50 ms. On a crowded
server it gets about a tenth of the time, so it still ends.

A request that outlasts `CATCHON_TIMEOUT_SECONDS` is stopped with a message. If it is stuck in machine code
for twice that, gunicorn replaces its worker; waitress cannot. Memory is bounded by estimates alone: at worst
a worker runs five computations of `CATCHON_MAX_MEGABYTES` at once, so lower it on a small machine.
"""

import ipaddress
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import wraps
from typing import Any

from flask import Flask, g, request

from engine import limits, priority
from engine.limits import Busy
from engine.model import Cost
from server import bodies, warming
from server.config import Config
from server.watchdog import Watchdog

_ADDRESS_SHARE = 0.8  # a visitor's name can be made up, so no one address may take every place
_ABREAST = 3  # the most requests that assets/exchange.js has in flight during a drag
_LARGE_BODY_BYTES = 2**20  # past this it is an upload, and few are held in memory at once


@dataclass(eq=False)
class _Ticket:
    address: str
    visitor: str
    called: threading.Event = field(default_factory=threading.Event)


class FairQueue:
    """A bounded queue that is fair between addresses, and between the visitors at one address.

    `running` requests go at once, out of `places` that are held. One visitor may hold `share` places.
    """

    def __init__(self, work: str, *, running: int, places: int, share: int, timeout: float) -> None:
        self._work, self._running, self._places = work, running, places
        self._share, self._timeout = share, timeout
        self._tickets: list[_Ticket] = []
        self._served: dict[str | tuple[str, str], int] = {}
        self._turns = 0
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._tickets)

    @contextmanager
    def turn(self, address: str, visitor: str) -> Iterator[None]:
        ticket = _Ticket(address, visitor)
        try:
            with self._lock:
                self._join(ticket)
                self._call()
            if not ticket.called.wait(self._timeout):
                raise self._full()
            yield
        finally:
            with self._lock:
                self._leave(ticket)
                self._call()

    def _full(self) -> Busy:
        return Busy(f"The server is busy with other {self._work} (CATCHON_QUEUE). Try again in a moment.")

    def _join(self, ticket: _Ticket) -> None:
        neighbours = [each for each in self._tickets if each.address == ticket.address]
        if sum(each.visitor == ticket.visitor for each in neighbours) >= self._share:
            raise Busy(f"You have {self._share} {self._work} under way, which is one visitor's share.")
        if len(self._tickets) >= self._places or len(neighbours) >= self._places * _ADDRESS_SHARE:
            raise self._full()
        self._tickets.append(ticket)

    def _leave(self, ticket: _Ticket) -> None:
        self._tickets = [each for each in self._tickets if each is not ticket]
        present = {name for each in self._tickets for name in (each.address, (each.address, each.visitor))}
        self._served = {name: turn for name, turn in self._served.items() if name in present}

    def _call(self) -> None:
        """Start whoever has gone longest without a turn: first by address, and then by visitor."""
        waiting = [each for each in self._tickets if not each.called.is_set()]
        if waiting and len(self._tickets) - len(waiting) < self._running:
            ticket = min(waiting, key=self._last_served)
            self._turns += 1
            self._served[ticket.address] = self._served[ticket.address, ticket.visitor] = self._turns
            ticket.called.set()

    def _last_served(self, ticket: _Ticket) -> tuple[int, int]:
        return self._served.get(ticket.address, 0), self._served.get((ticket.address, ticket.visitor), 0)


class _Queues:
    def __init__(self, config: Config) -> None:
        def queue(work: str, running: int, share: int, places: int = config.queue) -> FairQueue:
            return FairQueue(work, running=running, places=places, share=share, timeout=config.wait_seconds)

        self.everything = queue("requests", running=config.places, share=8, places=config.places)
        self.heavy = queue("long computations", running=1, share=_ABREAST)
        self.uploads = queue("large requests", running=4, share=4)
        self.playing = queue("animations", running=4, share=4)
        self.watchdog = Watchdog(config.timeout_seconds)


class Visit:
    """One request. The turns that it takes are held until it has its answer."""

    def __init__(self, queues: _Queues, held: ExitStack) -> None:
        self._queues, self._held = queues, held
        self._taken: list[FairQueue] = []
        self._began = time.thread_time()
        self._address = _network(request.remote_addr or "")
        # A class shares one address, so each browser tab sends a random name.
        self.name = f"{self._address} {request.headers.get('X-Catchon-Visitor', '')[:64]}"

    def join(self, queue: FairQueue) -> None:
        if queue not in self._taken:
            priority.step_aside()
            with self._queues.watchdog.paused():
                self._held.enter_context(queue.turn(self._address, self.name))
            self._taken.append(queue)

    def wait_for_turn(self, cost: Cost) -> None:
        # Many light pieces, or one wrong estimate, also make a request heavy.
        if limits.is_heavy(cost) or time.thread_time() - self._began > 2 * limits.HEAVY.seconds:
            self.join(self._queues.heavy)

    def wait_to_play(self, cost: Cost) -> None:
        """A batch of frames is short however long its run is, so it never waits behind heavy work.

        Yet a batch can need a large run's memory, or a long seek, so only a few go at once.
        """
        if limits.is_heavy(cost):
            self.join(self._queues.playing)


def guard(server: Flask, config: Config) -> None:
    """Put every route that takes a POST behind the limits. Call it once the routes are in place."""
    queues = _Queues(config)
    posted = {rule.endpoint for rule in server.url_map.iter_rules() if "POST" in (rule.methods or ())}
    for endpoint in posted:
        server.view_functions[endpoint] = _guarded(server.view_functions[endpoint], queues, config)


def _guarded(view: Callable[..., Any], queues: _Queues, config: Config) -> Callable[..., Any]:
    @wraps(view)
    def answer(**parts: Any) -> Any:
        bodies.check_length(request, config.body_bytes)
        with ExitStack() as held:
            g.visit = visit = Visit(queues, held)
            visit.join(queues.everything)
            if request.content_length is None or request.content_length > _LARGE_BODY_BYTES:
                visit.join(queues.uploads)
            bodies.read(request, config.body_bytes)
            held.callback(limits.current_request.reset, limits.current_request.set(visit))
            held.enter_context(priority.quick_turn())
            with queues.watchdog.watching(replaceable="gunicorn.socket" in request.environ):
                return warming.with_kernels(lambda: view(**parts))

    return answer


def _network(address: str) -> str:
    """One IPv6 machine can use any address in its /64."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address[:64]
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))
