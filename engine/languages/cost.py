"""What a run will take, and the number of steps after which it is stopped.

The solver takes short steps only while something is happening: as a start settles, while a front crosses the
domain, and while a pattern forms or the uniform system cycles. The counts for each were fitted to random
runs across the valid ranges.
"""

import math

import numpy as np

from engine.fields import FieldSolver, Grid
from engine.fields.layout import grid_in
from engine.fields.work import FITTED_TOLERANCE, most_steps, run_cost, step_seconds, tolerance_factor
from engine.languages.equilibria import SYSTEM, equilibrium_at, invasion_rates, is_sink, jacobian_at
from engine.languages.paint import PALETTE
from engine.model import Cost
from engine.models.languages import coexisting_states, diffusion, lone_densities
from engine.parameters import Values
from engine.results import Equilibrium
from engine.runs import memoised
from engine.scenario import Piece, Scenario

_STEPS_A_PIECE = 10
_SMOOTH_START, _ROUGH_START, _STROKE = 4, 10, 12  # steps for each e-fold of time over which it settles
_STEPS_AN_E_FOLD, _STEPS_A_RADIAN = 3, 4  # of growth, and of an oscillation
_TRANSIENT = 10  # the e-folds over which a disturbance grows up or dies away
_SEEDED_PASSAGE = 20  # the most e-folds that a front needs if every cell is seeded
_STEPS_A_PATTERN, _PATTERN_D, _PATTERN_RADIANS = 2500, 2, 3  # none forms with a smaller d, or with less room
_TRIAL_STEPS, _TRIAL_OFFSET, _TRIAL_FIRST_STEP = 4000, 1.02, 0.01  # just off a source, in its time scale
_SLOWEST, _LEAST_PROGRESS = 1e-9, 1e-12  # keep a trial finite if its eigenvalue is zero, or it gets nowhere


def estimate(scenario: Scenario) -> Cost:
    strokes = PALETTE.unpack(scenario["paint"])
    return run_cost(
        _grid(scenario), 2, expected_steps(scenario), _step(scenario), scenario["frames"], strokes
    )


def step_budget(scenario: Scenario) -> int:
    return most_steps(expected_steps(scenario), _step(scenario))


@memoised(256)
def expected_steps(scenario: Scenario) -> float:
    strokes, steps = {each.time for each in PALETTE.unpack(scenario["paint"])}, 0.0
    for piece in scenario.pieces():
        steps += _steps_in(piece, sum(piece.start <= time < piece.end for time in strokes))
    return steps * tolerance_factor(scenario["tolerance"])


def _grid(scenario: Scenario) -> Grid:
    return grid_in(scenario.parameters, "")


def _step(scenario: Scenario) -> float:
    return step_seconds(_grid(scenario))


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
    solver = FieldSolver(SYSTEM, Grid(1, 2, 2, "zero-flux"), FITTED_TOLERANCE, _TRIAL_STEPS)
    solver.set_parameters(SYSTEM.vector(values), diffusion(values))
    start = np.reshape([_TRIAL_OFFSET * source.state["u"], source.state["v"]], (2, 1, 1))
    solver.restart(0.0, start, min(span, _TRIAL_FIRST_STEP / (abs(source.eigenvalues[0]) + _SLOWEST)))
    solver.step_to(span, span)
    return float(solver.attempts * span / max(solver.last_step[1], _LEAST_PROGRESS * span))
