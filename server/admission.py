"""What stands between a request and the engine. Every POST computes, and nothing else does.

Each worker has its own queues, in memory, so they hold whatever happens to the disk.
"""

import ipaddress
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import wraps
from typing import Any

from flask import Flask, g, request

from engine import limits
from engine.model import Cost
from server import bodies, warming
from server.config import Config
from server.queueing import FairQueue
from server.watchdog import Watchdog

_CALLBACK = "/_dash-update-component"
_LARGE_BODY_BYTES = 2**20


class _Queues:
    def __init__(self, config: Config) -> None:
        def queue(work: str, running: int, share: int, places: int = config.queue) -> FairQueue:
            return FairQueue(work, running=running, places=places, share=share, patience=config.wait_seconds)

        self.everything = queue("requests", config.places, 8, config.places)
        self.heavy = queue("long computations", 1, 2)
        self.uploads = queue("large requests", 4, 4)
        self.playing = queue("animations", 4, 4)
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
        if not any(queue is each for each in self._taken):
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
            if request.path == _CALLBACK:
                bodies.check_callback(request.get_json(silent=True))
            if not _opens_home():
                warming.wait()
            held.callback(limits.asker.reset, limits.asker.set(visit))
            with queues.watchdog.watching(replaceable="gunicorn.socket" in request.environ):
                return view(**parts)

    return answer


def _opens_home() -> bool:
    """The home page uses no kernel, so it need not wait for them."""
    match request.path == _CALLBACK and request.get_json()["inputs"][0].get("value"):
        case {"link": "/" | "", **rest}:
            return rest.get("state") is None
    return False


def _network(address: str) -> str:
    """One IPv6 machine can use any address in its /64."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address[:64]
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))
