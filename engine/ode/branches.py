"""The branch diagram: every curve of equilibria against one parameter, with its special points."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.display import Columns, Summarised, Tables, Tabular, counted, side_by_side, stacked
from engine.equations.machine_code import rows
from engine.equations.system import System
from engine.errors import InputError
from engine.model import Cost
from engine.ode.continuation import (
    FEWEST_POINTS_OF_A_LOOP,
    KINDS,
    MOST_PAIRED_STATES,
    MOST_POINTS,
    Workspace,
    continue_curve,
    drop_covered_seeds,
    workspace_for,
)
from engine.ode.cycles.results import CycleBranch
from engine.ode.equilibria import are_stable, without_round_off
from engine.ode.feasibility import eliminated_margins, feasible_parts
from engine.ode.hopf_scan import with_hopf_points
from engine.ode.model import system_of
from engine.ode.multiple_crossings import JUMP, with_multiple_crossings
from engine.ode.normal_forms import describe_hopf, is_pitchfork
from engine.ode.roots import Roots, find_roots, is_sparse
from engine.parameters import Number, Values, as_text, exact_number
from engine.scenario import Scenario
from engine.stopping import stop_if_asked

_MOST_CURVES = 40
_SAME_POINT = 3e-7  # in scaled coordinates: how well two curves agree on where they cross
_BESIDE = 1e-5  # of the window: clear of a crossing, yet within any branch that leaves it
_CLEAR, _FAR = 1e-3, 30  # in scaled coordinates: from every bound, and from 0
_FORK_TIP = 1e-4  # in scaled states: Newton's method is singular there, so the turning branch is less exact
_LOCATED = 1e-8  # of the window
_CROSSING, _HOPF = KINDS.index("transcritical"), KINDS.index("hopf")

Curve = tuple[Floats, Integers]
"""Points in scaled coordinates, and each one's index in KINDS."""


class Window(NamedTuple):
    """A range of one parameter."""

    parameter: str
    low: float
    high: float

    def centres(self, count: int) -> Floats:
        return self.low + (np.arange(count) + 0.5) / count * (self.high - self.low)

    def place(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)

    def __str__(self) -> str:
        return f"{self.parameter} from {self.low:g} to {self.high:g}"


@dataclass(frozen=True, eq=False, repr=False)
class Branch(Summarised):
    """A stretch of equilibria between special points, so all stable or all not. `values` is monotonic."""

    values: Floats
    """Of the varied parameter."""
    states: Floats
    """Shaped (value, independent state). `Diagram.table` gives every state by name."""
    stable: bool
    """Whether its equilibria are."""

    def _summary(self) -> str:
        return f"{'stable' if self.stable else 'unstable'}, from {self.values[0]:g} to {self.values[-1]:g}"


@dataclass(frozen=True)
class SpecialPoint:
    """A bifurcation, at a `value` of the varied parameter."""

    kind: str
    """Of equilibria: "fold", "transcritical", "pitchfork" or "hopf". Of cycles: "cycle_fold",
    "period_doubling", "torus" or "cycle_branch_point", and where the period grows without bound,
    "homoclinic", "heteroclinic" or "snic"."""
    value: float
    """Of the varied parameter."""
    state: Mapping[str, float]
    """For a cycle, where the watched quantity is highest, or the saddle or fold that it runs into."""
    period: float | None = None
    """Of the cycle there, or at a Hopf point of those that are born."""
    criticality: str | None = None
    """At a Hopf point: "supercritical", "subcritical", or "degenerate" if the cubic terms do not decide."""

    def to_dict(self) -> dict[str, Any]:
        """The point as JSON values.

        Returns:
            Its fields, without those that are None.
        """
        return {name: each for name, each in asdict(self).items() if each is not None}


