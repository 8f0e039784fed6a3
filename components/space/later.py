"""What takes whole runs in space to find. The animation never waits for it, and nor does a slider."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from components.events import Event
from components.ode.many_runs import Failure as Failure, ManyRuns
from components.tree import Node
from components.view import View
from engine import Scenario
from engine.fields import as_analysed
from engine.model import Cost

Found = TypeVar("Found")


class Later(ManyRuns[Found]):
    """An analysis of `variant(scenario)`, which is not made again for another probe or number of frames."""

    def __init__(
        self,
        name: str,
        compute: Callable[[Scenario], Found],
        cost: Callable[[Scenario], Cost],
        what: str,
        variant: Callable[[Scenario], Scenario] = lambda scenario: scenario,
    ) -> None:
        super().__init__(name, compute, cost, what)
        self._variant = variant

    def known(self, view: View) -> Found | Failure | None:
        return super().known(self._asked(view))

    def timer(self, view: View, found: Found | Failure | None) -> Node:
        return super().timer(self._asked(view), found)

    def _ask(self, view: View, event: Event) -> View:
        return replace(view, memory=super()._ask(self._asked(view), event).memory)

    def _asked(self, view: View) -> View:
        return replace(view, held=as_analysed(self._variant(view.scenario)))
