"""The operations that every model offers."""

from engine import cache
from engine.limits import estimate
from engine.registry import is_built_in
from engine.results import Equilibrium, Result
from engine.scenario import Scenario

# A quicker run is cheaper to repeat than to store and read back.
_WORTH_CACHING_SECONDS = 0.005


def run(scenario: Scenario, *, use_cache: bool = True) -> Result:
    """Run a scenario from time 0 to its horizon."""
    model = scenario.declaration
    # The cache's key covers the engine's code, so it cannot vouch for a model declared elsewhere.
    if not use_cache or estimate(scenario).seconds < _WORTH_CACHING_SECONDS or not is_built_in(model.name):
        return model.run(scenario)

    def compute() -> bytes:
        result = model.run(scenario)
        return cache.pack(result.warnings, result.series)

    warnings, series = cache.unpack(cache.fetch(cache.key("run", scenario.to_json()), compute))
    return Result(scenario, series, tuple(warnings))


def equilibria(scenario: Scenario) -> tuple[Equilibrium, ...]:
    """Every feasible equilibrium, with its stability. Interventions are left out."""
    return scenario.declaration.equilibria(scenario)


def reproduction_number(scenario: Scenario) -> float | None:
    """R0, or None where the model does not define it."""
    return scenario.declaration.reproduction_number(scenario)
