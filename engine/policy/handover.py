"""What a fit hands to a plan: joint draws, where the data end, their calendar, and the fit's warnings.

In a link it is URL-safe base64 of deflated JSON, followed by the draws as whole numbers of a few bytes.
"""

import base64
import hashlib
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from engine.arrays import Floats
from engine.declaration import SETTINGS, Feature
from engine.display import Summarised
from engine.errors import InputError
from engine.ode.model import ode_model
from engine.policy.calendar import Calendar
from engine.policy.draws import sample
from engine.scenario import Scenario

LONGEST_PACKED = 3000
"""Characters, which keeps a whole link within what servers and mail programs take."""
MOST_WARNINGS, LONGEST_WARNING = 12, 500
_LARGEST_HEADER = 2**16
_MOST_PACKED_DRAWS = 200

_Size = Annotated[float, Field(ge=-1e300, le=1e300)]
_Name = Annotated[str, Field(max_length=200)]


class _Header(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)

    version: Literal[1]
    basis: _Name
    values: dict[_Name, _Size]
    free: list[_Name]
    scales: list[tuple[_Size, _Size, bool]]
    """Each column's ends, and whether its steps are even in the logarithm."""
    count: int = Field(ge=0, le=_MOST_PACKED_DRAWS)
    width: int = Field(ge=1, le=4)
    end: float = Field(gt=0, le=1e6)
    origin: float = Field(ge=-1e15, le=1e15)
    unit: str = Field(pattern="^[a-z]{0,12}$")
    dated: bool
    follows: bool
    warnings: list[Annotated[str, Field(max_length=LONGEST_WARNING)]] = Field(max_length=MOST_WARNINGS)


@dataclass(frozen=True, eq=False, repr=False)
class Handover(Summarised):
    """A fit, as plans use it. Get one from `hand_over` or `read_handover`."""

    values: Mapping[str, float]
    """The scenario's values, fitted and held. For a text, those that differ from its own."""
    basis: str
    """A digest of the model, and of the interventions that act within the data."""
    free: tuple[str, ...]
    """The names of the parameters that were fitted."""
    draws: Mapping[str, Floats]
    """Joint draws of the free parameters, for `joint`. Empty if there are none."""
    end: float
    """Where the data end, and so where plans start. Time 0 is the first data point."""
    calendar: Calendar
    """The data's own years or dates."""
    follows: bool
    """Whether the model follows the data. If not, it can say nothing about plans."""
    warnings: tuple[str, ...]
    """The fit's, which a reader of any plan should see."""

    def edited(self, scenario: Scenario) -> list[str] | None:
        """The parameters that are no longer as in the fit, or None if more than values has changed.

        The draws hold only for an empty list: moved or held apart, they would no longer fit the data.

        Args:
            scenario: One that began as the fit's.

        Returns:
            Their names, or None.
        """
        scenario = scenario.in_setting("")
        if not scenario.declaration.has(Feature.WELL_MIXED) or basis_of(scenario, self.end) != self.basis:
            return None
        now = values_of(scenario)
        return [name for name in {**self.values, **now} if now.get(name) != self.values.get(name)]

    def cautions(self, scenario: Scenario) -> tuple[str, ...]:
        """What to say beside a plan.

        Args:
            scenario: The plan's situation.

        Returns:
            The fit's warnings, after any about the scenario's setting.
        """
        where = SETTINGS[scenario.setting]
        moved = f"The fit assumed that everyone mixes, so the same numbers {where} need not follow the data."
        return (*[moved] * bool(scenario.setting), *self.warnings)

    def restored(self, scenario: Scenario) -> Scenario:
        """Undo any edits to the fit's values.

        Args:
            scenario: Of the fitted model.

        Returns:
            It with the fit's values again, and its own horizon and setting.

        Raises:
            InputError: The values do not suit its model.
        """
        kept = [scenario.declaration.horizon, *(each.name for each in scenario.declaration.added)]
        return scenario.with_values({name: scenario[name] for name in kept} | dict(self.values))

    def check(self, scenario: Scenario) -> None:
        """Check that the values and every draw are valid for a scenario's model.

        Args:
            scenario: Of the fitted model. With any other, nothing is checked.

        Raises:
            InputError: Some value or draw is not valid.
        """
        if self.edited(scenario) is not None:
            fitted = self.restored(scenario.in_setting(""))
            count, drawn = sample(fitted, None, self.draws, 1, 0)
            if count:
                ode_model(fitted).check_runs({**fitted.parameters, **drawn})

    def packed(self, width: int = 2) -> str:
        """The handover as text for a link.

        Args:
            width: The bytes for each value of a draw, from 1 to 4.

        Returns:
            URL-safe base64.
        """
        columns = [_quantised(each, width) for each in self.draws.values()]
        header = _Header(
            version=1, basis=self.basis, values=dict(self.values), free=list(self.free),
            scales=[scale for scale, _ in columns], count=len(columns[0][1]) // width if columns else 0,
            width=width, end=self.end, origin=self.calendar.origin, unit=self.calendar.unit,
            dated=self.calendar.dated, follows=self.follows, warnings=list(self.warnings),
        )  # fmt: skip
        content = zlib.compress(header.model_dump_json().encode(), 9) + b"".join(x for _, x in columns)
        return base64.urlsafe_b64encode(content).decode().rstrip("=")

    def warning(self, *first: str) -> "Handover":
        """Add warnings.

        Args:
            *first: Sentences to put before the others.

        Returns:
            A copy, with at most 12 warnings of 500 characters.
        """
        texts = (" ".join(_printable(each).split()) for each in (*first, *self.warnings))
        kept = [x if len(x) <= LONGEST_WARNING else f"{x[: LONGEST_WARNING - 1]}…" for x in texts if x]
        kept = list(dict.fromkeys(kept))
        if len(kept) > MOST_WARNINGS:
            kept[MOST_WARNINGS - 1 :] = [f"The fit has {len(kept) - MOST_WARNINGS + 1} more warnings."]
        return replace(self, warnings=tuple(kept))

    def _summary(self) -> str:
        count = max(map(len, self.draws.values()), default=0)
        return f"{count:,} draws of {', '.join(self.free)}; the data end at t = {self.end:g}"


