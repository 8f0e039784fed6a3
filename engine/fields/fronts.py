"""Where the edge of the watched quantity's ground is, and how fast and which way it moves."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine import cache
from engine.arrays import Floats, Integers
from engine.display import Columns, Tabular
from engine.errors import RunError
from engine.fields.cost import begin_run
from engine.fields.equations import SETTING
from engine.fields.modes import spreading_speed
from engine.fields.patterns import grid_of
from engine.fields.sketch import sketch_of
from engine.fields.solver import NEGLIGIBLE
from engine.fields.starts import ground_stays_empty, read_strokes
from engine.fields.tracking import WITHIN_A_CELL, falls_through, free_run, last_quarter, speed_over
from engine.formatting import percent, significant
from engine.model import model_of
from engine.runs import memoised
from engine.scenario import Scenario

_TIME, _POSITION, _WIDTH, _BEHIND, _AHEAD = range(5)  # a track's columns
_CLEAR = 2  # widths from a wall, at which its pull on a front's tail is about 1e-7
_FEWEST_CELLS = 6  # across a front, for its speed to be right within about 1%
# Shares by which things change while a front is timed. A speed that still changes by the first, as 1/t, has
# 1% to go. A shape that changes by the second is not steady, and by the third no front unless it travels.
_SETTLED_SPEED, _SETTLED_SHAPE, _MELTING, _FADED = 0.004, 0.02, 0.1, 0.5
_GONE = 1e-3  # of the greatest height so far: what is left of a border that has faded is no front
_LOOKS = 200  # at the fields, however many frames are shown
_STANDING = 1e-4  # of its width: a front that moves less stands still
_FROM_NOISE = "A start of noise has no front to measure. Set space.start to front or patch."
_NO_FRONT = (
    "There is no steady front to measure: no border keeps its shape while clear of the edges. The watched "
    "quantity may fade, or grow on both sides alike, or the side may be too short."
)
_NOT_EMPTY = "The ground ahead does not stay empty: the quantity arises there, or comes in at an edge."
_DISTURBED = "The rates change with time, or paint is added, so this speed holds only for the times measured."


@dataclass(frozen=True, eq=False, repr=False)
class TravellingFront(Tabular):
    """The right-hand edge of the watched quantity's ground, along the middle of the domain.

    `to_pandas()` has a row a time: `t` and `position`.
    """

    times: Floats
    """When the front was looked for."""
    positions: Floats
    """Where the quantity last falls halfway from its highest to its lowest. NaN where it does not."""
    speed: float | None = None
    """Over the times in `window`. It is positive if the quantity gains ground, and None with no front."""
    window: tuple[float, float] | None = None
    """The first and the last time over which the speed was fitted."""
    steady: bool = False
    """Whether its speed and shape had stopped changing."""
    behind: float | None = None
    """The highest level at the window's end."""
    ahead: float | None = None
    """The lowest."""
    pulled_speed: float | None = None
    """If the quantity grows when rare: the speed that its leading edge sets. No front ends slower."""
    warnings: tuple[str, ...] = ()
    """The run's, and why there is no speed or any doubt about it."""

    @property
    def direction(self) -> str | None:
        """It `advances`, `retreats` or `stands still`."""
        if self.speed is None:
            return None
        return "advances" if self.speed > 0 else "retreats" if self.speed < 0 else "stands still"

    @property
    def summary(self) -> str:
        """The finding, in a sentence."""
        if self.speed is None:
            return "There is no steady front to measure."
        pace = f" at a speed of {significant(abs(self.speed))}" * bool(self.speed)
        return f"The front {self.direction}{pace}{'' if self.steady else ', but is not yet steady'}."

    def to_dict(self) -> dict[str, Any]:
        """The front as `catchon front --json` prints it.

        Returns:
            Its fields, `direction` and `summary`, as JSON values. A missing position is None.
        """
        plain = {
            **vars(self),
            "direction": self.direction,
            "summary": self.summary,
            "warnings": list(self.warnings),
        }
        places = [None if math.isnan(each) else each for each in self.positions.tolist()]
        return plain | {"times": self.times.tolist(), "positions": places}

    def _summary(self) -> str:
        return self.summary

    def _table(self) -> Columns:
        return {"t": self.times, "position": self.positions}


