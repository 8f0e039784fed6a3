"""A definition made ready to compute: its domain, and machine code for its rates and their derivatives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from engine.arrays import Floats, Mask
from engine.equations.definition import Definition, Variable
from engine.equations.expressions import Expression, jacobian, magnitudes, names_in, total_of
from engine.equations.machine_code import CompiledFormulas
from engine.errors import InputError, quoted
from engine.lazy import cached_property

_MOST_SYSTEMS = 64  # the built-in models and what their analyses derive from them, with room to spare
_ROUND_OFF = 1e-12  # of the terms that cancel in what a conserved sum leaves over

# The code that any system holds, so that one which differs only in a label or a bound compiles nothing.
_alive = WeakValueDictionary[object, CompiledFormulas]()


class Domain(NamedTuple):
    """Where the states can be: within their bounds, with the pooled ones adding up to at most `total`."""

    low: Floats
    high: Floats
    """Infinite where there is no bound."""
    pooled: Mask
    total: float
    confined: bool

    @property
    def shares(self) -> bool:
        """Whether every state is a share of one population."""
        return self.total == 1 and bool(self.pooled.all())

    @property
    def interior(self) -> Floats:
        """A point inside. For a population it is the even mix."""
        inset = np.where(self.pooled, self.total, np.minimum(self.high - self.low, 1)) / (len(self.low) + 1)
        return np.where(np.isfinite(self.low), self.low + inset, np.minimum(self.high - inset, inset))

    def scale(self, states: Floats) -> Floats:
        """The size of each variable: the total if it is pooled, and else its largest in these rows, or 1."""
        if self.pooled.all():
            return np.full(len(self.low), self.total)
        largest = np.abs(states).max(axis=0, initial=0)
        return np.where(self.pooled, self.total, np.where(largest > 0, np.maximum(largest, 1e-9), 1))

    def rest(self, states: Floats) -> Floats:
        """What the pooled states leave of the total."""
        return np.asarray(self.total - states[..., self.pooled].sum(axis=-1))

    def excess(self, states: Floats) -> Floats:
        """How far outside each state lies, or 0."""
        beyond = np.maximum(self.low - states, states - self.high).max(axis=-1, initial=0)
        return np.asarray(np.maximum(beyond, states @ self.pooled - self.total))

    def project(self, states: Floats) -> Floats:
        """States brought inside: clipped to their bounds, with the pooled ones scaled down to fit."""
        inside = np.minimum(np.maximum(states, self.low), self.high)
        crowding = np.maximum(1, (inside @ self.pooled)[..., None] / self.total)
        return np.where(self.pooled, inside / crowding, inside)


class System:
    """Get one from `system_for`. Each function is compiled when it is first used."""

    def __init__(self, definition: Definition) -> None:
        self.definition, self.states, self.parameters = definition, definition.states, definition.parameters
        self.domain = Domain(
            np.array([-np.inf if each.low is None else each.low for each in definition.variables], float),
            np.array([np.inf if each.high is None else each.high for each in definition.variables], float),
            np.array([each.pooled for each in definition.variables]),
            float(definition.total),
            definition.confined,
        )
        self._code: dict[tuple[tuple[Expression, ...], bool], CompiledFormulas] = {}
        self._inflows: dict[tuple[int, ...], CompiledFormulas] = {}

    def __reduce__(self) -> tuple[Callable[[Definition], "System"], tuple[Definition]]:
        return system_for, (self.definition,)

    def position(self, parameter: str) -> int:
        """A parameter's place in the vector."""
        if parameter not in self.parameters:
            raise InputError(
                f"{quoted(parameter)} is not in the equations. Choose {', '.join(self.parameters)}.",
                parameter,
            )
        return self.parameters.index(parameter)

    def numbers(self, values: Mapping[str, float]) -> tuple[float, ...]:
        """The parameter vector as a key: all that an analysis of the equations depends on."""
        return tuple([values[name] for name in self.parameters])

    def vector(self, values: Mapping[str, float]) -> Floats:
        return np.array(self.numbers(values), dtype=np.float64)

    def named(self, state: Floats, vector: Floats | None = None) -> dict[str, float]:
        """A state by name. With the parameters, it includes the states that conservation laws fix."""
        if vector is None or not self._eliminated:
            return dict(zip(self.states, state.tolist(), strict=True))
        return {name: float(value) for name, value in self.table(state, vector).items()}

    def table(self, states: Floats, vectors: Floats) -> dict[str, Floats]:
        """Every reported state, from one of the system's states or from rows of them."""
        found = dict(zip(self.states, _columns(states), strict=True))
        if not self._eliminated:
            return found
        both, count = _columns(self._remainders(states, vectors)), len(self._eliminated)
        columns = np.where(np.abs(both[:count]) < _ROUND_OFF * both[count:], 0, both[:count])
        found |= {each.name: column for each, column in zip(self._eliminated, columns, strict=True)}
        return {each.name: found[each.name] for each in self.definition.reported}

    def feasible(self, states: Floats, vectors: Floats) -> Mask:
        """Whether the states that conservation laws fix are within their bounds, for rows of the others."""
        inside = np.ones(states.shape[:-1], dtype=bool)
        table = self.table(states, vectors) if self._eliminated and states.size else {}
        for each in self._eliminated if table else ():
            inside &= table[each.name] >= (-np.inf if each.low is None else each.low)
            inside &= table[each.name] <= (np.inf if each.high is None else each.high * (1 + _ROUND_OFF))
        return inside

    @cached_property
    def _eliminated(self) -> list[Variable]:
        return [each for each in self.definition.reported if each.name not in self.states]

    @cached_property
    def _remainders(self) -> CompiledFormulas:
        expressions = [self.definition.meaning(each.name) for each in self._eliminated]
        return self.compile([*expressions, *magnitudes(expressions)])

    def read(self, formula: str, states: Floats, vectors: Floats) -> Floats:
        """A state, a named formula or any other, at one state or at rows of them."""
        expression = self.definition.expression(formula)
        if self.definition.uses_time([expression]):
            raise InputError(f"{quoted(formula)} uses the time t, so it has a value only during a run.")
        code = self.compile([expression])
        return code(states, vectors)[..., 0] if states.size else np.empty(states.shape[:-1])

    def watched(self, states: Floats, vectors: Floats) -> Floats:
        """The watched quantity, at one state or at rows of them."""
        names = self.definition.watched or self.states[:1]
        if {*names} <= {*self.states, *(each.name for each in self._eliminated)}:
            table = self.table(states, vectors)
            return np.asarray(sum(table[name] for name in names))
        return self.read(" + ".join(names), states, vectors)

    def varying(self, *parameters: str) -> "System":
        """The system to use while these parameters move. If they set the total, the domain cannot hold it."""
        definition = self.definition
        if not definition.rest or names_in([definition.meaning(definition.rest)]).isdisjoint(parameters):
            return self
        highs = {each.name: each.high for each in definition.reported}
        free = tuple(replace(each, pooled=False, high=highs[each.name]) for each in definition.variables)
        return system_for(replace(definition, variables=free, rest="", total=1.0, confined=False))

    def compile(self, expressions: Sequence[Expression], strict: bool = False) -> CompiledFormulas:
        """The code lives as long as the system, even if two threads ask at once and a property keeps one."""
        if (key := (tuple(expressions), strict)) not in self._code:
            recipe = key[0], self.states, self.parameters, self.definition.confined, strict
            self._code.setdefault(
                key, _alive.get(recipe) or _alive.setdefault(recipe, CompiledFormulas(*recipe))
            )
        return self._code[key]

    @cached_property
    def rhs(self) -> CompiledFormulas:
        """The right-hand side: each state's rate of change."""
        return self.compile(self.definition.rates, self.definition.strict)

    @cached_property
    def flat_jacobian(self) -> CompiledFormulas:
        """The Jacobian, row by row."""
        return self.compile(jacobian(self.definition.rates, self.states))

    def jacobian(self, states: Floats, vectors: Floats) -> Floats:
        flat = self.flat_jacobian(states, vectors)
        return flat.reshape(*flat.shape[:-1], len(self.states), len(self.states))

    @cached_property
    def parameter_jacobian(self) -> CompiledFormulas:
        """The derivative of each rate (row) by each parameter."""
        return self.compile(jacobian(self.definition.rates, self.parameters))

    @cached_property
    def rhs_magnitudes(self) -> CompiledFormulas:
        return self.compile(magnitudes(self.definition.rates))

    @cached_property
    def jacobian_magnitudes(self) -> CompiledFormulas:
        return self.compile(magnitudes(jacobian(self.definition.rates, self.states)))

    @cached_property
    def flow_rates(self) -> CompiledFormulas:
        return self.compile(self.definition.flow_rates)

    def inflow_jacobian(self, places: tuple[int, ...]) -> CompiledFormulas:
        """The Jacobian of what some of the flows bring to each state."""
        if places not in self._inflows:
            flows, rates = self.definition.flows, self.definition.flow_rates
            gains = [total_of(rates[x] for x in places if flows[x].target == name) for name in self.states]
            self._inflows[places] = self.compile(jacobian(gains, self.states))
        return self._inflows[places]

    def ceilings(self, vectors: Floats) -> Floats:
        """What no equilibrium exceeds, a row a parameter vector: a state's ceiling, or else its bound."""
        known = [bool(each.ceiling) for each in self.definition.variables]
        if not any(known):
            return self.domain.high[None].repeat(len(vectors), axis=0)
        found = self._ceilings(np.zeros(len(known)), vectors)
        return np.where(known, np.fmin(np.fmax(found, self.domain.low + 1e-12), 1e12), self.domain.high)

    @cached_property
    def _ceilings(self) -> CompiledFormulas:
        return self.compile([self.definition.expression(v.ceiling or "0") for v in self.definition.variables])


def _columns(table: Floats) -> Floats:
    return table.transpose(-1, *range(table.ndim - 1))


@lru_cache(maxsize=_MOST_SYSTEMS)
def system_for(definition: Definition) -> System:
    """The store of machine code, by digest. A system's code is freed once it is out of here and unused."""
    return System(definition)
