"""Keeping the rows whose labels the user asked for, in a table or a network."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from itertools import compress

import numpy as np

from engine.arrays import Mask
from engine.data.numbers import as_whole, strip_footnotes
from engine.data.reading import WHERE, Question, ReadContext, name_key
from engine.errors import quoted

ALL = "*"
TOGETHER = {ALL: "all of them together"}
_BLANK = "(blank)"


def as_options(where: Mapping[str, str] | None) -> dict[str, str]:
    return {WHERE + name: _BLANK if value in ("", None) else value for name, value in (where or {}).items()}


def wanted(context: ReadContext) -> dict[str, str]:
    """Each column that the user filters by, and its value."""
    return {key.removeprefix(WHERE): value for key, value in context.given.items() if key.startswith(WHERE)}


def keep_wanted(
    labels: Mapping[str, Sequence[str]], numbers: Sequence[int], context: ReadContext, noun: str = "row"
) -> Mask:
    """Which rows have the values that the user asked for in these columns. The others are reported."""
    keep = np.ones(len(numbers), bool)
    for name in filter(labels.__contains__, wanted(context)):
        fits, reason = matching(name, labels[name], keep, context)
        for index in np.flatnonzero(keep & ~fits).tolist():
            context.leave_out(reason, numbers[index], noun=noun)
        keep &= fits
    return keep


def matching(name: str, column: Sequence[str], keep: Mask, context: ReadContext) -> tuple[Mask, str]:
    """Which cells hold the value that was asked for, and the reason to give for the others."""
    value, choices = context.given[WHERE + name], _distinct_labels(column, keep)
    exact = value in choices
    found = [each for each in choices if value == ALL or _label_matches(each, value, exact=exact)]
    chosen = ALL if value == ALL else found[0] if found else None
    context.offer(WHERE + name, _prompt(name), choices | TOGETHER, chosen)
    if not found:
        near = [each for each in choices if name_key(value) in name_key(each)]
        near = near or get_close_matches(value[:100], list(choices)[:5000], n=5)
        prompt = f"No row has {quoted(value)} under {quoted(name)}. {_prompt(name)}"
        raise Question(WHERE + name, prompt, [*near, *choices])
    accepted = set(found)
    fits = np.array([(cell or _BLANK) in accepted for cell in column], bool)
    return fits, f"where {quoted(name)} is not {quoted(chosen)}"


def offer(name: str, column: Sequence[str], keep: Mask, context: ReadContext) -> None:
    """Let a page filter by a column that nobody has filtered by yet."""
    context.offer(WHERE + name, _prompt(name), TOGETHER | _distinct_labels(column, keep), ALL)


def which(name: str, column: Sequence[str], keep: Mask, reason: str, context: ReadContext) -> Question:
    """The question that picks one of a column's labels."""
    choices = _distinct_labels(column, keep) | TOGETHER
    context.offer(WHERE + name, _prompt(name), choices)
    return Question(WHERE + name, f"{reason} {_prompt(name)}", choices)


def _prompt(name: str) -> str:
    return f"Which {quoted(name)} is wanted?"


def _distinct_labels(column: Sequence[str], keep: Mask) -> dict[str, str]:
    return {cell or _BLANK: cell or _BLANK for cell in compress(column, keep)}


def _label_matches(cell: str, value: str, *, exact: bool) -> bool:
    """Whether a cell names what is wanted, but for case, spacing and footnote marks."""
    if name_key(as_whole(cell)).rstrip(".") == name_key(as_whole(value)).rstrip("."):
        return True
    marks = re.sub(r"\[[^\[\]]{1,12}\]|[*†‡¹²³⁰-⁹]", "", cell)
    return name_key(marks) == name_key(value) or (
        not exact and cell[:1].isdigit() and strip_footnotes(cell[:200]) == value
    )
