"""The cases that every plan and campaign meets: independent ranges, a fit's joint draws, and seeds."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from engine import rng
from engine.arrays import Floats
from engine.declaration import Feature
from engine.errors import InputError
from engine.parameters import Number, as_float, check_whole
from engine.scenario import Scenario

MOST_DRAWS = 10_000

Ranges = Mapping[str, tuple[float, float]]
Joint = Mapping[str, ArrayLike]
"""Some parameters' values in each draw. Those at one position belong together."""
Cases = tuple[tuple[tuple[str, float], ...], ...]
"""Each draw's names and values."""


def sample(
    scenario: Scenario, ranges: Ranges | None, joint: Joint | None, draws: int, seed: int
) -> tuple[int, dict[str, Floats]]:
    """The number of draws, and a column for each uncertain parameter."""
    check_whole("draws", draws, MOST_DRAWS)
    columns = {name: _column(scenario, name, values) for name, values in (joint or {}).items()}
    counts = {len(each) for each in columns.values()}
    if len(counts) > 1:
        raise InputError(f"Give the same number of joint draws for each of {', '.join(columns)}.")
    for name in columns.keys() & (ranges or {}).keys():
        raise InputError(f"{name} has joint draws, so it cannot have a range too. Leave one out.", name)
    count = draws if ranges or scenario.declaration.has(Feature.STOCHASTIC) else 0
    if counts and draws:  # where each draw is a whole simulation, the first few must do
        count = counts.pop() if scenario.declaration.has(Feature.WELL_MIXED) else min(draws, counts.pop())
    return count, draw_values(scenario, ranges or {}, count, seed) | {x: columns[x][:count] for x in columns}


def draw_values(scenario: Scenario, ranges: Ranges, count: int, seed: int) -> dict[str, Floats]:
    """A Latin hypercube. Each parameter has its own stream, so adding a range leaves the others' draws."""
    drawn: dict[str, Floats] = {}
    for name, (low, high) in ranges.items():
        parameter = _uncertain(scenario, name)
        low, high = as_float(parameter.parse(low)), as_float(parameter.parse(high))
        if not low <= high:
            raise InputError(f"The range of {name} must give its low end first.", name)
        order = rng.uniforms(rng.derive(seed, "range", name), count).argsort()
        drawn[name] = low + (high - low) * (order + 0.5) / max(count, 1)
    return drawn


def _uncertain(scenario: Scenario, name: str) -> Number:
    parameter = scenario.declaration.parameter(name)
    if not isinstance(parameter, Number) or parameter.integer or name == scenario.declaration.horizon:
        raise InputError(f"{name} cannot have a range. Give ranges to rates and shares.", name)
    return parameter


def _column(scenario: Scenario, name: str, values: ArrayLike) -> Floats:
    parameter = _uncertain(scenario, name)
    try:
        column = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        column = np.empty(0)
    if column.ndim != 1 or not 0 < len(column) <= MOST_DRAWS:
        raise InputError(f"The joint draws of {name} must be a list of 1 to {MOST_DRAWS:,} numbers.", name)
    for end in (column.min(), column.max()):
        parameter.parse(float(end))
    return column


def cases_of(drawn: Mapping[str, Floats], count: int) -> Cases:
    return tuple(tuple((name, float(drawn[name][index])) for name in drawn) for index in range(count))


def one_run(scenario: Scenario) -> Scenario:
    """Where a result is a mean of many runs, one of them: one possible future."""
    runs = scenario.declaration.with_role("runs")
    return scenario.with_values({**scenario.parameters, runs: 1}) if runs else scenario


def drawn_scenarios(scenario: Scenario, cases: Cases, seed: int) -> Iterator[Scenario]:
    """The scenario in each draw. In a stochastic model each is one run, with its own seed."""
    model, scenario = scenario.declaration, one_run(scenario)
    own_seed = model.with_role("seed") if model.has(Feature.STOCHASTIC) else None
    for index, case in enumerate(cases):
        values = {**scenario.parameters, **dict(case)}
        if own_seed:
            values[own_seed] = rng.derive(scenario[own_seed], "draw", seed, index)
        yield scenario.with_values(values)
