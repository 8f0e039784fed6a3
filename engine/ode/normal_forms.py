"""The coefficients of normal forms, which say what kind of bifurcation a located point is.

The formulas are those of Kuznetsov, Elements of Applied Bifurcation Theory, sections 5.4 and 8.7.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.equations.system import System
from engine.ode.equilibria import finite_jacobian
from engine.ode.feasibility import eliminated_margins
from engine.ode.multilinear import multilinear

_LOCATED = 1e-8  # of a coordinate's scale: how far a located point may lie from the true one
_ROUND_OFF = 1e-12  # of the terms that cancel
_PROBE = 0.0137  # of the scale: far enough for even powers to show, and no round number
_MIRRORED = 1e-9  # of the terms in a rate: the error of a located point, seen from the probe
_SHORT_ARM = 1e-6  # of the scale: a fold this near to a crossing cannot be told from it
_ALIKE = 10  # two singular values within this ratio at a located point are both 0


class Hopf(NamedTuple):
    period: float
    """Of the cycles that are born there."""
    criticality: str
    """"supercritical", "subcritical", or "degenerate" if the first Lyapunov coefficient is 0."""


@np.errstate(all="ignore")  # an undefined coefficient counts as degenerate
def describe_hopf(system: System, state: Floats, vector: Floats, scale: Floats, nudged: Floats) -> Hopf:
    """`nudged` is the parameter vector, moved by as much as the point's location may be in error."""
    spectrum = np.linalg.eigvals(finite_jacobian(system, state, vector))
    turning = spectrum[spectrum.imag > 0]
    frequency = float(turning[np.abs(turning.real / turning.imag).argmin()].imag)
    states = np.vstack([state, state, state + _LOCATED * scale * np.cos(np.arange(len(state)))])
    values, sizes = lyapunov_coefficients(
        system, states, np.array([vector, nudged, vector]), np.full(3, frequency), scale
    )
    # Where two pairs cross together, several kinds of cycle are born, and no one sign decides.
    simple = (np.abs(turning - 1j * frequency) < _SHORT_ARM * frequency).sum() < 2
    decided = simple and abs(values[0]) > np.ptp(values) + _ROUND_OFF * sizes[0]
    sign = "supercritical" if values[0] < 0 else "subcritical"
    return Hopf(2 * np.pi / frequency, sign if decided else "degenerate")


@np.errstate(all="ignore")
def lyapunov_coefficients(
    system: System, states: Floats, vectors: Floats, frequencies: Floats, scale: Floats
) -> tuple[Floats, Floats]:
    """The first Lyapunov coefficient at rows of Hopf points, and the size of the terms that add up to it.

    The cycle is stable within its centre manifold if the coefficient is negative. Its size is for states
    that are measured in `scale`.
    """
    forms, identity = multilinear(system), np.eye(states.shape[1])
    jacobians = finite_jacobian(system, states, vectors) * scale / scale[:, None]
    turn = 1j * frequencies[:, None, None] * identity
    left, _, right = np.linalg.svd(jacobians - turn)
    q, p = right[:, -1].conj(), left[:, :, -1].conj()
    p /= (p * q).sum(axis=1, keepdims=True)

    def second(u: Floats, v: Floats) -> Floats:
        us, vs = np.array([u.real, u.imag, u.real, u.imag]), np.array([v.real, v.imag, v.imag, v.real])
        parts = forms.second(states, vectors, us * scale, vs * scale) / scale
        return np.asarray(parts[0] - parts[1] + 1j * (parts[2] + parts[3]))

    a, b = q.real * scale, q.imag * scale
    parts = forms.third(states, vectors, np.array([a, b, a, b]), np.array([a, a, b, b])) / scale
    shift = _solve(jacobians, second(q, q.conj()).real)
    overtone = _solve(2 * turn - jacobians, second(q, q))
    terms = p * np.array(
        [parts[0], parts[1], 1j * parts[2], 1j * parts[3], -2 * second(q, shift), second(q.conj(), overtone)]
    )
    return terms.sum(axis=(0, 2)).real / (2 * frequencies), np.abs(terms).sum(axis=(0, 2)) / (2 * frequencies)


