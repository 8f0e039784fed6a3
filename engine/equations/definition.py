"""A model's equations as plain data, which JSON can hold and a digest can name."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from engine.equations.expressions import (
    DISCONTINUOUS,
    Expression,
    Operation,
    combine,
    derivative_size,
    names_in,
    nodes,
    total_of,
)
from engine.equations.scope import TIME as TIME, Scope
from engine.errors import InputError, quoted
from engine.lazy import cached_property

_WITH_POLES = ("/", "**", "log", "tan", "atanh", "factorial")


@dataclass(frozen=True)
class Flow:
    """A move of people from one compartment to another. An empty name is the world outside."""

    source: str
    """The compartment that people leave."""
    target: str
    """The one that they enter."""
    rate: str
    """How much of the whole population moves in a unit of time, as a formula in Python's syntax."""
    label: str = ""
    """Words for its arrow in the flow diagram."""


@dataclass(frozen=True)
class Variable:
    """A state variable."""

    name: str
    label: str = ""
    rate: str = ""
    """Its rate of change, beside what flows bring and take."""
    low: float | None = None
    high: float | None = None
    """None is no bound."""
    pooled: bool = False
    """Whether it is a part of the conserved total."""
    ceiling: str = ""
    """A formula in the parameters that none of its equilibria exceeds, where one is known."""


@dataclass(frozen=True)
class Change:
    """New values for states or parameters at a fixed time. All are worked out from the old values."""

    time: str
    """A formula in the parameters."""
    assignments: Mapping[str, str]


