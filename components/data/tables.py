"""A table's series, on its way through the cache."""

from functools import partial
from typing import Any

from components.data.files import FileContent
from engine.arrays import Floats
from engine.data import ReadContext, Series, series_from
from engine.errors import quoted


def read_table(
    content: bytes, reading: ReadContext, *, shares: bool
) -> tuple[dict[str, Any], dict[str, Floats]]:
    series = series_from(content, reading, shares=shares)
    arrays = {"t": series.t, "value": series.value}
    if series.sample_size is not None:
        arrays["sample_size"] = series.sample_size
    return {
        name: getattr(series, name) for name in ("name", "origin", "time_unit", "dated", "amounts")
    }, arrays


read_shares = partial(read_table, shares=True)


def series_of(found: FileContent) -> Series:
    arrays = found.whole().arrays
    return Series(arrays["t"], arrays["value"], arrays.get("sample_size"), **found.facts)


def described(series: Series) -> str:
    span = f"from {series.about(0)} to {series.about(series.t[-1])}"
    return f"Read {len(series.t):,} values of {quoted(series.name, 50)}, {span}."
