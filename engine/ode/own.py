"""A model that is written as text.

A run follows every state, so that none is lost in the round-off of a total. Analyses use the smaller system
in which each conserved sum is held at its starting value, so the model is made anew for each set of starts.
"""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self, cast

import numpy as np

from engine.arrays import Floats
from engine.declaration import Feature, Group, Outcomes
from engine.equations.conservation import reduced, starting_sum
from engine.equations.definition import Definition
from engine.equations.expressions import names_in
from engine.equations.forcing import forced
from engine.equations.scope import START
from engine.equations.system import System, system_for
from engine.equations.text import HORIZON, ModelText, start_problem
from engine.errors import InputError, RunError, quoted
from engine.formatting import significant
from engine.lazy import cached_property
from engine.model import Cost
from engine.ode import sliders
from engine.ode.integration import step_work, switching_times
from engine.ode.model import OdeModel, output_times, resolved, table_of
from engine.ode.own_equations import OwnEquations
from engine.ode.reproduction import r0_of_flows
from engine.ode.roots import find_roots
from engine.parameters import Parameter, Values
from engine.registry import OWN
from engine.results import Result
from engine.scenario import Scenario

_MOST_TEXTS, _MOST_STARTS = 32, 64
_ROUND_OFF = 1e-12  # of the largest state
_MOST_SWITCHES_SHOWN = 250
_SECONDS_TO_COMPILE, _SECONDS_TO_COMPUTE, _USUAL_STEPS = 1.5e-4, 5e-10, 2000  # an operation's, as measured


