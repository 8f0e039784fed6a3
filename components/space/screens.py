"""Fields in the shared player. `prefix` begins the names of a model's `length`, `dim` and `probe`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from components import theme
from components.player import Screen
from engine import Scenario

SIGNED = (*theme.COOL[4:0:-1], "#f7f7f7", *theme.WARM[1:5])


@dataclass(frozen=True)
class Layer:
    """How one layer of a run's frames looks."""

    name: str
    label: str
    colours: Sequence[str]
    line: str
    limits: tuple[float, float] | None = None
    signed: bool = False
    """Whether the middle colour stands for 0."""


def probe_place(scenario: Scenario, prefix: str) -> tuple[float, float]:
    x = scenario[f"{prefix}probe"]
    return x, x + scenario[f"{prefix}probe_offset"]


def field_screens(
    scenario: Scenario,
    prefix: str,
    layers: Sequence[Layer],
    *,
    across: str,
    until: str,
    probe: bool,
    curves: int,
    histories: int,
) -> list[Screen]:
    """A square has a picture for each layer.

    A line has one screen with the first `curves` layers, and a space-time plot for each of the first
    `histories`. `across` and `until` are words for the length of a side and of the run.
    """
    x, y = (at / scenario[f"{prefix}length"] for at in probe_place(scenario, prefix))
    base = Screen("", (), smooth=True, extent=across, marks=[(x, y)] * probe)
    pictures = [
        replace(
            base,
            label=layer.label,
            colours=layer.colours,
            layers=[index],
            limits=layer.limits,
            centred=layer.signed,
        )
        for index, layer in enumerate(layers)
    ]
    if scenario[f"{prefix}dim"] == 2:
        return pictures
    drawn = layers[:curves]
    profile = replace(
        base,
        label="Profile",
        kind="curves",
        colours=[layer.line for layer in drawn],
        key=[layer.label for layer in drawn],
        layers=list(range(len(drawn))),
        limits=drawn[0].limits,
    )
    plots = [
        replace(picture, kind="history", extent="", label=f"{layer.name} ↑ to t = {until}")
        for layer, picture in zip(layers[:histories], pictures, strict=False)
    ]
    return [profile, *plots]
