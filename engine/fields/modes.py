"""How fast a small wave grows on a uniform state, for any number of fields.

A wave of wavenumber k grows at the largest real part among the eigenvalues of J − k²·D, where J is the
Jacobian of the reaction terms and D holds the diffusion coefficients (Turing 1952).
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.ode.equilibria import influences

_ROUND_OFF = 1e-11  # of the fastest rate: slower growth is a conserved sum's zero
# Waves are sought this many times beyond those at which diffusion matches the slowest and fastest rates.
_REACH, _POINTS_A_DECADE = 100, 12
_ZOOMS, _ZOOM_POINTS = 9, 11  # each narrows a peak fivefold; its flatness allows only about eight digits
_MOST_PEAKS = 4


@dataclass(frozen=True)
class TuringMode:
    """The fastest growing wave on a state that is stable where everyone mixes."""

    wavenumber: float
    """In radians per unit of length."""
    growth: float
    """Its rate, per unit of time."""

    @property
    def wavelength(self) -> float:
        """In units of length."""
        return 2 * math.pi / self.wavenumber


def growth_at(jacobian: Floats, diffusion: Floats, wavenumbers: Floats) -> Floats:
    """The dispersion relation."""
    return _leading(jacobian, diffusion, -np.square(wavenumbers))


def _leading(jacobian: Floats, diffusion: Floats, weights: Floats) -> Floats:
    matrices = jacobian + np.multiply.outer(weights, np.diag(diffusion))
    return np.asarray(np.linalg.eigvals(matrices).real.max(axis=-1))


def fastest_mode(jacobian: Floats, diffusion: Floats, roughly: bool = False) -> TuringMode | None:
    """None unless a wave grows. If ever shorter waves grow faster, the wavenumber is infinite.

    `roughly` gives the wavenumber to a tenth, and can miss a wave that only just grows.
    """
    # The diagonal, unlike the other entries, does not depend on the fields' units.
    rates = np.abs([*np.linalg.eigvals(jacobian), *jacobian.diagonal()])
    if np.ptp(diffusion) == 0 or not rates.any():
        return None
    least, moving = _ROUND_OFF * rates.max(), diffusion[diffusion > 0]
    low = math.log10(rates[rates > least].min() / moving.max() / _REACH**2) / 2
    high = math.log10(rates.max() / moving.min() * _REACH**2) / 2
    waves = np.logspace(low, high, round(_POINTS_A_DECADE * (high - low)))
    growth = growth_at(jacobian, diffusion, waves)
    peaks = 1 + np.flatnonzero((growth[1:-1] > growth[:-2]) & (growth[1:-1] >= growth[2:]))
    modes = [
        _peak(jacobian, diffusion, waves[at - 1], waves[at + 1], 0 if roughly else _ZOOMS)
        for at in peaks[np.argsort(-growth[peaks])][:_MOST_PEAKS]
    ]
    if not diffusion.all():  # the shortest waves are wiped out of every field that moves
        still = np.ix_(diffusion == 0, diffusion == 0)
        modes.insert(0, TuringMode(math.inf, float(np.linalg.eigvals(jacobian[still]).real.max())))
    best = max(modes, key=lambda mode: mode.growth + least * math.isinf(mode.wavenumber), default=None)
    return best if best and best.growth > least else None


def _peak(jacobian: Floats, diffusion: Floats, low: float, high: float, zooms: int) -> TuringMode:
    for _ in range(zooms + 1):
        waves = np.linspace(low, high, _ZOOM_POINTS)
        growth = growth_at(jacobian, diffusion, waves)
        at = int(growth.argmax())
        low, high = waves[max(at - 1, 0)], waves[min(at + 1, _ZOOM_POINTS - 1)]
    return TuringMode(float(waves[at]), float(growth[at]))


def turing_onset(jacobian: Floats) -> tuple[float, float] | None:
    """For two fields at a stable state, if the first activates itself.

    A pattern forms once the second's diffusion passes the first number, with the second as its wavelength,
    where the first field's diffusion is 1 (Murray 2003, Mathematical Biology II, chapter 2).
    """
    (uu, uv), (vu, vv) = jacobian.tolist()
    determinant = uu * vv - uv * vu
    if uu <= 0 or determinant <= 0:
        return None
    critical = ((math.sqrt(determinant) + math.sqrt(-uv * vu)) / uu) ** 2
    return critical, 2 * math.pi * (critical / determinant) ** 0.25


def spreading_speed(jacobian: Floats, diffusion: Floats, invaders: list[int]) -> float | None:
    """The linear spreading speed of some fields into a state, or None unless they grow there steadily.

    It is the least of σ(λ)/λ over tails exp(−λx), where σ leads the eigenvalues of J + λ²·D (van Saarloos
    2003, Physics Reports 386). Only fields that feed each other, and the invaders, take part.
    """
    leads, speeds = influences(jacobian), []
    for members in np.unique(leads & leads.T, axis=0):
        block, spread = jacobian[np.ix_(members, members)], diffusion[members]
        rates = np.linalg.eigvals(block)
        rate = rates[rates.real.argmax()]
        feeds = leads[invaders][:, members].any()
        if not (feeds and spread.any() and rate.real > _ROUND_OFF * np.abs(jacobian.diagonal()).max()):
            continue
        if rate.imag:
            return None
        tails = math.sqrt(rate.real / spread.max()) * np.array([1 / _REACH, _REACH**2])
        for _ in range(_ZOOMS + 1):
            tried = np.geomspace(tails[0], tails[-1], _ZOOM_POINTS)
            found = _leading(block, spread, tried**2) / tried
            tails = tried[max(found.argmin() - 1, 0) : found.argmin() + 2]
        speeds.append(float(found.min()))
    return max(speeds, default=None)
