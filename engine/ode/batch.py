"""Many variations on one scenario, in one compiled call: for sweeps, fits and bands."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Array
from engine.errors import InputError
from engine.ode.model import OdeModel
from engine.ode.solver import ATOL, RTOL, solve
from engine.parameters import Number
from engine.scenario import Scenario


def ode_model(scenario: Scenario) -> OdeModel:
    model = scenario.declaration
    if not isinstance(model, OdeModel):
        raise InputError(f"{model.name} is not a model of flows between compartments, such as conformity.")
    return model


def run_batch(
    scenario: Scenario,
    varied: Mapping[str, ArrayLike] | None = None,
    times: ArrayLike | None = None,
    *,
    rtol: float = RTOL,
    atol: float = ATOL,
) -> Array:
    """The states of many runs, shaped (run, time, state).

    `varied` gives a value a run for any parameters, starts and `t_end` among them; the scenario gives the
    rest, and the interventions. Without `times`, each run reports its end alone.
    """
    model = ode_model(scenario)
    columns = {name: np.asarray(values, dtype=np.float64).ravel() for name, values in (varied or {}).items()}
    counts = {len(column) for column in columns.values()} or {1}
    if len(counts) > 1:
        raise InputError(f"Give the same number of values for each of {', '.join(columns)}.")
    for name, column in columns.items():
        _check_range(model, name, column)
    count = counts.pop()

    def table(names: tuple[str, ...]) -> Array:
        filled = np.empty((count, len(names)))
        for index, name in enumerate(names):
            filled[:, index] = columns.get(name, scenario[name])
        return filled

    starts = table(model.start_names)
    if count:
        model.check(dict(zip(model.start_names, starts[starts.sum(axis=1).argmax()].tolist(), strict=True)))
    edges = sorted({edge for each in scenario.interventions for edge in (each.start, each.end)} - {0})
    vectors = np.repeat(table(model.system.parameters)[:, None], len(edges) + 1, axis=1)
    for each in scenario.interventions:
        active = [each.start <= begin < each.end for begin in (0, *edges)]
        vectors[:, active, model.system.position(each.parameter)] *= each.factor
    for name in {each.parameter for each in scenario.interventions} & set(columns):
        _check_range(model, name, vectors[..., model.system.position(name)] * (1 - 1e-15))
    when = table((model.horizon,)) if times is None else times
    return solve(model.system, vectors, starts, when, edges=edges, rtol=rtol, atol=atol)


def _check_range(model: OdeModel, name: str, values: Array) -> None:
    parameter = model.parameter(name)
    if not isinstance(parameter, Number):
        raise InputError(f"{name} is not a number, so a batch cannot vary it.", name)
    for value in (values.min(), values.max()) if values.size else ():
        if not parameter.admits(value):
            raise parameter.refuse(float(value))
