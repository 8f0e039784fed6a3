"""Reading the columns that a fit compares with a model, on one clock."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from engine.data.filters import as_options
from engine.data.fitting.inputs import checked_likelihood
from engine.data.fitting.observations import COUNTING, NORMAL
from engine.data.fitting.quantities import checked_quantity, takes_amounts
from engine.data.reading import OR_AMOUNTS, PREFER_AMOUNTS, Question, ReadContext
from engine.data.sources import FileSource
from engine.data.tables.extraction import ANOTHER_SERIES
from engine.data.tables.series import Series, late_start, on_one_clock, series_from
from engine.errors import InputError, quoted
from engine.scenario import Scenario

_OPTIONS = {
    *("column", "time", "sheet", "table", "sample_size", "out_of", "unit", "dates", "decimal", "separator"),
    *("encoding", "member"),
}


def read_columns(
    source: FileSource,
    scenario: Scenario,
    observe: Mapping[str, str] | None = None,
    likelihood: str | None = None,
    *,
    where: Mapping[str, str] | None = None,
    **options: Any,
) -> dict[str, Series]:
    """Read the columns of a table for `fit`. Time 0 is the first row, even if it has no value.

    Args:
        source: A path, or the file's bytes.
        scenario: The model to be fitted, which decides whether a column holds shares or amounts.
        observe: For each column's header, the quantity that it is compared with. Without it, one column is
            chosen as `read_series` would.
        likelihood: As for `fit`. It says whether the values are counts.
        where: For each column, the value that rows must have to be kept.
        **options: Those of `read_series` from `column` to `member`.

    Returns:
        A series for each key of `observe`, with that column's gaps left out.

    Raises:
        Question: The file can be read in several ways.
        InputError: A column, quantity or likelihood is unknown, or the file cannot be read.
        TypeError: An option is unknown.
    """
    if unknown := options.keys() - _OPTIONS:
        raise TypeError(f"read_columns() got an unexpected keyword argument {min(unknown)!r}")
    return columns_from(source, ReadContext({**options, **as_options(where)}), scenario, observe, likelihood)


def columns_from(
    source: FileSource,
    context: ReadContext,
    scenario: Scenario,
    observe: Mapping[str, str] | None = None,
    likelihood: str | None = None,
) -> dict[str, Series]:
    """`read_columns` for callers that want the record of the reading, even when it stops at a question."""
    given = {name: value for name, value in context.given.items() if name != OR_AMOUNTS}
    if observe and "column" in given:
        raise InputError("--observe names the columns, so leave out --column.", "observe")
    likelihood = checked_likelihood(likelihood)
    if likelihood not in (None, NORMAL) and "out_of" in given and "sample_size" not in given:
        given |= {"sample_size": given.pop("out_of"), "unit": "count"}  # the likelihood needs the counts
    elif likelihood in COUNTING and "sample_size" in given:
        given.setdefault("unit", "count")
    wanted = {column: checked_quantity(scenario, name) for column, name in (observe or {}).items()}
    found: list[Series] = []
    headers: dict[str, str] = {}
    for column, quantity in wanted.items() or [(given.get("column", ""), None)]:
        amounts = likelihood in COUNTING or takes_amounts(scenario, quantity)
        own = ReadContext({**given, "column": column, OR_AMOUNTS: PREFER_AMOUNTS * amounts})
        try:
            found.append(_column(source, own, named=bool(wanted)))
        finally:
            context.preview = own.preview
            context.offers |= own.offers
        if headers.setdefault(found[-1].name, column) != column:
            raise InputError(
                f"{quoted(headers[found[-1].name])} and {quoted(column)} are both the column "
                f"{quoted(found[-1].name, 100)}. Observe each column once.",
                "observe",
            )
    found = _noted(on_one_clock(found))
    for text in reading_warnings(found):
        context.note(text)
    return dict(zip(wanted or headers, found, strict=True))


def _noted(columns: list[Series]) -> list[Series]:
    """With the warnings that suit the columns together, and not each alone."""
    earliest, late = min(columns, key=lambda each: each.t[0]), []
    if earliest.since is not None and earliest.since[0] > 0:
        late.append(late_start(earliest))
    others = (group for each in columns for group in each.left_out if group.reason == ANOTHER_SERIES)
    chosen = {group.summary() for group in others if len(columns) > 1}  # some of those are observed too
    return [
        replace(each, warnings=(*(x for x in each.warnings if x not in chosen), *late)) for each in columns
    ]


def _column(source: FileSource, context: ReadContext, *, named: bool) -> Series:
    try:
        return series_from(source, context, shares=True, from_first_row=True)
    except Question as question:
        if not named or question.option != "column":
            raise
        problem = question.prompt.rpartition("Which")[0] or question.prompt + " "
        choices = ", ".join(quoted(each, 100) for each in list(question.choices)[:40])
        raise InputError(f"{problem}Observe one of {choices}.", "observe") from None


def reading_warnings(columns: Sequence[Series]) -> list[str]:
    """What was inferred or left out. A warning that is not true of every column names its own."""
    texts = (
        text if all(text in other.warnings for other in columns) else f"{quoted(each.name, 100)}: {text}"
        for each in columns
        for text in each.warnings
    )
    return list(dict.fromkeys(texts))
