"""How long each unit of time is. A year is the Julian one, of 365.25 days."""

DAY_SECONDS = 86_400
YEAR_DAYS = 365.25
_YEAR_SECONDS = YEAR_DAYS * DAY_SECONDS

SECONDS = {
    "microseconds": 1e-6,
    "milliseconds": 1e-3,
    "seconds": 1,
    "minutes": 60,
    "hours": 3600,
    "days": DAY_SECONDS,
    "weeks": 7 * DAY_SECONDS,
    "months": _YEAR_SECONDS / 12,
    "quarters": _YEAR_SECONDS / 4,
    "years": _YEAR_SECONDS,
    "decades": 10 * _YEAR_SECONDS,
}


def lengths_in(unit: str, names: tuple[str, ...]) -> dict[str, float]:
    return {name: SECONDS[name] / SECONDS[unit] for name in names}
