"""Which part of its plane a phase portrait shows.

| `view.frame` | Shows |
|---|---|
| `fitted`, the default | The runs, cycles and equilibria. It holds still while a slider is dragged. On an
    axis with no bounds, it leaves out a distant equilibrium, and the far end of a run that grows without
    limit |
| `whole` | All that the bounds allow, or without bounds a wider view. The button on the plot goes there and
    back |
| `typed` | Each axis as far from 0 as `view.width` and `view.height` say |

For three to eight free states, `view.slice` adds the streamlines, nullclines and basins of one slice.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from components.view import OPTION, View, per_view
from engine import Equilibrium
from engine.arrays import Floats
from engine.ode import Plane, find_equilibria, framing, plane_for, system_of
from engine.parameters import Choice, Number, Parameter

_FITTED, _WHOLE, _TYPED = "fitted", "whole", "typed"
_REACHES = ("width", "height")


@per_view
def plane_of(view: View) -> Plane:
    return plane_for(system_of(view.scenario), view.scenario.parameters, (view["x"], view["y"]))


def _wider_words(view: View) -> str:
    return "Whole region" if plane_of(view).is_bounded else "Wider view"


def frame_options(view: View, group: str) -> Iterator[Parameter]:
    """They follow `x` and `y`. A link that gives only how far an axis reaches means that frame."""
    yield _frame_choice(view.chosen.keys().isdisjoint(_REACHES), _wider_words(view), group)
    reaches = [1.0, 1.0]
    if view["frame"] == _TYPED:
        wide = framing(plane_of(view), _equilibria(view), [], wide=True)
        reaches = np.abs(wide).max(axis=0).clip(1e-12, 1e15).tolist()
    for name, axis, reach in zip(_REACHES, "xy", reaches, strict=True):
        yield _reach_option(name, axis, view[axis], reach, group)


def _equilibria(view: View) -> tuple[Equilibrium, ...]:
    return find_equilibria(system_of(view.scenario), view.scenario.parameters)


@lru_cache(maxsize=16)
def _frame_choice(fitted: bool, wider: str, group: str) -> Choice:
    return Choice(
        name="frame",
        label="Frame",
        default=_FITTED if fitted else _TYPED,
        options={_FITTED: "Runs and equilibria", _WHOLE: wider, _TYPED: "As far as I type"},
        group=group,
        follows=("model",),
    )


@lru_cache(maxsize=64)
def _reach_option(name: str, axis: str, state: str, reach: float, group: str) -> Number:
    return Number(
        name=name,
        label=f"{state} up to",
        default=reach,
        valid=(1e-12, 1e15),
        group=group,
        follows=("model", axis),
        applies=lambda values: values["frame"] == _TYPED,
    )


def frame_button(view: View) -> tuple[str, dict[str, str]]:
    """The one click between the fitted frame and the whole region."""
    label, frame = (_wider_words(view), _WHOLE) if view["frame"] == _FITTED else ("Fit the frame", _FITTED)
    return label, {f"{OPTION}frame": frame}


def frame_of(view: View, paths: Sequence[Floats]) -> Floats:
    """The axes' lower ends, and then their upper ends."""
    plane = plane_of(view)
    if view["frame"] == _TYPED:
        reaches = np.array([view[name] for name in _REACHES])
        return np.array([np.maximum(plane.bounds[0], -reaches), np.minimum(plane.bounds[1], reaches)])
    if (held := _held(view.memory.get("frame"), plane)) is not None:
        return held
    return framing(plane, _equilibria(view), paths, wide=view["frame"] == _WHOLE)


def _held(sent: object, plane: Plane) -> Floats | None:
    """The frame that assets/portrait.js sends back while a slider is dragged, if it suits this plane."""
    match sent:
        case [str(x), str(y), *ends] if (x, y) == plane.names and len(ends) == 4:
            if all(isinstance(each, int | float) and abs(each) < 1e100 for each in ends):
                window = np.array(ends, dtype=float).reshape(2, 2)
                inside = window.clip(*plane.bounds)
                return window if (inside[0] < inside[1]).all() else None
    return None
