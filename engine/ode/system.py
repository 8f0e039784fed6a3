"""What the solver and the analyses need to know of a set of differential equations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.arrays import Array
from engine.errors import InputError, quoted
from engine.ode.expressions import Tree, derivative, magnitude, names_in, parse
from engine.ode.native import Native
from engine.parameters import Values


@dataclass(frozen=True, kw_only=True, eq=False)
class System:
    """Autonomous equations in states that are never negative."""

    rates: Mapping[str, str]
    """Each state, and the formula for its rate of change."""
    parameters: tuple[str, ...]
    """The names that the formulas may use, in the order of a parameter vector."""
    definitions: Mapping[str, str] = field(default_factory=dict)
    """Named parts of formulas. Each may use those before it."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """Each state in words."""
    extent: Mapping[str, str] | None = None
    """For each state, a formula in the parameters that no equilibrium exceeds. Without it, the states are
    shares whose sum is at most 1."""
    prevalence: tuple[str, ...] = ()
    """The states whose sum is 0 when the thing of interest has died out. By default, the first."""

    def __post_init__(self) -> None:
        names = [*self.rates, *self.parameters, *self.definitions]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"The name {quoted(name)} is declared twice. Rename one.")
        for name in self.prevalence:
            self.index(name)
        self.trees  # noqa: B018 (a mistake in a formula shows where it is declared)

    @cached_property
    def states(self) -> tuple[str, ...]:
        return tuple(self.rates)

    @property
    def shares(self) -> bool:
        return self.extent is None

    @cached_property
    def weights(self) -> Array:
        """`states @ weights` is the prevalence."""
        return np.array([float(name in (self.prevalence or self.states[:1])) for name in self.states])

    @cached_property
    def trees(self) -> tuple[Tree, ...]:
        return tuple(self.tree(formula) for formula in self.rates.values())

    @cached_property
    def used(self) -> frozenset[str]:
        """The states and parameters that the rates depend on."""
        return frozenset().union(*map(names_in, self.trees))

    @cached_property
    def _names(self) -> dict[str, Tree]:
        names: dict[str, Tree] = {name: name for name in (*self.states, *self.parameters)}
        for name, formula in self.definitions.items():
            names[name] = parse(formula, names)
        return names

    def tree(self, formula: str) -> Tree:
        return parse(formula, self._names)

    def compile(self, trees: Sequence[Tree]) -> Native:
        return Native(trees, self.states, self.parameters)

    def index(self, state: str) -> int:
        if state not in self.states:
            raise InputError(f"There is no state {quoted(state)}. Choose {', '.join(self.states)}.")
        return self.states.index(state)

    def position(self, parameter: str) -> int:
        """A parameter's place in the vector."""
        if parameter not in self.parameters:
            raise InputError(
                f"{quoted(parameter)} is not in the equations. Choose {', '.join(self.parameters)}.",
                parameter,
            )
        return self.parameters.index(parameter)

    def vector(self, values: Values) -> Array:
        return np.array([values[name] for name in self.parameters], dtype=np.float64)

    def named(self, state: Array) -> dict[str, float]:
        return dict(zip(self.states, state.tolist(), strict=True))

    @cached_property
    def velocity(self) -> Native:
        """The rates of change."""
        return self.compile(self.trees)

    @cached_property
    def slopes(self) -> Native:
        """The Jacobian, row by row."""
        return self.compile([derivative(tree, name) for tree in self.trees for name in self.states])

    @cached_property
    def responses(self) -> Native:
        """The derivative of each rate (row) by each parameter."""
        return self.compile([derivative(tree, name) for tree in self.trees for name in self.parameters])

    @cached_property
    def magnitudes(self) -> Native:
        return self.compile([magnitude(tree) for tree in self.trees])

    @cached_property
    def slope_magnitudes(self) -> Native:
        return self.compile(
            [magnitude(derivative(tree, name)) for tree in self.trees for name in self.states]
        )

    @cached_property
    def _extent(self) -> Native:
        trees = [self.tree(self.extent[name]) if self.extent else 1.0 for name in self.states]
        if any(names_in(tree) & set(self.states) for tree in trees):
            raise InputError("An extent can use parameters, but not states.")
        return self.compile(trees)

    def jacobian(self, states: Array, vectors: Array) -> Array:
        flat = self.slopes(states, vectors)
        return flat.reshape(*flat.shape[:-1], len(self.states), len(self.states))

    def bounds(self, vectors: Array) -> Array:
        """The top of the box that holds every equilibrium, for one parameter vector or rows of them."""
        return np.fmin(np.fmax(self._extent(np.zeros(len(self.states)), vectors), 1e-12), 1e12)
