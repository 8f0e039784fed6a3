"""Equations that change with time, made ready for a solver that stops at every switch.

A test or a floor that depends on time alone is locked: it reads a second clock, which stands still from one
switch to the next, so the rates are smooth within every step (Park and Barton 1996). Interval arithmetic
shows where the next switch is, however briefly it lasts.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.equations.definition import Variable
from engine.equations.expressions import (
    COMPARISONS,
    Expression,
    Operation,
    apply,
    combine,
    evaluate,
    fold,
    jacobian,
    magnitudes,
    nodes,
    substitute,
    total_of,
)
from engine.equations.intervals import Interval, enclosures
from engine.equations.machine_code import CompiledFormulas
from engine.equations.scope import TIME
from engine.equations.system import System, system_for
from engine.errors import InputError, quoted
from engine.lazy import cached_property

_LOCKED, _UNTIL = "time.locked", "time.until"
# Where the operand of one of these passes 0, a smooth or kinked pulse has its peak or its edge.
_PULSE_SHAPES = ("abs", "exp", "tanh", "cosh", "atan", "erf", "**")
_OPERATIONS_A_BOUND = 15
_FIXED, _BY_TIME, _BY_STATE = 0, 1, 2


class Forced:
    """`system` has more states: each parameter that a change sets, the time, and the locked time."""

    def __init__(self, plain: System) -> None:
        definition, self._plain = plain.definition, plain
        assigned = {name for each in definition.changes for name in each.assignments}
        self._held = [name for name in plain.parameters if name in assigned]
        self._times = [definition.expression(each.time) for each in definition.changes]
        self._time_names = [f"time.{index}" for index in range(len(self._times))]
        # Interventions multiply whatever value a change has set.
        factors = {name: f"factor.{name}" for name in self._held}
        clocks = Variable(TIME, rate="1"), Variable(_LOCKED)
        extended = replace(
            definition,
            variables=(*definition.variables, *(Variable(f"held.{name}") for name in self._held), *clocks),
            parameters=(*(factors.get(name, name) for name in plain.parameters), *self._time_names),
            formulas={**{x: f"held.{x} * factor.{x}" for x in self._held}, **definition.formulas},
        )
        self.system = system_for(extended)
        self._levels: dict[tuple[str, Expression], None] = {}
        """Each switch: how its operand is graded, and that operand."""
        self.has_mixed_switches = False
        """Whether a switch depends on both the time and a state, and so cannot be foreseen."""
        self.rates = self._locked(extended.rates)
        self._levels |= {(">=", Operation("-", TIME, name)): None for name in self._time_names}

    def _locked(self, rates: tuple[Expression, ...]) -> list[Expression]:
        states = set(self._plain.states)

        def leaf(value: float | str) -> tuple[Expression, int]:
            return value, _BY_TIME if value == TIME else _BY_STATE if value in states else _FIXED

        def operation(old: Operation, inner: list[tuple[Expression, int]]) -> tuple[Expression, int]:
            operator, (operands, kinds) = old.operator, zip(*inner, strict=True)
            node, kind = Operation(operator, *operands), 0
            for each in kinds:
                kind |= each
            jumps = operator in COMPARISONS or operator == "floor"
            self.has_mixed_switches |= jumps and kind == _BY_TIME | _BY_STATE
            if kind != _BY_TIME:
                return node, kind
            gap = operands[0] if len(operands) == 1 else Operation("-", *operands[:2])
            if jumps:
                grade = {"<": ">=", "<=": ">", "!=": "=="}.get(operator, operator)
                self._levels[grade, gap] = None
                return substitute([node], {TIME: _LOCKED})[0], _FIXED
            if operator in ("min", "max"):
                self._levels[">", gap] = None
            elif operator in _PULSE_SHAPES:
                self._levels[">", operands[0]] = None
            elif operator == "*" and kinds[0] == kinds[1]:  # a square, however it is written
                self._levels |= {(">", each): None for each in operands}
            return node, kind

        return [node for node, _ in fold(rates, leaf, operation)]

    @cached_property
    def rhs(self) -> CompiledFormulas:
        return self.system.compile(self.rates, self._plain.definition.strict)

    @cached_property
    def flat_jacobian(self) -> CompiledFormulas:
        return self.system.compile(jacobian(self.rates, self.system.states))

    @cached_property
    def rhs_magnitudes(self) -> CompiledFormulas:
        return self.system.compile(magnitudes(self.rates))

    @cached_property
    def guard(self) -> CompiledFormulas:
        """From a state and a later time: whether a switch may leave its locked value by then, and has."""
        gaps, doubts, changes = [gap for _, gap in self._levels], [], []
        spans = enclosures(gaps, TIME, Interval(TIME, _UNTIL))
        ends = (substitute(gaps, {TIME: time}) for time in (_LOCKED, _UNTIL))
        for (grade, _), span, *points in zip(self._levels, spans, *ends, strict=True):
            low, high, held, last = (_graded(grade, each) for each in (*span, *points))
            changes.append(Operation("!=", last, held))
            doubts += [Operation("!=", low, held), Operation("!=", high, held), changes[-1]]
        states = (*self.system.states, _UNTIL)
        return CompiledFormulas([total_of(doubts), total_of(changes)], states, self.system.parameters, False)

    @cached_property
    def guard_operations(self) -> int:
        """About how many, found without making them."""
        return _OPERATIONS_A_BOUND * sum(1 for _ in nodes(gap for _, gap in self._levels))

    @cached_property
    def jump(self) -> CompiledFormulas:
        """The state after any changes that are due at exactly its time."""
        definition = self.system.definition
        state: dict[str, Expression] = {name: name for name in self.system.states}
        for time, change in zip(self._time_names, definition.changes, strict=True):
            due, new = Operation("==", TIME, time), {}
            for name, formula in change.assignments.items():
                meanings = state
                if name in self._held:  # an intervention must not outlast its end by being copied
                    name, meanings = f"held.{name}", state | {f"factor.{x}": 1.0 for x in self._held}
                (value,) = substitute([definition.expression(formula)], meanings)
                new[name] = apply("if", due, value, state[name])
            state |= new
        return self.system.compile(list(state.values()), strict=True)

    def inputs(
        self, base: Floats, vectors: Floats, factors: Floats | None, starts: Floats
    ) -> tuple[Floats, Floats]:
        """The vectors (run, piece, parameter) and starts of `system`, from the model's own.

        `base` holds the parameters before interventions, a row a run, and `factors` their multipliers.
        """
        places = [self._plain.position(name) for name in self._held]
        times = np.empty((len(base), 1, len(self._times)))
        for index, each in enumerate(
            evaluate(self._times, dict(zip(self._plain.parameters, base.T, strict=True)))
        ):
            if np.isnan(each).any():
                raise InputError(
                    f"The time {quoted(self._plain.definition.changes[index].time)} is undefined."
                )
            times[:, 0, index] = np.maximum(each, 0)
        extended = np.concatenate([vectors, times.repeat(vectors.shape[1], axis=1)], axis=2)
        extended[..., places] = 1 if factors is None else factors[:, places]
        first = np.zeros((len(starts) if len(base) == 1 else len(base), len(self.system.states)))
        first[:, : starts.shape[1]], first[:, starts.shape[1] : -2] = starts, base[:, places]
        return extended, first


def _graded(grade: str, gap: Expression) -> Expression:
    """A step function of the gap that never falls, and that steps wherever the switch does."""
    if grade == "==":
        return combine("+", _graded(">", gap), _graded(">=", gap))
    return Operation("floor", gap) if grade == "floor" else Operation(grade, gap, 0.0)


@lru_cache(maxsize=16)
def forced(system: System) -> Forced:
    """Hold the result for as long as a kernel runs its code."""
    return Forced(system)
