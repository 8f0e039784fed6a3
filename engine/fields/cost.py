"""What a run of an ODE model in space will take, and so the number of steps after which it is stopped.

A formula in the model's pace gives the steps. Where that comes to enough time to matter, a short trial on a
small line replaces it, since only running shows what stiffness, cycles or switches will cost.
"""

import math

from engine.equations.expressions import Operation, nodes
from engine.errors import LimitError
from engine.fields.equations import PREFIX, SpaceEquations, equations_in
from engine.fields.layout import grid_in
from engine.fields.reaction import TRACE
from engine.fields.simulation import SpaceRun, fewest_steps
from engine.fields.sketch import sketch_of
from engine.fields.starts import read_strokes
from engine.fields.work import FITTED_TOLERANCE, most_steps, run_cost, step_seconds, tolerance_factor
from engine.frames import Checkpoint
from engine.model import Cost
from engine.ode.integration import switching_times
from engine.runs import memoised
from engine.scenario import Scenario

MOST_SWITCHES = 10_000
_STEPS_A_PIECE, _STEPS_TO_SETTLE, _STEPS_AN_E_FOLD = 10, 8, 4
_STEPS_A_SWITCHING_CELL = 8  # each cell of a row passes a switch in the states at its own time
_WORTH_A_TRIAL, _TRIAL_SECONDS, _TRIAL_CELLS = 0.15, 0.02, 128
_FEWEST_TRIAL_STEPS = 60
_GATHERING_PACE = 4  # times as far in twice the steps: a run that is still leaving its start
_ENDLESS = 1e7  # steps
_SECONDS_A_RESTART, _SECONDS_A_FORMULA_CELL = 4e-4, 1.5e-8
# A cell's work, as a multiple of that for two simple fields: for each field, for each cube of their number in
# its matrix, for each operation, and for each call of a library function.
_A_FIELD, _A_CUBE, _AN_OPERATION, _A_CALL = 0.45, 0.006, 0.004, 1.5
_INLINE = {*"+-*/<>", "<=", ">=", "==", "!=", "min", "max", "if", "and", "or", "not", "abs"}
_SECONDS_TO_COMPILE, _QUICK_TO_COMPILE = 3e-4, 300  # for each operation or matrix entry, and a count of them


def begin_run(scenario: Scenario, saved: Checkpoint | None = None) -> SpaceRun:
    return SpaceRun(scenario, most_steps(expected_steps(scenario), _step_seconds(scenario)), saved)


@memoised(16)  # a page asks many times
def estimate(scenario: Scenario) -> Cost:
    equations, grid = equations_in(scenario), grid_in(scenario.parameters, PREFIX)
    fields, frames = len(equations.reactions.states), scenario["space.frames"]
    steps, strokes = expected_steps(scenario), read_strokes(scenario)
    cost = run_cost(grid, fields, steps, _step_seconds(scenario), frames, strokes)
    reading = bool(equations.formulas) * frames * fields * math.prod(grid.shape) * _SECONDS_A_FORMULA_CELL
    others = _SECONDS_A_RESTART * _restarts(scenario) + reading + compiling_seconds(equations)
    return Cost(cost.seconds + others, cost.megabytes)


def compiling_seconds(equations: SpaceEquations) -> float:
    reactions = equations.reactions
    definition = reactions.system.definition
    size = definition.operations + definition.jacobian_operations + len(reactions.states) ** 2
    return _SECONDS_TO_COMPILE * size if size > _QUICK_TO_COMPILE else 0


