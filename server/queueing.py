"""A bounded queue that is fair between addresses, and between the visitors at one address."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from engine.limits import Busy

# A visitor's name can be made up, so no one address may take every place.
_ADDRESS_SHARE = 0.8


@dataclass(eq=False)
class _Ticket:
    address: str
    visitor: str
    called: threading.Event = field(default_factory=threading.Event)


class FairQueue:
    """`running` requests go at once, out of `places` that are held. One visitor may hold `share` places."""

    def __init__(self, work: str, *, running: int, places: int, share: int, patience: float) -> None:
        self._work, self._running, self._places = work, running, places
        self._share, self._patience = share, patience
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
            if not ticket.called.wait(self._patience):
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
