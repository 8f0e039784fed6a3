"""The regime map: what happens in the long run, over a plane of two parameters.

Its borders are the curves of bifurcations, and branch diagrams along a few rows say what lies between them.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Integers, Mask
from engine.declaration import Feature
from engine.display import Columns, Summarised, Tables, Tabular, counted, side_by_side, stacked
from engine.equations.system import System
from engine.model import Cost
from engine.ode.branches import Diagram, Window, read_window
from engine.ode.curves.cycling import cycling_cells
from engine.ode.curves.diagram import BifurcationCurve, CurvePoint, Range, diagram_of, with_cautions
from engine.ode.curves.regions import cut_regions, fill, stretches
from engine.ode.curves.survey import (
    COLUMNS,
    MOST_SECONDS,
    MOST_STATES,
    ROWS,
    Survey,
    scanned_rows,
    survey_plane,
)
from engine.ode.equilibria import are_stable, without_round_off
from engine.ode.integration import ATOL
from engine.ode.model import ode_model, system_of
from engine.ode.roots import find_roots
from engine.parameters import Values
from engine.scenario import Scenario

REGIMES = (
    "dies out",
    "persists",
    "depends on the start",
    "never settles",
    "cycles",
    "a cycle or rest, depending on the start",
    "not reached in time",
)

_EITHER, _RESTLESS, _CYCLES, _CYCLE_OR_REST, _NOT_REACHED = range(2, 7)
_SHARE_FOR_CYCLES = 1 / 3  # of the time: they could always use more, to sharpen a border
_NEIGHBOURING = 1 / 16  # of the height: halfway between the first rows
_ABSENT = 1e-12  # of the largest state on a branch: round-off in a watched quantity that is really 0


@dataclass(frozen=True, eq=False, repr=False)
class Boundary(Summarised):
    """A curve of bifurcations that parts two regimes."""

    kind: str
    """"fold", "transcritical", "pitchfork" or "hopf"."""
    x: Floats
    """The first parameter along it."""
    y: Floats
    """The second."""

    def _summary(self) -> str:
        return f"{self.kind}, {counted(self.x, 'point')}"


@dataclass(frozen=True, eq=False, repr=False)
class RegimeMap(Tabular):
    """The long-run outcome over a grid of two parameters.

    `to_pandas()` has a row a cell: both parameters at its centre, and `regime` in words. The tables "curves"
    and "points" are as a `CurveDiagram` has them.
    """

    x: Window
    """The first parameter's range: `parameter`, `low` and `high`."""
    y: Window
    """The second's."""
    regimes: Integers
    """At the cells' centres, as (y, x): 0 dies out, 1 persists, 2 depends on the start, 3 never settles (no
    stable equilibrium or cycle was found), 4 cycles, 5 a cycle or rest, depending on the start, 6 not
    reached in time."""
    boundaries: tuple[Boundary, ...]
    """The curves between the regimes."""
    cusps: tuple[tuple[float, float], ...]
    """Where the wedge between a fold and another fold, or a curve of branch points, closes."""
    warnings: tuple[str, ...] = ()
    """Why the map may be incomplete."""
    curves: tuple[BifurcationCurve, ...] = ()
    """The boundaries, with the states along them."""
    points: tuple[CurvePoint, ...] = ()
    """The cusps, and the Bogdanov-Takens and Bautin points."""

    def _summary(self) -> str:
        found = "; ".join(REGIMES[each] for each in np.unique(self.regimes))
        return f"over {self.x} and {self.y}: {found}"

    def _tables(self) -> Tables:
        curves, points = self.curves, self.points
        return {
            "cells": self._cells,
            "curves": lambda: stacked(curves, "curve"),
            "points": lambda: stacked(points),
        }

    def _cells(self) -> Columns:
        rows, columns = self.regimes.shape
        x, y = np.meshgrid(self.x.centres(columns), self.y.centres(rows))
        places = {self.x.parameter: x.ravel(), self.y.parameter: y.ravel()}
        return side_by_side(places, {"regime": np.array(REGIMES, object)[self.regimes.ravel()]})


def regime_map(scenario: Scenario, x: Range, y: Range, *, seconds: float = MOST_SECONDS) -> RegimeMap:
    """The long-run outcome over two parameters. Interventions are left out.

    Args:
        scenario: It holds the other parameters. It can have no `network.*` or `space.*` values.
        x: The first parameter, as (name, low, high).
        y: The second.
        seconds: After about this much computing it gives what it has found, with a warning. A model of over
            16 independent states takes as long as it needs, and its cycles are not followed.

    Returns:
        Each cell's regime, and the curves of bifurcations between them.

    Raises:
        InputError: A range is not valid, both are of one parameter, or the model has no equations or uses the
            time.
    """
    windows = read_window(scenario, *x), read_window(scenario, *y)
    system = system_of(scenario)
    small = len(system.states) <= MOST_STATES
    found = map_regimes(
        system,
        scenario.parameters,
        *windows,
        start=start_of(scenario),
        cycles=small,
        seconds=seconds if small else np.inf,
    )
    return replace(found, warnings=with_cautions(scenario, found.warnings))


