"""Many variations on one scenario, in one compiled call: for sweeps, fits and bands."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.equations.system import System, system_for
from engine.errors import InputError
from engine.ode.integration import ATOL, MOST_STEPS, RTOL, integrate
from engine.ode.model import OdeModel, ode_model
from engine.parameters import Number, Values
from engine.scenario import Scenario


def run_batch(
    scenario: Scenario,
    varied: Mapping[str, ArrayLike] | None = None,
    times: ArrayLike | None = None,
    *,
    names: Sequence[str] | None = None,
    rtol: float = RTOL,
    atol: float = ATOL,
    most_steps: int = MOST_STEPS,
) -> Floats:
    """Many variations on one scenario, in one compiled call, by Dormand-Prince or, where stiff, RODAS.

    Args:
        scenario: Of an ODE model where everyone mixes. It gives the other values, and the interventions.
        varied: A value a run for any parameters, starts and `t_end` among them.
        times: When to report, in rising order. Without them, each run reports its end alone.
        names: States, named formulas or sums of them, to report in place of every state.
        rtol: The relative tolerance of each step.
        atol: The absolute tolerance.
        most_steps: After so many, a run has failed.

    Returns:
        An array shaped (run, time, state).

    Raises:
        InputError: The model is not such a one, the columns differ in length, or a name, value, time or
            tolerance is not valid.
        RunError: A run cannot be finished.
    """
    model, values, ends = _checked(scenario, varied)
    when = ends if times is None else times
    return model.solve(
        values, scenario.schedule, when, readings=names, rtol=rtol, atol=atol, most_steps=most_steps
    )


def time_averages(
    scenario: Scenario,
    varied: Mapping[str, ArrayLike] | None = None,
    *,
    names: Sequence[str] | None = None,
    rtol: float = RTOL,
    most_steps: int = MOST_STEPS,
) -> Floats:
    """The mean over each run of what `run_batch` gives. The solver sums it, so no oscillation aliases."""
    model, values, ends = _checked(scenario, varied)
    system, schedule, (vectors, starts) = model.dynamics, scenario.schedule, model.inputs(values)
    summed = tuple(system.states if names is None else names)
    totals = integrate(
        _summing(system, summed),
        vectors,
        np.pad(starts, ((0, 0), (0, len(summed)))),
        ends,
        edges=schedule.edges[1:],
        factors=schedule.multipliers(system.parameters),
        rtol=rtol,
        most_steps=most_steps,
    )
    return np.asarray(totals[:, 0, len(system.states) :] / ends)


@lru_cache(maxsize=16)
def _summing(system: System, formulas: tuple[str, ...]) -> System:
    return system_for(system.definition.with_integrals(formulas))


def _checked(scenario: Scenario, varied: Mapping[str, ArrayLike] | None) -> tuple[OdeModel, Values, Floats]:
    """The model, every parameter as a number or a column of them, and each run's end."""
    model, schedule = ode_model(scenario), scenario.schedule
    columns = {name: np.asarray(values, dtype=np.float64).ravel() for name, values in (varied or {}).items()}
    counts = {len(column) for column in columns.values()} or {1}
    if len(counts) > 1:
        raise InputError(f"Give the same number of values for each of {', '.join(columns)}.")
    for name, column in columns.items():
        _check_range(model, name, column)
    for name in columns.keys() & schedule.parameters:
        _check_range(model, name, np.outer(columns[name], schedule.multipliers([name])) * (1 - 1e-15))
    values, count = {**scenario.parameters, **columns}, counts.pop()
    if count:
        model.check_runs(values)
    return model, values, np.full(count, values[model.horizon], dtype=np.float64)[:, None]


def _check_range(model: OdeModel, name: str, values: Floats) -> None:
    parameter = model.parameter(name)
    if not isinstance(parameter, Number):
        raise InputError(f"{name} is not a number, so a batch cannot vary it.", name)
    for value in (values.min(), values.max()) if values.size else ():
        if not parameter.admits(value):
            raise parameter.refuse(float(value))
