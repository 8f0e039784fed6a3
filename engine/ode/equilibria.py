"""Equilibria with their eigenvalues and type."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from engine.arrays import Floats, Mask
from engine.equations.machine_code import STEEPEST
from engine.equations.system import System
from engine.ode.roots import find_roots
from engine.parameters import Values
from engine.results import Equilibrium

CONTINUUM = "one of a continuum"
_ROUND_OFF = 1e-14
_SPLIT = _ROUND_OFF**0.5  # round-off parts a double eigenvalue by its square root, often into a false spiral
# A state's unit is unknown, so the smallest nudge that has a clear effect decides.
_NUDGES = np.logspace(-30, 12, 85)
_CORRECTIONS = 5  # each gains one order in the nudge


def find_equilibria(system: System, values: Values) -> tuple[Equilibrium, ...]:
    """Every feasible equilibrium, in order of its states."""
    found, _ = _equilibria(system, system.numbers(values))
    return tuple(Equilibrium(dict(x.state), x.stable, x.eigenvalues, x.kind, x.position) for x in found)


def search_warnings(system: System, values: Values) -> tuple[str, ...]:
    """Why `find_equilibria` may have missed some."""
    return _equilibria(system, system.numbers(values))[1]


def positions(equilibria: Sequence[Equilibrium]) -> Floats:
    """The states of equilibria, a row each, in the coordinates of the system that they were found in."""
    return np.array([each.position or list(each.state.values()) for each in equilibria])


@lru_cache(maxsize=64)
def _equilibria(
    system: System, numbers: tuple[float, ...]
) -> tuple[tuple[Equilibrium, ...], tuple[str, ...]]:
    """Kept, because the sentence and most plots of a page each ask."""
    vector = np.array(numbers, dtype=np.float64)
    roots = find_roots(system, vector)
    states = without_round_off(system, roots.states, vector)
    found = _classified(system, states, vector, roots.isolated.tolist()) if len(states) else []
    return tuple(sorted(found, key=lambda each: each.position)), roots.warnings


def finite_jacobian(system: System, states: Floats, vectors: Floats) -> Floats:
    found = system.jacobian(states, vectors)
    return found if np.isfinite(found).all() else np.nan_to_num(found, posinf=STEEPEST, neginf=-STEEPEST)


@np.errstate(all="ignore")  # a bound that overflows is not used
def without_round_off(system: System, states: Floats, vectors: Floats) -> Floats:
    """Equilibria, a row each, with 0 for a state that is only what is left when larger terms cancel."""
    if system.domain.confined or not len(states):  # a population's equilibria are sought on its faces
        return states
    # At a fold the bound below is huge, though the state is well known, so only a tiny state is suspect.
    sizes, shape = np.abs(states), (*states.shape, -1)
    tiny = sizes < _ROUND_OFF * sizes.max(axis=1, keepdims=True)
    if not sizes[tiny].any():
        return states
    inverses = np.linalg.pinv(finite_jacobian(system, states, vectors).reshape(shape))
    terms = system.jacobian_magnitudes(states, vectors).reshape(shape) @ sizes[..., None]
    lost = tiny & (sizes < _ROUND_OFF * (np.abs(inverses) @ terms)[..., 0])
    return system.domain.project(np.where(lost, 0, states)) if lost.any() else states


def classify(system: System, state: Floats, vector: Floats, isolated: bool = True) -> Equilibrium:
    """The one classifier: by the Jacobian's eigenvalues, and by the rates nearby if one of them is zero."""
    return _classified(system, state[None], vector, [isolated])[0]


