"""Why a run stopped: the time, and the formula at fault."""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Floats
from engine.equations.expressions import Expression, nodes
from engine.equations.scope import START
from engine.equations.system import System
from engine.errors import RunError, quoted
from engine.formatting import significant

_LOOKS_AHEAD = np.append(0, np.logspace(-16, -3, 27))  # of the run's length
_RUNAWAY = 1e9  # times its size that a state would move in a run, at its last rate


class OutOfSteps(RunError):
    """The only failure that is slow to find."""

    rate = ""
    """The one that changes its state fastest, in words."""


@np.errstate(all="ignore")
def failure(
    system: System, state: Floats, vector: Floats, time: float, horizon: float, largest: float = 1e100
) -> RunError:
    """From the last state that the solver reached, which is just short of the trouble, or past `largest`."""
    words, expressions = zip(*_parts(system), strict=True)
    code, when = system.compile(expressions, strict=True), f"At t = {significant(time, 6)},"
    rates = np.nan_to_num(system.rhs(state, vector))
    if lost := [name for name, value in system.named(state).items() if not np.isfinite(value)]:
        name = lost[0].rpartition(".")[2]
        given = [x.assignments[name] for x in system.definition.changes if name in x.assignments]
        by = f", {quoted(given[0], 80)}," * (len(given) == 1)
        return RunError(f"{when} the new value of {name}{by} is infinite or undefined, so the run stops.")
    speeds = np.abs(rates) * max(time, 1e-9 * horizon) / np.maximum(np.abs(state), 1e-3)
    fastest = int(np.where(np.abs(state) > largest, np.inf, speeds).argmax())
    runaway = np.abs(state[fastest]) > largest or speeds[fastest] > _RUNAWAY
    for values in code(state + horizon * _LOOKS_AHEAD[: 1 if runaway else None, None] * rates, vector):
        if not np.isfinite(values[-len(state) :]).all() and np.abs(state[fastest]) < largest:
            index = int(np.isfinite(values).argmin())
            return RunError(
                f"{when} {words[index]} is {'undefined' if np.isnan(values[index]) else 'infinite'}, so the "
                "run stops. Look for a division by 0, or a root or logarithm of a number below 0."
            )
    rate = words[len(words) - len(state) + fastest]
    if runaway:
        return RunError(
            f"{when} {rate} grows without bound, so the run stops. Shorten it, or check that formula."
        )
    spent = OutOfSteps(
        f"{when} the solver ran out of steps: the equations change too fast for so long a run, or switch "
        "back and forth without end. Shorten the run, lower the largest rate or smooth the switch."
    )
    spent.rate = rate
    return spent


def _parts(system: System) -> Iterator[tuple[str, Expression]]:
    """What the rates are made of, in words, with the smallest parts first and the rates themselves last."""
    definition = system.definition
    needed = set(nodes(definition.rates))
    for name, formula in definition.formulas.items():
        if (
            name not in definition.functions
            and not name.startswith(START)
            and definition.meaning(name) in needed
        ):
            yield f"the formula {quoted(f'{name} = {formula}', 100)}", definition.meaning(name)
    for flow, rate in zip(definition.flows, definition.flow_rates, strict=True):
        yield f"the flow {quoted(f'{flow.source} -> {flow.target}: {flow.rate}', 100)}", rate
    for each, explicit, rate in zip(
        definition.variables, definition.explicit_variables, definition.rates, strict=True
    ):
        formula = each.rate or explicit.rate.removeprefix("0").removeprefix(" + ")
        yield f"the rate of {each.name}, {quoted(formula, 100)},", rate
