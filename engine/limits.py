"""The one place that decides whether work is too large."""

from engine import settings
from engine.errors import LimitError
from engine.model import Cost
from engine.scenario import Scenario


def estimate(scenario: Scenario) -> Cost:
    """The time and memory that a run will take, found without running it."""
    return scenario.declaration.cost(scenario)


def admit(cost: Cost, what: str = "This run") -> None:
    """Refuse work that is past the server's limits. The command line and Python are not limited."""
    seconds, megabytes = settings.number("MAX_SECONDS", 60), settings.number("MAX_MEGABYTES", 500)
    if cost.seconds > seconds:
        raise LimitError(
            f"{what} would take about {duration(cost.seconds)}, and the limit here is {duration(seconds)} "
            "(CATCHON_MAX_SECONDS). Make it smaller, or run it with the catchon command."
        )
    if cost.megabytes > megabytes:
        raise LimitError(
            f"{what} would need about {cost.megabytes:,.0f} MB, and the limit here is {megabytes:,.0f} MB "
            "(CATCHON_MAX_MEGABYTES). Make it smaller, or run it with the catchon command."
        )


def duration(seconds: float) -> str:
    """A length of time in round words."""
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} seconds" if seconds >= 2 else f"{seconds:.2g} s"
