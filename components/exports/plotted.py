"""The numbers behind a page's plots, as one long table."""

import html
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from components.tree import Node, widgets
from engine import InputError, Scenario, run
from engine.arrays import Floats
from engine.files import csv_text
from engine.limits import admit, estimate
from engine.model import model_of
from engine.results import Frames

_HEADER = ("plot", "curve", "x_axis", "x", "y_axis", "y", "z")
_BATCH = 256  # frames held at once


def plotted_csv(page: Node) -> str:
    """A row for each point of each plot. A heat map's value is z."""
    players = {each["id"]: each for each in widgets(page, "Player")}
    plots = [plot for kind in ("Plot", "Tracer") for plot in widgets(page, kind)]
    rows = [row for plot in plots for row in _rows(plot, players.get(plot.get("player")))]
    if plots and not rows:
        raise InputError("The plots are still empty. Try again once they are drawn.")
    if not rows:
        raise InputError("There is no plot in view. Choose a tab that has one.")
    return csv_text([_HEADER, *rows])


def _rows(plot: Mapping[str, Any], player: Mapping[str, Any] | None) -> Iterator[tuple[object, ...]]:
    layout = plot["figure"]["layout"]
    for number, trace in enumerate(plot["figure"]["data"], 1):
        across, up = (_axis_title(layout, trace, letter) for letter in "xy")
        curve = html.unescape(trace.get("name") or f"curve {number}")
        streams = player and isinstance(trace.get("meta"), dict) and "series" in trace["meta"]
        for x, y, z in _points(_streamed(trace["meta"], player) if player and streams else trace):
            # NaN only breaks a line.
            if x is not None and y is not None:
                yield plot["title"], curve, across, x, up, y, z


def frame_batches(scenario: Scenario, show: str, first: int, last: int) -> Iterator[Frames]:
    """Every frame from `first` to `last`, or to the end of a shorter run."""
    while first <= last:
        batch = model_of(scenario).frames(scenario, show, first, min(_BATCH, last + 1 - first))
        yield batch
        first = batch.first + len(batch.pixels)
        if first >= batch.total or not len(batch.pixels):
            return


def _streamed(meta: Mapping[str, Any], player: Mapping[str, Any]) -> dict[str, Floats]:
    """The whole of a curve that the browser fills in as the player's frames arrive."""
    source, name = player["sources"][meta["source"]], meta["series"]
    scenario = Scenario.from_dict(source["scenario"])
    admit(estimate(scenario))
    series = run(scenario).series
    if name in series:
        times, values = series["t"], series[name]
    else:  # only the frames carry it
        batches = frame_batches(scenario, source["show"], 0, len(series["t"]) - 1)
        parts = [(each.times, each.series[name]) for each in batches]
        times, values = (np.concatenate(each) for each in zip(*parts, strict=True))
    return {"x": times * player["clock"]["scale"], "y": values * meta["scale"]}


def _axis_title(layout: Mapping[str, Any], trace: Mapping[str, Any], letter: str) -> str:
    axis = layout.get(f"{letter}axis{trace.get(f'{letter}axis', letter)[1:]}", {})
    return html.unescape(str(axis.get("title", {}).get("text", "")))


def _points(trace: Mapping[str, Any]) -> Iterator[tuple[object, object, object]]:
    xs, ys = _cells(trace.get("x", ())), _cells(trace.get("y", ()))
    if np.ndim(trace.get("z", ())) == 2:
        for y, row in zip(ys, trace["z"], strict=False):
            yield from ((x, y, z) for x, z in zip(xs, _cells(row), strict=False))
    else:
        yield from ((x, y, None) for x, y in zip(xs, ys, strict=False))


def _cells(values: Any) -> list[object]:
    return [
        html.unescape(each) if isinstance(each, str) else each if each == each else None
        for each in np.asarray(values).tolist()
    ]
