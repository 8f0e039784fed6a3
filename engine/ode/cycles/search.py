"""The cycles at one set of values, found from where runs settle."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.display import Columns, Tabular, counted, picked, side_by_side, stacked
from engine.equations.system import System
from engine.ode.cycles.family import Budget, Exhausted, Family
from engine.ode.cycles.fates import PATIENT, QUICK, Fate, fate_of, wandering
from engine.ode.cycles.results import Cycle
from engine.ode.equilibria import CONTINUUM, find_equilibria, finite_jacobian
from engine.parameters import Values

CLOSED_ORBITS = (
    "Runs go round closed orbits that neither attract nor repel, as when a quantity is conserved. "
    "They form a continuum, so none is an isolated cycle."
)
OUT_OF_TIME = "The search for cycles reached its limit on time, so there may be more."
_MOST_EQUILIBRIA, _MOST_CYCLES = 8, 12  # that runs start beside
_BESIDE = 0.01  # of a state's size or swing
_QUICK_SECONDS, _PATIENT_SECONDS = 0.1, 5.0
_LYAPUNOV_STEPS = {QUICK: 16_000, PATIENT: 600_000}


@dataclass(frozen=True, eq=False, repr=False)
class CycleSearch(Tabular):
    """The cycles that were found, shortest first, and what becomes of the run from the given start.

    `to_pandas()` has a row a cycle: `period`, `stable`, and each state's `NAME_min` and `NAME_max`.
    """

    cycles: tuple[Cycle, ...]
    """Stable and unstable."""
    fate: Fate
    others: tuple[Fate, ...]
    """Of the runs forwards from other starts."""
    warnings: tuple[str, ...] = ()
    """Why there may be more."""

    def to_dict(self) -> dict[str, Any]:
        """The search as `catchon cycles --json` prints it.

        Returns:
            `cycles`, `run` (its `kind`, and any `period`) and `warnings`. For a run that wanders, also the
            largest Lyapunov exponent, as `lyapunov` and `lyapunov_error`.
        """
        run: dict[str, Any] = {"kind": self.fate.kind}
        if self.fate.cycle:
            run["period"] = self.fate.cycle.period
        answer: dict[str, Any] = {"cycles": [each.to_dict() for each in self.cycles], "run": run}
        if found := self.fate.lyapunov:
            answer |= {"lyapunov": found.exponent, "lyapunov_error": found.error}
        return {**answer, "warnings": list(self.warnings)}

    def _summary(self) -> str:
        return f"{counted(self.cycles, 'cycle')}; the run from the start ends in: {self.fate.kind}"

    def _table(self) -> Columns:
        def row(cycle: Cycle) -> Columns:
            ends = ({f"{name}_min": low, f"{name}_max": high} for name, (low, high) in cycle.extents.items())
            return side_by_side(picked(cycle, "period", "stable"), *ends)

        return stacked(map(row, self.cycles)) or {"period": [], "stable": []}


def usual_sizes(system: System, states: Floats) -> Floats:
    """How large each state is, among these. One that is never more than round-off takes the others' size."""
    sizes = system.domain.scale(states)
    if system.domain.pooled.all():
        return sizes
    known = (np.abs(states).max(axis=0, initial=0) > 1e-9) | system.domain.pooled
    if not known.any() and ((np.abs(states) > 1e-15).sum(axis=0) > 1).all():  # a tiny unit, as for picomoles
        return np.asarray(np.abs(states).max(axis=0))
    return np.where(known, sizes, sizes[known].min() if known.any() else 1.0)


def find_cycles(system: System, values: Values, start: Floats, *, patient: bool = False) -> CycleSearch:
    """The cycles that runs lead to: from the start, from beside each equilibrium, and from far away.

    With two states, runs go backwards too, which finds the unstable ones. It takes a few milliseconds and
    never much over 100 for up to ten states, unless it is `patient`.
    """
    return _find(system, system.numbers(values), tuple(start.tolist()), patient)


@lru_cache(maxsize=16)
@np.errstate(all="ignore")
def _find(system: System, numbers: tuple[float, ...], start: tuple[float, ...], patient: bool) -> CycleSearch:
    """Kept, because the sentence and the portrait both ask."""
    origin, looks = np.array(start), PATIENT if patient else QUICK
    equilibria = find_equilibria(system, dict(zip(system.parameters, numbers, strict=True)))
    isolated = [each for each in equilibria if each.kind != CONTINUUM]
    seen = np.array([*(each.position for each in isolated), start])
    budget = Budget(_PATIENT_SECONDS if patient else _QUICK_SECONDS * max(len(start) / 10, 1) ** 2)
    family = Family(system, np.array(numbers, float), usual_sizes(system, seen), budget)
    survey, fate, warnings = Survey(family, 0.0, seen[:-1], looks), Fate("unknown", origin[None]), []
    try:
        fate = survey.run(origin)
        if fate.kind == "unknown":
            steps = _LYAPUNOV_STEPS[looks] * 3 // max(len(start), 3)
            fate = wandering(replace(family, budget=Budget(np.inf)), 0.0, fate, steps)
        if fate.lyapunov and not patient:  # the other runs are likely to wander too
            survey.looks = looks[:-1]
        survey.explore(fate.path)
        survey.look_between()
    except Exhausted:
        warnings.append(OUT_OF_TIME)
    others = tuple(survey.fates[1:])
    if any(each.kind == "closed" for each in survey.fates):
        warnings.append(CLOSED_ORBITS)
    if fate.kind == "unknown":
        warnings.append("The run from the start had neither settled nor repeated when the search ended.")
    return CycleSearch(tuple(sorted(survey.cycles, key=shortest_first)), fate, others, tuple(warnings))


