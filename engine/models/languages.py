"""The equations of language competition (Walters 2014, chapter 4 and equation 5.3), and their closed forms.

Its MODEL, which puts them in space, is in engine.languages.model.
"""

import math

import numpy as np

from engine.arrays import Floats
from engine.compiled import bare_kernel, kernel
from engine.equations.definition import Definition, Variable
from engine.parameters import Values

# Adding the two equations puts every equilibrium on the ellipse b1·u² − a1·u + b2·v² − a2·v = 0, whose size
# gives the ceilings.
DEFINITION = Definition(
    variables=(
        Variable(
            "u",
            "dominant language",
            "a1*u - b1*u**2 + u*v*F",
            low=0,
            ceiling="0.51*(a1 + sqrt(a1**2 + a2**2*b1/b2))/b1",
        ),
        Variable(
            "v",
            "minority language",
            "a2*v - b2*v**2 - u*v*F",
            low=0,
            ceiling="0.51*(a2 + sqrt(a2**2 + a1**2*b2/b1))/b2",
        ),
    ),
    parameters=("k", "eta", "a1", "a2", "b1", "b2"),
    formulas={"F": "1 + k*(2*u - eta)*(1 - u)"},
    watched=("v",),
    confined=True,
)

_MARGIN = 1.01  # keeps a root that lies on its bound inside the bracket
_ROUND_OFF = 1e-13  # of v alone: a smaller v is u alone over again


def diffusion(values: Values) -> tuple[float, float]:
    """The coefficients of u and v. Lengths are scaled so that the first is 1."""
    return 1.0, values["d"]


def lone_densities(values: Values) -> tuple[float, float]:
    """Where u settles without v, and v without u."""
    return values["a1"] / values["b1"], values["a2"] / values["b2"]


def reversal_density(values: Values) -> float:
    """The u above 1 beyond which F is negative. It needs k > 0."""
    square, linear, constant = _conformity_coefficients(values)
    return (linear + math.sqrt(linear**2 - 4 * square * constant)) / (-2 * square)


def coexisting_states(values: Values) -> list[tuple[float, float]]:
    """The roots of the quintic b2(a1 − b1·u) + F(a2 − uF) that make u and v positive, in order."""
    a1, a2, b1, b2 = (values[name] for name in ("a1", "a2", "b1", "b2"))
    if values["k"] == 0:
        points = [((a1 * b2 + a2) / (b1 * b2 + 1), (a2 * b1 - a1) / (b1 * b2 + 1))]
    else:
        conformity = np.array(_conformity_coefficients(values))
        quintic = np.convolve(conformity, [*-conformity, a2])
        quintic[-2:] += [-b1 * b2, a1 * b2]
        # On the ellipse, b1·u² − a1·u = a2·v − b2·v² ≤ a2²/4b2, which bounds u.
        largest = _MARGIN * (a1 / b1 + a2 / (2 * math.sqrt(b1 * b2)))
        points = [(u, _partner(u, values)) for u in _roots(quintic, largest).tolist()]
    return [(u, v) for u, v in points if u > 0 and v > _ROUND_OFF * a2 / b2]


def _conformity_coefficients(values: Values) -> tuple[float, float, float]:
    """F as a polynomial in u, from the highest power."""
    return -2.0 * values["k"], values["k"] * (2 + values["eta"]), 1 - values["k"] * values["eta"]


def _partner(u: float, values: Values) -> float:
    """The v that goes with a root, from whichever equation loses fewer digits."""
    a1, a2, b1, b2 = (float(values[name]) for name in ("a1", "a2", "b1", "b2"))
    square, linear, constant = _conformity_coefficients(values)
    conformity = (square * u + linear) * u + constant
    slope = abs(conformity) + u * abs(2 * square * u + linear)
    v = (a2 - u * conformity) / b2
    if (b1 * u + a1 + abs(v) * slope) * b2 < (a2 + u * slope) * abs(conformity):
        return (b1 * u - a1) / conformity
    return v


@kernel
def _roots(polynomial: Floats, largest: float) -> Floats:
    """The sign changes in (0, largest), by bisection. Each derivative's roots bracket the next lower's.

    Unlike a companion matrix, this stays exact when k is so small that the leading terms all but vanish.
    """
    terms = len(polynomial)
    found, count = np.zeros(terms + 1), 0
    for order in range(terms - 2, -1, -1):
        found[count] = largest
        low, brackets, count = 0.0, count + 1, 0
        for bracket in range(brackets):
            left, right, low = low, found[bracket], found[bracket]
            sign = np.sign(_derivative(polynomial, order, left))
            if sign * _derivative(polynomial, order, right) < 0:
                while left < (left + right) / 2 < right:
                    middle = (left + right) / 2
                    if sign * _derivative(polynomial, order, middle) > 0:
                        left = middle
                    else:
                        right = middle
                found[count] = right
                count += 1
    return found[:count]


@bare_kernel
def _derivative(polynomial: Floats, order: int, at: float) -> float:
    total, degree = 0.0, len(polynomial) - 1
    for power in range(degree, order - 1, -1):
        term = polynomial[degree - power]
        for factor in range(power - order + 1, power + 1):
            term *= factor
        total = total * at + term
    return total
