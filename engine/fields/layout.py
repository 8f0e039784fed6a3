"""The parameters that every model in space has: its grid, probe, brush strokes, accuracy and frames.

`prefix` begins their names: "space." for a model that is put in space, and nothing for one written for it.
"""

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.fields.grid import Grid
from engine.fields.paint import LONGEST
from engine.parameters import Choice, Number, Parameter, Text, Values, as_text

MOST_FRAMES = 2000
MOST_CELLS = {1: 4096, 2: 1024}
USUAL_CELLS = {1: 512, 2: 128}
DOMAIN, _NUMERICS = "Space, edges and time", "Probe, grid and accuracy"
_PROBE_REACH = 0.500001  # of the side, from its middle: a half, and room for round-off
_TIME_DECIMALS = 8  # after the horizon's first figure: short, so that a stroke's time matches its frame's


def layout_parameters(prefix: str, lengths: tuple[float, float] = (0.01, 10_000)) -> dict[str, Parameter]:
    """By their names without the prefix. `lengths` are the shortest side and the longest."""
    dim, length, probe = (prefix + name for name in ("dim", "length", "probe"))
    edges = {
        "zero-flux": "zero-flux: nobody crosses",
        "periodic": "periodic: they wrap round",
        "held": "held at an equilibrium",
    }
    declared = (
        Choice(name=dim, label="space", default=1, options={1: "a line", 2: "a square"}, group=DOMAIN),
        Number(name=length, symbol="L", label="length of a side", default=1, valid=lengths, group=DOMAIN),
        Choice(name=f"{prefix}boundary", label="edges", default="zero-flux", options=edges, group=DOMAIN),
        Text(name=f"{prefix}paint", label="brush strokes", longest=LONGEST, follows=(f"{prefix}start", dim)),
        Number(
            name=probe,
            label="position of the probe, on every axis",
            default=lambda values: values[length] / 2,
            valid=(0, lengths[1]),
            follows=(length,),
            group=_NUMERICS,
        ),
        Number(
            name=f"{probe}_offset",
            label="added to the probe's position along y",
            default=0,
            valid=(-lengths[1], lengths[1]),
            follows=(length, probe, dim),
            applies=lambda values: values[dim] == 2,
            group=_NUMERICS,
        ),
        Number(
            name=f"{prefix}cells",
            label="cells along a side",
            default=lambda values: USUAL_CELLS[values[dim]],
            valid=(4, MOST_CELLS[1]),
            integer=True,
            follows=(dim,),
            group=_NUMERICS,
        ),
        Number(
            name=f"{prefix}tolerance",
            label="relative error allowed in a time step",
            default=1e-4,
            valid=(1e-9, 1e-2),
            group=_NUMERICS,
        ),
        Number(
            name=f"{prefix}frames",
            label="frames after the start",
            default=200,
            valid=(1, MOST_FRAMES),
            integer=True,
            group=_NUMERICS,
        ),
    )
    return {each.name.removeprefix(prefix): each for each in declared}


def grid_in(values: Values, prefix: str) -> Grid:
    return Grid(*(values[prefix + name] for name in ("dim", "cells", "length", "boundary")))


def probe_in(values: Values, prefix: str) -> tuple[float, float]:
    """The probe's x and y."""
    return values[f"{prefix}probe"], values[f"{prefix}probe"] + values[f"{prefix}probe_offset"]


def check_layout(values: Values, prefix: str) -> None:
    """Raise InputError if the grid is too fine for a square, or the probe is off it."""
    grid, (x, y) = grid_in(values, prefix), probe_in(values, prefix)
    cells, probe, offset = (prefix + name for name in ("cells", "probe", "probe_offset"))
    if grid.cells > MOST_CELLS[grid.dim]:
        raise InputError(
            f"{cells} (cells along a side) must be from 4 to {MOST_CELLS[2]} on a square; got {grid.cells}.",
            cells,
        )
    if x > grid.length:
        raise InputError(
            f"{probe} (its position) must be from 0 to the length, {as_text(grid.length)}; got {as_text(x)}.",
            probe,
        )
    if grid.dim == 2 and abs(y - grid.length / 2) > grid.length * _PROBE_REACH:
        raise InputError(
            f"{offset} must keep the probe on the square: from {-x:g} to {grid.length - x:g}; "
            f"got {as_text(values[offset])}.",
            offset,
        )


def frame_times(horizon: float, frames: int) -> Floats:
    """Time 0, and then so many evenly spaced times up to the horizon."""
    times = np.round(np.linspace(0, horizon, frames + 1), _TIME_DECIMALS - int(np.floor(np.log10(horizon))))
    times[-1] = horizon
    return times