def shortest_first(cycle: Cycle) -> tuple[float, float]:
    """Of two with one period, the smaller."""
    return float(f"{cycle.period:.6g}"), cycle.family.amplitude(cycle.orbit)


@lru_cache(maxsize=16)
def _far_start(system: System, reach: tuple[float, ...]) -> Floats:
    """Near the upper bounds, or for a state that has none, well beyond its `reach`."""
    domain = system.domain
    near_bounds = 0.97 * domain.high + 0.03 * domain.interior
    far = np.where(np.isfinite(domain.high), near_bounds, 2.9 * np.array(reach or 0))
    far = domain.project(far * np.where(domain.pooled, 0.05 ** (np.arange(len(far)) % 3), 1))
    return np.where(domain.pooled, 0.97 * far, far)


class Survey:
    """Runs at one value of the parameter, and the cycles that they have led to."""

    def __init__(
        self,
        family: Family,
        value: float,
        equilibria: Floats,
        looks: tuple[int, ...] = QUICK,
        known: Sequence[Cycle] = (),
    ) -> None:
        self.family, self.value, self.cycles, self.fates = family, value, list(known), list[Fate]()
        self.looks, self._points = looks, equilibria
        n, vector = len(family.sizes), family.vector_at(value)
        jacobians = finite_jacobian(family.system, equilibria, vector).reshape(-1, n, n)
        spectra, self._modes = np.linalg.eig(jacobians * family.sizes / family.sizes[:, None])
        self._spectra, self._vector = spectra.tolist(), vector
        self._sinks, self._sources = (
            equilibria[[all(sign * x.real > 1e-10 * abs(x.imag) for x in each) for each in self._spectra]]
            for sign in (-1, 1)
        )

    def run(self, start: Floats, backward: bool = False) -> Fate:
        known = tuple(each for each in self.cycles if each.stable != backward)
        fate = fate_of(
            self.family, self.value, start, self._sources if backward else self._sinks,
            known=known, looks=self.looks, backward=backward,
        )  # fmt: skip
        if not backward:
            self.fates.append(fate)
        if fate.kind == "cycle" and fate.cycle and fate.cycle not in known and self._is_new(fate.cycle):
            self.cycles.append(fate.cycle)
        return fate

    def _is_new(self, cycle: Cycle) -> bool:
        family, states = self.family, cycle.orbit.states
        inside = family.system.domain.excess(states).max() < 1e-7 * family.sizes.max()
        inside = inside and family.system.feasible(states, cycle.vector).all()
        return bool(inside) and not any(family.are_same(each.orbit, cycle.orbit) for each in self.cycles)

    def explore(self, path: Floats) -> None:
        """Run from beside the equilibria, and from beyond them and a `path` that was seen."""
        domain, n = self.family.system.domain, len(self.family.sizes)
        # A cycle in a plane goes round an equilibrium that is no saddle.
        if n == 1 or (n == 2 and not any(math.prod(each).real > 0 for each in self._spectra)):
            return
        for start, backward in self._beside_equilibria():
            if not domain.excess(start) and self.family.system.feasible(start, self._vector):
                self.run(start, backward)
        reach: tuple[float, ...] = ()
        if domain.high.max() == np.inf:
            seen, sizes = np.abs(path).max(axis=0), self.family.sizes
            reach = tuple(np.where(seen < 1e3 * sizes, np.maximum(seen, sizes), sizes).tolist())
        far = _far_start(self.family.system, reach)
        if self.family.system.feasible(far, self._vector):
            self.run(far)

    def _beside_equilibria(self) -> Iterator[tuple[Floats, bool]]:
        """On the quickest way out: forwards from an unstable one, or in a plane back from a sink."""
        sizes, low = self.family.sizes, self.family.system.domain.low
        for index, point in enumerate(self._points[:_MOST_EQUILIBRIA]):
            spectrum, room = self._spectra[index], (point - low).tolist()
            growth = [each.real for each in spectrum]
            leading, backward = growth.index(max(growth)), max(growth) < 0
            encircled = math.prod(spectrum).real > 0 and min(room) > 0
            if backward if len(sizes) > 2 else not encircled:
                continue
            mode = self._modes[index][:, leading]
            mode = (mode / mode[np.abs(mode).argmax()]).real * sizes
            # A rare state must not be pushed below 0, and an absent one must be let in.
            ways = zip(room, mode.tolist(), strict=True)
            nudge = min([_BESIDE, *(0.1 * (gap / abs(way)) for gap, way in ways if gap > 0 and way)])
            for sign in (1,) if spectrum[leading].imag or backward else (1, -1):
                yield point + sign * nudge * mode, backward

    def look_between(self, first: int = 0) -> None:
        """In a plane, runs that leave a cycle, backwards if need be, lead to the next ones in and out."""
        index = first
        while len(self.family.sizes) == 2 and index < min(len(self.cycles), _MOST_CYCLES):
            cycle, index = self.cycles[index], index + 1
            orbit = cycle.orbit
            top = orbit.nodes[orbit.nodes[:, 0].argmax()]
            for sign in (1, -1):
                start = orbit.to_states(top + np.array([sign * _BESIDE / 3 * np.ptp(orbit.nodes[:, 0]), 0]))
                if not self.family.system.domain.excess(start):
                    self.run(start, backward=cycle.stable)