def regime_cost(system: System) -> Cost:
    """Most of it is the searches for equilibria, which are far longer for states with no bounds."""
    n, domain = len(system.states), system.domain
    bounded = np.isfinite(domain.high - domain.low).all()
    return Cost(min(MOST_SECONDS, (0.05 if bounded else 0.3) * n * n), 20)


def start_of(scenario: Scenario) -> Floats | None:
    """Where its run begins, if it is a run of its equations."""
    return (
        ode_model(scenario).start(scenario.parameters)
        if scenario.declaration.has(Feature.WELL_MIXED)
        else None
    )


def map_regimes(
    system: System,
    values: Values,
    x: Window,
    y: Window,
    *,
    columns: int = COLUMNS,
    rows: int = ROWS,
    cycles: bool = True,
    start: Floats | None = None,
    seconds: float = MOST_SECONDS,
) -> RegimeMap:
    """Without `cycles`, it goes by the equilibria alone, and is far quicker for a model that has any.

    Runs from `start`, among others, look for cycles that no Hopf point leads to.
    """
    survey, known = survey_plane(system, values, x, y, rows, seconds), -1
    while known < len(survey.curves):  # a row that is added may meet a curve that the first ones missed
        known = len(survey.curves)
        regions, grazed = cut_regions((each.outline[:, -2:] for each in survey.curves), rows, columns)
        regimes = _rest_in(survey, regions, grazed)
    if cycles:
        restless = regimes == _RESTLESS
        cycling = cycling_cells(survey, regions, restless, start, seconds * _SHARE_FOR_CYCLES)
        cycling &= regimes != _NOT_REACHED
        regimes[cycling] = np.where(restless[cycling], _CYCLES, _CYCLE_OR_REST)
    found = diagram_of(survey)
    return RegimeMap(
        x,
        y,
        regimes.astype(np.uint8),
        tuple(Boundary(each.kind, *each.values.values()) for each in found.curves),
        tuple((p.values[x.parameter], p.values[y.parameter]) for p in found.points if p.kind == "cusp"),
        found.warnings,
        found.curves,
        found.points,
    )


def _rest_in(survey: Survey, regions: Integers, grazed: Mask) -> Integers:
    """Each cell's regime, going by its equilibria alone."""
    (rows, columns), plane = regions.shape, survey.plane
    system, centres, scanned = plane.system, plane.x.centres(columns), list[int]()

    def scan(row: int) -> Integers | None:
        if (diagram := survey.row((row + 0.5) / rows)) is None:
            return None
        scanned.append(row)
        found = _rest_along(diagram, centres)
        # With no stable branch there may be a continuum, which is not drawn, or a branch that was missed.
        for first, end in stretches(found == _RESTLESS):
            found[first:end] = probe(np.array([row]), np.array([(first + end) // 2]))
        return found

    def probe(up: Integers, across: Integers) -> Integers:
        vectors = plane.vectors((np.column_stack([across, up]) + 0.5) / (columns, rows))
        roots = find_roots(system, vectors)
        states, held = without_round_off(system, roots.states, vectors[roots.owners]), vectors[roots.owners]
        stable = roots.isolated & system.feasible(states, held) & are_stable(system, states, held)
        alive = np.abs(system.watched(states, held)) > np.maximum(_ABSENT * np.abs(states).max(axis=1), ATOL)
        count, living = (
            np.bincount(roots.owners[each], minlength=len(up)) for each in (stable, stable & alive)
        )
        found = _regime(system, count, living > 0, len(states) > 0)
        lines = np.bincount(roots.owners[~roots.isolated], minlength=len(up)) > 0
        return np.where(lines & (found == _RESTLESS), _EITHER, found)

    found = fill(regions, scanned_rows(rows), scan, probe)
    if survey.is_late():  # curves may be missing, so a row speaks only for its neighbours
        found[np.abs(np.arange(rows)[:, None] - scanned).min(axis=1) > rows * _NEIGHBOURING] = _NOT_REACHED
    elif grazed.any():
        found[grazed] = probe(*np.nonzero(grazed))
    return found


def _rest_along(diagram: Diagram, places: Floats) -> Integers:
    count, alive = np.zeros(len(places), int), np.zeros(len(places), bool)
    for branch in diagram.branches:
        if branch.stable:
            covered = (branch.values.min() <= places) & (places < branch.values.max())
            count += covered
            # The median, because a branch's ends are only located, and may lie a little off it.
            level = np.median(np.abs(diagram.system.watched(branch.states, diagram.vectors(branch.values))))
            alive |= covered & (level > max(_ABSENT * np.abs(branch.states).max(), ATOL))
    return _regime(diagram.system, count, alive, bool(diagram.branches))


def _regime(system: System, count: Integers, alive: Mask, any_equilibria: bool) -> Integers:
    """From the number of stable equilibria, and whether the watched quantity is present at any."""
    # One confined state must settle, if too near a face to be told from it.
    none = int(any_equilibria) if len(system.states) == 1 and system.domain.confined else _RESTLESS
    return np.where(count == 1, alive, np.where(count > 1, _EITHER, none))
