"""How the game is drawn in the player."""

from collections.abc import Sequence
from functools import partial

from components import theme
from components.network.drawing import network_screen
from components.player import Screen, player
from engine import Scenario
from engine.networks import Graph, drawing_of
from engine.protection import VIEWS, graph_of

DEFECTOR, PROTECTOR, INFECTED = "#39425a", "#3f9fe0", "#f47b20"
COLOURS = {
    "both": (DEFECTOR, PROTECTOR, INFECTED, "#fdf0d5", "#8b8398", "#a9e3d0"),
    "action": (DEFECTOR, PROTECTOR),
    "health": (DEFECTOR, INFECTED, "#a9e3d0"),
    "payoff": theme.VIRIDIS,
    "switched": (DEFECTOR, "#2f6f9f", "#ffc247", "#e3f4ff"),
    "collectives": (DEFECTOR, "#fff6bf", "#ffc247", "#e58bb5", "#5fd3ad", "#a9d8f7", "#2f8ad0"),
}
"""The colour of each index of each of the engine's views."""
RATE = 15  # steps a second at normal speed

game_player = partial(player, clock="step", rate=RATE)


def screen(
    scenario: Scenario,
    show: str,
    label: str,
    *,
    links: bool = False,
    source: int = 0,
    marked: Sequence[int] = (),
    immunity: bool = False,
) -> Screen:
    """With `immunity`, the key lists the immune even if this scenario has none."""
    network, immunity = graph_of(scenario), immunity or scenario["immunity"] > 0
    key = [plain_name(name) if immunity or "immune" not in name else "" for name in VIEWS[show]]
    drawn = drawing_of(network)
    scrambled = bool(drawn.side and not network.side)
    return network_screen(
        drawn,
        label,
        COLOURS[show],
        key or None,
        links=links,
        source=source,
        marked=marked,
        scrambled=scrambled,
    )


def person_label(network: Graph, person: int) -> str:
    if not network.side:
        return f"person {person:,}"
    return f"row {person // network.side}, column {person % network.side}"


def plain_name(name: str) -> str:
    return name.replace("susceptible ", "healthy ")
