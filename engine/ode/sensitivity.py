"""Normalised sensitivity indices, (p/Q)·∂Q/∂p, and the slope of an equilibrium against a parameter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.declaration import Feature
from engine.display import Columns, Rows, Tabular, side_by_side
from engine.equations.expressions import evaluate, jacobian
from engine.equations.system import System
from engine.ode.branches import Branch, Diagram
from engine.ode.equilibria import positions
from engine.ode.model import ode_model
from engine.parameters import Values
from engine.results import Equilibrium
from engine.scenario import Scenario

_NUDGE = 1e-6  # a central difference is then good to about nine digits
_ROUND_OFF = 1e-14


@dataclass(frozen=True)
class Sensitivity(Tabular):
    """The percentage change in one quantity for a change of 1% in each parameter.

    `to_pandas()` has a row a parameter: `quantity`, `value`, `parameter`, `sensitivity`, and each state of
    the equilibrium.
    """

    quantity: str
    """"R0", a state, a named formula, or a sum of states such as "n + a"."""
    value: float
    """Of the quantity itself."""
    indices: Mapping[str, float]
    """By parameter, the largest in size first."""
    equilibrium: Equilibrium | None = None
    """The stable one at which it is taken. None for R0."""
    warnings: tuple[str, ...] = ()
    """Such as that a parameter is negative, which turns its index round."""

    def _table(self) -> Columns:
        indices = {"parameter": list(self.indices), "sensitivity": list(self.indices.values())}
        state = self.equilibrium.state if self.equilibrium else {}
        return side_by_side({"quantity": self.quantity, "value": self.value}, indices, state)


def sensitivities(scenario: Scenario) -> Rows[Sensitivity]:
    """Normalised sensitivity indices, (p/Q)·∂Q/∂p. Interventions are left out.

    Args:
        scenario: Of an ODE model where everyone mixes.

    Returns:
        Those of R0, and then of all that a run reports at each stable equilibrium. A quantity that is 0 has
        none.

    Raises:
        InputError: The model is not such a one, or its equations use the time.
    """
    model = ode_model(scenario, Feature.AUTONOMOUS)
    system, found = model.system, []
    vector = system.vector(scenario.parameters)

    def ranked(indices: Floats) -> dict[str, float]:
        pairs = zip(system.parameters, (indices + 0.0).tolist(), strict=True)
        return dict(sorted((each for each in pairs if np.isfinite(each[1])), key=lambda pair: -abs(pair[1])))

    if r0 := model.r0_at(vector):
        nudged = [
            [model.r0_at(vector * (1 + sign * _NUDGE * unit)) for unit in np.eye(len(vector))]
            for sign in (1, -1)
        ]
        above, below = np.array(nudged, dtype=float)
        if np.isfinite(above - below).all():
            found.append(Sensitivity("R0", r0, ranked(np.round((above - below) / (2 * _NUDGE * r0), 9))))
    definition = system.definition
    names = dict.fromkeys([model.watched_formula, *model.quantities])
    formulas = [name for name in names if not definition.uses_time([definition.expression(name)])]
    for equilibrium in model.equilibria(scenario):
        if equilibrium.kind in ("stable node", "stable focus"):
            (values,), (slopes,) = _responses(system, formulas, positions([equilibrium]), vector[None])
            for quantity, computed, slope in zip(formulas, values.tolist(), slopes, strict=True):
                # The equilibrium has 0 for a state that is only the round-off of a conserved sum.
                if (value := equilibrium.state.get(quantity, computed)) and np.isfinite(value):
                    found.append(Sensitivity(quantity, value, ranked(slope * vector / value), equilibrium))
    warnings = model.cautions(scenario) + model.equilibrium_warnings(scenario)
    return Rows(replace(each, warnings=warnings + sign_warnings(scenario)) for each in found)


def sign_warnings(scenario: Scenario) -> tuple[str, ...]:
    """An index is for 1% more of a parameter, which lowers a negative one."""
    names = [name for name in ode_model(scenario).system.parameters if scenario[name] < 0]
    text = "{} is negative, so its index is for moving it 1% further below 0. A rise does the opposite."
    return tuple(map(text.format, names))


def equilibrium_slopes(diagram: Diagram, values: Values, formula: str | None = None) -> tuple[Branch, ...]:
    """The diagram's stable branches, with each state replaced by its derivative by the parameter.

    With a `formula`, such as a state that a conserved sum fixes, its derivative is the only column.
    """
    system, slopes = diagram.system, []
    varied = system.position(diagram.parameter)
    for branch in diagram.branches:
        if branch.stable and len(branch.values) > 2:
            # At its ends a branch may be singular.
            vectors = np.tile(system.vector(values), (len(branch.values) - 2, 1))
            vectors[:, varied] = branch.values[1:-1]
            if formula is None:
                shifts = _beyond(*_shifts(system, branch.states[1:-1], vectors))
            else:
                shifts = _responses(system, [formula], branch.states[1:-1], vectors)[1]
            slopes.append(Branch(branch.values[1:-1], shifts[..., varied], True))
    return tuple(slopes)


@np.errstate(all="ignore")  # a formula may be undefined at an equilibrium
def _responses(
    system: System, formulas: Sequence[str], states: Floats, vectors: Floats
) -> tuple[Floats, Floats]:
    """Formulas at equilibria (row, formula), and their total derivatives (row, formula, parameter)."""
    names, count = (*system.states, *system.parameters), len(formulas)
    expressions = [system.definition.expression(each) for each in formulas]
    known = dict(zip(names, np.hstack([states, vectors]).T, strict=True))
    table = np.empty((len(states), count * (1 + len(names))))
    for index, column in enumerate(evaluate([*expressions, *jacobian(expressions, names)], known)):
        table[:, index] = column
    partials = table[:, count:].reshape(len(states), count, -1)
    by_state, direct = np.split(partials, [len(system.states)], axis=2)
    shifts, errors = _shifts(system, states, vectors)
    bounds = np.abs(by_state) @ errors + _ROUND_OFF * np.abs(direct)
    return table[:, :count], _beyond(by_state @ shifts + direct, bounds)


def _shifts(system: System, states: Floats, vectors: Floats) -> tuple[Floats, Floats]:
    """∂x/∂p = −J⁻¹ ∂f/∂p, by the implicit function theorem, and a bound on each entry's round-off.

    Both are shaped (equilibrium, state, parameter). The bound follows the sizes of the terms that cancel.
    """
    by_parameter = system.parameter_jacobian(states, vectors).reshape(*states.shape, vectors.shape[1])
    inverse = np.linalg.pinv(system.jacobian(states, vectors), rcond=1e-18)
    shifts, sizes = -inverse @ by_parameter, np.abs(vectors)[:, None]
    moved = np.abs(shifts) + np.abs(states)[..., None] / np.where(sizes > 0, sizes, np.inf)
    terms = system.jacobian_magnitudes(states, vectors).reshape(inverse.shape)
    return shifts, _ROUND_OFF * np.abs(inverse) @ terms @ moved


def _beyond(values: Floats, errors: Floats) -> Floats:
    """The values, with 0 for those that are lost in their errors."""
    return np.where((np.abs(values) <= errors) & np.isfinite(errors), 0, values)
