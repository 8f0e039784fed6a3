"""A table's series, on their way through the cache."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from components.data.files import FileContent
from engine.arrays import Array
from engine.data import ReadContext, Series, series_from
from engine.errors import quoted

_FACTS = ("name", "origin", "time_unit", "dated", "amounts")
_ARRAYS = ("t", "value", "sample_size", "since")


def stored(columns: Mapping[str, Series]) -> tuple[dict[str, Any], dict[str, Array]]:
    facts = [[key, {name: getattr(each, name) for name in _FACTS}] for key, each in columns.items()]
    arrays = {f"{x}-{at}": getattr(each, x) for at, each in enumerate(columns.values()) for x in _ARRAYS}
    return {"columns": facts}, {name: each for name, each in arrays.items() if each is not None}


def columns_of(found: FileContent) -> dict[str, Series]:
    arrays = found.whole().arrays
    return {
        key: Series(**facts | {name: arrays.get(f"{name}-{at}") for name in _ARRAYS})
        for at, (key, facts) in enumerate(found.facts["columns"])
    }


def read_table(
    content: bytes, reading: ReadContext, *, shares: bool
) -> tuple[dict[str, Any], dict[str, Array]]:
    series = series_from(content, reading, shares=shares)
    return stored({series.name: series})


read_shares = partial(read_table, shares=True)


def series_of(found: FileContent) -> Series:
    return next(iter(columns_of(found).values()))


def described(*columns: Series) -> str:
    first, last = min(each.t[0] for each in columns), max(each.t[-1] for each in columns)
    counts = [f"{len(each.t):,} values of {quoted(each.name, 50)}" for each in columns]
    return f"Read {' and '.join(counts)}, from {columns[0].about(first)} to {columns[0].about(last)}."
