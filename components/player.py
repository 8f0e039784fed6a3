"""The one way to play frames. The browser fetches batches from `POST /frames` and draws them on canvases."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from components.parts import size
from components.tree import Node, widget
from engine import Scenario
from engine.limits import check, estimate


@dataclass(frozen=True)
class Screen:
    """One picture in a player."""

    label: str
    colours: Sequence[str]
    """With `key`, the colour of each index; else stops from the lowest value to the highest.
    For curves, the colour of each layer."""
    key: Sequence[str] | None = None
    """What each index means ("" leaves it out of the legend), or the name of each curve."""
    source: int = 0
    layers: Sequence[int] = (0,)
    kind: str = "image"
    """image; curves (layers of one row, against position); or history (one row, with time upwards)."""
    limits: tuple[float, float] | None = None
    """The values at the ends of the colours or the axis. By default, the widest range seen so far."""
    centred: bool = False
    """Whether that range is widened to have 0 in its middle."""
    smooth: bool = False
    """For fields: blend between cells, and put row 0 at the bottom."""
    extent: str = ""
    """Words for the width of the picture, such as "60 km"."""
    positions: NDArray[np.floating] | None = None
    """For a network: each node's x and y in [0, 1], shaped (node, 2)."""
    lines: NDArray[np.floating] | None = None
    """Links to draw, shaped (link, 4): x, y, x, y in [0, 1]."""
    marks: Sequence[tuple[float, float]] = ()
    """Rings, such as a probe, at x and y in [0, 1]. The first is the boldest."""
    ruled: int = 0
    """How many cells across, if lines should part them."""


@dataclass(frozen=True)
class Brush:
    """A stroke sends `event` with `points`, `frame`, `time`, `source` and `screen`."""

    event: str
    radius: float
    """As a share of the picture's width."""
    colour: str
    restarts: bool = False
    """Whether the scenario that a stroke brings plays from its first frame, rather than from the stroke's."""
    rewinds: bool = False
    """Whether it paints only the first frame, at which the player then waits."""


def player(
    id: str,
    sources: Sequence[tuple[Scenario, str]],
    screens: Sequence[Screen],
    summary: str,
    *,
    width: int = 3,
    height: int = 6,
    clock: str = "t =",
    time_scale: float = 1,
    time_unit: str = "",
    rate: float = 30,
    brush: Brush | None = None,
    click: str | None = None,
    drags: bool = False,
    backfills: bool = False,
) -> Node:
    """Play each source, a scenario and the view that `Model.frames` should show, in step with the others.

    Without a brush, a click pauses and sends `click` with `x`, `y`, `cell` (row × columns + column, or the
    node), `frame`, `time`, `source` and `screen`. With `drags` it does not pause, and is sent while the
    pointer moves. Every other event on the page also carries the first player's `frame` and `time`.
    With `backfills`, frames that a jump passed over are fetched too, for streamed traces and histories.
    """
    for scenario, _ in sources:
        check(estimate(scenario))
    return widget(
        "Player",
        id=id,
        sources=[{"scenario": scenario.to_dict(), "show": show} for scenario, show in sources],
        screens=[vars(screen) for screen in screens],
        summary=summary,
        className=size(width, height),
        clock={"label": clock, "scale": time_scale, "unit": time_unit},
        rate=rate,
        brush=brush and vars(brush),
        click=click,
        drags=drags,
        backfills=backfills,
    )
