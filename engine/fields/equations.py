"""An ODE model's equations as they stand in each cell.

Compartments that diffuse at different rates do not keep their total point by point, so no state is
eliminated: a built-in model's rest becomes a field too, and no compartment is capped by the total.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np

from engine.arrays import Floats
from engine.equations.conservation import Law, conservation_laws
from engine.equations.definition import Variable
from engine.equations.system import System, system_for
from engine.errors import InputError
from engine.fields.paint import Palette
from engine.fields.reaction import reactions_of
from engine.lazy import cached_property
from engine.ode.model import OdeModel
from engine.parameters import Values
from engine.scenario import Scenario

SETTING = "space"
PREFIX = f"{SETTING}."
DIFFUSION = f"{PREFIX}diffusion"
MOST_FIELDS, MOST_OPERATIONS = 50, 20_000
_HIGHEST_LEVEL = 1e100


class SpaceEquations:
    """Get them from `equations_of`. Raises InputError if the model is too large for space."""

    def __init__(self, base: OdeModel) -> None:
        self.base, self.system = base, _with_every_state(base.dynamics)
        definition, words = self.system.definition, {**base.compartments, **base.quantities}
        self.states = {name: words[name] for name in definition.states}
        """With their words."""
        self.formulas = tuple(name for name in base.prevalence if name not in self.states)
        """Those that are watched."""
        self.layers = {**self.states, **{name: words[name] for name in self.formulas}}
        self.traces = tuple(f"{name}_{where}" for where in ("probe", "mean") for name in self.layers)
        self.source = next((flow.source for flow in definition.flows if flow.source and flow.target), "")
        count = len({*self.states, *(name for each in definition.changes for name in each.assignments)})
        if count > MOST_FIELDS:
            raise InputError(
                f"In space a model can have at most {MOST_FIELDS} states, counting each parameter that "
                f"changes at a set time; this one has {count}. Run it where everyone mixes.",
                "setting",
            )
        if (operations := definition.operations + definition.jacobian_operations) > MOST_OPERATIONS:
            raise InputError(
                f"In space a model's rates and their derivatives can take at most {MOST_OPERATIONS:,} "
                f"operations; this one's take {operations:,}. Run it where everyone mixes.",
                "setting",
            )
        self.reactions, domain = reactions_of(self.system), self.system.domain
        ends = np.clip([domain.low, domain.high], -_HIGHEST_LEVEL, _HIGHEST_LEVEL)
        self.palette = Palette(f"{PREFIX}paint", tuple(zip(*ends.tolist(), strict=True)))

    @cached_property
    def laws(self) -> list[Law]:
        """The sums that the rates conserve."""
        return _laws(self.system, self.source)

    def completed(self, states: Floats) -> Floats:
        """States of the model's `dynamics`, or rows of them, with any rest."""
        dynamics = self.base.dynamics
        if not dynamics.definition.rest:
            return states
        return np.concatenate([states, np.maximum(dynamics.domain.rest(states), 0)[..., None]], axis=-1)

    def at_equilibrium(self, state: Mapping[str, float]) -> Floats:
        return self.completed(np.array([state[name] for name in self.base.dynamics.states]))

    def diffusion(self, values: Values) -> Floats:
        """Each state's coefficient."""
        return np.array([values[f"{DIFFUSION}.{name}"] for name in self.states], dtype=np.float64)

    def layer_values(self, fields: Floats, vector: Floats, time: float | Floats) -> dict[str, Floats]:
        """Each of `layers`, from fields of any shape."""
        found = dict(zip(self.states, fields, strict=False))
        if self.formulas:
            system = self.reactions.system
            code = system.compile(
                [*map(system.definition.expression, self.formulas)], system.definition.strict
            )
            table = code(self.reactions.points(fields.reshape(len(fields), -1).T, time), vector)
            found |= zip(self.formulas, table.T.reshape(-1, *fields.shape[1:]), strict=True)
        return found

    def watched(self, layers: Mapping[str, Floats]) -> Floats:
        first, *others = (layers[name] for name in self.base.prevalence)
        return np.asarray(sum(others, first))


equations_of = lru_cache(maxsize=64)(SpaceEquations)


def equations_in(scenario: Scenario) -> SpaceEquations:
    return equations_of(cast(OdeModel, scenario.declaration.well_mixed))


@lru_cache(maxsize=16)
def _with_every_state(system: System) -> System:
    definition = system.definition
    if not definition.rest:
        return system
    free = (replace(x, pooled=False, high=None if x.pooled else x.high) for x in definition.variables)
    return system_for(replace(definition, variables=(*free, Variable(definition.rest, low=0)), rest=""))


@lru_cache(maxsize=16)
def _laws(system: System, source: str) -> list[Law]:
    return conservation_laws(system.definition, source)
