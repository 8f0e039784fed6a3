"""Models that are defined by differential equations. Everything else is derived from their definition."""

import math
from abc import abstractmethod
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.declaration import Feature, Group, Lever, Outcomes
from engine.equations.definition import TIME, Definition, Flow, Variable
from engine.equations.system import System, system_for
from engine.errors import InputError, quoted
from engine.formatting import significant
from engine.lazy import cached_property
from engine.model import Cost, Model, model_of
from engine.ode.equilibria import find_equilibria, search_warnings
from engine.ode.integration import ATOL, integrate
from engine.ode.reproduction import next_generation
from engine.parameters import Number, Values, as_text
from engine.results import Equilibrium, Result
from engine.scenario import Scenario
from engine.schedule import Schedule

_INTERVALS = 1000
_SLACK = 1e-12  # of the total: round-off in starts that add up to it
_STRAYED = 1e-7  # of a state's largest value: far more than the solver's error
_UNRESOLVED = 1000 * ATOL


def resolved(values: Floats) -> Floats:
    """Results to show, with 0 for what the solver cannot tell from 0. Never start a run from them."""
    return np.where(np.abs(values) < _UNRESOLVED, 0, values)


def output_times(horizon: float, edges: ArrayLike) -> Floats:
    return np.union1d(np.arange(_INTERVALS) * horizon / _INTERVALS, np.append(edges, horizon))


def table_of(values: Values, names: Sequence[str]) -> Floats:
    """Some values side by side, with as many rows as any column among `values` has."""
    count = next((len(each) for each in values.values() if isinstance(each, np.ndarray) and each.ndim), 1)
    table = np.empty((count, len(names)))
    for index, name in enumerate(names):
        table[:, index] = values[name]
    return table


@dataclass(frozen=True)
class Threshold:
    """A value that is known in closed form, beside the one that is computed."""

    name: str
    formula: str
    closed_form: float | None
    """None where the threshold does not exist, or the formula does not apply."""
    computed: float | None


@dataclass(frozen=True)
class ClosedForms:
    thresholds: tuple[Threshold, ...]
    apply: bool
    note: str


@dataclass(frozen=True, kw_only=True, eq=False)
class EquationModel(Model):
    """A model with equations whose equilibria can be found and followed, however it is run."""

    @property
    @abstractmethod
    def definition(self) -> Definition: ...

    @property
    def system(self) -> System:
        return system_for(self.definition)

    @property
    def features(self) -> frozenset[Feature]:
        return super().features | {Feature.EQUATIONS, *[Feature.AUTONOMOUS] * self.definition.is_autonomous}

    def equilibria(self, scenario: Scenario) -> tuple[Equilibrium, ...]:
        self.require(Feature.AUTONOMOUS)
        return find_equilibria(self.system, scenario.parameters)

    def equilibrium_warnings(self, scenario: Scenario) -> tuple[str, ...]:
        self.require(Feature.AUTONOMOUS)
        return search_warnings(self.system, scenario.parameters)