def _classified(system: System, states: Floats, vector: Floats, isolated: list[bool]) -> list[Equilibrium]:
    jacobians, magnitudes = (
        finite_jacobian(system, states, vector),
        system.jacobian_magnitudes(states, vector),
    )
    spectra, largest = np.linalg.eigvals(jacobians).tolist(), magnitudes.max(axis=1).tolist()
    table, found = {name: each.tolist() for name, each in system.table(states, vector).items()}, []
    for row, state in enumerate(states):
        whole = (complex(x.real, x.imag if abs(x.imag) > _SPLIT * abs(x.real) else 0) for x in spectra[row])
        spectrum = sorted(whole, key=lambda each: (-each.real, -each.imag))
        doubtful = min(abs(each.real) for each in spectrum) <= _ROUND_OFF * largest[row] < STEEPEST**0.5
        flat = _zero_real_parts(jacobians[row], magnitudes[row], spectrum) if doubtful else []
        stable, kind = _type_of(system, state, vector, jacobians[row], spectrum, flat, isolated[row])
        spectrum = [complex(0, each.imag) if each in flat else each for each in spectrum]
        eigenvalues = tuple(
            complex(np.copysign(np.inf, x.real)) if abs(x) > STEEPEST**0.5 else x for x in spectrum
        )
        named = {name: float(column[row]) for name, column in table.items()}
        found.append(Equilibrium(named, stable, eigenvalues, kind, tuple(state.tolist())))
    return found


def _type_of(
    system: System,
    state: Floats,
    vector: Floats,
    jacobian: Floats,
    spectrum: list[complex],
    flat: list[complex],
    isolated: bool,
) -> tuple[bool, str]:
    """Whether it is stable, and its kind. The eigenvalues that are `flat` count as having no real part."""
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
    return stable, kind


def _zero_real_parts(jacobian: Floats, magnitudes: Floats, spectrum: list[complex]) -> list[complex]:
    """The eigenvalues whose real part is lost in the round-off of the terms that cancel in the Jacobian."""
    # Each eigenvalue belongs to a block of states that all affect each other, and shares only its round-off.
    leads, flat = influences(jacobian), []
    for members in np.unique(leads & leads.T, axis=0):
        block = np.ix_(members, members)
        # Their spectral radius, unlike their largest entry, does not depend on the states' units.
        noise = _ROUND_OFF * np.abs(np.linalg.eigvals(magnitudes.reshape(jacobian.shape)[block])).max()
        flat += [each for each in np.linalg.eigvals(jacobian[block]) if abs(each.real) <= noise]
    return [spectrum[int(np.abs(np.subtract(spectrum, each)).argmin())] for each in flat]


def influences(matrix: Floats | Mask) -> Mask:
    """Whether each state (column) affects each other (row), directly or not."""
    return np.linalg.matrix_power((matrix != 0) | np.eye(len(matrix), dtype=bool), len(matrix))


@np.errstate(all="ignore")  # the largest nudges may overflow
def _returns(system: System, state: Floats, vector: Floats, jacobian: Floats) -> bool:
    """With one zero eigenvalue: whether each feasible nudge along its direction is pushed back.

    The other directions settle first: the Lyapunov-Schmidt reduction (Golubitsky and Schaeffer 1985).
    """
    left, sizes, right = np.linalg.svd(jacobian)
    direction, gauge = right[-1], left[:, -1] * np.sign(left[:, -1] @ right[-1])
    inverse = left[:, :-1] / sizes[:-1] @ right[:-1]
    for sign in (1, -1):
        nudged = state + sign * _NUDGES[:, None] * direction
        outside = system.domain.excess(nudged) > 1e-8 * _NUDGES + _ROUND_OFF * np.abs(state).max()
        for _ in range(_CORRECTIONS):
            nudged = nudged - system.rhs(nudged, vector) @ inverse
        push = sign * system.rhs(nudged, vector) @ gauge
        terms = system.rhs_magnitudes(nudged, vector) + np.abs(nudged) @ np.abs(jacobian).T
        decided = outside | (np.abs(push) > 10 * _ROUND_OFF * terms @ np.abs(gauge))
        if not (decided.any() and (outside | (push < 0))[decided.argmax()]):
            return False
    return True


def are_stable(system: System, states: Floats, vectors: Floats) -> Mask:
    """What `classify` says of rows of equilibria. It is asked only where round-off could decide."""
    growth = np.linalg.eigvals(finite_jacobian(system, states, vectors)).real.max(axis=-1)
    stable = np.asarray(growth < 0)
    noise = _ROUND_OFF * system.jacobian_magnitudes(states, vectors).max(axis=-1)
    for row in np.flatnonzero(np.abs(growth) <= noise):
        stable[row] = classify(system, states[row], vectors[row]).stable
    return stable