def travelling_front(scenario: Scenario) -> TravellingFront:
    """Run an ODE model in space and time its front, over the last quarter of its free run.

    Args:
        scenario: Its start should be a front, a patch or a painting. One in another setting is put in space.

    Returns:
        The front's track, and its speed in units of length per unit of time.

    Raises:
        InputError: The model does not fit space.
        RunError: The run cannot be finished.
    """
    scenario = as_analysed(scenario)
    ran, arrays = cache.unpack(
        cache.fetch(cache.key("front track", scenario.digest), lambda: _follow(scenario))
    )
    found = _measured(scenario, arrays["track"])
    warnings = (*model_of(scenario).cautions(scenario), *ran, *found.warnings)
    return replace(found, warnings=warnings)


@memoised(16)
def as_analysed(scenario: Scenario) -> Scenario:
    """The scenario in space, with the frames and the probe set alike, so that no finding depends on them."""
    unshown = {"space.frames": _LOOKS, "space.probe": 0, "space.probe_offset": 0}
    return scenario.in_setting(SETTING).replace(**unshown)


def _reach(scenario: Scenario) -> tuple[float, float]:
    """The shares of the side between which a front is free: walls, or where it meets its mirror image."""
    if scenario["space.start"] == "patch":
        return 0.5, 1
    if scenario["space.start"] == "front" and scenario["space.boundary"] == "periodic":
        return scenario["space.extent"] / 2, scenario["space.extent"] / 2 + 0.5
    return 0, 1


