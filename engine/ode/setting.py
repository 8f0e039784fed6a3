"""A model of differential equations in a setting other than everyone mixing: on a network, or in space."""

import hashlib
from abc import abstractmethod
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import lru_cache
from typing import Any, Self, cast

from engine.declaration import Declaration, Feature, setting_of
from engine.errors import InputError
from engine.lazy import cached_property
from engine.model import Model
from engine.ode.model import OdeModel
from engine.parameters import Parameter, Values
from engine.results import Equilibrium
from engine.scenario import Scenario


@dataclass(frozen=True, kw_only=True, eq=False)
class SettingModel(Model):
    """Declares all that its `base` does, and the parameters whose names begin with its `setting`.

    A scenario gets one by having any such parameter.
    """

    base: OdeModel = field(repr=False)

    @classmethod
    @abstractmethod
    def setting_parameters(cls, base: OdeModel) -> tuple[Parameter, ...]:
        """By their full names. Raises InputError if the model does not fit the setting."""

    def check_setting(self, values: Values) -> None:
        """`check`, for the setting's own values."""

    @classmethod
    def of(cls, base: Declaration) -> Self:
        if not isinstance(base, OdeModel):
            raise InputError(
                f"{base.called} is not a model of ordinary differential equations, so it takes no "
                f"{cls.setting}.* values. `catchon models {base.name}` lists its own."
            )
        return cast(Self, _in_setting(cls, base))

    def __reduce__(self) -> tuple[Callable[[OdeModel], Self], tuple[OdeModel]]:
        return type(self).of, (self.base,)

    @property
    def well_mixed(self) -> OdeModel:
        return self.base

    @property
    def called(self) -> str:
        return self.base.called

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(f"{self.setting} {self.base.digest}".encode()).hexdigest()

    @cached_property
    def is_portable(self) -> bool:
        return self.base.is_portable

    @property
    def start_names(self) -> tuple[str, ...]:
        return self.base.start_names

    def require(self, *needs: Feature) -> None:
        if not self.has(*needs) and self.base.has(*needs):
            raise self._only_mixed()
        self.base.require(*(need for need in needs if not self.has(need)))

    def equilibria(self, scenario: Scenario) -> tuple[Equilibrium, ...]:
        raise self._only_mixed()

    def _only_mixed(self) -> InputError:
        return InputError(
            f"This works only where everyone mixes. Leave out the {self.setting}.* values.", "setting"
        )

    def at(self, values: Values) -> Self:
        base = self.base.at(values)
        return self if base is self.base else self.of(base)

    def _is_own(self, name: str) -> bool:
        return name not in self.base.declared and setting_of(name) == self.setting

    def parameter(self, name: str) -> Parameter:
        return super().parameter(name) if self._is_own(name) else self.base.parameter(name)

    def value_of(self, name: str, values: Values) -> Any:
        return super().value_of(name, values) if self._is_own(name) else self.base.value_of(name, values)

    def complete(self, given: Values) -> dict[str, Any]:
        chosen = {self.parameter(name).name: value for name, value in given.items() if self._is_own(name)}
        values = self.base.complete({name: value for name, value in given.items() if name not in chosen})
        model = self.at(values)
        for each in model.added:
            values[each.name] = (
                each.parse(chosen[each.name]) if each.name in chosen else each.default_for(values)
            )
        model.check_setting(values)
        return values

    def adjustments(self, values: Values, chosen: Container[str]) -> Mapping[str, Any]:
        return self.base.adjustments(values, chosen)

    def check(self, values: Values) -> None:
        self.base.check(values)
        self.check_setting(values)

    def cautions(self, scenario: Scenario) -> tuple[str, ...]:
        return self.base.cautions(scenario.in_setting(""))


@lru_cache(maxsize=64)
def _in_setting(kind: type[SettingModel], base: OdeModel) -> SettingModel:
    declared = {each.name: getattr(base, each.name) for each in fields(Declaration)}
    own = [x for x in base.setting_presets if any(setting_of(name) == kind.setting for name in x.values)]
    declared["parameters"] = (*base.parameters, *kind.setting_parameters(base))
    declared["presets"] = (*own, *base.presets)
    return kind(base=base, **declared)


def idle_warnings(names: Iterable[str], scenarios: Sequence[Scenario]) -> list[str]:
    """For those of the names that some setting ignores in all the scenarios. A page hides their controls."""

    def is_idle(name: str, scenario: Scenario) -> bool:
        applies = scenario.setting and scenario.declaration.parameter(name).applies
        return bool(applies and not applies(scenario.parameters))

    idle = (name for name in names if scenarios and all(is_idle(name, each) for each in scenarios))
    return [f"{name} has no effect with these {scenarios[0].setting}.* values." for name in idle]
