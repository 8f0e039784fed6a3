"""Joint draws of the fitted parameters, by refitting to perturbed data (Oliver, He and Reynolds 1996).

Each draw is a best fit, so it follows a curved ridge and respects the bounds, which a normal approximation
would not. For a linear model the draws are exactly normal, with the intervals as their middle 95%.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.data.fitting.least_squares import levenberg_marquardt
from engine.data.fitting.region import Region
from engine.rng import derive, uniforms


@dataclass(frozen=True, eq=False)
class Draws:
    """Sets of parameters that the data support, with their correlations."""

    names: tuple[str, ...]
    values: Floats
    """A row for each draw, and a column for each name."""


def joint_draws(region: Region, count: int, seed: int) -> Draws:
    from scipy.special import ndtri

    problem, size = region.problem, len(region.problem.free)
    scores = ndtri(uniforms(derive(seed, "fit", "draws"), count * size).reshape(count, size))
    noise = np.sqrt(region.cutoff) / ndtri(0.975) * scores @ np.linalg.qr(region.derivatives.T)[0].T

    def perturbed(points: Floats, owners: Integers) -> Floats:
        return np.asarray(region.residuals(points) + noise[owners])

    points, _ = levenberg_marquardt(perturbed, np.tile(region.best.point, (count, 1)), enough=region.enough)
    return Draws(problem.free, problem.values(points))
