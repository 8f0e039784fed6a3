"""The parameters `space.*`, with defaults that suit a model's own lengths and rates.

| `space.` | Its default, which suits the model |
|---|---|
| `diffusion.NAME` | `space.diffusion`. 0 is allowed |
| `start` | `noise` if a pattern grows or there can be no empty ground, `front` if a rare habit fades, or else
    `patch` |
| `extent` | 0.1 for a patch, and 0.5 for a front |
| `length` | Room for a front to travel, or for six waves of a pattern |
| `held` | `equilibrium` (the stable one nearest the end of the well-mixed run), if one is stable |
| `probe` | The middle |
| `cells` | 512 on a line and 128 on a square, and more on a long side. A square has at most 1,024 |

Defaults come from a rough well-mixed run. They are then part of the scenario, and stay as they are when a
rate changes.

A run's `series` has `NAME_mean` and `NAME_probe` for each state, and for a watched formula, which is averaged
cell by cell. Every compartment is a field, a built-in model's rest too. If they diffuse at different rates,
their total holds over the domain but not at each point, and a share can pass 1.

| Start | Holds |
|---|---|
| Empty ground | The scenario's start with the watched quantity at 0. In a closed population those people join
    the first flow's source, or another compartment if the source is watched |
| `front` | The start on the left, and empty ground on the right |
| `patch` | The start in a central disc. If the watched quantity starts at 0, the well-mixed run's fullest
    state |
| `noise` | The start, disturbed within its bounds and with each conserved sum kept. A state at 0 stays there,
    unless its bounds make it signed or all are 0 |
"""

import math
from dataclasses import replace

import numpy as np

from engine.declaration import Preset
from engine.fields.equations import DIFFUSION, PREFIX, SpaceEquations, equations_of
from engine.fields.layout import DOMAIN, layout_parameters
from engine.fields.sketch import sketch_at
from engine.fields.starts import resting_state
from engine.formatting import FINE_STEPS, round_top
from engine.parameters import SEED, Choice, Number, Parameter, Values

_EACH_STATE, _START = "How fast each state spreads", "Start in space"
_LENGTHS, _FASTEST = (1e-9, 1e9), 1e12
# Lengths here are in units of √(D/pace), the width of a front's leading edge. A side has room for a front to
# go either way from the middle at up to 2√(D·pace), or else for so many waves of a pattern.
_ROOM, _SHORTEST, _LONGEST, _WAVES = 4.8, 30, 80, 6
# On a line a cell this wide leaves a front's speed within 0.5%. A square settles for 3%.
_WIDEST_CELL = {1: 0.3, 2: 0.8}
_CELLS = {1: (512, 1024, 2048, 4096), 2: (128, 192, 256)}
_TRIED_RATIOS, _MOST_TRIED_STATES, _LEAST_E_FOLDS = (40, 400), 4, 10


def space_parameters(equations: SpaceEquations) -> tuple[Parameter, ...]:
    layout = layout_parameters(PREFIX, _LENGTHS)
    spread = Number(
        name=DIFFUSION,
        label="diffusion of every state",
        plain_label="how fast people wander",
        default=1,
        valid=(0, _FASTEST),
        slider=(0, 10, 0.1),
        lever=True,
    )
    each_spread = (
        replace(
            spread,
            name=f"{DIFFUSION}.{name}",
            label=f"diffusion of {name}" + f" ({words})" * (words != name),
            plain_label=f"how fast {name} spreads",
            default=lambda values: values[DIFFUSION],
            slider=(0, 60, 0.1),
            follows=(DIFFUSION,),
            group=_EACH_STATE,
        )
        for name, words in equations.states.items()
    )
    return (
        replace(layout["dim"], group=""),
        spread,
        *each_spread,
        *_start_parameters(equations),
        replace(layout["length"], default=lambda values: _usual_length(equations, values)),
        layout["boundary"],
        Choice(
            name="space.held",
            label="edges are held at",
            default=lambda values: _usual_edge(equations, values),
            options={"equilibrium": "a stable equilibrium", "start": "the start", "empty": "empty ground"},
            follows=("space.boundary",),
            applies=lambda values: values["space.boundary"] == "held",
            group=DOMAIN,
        ),
        *(layout[name] for name in ("paint", "probe", "probe_offset")),
        replace(layout["cells"], default=lambda values: _usual_cells(equations, values)),
        *(layout[name] for name in ("tolerance", "frames")),
    )