def _printable(text: str) -> str:
    """Without the control characters that could reorder a page's words, or drive a terminal."""
    return "".join(each if each.isprintable() else " " for each in text)


def values_of(scenario: Scenario) -> dict[str, Any]:
    """All that shapes the fitted curve. The horizon does only if a formula uses it."""
    model, values = scenario.declaration, dict(scenario.parameters)
    if scenario.definition is None:
        return {name: value for name, value in values.items() if name != model.horizon}
    usual, used = Scenario.from_text(scenario.definition).parameters, ode_model(scenario).dynamics.parameters
    return {
        name: value
        for name, value in values.items()
        if (name in used if name == model.horizon else value != usual.get(name))
    }


def basis_of(scenario: Scenario, end: float) -> str:
    acting = [
        (x.parameter, x.factor, x.start, min(x.end, end)) for x in scenario.interventions if x.start < end
    ]
    return hashlib.sha256(repr((scenario.model, scenario.definition, acting)).encode()).hexdigest()[:8]


def _quantised(column: Floats, width: int) -> tuple[tuple[float, float, bool], bytes]:
    low, high = float(column.min()), float(column.max())
    logarithmic = 0 < 4 * low < high
    spread = np.log(column) if logarithmic else column
    # Rounded down, so that starts which fill a population cannot pass it.
    steps = np.floor((spread - spread.min()) / (np.ptp(spread) or 1) * (256**width - 1))
    return (low, high, logarithmic), steps.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :width].tobytes()


@lru_cache(maxsize=16)
def unpacked(text: str, longest: int | None = LONGEST_PACKED) -> Handover:
    """The inverse of `Handover.packed`. A link is anyone's, so every size and number is checked."""
    with suppress(ValueError, zlib.error):
        if longest is None or len(text) <= longest:
            return _read(base64.urlsafe_b64decode(text + "=="))
    raise InputError("The fit in this link is cut short or damaged. Copy the whole link, or fit again.")


def _read(content: bytes) -> Handover:
    inflater = zlib.decompressobj()
    header = _Header.model_validate_json(inflater.decompress(content, _LARGEST_HEADER))
    if not inflater.eof or len(header.scales) != len(header.free) * bool(header.count):
        raise ValueError
    digits = np.frombuffer(inflater.unused_data, np.uint8)
    digits = digits.reshape(len(header.scales), header.count, header.width)
    positions = digits @ 256.0 ** np.arange(header.width) / (256**header.width - 1)
    draws = {}
    for name, (low, high, logarithmic), along in zip(header.free, header.scales, positions, strict=False):
        if not low <= high or (logarithmic and low <= 0):
            raise ValueError
        column = low ** (1 - along) * high**along if logarithmic else low + (high - low) * along
        draws[name] = column.clip(low, high)
        draws[name].flags.writeable = False
    calendar = Calendar(header.origin, header.unit, header.dated)
    return Handover(
        header.values, header.basis, tuple(header.free), draws, header.end, calendar, header.follows,
        tuple(header.warnings),
    ).warning()  # fmt: skip