@dataclass(frozen=True, kw_only=True, eq=False)
class OdeModel(EquationModel):
    """Differential equations in which everyone mixes: flows between compartments, rates of change, or both.

    Each state `a` needs a parameter `a0`, its start, and the model needs `t_end`.

    Raises:
        InputError: A formula has a mistake, a start or `t_end` is missing, or a flow does not join two
            compartments.
    """

    states: Mapping[str, str]
    """Each state's name, and its words."""
    flows: tuple[Flow, ...]
    """The moves between compartments."""
    prevalence: tuple[str, ...] = field()
    """The states that add up to the watched quantity."""
    main_rates: tuple[str, ...] = field()
    """The parameters that a fit frees by default. The first is the branch diagram's default axis."""
    rates: Mapping[str, str] = field(default_factory=dict)
    """The rate of change of each state that is no compartment. Such a state can be negative."""
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The lowest and highest value of any of those states. Either can be infinite."""
    rest: tuple[str, str] | None = ("s", "susceptible")
    """The name and words for everyone else: `total` less the compartments. Flows out of it are new cases.
    With None there is no total, and an empty name in a flow is the world outside."""
    total: float = 1
    """The population: 1 for shares, or a count."""
    definitions: Mapping[str, str] = field(default_factory=dict)
    """Named parts of the formulas."""
    subject: str = "the habit"
    has_r0: bool = True
    """Whether R0 means anything for it."""
    caution: Callable[[Values], tuple[str, ...]] | None = None
    """Warnings that follow from the parameters."""
    levers: tuple[Lever, ...] = field(default=(), init=False)
    closed_forms: Callable[[Scenario], ClosedForms] | None = field(default=None, init=False)
    page: str = "/drinking"
    source: str = ""
    equations: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.__dict__["prevalence"] = tuple(self.prevalence) or tuple(self.states)[:1]
        for name in (*self.start_names, self.horizon, *self.main_rates):
            self.parameter(name)
        places = [*self.compartments, *([] if self.rest else [""])]
        for flow in self.flows:
            if flow.source == flow.target or not {flow.source, flow.target} <= set(places):
                raise InputError(
                    f"The flow from {quoted(flow.source)} to {quoted(flow.target)} must join two of "
                    f"{', '.join(each or 'the outside' for each in places)}."
                )
        closed = self.rest and not self.rates
        faults = {
            "Every name in rates must be a state": not self.rates.keys() <= self.states.keys(),
            "Every name in bounds must be in rates": not self.bounds.keys() <= self.rates.keys(),
            # Released programs may have a closed population with such a state. Those get a caution.
            f"No state can be called {TIME}, which is a run's time": TIME in self.states and not closed,
            "total must be a number above 0": not 0 < self.total < math.inf,
            "goal must be lower or higher": self.goal not in ("lower", "higher"),
        }
        if any(faults.values()):
            raise InputError(f"{next(text for text, found in faults.items() if found)}.")
        self.definition  # noqa: B018 (a mistake in a formula shows where it is declared)

    def declaring(
        self, *levers: Lever, closed_forms: Callable[[Scenario], ClosedForms] | None = None
    ) -> Self:
        """A copy with named levers. They hold for these equations, so `dataclasses.replace` drops them.

        Args:
            *levers: The ways to act on the model in a plan.
            closed_forms: For built-in models: gives the thresholds that are known in closed form.

        Returns:
            The model, to `register`.

        Raises:
            InputError: A lever's parameter is unknown, or cannot change during a run.
        """
        for lever in levers:
            if self.parameter(lever.parameter).name not in self.changeable:
                raise InputError(f"The lever {lever.name} must change one of {', '.join(self.changeable)}.")
        model = replace(self)
        model.__dict__.update(levers=levers, closed_forms=closed_forms)
        return model

    @property
    def compartments(self) -> dict[str, str]:
        """Any rest, and then the states that flows move people between, with their words."""
        own = {name: words for name, words in self.states.items() if name not in self.rates}
        return {self.rest[0]: self.rest[1], **own} if self.rest and own else own

    @property
    def start_names(self) -> tuple[str, ...]:
        return tuple(f"{state}0" for state in self.states)

    @cached_property
    def definition(self) -> Definition:
        def variable(name: str, words: str) -> Variable:
            if name not in self.rates:
                return Variable(
                    name, words, low=0, high=self.total if self.rest else None, pooled=bool(self.rest)
                )
            low, high = (end if math.isfinite(end) else None for end in self.bounds.get(name, [math.inf] * 2))
            return Variable(name, words, self.rates[name], low, high)

        others, closed = {*self.start_names, self.horizon}, bool(self.rest and self.compartments)
        return Definition(
            variables=tuple(variable(*each) for each in self.states.items()),
            parameters=tuple(
                each.name for each in self.parameters if isinstance(each, Number) and each.name not in others
            ),
            formulas=dict(self.definitions),
            flows=tuple(self.flows),
            rest=next(iter(self.compartments)) if closed else "",
            total=self.total,
            watched=self.prevalence,
            confined=closed and not self.rates,
        )

    @cached_property
    def features(self) -> frozenset[Feature]:
        definition = self.definition
        found = {
            Feature.COMPARTMENTS: definition.confined,
            Feature.FLOWS: bool(self.flows) and not self.rates,
            Feature.SHARE: set(self.prevalence) <= self.pooled_starts.keys(),
        }
        own = {Feature.WELL_MIXED, *(feature for feature, has in found.items() if has)}
        return super().features - found.keys() | own

    @cached_property
    def pooled_starts(self) -> dict[str, str]:
        """The states that are parts of the total, and the names of their starts."""
        pairs = zip(self.definition.variables, self.start_names, strict=True)
        return {each.name: start for each, start in pairs if each.pooled}

    @property
    def watched_starts(self) -> list[str]:
        return [self.start_names[self.definition.index(state)] for state in self.prevalence]

    @property
    def outcomes(self) -> Outcomes:
        words = " or ".join(self.states[name] for name in self.prevalence)
        share = self.has(Feature.SHARE)
        group = Group(self.subject, self.prevalence, can_take_over=share, relative=not share)
        shares = self.system.domain.shares
        return Outcomes(
            self.states,
            (group,),
            "share" if shares else "number",
            {words: group.series},
            "" if share else words,
        )

    @property
    def usually_settles(self) -> bool:
        """Whether runs usually settle, as a closed population's do. Others may oscillate many times."""
        return self.has(Feature.COMPARTMENTS, Feature.AUTONOMOUS)

    def population(self, values: Values) -> float:
        return self.total

    def start(self, values: Values) -> Floats:
        return np.array([values[name] for name in self.start_names], dtype=np.float64)

    @property
    def dynamics(self) -> System:
        """The equations that a run follows, with every state that is reported. `system` is for analyses."""
        return self.system

    @property
    def reported(self) -> Mapping[str, str]:
        """The states of `dynamics`, with their words."""
        return self.states

    @property
    def quantities(self) -> Mapping[str, str]:
        """All that a run reports, with its words."""
        return self.reported

    @property
    def watched_formula(self) -> str:
        """The watched quantity, such as "n + a"."""
        return " + ".join(self.prevalence)

    def inputs(self, values: Values) -> tuple[Floats, Floats]:
        """Values as the solver takes them.

        Args:
            values: Every parameter by name. Any may be an array, with a value a run.

        Returns:
            The parameter vectors and the starts of `dynamics`, each with a row a run.
        """
        return table_of(values, self.system.parameters), table_of(values, self.start_names)

    def solve(self, values: Values, schedule: Schedule, times: ArrayLike, **options: Any) -> Floats:
        """What `run_batch` does, without checking the values.

        Args:
            values: As `inputs` takes them.
            schedule: A scenario's interventions.
            times: When to report.
            **options: `rtol`, `atol` and `most_steps`, and `readings` for `run_batch`'s `names`.

        Returns:
            An array shaped (run, time, state).

        Raises:
            InputError: The times or tolerances are not valid.
            RunError: A run cannot be finished.
        """
        system = self.dynamics
        factors = schedule.multipliers(system.parameters)
        return integrate(
            system, *self.inputs(values), times, edges=schedule.edges[1:], factors=factors, **options
        )

    def check_runs(self, values: Values) -> None:
        """Check that the starts of many runs fit together. Each value must be valid alone.

        Args:
            values: As `inputs` takes them.

        Raises:
            InputError: In some run, the starts add up to more than the population.
        """
        starts = table_of(values, self.start_names)
        fullest = starts[(starts @ self.system.domain.pooled).argmax()]
        self.check(dict(zip(self.start_names, fullest.tolist(), strict=True)))

    def starting_at(self, values: Values, state: Floats) -> dict[str, float]:
        """The starts that begin a run at a state.

        Args:
            values: A scenario's `parameters`.
            state: A value for each independent state, such as a row of a `Cycle`'s `states`.

        Returns:
            The starts by name, for `Scenario.replace`.
        """
        return dict(zip(self.start_names, state.tolist(), strict=True))

    def adjustments(self, values: Values, chosen: Container[str]) -> dict[str, float]:
        """The other starts shrink in proportion, so that a0 = 1 needs no r0 = 0 beside it."""
        starts = {name: values.get(name, 0) for name in self.pooled_starts.values()}
        others = {name: share for name, share in starts.items() if name not in chosen}
        wanted, excess = sum(others.values()), sum(starts.values()) - self.total
        if excess <= _SLACK * self.total or not wanted:
            return {}
        return {name: round(share * max(1 - excess / wanted, 0), 13) for name, share in others.items()}

    def check(self, values: Values) -> None:
        names = self.pooled_starts.values()
        total = sum(values[name] for name in names)
        if total > self.total * (1 + _SLACK):
            raise InputError(
                f"{' + '.join(names)} are {'shares' if self.total == 1 else 'parts'} of one population, "
                f"so their sum must be from 0 to {as_text(self.total)}; it is {as_text(round(total, 12))}. "
                "Lower one of them.",
                max(names, key=lambda name: values[name]),
            )

    def cautions(self, scenario: Scenario) -> tuple[str, ...]:
        found: list[str] = []
        if self.caution:
            found += [text for piece in scenario.pieces() for text in self.caution(piece.values)]
        if TIME in self.states:
            found.append(f"A state is called {TIME}, which hides the time in results and plots. Rename it.")
        return tuple(dict.fromkeys(found))

    def parameter_table(self, scenario: Scenario) -> tuple[Floats, Floats]:
        """The parameter vector of each piece of a run, and the times between the pieces."""
        pieces, system = scenario.pieces(), self.system
        vectors = np.array([system.vector(piece.values) for piece in pieces])
        return vectors, np.array([piece.start for piece in pieces[1:]])

    def run(self, scenario: Scenario) -> Result:
        (vectors, edges), horizon = self.parameter_table(scenario), scenario.horizon
        times = output_times(horizon, edges)
        (path,) = integrate(self.system, vectors, self.start(scenario.parameters), times, edges=edges)
        path[1:] = resolved(path[1:])
        series = {"t": times, **dict(zip(self.states, path.T.copy(), strict=True))}
        return Result(scenario, series, self.cautions(scenario) + self.excursions(times, path))

    def excursions(self, times: Floats, path: Floats) -> tuple[str, ...]:
        """A warning if the equations took a run outside the states' bounds. The run follows them there."""
        if self.dynamics.domain.confined:
            return ()
        sizes = np.abs(path).max(axis=0)
        allowed = _STRAYED * sizes + np.spacing(sizes.max())  # the largest state's round-off spreads
        outside = times[(np.abs(self.dynamics.domain.project(path) - path) > allowed).any(axis=1)]
        text = "At t = {} the equations take a state outside its bounds, and the run follows them there."
        return tuple(text.format(significant(time)) for time in outside[:1])

    def cost(self, scenario: Scenario) -> Cost:
        # The stiff method makes the work nearly independent of the rates and the horizon.
        size = len(self.states)
        return Cost(5e-5 * size * (2 + len(scenario.interventions)), 0.008 * (size + 1))

    def reproduction_number(self, scenario: Scenario) -> float | None:
        return self.r0_at(self.system.vector(scenario.parameters))

    def r0_at(self, vector: Floats) -> float | None:
        """R0 for a parameter vector of `system`."""
        if not (self.has_r0 and self.has(Feature.COMPARTMENTS, Feature.AUTONOMOUS)):
            return None
        nobody = np.zeros(len(self.states))
        if self.system.rhs(nobody, vector).any():  # people take the behaviour up unprompted
            return None
        new_cases = (place for place, flow in enumerate(self.flows) if flow.source == self.definition.rest)
        return next_generation(self.system, vector, nobody, new_cases)


def ode_model(scenario: Scenario, *needs: Feature) -> OdeModel:
    """The scenario's model, or an InputError that says which need it does not meet."""
    scenario.declaration.require(Feature.WELL_MIXED, *needs)
    return cast(OdeModel, model_of(scenario))


def equation_model(scenario: Scenario, *needs: Feature) -> EquationModel:
    scenario.declaration.require(Feature.EQUATIONS, *needs)
    return cast(EquationModel, model_of(scenario))


def system_of(scenario: Scenario) -> System:
    """The equations for an analysis of equilibria, or an InputError that says why there are none."""
    return equation_model(scenario, Feature.AUTONOMOUS).system
