"""Exact second and third derivatives of the right-hand side, along directions.

The full tensors have n³ and n⁴ entries, but a derivative along given directions costs only a few times the
right-hand side. B and C are as in Kuznetsov, Elements of Applied Bifurcation Theory, section 5.4.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.equations.expressions import Expression, Operation, derivatives, substitute
from engine.equations.machine_code import CompiledFormulas
from engine.equations.system import System
from engine.lazy import cached_property

_STEP = "step along"  # no name in a model has a space


class Multilinear:
    """A direction has an entry for each state, and then for each `varied` parameter.

    The arguments of `second` and `third` are broadcast against each other, in all but their last axis.
    """

    def __init__(self, system: System, varied: tuple[str, ...]) -> None:
        self._system, self._names = system, (*system.states, *varied)
        self._u, self._v = ([f"{letter} {name}" for name in self._names] for letter in "uv")

    def second(self, states: Floats, vectors: Floats, u: Floats, v: Floats) -> Floats:
        """B(u, v), for real directions."""
        return self._evaluate(self._second_code, states, vectors, u, v)

    def third(self, states: Floats, vectors: Floats, u: Floats, v: Floats) -> Floats:
        """C(u, u, v), for real directions."""
        return self._evaluate(self._third_code, states, vectors, u, v)

    @cached_property
    def _second(self) -> list[Expression]:
        return self._along(self._along(self._system.definition.rates, self._u), self._v)

    @cached_property
    def _second_code(self) -> CompiledFormulas:
        return self._compile(self._second)

    @cached_property
    def _third_code(self) -> CompiledFormulas:
        return self._compile(self._along(self._second, self._u))

    def _along(self, expressions: Sequence[Expression], direction: Sequence[str]) -> list[Expression]:
        """The derivative of f(x + step × direction) by the step, at a step of 0."""
        moved: dict[str, Expression] = {
            name: Operation("+", name, Operation("*", _STEP, part))
            for name, part in zip(self._names, direction, strict=True)
        }
        return substitute(derivatives(substitute(expressions, moved), _STEP), {_STEP: 0.0})

    def _compile(self, expressions: Sequence[Expression]) -> CompiledFormulas:
        system = self._system
        inputs = (*system.states, *self._u, *self._v)
        return CompiledFormulas(expressions, inputs, system.parameters, system.definition.confined)

    def _evaluate(
        self, code: CompiledFormulas, states: Floats, vectors: Floats, u: Floats, v: Floats
    ) -> Floats:
        n, size = len(self._system.states), len(self._names)
        shape = np.broadcast(states[..., 0], vectors[..., 0], u[..., 0], v[..., 0]).shape
        inputs, numbers = np.empty((*shape, n + 2 * size)), np.empty((*shape, vectors.shape[-1]))
        inputs[..., :n], inputs[..., n : n + size], inputs[..., n + size :] = states, u, v
        numbers[...] = vectors
        flat = code(inputs.reshape(-1, n + 2 * size), numbers.reshape(-1, vectors.shape[-1]))
        return flat.reshape(*shape, n)


@lru_cache(maxsize=32)
def multilinear(system: System, varied: tuple[str, ...] = ()) -> Multilinear:
    """Kept, so that each derivative is compiled once."""
    return Multilinear(system, varied)