@dataclass(frozen=True, kw_only=True, eq=False)
class Definition:
    """Ordinary differential equations. A mistake raises InputError where they are declared."""

    variables: tuple[Variable, ...]
    parameters: tuple[str, ...]
    """In the order of a parameter vector."""
    formulas: Mapping[str, str] = field(default_factory=dict)
    """Named parts of the rates. Each may use those before it."""
    functions: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The arguments of those `formulas` that are functions."""
    flows: tuple[Flow, ...] = ()
    changes: tuple[Change, ...] = ()
    """Those at one time act in this order."""
    rest: str = ""
    """The name of what the pooled variables leave of the total. `formulas` may spell it out."""
    total: float = 1.0
    watched: tuple[str, ...] = ()
    """The variables or formulas whose sum is the quantity of interest. By default, the first."""
    confined: bool = False
    """Whether the equations are known to keep within the bounds, so that any excursion is the solver's error.
    A run then undoes it, and roots and logarithms take a negative operand as 0."""
    strict: bool = False
    """Whether a rate is undefined wherever a part of it is, as log(0) is. If not, such a part is capped."""
    reported: tuple[Variable, ...] = ()
    """Every state in order, if conservation laws have made `formulas` of some. Their bounds still hold."""

    def __post_init__(self) -> None:
        if not self.variables:
            raise InputError("A model needs at least one state.")
        for name, count in Counter(self.names).items():
            if count > 1:
                raise InputError(f"The name {quoted(name)} is declared twice. Rename one.")
        if self.rest in self.formulas and not self.reported:
            raise InputError(f"The name {quoted(self.rest)} is declared twice. Rename one.")
        for name in self.watched:
            if name not in self.formulas:
                self.index(name)
        for each in self.variables:
            if each.low is not None and each.high is not None and not each.low < each.high:
                raise InputError(f"The bounds of {quoted(each.name)} must give the lower one first.")
        self.used  # noqa: B018 (reads every formula)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Definition) and self.digest == other.digest

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(
            json.dumps([getattr(self, x.name) for x in fields(self)], default=vars).encode()
        ).hexdigest()

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, plain: Mapping[str, Any]) -> "Definition":
        listed = {
            **{name: tuple(Variable(**each) for each in plain[name]) for name in ("variables", "reported")},
            "changes": tuple(Change(**each) for each in plain["changes"]),
            "flows": tuple(Flow(**each) for each in plain["flows"]),
            **{name: tuple(plain[name]) for name in ("parameters", "watched")},
        }
        return cls(**{**plain, **listed})

    @cached_property
    def states(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.variables)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return (*self.states, *self.parameters, *self.explicit_formulas)

    def index(self, state: str) -> int:
        if state not in self.states:
            raise InputError(f"There is no state {quoted(state)}. Choose {', '.join(self.states)}.")
        return self.states.index(state)

    def expression(self, formula: str) -> Expression:
        """A formula in terms of the states, the parameters and time."""
        return self._scope.expression(formula)

    def meaning(self, name: str) -> Expression:
        """What a state, a parameter or a named formula stands for."""
        return self._scope.meanings[name]

    @cached_property
    def flow_rates(self) -> tuple[Expression, ...]:
        return tuple(self.expression(flow.rate) for flow in self.flows)

    @cached_property
    def rates(self) -> tuple[Expression, ...]:
        """The right-hand side."""
        found: dict[str, Expression] = defaultdict(float)
        for flow, rate in zip(self.flows, self.flow_rates, strict=True):
            found[flow.target] = combine("+", found[flow.target], rate)
        for flow, rate in zip(self.flows, self.flow_rates, strict=True):
            found[flow.source] = combine("-", found[flow.source], rate)
        return tuple(total_of([found[x.name], self.expression(x.rate or "0")]) for x in self.variables)

    @cached_property
    def used(self) -> frozenset[str]:
        """The names that the rates depend on."""
        return names_in(self.rates)

    @cached_property
    def is_autonomous(self) -> bool:
        return not self.changes and not self.uses_time([*self.rates, *map(self.meaning, self.watched)])

    def uses_time(self, expressions: Iterable[Expression]) -> bool:
        return TIME not in self.names and TIME in names_in(expressions)

    @cached_property
    def has_state_switches(self) -> bool:
        """Whether a rate can jump when a state passes some level."""
        switches = (x for x in nodes(self.rates) if isinstance(x, Operation) and x.operator in DISCONTINUOUS)
        return not names_in(switches).isdisjoint(self.states)

    @cached_property
    def divides_by_a_state(self) -> bool:
        """Whether the rates can have poles."""
        steep = (x for x in nodes(self.rates) if isinstance(x, Operation) and x.operator in _WITH_POLES)
        return not names_in(x.operands[-(x.operator == "/")] for x in steep).isdisjoint(self.states)

    @cached_property
    def operations(self) -> int:
        """How many the rates take."""
        return sum(isinstance(each, Operation) for each in nodes(self.rates))

    @cached_property
    def jacobian_operations(self) -> int:
        return derivative_size(self.rates, self.states)

    @cached_property
    def explicit_variables(self) -> tuple[Variable, ...]:
        """The variables, each with its flows written into its rate."""

        def balance(variable: Variable) -> str:
            gains = [f" + ({flow.rate})" for flow in self.flows if flow.target == variable.name]
            losses = [f" - ({flow.rate})" for flow in self.flows if flow.source == variable.name]
            return "".join(["0", *gains, *losses, f" + ({variable.rate})" if variable.rate else ""])

        return tuple(replace(each, rate=balance(each)) for each in self.variables)

    @cached_property
    def explicit_formulas(self) -> Mapping[str, str]:
        """The named formulas, with the rest as the first unless they spell it out."""
        if not self.rest or (self.reported and self.rest in self.formulas):
            return self.formulas
        rest = " - ".join([repr(float(self.total)), *(each.name for each in self.variables if each.pooled)])
        return {self.rest: rest, **self.formulas}

    def rewritten(self, variables: list[Variable], parameters: tuple[str, ...]) -> "Definition":
        """Other equations over the same formulas, with no flows and no conserved total."""
        free = tuple(
            replace(each, pooled=False, high=None if each.pooled else each.high) for each in variables
        )
        formulas = self.explicit_formulas
        return replace(self, variables=free, parameters=parameters, formulas=formulas, flows=(), rest="")

    def with_integrals(self, formulas: Sequence[str]) -> "Definition":
        """The same equations, and then the integral over time of each formula."""
        integrals = (Variable(f"∫{formula}", rate=formula) for formula in formulas)
        return replace(self, variables=(*self.variables, *integrals))

    def scope_of(self, meanings: Mapping[str, Expression]) -> Scope:
        """A scope in which these names have these meanings, and the other formulas are written out."""
        time = () if TIME in self.names else (TIME,)
        own = {name: name for name in (*self.states, *self.parameters, *time)}
        scope = Scope({**own, **meanings}, (each.name for each in (*self.variables, *self.reported)))
        for name, formula in self.explicit_formulas.items():
            if name not in meanings or name in self.functions:
                scope.define(name, formula, self.functions.get(name))
        return scope

    @cached_property
    def _scope(self) -> Scope:
        return self.scope_of({})
