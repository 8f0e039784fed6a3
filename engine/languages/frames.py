"""Fields as arrays, and as pictures for the player."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.display import Columns, Tabular, cell_table
from engine.errors import InputError, quoted
from engine.fields.animation import Picture, animate, bar_top, picture, raised_bottom
from engine.frames import Frame
from engine.languages.equilibria import reference_state
from engine.languages.paint import PALETTE
from engine.languages.parameters import require_languages
from engine.languages.simulation import TRACES, LanguageRun
from engine.results import Frames
from engine.scenario import Scenario

VIEWS = {
    "fields": ("u", "v"),
    "all": ("u", "v", "share"),
    "u": ("u",),
    "v": ("v",),
    "share": ("share",),
    "disturbance": ("u_disturbance", "v_disturbance"),
}
"""The layers of each view."""

_DESERTED = 1e-6  # of the densest cell. Where fewer live the share means nothing, so it fades to zero
_ROUND_OFF = 1e-10  # of an equilibrium: a smaller disturbance is not magnified to fill the bar


@dataclass(frozen=True, eq=False, repr=False)
class Snapshot(Tabular):
    """Both fields at one time, at the centres `x` of the cells: u[column] on a line, else u[row, column].

    `to_pandas()` has a row a cell: `u`, `v`, `t`, `x`, and on a square `y`.
    """

    t: float
    """The scaled time."""
    x: Floats
    """The centres of the cells along a side, in scaled length."""
    u: Floats
    """The dominant language's density."""
    v: Floats
    """The minority's."""

    def _summary(self) -> str:
        return f"u, v at t = {self.t:g}, with {len(self.x):,} cells a side"

    def _table(self) -> Columns:
        return cell_table({"u": self.u, "v": self.v}, self.t, self.x)


def snapshots(scenario: Scenario) -> Iterator[Snapshot]:
    """The language model's fields, computed as they are asked for.

    Args:
        scenario: Of the model "languages".

    Yields:
        The fields at each frame, from time 0. They end early if the run cannot go on.

    Raises:
        InputError: The scenario is of another model.
    """
    require_languages(scenario)
    return snapshots_of(scenario, LanguageRun(scenario))


def snapshots_of(scenario: Scenario, run: LanguageRun) -> Iterator[Snapshot]:
    for time, _, fields in run.each_frame():
        u, v = fields if scenario["dim"] == 2 else fields[:, 0]
        yield Snapshot(time, run.grid.centres, u, v)


def energy(fields: Floats, centre: Floats, spacing: float) -> float:
    """(‖u − ū‖² + ψ‖v − v̄‖²)/2, with ψ = ū/v̄ at coexistence and 1 elsewhere."""
    squares = np.square(fields - centre[:, None, None]).sum(axis=(1, 2))
    psi = centre[0] / centre[1] if centre.all() else 1.0
    return float(squares[0] + psi * squares[1]) * spacing ** (2 if fields.shape[1] > 1 else 1) / 2


def frames(scenario: Scenario, show: str, first: int, count: int) -> Frames:
    layers = VIEWS.get(show or "fields")
    if layers is None:
        raise InputError(f"languages has no view {quoted(show)}. Choose {', '.join(VIEWS)}.")
    centre = np.array(list(reference_state(scenario.parameters)[1].state.values()))

    def draw(run: LanguageRun, time: float, row: Floats, fields: Floats) -> Frame:
        pictures, ranges = zip(*(_picture(layer, fields, centre) for layer in layers), strict=True)
        return Frame(time, pictures, ranges, [time, *row, energy(fields, centre, run.grid.spacing)])

    names = ("t", *TRACES, "energy")
    return animate(scenario, "", PALETTE, LanguageRun, draw, len(layers), names, first, count)


def _picture(layer: str, fields: Floats, centre: Floats) -> Picture:
    if layer == "share":
        people = fields[0] + fields[1]
        return picture(fields[1] / np.maximum(people, _DESERTED * people.max() + 1e-300), 0.0, 1.0)
    field = "uv".index(layer[0])
    if layer in ("u", "v"):
        high = bar_top(float(fields[field].max()))
        return picture(fields[field], raised_bottom(fields[field], high), high)
    values = fields[field] - centre[field]
    high = bar_top(max(float(np.abs(values).max()), _ROUND_OFF * centre[field]))
    return picture(values, -high, high)
