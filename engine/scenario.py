"""The scenario: one validated value that says everything about a run."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from types import MappingProxyType
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_serializer, model_validator

from engine.errors import InputError, quoted
from engine.model import Model
from engine.parameters import Number, Values, as_text, exact_number
from engine.registry import get_model, model_called

VERSION = 1
MOST_INTERVENTIONS = 50


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Turn pydantic's report into one InputError."""
    try:
        yield
    except ValidationError as report:
        first = report.errors()[0]
        cause = first.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            raise cause from None
        place = quoted(".".join(str(part) for part in first["loc"]))
        problem = {
            "missing": "is missing",
            "extra_forbidden": "is not a field. The fields are version, model, parameters and interventions "
            "(each with parameter, factor, start and end)",
        }.get(first["type"], f"is not usable: {first['msg'][:1].lower()}{first['msg'][1:]}")
        raise InputError(f"In the scenario, {place} {problem}.") from None


class _Checked(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **fields: Any) -> None:
        with _plain_errors():
            super().__init__(**fields)


class Intervention(_Checked):
    """Multiplies a parameter by `factor` for start ≤ t < end."""

    parameter: str
    factor: float = Field(ge=0)
    start: float = Field(ge=0)
    end: float

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end <= self.start:
            raise InputError(
                f"The intervention on {quoted(self.parameter)} must end after it starts; "
                f"it has start {as_text(self.start)} and end {as_text(self.end)}."
            )
        return self


@dataclass(frozen=True)
class Piece:
    """A stretch of time, start ≤ t < end, over which the parameters are constant."""

    start: float
    end: float
    values: Values


class Scenario(_Checked):
    """A model, the value of each of its parameters, and any interventions.

    Parameters that are left out take their defaults. Bad input raises InputError.
    """

    version: int = Field(default=VERSION, strict=True)
    model: str
    parameters: Mapping[str, Any] = Field(default_factory=dict)
    interventions: tuple[Intervention, ...] = Field(default=(), max_length=MOST_INTERVENTIONS)

    @model_validator(mode="before")
    @classmethod
    def _known_version(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        # First, because a later format may have fields that this one would call mistakes.
        if exact_number(fields.get("version", VERSION)) != VERSION:
            raise InputError(
                f"This scenario has format version {quoted(fields['version'])}, and this Catchon reads "
                f"version {VERSION}. If it came from a newer Catchon, upgrade to open it."
            )
        named = {"model": model_called(fields["model"])} if isinstance(fields.get("model"), str) else {}
        return {**fields, **named, "version": VERSION}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.__dict__["parameters"] = MappingProxyType(self.declaration.complete(self.parameters))
        for intervention in self.interventions:
            self._check_lever(intervention.parameter)
            self.values_at(intervention.start)
            self.values_at(intervention.end)
        return self

    def _check_lever(self, name: str) -> None:
        levers = self.declaration.changeable
        if self.declaration.parameter(name).name not in levers:
            raise InputError(
                f"An intervention cannot change {name}. It can change {', '.join(levers)}.", name
            )

    @field_serializer("parameters")
    def _plain_parameters(self, parameters: Values) -> dict[str, Any]:
        return dict(parameters)

    @property
    def declaration(self) -> Model:
        return get_model(self.model)

    def __getitem__(self, name: str) -> Any:
        return self.parameters[name]

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __reduce__(self) -> tuple[Callable[[str], Scenario], tuple[str]]:
        return Scenario.from_json, (self.to_json(),)

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
        return self

    def replace(self, /, **changes: Any) -> Scenario:
        """A copy with some parameters changed.

        Those that follow a changed one take their defaults again, and any that would no longer fit give way.
        """
        model = self.declaration
        changes = {name: model.parameter(name).parse(value) for name, value in changes.items()}
        moved = {name for name in changes if changes[name] != self[name]}
        kept = {each.name: self[each.name] for each in model.parameters if moved.isdisjoint(each.follows)}
        values = kept | changes
        values |= model.giving_way(values, changes)
        return Scenario(model=self.model, parameters=values, interventions=self.interventions)

    def with_interventions(self, *interventions: Intervention | Mapping[str, Any]) -> Scenario:
        """A copy that has these interventions and no others."""
        fields = {"model": self.model, "parameters": self.parameters, "interventions": interventions}
        return Scenario.from_dict(fields)

    def values_at(self, time: float) -> dict[str, Any]:
        """The parameters in force at a time. Overlapping factors multiply."""
        factors: dict[str, list[float]] = {}
        for each in self.interventions:
            if each.start <= time < each.end:
                factors.setdefault(each.parameter, []).append(each.factor)
        values = dict(self.parameters)
        for name, active in factors.items():
            parameter = self.declaration.parameter(name)
            if not isinstance(parameter, Number):
                continue  # refused, with its own message, by _check_lever
            try:
                values[name] = parameter.scaled(values[name], active)
            except InputError:
                product = " × ".join(as_text(each) for each in [values[name], *active[:6]])
                raise InputError(
                    f"At time {as_text(time)} the interventions take {name} to {product}, "
                    f"but it must be {parameter.allowed}. "
                    + ("Weaken one of them." if active[1:] else "Use a factor nearer to 1."),
                    name,
                ) from None
        return values

    def pieces(self) -> tuple[Piece, ...]:
        """The run from 0 to its horizon, cut at every intervention's edges."""
        horizon = float(self[self.declaration.horizon])
        edges = {edge for each in self.interventions for edge in (each.start, each.end) if 0 < edge < horizon}
        times = [0.0, *sorted(edges), horizon]
        return tuple(Piece(start, end, self.values_at(start)) for start, end in pairwise(times))

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def to_json(self) -> str:
        return json.dumps(self.to_dict())

    @classmethod
    def from_dict(cls, fields: object) -> Scenario:
        if not isinstance(fields, Mapping) or not all(isinstance(key, str) for key in fields):
            raise InputError('A scenario is a JSON object, such as {"model": "conformity"}.')
        return cls(**fields)

    @classmethod
    def from_json(cls, text: str | bytes) -> Scenario:
        return cls.from_dict(parse_json(text))


def parse_json(text: str | bytes) -> Any:
    """JSON from a person: any Unicode encoding, and no name given twice."""
    try:
        plain = text.removeprefix("\ufeff") if isinstance(text, str) else text
        return json.loads(plain, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"This is not JSON: {error.msg} at line {error.lineno}, column {error.colno}."
        ) from None
    except UnicodeDecodeError:
        raise InputError("This is not Unicode text. Save the JSON as UTF-8.") from None
    except (RecursionError, ValueError):
        raise InputError("This JSON is nested too deeply or holds a number that is too long.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise InputError(f"The JSON gives {quoted(name)} twice. Keep one.")
        fields[name] = value
    return fields
