"""The one place that decides whether work is too large. The command line and Python are not limited."""

from contextvars import ContextVar
from typing import Protocol

from engine import settings
from engine.errors import LimitError
from engine.model import Cost, model_of
from engine.scenario import Scenario
from engine.time_units import SECONDS

HEAVY = Cost(seconds=0.5, megabytes=100)
"""Work that reaches either figure takes its turn in a server's queue."""


class Busy(Exception):
    """There is no room now, so ask again soon. It is no CatchonError, so pages let it pass."""


class QueuedRequest(Protocol):
    """The request that a server's thread is answering."""

    name: str

    def wait_for_turn(self, cost: Cost) -> None: ...


current_request: ContextVar[QueuedRequest | None] = ContextVar("current_request", default=None)


def estimate(scenario: Scenario) -> Cost:
    """The time and memory that a run will take, found without running it."""
    return model_of(scenario).cost(scenario)


def allowance() -> Cost:
    """The most that one request may take."""
    return Cost(settings.number("MAX_SECONDS", 60), settings.number("MAX_MEGABYTES", 500))


def check(cost: Cost, what: str = "This run") -> None:
    """Refuse work that is past the server's limits."""
    most = allowance()
    remedy = "Make it smaller, or run it with the catchon command."
    if not cost.seconds <= most.seconds:
        raise LimitError(
            f"{what} would take about {duration(cost.seconds)}, "
            f"and the limit here is {duration(most.seconds)} (CATCHON_MAX_SECONDS). {remedy}"
        )
    if not cost.megabytes <= most.megabytes:
        raise LimitError(
            f"{what} would need about {cost.megabytes:,.0f} MB, "
            f"and the limit here is {most.megabytes:,.0f} MB (CATCHON_MAX_MEGABYTES). {remedy}"
        )


def admit(cost: Cost, what: str = "This run") -> None:
    """Call before computing: `check`, and then, in a server, wait for a turn if the work is heavy.

    Do not call it inside `cache.fetch`: the request that has the turn may be waiting for that key.
    """
    check(cost, what)
    if request := current_request.get():
        request.wait_for_turn(cost)


def is_heavy(cost: Cost) -> bool:
    return cost.seconds >= HEAVY.seconds or cost.megabytes >= HEAVY.megabytes


def visitor() -> str:
    """An opaque name for the browser tab that is asking. It is empty outside a request."""
    request = current_request.get()
    return request.name if request else ""


def duration(seconds: float) -> str:
    """A length of time in round words."""
    for unit in ("years", "days", "hours", "minutes"):
        if (count := seconds / SECONDS[unit]) >= 2:
            return f"{count:,.0f} {unit}" if count < 1e9 else f"{count:.1g} {unit}"
    return f"{seconds:.0f} seconds" if seconds >= 2 else f"{seconds:.2g} s"
