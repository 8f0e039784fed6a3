"""A network's drawing, and its degrees."""

from collections.abc import Mapping, Sequence

import numpy as np

from components import theme
from components.figures.plot import Figure, axis, figure, line, plain, points
from engine.arrays import Floats, Integers

MOST_NODES, MOST_LINKS = 6000, 15_000
"""Past these, a browser slows and the picture is a blot, so the best connected nodes are drawn."""
_MOST_DOTS, _MOST_BARS = 50, 40  # degrees; a wider spread needs logarithmic axes


def drawn_part(edges: Integers, degrees: Integers) -> tuple[Integers, Integers]:
    """The nodes and the links to draw."""
    nodes = np.sort(np.argsort(-degrees, kind="stable")[:MOST_NODES])
    links = edges[np.isin(edges, nodes).all(axis=1)]
    return nodes, links[:: max(1, -(-len(links) // MOST_LINKS))]


def network_figure(places: Floats, links: Integers, names: Sequence[str], degrees: Integers) -> Figure:
    """`links` index the other three."""
    ends = np.full((len(links), 3, 2), np.nan)
    ends[:, :2] = places[links]
    x, y = ends.reshape(-1, 2).T
    ink = theme.faded(theme.MUTED, float(np.clip(12 / np.sqrt(len(links) + 1), 0.3, 0.55)))
    threads = line(x, y, ink, width=1 if len(links) < 2000 else 0.5, hoverinfo="skip")
    tips = [f"{plain(name)}: {degree:,} links" for name, degree in zip(names, degrees.tolist(), strict=True)]
    dots = points(places[:, 0], places[:, 1], theme.RESISTING, hovertext=tips, hoverinfo="text")
    largest = float(np.clip(220 / np.sqrt(len(names)), 6, 20))
    dots["marker"] |= {
        "size": largest * (0.35 + 0.65 * np.sqrt(degrees / max(degrees.max(), 1))),
        "opacity": 1,
    }
    return figure(
        [threads, dots],
        axis("", visible=False),
        axis("", visible=False, scaleanchor="x"),
        margin=dict.fromkeys("lrtb", 4),
        uirevision=f"{len(names)} {len(links)}",
    )


def degree_figure(counts: Mapping[int, int]) -> Figure:
    """On logarithmic axes if the degrees spread widely, which leaves out nodes with no links."""
    wide = max(counts) > _MOST_DOTS
    shown = {degree: count for degree, count in counts.items() if degree or not wide}
    dots = points(list(shown), list(shown.values()), theme.RESISTING, size=7)
    style = {"log": True, "dtick": 1} if wide else {"log": False, "rangemode": "tozero"}
    return figure([dots], axis("links a node", **style), axis("nodes", **style), uirevision=str(sum(counts)))


def degree_spread(counts: Mapping[int, int]) -> Figure:
    degrees, people = np.array(list(counts)), np.array(list(counts.values()))
    if degrees.max() > _MOST_BARS:
        linked = degrees > 0
        dots = points(degrees[linked], people[linked], theme.GREEN, size=6)
        return figure([dots], axis("neighbours", log=True), axis("people", log=True))
    look = {"name": "", "width": 0.8, "marker": {"color": theme.GREEN}}
    columns = {"type": "bar", "x": degrees, "y": people, **look}
    return figure([columns], axis("neighbours", (-0.5, max(16, degrees.max()) + 0.5)), axis("people"))
