"""What happens in space, and how it differs from everyone mixing. It is read from the run itself."""

from dataclasses import dataclass

import numpy as np

from components.space.later import Failure, Later
from components.space.layers import WATCHED, mixed_run, reading_of, space_model, stirred_run, total
from components.view import View
from engine import Result, RunError, Scenario, cache
from engine.arrays import Floats
from engine.declaration import Feature
from engine.fields import (
    dispersion,
    grid_of,
    ground_stays_empty,
    is_disturbed,
    space_snapshots,
    travelling_front,
)
from engine.formatting import capital, percent, significant
from engine.limits import estimate
from engine.model import Cost
from engine.runs import memoised

# Fractions of the largest size that the watched quantity reaches anywhere.
_GONE, _FADED, _EVEN, _APART, _SWING = 1e-3, 0.02, 0.02, 0.05, 0.2
_SWEEP = 1.5  # a mean has spread, or ebbed, when it has changed by this factor
_GROWN = 1.5  # times the least that the field has varied. Less is what is left of the start, and no pattern
_SECONDS_A_FRAME = 1.5e-4  # to stop and look at the fields, which on a line is most of the work
_FEWEST_CROSSINGS = 4  # of the mean, along a row: two peaks, where a front or a patch has at most one


@dataclass(frozen=True, eq=False)
class _Course:
    """The watched quantity through a run."""

    means: Floats
    lows: Floats
    highs: Floats
    last: Floats
    """The final field, shaped (row, column)."""

    @property
    def size(self) -> float:
        return float(max(self.highs.max(), -self.lows.min()))

    @property
    def is_gone(self) -> bool:
        slack = _GONE * self.size
        return bool(self.lows.min() >= -slack and self.highs[-1] <= slack)

    @property
    def has_faded(self) -> bool:
        """Whether it is low everywhere, and not because it has only spread thin."""
        is_low = self.lows.min() >= -_GONE * self.size and self.highs[-1] <= _FADED * self.size
        return bool(is_low and self.means[-1] < self.means[0] / _SWEEP)

    @property
    def is_even(self) -> bool:
        return bool(np.ptp(self.last) <= _EVEN * self.size)

    @property
    def is_established(self) -> bool:
        """Whether it holds its height, and is everywhere or still gains. A doomed patch may swell first."""
        before = len(self.means) * 3 // 4
        holds = self.highs[-1] >= (1 - _EVEN / 2) * self.highs[before]
        return bool(holds and (self.is_even or self.means[-1] > (1 + _APART) * self.means[before]))

    def at(self, share: float) -> float:
        """The final level so far along the middle row."""
        return float(self.last[len(self.last) // 2, int(share * self.last.shape[1])])

    @property
    def has_peaks(self) -> bool:
        above = self.last > (self.last.min() + self.last.max()) / 2
        return bool(max(np.diff(rows).sum(axis=1).max() for rows in (above, above.T)) >= _FEWEST_CROSSINGS)


def _course(scenario: Scenario) -> _Course:
    def follow() -> bytes:
        model, rows = space_model(scenario), []
        for each in space_snapshots(scenario):
            field = total(model, WATCHED, each.fields)
            rows.append((field.mean(), field.min(), field.max()))
        return cache.pack(None, {"rows": np.array(rows), "last": np.atleast_2d(field)})

    portable = scenario.declaration.is_portable
    _, arrays = cache.unpack(
        cache.fetch(cache.key("course in space", scenario.digest), follow) if portable else follow()
    )
    means, lows, highs = arrays["rows"].T
    return _Course(means, lows, highs, arrays["last"])


def _amount(scenario: Scenario, level: float, size: float) -> str:
    """Far below `size`, a level is only the tail of a decay."""
    level = 0.0 if abs(level) <= _GONE * size else level
    if reading_of(space_model(scenario), WATCHED).is_share and 0 <= level <= 1 + 1e-9:
        return percent(min(level, 1), rough=True)
    return significant(level, 3, in_words=1e6 <= abs(level) < 1e12)


def _border(scenario: Scenario, course: _Course) -> str:
    """What the edge of a front or a patch does, unless something else disturbs it."""
    start, subject = scenario["space.start"], space_model(scenario).subject
    if start not in ("front", "patch") or scenario["space.paint"] or is_disturbed(scenario):
        return ""
    front = travelling_front(scenario)
    if front.speed is None:
        return ""
    pace = f"a speed of {'' if front.steady else 'about '}{significant(abs(front.speed), 2)}"
    if front.direction == "stands still":
        return f"The border of {subject} stands still"
    if front.direction == "retreats":
        gone = ", until none is left" * course.is_gone
        if start == "patch":
            return f"The patch of {subject} shrinks{gone}"
        return f"{capital(subject)} loses ground: its border retreats at {pace}{gone}"
    if course.is_gone:
        return f"{capital(subject)} travels as a wave at {pace}, and all but dies out" * _sweeps(course.means)
    origin = scenario["space.extent"] / 2 if start == "front" else 0.5
    stays = abs(course.at(origin)) > abs(front.behind or 0) / 2
    if start == "front":
        if not stays:
            return f"{capital(subject)} travels as a wave at {pace}, and ebbs behind its border"
        return f"{capital(subject)} gains ground: its border advances at {pace}"
    if not stays:
        return f"{capital(subject)} spreads out from the patch at {pace}, and ebbs behind its border"
    if course.is_established:
        return f"The patch survives: {subject} spreads out from it at {pace}"
    return f"{capital(subject)} spreads out from the patch at {pace}"


def _swings(levels: Floats) -> bool:
    """Whether it is still rising and falling at the end, so that its last level is only one of many."""
    later = levels[len(levels) // 2 :]
    crossings = np.diff(levels > (later.min() + later.max()) / 2).sum()
    return bool(crossings >= _FEWEST_CROSSINGS and np.ptp(later) > _SWING * np.abs(levels).max())


def _sweeps(levels: Floats) -> bool:
    """Whether it rises well above its start, and then falls well below its peak."""
    return bool(levels.min() >= -_GONE * levels.max() and levels.max() > _SWEEP * max(levels[0], levels[-1]))


def _dies(scenario: Scenario, levels: Floats) -> str:
    """What is left after a wave, or while the rates change, may come back, however little it is."""
    is_steady = scenario.declaration.well_mixed.has(Feature.AUTONOMOUS) and not scenario.interventions
    return "dies out" if is_steady and not _sweeps(levels) else "all but dies out"


def _pattern(scenario: Scenario, course: _Course) -> str:
    if course.is_even or not course.has_peaks or not space_model(scenario).base.has(Feature.AUTONOMOUS):
        return ""
    modes = [mode for each in dispersion(scenario) if (mode := each.equilibrium.turing)]
    if not modes or np.ptp(course.last) < _GROWN * np.min(course.highs - course.lows):
        return ""
    # Where ever shorter waves grow faster, the grid sets the wavelength: two cells.
    is_known = (
        len(modes) == 1 and not scenario.interventions and modes[0].wavelength > 3 * grid_of(scenario).spacing
    )
    apart = f", with peaks at first about {significant(modes[0].wavelength, 2)} apart" * is_known
    return f"A pattern forms in {space_model(scenario).subject}{apart}"


def _ending(scenario: Scenario, course: _Course) -> str:
    subject, means = space_model(scenario).subject, course.means
    is_patch = (
        scenario["space.start"] == "patch" and not scenario["space.paint"] and ground_stays_empty(scenario)
    )
    low, mean, high = (_amount(scenario, x[-1], course.size) for x in (course.lows, means, course.highs))
    if course.is_gone:
        ends = f"{_dies(scenario, means)} everywhere"
    elif course.has_faded and not _sweeps(means):
        what = f"The patch of {subject}" if is_patch else f"In space {subject}"
        return f"{what} fades, and ends at {high} where it is highest"
    elif low == high or np.ptp(course.last) <= _EVEN * abs(means[-1]):
        ends = f"ends at {'about ' * (low != high)}{mean} everywhere"
    elif high.startswith("under"):
        ends = f"ends {high} everywhere"
    else:
        ends = f"ends between {low} and {high}, from place to place"
    if _swings(means):
        return f"In space {subject} rises and falls, and {ends}"
    if _sweeps(means):
        return f"In space {subject} peaks at a mean of {_amount(scenario, means.max(), 0)}, and {ends}"
    if is_patch and course.is_gone:
        return f"The patch of {subject} {_dies(scenario, means)}"
    if is_patch and means[-1] > _SWEEP * means[0] > 0:
        if course.is_established and not is_disturbed(scenario):
            return f"The patch survives: {subject} spreads beyond it, and {ends}"
        return f"{capital(subject)} spreads beyond its patch, and {ends}"
    return f"In space {subject} {ends}"


@memoised(16)
def _story(scenario: Scenario) -> tuple[str, float | None, float]:
    """What happens in space, the mean at the end of a whole run, and the largest size reached."""
    try:
        course = _course(scenario)
    except RunError:  # the player says why
        return "The run in space cannot be finished", None, 0
    if not course.size:
        return (
            f"There is none of {space_model(scenario).subject} anywhere. Paint some, or raise its start",
            None,
            0,
        )
    told = _pattern(scenario, course) or _border(scenario, course) or _ending(scenario, course)
    return told, float(course.means[-1]), course.size


def _cost(scenario: Scenario) -> Cost:
    """One run for the course, and one to time a front."""
    run = estimate(scenario)
    return Cost(2 * (run.seconds + _SECONDS_A_FRAME * scenario["space.frames"]), run.megabytes)


STORY = Later("story", _story, _cost, "Reading the run in space")


def _end_of(scenario: Scenario, result: Result) -> tuple[float, str]:
    """The watched quantity's last level, and the words for it."""
    levels = total(space_model(scenario), WATCHED, result.series)
    size = float(np.abs(levels).max())
    is_gone = size and levels.min() >= -_GONE * size and levels[-1] <= _GONE * size
    ends = _dies(result.scenario, levels) if is_gone else f"ends at {_amount(scenario, levels[-1], size)}"
    if _swings(levels):
        return float(levels[-1]), f"rises and falls, and {ends}"
    return float(levels[-1]), f"peaks at {_amount(scenario, size, 0)} and {ends}" if _sweeps(levels) else ends


def sentence(view: View) -> str:
    scenario, subject = view.scenario, space_model(view.scenario).subject
    story, mixed = STORY.known(view), mixed_run(scenario)
    level, fate = _end_of(scenario, mixed) if mixed else (np.nan, "cannot be followed to the end")
    if story is None or isinstance(story, Failure):
        rest = story.message if story else "Working out what space changes…"
        return f"Where everyone mixes, {subject} {fate}. {rest}"
    told, mean, size = story
    if mean is None:
        return f"{told}."
    stirred = stirred_run(scenario) if abs(level - mean) <= _APART * size else None
    if stirred and abs(_end_of(scenario, stirred)[0] - mean) > _APART * size:
        return (
            f"{told}. If this start is stirred, so that everyone mixes, it {_end_of(scenario, stirred)[1]}."
        )
    return f"{told}. Where everyone mixes, it {fate}{' too' * (f'{fate} everywhere' in told)}."
