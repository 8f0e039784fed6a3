"""Many variations on one scenario, in one compiled call: for sweeps, fits and bands."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.equations.machine_code import rows
from engine.equations.system import System, system_for
from engine.errors import InputError
from engine.ode.integration import ATOL, RTOL, integrate
from engine.ode.model import OdeModel, ode_model
from engine.parameters import Number
from engine.scenario import Scenario


def run_batch(
    scenario: Scenario,
    varied: Mapping[str, ArrayLike] | None = None,
    times: ArrayLike | None = None,
    *,
    rtol: float = RTOL,
    atol: float = ATOL,
) -> Floats:
    """The states of many runs, shaped (run, time, state).

    `varied` gives a value a run for any parameters, starts and `t_end` among them; the scenario gives the
    rest, and the interventions. Without `times`, each run reports its end alone.
    """
    return integrate(
        *_arguments(scenario, varied, times), edges=scenario.schedule.edges[1:], rtol=rtol, atol=atol
    )


def time_averages(
    scenario: Scenario, varied: Mapping[str, ArrayLike] | None = None, *, rtol: float = RTOL
) -> Floats:
    """Each state's mean over each run, shaped (run, state). The solver sums it, so no oscillation aliases."""
    system, vectors, starts, ends = _arguments(scenario, varied, None)
    size, summing = len(system.states), system_for(system.definition.with_integrals)
    totals = integrate(
        summing,
        vectors,
        np.pad(starts, ((0, 0), (0, size))),
        ends,
        edges=scenario.schedule.edges[1:],
        rtol=rtol,
    )
    return np.asarray(totals[:, 0, size:] / ends)


def _arguments(
    scenario: Scenario, varied: Mapping[str, ArrayLike] | None, times: ArrayLike | None
) -> tuple[System, Floats, Floats, Floats]:
    """The system, and each run's parameters, start and times."""
    model = ode_model(scenario)
    columns = {name: np.asarray(values, dtype=np.float64).ravel() for name, values in (varied or {}).items()}
    counts = {len(column) for column in columns.values()} or {1}
    if len(counts) > 1:
        raise InputError(f"Give the same number of values for each of {', '.join(columns)}.")
    for name, column in columns.items():
        _check_range(model, name, column)
    count = counts.pop()

    def table(names: tuple[str, ...]) -> Floats:
        filled = np.empty((count, len(names)))
        for index, name in enumerate(names):
            filled[:, index] = columns.get(name, scenario[name])
        return filled

    system, schedule, starts = model.system, scenario.schedule, table(model.start_names)
    if count:  # each start is within its own bounds, so only the largest total can be at fault
        fullest = starts[(starts @ system.domain.pooled).argmax()]
        model.check(dict(zip(model.start_names, fullest.tolist(), strict=True)))
    vectors = table(system.parameters)[:, None] * schedule.multipliers(system.parameters)
    for name in columns.keys() & schedule.parameters:
        _check_range(model, name, vectors[..., system.position(name)] * (1 - 1e-15))
    return system, vectors, starts, table((model.horizon,)) if times is None else rows(times)


def _check_range(model: OdeModel, name: str, values: Floats) -> None:
    parameter = model.parameter(name)
    if not isinstance(parameter, Number):
        raise InputError(f"{name} is not a number, so a batch cannot vary it.", name)
    for value in (values.min(), values.max()) if values.size else ():
        if not parameter.admits(value):
            raise parameter.refuse(float(value))
