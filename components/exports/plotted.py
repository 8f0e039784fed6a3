"""The numbers behind a page's plots, as one long table."""

import html
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from components.tree import widgets
from components.view import Node
from engine import InputError
from engine.files import csv_text

_HEADER = ("plot", "curve", "x_axis", "x", "y_axis", "y", "z")


def plotted_csv(page: Node) -> str:
    """A row for each point of each plot. A heat map's value is z."""
    rows = [row for plot in widgets(page, "Plot") for row in _rows(plot)]
    if not rows:
        raise InputError("No plot in view holds numbers of its own. Download the run instead.")
    return csv_text([_HEADER, *rows])


def _rows(plot: Mapping[str, Any]) -> Iterator[tuple[object, ...]]:
    layout = plot["figure"]["layout"]
    for number, trace in enumerate(plot["figure"]["data"], 1):
        across, up = (_axis_title(layout, trace, letter) for letter in "xy")
        curve = html.unescape(trace.get("name") or f"curve {number}")
        for x, y, z in _points(trace):
            # NaN only breaks a line.
            if x is not None and y is not None:
                yield plot["title"], curve, across, x, up, y, z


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
