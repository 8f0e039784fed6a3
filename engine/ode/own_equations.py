"""What follows from a model's text alone, whatever a scenario's values: its starts, laws and parameters."""

from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.equations.conservation import (
    Law,
    conservation_laws,
    empties_gently,
    population_of,
)
from engine.equations.definition import Definition
from engine.equations.expressions import evaluate, names_in
from engine.equations.scope import START
from engine.equations.system import system_for
from engine.equations.text import HORIZON, read_text
from engine.lazy import cached_property
from engine.ode import sliders
from engine.ode.model import table_of
from engine.parameters import Parameter, Values

_ROUND_OFF = 1e-12  # of the largest start, in one that is what the others leave over


class OwnEquations:
    def __init__(self, text: str) -> None:
        self.written = written = read_text(text)
        self.whole = whole = written.definition
        self.parameters = tuple(x for x in written.constants if x != HORIZON and not x.startswith(START))
        self.start_names = tuple(START + name for name in whole.states)
        self.starts = [whole.meaning(name) for name in self.start_names]
        self.in_starts = names_in(self.starts)
        self.read = tuple(name for name in (*self.start_names, HORIZON) if name in written.mentioned)
        """The starts, and the run's length, that formulas use."""
        self.source = next((flow.source for flow in whole.flows if flow.source and flow.target), "")
        self.deciding = (*sorted(self.in_starts), *[HORIZON] * (HORIZON in self.read))
        self._last: tuple[list[float], Floats] | None = None

    @cached_property
    def dynamics(self) -> Definition:
        formulas = {name: each for name, each in self.whole.formulas.items() if not name.startswith(START)}
        return replace(self.whole, parameters=(*self.parameters, *self.read), formulas=formulas, strict=True)

    @cached_property
    def laws(self) -> list[Law]:
        """Those that no change at a fixed time breaks."""
        changed = {name for each in self.whole.changes for name in each.assignments}
        laws = conservation_laws(self.whole, self.source) if changed.isdisjoint(self.whole.states) else []
        return laws[: len(self.whole.states) - 1]  # if nothing moves at all, one state must still be left

    @cached_property
    def pool(self) -> Law | None:
        """The closed population, or the first of several."""
        return population_of(self.whole, self.laws, [self.source] * bool(self.source))

    @cached_property
    def in_laws(self) -> frozenset[str]:
        """The constants that set a conserved sum."""
        return names_in(self.whole.meaning(START + name) for law in self.laws for name in law)

    @cached_property
    def empties_gently(self) -> bool:
        return empties_gently(self.whole)

    def initial(self, values: Values) -> Floats:
        """The starts, a row a run. A formula that misses its bound by round-off is put on it."""
        if any(isinstance(each, np.ndarray) for each in values.values()):
            return self._initial(values)
        # One scenario's are asked for many times.
        key = [values[name] for name in self.in_starts]
        if (last := self._last) is None or last[0] != key:
            self._last = last = key, self._initial(values)
        return last[1].copy()

    def _initial(self, values: Values) -> Floats:
        found = evaluate(self.starts, values)
        starts = table_of({**values, **dict(zip(self.start_names, found, strict=True))}, self.start_names)
        if self.in_starts.issuperset(self.start_names) or not starts.size:
            return starts
        with np.errstate(invalid="ignore"):
            inside = system_for(self.dynamics).domain.project(starts)
            slack = _ROUND_OFF * np.abs(starts).max(axis=1, keepdims=True)
            return np.where(np.abs(inside - starts) <= slack, inside, starts)

    def total(self, law: Law, values: Values) -> Floats:
        places = [self.whole.index(name) for name in law]
        return np.asarray(self.initial(values)[:, places].sum(axis=1))

    @cached_property
    def _levers(self) -> frozenset[str]:
        """The parameters that act during a run. Totals and the times of changes are fixed before it."""
        whole = self.dynamics
        assigned = (whole.expression(x) for each in whole.changes for x in each.assignments.values())
        times = names_in(self.whole.expression(each.time) for each in whole.changes)
        return names_in([*whole.rates, *assigned, *map(whole.meaning, whole.watched)]) - times - self.in_laws

    @cached_property
    def declared(self) -> tuple[Parameter, ...]:
        constants = self.written.constants
        defaults = {name: each.value for name, each in constants.items()}
        starts = dict(zip(self.whole.states, self.initial(defaults)[0].tolist(), strict=True))
        people = sum(starts[x.name] for x in self.whole.variables if x.low == 0)
        scale = float(f"{people or max(map(abs, starts.values())):.3g}") or 1.0
        return (
            *(sliders.parameter(x, constants[x], lever=x in self._levers) for x in self.parameters),
            *(
                sliders.start(each, constants[START + each.name], scale)
                for each in self.whole.variables
                if START + each.name in constants
            ),
            sliders.horizon(constants[HORIZON]),
        )

    @cached_property
    def main_rates(self) -> tuple[str, ...]:
        """The first parameter of each flow or rate, and then the others, up to two."""
        parts = [*self.whole.flow_rates[:8], *self.whole.rates[:8]]
        free = [name for name in self.parameters if name not in self.in_laws]
        each_uses = [[name for name in free if name in used] for used in (names_in([x]) for x in parts)]
        ranked = [names[0] for names in each_uses if names] + [x for names in each_uses for x in names]
        return tuple(dict.fromkeys(ranked))[:2]
