"""What every model can do with a scenario. Pages, commands and the API compute only through this."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import cast

from engine import registry
from engine.declaration import Declaration, Feature, Outcomes
from engine.errors import InputError
from engine.results import Equilibrium, Frames, Result
from engine.scenario import Scenario


@dataclass(frozen=True)
class Cost:
    """An estimate, on one core with compiled kernels."""

    seconds: float
    """Of computing."""
    megabytes: float
    """Of memory, at the peak."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Model(Declaration, ABC):
    """A model's declaration, with its parameters, equations and presets, and the ways to compute it."""

    def cautions(self, scenario: Scenario) -> tuple[str, ...]:
        """Warnings that follow from the parameters alone. A run's warnings include them.

        Args:
            scenario: One of this model's.

        Returns:
            A sentence for each.
        """
        return ()

    @abstractmethod
    def run(self, scenario: Scenario) -> Result:
        """Compute the run. `engine.run` adds the cache."""

    @abstractmethod
    def cost(self, scenario: Scenario) -> Cost:
        """What `run` will take, found without running."""

    @property
    def compiling_seconds(self) -> float:
        """The part of a run's cost that only the first of many runs pays."""
        return 0.0

    def relative_error(self, scenario: Scenario) -> float:
        """A bound on a run's numerical error. No analysis reports a smaller difference between runs."""
        return 1e-9

    def equilibria(self, scenario: Scenario) -> tuple[Equilibrium, ...]:
        """What `engine.equilibria` gives for this model.

        Args:
            scenario: One of this model's.

        Returns:
            Every feasible equilibrium that was found.

        Raises:
            InputError: The model has no equations, or they use the time.
        """
        raise InputError(f"{self.name} has no equilibria to solve for. Run it and read where it ends.")

    def equilibrium_warnings(self, scenario: Scenario) -> tuple[str, ...]:
        """Why `equilibria` may not have found them all.

        Args:
            scenario: One of this model's.

        Returns:
            A sentence for each doubt.

        Raises:
            InputError: The equations use the time.
        """
        return ()

    def reproduction_number(self, scenario: Scenario) -> float | None:
        """What `engine.reproduction_number` gives for this model.

        Args:
            scenario: One of this model's.

        Returns:
            R0, or None where the model does not define it.
        """
        return None

    def frames(self, scenario: Scenario, show: str, first: int, count: int) -> Frames:
        """Up to `count` pictures of the view `show`, from frame `first`. Fewer if more would be slow."""
        raise InputError(f"{self.called} {Feature.ANIMATED.value}.")

    def warm_up(self) -> None:
        """Compile, or load, every kernel that the model and its analyses use."""
        self.run(Scenario(model=self.name))


def get_model(name: str) -> Model:
    """A built-in or registered model.

    Args:
        name: One of `model_names()`.

    Returns:
        Its declaration: its parameters, equations and presets.

    Raises:
        InputError: No model has that name.
    """
    return cast(Model, registry.lookup(name))  # only `register` and the built-in modules fill the registry


def model_of(scenario: Scenario) -> Model:
    return cast(Model, scenario.declaration)


def register(model: Model) -> None:
    """Make a model of your own available by name, in this process.

    Args:
        model: It replaces any of yours that had its name.

    Raises:
        InputError: The name belongs to a built-in model.
    """
    registry.add(model)


def outcomes_of(scenario: Scenario) -> Outcomes:
    """A model that does not declare its outcomes shows its series in one run."""
    model = model_of(scenario)
    return model.outcomes or Outcomes.of({name: name for name in model.run(scenario).series if name != "t"})
