"""The operations that every model offers."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

from engine import cache
from engine.display import Rows
from engine.limits import estimate
from engine.model import model_of
from engine.results import Equilibrium, Result
from engine.scenario import Scenario

# A quicker run is cheaper to repeat than to store and read back.
_WORTH_CACHING_SECONDS = 0.005

Cached = TypeVar("Cached", bound=Callable[..., object])


def run(scenario: Scenario, *, use_cache: bool = True) -> Result:
    """Run a scenario from time 0 to its horizon, with its interventions.

    Args:
        scenario: Of any model, in any setting.
        use_cache: Whether a slow run may be kept in the cache on disk, and read from it.

    Returns:
        Its series over time, with any warnings.

    Raises:
        RunError: The run cannot be finished, as when a state grows without bound.
        InputError: On a network, a person's rate is negative or undefined.
        LimitError: On a network or in space, the run would never finish.
    """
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


class _Equilibria(Rows[Equilibrium]):
    scenario: Scenario

    @property
    def warnings(self) -> tuple[str, ...]:
        """Found only when asked for, since a page takes the equilibria many times."""
        return model_of(self.scenario).equilibrium_warnings(self.scenario)


def equilibria(scenario: Scenario) -> Rows[Equilibrium]:
    """Every feasible equilibrium, with its stability. Interventions are left out.

    Args:
        scenario: Of a model with equations. In space, these are the uniform states.

    Returns:
        The equilibria. Their `warnings` say if the search may have missed some.

    Raises:
        InputError: The model has no equations, or they use the time.
    """
    found = _Equilibria(model_of(scenario).equilibria(scenario))
    found.scenario = scenario
    return found


def reproduction_number(scenario: Scenario) -> float | None:
    """The basic reproduction number, by the next-generation matrix. Interventions are left out.

    Args:
        scenario: The values at which to find it.

    Returns:
        R0, or None where the model does not define it.
    """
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