@dataclass(frozen=True, eq=False, repr=False)
class Diagram(Tabular):
    """Every branch of equilibria and of cycles over a range of one parameter, with their special points.

    `to_pandas()` has a row a point of a branch: the parameter, each state, `kind`, `stable`, `period` and the
    number of the `branch`. `kind` is "equilibrium", or "cycle_min" and "cycle_max" for the two rows of a
    cycle. `to_pandas("points")` has the bifurcations.
    """

    system: System
    parameter: str
    """The name of the one that is varied."""
    low: float
    """Where its range begins."""
    high: float
    """Where it ends."""
    branches: tuple[Branch, ...]
    """Of equilibria."""
    points: tuple[SpecialPoint, ...]
    """The bifurcations, in the order of their values."""
    warnings: tuple[str, ...] = ()
    """Why the diagram may be incomplete."""
    vector: Floats = field(default_factory=lambda: np.empty(0), kw_only=True)
    """The value of every parameter of the equations, as they were held."""
    cycles: tuple[CycleBranch, ...] = field(default=(), kw_only=True)
    """The branches of periodic orbits."""
    scenario: Scenario | None = field(default=None, kw_only=True)
    """What `bifurcation` was given."""

    def vectors(self, values: Floats) -> Floats:
        """The parameters of the equations along the diagram.

        Args:
            values: Of the varied parameter.

        Returns:
            A copy of `vector` for each, as rows.
        """
        vectors = self.vector[None].repeat(len(values), axis=0)
        vectors[:, self.system.position(self.parameter)] = values
        return vectors

    def table(self, branch: Branch) -> dict[str, Floats]:
        """Every reported state along a branch, with those that conservation laws fix.

        Args:
            branch: One of `branches`.

        Returns:
            Each state at the branch's `values`, by name.
        """
        held = self.vectors(branch.values) if len(self.vector) else self.vector
        return self.system.table(branch.states, held)

    def to_dict(self) -> dict[str, Any]:
        """The diagram as `catchon bifurcation --json` prints it.

        Returns:
            `vary`, `branches`, `cycles`, `points` and `warnings`, as JSON values.
        """
        return {
            "vary": {"parameter": self.parameter, "low": self.low, "high": self.high},
            "branches": [
                {
                    "stable": each.stable,
                    "values": each.values.tolist(),
                    "states": {name: column.tolist() for name, column in self.table(each).items()},
                }
                for each in self.branches
            ],
            "cycles": [each.to_dict() for each in self.cycles],
            "points": [each.to_dict() for each in self.points],
            "warnings": list(self.warnings),
        }

    _displayed = "points"

    def _summary(self) -> str:
        branches = (
            f"{counted(self.branches, 'branch', 'branches')} of equilibria and {len(self.cycles)} of cycles"
        )
        window = Window(self.parameter, self.low, self.high)
        return f"{window}: {branches}, {counted(self.points, 'bifurcation')}"

    def _tables(self) -> Tables:
        return {"branches": lambda: stacked(self._stretches()), "points": self._bifurcations}

    def _stretches(self) -> Iterator[Columns]:
        def rows(at: int, of: Branch | CycleBranch, states: Columns, kind: str, period: Any) -> Columns:
            about = {"kind": kind, "stable": of.stable, "period": period, "branch": at}
            return side_by_side({self.parameter: of.values}, states, about)

        for at, branch in enumerate(self.branches):
            yield rows(at, branch, self.table(branch), "equilibrium", np.nan)
        for at, cycles in enumerate(self.cycles, len(self.branches)):
            saved = cycles.to_dict()
            yield from (rows(at, cycles, saved[x], f"cycle_{x}", cycles.periods) for x in ("min", "max"))

    def _bifurcations(self) -> Columns:
        def column(name: str) -> list[Any]:
            return [getattr(each, name) for each in self.points]

        names = [each.name for each in self.system.definition.reported] or self.system.states
        states = {name: [each.state[name] for each in self.points] for name in names}
        own = {name: column(name) for name in ("kind", "period", "criticality")}
        return side_by_side({self.parameter: column("value")}, states, own)


def read_window(scenario: Scenario, name: str, low: float | str, high: float | str) -> Window:
    """A range may reach an end that a value may not, such as eta=0:2."""
    system, parameter = system_of(scenario), scenario.declaration.parameter(name)
    system.position(name)
    assert isinstance(parameter, Number)
    ends = []
    for end in (low, high):
        exact = exact_number(end)
        ends.append(float(exact) if exact is not None and exact in parameter.valid else parameter.parse(end))
    return Window(name, *ends)


def check_window(parameter: str, low: float, high: float) -> None:
    if not high - low >= max(1e-6 * max(abs(high), abs(low)), 1e-100):
        raise InputError(
            f"The range of {parameter} must rise, by at least a millionth of its upper end; "
            f"got {as_text(low)} to {as_text(high)}.",
            parameter,
        )


def branches_cost(system: System) -> Cost:
    """What `trace_branches` usually takes: mostly Newton's method, from some thousands of starts."""
    n = len(system.states)
    return Cost(0.02 + 1e-3 * n**2 + 5e-5 * n**3, 1 + 0.2 * n)


