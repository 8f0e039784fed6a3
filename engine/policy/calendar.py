"""A model's time as the data's own years or dates."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from engine.arrays import Floats
from engine.formatting import round_top
from engine.policy.lengths import DAYS
from engine.time_units import DAY_SECONDS

_MONTH_STEPS = (1, 2, 3, 6)
_TICKS = 6


def _moment(days: float) -> datetime:
    from engine.data.dates import as_datetime  # the readers take time to import

    return as_datetime(days)


@dataclass(frozen=True)
class Calendar:
    """A model's time as the data's own years or dates."""

    origin: float = 0
    """Time 0 on the data's scale: a year, say, or if `dated` the days since 1970 began."""
    unit: str = ""
    """Of the model's time, such as "weeks". It can be empty."""
    dated: bool = False
    """Whether the data had dates."""

    @classmethod
    def starting(cls, first: str, unit: str) -> "Calendar":
        """A calendar from its first time.

        Args:
            first: That time, as `Series.when` spells it.
            unit: Of the model's time.

        Returns:
            The calendar.

        Raises:
            ValueError: The text is neither a date in ISO form nor a number below 1e15.
        """
        try:
            origin = float(first)
        except ValueError:
            return cls((datetime.fromisoformat(first) - _moment(0)).total_seconds() / DAY_SECONDS, unit, True)
        if not abs(origin) < 1e15:
            raise ValueError(first)
        return cls(origin, unit)

    @property
    def known(self) -> bool:
        """Whether it says more than the time since the start."""
        return self.dated or self.origin != 0

    @property
    def in_years(self) -> bool:
        """Whether its times are calendar years."""
        return not self.dated and self.unit == "years" and self.origin >= 1000

    @property
    def title(self) -> str:
        """What an axis of its times is called, such as "year" or "date"."""
        return "date" if self.dated else self.unit.removesuffix("s") or "time"

    def clock(self, time: float) -> float:
        """A time on the data's scale.

        Args:
            time: In the model's unit, from 0.

        Returns:
            A number like `origin`.
        """
        return self.origin + time * (DAYS.get(self.unit, 1) if self.dated else 1)

    def cell(self, time: float) -> str | float:
        """A time for a spreadsheet.

        Args:
            time: In the model's unit, from 0.

        Returns:
            A date and time in ISO form, or else a number.
        """
        return _moment(self.clock(time)).isoformat(" ") if self.dated else self.clock(time)

    def name(self, time: float) -> str:
        """A time for a sentence.

        Args:
            time: In the model's unit, from 0.

        Returns:
            Such as 2019, week 12 or 3 May 2021.
        """
        if self.dated:
            moment = _moment(self.clock(time))
            return f"{moment.day} {moment:%b} {moment.year}"
        number = f"{round(self.clock(time), 1 if self.in_years else 4):.12g}"
        return number if self.in_years else f"{self.title} {number}"

    def ticks(self, horizon: float) -> tuple[Floats, list[str]]:
        """Round places for an axis of time.

        Args:
            horizon: Where the axis ends. It begins at 0.

        Returns:
            The places, in the model's time, and their labels.
        """
        first, last = self.clock(0), self.clock(horizon)
        if self.dated and last - first > 100:
            places, labels = _month_ticks(_moment(first), _moment(last))
        else:
            step = round_top((last - first) / _TICKS, (1, 2, 5, 10))
            step = max(step, 1) if self.dated or (self.in_years and horizon >= 2) else step
            places = [step * n for n in range(math.ceil(first / step - 1e-9), math.floor(last / step) + 1)]
            places = places[: 2 * _TICKS]
            labels = [f"{_moment(x).day} {_moment(x):%b}" if self.dated else f"{x:.12g}" for x in places]
        return (np.array(places) - first) / (DAYS.get(self.unit, 1) if self.dated else 1), labels


def _month_ticks(first: datetime, last: datetime) -> tuple[list[float], list[str]]:
    begin, end = (12 * each.year + each.month - 1 for each in (first, last))
    wanted = (end - begin) / (_TICKS - 1)
    step = next(
        (x for x in _MONTH_STEPS if x >= wanted), 12 * math.ceil(round_top(wanted / 12, (1, 2, 5, 10)))
    )
    months = range(step * math.ceil((begin + (first.day > 1)) / step), end + 1, step)
    moments = [_moment(0).replace(year=month // 12, month=month % 12 + 1) for month in months]
    labels = [str(each.year) if step >= 12 else f"{each:%b} {each.year}" for each in moments]
    return [float((each - _moment(0)).days) for each in moments], labels
