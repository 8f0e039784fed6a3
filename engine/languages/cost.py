"""What a run will take, and the number of steps after which it is stopped.

The solver takes short steps only while something is happening: as a start settles, while a front crosses the
domain, and while a pattern forms or the uniform system cycles. The counts for each were fitted to random
runs across the valid ranges.
"""

import math

import numpy as np

from engine.fields import FieldSolver, Grid, work_slots
from engine.languages.equilibria import SYSTEM, equilibrium_at, invasion_rates, is_sink, jacobian_at
from engine.languages.paint import unpack_strokes
from engine.model import Cost
from engine.models.languages import coexisting_states, diffusion, lone_densities
from engine.parameters import Values
from engine.results import Equilibrium
from engine.runs import memoised
from engine.scenario import Piece, Scenario

_SECONDS_A_STEP, _SECONDS_A_READING, _SECONDS_A_RUN = 5e-6, 3e-5, 3e-4
_SECONDS_A_CELL = {1: 5e-8, 2: 3.5e-8}
_SECONDS_A_PAINTED_CELL, _BRUSH_MARGIN = 3e-9, 3  # painting visits so many cells beyond a stroke's box
# Beside the solver's work there are a frame's fields, a checkpoint and their copies, and a batch of pixels.
_OTHER_SLOTS, _BYTES_A_PIXEL, _MOST_BATCH_MEGABYTES = 8, 6, 32
# The counts hold at the first tolerance. The method is third order, but gains no more beyond the second.
_FITTED_TOLERANCE, _LOOSEST_TOLERANCE = 1e-4, 1e-3
_STEPS_A_PIECE = 10
_SMOOTH_START, _ROUGH_START, _STROKE = 4, 10, 12  # steps for each e-fold of time over which it settles
_STEPS_AN_E_FOLD, _STEPS_A_RADIAN = 3, 4  # of growth, and of an oscillation
_TRANSIENT = 10  # the e-folds over which a disturbance grows up or dies away
_SEEDED_PASSAGE = 20  # the most e-folds that a front needs if every cell is seeded
_STEPS_A_PATTERN, _PATTERN_D, _PATTERN_RADIANS = 2500, 2, 3  # none forms with a smaller d, or with less room
_TRIAL_STEPS, _TRIAL_OFFSET, _TRIAL_FIRST_STEP = 4000, 1.02, 0.01  # just off a source, in its time scale
_SLOWEST, _LEAST_PROGRESS = 1e-9, 1e-12  # keep a trial finite if its eigenvalue is zero, or it gets nowhere
# A run is stopped only once it has passed both of these, so an ordinary one never is.
_OVERRUN, _LEAST_BUDGET_SECONDS = 6, 30


def estimate(scenario: Scenario) -> Cost:
    cells, side = scenario["cells"] ** scenario["dim"], scenario["cells"]
    steps, painted = expected_steps(scenario), 0.0
    for stroke in unpack_strokes(scenario["paint"]):
        for (x0, y0), (x1, y1) in zip(stroke.points[:1] + stroke.points, stroke.points, strict=False):
            box = [
                min(abs(span) + 2 * stroke.radius, 1) * side + _BRUSH_MARGIN for span in (x1 - x0, y1 - y0)
            ]
            painted += math.prod(box[: scenario["dim"]])
    readings = min(steps, scenario["frames"]) * _SECONDS_A_READING
    seconds = _SECONDS_A_RUN + steps * _step_seconds(scenario) + readings + painted * _SECONDS_A_PAINTED_CELL
    batch = min(_MOST_BATCH_MEGABYTES, _BYTES_A_PIXEL * cells * scenario["frames"] / 2**20)
    return Cost(seconds, 1 + (work_slots(2) + _OTHER_SLOTS) * 2 * 8 * cells / 2**20 + batch)


def step_budget(scenario: Scenario) -> int:
    return int(max(_OVERRUN * expected_steps(scenario), _LEAST_BUDGET_SECONDS / _step_seconds(scenario)))


