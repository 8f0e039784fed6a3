"""Cycles and their branches, as the engine returns them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.display import Columns, Summarised, Tabular, counted, side_by_side
from engine.lazy import cached_property
from engine.ode.cycles.family import Budget, Family
from engine.ode.cycles.floquet import is_stable, multipliers
from engine.ode.cycles.orbit import SAMPLES, Orbit

Reading = Callable[[Floats, Floats], Floats]
"""One quantity, from rows of states and a parameter vector. `System.watched` is one."""


@dataclass(frozen=True, eq=False, repr=False)
class Cycle(Tabular):
    """A periodic orbit.

    `to_pandas()` has a row for each of `times`: each state, and `t`.
    """

    family: Family
    orbit: Orbit
    stable: bool
    """Whether runs that start nearby come to it."""
    multipliers: tuple[complex, ...]
    """Floquet's, with the largest first. One of them is always 1."""

    @property
    def period(self) -> float:
        """In the model's unit of time."""
        return self.orbit.period

    @cached_property
    def times(self) -> Floats:
        """From 0 to the period, closest where the states turn quickly."""
        return np.append(0, (self.orbit.durations / SAMPLES).repeat(SAMPLES).cumsum())

    @cached_property
    def states(self) -> Floats:
        """A row for each of `times`, in the order of the system's states. The last is the first again."""
        path, domain = self.orbit.to_states(self.orbit.outline), self.family.system.domain
        path = np.concatenate([path, path[:1]])
        return domain.project(path) if domain.pooled.any() else path.clip(domain.low, domain.high)

    @property
    def vector(self) -> Floats:
        return self.family.vector_at(self.orbit.value)

    @cached_property
    def extents(self) -> dict[str, tuple[float, float]]:
        """The least and most of every reported state."""
        table = self.family.system.table(self.states, self.vector)
        return {name: _extent(self.times, values) for name, values in table.items()}

    def extent(self, reading: Reading) -> tuple[float, float]:
        """The least and most of any quantity."""
        return _extent(self.times, reading(self.states, self.vector))

    def to_dict(self) -> dict[str, Any]:
        """The cycle as JSON values.

        Returns:
            `period`, `stable`, `multipliers`, and each state's `min` and `max`.
        """
        return {
            "period": self.period,
            "stable": self.stable,
            "multipliers": [{"real": each.real, "imag": each.imag} for each in self.multipliers],
            "min": {name: ends[0] for name, ends in self.extents.items()},
            "max": {name: ends[1] for name, ends in self.extents.items()},
        }

    def _summary(self) -> str:
        return f"{'stable' if self.stable else 'unstable'}, with period {self.period:g}"

    def _table(self) -> Columns:
        return side_by_side(self.family.system.table(self.states, self.vector), {"t": self.times})


def cycle_of(family: Family, orbit: Orbit, spectrum: Sequence[complex], stable: bool) -> Cycle:
    """`spectrum` is its multipliers, without the trivial one."""
    every = sorted([1 + 0j, *map(complex, spectrum)], key=lambda each: (-abs(each), -each.imag))
    return Cycle(family, orbit, stable, tuple(every))


def _extent(times: Floats, values: Floats) -> tuple[float, float]:
    """Each is the vertex of the parabola through the extreme sample and its neighbours."""
    last, ends = len(values) - 1, []
    for index in (int(values[:-1].argmin()), int(values[:-1].argmax())):
        before, here = (index - 1) % last, float(values[index])
        left, right = float(times[before + 1] - times[before]), float(times[index + 1] - times[index])
        rise, fall = (here - float(values[before])) / left, (float(values[index + 1]) - here) / right
        slope, bend = (rise * right + fall * left) / (left + right), (fall - rise) / (left + right)
        vertex = here - slope**2 / (4 * bend) if bend else here
        ends.append(vertex if vertex * here > 0 else here)
    return ends[0], ends[1]


@dataclass(frozen=True, eq=False, repr=False)
class CycleBranch(Summarised):
    """A stretch of cycles between special points, so all stable or all not."""

    cycles: tuple[Cycle, ...]
    """In order along the branch."""
    stable: bool
    """Whether its cycles are."""
    ends: tuple[str, str]
    """What lies at its first and last cycle: a special point's kind; "range" for the end of the parameter's,
    "bounds" for a state's, "loop" if it closes, "continuum" for a family of closed orbits, "infinite_period"
    or "unbounded"; "unlocated" for a change of stability that could not be located; or, if it was cut short,
    "underflow", "jump", "canard" or "unfinished"."""

    @cached_property
    def values(self) -> Floats:
        """Of the varied parameter, at each cycle."""
        return np.array([each.orbit.value for each in self.cycles])

    @cached_property
    def periods(self) -> Floats:
        """Of each cycle."""
        return np.array([each.period for each in self.cycles])

    @np.errstate(all="ignore")
    def near(self, value: float) -> Cycle:
        """The branch's cycle at a value of the parameter. Its ends are only limits of cycles.

        Args:
            value: Of the varied parameter.

        Returns:
            The cycle there, or else the nearest of `cycles` that is not an end.
        """
        inner = self.cycles[1:-1] or self.cycles
        nearest = min(inner, key=lambda each: abs(each.orbit.value - value))
        family = replace(nearest.family, budget=Budget(np.inf))
        found = family.refine(nearest.orbit.with_value(value))
        if found and self.values.min() < value < self.values.max():
            spectrum = multipliers(family, found.orbit)
            if is_stable(spectrum) is self.stable and abs(found.orbit.period / nearest.period - 1) < 0.3:
                return cycle_of(family, found.orbit, spectrum.tolist(), self.stable)
        return nearest

    def extent(self, reading: Reading) -> Floats:
        """The least and most of a quantity on each cycle, as two rows."""
        return np.array([each.extent(reading) for each in self.cycles]).T

    def to_dict(self) -> dict[str, Any]:
        """The branch as JSON values.

        Returns:
            `stable`, `values`, `periods`, `ends`, and each state's `min` and `max` on every cycle.
        """
        extents = [each.extents for each in self.cycles]
        return {
            "stable": self.stable,
            "values": self.values.tolist(),
            "periods": self.periods.tolist(),
            "min": {name: [each[name][0] for each in extents] for name in extents[0]},
            "max": {name: [each[name][1] for each in extents] for name in extents[0]},
            "ends": list(self.ends),
        }

    def _summary(self) -> str:
        cycles = counted(self.cycles, "stable cycle" if self.stable else "unstable cycle")
        return f"{cycles}, from {self.values[0]:g} ({self.ends[0]}) to {self.values[-1]:g} ({self.ends[1]})"
