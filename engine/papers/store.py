"""The report's tasks, each computed once.

The disk cache shares them between processes. They are small, so this process holds them too: a report that
is built over many requests must finish even if the disk keeps nothing.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from engine import cache
from engine.lazy import cached_property
from engine.scenario import Scenario

_held: dict[str, bytes] = {}


@dataclass(frozen=True, eq=False)
class Task:
    """A bounded amount of work. `name` must say all that decides its bytes."""

    name: tuple[str, ...]
    compute: Callable[[], bytes]

    @cached_property
    def key(self) -> str:
        return cache.key("papers", *self.name)

    @property
    def ready(self) -> bool:
        if self.key not in _held and (stored := cache.get(self.key)) is not None:
            _held[self.key] = stored
        return self.key in _held

    def get(self) -> bytes:
        if self.key not in _held:
            _held[self.key] = cache.fetch(self.key, self.compute)
        return _held[self.key]

    def value(self) -> Any:
        return json.loads(self.get())


def run_task(measure: Callable[[Scenario], Any], scenario: Scenario) -> Task:
    """A named function of one run, whose answer JSON can spell. Claims that want the same one share it."""
    return Task((measure.__name__, scenario.digest), lambda: json.dumps(measure(scenario)).encode())
