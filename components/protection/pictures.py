"""How the game is drawn in the player, and where each person stands in the picture."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from components import theme
from components.player import Screen, player
from engine import Scenario
from engine.arrays import Floats, Integers, Mask
from engine.networks import Graph, cell_centres, graph_layout
from engine.protection import VIEWS, graph_of, grid_side

DEFECTOR, PROTECTOR, INFECTED = "#39425a", "#3f9fe0", "#f47b20"
COLOURS = {
    "both": (DEFECTOR, PROTECTOR, INFECTED, "#fdf0d5", "#8b8398", "#a9e3d0"),
    "action": (DEFECTOR, PROTECTOR),
    "health": (DEFECTOR, INFECTED, "#a9e3d0"),
    "payoff": theme.VIRIDIS,
    "switched": (DEFECTOR, "#2f6f9f", "#ffc247", "#e3f4ff"),
    "collectives": (DEFECTOR, "#fff6bf", "#ffc247", "#e58bb5", "#5fd3ad", "#a9d8f7", "#2f8ad0"),
}
"""The colour of each index of each of the engine's views."""
MOST_LINES = 8000  # links; more would hide the people
RATE = 15  # steps a second at normal speed
_FEWEST_ACROSS = 25.0  # people, for sizing a brush; any fewer would let it cover a small graph
_MOST_STAMPS = 200_000  # along one stroke, however long a browser says it is

game_player = partial(player, clock="step", rate=RATE)
_layout = lru_cache(maxsize=3)(graph_layout)


def screen(
    scenario: Scenario,
    show: str,
    label: str,
    *,
    links: bool = False,
    source: int = 0,
    marked: Sequence[int] = (),
    immunity: bool = False,
) -> Screen:
    """With `immunity`, the key lists the immune even if this scenario has none."""
    network, immunity = graph_of(scenario), immunity or scenario["immunity"] > 0
    key = [plain_name(name) if immunity or "immune" not in name else "" for name in VIEWS[show]]
    drawn = network.added[:: max(1, -(-len(network.added) // MOST_LINES))] if links else network.added[:0]
    notes = [f"{len(drawn):,} of {len(network.added):,} links"] if 0 < len(drawn) < len(network.added) else []
    if grid_side(network) and not network.side:
        notes.append("too many to lay out, so in order of number")
    return Screen(
        label=label + "".join(f" ({note})" for note in notes),
        colours=COLOURS[show],
        key=key or None,
        source=source,
        positions=None if grid_side(network) else _layout(network),
        lines=places(network, drawn.ravel()).reshape(-1, 4) if len(drawn) else None,
        marks=[(x, y) for x, y in places(network, np.array(marked, int)).tolist()],
    )


def places(network: Graph, people: Integers) -> Floats:
    """Shares of the picture's width and height."""
    side = grid_side(network)
    return cell_centres(people, side) if side else _layout(network)[people]


def brush_radius(network: Graph, people_across: int) -> float:
    return people_across / 2 / (grid_side(network) or max(_FEWEST_ACROSS, float(np.sqrt(network.people))))


def under_stroke(network: Graph, points: Sequence[tuple[float, float]], people_across: int) -> Integers:
    """The people that a brush passes over. A stroke that misses everyone takes the nearest."""
    side, radius = grid_side(network), brush_radius(network, people_across)
    corners = np.clip(points, 0, 1 - 1e-9)
    along = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
    stops = np.linspace(0, along[-1], 1 + min(int(np.ceil(2 * along[-1] / radius)), _MOST_STAMPS))
    path = np.column_stack([np.interp(stops, along, each) for each in corners.T])
    if side:
        covered = _stamped(side, np.unique((path * side).astype(int), axis=0), people_across)
        return np.flatnonzero(covered.ravel()[: network.people])
    from scipy.spatial import KDTree

    gaps = KDTree(path).query(_layout(network))[0]
    return np.flatnonzero(gaps <= max(radius, gaps.min()))


def _stamped(side: int, cells: Integers, across: int) -> Mask:
    reach = min(across // 2, side)
    disc = np.hypot(*np.ogrid[-reach : reach + 1, -reach : reach + 1]) < across / 2
    sheet = np.zeros((side + 2 * reach,) * 2, bool)
    for column, row in cells.tolist():
        sheet[row : row + len(disc), column : column + len(disc)] |= disc
    return sheet[reach : reach + side, reach : reach + side]


def person_label(network: Graph, person: int) -> str:
    if not network.side:
        return f"person {person:,}"
    return f"row {person // network.side}, column {person % network.side}"


def plain_name(name: str) -> str:
    return name.replace("susceptible ", "healthy ")
