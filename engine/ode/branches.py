"""The branch diagram: every curve of equilibria against one parameter, with its special points."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from engine.arrays import Array
from engine.errors import InputError
from engine.ode.arclength import KINDS, MOST_POINTS, Curve, curve, follow, strike_off
from engine.ode.roots import find_roots
from engine.ode.stability import are_stable
from engine.ode.system import System
from engine.parameters import Values, as_text

_MOST_CURVES = 40
_SAME_POINT = 3e-7


@dataclass(frozen=True, eq=False)
class Branch:
    """A stretch of equilibria between special points, so all stable or all not. `values` is monotonic."""

    values: Array
    states: Array
    stable: bool


@dataclass(frozen=True)
class SpecialPoint:
    """A bifurcation, at a `value` of the varied parameter."""

    kind: str
    """"fold", "transcritical" or "hopf"."""
    value: float
    state: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Diagram:
    """Every branch of equilibria over a range of one parameter, and the points where they change."""

    system: System
    parameter: str
    low: float
    high: float
    branches: tuple[Branch, ...]
    points: tuple[SpecialPoint, ...]
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "vary": {"parameter": self.parameter, "low": self.low, "high": self.high},
            "branches": [
                {
                    "stable": each.stable,
                    "values": each.values.tolist(),
                    "states": dict(zip(self.system.states, each.states.T.tolist(), strict=True)),
                }
                for each in self.branches
            ],
            "points": [{"kind": p.kind, "value": p.value, "state": dict(p.state)} for p in self.points],
            "warnings": list(self.warnings),
        }


def check_window(parameter: str, low: float, high: float) -> None:
    if not high - low >= max(1e-6 * abs(high), 1e-12):
        raise InputError(
            f"The range of {parameter} must rise, by at least a millionth of its upper end; "
            f"got {as_text(low)} to {as_text(high)}.",
            parameter,
        )


def trace_branches(
    system: System, values: Values, parameter: str, low: float, high: float, *, slices: int = 24
) -> Diagram:
    """Follow the curve through every equilibrium found at `slices` values and at the present one."""
    check_window(parameter, low, high)
    vector, varied, span = system.vector(values), system.position(parameter), high - low

    def vectors_at(places: Array) -> Array:
        vectors = np.tile(vector, (len(places), 1))
        vectors[:, varied] = low + span * places
        return vectors

    # Round values are where bifurcations tend to sit exactly, and a seed there has no direction.
    spread = [*((np.arange(slices) + 0.4142) / slices), 1.1e-5, 1.3e-3, 1 - 1.1e-5]
    present = (vector[varied] - low) / span + 1.7e-7
    places = np.array(spread + [present] * bool(0 < present < 1))
    scale = system.bounds(vectors_at(places[:slices])).max(axis=0)
    if not system.shares:  # an extent can be loose, so steps are measured against what is really there
        scale = np.maximum(
            find_roots(system, vectors_at(places[:slices])).states.max(axis=0, initial=0), 1e-9
        )
    problem = curve(system, vector, varied, low, high, scale)
    curves: list[tuple[Array, Array]] = []
    warnings: set[str] = set()
    for _ in range(2):
        roots = find_roots(system, vectors_at(places))
        if not roots.isolated[(roots.owners < slices)].all():
            warnings.add("Some equilibria form a continuum, as when a rate is 0. Those are not drawn.")
        seeds = np.column_stack([roots.states / scale, places[roots.owners]])[roots.isolated]
        _follow_all(problem, seeds, curves)
        # A short branch may leave a crossing and end before the next slice.
        crossings = np.array([place for points, marks in curves for place in points[marks == 1, -1]])
        places = np.concatenate([crossings - 1e-5, crossings + 1e-5])
        places = places[(places > 0) & (places < 1)]
        if not len(places):
            break
    if len(curves) >= _MOST_CURVES or any(len(points) >= MOST_POINTS - 2 for points, _ in curves):
        warnings.add("Some branches were too intricate to follow to their ends. Try a narrower range.")

    stretches, special = [], []
    for points, marks in curves:
        states = np.clip(points[:, :-1] * scale, 0, 1 if system.shares else None)
        along = np.clip(low + span * points[:, -1], low, high)
        cuts = [
            index
            for index in np.flatnonzero(marks).tolist()
            if 1e-9 < points[index, -1] < 1 - 1e-9
            and (marks[index] != 3 or _rotates(system, states[index], vectors_at(points[index, -1:])[0]))
        ]
        special += [(marks[index], points[index], along[index], states[index]) for index in cuts]
        for first, last in pairwise([0, *cuts, len(points) - 1]):
            # Steps crowd at the ends, where an eigenvalue is near zero; the longest is well clear of them.
            middle = first + np.abs(np.diff(points[first : last + 1], axis=0)).sum(axis=1).argmax()
            middle += middle == first and last > first + 1
            stretches.append((along[first : last + 1], states[first : last + 1], points[middle]))
    probes = np.array([each[2] for each in stretches]).reshape(-1, len(scale) + 1)
    stable = are_stable(system, probes[:, :-1] * scale, vectors_at(probes[:, -1]))
    branches = tuple(Branch(*each[:2], bool(flag)) for each, flag in zip(stretches, stable, strict=True))
    return Diagram(
        system, parameter, low, high, branches, _distinct(system, special), tuple(sorted(warnings))
    )


def _follow_all(problem: Curve, seeds: Array, curves: list[tuple[Array, Array]]) -> None:
    seeds, waiting = np.ascontiguousarray(seeds), np.ones(len(seeds), dtype=bool)
    for points, _ in curves:
        strike_off(problem, points, seeds, waiting)
    room, marks = np.empty((2, MOST_POINTS, seeds.shape[1])), np.empty((2, MOST_POINTS), np.int64)
    for index, seed in enumerate(seeds):
        if not waiting[index] or len(curves) >= _MOST_CURVES:
            continue
        ahead = follow(problem, seed, 1.0, room[0], marks[0])
        closed = ahead > 40 and (room[0, ahead - 1] == seed).all()
        behind = 1 if closed else follow(problem, seed, -1.0, room[1], marks[1])
        if ahead + behind > 3:
            points, kinds = (
                np.concatenate([both[1, 1:behind][::-1], both[0, :ahead]]) for both in (room, marks)
            )
            curves.append((points, kinds))
            strike_off(problem, points, seeds, waiting)


def _rotates(system: System, state: Array, vector: Array) -> bool:
    """The Hopf test also vanishes where two real eigenvalues cancel, which is no bifurcation."""
    spectrum = np.linalg.eigvals(np.nan_to_num(system.jacobian(state, vector)))
    return bool((np.abs(spectrum.real) < 1e-4 * np.abs(spectrum.imag)).any())


def _distinct(system: System, special: list[tuple[int, Array, float, Array]]) -> tuple[SpecialPoint, ...]:
    """Both curves through a crossing report it, and one that turns there also reports a fold."""
    kept: list[tuple[int, Array, float, Array]] = []
    for each in sorted(special, key=lambda each: each[0]):
        if all(np.abs(each[1] - other[1]).max() > _SAME_POINT for other in kept):
            kept.append(each)
    points = [SpecialPoint(KINDS[mark], float(value), system.named(state)) for mark, _, value, state in kept]
    return tuple(sorted(points, key=lambda point: point.value))
