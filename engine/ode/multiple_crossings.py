"""Points where several eigenvalues cross the imaginary axis at once, as a symmetry makes them do.

Two zeros of a test function then coincide, so it keeps its sign. Counting unstable eigenvalues shows them.
"""

from collections.abc import Callable

import numpy as np

from engine.arrays import Array, Floats, Integers
from engine.equations.system import System
from engine.ode.continuation import KINDS
from engine.ode.equilibria import finite_jacobian

JUMP = -1
"""The mark where eigenvalues jump across the axis, at a switch in the equations. It only cuts a branch."""
_SAMPLES = 60  # of one curve, beside the neighbours of its special points
_NEUTRAL = 1e-11  # of the fastest rate: a real part below this may be round-off
_LOCATED = 1e-10  # in scaled coordinates
_VANISHED = 1e-3  # of a real part a step away: at a jump or a pole it is no smaller
_ON_AXIS = 1e-4  # of the frequency
_CROSSING, _HOPF = KINDS.index("transcritical"), KINDS.index("hopf")


def with_multiple_crossings(
    system: System, points: Floats, marks: Integers, scale: Floats, vectors_at: Callable[[Floats], Floats]
) -> tuple[Floats, Integers]:
    """The curve with such points marked, and with no Hopf mark where two real eigenvalues only cancel."""
    n = len(scale)

    def spectra(rows: Floats) -> Array:
        jacobians = finite_jacobian(system, rows[:, :-1] * scale, vectors_at(rows[:, -1]))
        return np.linalg.eigvals(jacobians.reshape(-1, n, n))

    def rising(point: Floats) -> int:
        return int((spectra(point[None]).real > 0).sum())

    def locate(first: int, last: int) -> tuple[int, Floats, int]:
        """By bisection, among the curve's points and then between two."""
        count = rising(points[first])
        reach = np.abs(spectra(points[[first, last]]).real).min(axis=1).max()
        while last > first + 1:
            middle = (first + last) // 2
            first, last = (middle, last) if rising(points[middle]) == count else (first, middle)
        # Steps crowd where a test nears 0, so the chord will do. Newton's method is singular there.
        before, after = points[first], points[last]
        for _ in range(int(np.log2(max(np.abs(after - before).max() / _LOCATED, 1)))):
            point = (before + after) / 2
            before, after = (point, after) if rising(point) == count else (before, point)
        point = (before + after) / 2
        critical = min(spectra(point[None])[0], key=lambda each: abs(each.real))
        mark = _HOPF if abs(critical.imag) > _VANISHED * reach else _CROSSING
        return last, point, mark if abs(critical.real) < _VANISHED * reach else JUMP

    if n == 1:
        return points, marks
    marks, hopfs, unmarked = marks.copy(), np.flatnonzero(marks == _HOPF), marks == 0
    if len(hopfs):
        found = spectra(points[hopfs])
        marks[hopfs] *= (np.abs(found.real) < _ON_AXIS * np.abs(found.imag)).any(axis=1)
    special, inner = np.flatnonzero(marks), len(points) - 2
    samples = np.concatenate([np.linspace(1, inner, _SAMPLES).astype(int), special - 1, special + 1])
    samples = np.unique(samples.clip(1, inner))
    samples = samples[unmarked[samples]]
    found = spectra(points[samples])
    clear = np.abs(found.real).min(axis=1) > _NEUTRAL * np.abs(found).max(axis=1)
    samples, counts = samples[clear], (found[clear].real > 0).sum(axis=1)
    hidden = (np.abs(np.diff(counts)) > 1) & (np.diff(np.searchsorted(special, samples)) == 0)
    for at in np.flatnonzero(hidden)[::-1]:
        index, point, mark = locate(samples[at], samples[at + 1])
        points, marks = np.insert(points, index, point, axis=0), np.insert(marks, index, mark)
    return points, marks
