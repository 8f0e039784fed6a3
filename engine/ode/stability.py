"""Equilibria with their eigenvalues and type."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from engine.arrays import Array
from engine.ode.native import STEEPEST
from engine.ode.roots import find_roots
from engine.ode.system import System
from engine.parameters import Values
from engine.results import Equilibrium

CONTINUUM = "one of a continuum"


def find_equilibria(system: System, values: Values) -> tuple[Equilibrium, ...]:
    """Every feasible equilibrium, in order of its states."""
    found = _equilibria(system, tuple(values[name] for name in system.parameters))
    return tuple(replace(each, state=dict(each.state)) for each in found)


@lru_cache(maxsize=64)
def _equilibria(system: System, numbers: tuple[float, ...]) -> tuple[Equilibrium, ...]:
    """Kept, because the sentence and most plots of a page each ask."""
    vector = np.array(numbers, dtype=np.float64)
    roots = find_roots(system, vector)
    order = sorted(range(len(roots.states)), key=lambda index: roots.states[index].tolist())
    return tuple(classify(system, roots.states[index], vector, roots.isolated[index]) for index in order)


def classify(system: System, state: Array, vector: Array, isolated: bool = True) -> Equilibrium:
    jacobian = np.nan_to_num(system.jacobian(state, vector), posinf=STEEPEST, neginf=-STEEPEST)
    spectrum = sorted(map(complex, np.linalg.eigvals(jacobian)), key=lambda each: (-each.real, -each.imag))
    # What a slope's terms add up to before they cancel says how small an eigenvalue can be told from zero.
    noise = 1e-14 * float(system.slope_magnitudes(state, vector).max())
    flat = [each for each in spectrum if abs(each.real) <= noise < STEEPEST**0.5]
    rising = sum(each.real > 0 for each in spectrum if each not in flat)
    if not isolated:
        stable, kind = False, CONTINUUM
    elif flat:
        stable = not rising and len(flat) == 1 and _returns(system, state, vector, jacobian)
        kind = f"{'stable' if stable else 'unstable'}, non-hyperbolic"
        kind = "centre" if not rising and all(each.imag for each in flat) else kind
    else:
        stable, shape = not rising, "focus" if any(each.imag for each in spectrum) else "node"
        kind = f"{'stable' if stable else 'unstable'} {shape}"
        if 0 < rising < len(spectrum):
            kind = "saddle" if shape == "node" else "saddle-focus"
    eigenvalues = tuple(
        complex(np.copysign(np.inf, each.real)) if abs(each) > STEEPEST**0.5 else each for each in spectrum
    )
    return Equilibrium(system.named(state), stable, eigenvalues, kind)


def _returns(system: System, state: Array, vector: Array, jacobian: Array) -> bool:
    """With one zero eigenvalue: whether each feasible nudge along its direction is pushed back."""
    left, _, right = np.linalg.svd(jacobian)
    direction, gauge = right[-1], left[:, -1] * np.sign(left[:, -1] @ right[-1])
    for sign in (1, -1):
        nudged = state + sign * 1e-4 * direction
        feasible = nudged.min() > -1e-12 and not (system.shares and nudged.sum() > 1 + 1e-12)
        if feasible and sign * gauge @ system.velocity(nudged, vector) >= 0:
            return False
    return True


def are_stable(system: System, states: Array, vectors: Array) -> Array:
    """For rows of equilibria, whether every eigenvalue has a negative real part."""
    jacobians = np.nan_to_num(system.jacobian(states, vectors), posinf=STEEPEST, neginf=-STEEPEST)
    return np.asarray(np.linalg.eigvals(jacobians).real.max(axis=-1) < 0)
