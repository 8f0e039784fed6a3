"""The smallest patch that survives on empty ground, by bisection on its width."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine import cache
from engine.declaration import Feature
from engine.errors import RunError
from engine.fields.cost import begin_run, compiling_seconds, estimate
from engine.fields.equations import SETTING
from engine.fields.patterns import grid_of
from engine.fields.sketch import sketch_of
from engine.formatting import round_top, significant
from engine.model import Cost
from engine.parameters import Number
from engine.scenario import Scenario

_WIDEST = 0.6  # of the side: a wider patch feels the edges as much as itself
_PRECISION, _MOST_RUNS, _USUAL_RUNS = 0.005, 20, 10
_LOOKS, _PATIENCE = 32, 100  # in a trial, which lasts for at least so many of the pace's e-folds
_GONE = 1e-3  # of its first height
_SHRINKING = 1e-4  # of its amount, over the last quarter of a trial
_FEWEST_CELLS = 3  # across a patch, for its width to be right within a few per cent
_NEAR_THE_EDGES = 0.4  # of the side


@dataclass(frozen=True)
class SmallestPatch:
    """Widths are lengths on a line, and diameters on a square. Divide by the side for `space.extent`."""

    verdict: str
    """`threshold`, or `any` if even the narrowest survives, or `none` if even the widest does not."""
    dies: float | None
    """The widest patch that was seen to die."""
    survives: float | None
    """The narrowest that was seen to survive."""
    summary: str
    warnings: tuple[str, ...] = ()

    @property
    def width(self) -> float | None:
        return (self.dies + self.survives) / 2 if self.dies and self.survives else None

    def to_dict(self) -> dict[str, Any]:
        return {"width": self.width, **vars(self), "warnings": list(self.warnings)}


def smallest_patch(scenario: Scenario) -> SmallestPatch:
    """The narrowest patch that lasts, to 0.5%, on the scenario's grid and with what a `patch` start holds.

    A patch lasts if it is still there, and not shrinking, after the run's length or 100 e-folds of the
    model's fastest growth, whichever is longer. Interventions and strokes are left out, and a scenario in
    another setting is put in space. Raises InputError if the equations use the time, and RunError if a run
    fails.
    """
    trial = _trial(scenario)
    sketch = sketch_of(trial)
    if sketch.arises_unprompted:
        return SmallestPatch("any", None, 0.0, "No patch is needed: it appears on empty ground by itself.")
    facts, _ = cache.unpack(
        cache.fetch(cache.key("patch", trial.digest), lambda: cache.pack(_search(trial), {}))
    )
    dies, survives, ran = facts
    grid, warnings = grid_of(trial), list(ran)
    dies, survives = (each and each * grid.length for each in (dies, survives))
    if survives is None:
        text = f"No patch survives: even one {significant(dies, 3)} wide shrinks or fades."
        if sketch.growth(sketch.later_ground) and grid.boundary != "held":
            text = "Even a small patch spreads, but the wave passes and no patch lasts."
        return SmallestPatch("none", dies, None, text, tuple(warnings))
    if dies is None:
        text = f"Any patch survives, down to a width of {significant(survives, 2)}, which is one cell."
        if not sketch.growth(sketch.later_ground):
            text = f"Even a patch of one cell, {significant(survives, 2)} wide, survives."
            warnings.append("A patch that is narrower still may die. Use more cells or a shorter length.")
        return SmallestPatch("any", None, survives, text, tuple(warnings))
    if survives < _FEWEST_CELLS * grid.spacing:
        warnings.append("The patch is only a few cells wide, so its width is rough. Use a shorter length.")
    if survives > _NEAR_THE_EDGES * grid.length:
        warnings.append("The patch is wide enough to feel the edges. Use a greater length.")
    text = f"A patch survives if it is wider than about {significant((dies + survives) / 2, 3)}."
    return SmallestPatch("threshold", dies, survives, text, tuple(warnings))


def patch_cost(scenario: Scenario) -> Cost:
    """What `smallest_patch` will take."""
    trial = _trial(scenario)
    one, compiling = estimate(trial), compiling_seconds(sketch_of(trial).equations)
    return Cost(compiling + _USUAL_RUNS * (one.seconds - compiling), one.megabytes)


def _trial(scenario: Scenario) -> Scenario:
    scenario = scenario.in_setting(SETTING).with_interventions()
    model = scenario.declaration
    model.well_mixed.require(Feature.AUTONOMOUS)
    horizon = model.parameter(model.horizon)
    assert isinstance(horizon, Number)
    long = min(max(scenario.horizon, round_top(_PATIENCE / sketch_of(scenario).pace)), horizon.valid[1])
    patch = {"space.start": "patch", "space.extent": _WIDEST, "space.paint": "", "space.frames": _LOOKS}
    return scenario.replace(**patch, **{model.horizon: long})


def _search(trial: Scenario) -> tuple[float | None, float | None, tuple[str, ...]]:
    """Extents either side of the threshold, and the warnings of the run that survived."""
    low, high = 1 / trial["space.cells"], _WIDEST
    lasts, warnings = _survives(trial, high)
    if not lasts:
        return high, None, warnings
    if _survives(trial, low)[0]:
        return None, low, warnings
    for _ in range(_MOST_RUNS):
        if high < (1 + _PRECISION) * low:
            break
        middle = math.sqrt(low * high)
        low, high = (low, middle) if _survives(trial, middle)[0] else (middle, high)
    return low, high, warnings


def _survives(trial: Scenario, extent: float) -> tuple[bool, tuple[str, ...]]:
    run, peaks, amounts = begin_run(trial.replace(**{"space.extent": extent})), [], []
    # Where a rare habit grows, a patch that has thinned out comes back.
    can_vanish, reached_the_edge = not run.sketch.growth(run.sketch.later_ground), False
    for time, _, fields in run.each_frame():
        watched = np.abs(run.equations.watched(run.layers(time, fields)))
        peaks.append(watched.max())
        amounts.append(watched.mean())
        if can_vanish and peaks[-1] <= _GONE * peaks[0]:
            return False, run.warnings()
        reached_the_edge = watched[0, 0] > peaks[-1] / 2 > _GONE * peaks[0]
    if run.stopped:
        raise RunError(run.stopped)
    earlier, later = np.reshape(amounts[-_LOOKS // 2 :], (2, -1)).max(axis=1)
    holds = later > 0 and later >= (1 - _SHRINKING) * earlier
    # Once it is everywhere it may swing, or settle from above, without dying.
    return bool(holds or (reached_the_edge and later > earlier / 2)), run.warnings()
