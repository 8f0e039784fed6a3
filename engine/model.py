"""What every model declares and can do. Pages, commands and the API know models only through this."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import TYPE_CHECKING, Any

from engine.errors import InputError, quoted
from engine.parameters import Number, Parameter, Values

if TYPE_CHECKING:
    from engine.results import Equilibrium, Frames, Result
    from engine.scenario import Scenario


@dataclass(frozen=True)
class Preset:
    """Values worth seeing, under a label."""

    label: str
    values: Values
    note: str = ""
    """Where the values come from, or what to look for."""
    view: Values = field(default_factory=dict)
    """The tab and view options that show it best."""


@dataclass(frozen=True)
class Cost:
    """An estimate, on one core with compiled kernels."""

    seconds: float
    megabytes: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Model(ABC):
    """A model's declaration: its parameters, equations and presets."""

    name: str
    title: str
    page: str
    """The route of the page that shows it."""
    parameters: tuple[Parameter, ...]
    equations: tuple[str, ...]
    """LaTeX, one displayed line each."""
    source: str
    presets: tuple[Preset, ...] = ()
    horizon: str = "t_end"
    """The parameter at which a run ends."""

    @cached_property
    def declared(self) -> Mapping[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters}

    @property
    def changeable(self) -> tuple[str, ...]:
        """The parameters that an intervention can multiply."""
        return tuple(each.name for each in self.parameters if isinstance(each, Number) and each.lever)

    def parameter(self, name: str) -> Parameter:
        if name not in self.declared:
            same = [known for known in self.declared if known.casefold() == name.casefold()]
            close = same or get_close_matches(name[:40], self.declared, n=1)
            remedy = f"Did you mean {close[0]}?" if close else f"It has {', '.join(self.declared)}."
            raise InputError(f"{self.name} has no parameter {quoted(name)}. {remedy}", name)
        return self.declared[name]

    def complete(self, given: Values) -> dict[str, Any]:
        """Every parameter's value, validated, with defaults for those not given."""
        for name in given:
            self.parameter(str(name))
        values: dict[str, Any] = {}
        for name, parameter in self.declared.items():
            values[name] = parameter.parse(given[name]) if name in given else parameter.default_for(values)
        values |= self.giving_way(values, given)
        self.check(values)
        return values

    def giving_way(self, values: Values, chosen: Container[str]) -> dict[str, Any]:
        """New values for any parameters that were not chosen, and would not fit with those that were."""
        return {}

    def check(self, values: Values) -> None:  # noqa: B027
        """Raise InputError, naming a parameter, if values that are valid alone do not fit together."""

    def cautions(self, scenario: Scenario) -> tuple[str, ...]:
        """Warnings that follow from the parameters alone. A run's warnings include them."""
        return ()

    @abstractmethod
    def run(self, scenario: Scenario) -> Result:
        """Compute the run. `engine.run` adds the cache."""

    @abstractmethod
    def cost(self, scenario: Scenario) -> Cost:
        """What `run` will take, found without running."""

    def equilibria(self, scenario: Scenario) -> tuple[Equilibrium, ...]:
        raise InputError(f"{self.name} has no equilibria to solve for. Run it and read where it ends.")

    def reproduction_number(self, scenario: Scenario) -> float | None:
        return None

    def frames(self, scenario: Scenario, show: str, first: int, count: int) -> Frames:
        """Up to `count` pictures of the view `show`, from frame `first`. Fewer if more would be slow."""
        raise InputError(f"{self.name} has no animation.")

    def warm_up(self) -> None:
        """Compile, or load, every kernel that the model and its analyses use."""
        from engine.scenario import Scenario

        self.run(Scenario(model=self.name))
