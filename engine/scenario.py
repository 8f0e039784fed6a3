"""The scenario: one validated value that says everything about a run."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import Field, SerializerFunctionWrapHandler, field_serializer, model_serializer, model_validator

from engine.declaration import Declaration
from engine.errors import InputError, quoted
from engine.parameters import Number, Values, as_text, exact_number
from engine.registry import OWN, from_text, in_setting, lookup, model_called, model_names, with_names
from engine.schedule import Intervention, Schedule
from engine.validation import Validated, parse_json

VERSION = 1
VERSION_WITH_TEXT = 2
"""It holds settings too. A scenario is written in the oldest version that can hold it."""
MOST_INTERVENTIONS = 50


@dataclass(frozen=True)
class Piece:
    """A stretch of time, start ≤ t < end, over which the parameters are constant."""

    start: float
    end: float
    values: Values


@dataclass(slots=True)
class _Derived:
    """What follows from a scenario's fields while its model's name means `written`. A page asks often."""

    written: Declaration
    declaration: Declaration
    json: str = ""
    digest: str = ""
    well_mixed: Scenario | None = None
    scaled: dict[float, dict[str, Any]] = field(default_factory=dict)
    """What the interventions make of their parameters, at each of their edges."""


class Scenario(Validated):
    """A model, the value of each of its parameters, and any interventions.

    It never changes: its methods make others. `scenario[name]` is a parameter's value.

    Raises:
        InputError: The model or a parameter is unknown, a value is not valid, or an intervention takes one
            out of range.
    """

    __slots__ = ("_kept",)  # not a field, so it is neither compared nor copied
    if TYPE_CHECKING:
        _kept: ClassVar[_Derived]

    version: int = Field(default=VERSION, strict=True)
    """Of the format: 2 with a model's text or a setting, and otherwise 1. It is set for you."""
    model: str
    """One of `model_names()`, or "own" for a model that is given as text."""
    definition: str | None = Field(default=None, strict=True)
    """The model's text, if `model` is "own"."""
    parameters: Mapping[str, Any] = Field(default_factory=dict)
    """Values by name. Those that are left out take their defaults. Any `network.*` or `space.*` value puts
    the model in that setting."""
    interventions: tuple[Intervention, ...] = Field(default=(), max_length=MOST_INTERVENTIONS)
    """Up to 50, each an `Intervention` or a mapping of its fields."""

    @model_validator(mode="before")
    @classmethod
    def _known_version(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        # First, because a later format may have fields that this one would call mistakes.
        if exact_number(fields.get("version", VERSION)) not in (VERSION, VERSION_WITH_TEXT):
            raise InputError(
                f"This scenario has format version {quoted(fields['version'])}, and this Catchon reads "
                f"versions {VERSION} and {VERSION_WITH_TEXT}. "
                "If it came from a newer Catchon, upgrade to open it."
            )
        if fields.get("definition") is not None:
            if str(fields.get("model", OWN)).strip().casefold() != OWN:
                raise InputError(f'A scenario with a definition must have "model": "{OWN}".', "model")
            return {**fields, "model": OWN, "version": VERSION_WITH_TEXT}
        if fields.get("model") == OWN and OWN not in model_names():
            raise InputError(
                f'A scenario with "model": "{OWN}" needs the model\'s text, as "definition".', "model"
            )
        named = {"model": model_called(fields["model"])} if isinstance(fields.get("model"), str) else {}
        return {**fields, **named, "version": VERSION}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        model = with_names(self._written, self.parameters)
        self.__dict__["parameters"] = MappingProxyType(model.complete(self.parameters))
        if model.setting:
            self.__dict__["version"] = VERSION_WITH_TEXT
        self._derive()
        for intervention in self.interventions:
            self._check_lever(intervention.parameter)
        for edge in self.schedule.edges if self.interventions else ():
            self._kept.scaled[edge] = self._scaled_at(edge)
        return self

    def _check_lever(self, name: str) -> None:
        levers = self.declaration.changeable
        if self.declaration.parameter(name).name not in levers:
            why = "" if self.definition is None else ", which sets a total, a start or a time, or is not used"
            others = f" It can change {', '.join(levers)}." * bool(levers)
            raise InputError(f"An intervention cannot change {name}{why}.{others}", name)

    @field_serializer("parameters")
    def _plain_parameters(self, parameters: Values) -> dict[str, Any]:
        return dict(parameters)

    @model_serializer(mode="wrap")
    def _without_absent_fields(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in write(self).items() if value is not None}

    @property
    def _written(self) -> Declaration:
        return lookup(self.model) if self.definition is None else from_text(self.definition)

    def _derive(self) -> _Derived:
        written = self._written
        last = [*self.parameters][-1:] if self.version != VERSION else ()  # a setting's parameters stand last
        derived = _Derived(written, with_names(written, last).at(self.parameters))
        object.__setattr__(self, "_kept", derived)
        return derived

    @property
    def _derived(self) -> _Derived:
        try:
            kept = self._kept
        except AttributeError:  # a copy
            return self._derive()
        # A name can be registered anew, but a text always means the same.
        return kept if self.definition is not None or kept.written is lookup(self.model) else self._derive()

    @property
    def declaration(self) -> Declaration:
        """The model, as `get_model` gives it, in the scenario's setting."""
        return self._derived.declaration

    @property
    def setting(self) -> str:
        """Where people meet: "network", "space", or "" where everyone mixes."""
        return self.declaration.setting

    @property
    def digest(self) -> str:
        """The scenario's identity in a cache. It changes when its model is registered anew."""
        kept = self._derived
        if not kept.digest:
            kept.digest = hashlib.sha256(f"{kept.declaration.digest} {self.to_json()}".encode()).hexdigest()
        return kept.digest

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.interventions)

    @property
    def horizon(self) -> float:
        """The time at which a run ends."""
        return float(self[self.declaration.horizon])

    def __getitem__(self, name: str) -> Any:
        return self.parameters[name]

    def value_of(self, name: str) -> Any:
        """A parameter's value, even a start that is written as a formula, which `parameters` lacks.

        Args:
            name: The parameter's name.

        Returns:
            Its value, without any intervention.

        Raises:
            InputError: There is no such parameter.
        """
        return self.declaration.value_of(name, self.parameters)

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __reduce__(self) -> tuple[Callable[[str], Scenario], tuple[str]]:
        return Scenario.from_json, (self.to_json(),)

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
        return self

    def replace(self, /, **changes: Any) -> Scenario:
        """A copy with some parameters changed.

        A parameter that follows a changed one goes back to its default, as the game's switches follow
        `rules`. Any that would no longer fit is lowered, as `r0` is when `a0` becomes 1.

        Args:
            **changes: New values, by name. Give a name with a dot as `**{"network.people": 400}`.

        Returns:
            The new scenario, with the same interventions.

        Raises:
            InputError: A name is unknown, or a value is not valid.
        """
        model = with_names(self.declaration, changes)
        changes = {name: model.parameter(name).parse(value) for name, value in changes.items()}
        moved = {name for name in changes if changes[name] != self.parameters.get(name)}
        kept = {
            x: value for x, value in self.parameters.items() if moved.isdisjoint(model.declared[x].follows)
        }
        values = kept | changes
        values |= model.adjustments(values, changes)
        return self.with_values(values)

    def in_setting(self, setting: str) -> Scenario:
        """The same model, values and interventions in another setting, with that setting's defaults.

        Args:
            setting: "network", "space", or "" for everyone mixing.

        Returns:
            The new scenario, or this one if it is in that setting already.

        Raises:
            InputError: There is no such setting, or the model does not fit it.
        """
        if setting == self.setting:
            return self
        if setting:
            return self._moved(setting)
        kept = self._derived
        kept.well_mixed = kept.well_mixed or self._moved("")
        return kept.well_mixed

    def _moved(self, setting: str) -> Scenario:
        model = self.declaration
        declared = model.well_mixed.declared
        values = {name: value for name, value in self.parameters.items() if name in declared}
        for first in in_setting(model, setting).added[:1]:
            values[first.name] = first.default_for(values)
        kept = tuple(each for each in self.interventions if each.parameter in declared)
        return Scenario(model=self.model, definition=self.definition, parameters=values, interventions=kept)

    def with_values(self, values: Values) -> Scenario:
        """The same model and interventions with other values.

        Args:
            values: By name. Every parameter that is left out takes its default.

        Returns:
            The new scenario.

        Raises:
            InputError: A name is unknown, or a value is not valid.
        """
        return Scenario(
            model=self.model, definition=self.definition, parameters=values, interventions=self.interventions
        )

    def with_interventions(self, *interventions: Intervention | Mapping[str, Any]) -> Scenario:
        """A copy that has these interventions and no others.

        Args:
            *interventions: Each an `Intervention`, or a mapping of its fields.

        Returns:
            The new scenario.

        Raises:
            InputError: There are over 50, or one names a parameter that cannot change or takes it out of
                range.
        """
        fields = {"model": self.model, "parameters": self.parameters, "interventions": interventions}
        return Scenario.from_dict({**fields, "definition": self.definition})

    def values_at(self, time: float) -> dict[str, Any]:
        """The parameters in force at a time. Overlapping factors multiply.

        Args:
            time: In the model's unit.

        Returns:
            Every parameter's value, by name.

        Raises:
            InputError: The interventions take a value out of range. A scenario is checked for this when it is
                made.
        """
        scaled = self._derived.scaled.get(time)
        return {**self.parameters, **(self._scaled_at(time) if scaled is None else scaled)}

    def _scaled_at(self, time: float) -> dict[str, Any]:
        values, schedule = {}, self.schedule
        for name in schedule.parameters:
            parameter, active = self.declaration.parameter(name), schedule.factors(name, time)
            if not active or not isinstance(parameter, Number):
                continue
            try:
                values[name] = parameter.scaled(self[name], active)
            except InputError:
                product = " × ".join(as_text(each) for each in [self[name], *active[:6]])
                raise InputError(
                    f"At time {as_text(time)} the interventions take {name} to {product}, "
                    f"but it must be {parameter.allowed}. "
                    + ("Weaken one of them." if active[1:] else "Use a factor nearer to 1."),
                    name,
                ) from None
        return values

    def pieces(self) -> tuple[Piece, ...]:
        """The run from 0 to its horizon, cut at every intervention's edges."""
        horizon = self.horizon
        times = [0.0, *(edge for edge in self.schedule.edges if 0 < edge < horizon), horizon]
        return tuple(Piece(start, end, self.values_at(start)) for start, end in pairwise(times))

    def to_dict(self) -> dict[str, Any]:
        """The scenario as its file holds it.

        Returns:
            JSON values, with every parameter spelled out.
        """
        return self.model_dump(mode="json")

    def to_json(self) -> str:
        """The scenario as its file holds it.

        Returns:
            One line of JSON, which `from_json` reads back.
        """
        kept = self._derived
        kept.json = kept.json or json.dumps(self.to_dict())
        return kept.json

    @classmethod
    def from_dict(cls, fields: object) -> Scenario:
        """The inverse of `to_dict`.

        Args:
            fields: A mapping with `model`, and any of the other fields.

        Returns:
            The scenario.

        Raises:
            InputError: It is no such mapping, or no valid scenario.
        """
        if not isinstance(fields, Mapping) or not all(isinstance(key, str) for key in fields):
            raise InputError('A scenario is a JSON object, such as {"model": "conformity"}.')
        return cls(**fields)

    @classmethod
    def from_text(cls, text: str) -> Scenario:
        """A model that is written as text, at its own values.

        Args:
            text: The equations, parameters and starts.

        Returns:
            A scenario that holds the text, so its link and its file do too.

        Raises:
            TextError: The text has a mistake. The error gives its place.
            InputError: It is not a string, or is past a limit.
        """
        if not isinstance(text, str):
            raise InputError("A model's text must be a string. For a file, use read_scenario.")
        return cls(model=OWN, definition=text)

    @classmethod
    def from_json(cls, text: str | bytes) -> Scenario:
        """The inverse of `to_json`.

        Args:
            text: JSON, or its bytes in any Unicode encoding.

        Returns:
            The scenario.

        Raises:
            InputError: It is not JSON, or no valid scenario.
        """
        return cls.from_dict(parse_json(text))
