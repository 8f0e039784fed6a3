"""What a reader of a plan's results should be told, on a page, at the command line or in Python."""

from collections.abc import Collection, Iterable

from engine.declaration import Feature
from engine.formatting import percent, significant
from engine.model import model_of
from engine.runs import memoised
from engine.scenario import Scenario

BY_TRIAL = "The answer is rough: this model is judged by trial runs and, in space, by its uniform states."
BY_FOLLOW_UP = (
    "The answer is rough. Campaigns up to the time in view were tried, and followed until they reached the "
    "goal or stopped getting closer; any still undecided count as failures."
)
ONLY_EQUILIBRIA = (
    "Only stable equilibria count as futures here. The model may also cycle, or grow without bound."
)


def require_watched(scenario: Scenario) -> None:
    """Equations always watch something. Any other model must say what share it does."""
    if not scenario.declaration.well_mixed.has(Feature.WELL_MIXED):
        scenario.declaration.require(Feature.SHARE)


def level_text(scenario: Scenario, level: float) -> str:
    return percent(level, 1) if scenario.declaration.has(Feature.SHARE) else significant(level)


def lever_caveats(scenario: Scenario, parameters: Collection[str]) -> list[str]:
    return [
        each.caveat for each in scenario.declaration.levers if each.caveat and each.parameter in parameters
    ]


@memoised(16)
def model_cautions(scenario: Scenario) -> tuple[str, ...]:
    return model_of(scenario).cautions(scenario)


def technical_cautions(scenarios: Iterable[Scenario]) -> list[str]:
    """The models' own warnings, and any overlap of interventions. They name parameters as links do."""
    found: list[str] = []
    for each in scenarios:
        schedule = each.schedule
        found += model_cautions(each)
        found += [
            f"Interventions on {name} overlap, and there their factors multiply."
            for name in schedule.parameters
            if any(len(schedule.factors(name, edge)) > 1 for edge in schedule.edges)
        ]
    return list(dict.fromkeys(found))
