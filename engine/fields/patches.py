"""The smallest patch that survives on empty ground, by bisection on its width."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engine import cache
from engine.declaration import Feature
from engine.display import Columns, Tabular, picked, side_by_side
from engine.errors import RunError
from engine.fields.cost import begin_run, compiling_seconds, estimate
from engine.fields.equations import SETTING
from engine.fields.patterns import grid_of
from engine.fields.sketch import sketch_of
from engine.fields.starts import ground_stays_empty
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
_NARROW, _OUTSKIRTS = 0.2, 0.2  # of the side: diffusion alone cannot carry half such a patch's height so far
_SETTLING = 0.05  # of its amount: the most that is still to be lost by a patch that settles from above


@dataclass(frozen=True)
class SmallestPatch(Tabular):
    """How wide a patch must be to last.

    Widths are lengths on a line, and diameters on a square. Divide by the side for `space.extent`.
    `to_pandas()` has one row: `verdict`, `width`, `dies`, `survives` and `summary`.
    """

    verdict: str
    """`threshold`, or `any` if even the narrowest survives, or `none` if even the widest does not."""
    dies: float | None
    """The widest patch that was seen to die."""
    survives: float | None
    """The narrowest that was seen to survive."""
    summary: str
    """The finding, in a sentence."""
    warnings: tuple[str, ...] = ()
    """Reasons to doubt the width, such as a coarse grid."""

    @property
    def width(self) -> float | None:
        """Halfway between `dies` and `survives`, if there is a threshold."""
        return (self.dies + self.survives) / 2 if self.dies and self.survives else None

    def to_dict(self) -> dict[str, Any]:
        """The finding as `catchon patch --json` prints it.

        Returns:
            Its fields and `width`, as JSON values.
        """
        return {"width": self.width, **vars(self), "warnings": list(self.warnings)}

    def _table(self) -> Columns:
        return side_by_side(picked(self, "verdict", "width", "dies", "survives", "summary"))


class _Fate(NamedTuple):
    lasts: bool
    sends_a_wave: bool
    warnings: tuple[str, ...]


class _Bracket(NamedTuple):
    """Extents, as shares of the side."""

    dies: float | None
    survives: float | None
    warnings: tuple[str, ...]
    too_wide: float | None = None
    """One that dies although a narrower one survives."""
    sends_a_wave: float | None = None
    """If none survives: the narrowest that was seen to."""


def smallest_patch(scenario: Scenario) -> SmallestPatch:
    """The narrowest patch that lasts on empty ground, to 0.5%, by bisection.

    A patch lasts if it is still there, and not shrinking, after the run's length or 100 e-folds of the
    model's fastest growth, whichever is longer. Interventions and strokes are left out, and held edges are
    held empty.

    Args:
        scenario: It gives the grid, and what a `patch` start holds. One in another setting is put in space.

    Returns:
        The width, or why there is no threshold.

    Raises:
        InputError: The model does not fit space, or its equations use the time.
        RunError: A run fails.
    """
    trial = _trial(scenario)
    sketch = sketch_of(trial)
    if sketch.arises_unprompted:
        text = "No patch is needed: empty ground does not stay at 0, even when it is left alone."
        return SmallestPatch("any", None, 0.0, text)
    facts, _ = cache.unpack(
        cache.fetch(cache.key("patch bracket", trial.digest), lambda: cache.pack(_search(trial), {}))
    )
    found, grid = _Bracket(*facts), grid_of(trial)
    dies, survives, warnings = *(x and x * grid.length for x in found[:2]), list(found.warnings)
    if grid.boundary == "held" and not ground_stays_empty(scenario.in_setting(SETTING)):
        warnings.append("The edges were held empty for this search, since they would feed any patch.")
    if found.too_wide:
        wide = significant(found.too_wide * grid.length, 3)
        warnings.append(f"Wider is not always safer here: a patch {wide} wide does not last.")
    if survives is None:
        text = f"No patch survives: even one {significant(_WIDEST * grid.length, 3)} wide shrinks or fades."
        if sketch.growth(sketch.later_ground) and grid.boundary != "held":
            text = "Even a small patch spreads, but the wave passes and no patch lasts."
        elif found.sends_a_wave:
            wide = significant(found.sends_a_wave * grid.length, 2)
            text = f"No patch lasts, but one {wide} wide sends out a wave, which passes."
        return SmallestPatch("none", dies, None, text, tuple(warnings))
    if dies is None:
        text = f"Any patch survives, down to a width of {significant(survives, 2)}, which is one cell."
        if found.too_wide or not sketch.growth(sketch.later_ground):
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
    patch |= {"space.held": "empty", "space.probe": 0, "space.probe_offset": 0}
    return scenario.replace(**patch, **{model.horizon: long})


def _search(trial: Scenario) -> _Bracket:
    """Its warnings are those of the widest run that survived, or else of the widest."""
    low, high, too_wide, wave = 1 / trial["space.cells"], _WIDEST, None, None
    fate = widest = _fate(trial, high)
    while not fate.lasts:
        wave = high if fate.sends_a_wave else wave
        if _wider_is_safer(trial) or high / 2 < low:
            return _Bracket(_WIDEST, None, widest.warnings, sends_a_wave=wave)
        too_wide, high = high, high / 2
        fate = _fate(trial, high)
    if _fate(trial, low).lasts:
        return _Bracket(None, low, fate.warnings, too_wide)
    for _ in range(_MOST_RUNS):
        if high < (1 + _PRECISION) * low:
            break
        middle = math.sqrt(low * high)
        low, high = (low, middle) if _fate(trial, middle).lasts else (middle, high)
    return _Bracket(low, high, fate.warnings, too_wide)


def _wider_is_safer(trial: Scenario) -> bool:
    """One equation obeys the comparison principle. With more, a wide patch can starve, as in Gray-Scott."""
    equations = sketch_of(trial).equations
    free = len(equations.states) - len(equations.laws)
    return bool(free <= 1 and np.ptp(equations.diffusion(trial.parameters)) == 0)


def _fate(trial: Scenario, extent: float) -> _Fate:
    run, peaks, amounts = begin_run(trial.replace(**{"space.extent": extent})), [], []
    # Where a rare habit grows, a patch that has thinned out comes back.
    can_vanish, reached_the_edge, wave = not run.sketch.growth(run.sketch.later_ground), False, False
    for time, _, fields in run.each_frame():
        watched = np.abs(run.equations.watched(run.layers(time, fields)))
        peaks.append(watched.max())
        amounts.append(watched.mean())
        if can_vanish and peaks[-1] <= _GONE * peaks[0]:
            return _Fate(False, wave, run.warnings())
        reached_the_edge = watched[0, 0] > peaks[-1] / 2 > _GONE * peaks[0]
        outskirts = watched[:, : math.ceil(_OUTSKIRTS * run.grid.cells)]
        wave = wave or bool(extent < _NARROW and outskirts.max() > peaks[0] / 2)
    if run.stopped:
        raise RunError(run.stopped)
    earlier, later = np.reshape(amounts[-_LOOKS // 2 :], (2, -1)).max(axis=1)
    holds = later > 0 and later >= (1 - _SHRINKING) * earlier
    # Once it is everywhere it may swing without dying.
    swings = reached_the_edge and later > earlier / 2
    return _Fate(bool(holds or swings or _levels_off(amounts)), wave, run.warnings())


def _levels_off(amounts: list[float]) -> bool:
    """Whether a falling amount nears a limit close below it, by Aitken's extrapolation of its last half."""
    first, second, last = amounts[-1 - _LOOKS // 2 :: _LOOKS // 4]
    before, lately = first - second, second - last
    return 0 < lately < before / 2 and lately**2 / (before - lately) < _SETTLING * last