def _start_parameters(equations: SpaceEquations) -> tuple[Parameter, ...]:
    def is_noise(values: Values) -> bool:
        return bool(values["space.start"] == "noise")

    return (
        Choice(
            name="space.start",
            label="start",
            default=lambda values: _usual_start(equations, values),
            options={
                "patch": "a patch in the middle",
                "front": "a front: the left half",
                "noise": "everywhere, with noise",
                "painted": "empty ground to paint on",
            },
        ),
        Number(
            name="space.extent",
            label="width of the patch or the left part, as a share of the side",
            default=lambda values: 0.1 if values["space.start"] == "patch" else 0.5,
            valid=(0, 1),
            slider=(0, 1, 0.005),
            follows=("space.start",),
            applies=lambda values: values["space.start"] in ("patch", "front"),
            group=_START,
        ),
        Number(
            name="space.noise",
            label="size of the noise, as a share of each state",
            default=0.01,
            valid=(0, 1),
            slider=(0, 1, 0.01),
            applies=is_noise,
            group=_START,
        ),
        replace(SEED, name="space.seed", group=_START, applies=is_noise),
    )


def _usual_start(equations: SpaceEquations, values: Values) -> str:
    """Noise shows a pattern. Where a rare habit fades, so would a small patch, but a border says more."""
    sketch = sketch_at(equations, values)
    if not sketch.emptied or sketch.ground_is_undefined or sketch.turing(equations.diffusion(values)):
        return "noise"
    resists = (
        not sketch.starts_empty and sketch.is_at_rest(sketch.ground) and not sketch.growth(sketch.ground)
    )
    return "front" if resists else "patch"


def _usual_length(equations: SpaceEquations, values: Values) -> float:
    sketch, diffusion = sketch_at(equations, values), equations.diffusion(values)
    pattern = sketch.turing(diffusion)
    if pattern and pattern.wavelength:
        length = _WAVES * pattern.wavelength
    else:
        watched = max((values[f"{DIFFUSION}.{name}"] for name in sketch.emptied), default=0)
        width = math.sqrt((watched or diffusion.max() or 1) / sketch.pace)
        length = width * min(max(_ROOM * sketch.pace * sketch.horizon, _SHORTEST), _LONGEST)
    return float(f"{np.clip(round_top(length, FINE_STEPS), *_LENGTHS):.3g}")


def _usual_cells(equations: SpaceEquations, values: Values) -> int:
    diffusion, dim = equations.diffusion(values), values["space.dim"]
    width = math.sqrt(diffusion[diffusion > 0].min(initial=np.inf) / sketch_at(equations, values).pace)
    enough = (each for each in _CELLS[dim] if values["space.length"] <= each * _WIDEST_CELL[dim] * width)
    return next(enough, _CELLS[dim][-1])


def _usual_edge(equations: SpaceEquations, values: Values) -> str:
    if values["space.boundary"] != "held" or resting_state(equations, values) is not None:
        return "equilibrium"
    return "start" if values["space.start"] == "noise" else "empty"


def pattern_presets(equations: SpaceEquations) -> tuple[Preset, ...]:
    """A Turing pattern, if one forms at the model's own values when one state outruns the others."""
    if not 1 < len(equations.states) <= _MOST_TRIED_STATES or equations.reactions.forced:
        return ()
    usual = equations_of(equations.base.at(values := equations.base.complete({})))
    sketch = sketch_at(usual, values)
    for ratio in _TRIED_RATIOS:
        for fast in equations.states:
            mode = sketch.turing(np.array([ratio if name == fast else 1.0 for name in equations.states]))
            if mode and mode.growth * sketch.horizon > _LEAST_E_FOLDS:
                chosen = {"space.dim": 2, "space.start": "noise", f"{DIFFUSION}.{fast}": ratio}
                note = f"With {fast} spreading {ratio} times as fast, a uniform state breaks up by itself."
                return (Preset("A Turing pattern", chosen, note, {"tab": "patterns"}),)
    return ()
