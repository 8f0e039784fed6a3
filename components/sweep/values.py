"""The box for a varied parameter's values, in which a comma may part two values or be a decimal mark."""

import re
from dataclasses import dataclass
from typing import Any

from engine import InputError, Scenario
from engine.errors import quoted
from engine.numerals import ascii_digits, readings
from engine.parameters import Number, Text


@dataclass(frozen=True, kw_only=True)
class SweepValues(Text):
    scenario: Scenario
    varied: str

    def read_typed(self, text: str, current: Any) -> str:
        plain = ascii_digits(text)
        parameter = self.scenario.declaration.declared.get(self.varied)
        if not isinstance(parameter, Number):
            return plain.replace(";", ",")

        def read(parts: list[str]) -> list[str]:
            return [parameter.read_typed(part.strip(), self.scenario[self.varied]) for part in parts]

        if ":" in plain:
            parts = plain.split(":")
            counts = [readings(part).grouped or readings(part).decimal or part for part in parts[2:]]
            return ":".join([*read(parts[:2]), *counts])
        if ";" in plain:
            return ", ".join(read(plain.strip("; ").split(";")))
        at_commas, at_spaces = plain.split(","), plain.split(", ")
        if len(at_commas) == len(at_spaces):
            return ", ".join(read(at_commas))
        # Nobody lists 05 or 000, so those follow a decimal mark or a thousands separator.
        listed = not re.search(r",0\d", plain) and _could_be_values(parameter, at_commas)
        joined = _could_be_values(parameter, at_spaces)
        if listed and joined:
            numbers = (readings(part) for part in at_spaces)
            other = "; ".join(each.grouped or each.decimal or "" for each in numbers)
            apart = "; ".join(part.strip() for part in at_commas)
            raise InputError(
                f"In {quoted(text)} a comma could part values, or belong to one. Type {apart} or {other}.",
                self.name,
            )
        if not (listed or joined) and re.search(r",0\d", plain):
            raise InputError(
                f"Cannot tell the values in {quoted(text)} apart. Put ; between them.", self.name
            )
        return ", ".join(read(at_spaces if joined else at_commas))


def _could_be_values(parameter: Number, parts: list[str]) -> bool:
    """Whether each part has a valid reading, and no two are alike."""

    def valid(spelling: str | None) -> bool:
        try:
            parameter.parse(spelling)
        except InputError:
            return False
        return True

    distinct = len({part.strip() for part in parts}) == len(parts)
    return distinct and all(any(map(valid, (part, *readings(part)))) for part in parts)
