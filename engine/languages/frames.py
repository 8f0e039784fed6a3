"""Fields as arrays, and as pictures for the player."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.arrays import Floats, Integers
from engine.errors import InputError, quoted
from engine.formatting import round_top
from engine.frames import CHECKPOINT_SECONDS, Checkpoints, Frame, as_frames, take_batch
from engine.languages.cost import estimate
from engine.languages.equilibria import reference_state
from engine.languages.paint import pack_strokes, unpack_strokes
from engine.languages.simulation import TRACES, LanguageRun, frame_times, grid_of
from engine.model import model_of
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

_BATCH_SECONDS = 0.2
_FURTHEST_BACK = 512
# A colour bar's top is round, so that it holds still while the field changes a little, or passes it by 0.1%.
_BAR_STEPS, _BAR_SLACK = (1, 1.5, 2, 3, 4, 6, 8, 10), 1 / 0.999 - 1
_DESERTED = 1e-6  # of the densest cell. Where fewer live the share means nothing, so it fades to zero
_ROUND_OFF = 1e-10  # of an equilibrium: a smaller disturbance is not magnified to fill the bar


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Both fields at one time, at the centres `x` of the cells: u[column] on a line, else u[row, column]."""

    t: float
    x: Floats
    u: Floats
    v: Floats


def snapshots(scenario: Scenario) -> Iterator[Snapshot]:
    """The fields at each frame, computed as they are asked for. They end early if the run is stopped."""
    return snapshots_of(scenario, LanguageRun(scenario))


def snapshots_of(scenario: Scenario, run: LanguageRun) -> Iterator[Snapshot]:
    x = (np.arange(scenario["cells"]) + 0.5) * run.grid.spacing
    while not run.finished and len(run.read(1)):
        u, v = run.fields() if scenario["dim"] == 2 else run.fields()[:, 0]
        yield Snapshot(float(run.times[run.frame - 1]), x, u, v)


def energy(fields: Floats, centre: Floats, spacing: float) -> float:
    """(‖u − ū‖² + ψ‖v − v̄‖²)/2, with ψ = ū/v̄ at coexistence and 1 elsewhere."""
    squares = np.square(fields - centre[:, None, None]).sum(axis=(1, 2))
    psi = centre[0] / centre[1] if centre.all() else 1.0
    return float(squares[0] + psi * squares[1]) * spacing ** (2 if fields.shape[1] > 1 else 1) / 2


def frames(scenario: Scenario, show: str, first: int, count: int) -> Frames:
    layers = VIEWS.get(show or "fields")
    if layers is None:
        raise InputError(f"languages has no view {quoted(show)}. Choose {', '.join(VIEWS)}.")
    first, shape, times = (
        max(first, 0),
        (len(layers), *grid_of(scenario.parameters).shape),
        frame_times(scenario),
    )
    # A later stroke changes no earlier frame, so painting resumes where the unpainted run was.
    checkpoints = Checkpoints(
        scenario,
        lambda frame: {
            "probe": None,
            "probe_offset": None,
            "paint": _painted_by(scenario["paint"], times[frame - 1]),
        },
    )
    resumes, latest = estimate(scenario).seconds > CHECKPOINT_SECONDS, min(first, len(times))
    found = checkpoints.latest(range(latest, max(latest - _FURTHEST_BACK, 0), -1)) if resumes else None
    run = LanguageRun(scenario, found[1] if found else None)
    while run.frame < first and not run.finished:
        run.read(first - run.frame)
    batch = take_batch(_frames(scenario, run, layers), count, shape, _BATCH_SECONDS)
    if resumes and batch and not run.finished:
        checkpoints.save(run.frame, run.save())
    total, warnings = run.frame if run.stopped else len(times), model_of(scenario).cautions(scenario)
    return as_frames(batch, shape, ("t", *TRACES, "energy"), first, total, warnings + run.warnings())


def _frames(scenario: Scenario, run: LanguageRun, layers: tuple[str, ...]) -> Iterator[Frame]:
    centre = np.array(list(reference_state(scenario.parameters)[1].state.values()))
    while not run.finished:
        for row in run.read(1):
            time, fields = run.times[run.frame - 1], run.fields()
            pictures, ranges = zip(*(_picture(layer, fields, centre) for layer in layers), strict=True)
            yield Frame(time, pictures, ranges, [time, *row, energy(fields, centre, run.grid.spacing)])


def _picture(layer: str, fields: Floats, centre: Floats) -> tuple[Integers, tuple[float, float]]:
    if layer == "share":
        people = fields[0] + fields[1]
        values, low, high = fields[1] / np.maximum(people, _DESERTED * people.max() + 1e-300), 0.0, 1.0
    elif layer in ("u", "v"):
        values = fields["uv".index(layer)]
        high = round_top(float(values.max()), _BAR_STEPS, _BAR_SLACK)
        low = min(int(10 * values.min() / high), 9) * high / 10
    else:
        field = "uv".index(layer[0])
        values = fields[field] - centre[field]
        high = round_top(max(float(np.abs(values).max()), _ROUND_OFF * centre[field]), _BAR_STEPS, _BAR_SLACK)
        low = -high
    return ((values - low) * (255 / (high - low)) + 0.5).astype(np.uint8), (low, high)


def _painted_by(paint: str, time: float) -> str:
    return _first(paint, bisect_right(unpack_strokes(paint), time, key=lambda stroke: stroke.time))


@lru_cache(maxsize=32)
def _first(paint: str, strokes: int) -> str:
    return pack_strokes(unpack_strokes(paint)[:strokes])
