"""A published figure, as the numbers needed to draw it again."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from engine import cache
from engine.arrays import Array
from engine.links import write_link
from engine.papers.store import Piece
from engine.parameters import Values
from engine.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Exhibit:
    number: str
    """The source's number for it, such as "3a"."""
    title: str
    caption: str
    kind: str
    """Names the way it is drawn."""
    scenario: Scenario
    measure: Callable[[Scenario], Mapping[str, ArrayLike]] = lambda scenario: {}
    view: Values = field(default_factory=dict)
    trials: Callable[[Scenario], Sequence[Piece]] = lambda scenario: ()
    source: str = ""

    @property
    def name(self) -> str:
        return f"{self.source}-figure-{self.number.replace('.', '-')}"

    @property
    def link(self) -> str:
        return write_link(self.scenario, self.view)

    @property
    def variants(self) -> dict[str, Scenario]:
        return {"": self.scenario}

    @cached_property
    def pieces(self) -> dict[str, Piece]:
        def compute() -> bytes:
            found = self.measure(self.scenario)
            return cache.pack(None, {name: np.asarray(values, np.float32) for name, values in found.items()})

        return {"": Piece((self.name,), compute)}

    def arrays(self) -> dict[str, Array]:
        return cache.unpack(self.pieces[""].get())[1]
