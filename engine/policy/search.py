"""What the two ways of searching for a campaign have in common."""

from collections.abc import Sequence
from enum import StrEnum
from typing import Protocol

from engine.arrays import Floats
from engine.declaration import Feature
from engine.scenario import Scenario


class Verdict(StrEnum):
    """Whether a temporary campaign can change things for good."""

    WORKS = "works"
    """A long enough campaign reaches the goal for good."""
    UNNEEDED = "unneeded"
    """The goal is reached without a campaign."""
    RETURNS = "returns"
    """There is one settled state, so nothing temporary can last."""
    TOO_WEAK = "too-weak"
    """No duration is enough at this strength."""
    UNSETTLED = "unsettled"
    """There are no separate settled states to move between."""


class Search(Protocol):
    """Campaigns that multiply one parameter from a given start."""

    obstacle: Verdict | None
    """Why there is nothing to search for, if that is so."""
    level: float | None
    """The prevalence in the state that is aimed for."""
    levels: Sequence[float]
    """That of each stable state."""
    longest: float
    """The longest campaign worth trying."""
    step: float
    """What every duration is a multiple of, or 0."""
    doubts: tuple[str, ...]
    """What a reader should know of the goal, or of doing nothing."""
    precision: float
    """How closely a strength is worth locating."""
    points: int
    """How many strengths a curve is worth."""

    def works(self, factor: float, duration: float) -> bool: ...

    def guess(self, factor: float) -> float:
        """A duration near the shortest, found quickly."""

    def ever_works(self, factor: float) -> bool: ...

    def shortest(self, factors: Sequence[float]) -> Floats:
        """The duration for each factor, or NaN where none is enough."""


def is_ideal(scenario: Scenario, level: float | None, goal: str) -> bool:
    """Whether a level is nobody or, where the goal is higher, everybody."""
    share = scenario.declaration.has(Feature.SHARE)
    return share and level is not None and abs(level - (goal == "higher")) < 1e-12
