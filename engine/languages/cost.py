"""What a run will take, and the number of steps after which it is stopped.

The solver takes short steps only while something is happening: as a start settles, while a front crosses the
domain, and while a pattern forms or the uniform system cycles. The counts for each were fitted to random
runs across the valid ranges.
"""

import math
from functools import lru_cache

import numpy as np

from engine.languages.diffusion import ZERO_FLUX
from engine.languages.equations import Rates, growth, jacobian, uniform_states
from engine.languages.paint import unpack_strokes
from engine.languages.stepping import AFTER, ATTEMPTS, CLOCK, NEXT, REACHED, SLOTS, Grid, advance
from engine.model import Cost
from engine.results import Equilibrium
from engine.scenario import Piece, Scenario

_SECONDS_A_STEP, _SECONDS_A_FRAME, _SECONDS_A_RUN = 5e-6, 1e-5, 3e-4
_SECONDS_A_CELL = {1: 5e-8, 2: 3.5e-8}
_SECONDS_A_PAINTED_CELL = 3e-9
_STEPS_A_PATTERN, _TRIAL_STEPS = 2500, 4000
# A run is stopped only once it has passed both of these, so an ordinary one never is.
_OVERRUN, _PATIENCE_SECONDS = 6, 30


def estimate(scenario: Scenario) -> Cost:
    cells, side = scenario["cells"] ** scenario["dim"], scenario["cells"]
    steps = expected_steps(scenario)
    painted = 0.0
    for stroke in unpack_strokes(scenario["paint"]):
        for (x0, y0), (x1, y1) in zip(stroke.points[:1] + stroke.points, stroke.points, strict=False):
            width, height = (min(abs(span) + 2 * stroke.radius, 1) * side + 3 for span in (x1 - x0, y1 - y0))
            painted += width * (height if scenario["dim"] == 2 else 1)
    readings = min(steps, scenario["frames"]) * 3 * _SECONDS_A_FRAME
    seconds = _SECONDS_A_RUN + steps * _step_seconds(scenario) + readings + painted * _SECONDS_A_PAINTED_CELL
    # Beside the work array: a frame's fields, a checkpoint, their copies, and a batch of pixels.
    return Cost(
        seconds, 1 + (SLOTS + 8) * 2 * 8 * cells / 2**20 + min(32, 6 * cells * scenario["frames"] / 2**20)
    )


def step_budget(scenario: Scenario) -> int:
    return int(max(_OVERRUN * expected_steps(scenario), _PATIENCE_SECONDS / _step_seconds(scenario)))


def expected_steps(scenario: Scenario) -> float:
    strokes = {each.time for each in unpack_strokes(scenario["paint"])}
    steps = 0.0
    for piece in scenario.pieces():
        restarts = sum(piece.start <= time < piece.end for time in strokes)
        steps += _steps_in(piece, restarts)
    return steps * math.cbrt(max(1e-4 / scenario["tolerance"], 0.1))


def _step_seconds(scenario: Scenario) -> float:
    return float(_SECONDS_A_STEP + _SECONDS_A_CELL[scenario["dim"]] * scenario["cells"] ** scenario["dim"])


def _steps_in(piece: Piece, strokes: int) -> float:
    rates, span, cells = Rates.of(piece.values), piece.end - piece.start, piece.values["cells"]
    spacing, start = piece.values["length"] / cells, piece.values["start"]
    has_v = start != "front" or strokes > 0 or piece.values["boundary"] == "held" or piece.start > 0
    u_alone, v_alone = rates.a1 / rates.b1, rates.a2 / rates.b2
    of_u = max(rates.a1, growth(0.0, v_alone * has_v, rates)[0])
    of_v = max(rates.a2, growth(u_alone, 0.0, rates)[1]) * has_v

    fastest = max(1, rates.d) / spacing**2 + of_u + of_v + rates.b1 + rates.b2 + u_alone + v_alone
    smooth = start in ("ramp", "bump") and piece.values["boundary"] == "zero-flux"
    settling = ((4 if smooth else 10) + 12 * strokes) * math.log1p(span * fastest / (1 + strokes))

    crossing = 0.0  # in e-folds of growth, of which a front needs about asinh(h·√(g/D)/2) to pass a cell
    for rate, spread in ((of_u, 1.0), (of_v, rates.d)):
        passage = cells * math.asinh(spacing * math.sqrt(rate / spread) / 2)
        if start in ("ramp", "bump", "noise") and not strokes:
            passage = min(passage, 20)
        crossing += min(rate * span, (1 + strokes) * (10 + passage))
    return 10 + settling + 3 * crossing + has_v * _unrest(rates, span, piece.values["length"])


@lru_cache(maxsize=256)
def _unrest(rates: Rates, span: float, length: float) -> float:
    """Steps spent circling a coexisting state, or forming a pattern from it."""
    steps = 0.0
    for name, state in uniform_states(rates).items():
        leading, other = state.eigenvalues
        if not name.startswith("coexisting") or state.kind == "saddle":
            continue
        if not state.stable:
            steps = max(steps, _trial(rates, span, state))
            continue
        steps = max(steps, 4 * abs(leading.imag) * min(span, 10 / -leading.real))
        pace = math.sqrt(abs(leading * other))
        if jacobian(state, rates)[0, 0] > 0 and rates.d > 2 and length * math.sqrt(pace) > 3:
            steps = max(steps, min(4 * pace * span, _STEPS_A_PATTERN))
    return steps


def _trial(rates: Rates, span: float, source: Equilibrium) -> float:
    """No formula says whether a source is ringed by a cycle, so follow the uniform system for a moment."""
    work, clock = np.zeros((SLOTS, 2, 1, 2)), np.zeros(CLOCK)
    work[AFTER, 0], work[AFTER, 1] = 1.02 * source.state["u"], source.state["v"]
    clock[NEXT] = min(span, 0.01 / (abs(source.eigenvalues[0]) + 1e-9))
    advance(work, clock, rates, Grid(1.0, ZERO_FLUX, 0.0, 0.0), span, span, 1e-4, _TRIAL_STEPS)
    return float(clock[ATTEMPTS] * span / max(clock[REACHED], 1e-12 * span))
