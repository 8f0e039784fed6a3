"""The regime map: what happens in the long run, over a plane of two parameters.

Each row of the map is a branch diagram, so the boundaries are exact along it. Rows are added by bisection
wherever a boundary begins or ends, which is how a cusp is found.
"""

from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np

from engine.arrays import Floats, Integers
from engine.equations.system import System
from engine.errors import InputError
from engine.model import model_of
from engine.ode.branches import Diagram, SpecialPoint, Window, check_window, read_window, trace_branches
from engine.ode.integration import ATOL
from engine.ode.model import system_of
from engine.parameters import Values
from engine.scenario import Scenario

REGIMES = ("dies out", "persists", "depends on the start", "never settles")

_BISECTIONS = 20  # between two rows, which places a cusp to eight digits
_ROUGH_BISECTIONS = 6  # to less than a pixel, where no fold begins or ends
_MOST_ROWS = 400
_COLUMNS_SCANNED = 12
_ABSENT = 1e-12  # of the largest state on a branch: round-off in a watched quantity that is really 0


@dataclass(frozen=True, eq=False)
class Boundary:
    """A curve of bifurcations that parts two regimes."""

    kind: str
    x: Floats
    y: Floats


@dataclass(frozen=True, eq=False)
class RegimeMap:
    """The long-run outcome over a grid of two parameters."""

    x: Window
    y: Window
    regimes: Integers
    """0 dies out, 1 persists, 2 depends on the start, 3 never settles: at the cells' centres, as (y, x)."""
    boundaries: tuple[Boundary, ...]
    cusps: tuple[tuple[float, float], ...]
    """Where the wedge between a fold and another fold, or a transcritical curve, closes."""
    warnings: tuple[str, ...] = ()


def regime_map(
    scenario: Scenario, x: tuple[str, float | str, float | str], y: tuple[str, float | str, float | str]
) -> RegimeMap:
    """The long-run outcome over two parameters, each given as (name, low, high)."""
    windows = read_window(scenario, *x), read_window(scenario, *y)
    found, model = map_regimes(system_of(scenario), scenario.parameters, *windows), model_of(scenario)
    warnings = (*model.cautions(scenario), *model.equilibrium_warnings(scenario), *found.warnings)
    return replace(found, warnings=tuple(dict.fromkeys(warnings)))


def map_regimes(
    system: System, values: Values, x: Window, y: Window, *, columns: int = 240, rows: int = 96
) -> RegimeMap:
    if x.parameter == y.parameter:
        raise InputError(f"Both axes are {x.parameter}. Choose two different parameters.", y.parameter)
    system.position(y.parameter)
    check_window(*y)

    diagrams, across, cusps = _scan(system, values, x, y, rows)
    regimes = np.array([_regimes_along(each, x.centres(columns)) for each in diagrams])
    boundaries = [Boundary(*each) for each in across]
    # Rows cannot see a boundary that runs along them, nor a cusp on it.
    _, upright, turned = _scan(system, values, y, x, _COLUMNS_SCANNED)
    for kind, heights, places in upright:
        if np.ptp(heights) < (y.high - y.low) / rows and np.ptp(places) > (x.high - x.low) / _COLUMNS_SCANNED:
            boundaries.append(Boundary(kind, places, heights))
    for height, place in turned:
        if all(abs(x.place(place) - x.place(a)) + abs(y.place(height) - y.place(b)) > 1e-2 for a, b in cusps):
            cusps.append((place, height))
    warnings = sorted({text for each in diagrams for text in each.warnings})
    return RegimeMap(x, y, regimes, tuple(boundaries), tuple(cusps), tuple(warnings))


