"""What the two ways of searching for a campaign have in common."""

from collections.abc import Sequence
from enum import StrEnum
from typing import Protocol

from engine.arrays import Floats


class Verdict(StrEnum):
    """Whether a temporary campaign can change things for good."""

    WORKS = "works"
    UNNEEDED = "unneeded"
    """The goal is reached without a campaign."""
    RETURNS = "returns"
    """There is one settled state, so nothing temporary can last."""
    TOO_WEAK = "too-weak"
    UNSETTLED = "unsettled"
    """There are no separate settled states to move between."""


class Search(Protocol):
    """Campaigns that multiply one parameter from time 0."""

    obstacle: Verdict | None
    """Why there is nothing to search for, if that is so."""
    level: float | None
    """The prevalence in the state that is aimed for."""
    precision: float
    """How closely a strength is worth locating."""
    points: int
    """How many strengths a curve is worth."""

    def ever_works(self, factor: float) -> bool: ...

    def shortest(self, factors: Sequence[float]) -> Floats:
        """The duration for each factor, or NaN where none is enough."""
