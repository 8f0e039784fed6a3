"""What is read from the last step without disturbing it: fields, traces and how well the grid copes."""

import math

import numpy as np

from engine.arrays import Array
from engine.compiled import kernel
from engine.languages.equations import Rates, growth
from engine.languages.stepping import AFTER, BEFORE, BEND, Grid
from engine.parameters import Values

TRACES = ("u_probe", "v_probe", "u_mean", "v_mean")

# A second difference this large beside a field's peak means a feature only a few cells wide.
_SHARPEST_BEND = 0.15
# A front that invades empty ground at growth g runs fast by about g·h²/24D: this is 3%.
_STEEPEST_FRONT = 0.72
NEGLIGIBLE = 1e-9


def probe_stencil(values: Values) -> tuple[Array, Array]:
    """The flat indices and weights that interpolate at the probe. Missing weight belongs to a held edge."""
    columns, across = _neighbours(values["probe"], values)
    if values["dim"] == 1:
        return columns, across
    rows, down = _neighbours(values["probe"] + values["probe_offset"], values)
    return np.add.outer(rows * values["cells"], columns).ravel(), np.outer(down, across).ravel()


def _neighbours(position: float, values: Values) -> tuple[Array, Array]:
    cells = values["cells"]
    place = min(max(position / values["length"], 0), 1) * cells - 0.5
    low = math.floor(place)
    indices, weights = np.array([low, low + 1]), np.array([low + 1 - place, place - low])
    if values["boundary"] == "periodic":
        return indices % cells, weights
    outside = (indices < 0) | (indices >= cells)
    if values["boundary"] == "held":  # the cell beyond a held edge is 2·held − the cell within
        weights[outside] *= -1
    return indices.clip(0, cells - 1), weights


@kernel(fastmath={"reassoc"})
def traces(out: Array, work: Array, shares: Array, indices: Array, weights: Array, grid: Grid) -> None:
    """Fill a row of TRACES for each share of the way through the last step."""
    readings = np.zeros((3, 4))
    for slot in (BEFORE, AFTER, BEND):
        for field in range(2):
            cells = work[slot, field].ravel()
            held = 0.0 if slot == BEND else (grid.held_u, grid.held_v)[field]
            probe, total = held, 0.0
            for i in range(len(indices)):
                probe += weights[i] * (cells[indices[i]] - held)
            for i in range(len(cells)):
                total += cells[i]
            readings[slot, field], readings[slot, 2 + field] = probe, total / len(cells)
    for row in range(len(shares)):
        for trace in range(4):
            before, after, bend = readings[BEFORE, trace], readings[AFTER, trace], readings[BEND, trace]
            out[row, trace] = _between(before, after, bend, shares[row])


@kernel(inline="always")
def _between(before: float, after: float, bend: float, share: float) -> float:
    return after if share == 1 else max(before + share * ((after - before) + (share - 1) * bend), 0.0)


@kernel
def fields_within(work: Array, share: float) -> Array:
    """Both fields, a share of the way through the last step."""
    fields = np.empty(work.shape[1:])
    out, before, after, bend = fields.ravel(), work[BEFORE].ravel(), work[AFTER].ravel(), work[BEND].ravel()
    for i in range(len(out)):
        out[i] = _between(before[i], after[i], bend[i], share)
    return fields


@kernel(fastmath=True)
def too_coarse(fields: Array, rates: Rates, spacing: float) -> bool:
    """Whether a field bends too sharply for the grid, or invades empty ground with too steep a front."""
    columns = fields.shape[2]
    us, vs = fields[0].ravel(), fields[1].ravel()
    for field in range(2):
        cells = fields[field].ravel()
        peak = 0.0
        for i in range(len(cells)):
            peak = max(peak, cells[i])
        if peak < NEGLIGIBLE:
            continue
        sharpest, steepest = _SHARPEST_BEND * peak, _STEEPEST_FRONT * (1.0, rates.d)[field] / spacing**2
        faults = 0
        for row in range(fields.shape[1]):
            line = fields[field, row]
            for j in range(columns - 2):
                faults += abs(line[j] - 2 * line[j + 1] + line[j + 2]) > sharpest
        middle, below = cells[columns:], cells[2 * columns :]
        for i in range(len(below)):
            faults += abs(cells[i] - 2 * middle[i] + below[i]) > sharpest
        for i in range(len(cells)):
            of_u, of_v = growth(us[i], vs[i], rates)
            faults += (cells[i] < 0.01 * peak) & ((of_v if field else of_u) > steepest)
        if faults:
            return True
    return False