def _follow(scenario: Scenario) -> bytes:
    run, track = begin_run(scenario), []
    sketch, grid = run.sketch, run.grid
    first, last = (round(share * grid.cells) for share in _reach(scenario))
    states = np.array([sketch.inside, sketch.ground]).T
    inside, ground = run.equations.watched(run.equations.layer_values(states, sketch.vector, 0.0))
    sign, faint = -1 if inside < ground else 1, NEGLIGIBLE * abs(inside - ground)
    for time, _, fields in run.each_frame():
        row = sign * run.equations.watched(run.layers(time, fields[:, len(fields[0]) // 2, first:last]))
        high, low, position, width = row.max(), row.min(), math.nan, math.nan
        faint = max(faint, _GONE * (high - low))
        if high - low > max(faint, NEGLIGIBLE * abs(high)):
            for place in falls_through(row, (high + low) / 2)[-1:]:
                at = min(int(place - 0.5), len(row) - 2)
                position, width = (
                    first + place,
                    (high - low) / max(row[at] - row[at + 1], (high - low) / len(row)),
                )
        track.append((time, position * grid.spacing, width * grid.spacing, sign * high, sign * low))
    if run.stopped:
        raise RunError(run.stopped)
    return cache.pack(run.warnings(), {"track": np.array(track)})


def _measured(scenario: Scenario, track: Floats) -> TravellingFront:
    grid, (times, positions, widths, *_) = grid_of(scenario), track.T
    nothing = TravellingFront(times, positions, pulled_speed=_pulled_speed(scenario))
    if scenario["space.start"] == "noise":
        return replace(nothing, warnings=(_FROM_NOISE,))
    near, far = (share * grid.length for share in _reach(scenario))
    clear = np.minimum(positions - near, far - positions) > _CLEAR * widths
    stretch = free_run(positions, clear, grid.length)
    why_none = (_NO_FRONT, *[_NOT_EMPTY] * (not ground_stays_empty(scenario)))
    if not len(stretch):
        return replace(nothing, warnings=why_none)
    timed = last_quarter(stretch)
    begin, end = track[timed[[0, -1]]]
    speed, is_resolved = speed_over(times[timed], positions[timed], grid.spacing)
    journey = abs(speed) * (end[_TIME] - begin[_TIME]) / end[_WIDTH]
    height = (end[_BEHIND] - end[_AHEAD]) / (begin[_BEHIND] - begin[_AHEAD])
    reshaping = max(abs(height - 1), abs(end[_WIDTH] / begin[_WIDTH] - 1))
    if height < _FADED or (reshaping > _MELTING and journey < 1):
        return replace(nothing, warnings=why_none)
    speed = speed if journey > _STANDING else 0.0
    unsettled = _unsettled(track, stretch, speed, nothing.pulled_speed, abs(height - 1))
    warnings = [*_cut_short(track, stretch), *unsettled, *[WITHIN_A_CELL] * bool(speed and not is_resolved)]
    if (
        end[_WIDTH] < _FEWEST_CELLS * grid.spacing
        and sketch_of(scenario).equations.diffusion(scenario.parameters).any()
    ):
        warnings.append("The front is only a few cells wide, so the grid affects its speed. Use more cells.")
    if is_disturbed(scenario):
        warnings.append(_DISTURBED)
    if grid.dim == 2 and scenario["space.start"] == "patch":
        warnings.append(
            "This is the edge of a disc, which its curvature holds back. A straight front gains more."
        )
    return replace(
        nothing,
        speed=speed,
        window=(float(begin[_TIME]), float(end[_TIME])),
        steady=not unsettled,
        behind=float(end[_BEHIND]),
        ahead=float(end[_AHEAD]),
        warnings=tuple(warnings),
    )


def is_disturbed(scenario: Scenario) -> bool:
    """Whether interventions, formulas in the time, `at` changes or later strokes act on a run in space."""
    is_forced = sketch_of(scenario).equations.reactions.forced
    return bool(is_forced or scenario.interventions or any(each.time for each in read_strokes(scenario)))


def _cut_short(track: Floats, stretch: Integers) -> list[str]:
    last = stretch[-1]
    if last == len(track) - 1:
        return []
    when, jump = significant(track[last, _TIME], 3), abs(track[last + 1, _POSITION] - track[last, _POSITION])
    stride = abs(track[last, _POSITION] - track[last - 1, _POSITION])
    if jump <= 2 * stride + track[last, _WIDTH]:
        return [
            f"At t = {when} the front came close to an edge, or to another front, so it was timed before."
        ]
    return [f"After t = {when} the front was lost, so it was timed before."]


def _unsettled(
    track: Floats, stretch: Integers, speed: float, pulled: float | None, growth: float
) -> list[str]:
    """`growth` is the share by which the front's height changed while it was timed."""
    if pulled and speed < (1 - _SETTLED_SPEED) * pulled:
        return [
            f"The front is pulled by its leading edge, and nears a speed of {significant(pulled)} or more "
            "only slowly, as 1/t fades. A longer run on a longer side comes closer."
        ]
    count = len(last_quarter(stretch))
    before = track[stretch[-2 * count : -count]]
    earlier = speed_over(before[:, _TIME], before[:, _POSITION], 1)[0]
    if speed and abs(speed - earlier) > _SETTLED_SPEED * abs(speed):
        change = f"speed went from {significant(earlier)} to {significant(speed)}"
    elif growth > _SETTLED_SHAPE:
        change = f"height changed by {percent(growth)}"
    else:
        return []
    more = "run" if stretch[-1] == len(track) - 1 else "side"
    return [f"The front is not steady: lately its {change}. A longer {more} may let it settle."]


def _pulled_speed(scenario: Scenario) -> float | None:
    sketch = sketch_of(scenario)
    if scenario.interventions or not sketch.emptied or sketch.arises_unprompted or not sketch.ground_settles:
        return None
    equations = sketch.equations
    invaders = [equations.system.definition.index(name) for name in sketch.emptied]
    return spreading_speed(
        sketch.jacobian(sketch.later_ground), equations.diffusion(scenario.parameters), invaders
    )
