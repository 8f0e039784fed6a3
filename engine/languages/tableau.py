"""The coefficients of ROS34PW2 (Rang and Angermann 2005, BIT Numer. Math. 45:761-787).

It is a Rosenbrock W-method: third order, with a second-order error estimate, whatever matrix stands in for
the Jacobian. That lets each stage's matrix be a product of cheap factors.
"""

import numpy as np

GAMMA = 0.435866521508459
ALPHAS = np.array(
    [
        [0, 0, 0, 0],
        [0.87173304301691801, 0, 0, 0],
        [0.84457060015369423, -0.11299064236484185, 0, 0],
        [0, 0, 1, 0],
    ]
)
GAMMAS = np.array(
    [
        [GAMMA, 0, 0, 0],
        [-0.87173304301691801, GAMMA, 0, 0],
        [-0.90338057013044082, 0.054180672388095326, GAMMA, 0],
        [0.24212380706095346, -1.2232505839045147, 0.54526025533510214, GAMMA],
    ]
)
WEIGHTS = np.array([0.24212380706095346, -1.2232505839045147, 1.5452602553351020, GAMMA])
EMBEDDED = np.array([0.37810903145819369, -0.096042292212423178, 0.5, 0.21793326075422950])

# Within a step, y(θ) = (1 − θ)·before + θ·after + θ(θ − 1)·bend. Three conditions make that second order;
# the fourth makes a very stiff mode fade as (1 − θ)², without changing sign.
_BENDS = np.linalg.solve(
    [np.ones(4), ALPHAS.sum(axis=1), GAMMAS.sum(axis=1), np.linalg.solve(ALPHAS + GAMMAS, np.ones(4))],
    [0, 0.5, 0, -1],
)

# The same method in variables that need no product with the Jacobian.
_INVERSE = np.linalg.inv(GAMMAS)
TO_POINT = ALPHAS @ _INVERSE
TO_RATE = np.tril(-GAMMA * _INVERSE, -1)
TO_CHANGE = WEIGHTS @ _INVERSE
TO_ERROR = (WEIGHTS - EMBEDDED) @ _INVERSE
TO_BEND = _BENDS @ _INVERSE
