"""Where a network's people stand in the player's picture, and whom a brush passes over."""

from collections.abc import Sequence

import numpy as np

from components.player import Screen
from engine.arrays import Floats, Integers, Mask
from engine.networks import Drawing, cell_centres

MOST_LINES = 8000  # links; more would hide the people
_FEWEST_ACROSS = 25.0  # people, for sizing a brush; any fewer would let it cover a small graph
_MOST_STAMPS = 200_000  # along one stroke, however long a browser says it is


def network_screen(
    network: Drawing,
    label: str,
    colours: Sequence[str],
    key: Sequence[str] | None,
    *,
    links: bool = False,
    source: int = 0,
    marked: Sequence[int] = (),
    scrambled: bool = False,
) -> Screen:
    """The label says what is left out of a large network. The first person `marked` has the boldest ring.

    A `scrambled` network is on a grid that has nothing to do with its links.
    """
    drawn = network.links[:: max(1, -(-len(network.links) // MOST_LINES))] if links else network.links[:0]
    notes = [f"{len(drawn):,} of {len(network.links):,} links"] if 0 < len(drawn) < len(network.links) else []
    if scrambled:
        notes.append("too many to lay out, so in order of number")
    return Screen(
        label=label + "".join(f" ({note})" for note in notes),
        colours=colours,
        key=key,
        source=source,
        positions=None if network.side else network.positions,
        lines=places(network, drawn.ravel()).reshape(-1, 4) if len(drawn) else None,
        marks=[(x, y) for x, y in places(network, np.array(marked, int)).tolist()],
    )


def places(network: Drawing, people: Integers) -> Floats:
    """Shares of the picture's width and height."""
    return cell_centres(people, network.side) if network.side else network.positions[people]


def brush_radius(network: Drawing, people_across: int) -> float:
    return people_across / 2 / (network.side or max(_FEWEST_ACROSS, float(np.sqrt(network.people))))


def under_stroke(network: Drawing, points: Sequence[tuple[float, float]], people_across: int) -> Integers:
    """The people that a brush passes over. A stroke that misses everyone takes the nearest."""
    side, radius = network.side, brush_radius(network, people_across)
    corners = np.clip(points, 0, 1 - 1e-9)
    along = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
    stops = np.linspace(0, along[-1], 1 + min(int(np.ceil(2 * along[-1] / radius)), _MOST_STAMPS))
    path = np.column_stack([np.interp(stops, along, each) for each in corners.T])
    if side:
        covered = _stamped(side, np.unique((path * side).astype(int), axis=0), people_across)
        return np.flatnonzero(covered.ravel()[: network.people])
    from scipy.spatial import KDTree

    gaps = KDTree(path).query(network.positions)[0]
    return np.flatnonzero(gaps <= max(radius, gaps.min()))


def _stamped(side: int, cells: Integers, across: int) -> Mask:
    reach = min(across // 2, side)
    disc = np.hypot(*np.ogrid[-reach : reach + 1, -reach : reach + 1]) < across / 2
    sheet = np.zeros((side + 2 * reach,) * 2, bool)
    for column, row in cells.tolist():
        sheet[row : row + len(disc), column : column + len(disc)] |= disc
    return sheet[reach : reach + side, reach : reach + side]
