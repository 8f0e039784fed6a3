"""Analyses as JSON, so that the command and the HTTP API give the same."""

from typing import Any

from engine.fields import SpaceModel, dispersion, smallest_patch, travelling_front
from engine.model import Cost, model_of
from engine.scenario import Scenario

_SEARCH = Cost(seconds=0.5, megabytes=50)  # its work is bounded, but it should take its turn in a queue


def equilibria_answer(scenario: Scenario) -> dict[str, Any]:
    model = model_of(scenario)
    found, r0 = [each.to_dict() for each in model.equilibria(scenario)], model.reproduction_number(scenario)
    if isinstance(model, SpaceModel):
        for each, relation in zip(found, dispersion(scenario), strict=True):
            each["dispersion"] = relation.to_dict()
    warnings = model.cautions(scenario) + model.equilibrium_warnings(scenario)
    answer = {"scenario": scenario.to_dict(), "equilibria": found, "warnings": warnings}
    return answer if r0 is None else {**answer, "R0": r0}


def equilibria_cost(scenario: Scenario) -> Cost:
    return Cost(_SEARCH.seconds + model_of(scenario).compiling_seconds, _SEARCH.megabytes)


def front_answer(scenario: Scenario) -> dict[str, Any]:
    scenario = scenario.in_setting(SpaceModel.setting)
    return {"scenario": scenario.to_dict(), **travelling_front(scenario).to_dict()}


def patch_answer(scenario: Scenario) -> dict[str, Any]:
    scenario = scenario.in_setting(SpaceModel.setting)
    return {"scenario": scenario.to_dict(), **smallest_patch(scenario).to_dict()}
