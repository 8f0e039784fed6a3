"""JSON from people: reading it, and checking it with errors that name the cause."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from engine.errors import InputError, quoted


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


class Validated(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **fields: Any) -> None:
        with _plain_errors():
            super().__init__(**fields)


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
