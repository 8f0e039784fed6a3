"""The brush and the probe of any model in space."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from components import parts
from components.controls import button, row
from components.events import Event
from components.player import Brush
from components.space.screens import probe_place
from components.tree import Node, html
from components.view import Handler, View
from engine import InputError, Scenario
from engine.fields import LONGEST, MOST_FRAMES, MOST_STROKES, BrushStroke, frame_times, pack_strokes
from engine.links import too_long
from engine.parameters import Choice

ERASE, PROBE = "erase", "probe"
"""Values of the option `tool`, which otherwise names what is painted."""
OTHER_TOOLS = {ERASE: "clears the ground", PROBE: "moves the probe"}
BRUSH = Choice(
    name="brush",
    label="Brush",
    default=5,
    options={2: "fine", 5: "medium", 12: "broad"},
    applies=lambda values: values["tool"] != PROBE,
)
_MOST_ADDED_FRAMES = 200  # as many as a default run has


@dataclass(frozen=True)
class Canvas:
    """A tab with the options `tool` and BRUSH merges in its `events`."""

    prefix: str
    """Begins the names of the model's `paint`, `probe`, `frames` and the like."""
    strokes: Callable[[Scenario], Sequence[Any]]
    """Those made so far, as `pack_strokes` takes them."""
    levels: Callable[[View], tuple[float | None, ...]]
    """What the tool in hand sets each field to."""

    @property
    def events(self) -> dict[str, Handler]:
        return {"paint": self._paint, "undo-stroke": self._undo, "move-probe": self._move_probe}

    @staticmethod
    def gestures(view: View, colour: str) -> dict[str, Any]:
        """The arguments of `player` that put the tool in hand."""
        if view["tool"] == PROBE:
            return {"click": "move-probe", "drags": True}
        return {"brush": Brush("paint", view["brush"] / 100, colour)}

    def probe_words(self, scenario: Scenario, text: Callable[[float], str]) -> str:
        place = probe_place(scenario, self.prefix)[: self._value(scenario, "dim")]
        return ", ".join(f"{name} = {text(at)}" for name, at in zip("xy", place, strict=False))

    def card(self, scenario: Scenario, width: int = 2, height: int = 2) -> Node:
        count = len(self.strokes(scenario))
        hint = (
            "Drag on a field and the run carries on from there. To paint a start, pause at the first frame."
        )
        return parts.card(
            "painting",
            f"Painting: {count} stroke{'s' * (count != 1)}" if count else "Painting",
            html.P(hint, className="aside") if height > 1 else None,
            row(
                button("Undo", "undo-stroke", disabled=not count),
                button("Clear", sets=self._named(paint=""), disabled=not count),
                button("Blank canvas", sets=self._named(start="painted", paint="")),
            ),
            width=width,
            height=height,
        )

    def _value(self, scenario: Scenario, name: str) -> Any:
        return scenario[self.prefix + name]

    def _named(self, **values: object) -> dict[str, object]:
        return {self.prefix + name: value for name, value in values.items()}

    def _paint(self, view: View, event: Event) -> View:
        scenario, radius = view.scenario, view["brush"] / 100
        if view["tool"] == PROBE:
            return view
        frame = min(max(event.whole("frame"), 0), self._value(scenario, "frames"))
        scenario = self._with_room_after(scenario, frame)
        time = frame_times(scenario.horizon, self._value(scenario, "frames"))[frame]
        path = _thinned(event.points(), radius / 2, self._value(scenario, "dim"))
        strokes = [*self.strokes(scenario), BrushStroke(time, self.levels(view), radius, path)]
        paint = pack_strokes(strokes)
        if len(strokes) > MOST_STROKES or len(paint) > LONGEST:
            raise InputError("This run has no room for another stroke. Undo one, or clear them.")
        painted = view.with_scenario(scenario.replace(**self._named(paint=paint)))
        if too_long(painted.scenario) and not too_long(scenario):
            return painted.with_notices(
                "The painting no longer fits in a link. Save the scenario to keep it."
            )
        return painted

    def _with_room_after(self, scenario: Scenario, frame: int) -> Scenario:
        """A stroke near the end lengthens the run, with frames as far apart as before, so that it goes on."""
        frames = self._value(scenario, "frames")
        longer = min(frames + min(frames, _MOST_ADDED_FRAMES), MOST_FRAMES)
        if frames - frame > min(frames, _MOST_ADDED_FRAMES) / 4:
            return scenario
        horizon = {scenario.declaration.horizon: float(f"{scenario.horizon * longer / frames:.12g}")}
        try:
            return scenario.replace(**self._named(frames=longer), **horizon)
        except InputError:  # it is already as long as a run can be
            return scenario

    def _undo(self, view: View, event: Event) -> View:
        # Strokes are packed in the order in which they were made.
        earlier = self._value(view.scenario, "paint").rpartition("/")[0]
        return view.with_parameters(**self._named(paint=earlier if "/" in earlier else ""))

    def _move_probe(self, view: View, event: Event) -> View:
        length = self._value(view.scenario, "length")
        digits = 3 - math.floor(math.log10(length))
        x, y = (min(max(round(event.number(name) * length, digits), 0), length) for name in "xy")
        offset = float(f"{y - x:.10g}") if self._value(view.scenario, "dim") == 2 else 0
        return view.with_parameters(**self._named(probe=x, probe_offset=offset))


def _thinned(points: list[tuple[float, float]], apart: float, dim: int) -> tuple[tuple[float, float], ...]:
    """Fewer points along the same path, to keep links short."""
    if dim == 1:
        return (min(points)[0], 0.5), (max(points)[0], 0.5)
    kept = points[:1]
    for point in points[1:-1]:
        if math.dist(point, kept[-1]) >= apart:
            kept.append(point)
    return (*kept, *points[1:][-1:])