@dataclass(frozen=True, kw_only=True, eq=False)
class OwnModel(OdeModel):
    """Get one from `own_model`. Its `states` are those of `system`; `reported` has them all."""

    _equations: OwnEquations = field(repr=False)
    _values: Mapping[str, float]
    """The constants that decide the starts."""

    def __post_init__(self) -> None:
        """Reading the text has checked everything."""

    def __reduce__(self) -> tuple[Callable[..., "OwnModel"], tuple[str, dict[str, float]]]:
        return _restored, (self.written.text, dict(self._values))

    @property
    def written(self) -> ModelText:
        return self._equations.written

    @property
    def called(self) -> str:
        return "This model"

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(f"{OWN} {self._values} {self.written.text}".encode()).hexdigest()

    @cached_property
    def is_portable(self) -> bool:
        return True

    def _accepting(self, names: Values) -> OwnEquations:
        """A start that is a formula becomes a number when it is given one."""
        own = self._equations
        fixed = tuple(name for name in own.start_names if name in names and name not in self.declared)
        return _with_fixed_starts(own, fixed) if fixed else own

    def at(self, values: Values) -> Self:
        own = self._accepting(values)
        return cast(Self, _model(own, tuple(values[name] for name in own.deciding)))

    def parameter(self, name: str) -> Parameter:
        own = self._accepting({name: None})
        return super().parameter(name) if own is self._equations else _usual(own).parameter(name)

    def value_of(self, name: str, values: Values) -> Any:
        own = self._accepting(values)
        if name in values or name not in own.start_names:
            return super().value_of(name, values)
        return float(own.initial(values)[0, own.start_names.index(name)])

    def complete(self, given: Values) -> dict[str, Any]:
        own = self._accepting(given)
        return super().complete(given) if own is self._equations else _usual(own).complete(given)

    @property
    def dynamics(self) -> System:
        return system_for(self._equations.dynamics)

    @cached_property
    def definition(self) -> Definition:
        own, whole = self._equations, self._equations.whole
        numbers = {
            name: self._values.get(name, 0.0) for name in whole.parameters if name not in own.parameters
        }
        starts = dict(zip(own.start_names, own.initial(self._values)[0].tolist(), strict=True))
        # A change must not reach back into a start that uses the same parameter.
        numbers |= starts if whole.changes else {}
        others = {name: each for name, each in whole.formulas.items() if name not in numbers}

        def holding(needed: frozenset[str]) -> Definition:
            """The others are left at 0, so that moving one makes no new system."""
            held = {x: repr(value if x in needed or whole.changes else 0.0) for x, value in numbers.items()}
            return replace(whole, parameters=own.parameters, formulas=held | others)

        read = names_in(whole.meaning(name) for name in own.read)
        plain = holding(own.in_laws | read)
        if not own.laws:
            return plain
        sums = [starting_sum(plain, law) for law in own.laws]
        if not any(START in each for each in sums):  # nor does moving people within a sum
            plain = holding(read)
        smaller = reduced(
            plain, own.laws, sums, own.pool if self.rest else None, self.total, self.written.moving
        )
        return replace(smaller, confined=self.has(Feature.COMPARTMENTS) and own.empties_gently)

    @cached_property
    def features(self) -> frozenset[Feature]:
        own, variables = self._equations, self._equations.whole.variables
        pool = own.pool if own.pool and self.rest else {}
        closed = not self.rates and all(flow.source and flow.target for flow in self.flows)
        fraction = [(each.low, each.high) for each in variables if (each.name,) == self.prevalence] == [
            (0, 1)
        ]
        found = {
            Feature.AUTONOMOUS: own.whole.is_autonomous,
            Feature.COMPARTMENTS: closed and len(pool) == len(variables),
            Feature.FLOWS: bool(self.flows) and not self.rates,
            Feature.SHARE: set(self.prevalence) <= pool.keys() if pool else fraction,
        }
        return frozenset({Feature.EQUATIONS, Feature.WELL_MIXED, *(x for x, has in found.items() if has)})

    @cached_property
    def reported(self) -> Mapping[str, str]:
        return {each.name: each.label or each.name for each in self._equations.whole.variables}

    @cached_property
    def quantities(self) -> Mapping[str, str]:
        """All that a run reports, with its words: states, named formulas, and parameters that it changes."""
        changed = (name for each in self._equations.whole.changes for name in each.assignments)
        labels = {**self.written.labels, **{x: self.declared[x].label for x in changed if x in self.declared}}
        return {**self.reported, **{name: label or name for name, label in labels.items()}}

    @property
    def compartments(self) -> dict[str, str]:
        own = {name: words for name, words in self.reported.items() if name not in self.rates}
        return {self.rest[0]: self.rest[1], **own} if self.rest and self.rest[0] in own else own

    @property
    def start_names(self) -> tuple[str, ...]:
        """Those that are numbers. A start that is a formula follows them."""
        return tuple(name for name in self._equations.start_names if name in self.declared)

    @cached_property
    def pooled_starts(self) -> dict[str, str]:
        """None shares a fixed total with the others: the total is whatever they add up to."""
        return {}

    @property
    def watched_starts(self) -> list[str]:
        return [START + name for name in self.prevalence if START + name in self.declared]

    @property
    def outcomes(self) -> Outcomes:
        words = " or ".join(self.quantities[name] for name in self.prevalence)
        share = self.has(Feature.SHARE)
        group = Group(self.subject, self.prevalence, can_take_over=share, relative=not share)
        traces = {name: self.quantities[name] for name in (*self.reported, *self.prevalence)}
        kind: Any = "share" if self.has(Feature.COMPARTMENTS) and self.total == 1 else "number"
        return Outcomes(traces, (group,), kind, {words: group.series}, "" if share else words)

    @property
    def usually_settles(self) -> bool:
        """Three compartments are enough for a cycle."""
        return super().usually_settles and len(self.states) == 1

    def population(self, values: Values) -> float:
        """With columns among the values, it is a column."""
        own = self._accepting(values)
        if not (own.pool and self.rest):
            return 1
        totals = own.total(own.pool, values)
        return _rounded(totals[0]) if len(totals) == 1 else cast(float, totals)

    def start(self, values: Values) -> Floats:
        own = self._accepting(values)
        return own.initial(values)[0, [own.whole.index(name) for name in self.states]]

    def starting_at(self, values: Values, state: Floats) -> dict[str, float]:
        wanted = self.system.named(state, self.system.vector(values))
        numbers = {START + name: value for name, value in wanted.items() if START + name in self.declared}
        (follow,) = self._equations.initial({**values, **numbers})
        slack = _ROUND_OFF * np.abs(follow).max()
        pairs = zip(self.reported, follow.tolist(), strict=True)
        return numbers | {
            START + name: wanted[name] for name, value in pairs if abs(value - wanted[name]) > slack
        }

    def inputs(self, values: Values) -> tuple[Floats, Floats]:
        own = self._accepting(values)
        starts = own.initial(values)
        named = {**values, **dict(zip(own.start_names, starts.T, strict=True))}
        return table_of(named, own.dynamics.parameters), starts

    def check(self, values: Values) -> None:
        own = self._accepting(values)
        if own.in_starts.issuperset(own.start_names):  # each is a number, and has been checked as one
            return
        starts = own.initial(values)
        for variable, formula, column in zip(own.whole.variables, own.starts, starts.T, strict=True):
            for problem in filter(
                None, (start_problem(variable, x, 0) for x in (column.min(), column.max()))
            ):
                used = sorted(names_in([formula]))
                moved = (x for x in used if np.any(values[x] != own.written.constants[x].value))
                raise InputError(problem, next(moved, None))

    check_runs = check

    def cautions(self, scenario: Scenario) -> tuple[str, ...]:
        mixed = not self.has(Feature.AUTONOMOUS) and forced(self.dynamics).has_mixed_switches
        unforeseen = (
            "A test compares the time with a state. If it holds for less than a thousandth of the run, "
            "it can be missed."
        )
        return (*self.written.warnings, *[unforeseen] * mixed)

    def run(self, scenario: Scenario) -> Result:
        values, horizon, schedule = scenario.parameters, scenario.horizon, scenario.schedule
        switches = switching_times(self.dynamics, self.inputs(values)[0][0], horizon, _MOST_SWITCHES_SHOWN)
        # A point on each side of a switch, so that a plot shows a jump as one.
        edges = [edge for edge in (*schedule.edges, *switches, *switches * (1 - 1e-12)) if edge < horizon]
        times = output_times(horizon, [edge for edge in edges if edge > 1e-200])
        (table,) = self.solve(values, schedule, times, readings=tuple(self.quantities))
        size, series = len(self.reported), {"t": times}
        table[1:, :size] = resolved(table[1:, :size])
        series |= zip(self.quantities, table.T.copy(), strict=True)
        warnings = [*self.cautions(scenario), *self.excursions(times, table[:, :size])]
        for name in self.written.labels:
            for time in times[~np.isfinite(series[name])][:1]:
                formula = quoted(f"{name} = {self.definitions[name]}", 100)
                problem = f"At t = {significant(time, 6)}, the formula {formula} is infinite or undefined"
                if name in self.prevalence:
                    raise RunError(f"{problem}, so the run stops.")
                warnings.append(f"{problem}. No rate needs it then, so the run goes on.")
        return Result(scenario, series, tuple(warnings))

    def cost(self, scenario: Scenario) -> Cost:
        """Compiling counts, since a model's first run pays for it, and most of a large model's time."""
        size, (code, steps) = len(self.quantities), self._operations
        seconds = _SECONDS_TO_COMPUTE * steps * _USUAL_STEPS * (1 + len(scenario.interventions) / 2)
        return Cost(seconds + self.compiling_seconds, 0.024 * (size + 1) + 0.004 * code)

    @property
    def compiling_seconds(self) -> float:
        code, _ = self._operations
        return _SECONDS_TO_COMPILE * code if code > 1000 else 0

    @cached_property
    def _operations(self) -> tuple[int, float]:
        """In the machine code, and in one step."""
        own = self._equations.whole
        guard = 0 if own.is_autonomous else forced(self.dynamics).guard_operations
        code = own.operations + own.jacobian_operations + len(own.formulas) + guard
        return code, step_work(self.dynamics) + guard

    def r0_at(self, vector: Floats) -> float | None:
        own, system = self._equations, self.dynamics
        if not own.source or not self.has(Feature.AUTONOMOUS):
            return None
        values = {**self._values, **dict(zip(own.parameters, vector.tolist(), strict=True))}
        ((whole,), (start,)) = self.inputs(values)

        def equilibria() -> Floats:
            smaller = self.system.varying(*own.parameters)
            roots = find_roots(smaller, vector)
            return np.column_stack([*smaller.table(roots.states, vector).values()])[roots.isolated]

        return r0_of_flows(system, whole, start, own.source, equilibria)