def trace_branches(
    system: System,
    values: Values,
    parameter: str,
    low: float,
    high: float,
    *,
    slices: int = 24,
    searched: tuple[Floats, Roots] | None = None,
) -> Diagram:
    """Follow the curve through every equilibrium found at `slices` values and at the present one.

    `searched` saves that search: places in the window, and the roots there. Any near its ends come after the
    first `slices`.
    """
    check_window(parameter, low, high)
    system = system.varying(parameter)
    vector, varied, span = system.vector(values), system.position(parameter), high - low

    def vectors_at(places: Floats) -> Floats:
        vectors = vector[None].repeat(len(places), axis=0)
        vectors[:, varied] = low + span * places
        return vectors

    # Round values are where bifurcations tend to sit exactly, and a seed there has no direction.
    spread = [*((np.arange(slices) + 0.4142) / slices), 1.1e-5, 1.3e-3, 1 - 1.1e-5]
    present = (vector[varied] - low) / span + 1.7e-7
    places = np.array(spread + [present] * bool(0 < present < 1))
    places, roots = searched or (places, _search(system, vectors_at(places), slices))
    warnings = set(roots.warnings)
    if not roots.isolated[roots.owners < slices].all():
        warnings.add("Some equilibria form a continuum, as when a rate is 0. Those are not drawn.")

    def trace(scale: Floats) -> list[Curve]:
        problem, curves = workspace_for(system, vector, varied, low, high, scale), list[Curve]()
        _follow_all(problem, roots, places, curves)
        # A short branch may leave a crossing, or a kink, and end before the next slice.
        if len(kinks := _loose_ends(problem, curves)):
            warnings.add("A branch could not be followed to its end, as happens at a kink in the equations.")
        stops = np.concatenate([kinks, *(points[marks == _CROSSING] for points, marks in curves)])
        beside = np.add.outer([-_BESIDE, _BESIDE], stops[:, -1]).ravel()
        if len(beside := beside[(beside > 0) & (beside < 1)]):
            near = stops[:, :-1] * scale
            more = find_roots(system, vectors_at(beside), near if is_sparse(system, vector) else None)
            warnings.update(more.warnings)
            _follow_all(problem, more, beside, curves)
        return curves

    # A bound can be loose, so outside a population, steps are measured against the equilibria themselves.
    found = without_round_off(system, roots.states, vectors_at(places)[roots.owners])
    scale = system.domain.scale(found[roots.owners < slices])
    curves = trace(scale)
    if _unfinished(curves):
        # Those at the window's ends count only now, since one may be on its way to infinity there.
        wider = system.domain.scale(found)
        if (wider > scale).any() and not _unfinished(again := trace(wider)):
            curves, scale = again, wider
        elif _only_escape(curves):
            warnings.add("Some equilibria grow without bound, so their branches are cut short.")
        else:
            warnings.add("Some branches were too intricate to follow to their ends. Try a narrower range.")

    if len(scale) > MOST_PAIRED_STATES:
        curves = [with_hopf_points(system, *each, scale, vectors_at) for each in curves]
    stretches, special, parts = [], [], []
    for curve in curves:
        points, marks = with_multiple_crossings(system, *curve, scale, vectors_at)
        margins = eliminated_margins(system, points[:, :-1] * scale, vectors_at(points[:, -1]), scale)
        parts += feasible_parts(points, marks, margins)
    for points, marks in parts:
        states = (points[:, :-1] * scale).clip(system.domain.low, system.domain.high)
        along = np.clip(low + span * points[:, -1], low, high)
        cuts = [index for index in np.flatnonzero(marks).tolist() if 1e-9 < points[index, -1] < 1 - 1e-9]
        special += [(marks[at], points[at], along[at], states[at]) for at in cuts if marks[at] != JUMP]
        for first, last in pairwise([0, *cuts, len(points) - 1]):
            # Steps crowd at the ends, where an eigenvalue is near zero; the longest is well clear of them.
            middle = first + np.abs(np.diff(points[first : last + 1], axis=0)).sum(axis=1).argmax()
            middle += middle == first and last > first + 1
            stretches.append((along[first : last + 1], states[first : last + 1], points[middle]))
    probes = np.array([each[2] for each in stretches]).reshape(-1, len(scale) + 1)
    stable = are_stable(system, probes[:, :-1] * scale, vectors_at(probes[:, -1]))
    branches = tuple(Branch(*each[:2], bool(flag)) for each, flag in zip(stretches, stable, strict=True))
    located = _distinct(system, special, scale, vectors_at)
    return Diagram(system, parameter, low, high, branches, located, tuple(sorted(warnings)), vector=vector)