def _scan(
    system: System, values: Values, x: Window, y: Window, rows: int
) -> tuple[list[Diagram], list[tuple[str, Floats, Floats]], list[tuple[float, float]]]:
    """Diagrams in x at evenly spaced y, the curves that their special points trace, and the cusps."""

    def row(height: float) -> Diagram:
        return trace_branches(system, {**values, x.parameter: x.low, y.parameter: height}, *x, slices=8)

    diagrams = {height: row(height) for height in y.centres(rows).tolist()}
    found = {height: each.points for height, each in diagrams.items()}
    for height in (y.low + 1e-4 * (y.high - y.low), y.high - 1e-4 * (y.high - y.low)):
        found[height] = row(height).points
    gaps = [(below, above, 0) for below, above in pairwise(sorted(found))]
    cusps = []
    for below, above, depth in gaps:  # grows as it is read
        first, second = _kinds(found[below]), _kinds(found[above])
        if first == second or (depth >= _ROUGH_BISECTIONS and first.count("fold") == second.count("fold")):
            continue
        if depth == _BISECTIONS:
            cusps += _cusps(max(found[below], found[above], key=len), x, (below + above) / 2)
        elif len(found) < _MOST_ROWS:
            middle = (below + above) / 2
            found[middle] = row(middle).points
            gaps += [(below, middle, depth + 1), (middle, above, depth + 1)]
    return list(diagrams.values()), _join(found, x), cusps


def _regimes_along(diagram: Diagram, places: Floats) -> Integers:
    count, alive = np.zeros(len(places), np.uint8), np.zeros(len(places), bool)
    for branch in diagram.branches:
        if branch.stable:
            covered = (branch.values.min() <= places) & (places < branch.values.max())
            count += covered
            # The median, because a branch's ends are only located, and may lie a little off it.
            level = np.median(np.abs(branch.states @ diagram.system.weights))
            alive |= covered & (level > max(_ABSENT * np.abs(branch.states).max(), ATOL))
    domain = diagram.system.domain
    if len(domain.low) == 1 and domain.confined:  # it must settle, if too near a face to be told from it
        alive[count == 0], count[count == 0] = bool(diagram.branches), 1
    return np.where(count == 1, alive, np.where(count > 1, 2, 3)).astype(np.uint8)


def _kinds(points: tuple[SpecialPoint, ...]) -> list[str]:
    return sorted(point.kind for point in points)


def _distance(first: SpecialPoint, second: SpecialPoint, axis: Window) -> float:
    apart = max(abs(value - second.state[name]) / max(1, abs(value)) for name, value in first.state.items())
    return abs(axis.place(first.value) - axis.place(second.value)) + apart


def _cusps(points: tuple[SpecialPoint, ...], x: Window, height: float) -> list[tuple[float, float]]:
    """On the last row that has a fold: whether it is vanishing into another fold or into a crossing."""
    return [
        ((first.value + second.value) / 2, height)
        for first, second in combinations(points, 2)
        if {first.kind, second.kind} in ({"fold"}, {"fold", "transcritical"})
        and _distance(first, second, x) < 2e-3
        and abs(x.place(first.value) - x.place(second.value)) < 1e-7
        and 1e-4 < x.place(first.value) < 1 - 1e-4
    ]


def _join(found: dict[float, tuple[SpecialPoint, ...]], axis: Window) -> list[tuple[str, Floats, Floats]]:
    """Link each row's special points to the nearest of their kind in the row before."""
    chains: list[list[tuple[SpecialPoint, float]]] = []
    growing: list[int] = []
    for height, points in sorted(found.items()):
        links = sorted(
            (_distance(chains[chain][-1][0], point, axis), chain, index)
            for chain in growing
            for index, point in enumerate(points)
            if chains[chain][-1][0].kind == point.kind
        )
        joined: dict[int, int] = {}
        for _, chain, index in links:
            if index not in joined and chain not in joined.values():
                joined[index] = chain
        for index, point in enumerate(points):
            if index not in joined:
                joined[index] = len(chains)
                chains.append([])
            chains[joined[index]].append((point, height))
        growing = list(joined.values())
    return [
        (chain[0][0].kind, np.array([p.value for p, _ in chain]), np.array([height for _, height in chain]))
        for chain in chains
        if len(chain) > 1
    ]