def _rounded(total: float) -> float:
    """0.22 + 0.001 + 0.779 is 1."""
    return float(f"{total:.14g}")


@lru_cache(maxsize=_MOST_TEXTS)
def own_model(text: str) -> OwnModel:
    """The model at the text's own values. `at` gives it at others."""
    return _usual(OwnEquations(text))


def _restored(text: str, values: Values) -> OwnModel:
    return own_model(text).at(values)


def _usual(own: OwnEquations) -> OwnModel:
    return _model(own, tuple(own.written.constants[name].value for name in own.deciding))


@lru_cache(maxsize=_MOST_TEXTS)
def _with_fixed_starts(own: OwnEquations, names: tuple[str, ...]) -> OwnEquations:
    (starts,) = own.initial({name: each.value for name, each in own.written.constants.items()})
    numbers = {name: float(starts[own.start_names.index(name)]) for name in names}
    return OwnEquations(own.written.with_values(numbers))


@lru_cache(maxsize=_MOST_STARTS)
def _model(own: OwnEquations, numbers: tuple[float, ...]) -> OwnModel:
    written, whole, values = own.written, own.whole, dict(zip(own.deciding, numbers, strict=True))
    words = {each.name: each.label or each.name for each in whole.variables}
    total = _rounded(own.total(own.pool, values)[0]) if own.pool else 0
    rest = next(iter(own.pool)) if own.pool and 0 < total < np.inf else None
    leaders = {next(iter(law)) for law in own.laws}
    return OwnModel(
        _equations=own,
        _values=values,
        name=OWN,
        title=written.title or "Your model",
        page="/model",
        source=written.source,
        parameters=own.declared,
        states={name: label for name, label in words.items() if name not in leaders},
        flows=whole.flows,
        rates={each.name: each.rate for each in whole.variables if each.rate},
        definitions={name: whole.formulas[name] for name in written.labels},
        rest=(rest, words[rest]) if rest else None,
        total=total if rest else 1,
        prevalence=whole.watched,
        main_rates=own.main_rates,
        subject=written.subject or " + ".join(whole.watched),
        goal=written.goal,
        time_unit=sliders.time_unit(written.constants[HORIZON]),
    )
