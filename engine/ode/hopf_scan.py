"""Hopf points along a curve of equilibria of many states, from the eigenvalues themselves.

The continuation's own test costs the sixth power of the number of states, and this only the cube.
"""

from collections.abc import Callable

import numpy as np

from engine.arrays import Floats, Integers
from engine.equations.system import System
from engine.ode.continuation import KINDS
from engine.ode.equilibria import finite_jacobian
from engine.stopping import stop_if_asked

_MOST_SAMPLES = 150  # of one curve
_LOCATED = 1e-9  # in scaled coordinates
_TURNING = 1e-6  # of the fastest rate: round-off parts a double real eigenvalue by less


def with_hopf_points(
    system: System, points: Floats, marks: Integers, scale: Floats, vectors_at: Callable[[Floats], Floats]
) -> tuple[Floats, Integers]:
    """The curve, with a marked point wherever a complex pair crosses the imaginary axis."""
    ends = vectors_at(np.array([0.0, 1.0]))

    def rising(point: Floats) -> Integers:
        """How many eigenvalues have a positive real part: in all, and among the complex ones."""
        stop_if_asked()
        spectrum = np.linalg.eigvals(finite_jacobian(system, point[:-1] * scale, vectors_at(point[-1:])[0]))
        fastest = np.abs(spectrum).max()
        found = spectrum[spectrum.real > 1e-13 * fastest]
        return np.array([len(found), (np.abs(found.imag) > _TURNING * fastest).sum()])

    def on_curve(point: Floats, normal: Floats) -> Floats:
        for _ in range(3):
            state, (vector,) = point[:-1] * scale, vectors_at(point[-1:])
            response = np.nan_to_num(system.parameter_jacobian(state, vector)).reshape(len(state), -1)
            slopes = np.column_stack(
                [finite_jacobian(system, state, vector) * scale, response @ (ends[1] - ends[0])]
            )
            sides = np.append(system.rhs(state, vector), 0)
            try:
                point = point - np.linalg.solve(np.vstack([slopes, normal]), sides)
            except np.linalg.LinAlgError:
                break
        return point

    def crossings(first: Floats, last: Floats, before: Integers, after: Integers) -> list[Floats]:
        """By bisection. A real eigenvalue that crosses, or a pair that turns real, changes only one count."""
        if (before == after).any():
            return []
        middle = on_curve((first + last) / 2, last - first)
        if not np.abs(last - first).max() > _LOCATED:
            return [middle]
        there = rising(middle)
        return crossings(first, middle, before, there) + crossings(middle, last, there, after)

    def within(first: int, last: int, before: Integers, after: Integers) -> list[tuple[int, Floats]]:
        if last == first + 1 or (before == after).any():
            return [(last, each) for each in crossings(points[first], points[last], before, after)]
        middle = (first + last) // 2
        there = rising(points[middle])
        return within(first, middle, before, there) + within(middle, last, there, after)

    places = np.unique(np.linspace(0, len(points) - 1, _MOST_SAMPLES).astype(int)).tolist()
    counts, found = [rising(points[index]) for index in places], list[tuple[int, Floats]]()
    for first, last, before, after in zip(places, places[1:], counts, counts[1:], strict=False):
        found += within(first, last, before, after)
    indices = [index for index, _ in found]
    added = np.reshape([point for _, point in found], (-1, points.shape[1]))
    return np.insert(points, indices, added, axis=0), np.insert(marks, indices, KINDS.index("hopf"))
