"""Fields as arrays, and as pictures that stream from checkpoints in the shared cache."""

import time
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine import cache
from engine.arrays import Array
from engine.errors import InputError, quoted
from engine.languages.cost import estimate
from engine.languages.course import Course, frame_times
from engine.languages.equations import reference_state
from engine.languages.paint import pack_strokes, unpack_strokes
from engine.languages.readings import TRACES
from engine.languages.starts import shape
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
_BATCH_BYTES = 16 * 2**20
# A quicker run is cheaper to start again than to store and find.
_WORTH_SAVING_SECONDS = 0.02
_FURTHEST_BACK = 512


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Both fields at one time, at the centres `x` of the cells: u[column] on a line, else u[row, column]."""

    t: float
    x: Array
    u: Array
    v: Array


def snapshots(scenario: Scenario) -> Iterator[Snapshot]:
    """The fields at each frame, computed as they are asked for. They end early if the run is stopped."""
    course = Course(scenario)
    x = (np.arange(scenario["cells"]) + 0.5) * course.grid.spacing
    while not course.finished and len(course.read(1)):
        u, v = course.fields() if scenario["dim"] == 2 else course.fields()[:, 0]
        yield Snapshot(float(course.times[course.frame - 1]), x, u, v)


def energy(fields: Array, centre: Array, spacing: float) -> float:
    """(‖u − ū‖² + ψ‖v − v̄‖²)/2, with ψ = ū/v̄ at coexistence and 1 elsewhere."""
    squares = np.square(fields - centre[:, None, None]).sum(axis=(1, 2))
    psi = centre[0] / centre[1] if centre.all() else 1.0
    return float(squares[0] + psi * squares[1]) * spacing ** (2 if fields.shape[1] > 1 else 1) / 2


def frames(scenario: Scenario, show: str, first: int, count: int) -> Frames:
    layers = VIEWS.get(show or "fields")
    if layers is None:
        raise InputError(f"languages has no view {quoted(show)}. Choose {', '.join(VIEWS)}.")
    first, size = max(first, 0), shape(scenario.parameters)[1:]
    count = min(count, max(1, _BATCH_BYTES // (len(layers) * size[0] * size[1])))
    centre = np.array(list(reference_state(scenario.parameters)[1].state.values()))
    began = time.perf_counter()
    resumes = estimate(scenario).seconds > _WORTH_SAVING_SECONDS
    course = Course(scenario, _checkpoint(scenario, first) if resumes else None)
    while course.frame < first and not course.finished:
        course.read(first - course.frame)

    pictures: list[tuple[Array, tuple[float, float]]] = []
    rows: list[list[float]] = []
    while len(rows) < count and not course.finished:
        for row in course.read(1):
            fields = course.fields()
            pictures += [_picture(layer, fields, centre) for layer in layers]
            rows.append([*row, energy(fields, centre, course.grid.spacing)])
        if time.perf_counter() - began > _BATCH_SECONDS:
            break
    if resumes and rows and not course.finished:
        cache.put(_key(scenario, course.times, course.frame), course.save())

    times = course.times[first : first + len(rows)]
    traces = np.reshape(rows, (len(rows), len(TRACES) + 1)).T
    return Frames(
        pixels=np.array([each for each, _ in pictures], np.uint8).reshape(len(rows), len(layers), *size),
        first=first,
        total=course.frame if course.stopped else len(course.times),
        times=times,
        ranges=np.reshape([ends for _, ends in pictures], (len(rows), len(layers), 2)),
        series={"t": times, **dict(zip((*TRACES, "energy"), traces, strict=True))},
        warnings=model_of(scenario).cautions(scenario) + course.warnings(),
    )


def _picture(layer: str, fields: Array, centre: Array) -> tuple[Array, tuple[float, float]]:
    if layer == "share":
        # Where next to nobody lives the share means nothing, so it fades to zero.
        people = fields[0] + fields[1]
        values, low, high = fields[1] / np.maximum(people, 1e-6 * people.max() + 1e-300), 0.0, 1.0
    elif layer in ("u", "v"):
        values = fields["uv".index(layer)]
        high = _round_up(float(values.max()))
        low = min(int(10 * values.min() / high), 9) * high / 10
    else:
        field = "uv".index(layer[0])
        values = fields[field] - centre[field]
        high = _round_up(max(float(np.abs(values).max()), 1e-10 * centre[field]))
        low = -high
    return ((values - low) * (255 / (high - low)) + 0.5).astype(np.uint8), (low, high)


def _round_up(value: float) -> float:
    """A round top for a colour bar, so that it holds still while the field changes a little."""
    if value < 1e-100:
        return 1.0
    decade = 10.0 ** np.floor(np.log10(value))
    return float(
        next(step * decade for step in (1, 1.5, 2, 3, 4, 6, 8, 10, 15) if step * decade >= 0.999 * value)
    )


def _key(scenario: Scenario, times: Array, frame: int) -> str:
    """Names what the frames before `frame` depend on. Later strokes are left out, so painting resumes."""
    made = bisect_right(unpack_strokes(scenario["paint"]), times[frame - 1], key=lambda stroke: stroke.time)
    values = {
        **scenario.parameters,
        "probe": None,
        "probe_offset": None,
        "paint": _first(scenario["paint"], made),
    }
    plans = [each.model_dump() for each in scenario.interventions]
    return cache.key("languages checkpoint", values, plans, frame)


@lru_cache(maxsize=32)
def _first(paint: str, strokes: int) -> str:
    return pack_strokes(unpack_strokes(paint)[:strokes])


def _checkpoint(scenario: Scenario, first: int) -> bytes | None:
    """The latest checkpoint at or before a frame."""
    times = frame_times(scenario)
    latest = min(first, len(times))
    for frame in range(latest, max(latest - _FURTHEST_BACK, 0), -1):
        if saved := cache.get(_key(scenario, times, frame)):
            return saved
    return None
