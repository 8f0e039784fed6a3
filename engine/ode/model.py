"""A behaviour model: compartments and the flows between them. Everything else is derived from these."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.arrays import Array
from engine.errors import InputError, quoted
from engine.model import Cost, Model
from engine.ode.expressions import derivative
from engine.ode.native import Native
from engine.ode.reproduction import next_generation
from engine.ode.solver import solve
from engine.ode.stability import find_equilibria
from engine.ode.system import System
from engine.parameters import Number, Values, as_text
from engine.results import Equilibrium, Result
from engine.scenario import Scenario

_INTERVALS = 1000
_SLACK = 1e-12


@dataclass(frozen=True)
class Flow:
    """A move of people from one compartment to another."""

    source: str
    target: str
    rate: str
    """The share of the whole population that moves in a unit of time, as a formula in Python's syntax."""
    label: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class OdeModel(Model):
    """A population of constant size whose members move between compartments.

    Each state `a` needs a parameter `a0`, its start, and the model needs `t_end`.
    """

    states: Mapping[str, str]
    """Each state's name, and its members in words."""
    flows: tuple[Flow, ...]
    prevalence: tuple[str, ...]
    """The states that add up to the share who have the behaviour."""
    main_rates: tuple[str, ...]
    """The parameters that a fit frees by default. The first is the branch diagram's default axis."""
    rest: tuple[str, str] = ("s", "susceptible")
    """The name and words for everyone else: one minus the states. Flows out of it are new cases."""
    definitions: Mapping[str, str] = field(default_factory=dict)
    """Named parts of the flows' formulas."""
    subject: str = "the habit"
    """What spreads, as it reads in the middle of a sentence."""
    time_unit: str = ""
    has_r0: bool = True
    caution: Callable[[Values], tuple[str, ...]] | None = None
    """Warnings that follow from the parameters."""
    page: str = "/drinking"
    source: str = ""
    equations: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in (*self.start_names, self.horizon, *self.main_rates):
            self.parameter(name)
        for flow in self.flows:
            if flow.source == flow.target or not {flow.source, flow.target} <= set(self.compartments):
                raise InputError(
                    f"The flow from {quoted(flow.source)} to {quoted(flow.target)} must join two of "
                    f"{', '.join(self.compartments)}."
                )
        self.system  # noqa: B018 (a mistake in a formula shows where it is declared)

    @property
    def compartments(self) -> dict[str, str]:
        """The rest and then the states, with their words."""
        return {self.rest[0]: self.rest[1], **self.states}

    @property
    def start_names(self) -> tuple[str, ...]:
        return tuple(f"{state}0" for state in self.states)

    @cached_property
    def system(self) -> System:
        def balance(state: str) -> str:
            gains = [f" + ({flow.rate})" for flow in self.flows if flow.target == state]
            losses = [f" - ({flow.rate})" for flow in self.flows if flow.source == state]
            return "".join(["0", *gains, *losses])

        others = {*self.start_names, self.horizon}
        return System(
            rates={state: balance(state) for state in self.states},
            parameters=tuple(
                each.name for each in self.parameters if isinstance(each, Number) and each.name not in others
            ),
            definitions={self.rest[0]: " - ".join(["1", *self.states]), **self.definitions},
            labels=self.states,
            prevalence=self.prevalence,
        )

    @cached_property
    def flow_rates(self) -> Native:
        return self.system.compile([self.system.tree(flow.rate) for flow in self.flows])

    @cached_property
    def new_case_slopes(self) -> Native:
        """The next-generation method's F: the Jacobian of the flows out of the rest."""
        fresh = [flow for flow in self.flows if flow.source == self.rest[0]]
        totals = [
            "0" + "".join(f" + ({f.rate})" for f in fresh if f.target == state) for state in self.states
        ]
        system = self.system
        return system.compile(
            [derivative(system.tree(each), name) for each in totals for name in self.states]
        )

    def start(self, values: Values) -> Array:
        return np.array([values[name] for name in self.start_names], dtype=np.float64)

    def giving_way(self, values: Values, chosen: Container[str]) -> dict[str, float]:
        """The other starts shrink in proportion, so that a0 = 1 needs no r0 = 0 beside it."""
        starts = {name: values.get(name, 0) for name in self.start_names}
        others = {name: share for name, share in starts.items() if name not in chosen}
        wanted, excess = sum(others.values()), sum(starts.values()) - 1
        if excess <= _SLACK or not wanted:
            return {}
        return {name: round(share * max(1 - excess / wanted, 0), 13) for name, share in others.items()}

    def check(self, values: Values) -> None:
        total = sum(values[name] for name in self.start_names)
        if total > 1 + _SLACK:
            raise InputError(
                f"{' + '.join(self.start_names)} are shares of one population, so their sum must be from "
                f"0 to 1; it is {as_text(round(total, 12))}. Lower one of them.",
                max(self.start_names, key=lambda name: values[name]),
            )

    def cautions(self, scenario: Scenario) -> tuple[str, ...]:
        if self.caution is None:
            return ()
        return tuple(
            dict.fromkeys(text for piece in scenario.pieces() for text in self.caution(piece.values))
        )

    def schedule(self, scenario: Scenario) -> tuple[Array, Array]:
        """The parameter vector of each piece of a run, and the times between the pieces."""
        pieces = scenario.pieces()
        vectors = np.array([self.system.vector(piece.values) for piece in pieces])
        return vectors, np.array([piece.start for piece in pieces[1:]])

    def run(self, scenario: Scenario) -> Result:
        vectors, edges = self.schedule(scenario)
        horizon = scenario[self.horizon]
        times = np.union1d(np.arange(_INTERVALS) * horizon / _INTERVALS, [*edges, horizon])
        (path,) = solve(self.system, vectors, self.start(scenario.parameters), times, edges=edges)
        series = {"t": times, **dict(zip(self.states, path.T.copy(), strict=True))}
        return Result(scenario, series, self.cautions(scenario))

    def cost(self, scenario: Scenario) -> Cost:
        # The stiff method makes the work nearly independent of the rates and the horizon.
        size = len(self.states)
        return Cost(5e-5 * size * (2 + len(scenario.interventions)), 0.008 * (size + 1))

    def equilibria(self, scenario: Scenario) -> tuple[Equilibrium, ...]:
        return find_equilibria(self.system, scenario.parameters)

    def reproduction_number(self, scenario: Scenario) -> float | None:
        return next_generation(self, self.system.vector(scenario.parameters))

    def warm_up(self) -> None:
        from engine.ode import bifurcation, run_finite

        scenario, axis = Scenario(model=self.name), self.parameter(self.main_rates[0])
        assert isinstance(axis, Number)
        self.reproduction_number(scenario)
        bifurcation(scenario, axis.name, *(axis.slider or axis.valid)[:2])
        run_finite(scenario, people=1, runs=1)
