"""Interventions, and the one place that works out when they act and by how much."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from engine.arrays import Floats
from engine.errors import InputError, quoted
from engine.parameters import as_text, spelling_hint
from engine.validation import Validated


class Intervention(Validated):
    """Multiplies a parameter by `factor` for start ≤ t < end.

    Raises:
        InputError: A number is negative or not finite, or it does not end after it starts.
    """

    parameter: str
    """The name of one of the model's `changeable` parameters."""
    factor: float = Field(ge=0)
    """At least 0. The factors of interventions that overlap multiply."""
    start: float = Field(ge=0)
    """When it begins, in the model's unit of time."""
    end: float
    """When it ends."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end <= self.start:
            raise InputError(
                f"The intervention on {quoted(self.parameter)} must end after it starts; "
                f"it has start {as_text(self.start)} and end {as_text(self.end)}."
            )
        return self


def read_intervention(text: str) -> Intervention:
    """From PARAMETER:FACTOR:START:END, as links and lessons spell one."""
    if text.count(":") != 3:
        raise InputError("it must be parameter:factor:start:end.")
    fields: dict[str, Any] = dict(zip(Intervention.model_fields, text.split(":"), strict=True))
    for name in ("factor", "start", "end"):
        if "," in fields[name] and (hint := spelling_hint(fields[name])):
            raise InputError(f"its {name} is {quoted(fields[name])}.{hint}")
    return Intervention(**fields)


@dataclass(frozen=True)
class Schedule:
    """Interventions as a step function of time. Overlapping factors multiply."""

    interventions: Sequence[Intervention]

    @property
    def edges(self) -> list[float]:
        """Time 0, and every later time at which an intervention starts or ends. Each begins a piece."""
        return sorted({0.0, *(edge for each in self.interventions for edge in (each.start, each.end))})

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(each.parameter for each in self.interventions))

    def factors(self, name: str, time: float) -> list[float]:
        """The factors that act on a parameter at a time."""
        own = (each for each in self.interventions if each.parameter == name)
        return [each.factor for each in own if each.start <= time < each.end]

    def multipliers(self, names: Sequence[str]) -> Floats:
        """What each parameter is multiplied by from each edge on, shaped (piece, parameter)."""
        edges = self.edges
        table = np.ones((len(edges), len(names)))
        for name in self.parameters:
            if name in names:
                table[:, names.index(name)] = [math.prod(self.factors(name, edge)) for edge in edges]
        return table