@memoised(256)
def expected_steps(scenario: Scenario) -> float:
    sketch, grid, restarts = sketch_of(scenario), grid_in(scenario.parameters, PREFIX), _restarts(scenario)
    fastest = sketch.equations.diffusion(scenario.parameters).max() / grid.spacing**2 + sketch.pace
    settling = _STEPS_A_PIECE + _STEPS_TO_SETTLE * math.log1p(fastest * scenario.horizon / restarts)
    switches = sketch.equations.reactions.system.definition.has_state_switches
    moving = (
        _STEPS_AN_E_FOLD * sketch.pace * scenario.horizon + switches * _STEPS_A_SWITCHING_CELL * grid.cells
    )
    fields = range(len(sketch.equations.states))
    if any(sketch.equations.reactions.takes_off(sketch.ground, at, sketch.vector, 0.0) for at in fields):
        settling += _STEPS_AN_E_FOLD * math.log(1 / TRACE)
    steps, factor = restarts * settling + moving, tolerance_factor(scenario["space.tolerance"])
    if steps * factor * _step_seconds(scenario) > _WORTH_A_TRIAL or not sketch.is_whole:
        steps = _trial_steps(scenario, steps) * (
            grid.cells / min(grid.cells, _TRIAL_CELLS) if switches else 1
        )
        steps += (1 + len(read_strokes(scenario))) * settling / 2
    return float(max(steps * factor, fewest_steps(scenario)))


def _trial_steps(scenario: Scenario, guess: float) -> float:
    """The steps of the same run on a small line, from the first of them if they are many."""
    cells, sketch = min(scenario["space.cells"], _TRIAL_CELLS), sketch_of(scenario)
    small = {"space.dim": 1, "space.cells": cells, "space.frames": 1, "space.tolerance": FITTED_TOLERANCE}
    trial = scenario.with_values({**scenario.parameters, **small, "space.probe_offset": 0})
    half, reached = int(_TRIAL_SECONDS / 3 / _step_seconds(trial)), []
    if half < _FEWEST_TRIAL_STEPS:  # so large a model would get nowhere in the time
        return guess
    # A front sticks between cells that are wider than it is, and then takes no steps.
    diffusion = sketch.equations.diffusion(scenario.parameters)
    width = math.sqrt(diffusion[diffusion > 0].min(initial=math.inf) / sketch.pace)
    least = guess * (cells < scenario["space.cells"] and scenario["space.length"] > cells * width)
    for budget in (half, 2 * half):
        run = SpaceRun(trial, budget)
        run.series()
        if run.solver.attempts < budget:  # it has finished, or failed
            return max(run.solver.attempts, least)
        reached.append(run.solver.last_step[0])
    earlier, later = reached
    may_chatter = sketch.equations.reactions.system.definition.has_state_switches and not sketch.is_whole
    if may_chatter and half * (scenario.horizon - later) > _ENDLESS * (later - earlier):
        raise LimitError(
            f"From about t = {later:.3g} the equations switch back and forth without end, so the run would "
            "never finish. Smooth the switch."
        )
    if later >= _GATHERING_PACE * earlier:
        return max(guess, 2 * half)
    return max(2 * half * scenario.horizon / later, least)


@memoised(256)
def _restarts(scenario: Scenario) -> int:
    sketch = sketch_of(scenario)
    switches = switching_times(
        sketch.equations.system, sketch.plain_vector, scenario.horizon, MOST_SWITCHES + 1
    )
    if len(switches) > MOST_SWITCHES:
        raise LimitError(
            f"In space the equations can switch at most {MOST_SWITCHES:,} times, and these do so by "
            f"t = {switches[-1]:.4g}. Shorten the run, or smooth the switch."
        )
    strokes = {each.time for each in read_strokes(scenario) if each.time < scenario.horizon}
    return len(scenario.pieces()) + len(switches) + len(strokes)


@memoised(256)
def _step_seconds(scenario: Scenario) -> float:
    reactions = equations_in(scenario).reactions
    definition, fields = reactions.system.definition, len(reactions.states)
    calls = sum(isinstance(x, Operation) and x.operator not in _INLINE for x in nodes(reactions.rates))
    operations = _AN_OPERATION * (definition.operations + definition.jacobian_operations / 4)
    weight = _A_FIELD * fields + _A_CUBE * fields**3 + operations + _A_CALL * calls
    return step_seconds(grid_in(scenario.parameters, PREFIX), weight)