def _solve(matrices: Floats, sides: Floats) -> Floats:
    try:
        return np.asarray(np.linalg.solve(matrices, sides[..., None])[..., 0])
    except np.linalg.LinAlgError:  # some other eigenvalue is exactly 0
        return np.asarray((np.linalg.pinv(matrices) @ sides[..., None])[..., 0])


@np.errstate(all="ignore")
def zero_eigenvalue_coefficients(
    system: System, state: Floats, vector: Floats, scale: Floats, right: Floats, left: Floats
) -> tuple[float, float]:
    """The quadratic and cubic terms of the rate along a null vector, once the other directions have settled.

    `right` and `left` are the Jacobian's null vectors, for states and rates that are measured in `scale`.
    """
    forms, along = multilinear(system), right * scale
    jacobian = finite_jacobian(system, state, vector) * scale / scale[:, None]
    bend = forms.second(state, vector, along, along) / scale
    bordered = np.block([[jacobian, left[:, None]], [right, 0]])
    settled = -_solve(bordered, np.append(bend, 0))[:-1] * scale
    cubic = forms.third(state, vector, along, along) + 3 * forms.second(state, vector, along, settled)
    return float(left @ bend / 2), float(left @ (cubic / scale) / 6)


@np.errstate(all="ignore")
def is_pitchfork(system: System, state: Floats, vector: Floats, scale: Floats) -> bool:
    """Whether one of two crossing branches turns back at the crossing.

    At a bound only half of a fork can be seen, and it is a threshold like any other. There it counts only
    if a symmetry of the equations makes it one.
    """
    jacobian = finite_jacobian(system, state, vector) * scale / scale[:, None]
    left, sizes, right = np.linalg.svd(jacobian)
    if len(sizes) > 1 and sizes[-2] <= _ALIKE * sizes[-1]:
        # Two eigenvalues cross, so the quadratic terms must vanish in a direction that is not special.
        along, forms = np.array([np.cos(1), np.sin(1)]) @ right[-2:] * scale, multilinear(system)
        bend, twist = forms.second(state, vector, along, along), forms.third(state, vector, along, along)
        quadratic, cubic = np.abs(np.array([bend, twist]) / scale @ left[:, -2:]).max(axis=1)
        return bool(quadratic < _SHORT_ARM * cubic)
    if _is_mirrored(system, state, vector, scale, right[-1]):
        return True
    beside = state + _SHORT_ARM * np.outer([1, -1], right[-1] * scale)
    hidden = eliminated_margins(system, beside, vector, scale)
    if (system.domain.excess(beside) > _ROUND_OFF * scale.max()).any() or (hidden < -_ROUND_OFF).any():
        return False
    quadratic, cubic = zero_eigenvalue_coefficients(system, state, vector, scale, right[-1], left[:, -1])
    terms = system.jacobian_magnitudes(state, vector).reshape(jacobian.shape) * scale / scale[:, None]
    # Where both vanish, the second branch is a line of equilibria at this one value.
    return bool(abs(quadratic) < _SHORT_ARM * abs(cubic) and abs(cubic) > _LOCATED * terms.min())


def _is_mirrored(system: System, state: Floats, vector: Floats, scale: Floats, null: Floats) -> bool:
    """Whether reversing the states that move along `null` reverses their rates, and leaves the others."""
    signs = np.where(np.abs(null) > _SHORT_ARM, -1.0, 1.0)
    offset = _PROBE * scale * (1.5 + np.cos(np.arange(len(state))))
    probes = state + np.array([offset, signs * offset, 4 * offset])
    near, mirrored, far = system.rhs(probes, vector)
    noise = _MIRRORED * system.rhs_magnitudes(probes[0], vector)
    curved = np.abs(far - 4 * near) > noise
    return bool((np.abs(mirrored - signs * near) <= noise).all() and curved.any())
