"""The reaction terms of language competition, and their uniform equilibria.

    u_t =   Δu + u·(a1 − b1·u + v·F(u))        F(u) = 1 + k(2u − η)(1 − u)
    v_t = d·Δv + v·(a2 − b2·v − u·F(u))

Each field's rate is the field times a growth rate per head, so a field that is zero stays zero.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Array
from engine.compiled import kernel
from engine.errors import InputError
from engine.parameters import Values
from engine.results import Equilibrium


class Rates(NamedTuple):
    a1: float
    a2: float
    b1: float
    b2: float
    k: float
    eta: float
    d: float

    @classmethod
    def of(cls, values: Values) -> "Rates":
        return cls(*(float(values[name]) for name in cls._fields))


@kernel(inline="always")
def conformity(u: float, rates: Rates) -> float:
    return 1 + rates.k * (2 * u - rates.eta) * (1 - u)


@kernel(inline="always")
def growth(u: float, v: float, rates: Rates) -> tuple[float, float]:
    """The growth of u and of v, per head."""
    pull = conformity(u, rates)
    return rates.a1 - rates.b1 * u + v * pull, rates.a2 - rates.b2 * v - u * pull


@kernel(inline="always")
def slopes(u: float, v: float, rates: Rates) -> tuple[float, float, float, float]:
    """The Jacobian of the reaction terms, row by row."""
    by_v = u * conformity(u, rates)
    by_u = v * (conformity(u, rates) + u * rates.k * (2 + rates.eta - 4 * u))
    return rates.a1 - 2 * rates.b1 * u + by_u, by_v, -by_u, rates.a2 - 2 * rates.b2 * v - by_v


def jacobian(state: Equilibrium, rates: Rates) -> Array:
    return np.reshape(slopes(state.state["u"], state.state["v"], rates), (2, 2))


def uniform_states(rates: Rates) -> dict[str, Equilibrium]:
    """Every feasible uniform equilibrium, by its name among the options of the parameter `equilibrium`."""
    points = {
        "empty": (0.0, 0.0),
        "u-alone": (rates.a1 / rates.b1, 0.0),
        "v-alone": (0.0, rates.a2 / rates.b2),
        **{f"coexisting-{number}": point for number, point in enumerate(_coexisting(rates), start=1)},
    }
    return {name: _classified(u, v, rates) for name, (u, v) in points.items()}


def stable_coexistence(states: dict[str, Equilibrium]) -> str | None:
    return next((name for name, each in states.items() if each.stable and name.startswith("coex")), None)


def reference_state(values: Values) -> tuple[str, Equilibrium]:
    """The equilibrium that edges are held at, that starts disturb and that disturbances are measured from."""
    states, name = uniform_states(Rates.of(values)), values["equilibrium"]
    if name == "auto":
        name = stable_coexistence(states)
        if name is None and values["boundary"] == "held":
            raise InputError(
                "Held edges need an equilibrium to be held at, and these rates have no stable coexisting "
                f"one. Set equilibrium to one of {', '.join(states)}.",
                "equilibrium",
            )
        name = name or next((name for name, each in states.items() if each.stable), list(states)[-1])
    if name not in states:
        raise InputError(
            f"These rates have no equilibrium {name}. Set equilibrium to one of auto, {', '.join(states)}.",
            "equilibrium",
        )
    return name, states[name]


def _coexisting(rates: Rates) -> list[tuple[float, float]]:
    """The roots of the quintic b2(a1 − b1·u) + F(a2 − uF) that make u and v positive, in order."""
    a1, a2, b1, b2, k, eta, _ = rates
    if k == 0:
        points = [((a1 * b2 + a2) / (b1 * b2 + 1), (a2 * b1 - a1) / (b1 * b2 + 1))]
    else:
        pull = np.array([-2 * k, k * (2 + eta), 1 - k * eta])
        quintic = np.convolve(pull, [*-pull, a2])
        quintic[-2:] += [-b1 * b2, a1 * b2]
        # Adding the two equations gives b1·u² − a1·u = a2·v − b2·v² ≤ a2²/4b2, which bounds u.
        largest = 1.01 * (a1 / b1 + a2 / (2 * np.sqrt(b1 * b2)))
        points = [(u, _partner(u, rates)) for u in _roots(quintic, largest).tolist()]
    return [(u, v) for u, v in points if u > 0 and v > 1e-13 * a2 / b2]


def _partner(u: float, rates: Rates) -> float:
    """The v that goes with a root, from whichever equation loses fewer digits."""
    pull = conformity(u, rates)
    slope = abs(pull) + u * rates.k * abs(2 + rates.eta - 4 * u)
    v = (rates.a2 - u * pull) / rates.b2
    if (rates.b1 * u + rates.a1 + abs(v) * slope) * rates.b2 < (rates.a2 + u * slope) * abs(pull):
        return (rates.b1 * u - rates.a1) / pull
    return v


@kernel
def _roots(polynomial: Array, largest: float) -> Array:
    """The sign changes in (0, largest). Each derivative's roots bracket those of the one before it.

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


@kernel
def _derivative(polynomial: Array, order: int, at: float) -> float:
    total, degree = 0.0, len(polynomial) - 1
    for power in range(degree, order - 1, -1):
        term = polynomial[degree - power]
        for factor in range(power - order + 1, power + 1):
            term *= factor
        total = total * at + term
    return total


def _classified(u: float, v: float, rates: Rates) -> Equilibrium:
    eigenvalues = np.sort_complex(np.linalg.eigvals(np.reshape(slopes(u, v, rates), (2, 2))))[::-1]
    leading, other = eigenvalues.real
    if leading == 0 or other == 0:
        kind = "marginal"
    elif leading > 0 > other:
        kind = "saddle"
    else:
        kind = f"{'stable' if leading < 0 else 'unstable'} {'focus' if eigenvalues[0].imag else 'node'}"
    return Equilibrium({"u": u, "v": v}, bool(leading < 0), tuple(eigenvalues.tolist()), kind)
