"""The operations that every model offers."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

from engine import cache
from engine.limits import estimate
from engine.model import model_of
from engine.results import Equilibrium, Result
from engine.scenario import Scenario

# A quicker run is cheaper to repeat than to store and read back.
_WORTH_CACHING_SECONDS = 0.005

Cached = TypeVar("Cached", bound=Callable[..., object])


def run(scenario: Scenario, *, use_cache: bool = True) -> Result:
    """Run a scenario from time 0 to its horizon."""
    model = model_of(scenario)
    # The cache's key covers the engine's code, so it cannot vouch for a model that brings code of its own.
    seconds = estimate(scenario).seconds if use_cache and model.is_portable else 0
    if seconds < _WORTH_CACHING_SECONDS:
        return model.run(scenario)

    def compute() -> bytes:
        result = model.run(scenario)
        return cache.pack(result.warnings, result.series)

    warnings, series = cache.unpack(cache.fetch(cache.key("run", scenario.digest), compute, seconds))
    return Result(scenario, series, tuple(warnings))


def equilibria(scenario: Scenario) -> tuple[Equilibrium, ...]:
    """Every feasible equilibrium, with its stability. Interventions are left out."""
    return model_of(scenario).equilibria(scenario)


def reproduction_number(scenario: Scenario) -> float | None:
    """R0, or None where the model does not define it."""
    return model_of(scenario).reproduction_number(scenario)


def memoised(size: int) -> Callable[[Cached], Cached]:
    """`lru_cache` for a function whose first argument is a scenario, keyed by its model's digest too."""

    def decorate(function: Cached) -> Cached:
        kept = lru_cache(maxsize=size)(lambda digest, *arguments: function(*arguments))

        @wraps(function)
        def lookup(scenario: Scenario, *arguments: Any) -> object:
            return kept(scenario.declaration.digest, scenario, *arguments)

        return cast(Cached, lookup)

    return decorate