def _search(system: System, vectors: Floats, slices: int) -> Roots:
    """Where a search is slow, a few slices and the last vector get it in full, and guide the others."""
    if not is_sparse(system, vectors[0]):
        return find_roots(system, vectors)
    count = 0 if len(system.states) < 3 else 3
    full = np.unique([*((np.arange(count) + 0.3) / 3 * slices).astype(int), len(vectors) - 1])
    rest = np.setdiff1d(np.arange(len(vectors)), full)
    first = find_roots(system, vectors[full])
    second = find_roots(system, vectors[rest], first.states[first.isolated])
    owners = np.concatenate([full[first.owners], rest[second.owners]])
    order = owners.argsort(kind="stable")
    return Roots(
        np.concatenate([first.states, second.states])[order],
        owners[order],
        np.concatenate([first.isolated, second.isolated])[order],
        tuple(dict.fromkeys(first.warnings + second.warnings)),
    )


def _loose_ends(problem: Workspace, curves: list[Curve]) -> Floats:
    """The points where curves stop clear of every bound, though they have neither closed nor run far away."""
    ends = [points[[0, -1]] for points, _ in curves if (points[0] != points[-1]).any()]
    tips = np.reshape(ends, (-1, len(problem.lower)))
    room = np.minimum(tips - problem.lower, problem.upper - tips).min(axis=1)
    room = np.minimum(room, 1 - tips[:, :-1] @ problem.pooled)
    return np.asarray(tips[(room > _CLEAR) & (np.abs(tips).max(axis=1) < _FAR)])


def _only_escape(curves: list[Curve]) -> bool:
    """Whether each curve that was left unfinished was on its way to infinity."""
    long = [points for points, _ in curves if len(points) >= MOST_POINTS - 2]
    return len(curves) < _MOST_CURVES and all(np.abs(points[[0, -1]]).max() > _FAR for points in long)


def _unfinished(curves: list[Curve]) -> bool:
    return len(curves) >= _MOST_CURVES or any(len(points) >= MOST_POINTS - 2 for points, _ in curves)


def _follow_all(problem: Workspace, roots: Roots, places: Floats, curves: list[Curve]) -> None:
    seeds = rows(np.column_stack([roots.states / problem.scale, places[roots.owners]])[roots.isolated])
    waiting = np.ones(len(seeds), dtype=bool)
    for points, _ in curves:
        drop_covered_seeds(problem, points, seeds, waiting)
    room, marks = np.empty((2, MOST_POINTS, seeds.shape[1])), np.empty((2, MOST_POINTS), np.int64)
    for index, seed in enumerate(seeds):
        if not waiting[index] or len(curves) >= _MOST_CURVES:
            continue
        stop_if_asked()
        ahead = continue_curve(problem, seed, 1.0, room[0], marks[0])
        closed = ahead > FEWEST_POINTS_OF_A_LOOP and (room[0, ahead - 1] == seed).all()
        behind = 1 if closed else continue_curve(problem, seed, -1.0, room[1], marks[1])
        if ahead + behind > 3:
            points = np.concatenate([room[1, 1:behind][::-1], room[0, :ahead]])
            curves.append((points, np.concatenate([marks[1, 1:behind][::-1], marks[0, :ahead]])))
            drop_covered_seeds(problem, points, seeds, waiting)


def _distinct(
    system: System,
    special: list[tuple[int, Floats, float, Floats]],
    scale: Floats,
    vectors_at: Callable[[Floats], Floats],
) -> tuple[SpecialPoint, ...]:
    """Both curves through a crossing report it, and one that turns there also reports a fold."""
    kept: list[tuple[Floats, SpecialPoint]] = []
    for mark, point, value, state in sorted(special, key=lambda each: each[0]):
        if any(np.abs(point - other).max() <= _SAME_POINT for other, _ in kept):
            continue
        vector, nudged = vectors_at(point[-1] + np.array([0, _LOCATED]))
        found = SpecialPoint(KINDS[mark], float(value), system.named(state, vector))
        if mark == _HOPF:
            found = replace(found, **describe_hopf(system, state, vector, scale, nudged)._asdict())
        elif mark == _CROSSING and is_pitchfork(system, state, vector, scale):
            found = replace(found, kind="pitchfork")
        kept.append((point, found))
    for tip, fork in [each for each in kept if each[1].kind in ("pitchfork", "transcritical")]:
        apart = [
            (point, found)
            for point, found in kept
            if found is fork
            or found.kind == "hopf"
            or np.abs(point - tip).max() > _FORK_TIP
            or abs(point[-1] - tip[-1]) > _SAME_POINT
        ]
        # One fold can lie beside a transcritical point. Several are the tips of a symmetry's forks.
        if any(found is fork for _, found in kept) and (
            fork.kind == "pitchfork" or len(kept) > len(apart) + 1
        ):
            kept = apart
    return tuple(sorted((found for _, found in kept), key=lambda each: each.value))