@memoised(256)
def expected_steps(scenario: Scenario) -> float:
    strokes, steps = {each.time for each in unpack_strokes(scenario["paint"])}, 0.0
    for piece in scenario.pieces():
        steps += _steps_in(piece, sum(piece.start <= time < piece.end for time in strokes))
    return steps * math.cbrt(_FITTED_TOLERANCE / min(scenario["tolerance"], _LOOSEST_TOLERANCE))


def _step_seconds(scenario: Scenario) -> float:
    return float(_SECONDS_A_STEP + _SECONDS_A_CELL[scenario["dim"]] * scenario["cells"] ** scenario["dim"])


def _steps_in(piece: Piece, strokes: int) -> float:
    values, span, cells = piece.values, piece.end - piece.start, piece.values["cells"]
    spacing, start = values["length"] / cells, values["start"]
    has_v = start != "front" or strokes > 0 or values["boundary"] == "held" or piece.start > 0
    u_invades, v_invades = invasion_rates(values)
    growth = (max(values["a1"], u_invades), max(values["a2"], v_invades)) if has_v else (values["a1"], 0)

    reaction = sum(growth) + values["b1"] + values["b2"] + sum(lone_densities(values))
    fastest = max(diffusion(values)) / spacing**2 + reaction
    roughness = (
        _SMOOTH_START if start in ("ramp", "bump") and values["boundary"] == "zero-flux" else _ROUGH_START
    )
    settling = (roughness + _STROKE * strokes) * math.log1p(span * fastest / (1 + strokes))

    crossing = 0.0  # in e-folds of growth, of which a front needs about asinh(h·√(g/D)/2) to pass a cell
    for rate, coefficient in zip(growth, diffusion(values), strict=True):
        passage = cells * math.asinh(spacing * math.sqrt(rate / coefficient) / 2)
        if start in ("ramp", "bump", "noise") and not strokes:
            passage = min(passage, _SEEDED_PASSAGE)
        crossing += min(rate * span, (1 + strokes) * (_TRANSIENT + passage))
    coexisting = [equilibrium_at(point, values) for point in coexisting_states(values) * has_v]
    lingering = max((_steps_around(each, values, span) for each in coexisting), default=0)
    return _STEPS_A_PIECE + settling + _STEPS_AN_E_FOLD * crossing + lingering


def _steps_around(equilibrium: Equilibrium, values: Values, span: float) -> float:
    """Steps spent circling a coexisting state, or forming a pattern from it."""
    leading, other = equilibrium.eigenvalues
    if not is_sink(equilibrium):
        return 0 if leading.real > 0 > other.real else _trial_steps(equilibrium, values, span)
    steps = _STEPS_A_RADIAN * abs(leading.imag) * min(span, _TRANSIENT / -leading.real)
    pace = math.sqrt(abs(leading * other))
    has_room = values["d"] > _PATTERN_D and values["length"] * math.sqrt(pace) > _PATTERN_RADIANS
    if has_room and jacobian_at(equilibrium, values)[0, 0] > 0:
        return max(steps, min(_STEPS_A_RADIAN * pace * span, _STEPS_A_PATTERN))
    return steps


def _trial_steps(source: Equilibrium, values: Values, span: float) -> float:
    """No formula says whether a source is ringed by a cycle, so follow the uniform system for a moment."""
    solver = FieldSolver(SYSTEM, Grid(1, 2, 2, "zero-flux"), _FITTED_TOLERANCE, _TRIAL_STEPS)
    solver.set_parameters(SYSTEM.vector(values), diffusion(values))
    start = np.reshape([_TRIAL_OFFSET * source.state["u"], source.state["v"]], (2, 1, 1))
    solver.restart(0.0, start, min(span, _TRIAL_FIRST_STEP / (abs(source.eigenvalues[0]) + _SLOWEST)))
    solver.step_to(span, span)
    return float(solver.attempts * span / max(solver.last_step[1], _LEAST_PROGRESS * span))
