"""What takes whole runs to find, made in the background so that neither a slider nor the animation waits."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from components.controls import poll
from components.events import Event
from components.ode.background import POLL_SECONDS, Background
from components.tree import Node, html
from components.view import Handler, View
from engine import CatchonError, LimitError, Scenario
from engine.limits import admit, check
from engine.model import Cost

_AT_ONCE_SECONDS = 0.02  # quicker work is done while the page is drawn

Found = TypeVar("Found")


@dataclass(frozen=True)
class Failure:
    message: str


class ManyRuns(Generic[Found]):
    """One kind of result. A tab that shows it holds its `timer`, and has its `events`.

    `what` begins a refusal, and `remedy` ends it.
    """

    def __init__(
        self,
        name: str,
        compute: Callable[[Scenario], Found],
        cost: Callable[[Scenario], Cost],
        what: str,
        remedy: str = "",
    ) -> None:
        self._name, self._compute, self._cost, self._what = name, compute, cost, what
        self._remedy = remedy
        self._jobs = Background[Found | Failure](what)
        self.events: dict[str, Handler] = {name: self._ask}

    def known(self, view: View) -> Found | Failure | None:
        """None while it is still to come."""
        scenario, (asked, answered) = view.scenario, self._remembered(view)
        if asked != scenario.digest:
            self._jobs.abandon(asked)
        if found := self._jobs.finished(scenario.digest):
            return found
        cost = self._cost(scenario)
        try:
            check(cost, self._what)
        except LimitError as error:
            return Failure(f"{error} {self._remedy}".rstrip())
        if cost.seconds > _AT_ONCE_SECONDS and not (answered and asked == scenario.digest):
            return None
        admit(cost, self._what)  # if another worker answered, it is in the cache that they share
        return self._attempt(scenario)

    def timer(self, view: View, found: Found | Failure | None) -> Node:
        """Each set of values gets a new timer, so that none fires during a drag."""
        waiting = poll(f"{self._name}-{view.scenario.digest[:16]}", POLL_SECONDS, self._name)
        return html.Div(waiting if found is None else None, id=f"{self._name}-timer", hidden=True)

    def _remembered(self, view: View) -> tuple[object, object]:
        held = view.memory.get(self._name)
        return (held[0], held[1]) if isinstance(held, list) and len(held) == 2 else (None, False)

    def _attempt(self, scenario: Scenario) -> Found | Failure:
        try:
            return self._compute(scenario)
        except CatchonError as error:
            return Failure(str(error))

    def _ask(self, view: View, event: Event) -> View:
        scenario, failed = view.scenario, Failure(f"{self._what} failed. Try other values.")
        found = self._jobs.ask(scenario.digest, lambda: self._attempt(scenario), failed, self._cost(scenario))
        answered = found is not None and not isinstance(found, Failure)
        return view.remembering(**{self._name: [scenario.digest, answered]})
