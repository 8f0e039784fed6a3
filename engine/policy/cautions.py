"""What a reader of a plan's results should be told, on a page, at the command line or in Python."""

from collections.abc import Collection, Iterable

from engine.model import model_of
from engine.scenario import Scenario

BY_TRIAL = "The answer is rough: this model is judged by trial runs and, in space, by its uniform states."


def lever_caveats(scenario: Scenario, parameters: Collection[str]) -> list[str]:
    return [
        each.caveat for each in scenario.declaration.levers if each.caveat and each.parameter in parameters
    ]


def technical_cautions(scenarios: Iterable[Scenario]) -> list[str]:
    """The models' own warnings, and any overlap of interventions. They name parameters as links do."""
    found: list[str] = []
    for each in scenarios:
        schedule = each.schedule
        found += model_of(each).cautions(each)
        found += [
            f"Interventions on {name} overlap, and there their factors multiply."
            for name in schedule.parameters
            if any(len(schedule.factors(name, edge)) > 1 for edge in schedule.edges)
        ]
    return list(dict.fromkeys(found))
