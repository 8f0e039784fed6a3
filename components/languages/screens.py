"""The fields in the shared player."""

from typing import Any

from components import theme
from components.languages.units import lengths, times
from components.player import player
from components.space.screens import SIGNED, Layer, field_screens
from components.tree import Node
from components.view import View
from engine.languages import VIEWS

_SHARES = (*theme.WARM[3:0:-1], "#f7f7f7", *theme.COOL[1:4])
_LAYERS = {
    layer.name: layer
    for layer in (
        Layer("u", "Dominant, u", theme.WARM, theme.SPREADING),
        Layer("v", "Minority, v", theme.COOL, theme.RESISTING),
        Layer("share", "Minority's share", _SHARES, theme.RESISTING, (0, 1)),
        Layer("u_disturbance", "u − ū", SIGNED, theme.SPREADING),
        Layer("v_disturbance", "v − v̄", SIGNED, theme.RESISTING),
    )
}


def field_player(
    view: View, id: str, show: str, summary: str, *, probe: bool = False, histories: bool = True, **more: Any
) -> Node:
    scenario, time, layers = view.scenario, times(view), [_LAYERS[name] for name in VIEWS[show]]
    screens = field_screens(
        scenario,
        "",
        layers,
        across=lengths(view).text(scenario["length"]),
        until=time.text(scenario["t_end"]),
        probe=probe,
        curves=2,  # a share has an axis of its own, so it is drawn as a curve only when it is alone
        histories=len(layers) * histories,
    )
    return player(
        id, [(scenario, show)], screens, summary, time_scale=time.scale, time_unit=time.unit, **more
    )
