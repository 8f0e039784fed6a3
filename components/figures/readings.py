"""What can be plotted from a model's equations, with the axis and the words that suit each."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from components.figures.plot import axis
from engine.arrays import Floats
from engine.declaration import Feature
from engine.equations import System
from engine.formatting import FINE_STEPS, percent, round_span, significant
from engine.ode import EquationModel, OdeModel


@dataclass(frozen=True)
class Reading:
    """A state, a named formula, or a sum of them."""

    system: System
    names: tuple[str, ...]
    label: str = ""
    whole: float | None = None
    """The population that it is a part of, if any. With 1, it is a share."""

    @property
    def formula(self) -> str:
        return " + ".join(self.names)

    @property
    def words(self) -> str:
        """For an axis or a menu."""
        return f"{self.formula}, {self.label}" if self.label not in ("", self.formula) else self.formula

    @property
    def is_share(self) -> bool:
        return self.whole == 1

    def of(self, states: Floats, vectors: Floats) -> Floats:
        """Its value at one of the system's states, or at rows of them."""
        table = self.system.table(states, vectors) if states.size else {}
        if table.keys() >= set(self.names):
            return np.asarray(sum(table[name] for name in self.names))
        return self.system.read(self.formula, states, vectors)

    def at(self, state: Mapping[str, float], vector: Floats) -> float:
        """Its value at a state that is given by name, as an equilibrium's is."""
        if state.keys() >= set(self.names):
            return float(sum(state[name] for name in self.names))
        return float(self.of(np.array([state[name] for name in self.system.states]), vector))

    def span(self, levels: Floats) -> tuple[float, float]:
        """A closed population, if these levels can be seen in it, and else round ends about them."""
        low, high = round_span(levels[np.isfinite(levels)], FINE_STEPS)
        if self.whole is None or low < 0 or _highest(levels) > self.whole * (1 + 1e-6):
            return low, high
        in_full = self.system.domain.confined and high >= 0.1 * self.whole
        return 0, self.whole if in_full else min(high, self.whole)

    def axis(self, span: Sequence[float], margin: float = 0.03, words: str | None = None) -> dict[str, Any]:
        """It runs a little past both ends, where a branch or a nullcline often lies."""
        room = margin * (span[1] - span[0])
        title, ends = self.words if words is None else words, (span[0] - room, span[1] + room)
        return axis(title, ends, share=self.is_share)

    def text(self, level: float) -> str:
        if not math.isfinite(level):
            return "undefined"
        if self.is_share and -1e-9 <= level <= 1 + 1e-9:
            return percent(min(max(0.0, level), 1), 1)
        return significant(level + 0.0)


def _highest(levels: Floats) -> float:
    return float(np.fmax.reduce(levels, axis=None, initial=0))


@lru_cache(maxsize=32)
def quantities(model: EquationModel, system: System | None = None) -> Mapping[str, Reading]:
    """Every state, then any rest, then the named formulas. `system` is the model's, or a `varying` of it."""
    system = system or model.system
    definition, found = system.definition, {}
    pool = {each.name for each in definition.variables if each.pooled} | {definition.rest}
    for each in definition.reported or definition.variables:
        whole = definition.total if each.name in pool else 1 if (each.low, each.high) == (0, 1) else None
        found[each.name] = Reading(system, (each.name,), each.label, whole)
    if isinstance(model, OdeModel):
        if definition.rest and definition.rest not in found:
            rest = definition.rest
            found[rest] = Reading(system, (rest,), model.compartments[rest], definition.total)
        for name, label in model.quantities.items():
            found.setdefault(name, Reading(system, (name,), label))
    return found


def watched(model: OdeModel, system: System | None = None) -> Reading:
    parts = [quantities(model, system)[name] for name in model.prevalence]
    if len(parts) == 1:
        return parts[0]
    definition = parts[0].system.definition
    pool = {each.name for each in definition.variables if each.pooled} | {definition.rest}
    whole = definition.total if pool >= set(model.prevalence) else None
    return Reading(parts[0].system, model.prevalence, model.subject, whole)


@lru_cache(maxsize=32)
def readings(model: EquationModel, system: System | None = None) -> Mapping[str, Reading]:
    """The watched quantity and then every other that a state decides, by their names in links."""
    first = [watched(model, system)] if isinstance(model, OdeModel) and model.has(Feature.WELL_MIXED) else []
    every, definition = (*first, *quantities(model, system).values()), model.definition
    timeless = (each for each in every if not definition.uses_time(map(definition.meaning, each.names)))
    return {"+".join(each.names): each for each in timeless}
