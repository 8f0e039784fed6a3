"""One step of each method, as in Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations.

The explicit method is the 5(4) pair of Dormand and Prince (1980), with its dense output (volume I, II.5 and
II.6). The stiff one is RODAS, an L-stable Rosenbrock method of order 4(3) (volume II, IV.7 and VI.4).

Each leaves the new state in `trial` and an estimate of its error in `error`. `stages[0]` holds the rates at
the old state on entry, and `stages[6]` those at the new state on return.
"""

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiled import bare_kernel, inline_kernel
from engine.equations.machine_code import STEEPEST, call
from engine.ode.linear import factorise, substitute

_GAMMA = 0.25  # the diagonal of RODAS' tableau
# fmt: off
_RODAS_STATES = (
    (1.544, 0.0, 0.0, 0.0, 0.0),
    (0.9466785280815826, 0.2557011698983284, 0.0, 0.0, 0.0),
    (3.314825187068521, 2.896124015972201, 0.9986419139977817, 0.0, 0.0),
    (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 0.0),
    (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 1.0),
)
_RODAS_COUPLINGS = (
    (-5.6688, 0.0, 0.0, 0.0, 0.0),
    (-2.430093356833875, -0.2063599157091915, 0.0, 0.0, 0.0),
    (-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0.0, 0.0),
    (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616, 0.0),
    (8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054),
)
# fmt: on


@inline_kernel
def _rhs_of_each(rhs: int, y: Floats, p: Floats, out: Floats) -> None:
    size = np.uint32(len(y)) // np.uint32(len(p))
    for run in range(len(p)):
        call(rhs, y[run * size :], p[run], out[run * size :])


@bare_kernel
def dormand_prince_step(
    rhs: int, p: Floats, y: Floats, h: Floats, stages: Floats, trial: Floats, error: Floats
) -> None:
    """Steps a run for each row of `p`. Their states lie end to end, and `h` has an entry a state."""
    size, k = len(y), stages
    for i in range(size):
        trial[i] = y[i] + h[i] / 5 * k[0, i]
    _rhs_of_each(rhs, trial, p, k[1])
    for i in range(size):
        trial[i] = y[i] + h[i] * (3 / 40 * k[0, i] + 9 / 40 * k[1, i])
    _rhs_of_each(rhs, trial, p, k[2])
    for i in range(size):
        trial[i] = y[i] + h[i] * (44 / 45 * k[0, i] - 56 / 15 * k[1, i] + 32 / 9 * k[2, i])
    _rhs_of_each(rhs, trial, p, k[3])
    for i in range(size):
        early = 19372 / 6561 * k[0, i] - 25360 / 2187 * k[1, i] + 64448 / 6561 * k[2, i]
        trial[i] = y[i] + h[i] * (early - 212 / 729 * k[3, i])
    _rhs_of_each(rhs, trial, p, k[4])
    for i in range(size):
        early = 9017 / 3168 * k[0, i] - 355 / 33 * k[1, i] + 46732 / 5247 * k[2, i]
        trial[i] = y[i] + h[i] * (early + 49 / 176 * k[3, i] - 5103 / 18656 * k[4, i])
    _rhs_of_each(rhs, trial, p, k[5])
    for i in range(size):
        early = 35 / 384 * k[0, i] + 500 / 1113 * k[2, i] + 125 / 192 * k[3, i]
        trial[i] = y[i] + h[i] * (early - 2187 / 6784 * k[4, i] + 11 / 84 * k[5, i])
    _rhs_of_each(rhs, trial, p, k[6])
    for i in range(size):
        early = 71 / 57600 * k[0, i] - 71 / 16695 * k[2, i] + 71 / 1920 * k[3, i]
        error[i] = h[i] * (early - 17253 / 339200 * k[4, i] + 22 / 525 * k[5, i] - 1 / 40 * k[6, i])


@bare_kernel
def dense_output(y: Floats, trial: Floats, h: float, stages: Floats, part: float, out: Floats) -> None:
    """The state a `part` of the way through an explicit step, to fourth order."""
    k = stages
    for i in range(len(y)):
        change = trial[i] - y[i]
        bend = h * k[0, i] - change
        twist = change - h * k[6, i] - bend
        ripple = h * (
            -12715105075 / 11282082432 * k[0, i]
            + 87487479700 / 32700410799 * k[2, i]
            - 10690763975 / 1880347072 * k[3, i]
            + 701980252875 / 199316789632 * k[4, i]
            - 1453857185 / 822651844 * k[5, i]
            + 69997945 / 29380423 * k[6, i]
        )
        out[i] = y[i] + part * (change + (1 - part) * (bend + part * (twist + (1 - part) * ripple)))


@bare_kernel
def rodas_step(
    rhs: int,
    jacobian: int,
    p: Floats,
    y: Floats,
    h: float,
    stages: Floats,
    trial: Floats,
    error: Floats,
    matrix: Floats,
    pivots: Integers,
) -> None:
    size = len(y)
    call(jacobian, y, p, matrix)
    for i in range(size):
        for j in range(size):
            # The infinite slope of a root at 0 would freeze its state there, whatever the rate.
            matrix[i, j] = -matrix[i, j] if abs(matrix[i, j]) < STEEPEST**0.8 else 0.0
        matrix[i, i] += 1 / (_GAMMA * h)
        stages[1, i] = stages[0, i]
    factorise(matrix, pivots)
    substitute(matrix, pivots, stages[1])
    for stage in range(5):
        for i in range(size):
            trial[i] = y[i]
            for j in range(stage + 1):
                trial[i] += _RODAS_STATES[stage][j] * stages[j + 1, i]
        current = stages[stage + 2]
        call(rhs, trial, p, current)
        for i in range(size):
            for j in range(stage + 1):
                current[i] += _RODAS_COUPLINGS[stage][j] / h * stages[j + 1, i]
        substitute(matrix, pivots, current)
    for i in range(size):
        error[i] = stages[6, i]
        trial[i] += error[i]
    call(rhs, trial, p, stages[6])
