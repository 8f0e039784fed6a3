"""The fit that a view came from, and whether the scenario is still that fit."""

from dataclasses import dataclass, field

from engine import InputError, Scenario
from engine.parameters import Text
from engine.policy import LONGEST_PACKED, Handover, unpacked
from engine.runs import memoised


@dataclass(frozen=True)
class Fitted:
    handover: Handover
    edited: list[str] | None
    """As `Handover.edited` gives it."""

    @property
    def holds(self) -> bool:
        return self.edited == []

    def source(self, name: str) -> str:
        if self.edited is None:
            return "From the scenario that you opened."
        if name in self.edited:
            return "Set by you."
        return "Fitted to your figures." if name in self.handover.free else "Held in the fit, not measured."


@memoised(16)
def fitted_in(scenario: Scenario, packed: str) -> Fitted:
    handover = unpacked(packed)
    try:
        handover.check(scenario)
    except InputError as error:
        raise InputError(f"The fit in this link does not suit its model. {error}") from None
    return Fitted(handover, handover.edited(scenario))


@dataclass(frozen=True, kw_only=True)
class FitOption(Text):
    """A packed fit, which is refused whole if any of it is invalid."""

    scenario: Scenario = field(repr=False)
    longest: int = LONGEST_PACKED

    def parse(self, value: object) -> str:
        if text := super().parse(value):
            fitted_in(self.scenario, text)
        return text
