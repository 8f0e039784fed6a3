"""What painting on a network needs, whatever is painted: a width, a way back, and word of the link."""

from collections.abc import Mapping
from typing import Any

from components import parts
from components.tree import Node
from components.view import View
from engine import Scenario
from engine.links import too_long
from engine.parameters import Number

WIDTH = Number(
    name="brush",
    label="Width",
    default=5,
    valid=(1, 1001),
    integer=True,
    slider=(1, 31, 2),
    applies=lambda values: values["tool"] != "inspect",
)
"""In people. It follows the option `tool`."""
_MOST_UNDOS, _LONGEST_UNDO = 10, 20_000  # strokes and characters: they travel with every request


def undo_steps(view: View, painted: bool) -> list[dict[str, Any]]:
    """What stood before each stroke. A start that is no longer `painted` has none."""
    held = view.memory.get("undos") if painted else None
    return [each for each in held if isinstance(each, dict)] if isinstance(held, list) else []


def with_step(steps: list[dict[str, Any]], before: Mapping[str, Any]) -> list[dict[str, Any]]:
    kept = [*steps, dict(before)][-_MOST_UNDOS:]
    while len(kept) > 1 and sum(len(str(each)) for each in kept) > _LONGEST_UNDO:
        del kept[0]
    return kept


def link_notice(scenario: Scenario, painting: str) -> Node:
    """Whether the link holds the parameter called `painting`."""
    if painting in too_long(scenario):
        return parts.notice("This painting is too detailed for a link. Save the scenario file to keep it.")
    return parts.notice("The link holds your painting.", "note")
