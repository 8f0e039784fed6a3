"""Where the edge of u's territory is, how fast it moves, and what theory expects."""

import math
from dataclasses import dataclass

import numpy as np

from engine import cache
from engine.arrays import Floats
from engine.display import Columns, Tabular
from engine.fields import NEGLIGIBLE
from engine.fields.tracking import (
    WITHIN_A_CELL,
    clear_of_walls,
    falls_through,
    free_run,
    last_quarter,
    speed_over,
)
from engine.languages.equilibria import invasion_rates
from engine.languages.frames import snapshots_of
from engine.languages.parameters import require_languages
from engine.languages.simulation import LanguageRun
from engine.model import model_of
from engine.scenario import Scenario

NO_FRONT_START = "This run does not start as a front, so it may have no steady speed."


@dataclass(frozen=True, eq=False, repr=False)
class Front(Tabular):
    """The edge of u's territory, going right along the middle of the domain.

    `to_pandas()` has a row a frame: `t` and `position`.
    """

    times: Floats
    """Of the frames."""
    positions: Floats
    """Where u falls to half its peak. NaN where there is no such edge."""
    speed: float | None
    """The slope over the times in `window`, or None if there is no front to measure."""
    window: tuple[float, float] | None
    """The first and the last time over which the speed was fitted."""
    fisher_speed: float
    """2√a1, the speed at which u invades empty ground (Fisher 1937)."""
    invasion_speed: float | None
    """2√g, where g is u's growth when rare among v alone. None if it cannot grow there."""
    warnings: tuple[str, ...] = ()
    """The run's, such as that the grid is too coarse, and any doubt about the speed."""

    def _summary(self) -> str:
        measured = "no front to measure" if self.speed is None else f"speed {self.speed:.4g}"
        return f"{measured}; Fisher's speed is {self.fisher_speed:.4g}"

    def _table(self) -> Columns:
        return {"t": self.times, "position": self.positions}


def measure_front(scenario: Scenario) -> Front:
    """Run the language model and time u's front, over the last quarter of its free run.

    Args:
        scenario: Of the model "languages", best with `start="front"`.

    Returns:
        The front's track and speed, in scaled units, beside the speeds that theory expects.

    Raises:
        InputError: The scenario is of another model.
    """
    require_languages(scenario)
    spacing = scenario["length"] / scenario["cells"]

    def follow() -> bytes:
        run = LanguageRun(scenario)
        track = [(each.t, _position(np.atleast_2d(each.u), spacing)) for each in snapshots_of(scenario, run)]
        return cache.pack(run.warnings(), {"track": np.reshape(track, (-1, 2))})

    warnings, arrays = cache.unpack(cache.fetch(cache.key("front", scenario.digest), follow))
    times, positions = arrays["track"].T
    return _fitted(scenario, times, positions, [*model_of(scenario).cautions(scenario), *warnings])


def _position(u: Floats, spacing: float) -> float:
    """Where u first falls through half its peak, going right along the middle row. NaN if it never does."""
    row = u[len(u) // 2]
    falls = falls_through(row, row.max() / 2)
    return float(falls[0]) * spacing if len(falls) and row.max() / 2 >= NEGLIGIBLE else math.nan


def _fitted(scenario: Scenario, times: Floats, positions: Floats, warnings: list[str]) -> Front:
    """Fit the last quarter of the front's free run: it nears its final speed only as 3/(2√a1·t) fades."""
    length = scenario["length"]
    stretch = free_run(positions, clear_of_walls(positions, length), length)
    speed = window = None
    if len(stretch):
        fitted = last_quarter(stretch)
        window = float(times[fitted[0]]), float(times[fitted[-1]])
        speed, is_resolved = speed_over(times[fitted], positions[fitted], length / scenario["cells"])
        warnings += [WITHIN_A_CELL] * (not is_resolved)
    if scenario["start"] != "front":
        warnings.append(NO_FRONT_START)
    rare = invasion_rates(scenario.parameters)[0]
    invasion = 2 * math.sqrt(rare) if rare > 0 else None
    return Front(times, positions, speed, window, 2 * math.sqrt(scenario["a1"]), invasion, tuple(warnings))
