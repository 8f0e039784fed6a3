"""The fields in the shared player."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from components import theme
from components.languages.units import lengths, times
from components.player import Screen, player
from components.tree import Node
from components.view import View
from engine.languages import VIEWS

_SIGNED = (*theme.COOL[4:0:-1], "#f7f7f7", *theme.WARM[1:5])
_SHARES = (*theme.WARM[3:0:-1], "#f7f7f7", *theme.COOL[1:4])
# Each layer's label, colour map and line colour.
_LAYERS = {
    "u": ("Dominant, u", theme.WARM, theme.SPREADING),
    "v": ("Minority, v", theme.COOL, theme.RESISTING),
    "share": ("Minority's share", _SHARES, theme.RESISTING),
    "u_disturbance": ("u − ū", _SIGNED, theme.SPREADING),
    "v_disturbance": ("v − v̄", _SIGNED, theme.RESISTING),
}


def field_player(
    view: View, id: str, show: str, summary: str, *, probe: bool = False, histories: bool = True, **more: Any
) -> Node:
    """A square has a picture for each layer. A line has its curves, and a space-time plot for each layer."""
    scenario, time = view.scenario, times(view)
    length, layers = scenario["length"], VIEWS[show]
    spot = (scenario["probe"] / length, (scenario["probe"] + scenario["probe_offset"]) / length)
    base = Screen("", (), smooth=True, extent=lengths(view).text(length), marks=[spot] * probe)
    screens = [
        replace(
            base, label=_LAYERS[layer][0], colours=_LAYERS[layer][1], layers=[index], limits=_limits(layer)
        )
        for index, layer in enumerate(layers)
    ]
    if scenario["dim"] == 1:
        upwards = f"↑ to t = {time.text(scenario['t_end'])}"
        plots = [
            replace(each, kind="history", extent="", label=f"{layer} {upwards}")
            for layer, each in zip(layers, screens, strict=True)
        ]
        screens = [_curves(base, layers), *plots * histories]
    return player(
        id, [(scenario, show)], screens, summary, time_scale=time.scale, time_unit=time.unit, **more
    )


def _limits(layer: str) -> tuple[float, float] | None:
    return (0, 1) if layer == "share" else None


def _curves(base: Screen, layers: Sequence[str]) -> Screen:
    # A share has an axis of its own, so it is drawn as a curve only when it is alone.
    drawn = layers[:2]
    return replace(
        base,
        label="Profile",
        kind="curves",
        colours=[_LAYERS[layer][2] for layer in drawn],
        key=[_LAYERS[layer][0] for layer in drawn],
        layers=list(range(len(drawn))),
        limits=_limits(drawn[0]),
    )
