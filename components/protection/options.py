"""The view options that the game's tabs share."""

from typing import Any

from components.network.drawing import MOST_LINES
from components.view import View
from engine.parameters import Choice, Flag, Number
from engine.protection import people_and_links

SHOW = Choice(
    name="show",
    label="Show",
    default="both",
    options={
        "both": "Action and health",
        "action": "Action",
        "health": "Health",
        "payoff": "Payoff",
        "switched": "Who just switched",
        "collectives": "Collectives",
    },
)
LINKS = Flag(
    name="links",
    label="Links",
    default=lambda values: values["network"] != "lattice" and people_and_links(values)[1] <= MOST_LINES,
    applies=lambda values: values["network"] != "lattice" or values["rewire"] > 0,
)


def whole_number(name: str, label: str, default: int, valid: tuple[int, int], **more: Any) -> Number:
    return Number(name=name, label=label, default=default, valid=valid, integer=True, **more)


def person_number(view: View, name: str, label: str, default: int, group: str = "") -> Number:
    """A default of −1 stands for nobody."""
    valid = (min(default, 0), people_and_links(view.scenario.parameters)[0] - 1)
    return whole_number(name, label, default, valid, group=group, follows=("size", "network", "graph"))
