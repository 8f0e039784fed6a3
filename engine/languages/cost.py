"""What a run will take, and the number of steps after which it is stopped."""

from engine.model import Cost
from engine.scenario import Scenario


def estimate(scenario: Scenario) -> Cost:
    cells = scenario["cells"] ** scenario["dim"]
    return Cost(100 * (1e-5 + 4e-8 * cells), 5 + cells * 3e-4)


def step_budget(scenario: Scenario) -> int:
    return 200_000
