"""Choosing one network from a file that holds several: by its relation, or by labels such as the wave."""

from collections.abc import Mapping, Sequence
from itertools import compress, islice

import numpy as np

from engine.arrays import Integers, Mask
from engine.data import filters
from engine.data.dates import header_words
from engine.data.reading import WHERE, ReadContext, best_matches
from engine.errors import InputError, quoted

_MOST_LABELS, _MOST_OFFERS = 50, 6  # a column with more labels is a time or a measure
_LAYERS = {"wave", "relation", "relationship", "layer", "network", "type", "kind", "question", "round"}
_LAYERS |= {"year", "timepoint", "point", "period", "phase", "semester", "welle", "vague", "ola", "jahr"}
_GROUPS = {"class", "classroom", "school", "village", "site", "cohort", "network", "graph"}
_DIRECTIONS = {"directed", "undirected", "mixed", "mutual"}  # what Gephi writes under Type


def choose_relations(names: Sequence[str], context: ReadContext, *, joinable: bool = True) -> set[int]:
    """Which of a file's matrices, graphs or kinds of tie to read. Each can be given by name or number."""
    given = context.given.get("relation")
    if len(names) < 2 and given is None:
        return {0}
    labels = {str(number): name[:120] or f"number {number}" for number, name in enumerate(names, 1)}
    if given is not None and given not in labels:
        found = best_matches(given, [(name,) for name in names], substrings=False)
        context.given["relation"] = str(found[0] + 1) if len(found) == 1 else given
    prompt = f"The file holds {len(names):,} network{'s' * (len(names) > 1)}. Which one?"
    chosen = context.decide("relation", prompt, labels | filters.TOGETHER if joinable else labels)
    if chosen == filters.ALL:
        return set(range(len(names)))
    context.note(f"Of the file's {len(names):,} networks, {quoted(labels[chosen])} was read.")
    return {int(chosen) - 1}


def column_index(wanted: str, titles: Sequence[str]) -> int:
    """The column with this number, from 1, or this header. It is -1 if there is no such one column."""
    if wanted.isdecimal() and len(wanted) < 6 and 1 <= int(wanted) <= len(titles):
        return int(wanted) - 1
    found = best_matches(wanted, [(title,) for title in titles])
    return found[0] if len(found) == 1 else -1


def resolve_filters(titles: Sequence[str], context: ReadContext) -> None:
    """Spell each filter's column as the file does."""
    for name in filters.wanted(context):
        at = titles.index(name) if name in titles else column_index(name, titles)
        if at < 0:
            listed = ", ".join(quoted(title, 100) for title in titles[:40])
            remedy = f"Choose from {listed}." if titles else "The file has no labels to choose by."
            if name.rstrip().endswith(("<", ">")):
                remedy = "For a threshold, use --weight and --min-weight."
            raise InputError(f"No one column is called {quoted(name)}. {remedy}")
        context.given[WHERE + titles[at]] = context.given.pop(WHERE + name)


def few_labels(column: Sequence[str], keep: Mask) -> dict[str, int] | None:
    """A number for each label of the kept rows, if they are several but not many."""
    codes: dict[str, int] = {}
    for cell in compress(column, keep):
        if codes.setdefault(cell, len(codes)) >= _MOST_LABELS:
            return None
    return codes if len(codes) > 1 else None


def offer_filters(labels: Mapping[str, Sequence[str]], keep: Mask, context: ReadContext) -> None:
    spare = (name for name in labels if WHERE + name not in context.offers and few_labels(labels[name], keep))
    for name in islice(spare, _MOST_OFFERS):
        filters.offer(name, labels[name], keep, context)


def require_one_network(
    labels: Mapping[str, Sequence[str]],
    pairs: Integers,
    people: Integers | None,
    keep: Mask,
    context: ReadContext,
) -> None:
    """Ask which is meant if waves repeat a pair, or if classes or villages reuse a person's number."""
    for name, column in labels.items():
        words = set(header_words(name))
        stem = {word for word in words if word not in ("id", "no", "number", "name", "code")}
        grouping = people is not None and bool(stem) and stem <= _GROUPS
        keys = people if grouping else pairs if words & _LAYERS else None
        if keys is None or WHERE + name in context.given:
            continue
        codes = few_labels(column, keep)
        if codes is None or {label.casefold() for label in codes} <= _DIRECTIONS:
            continue
        coded = np.fromiter(map(codes.__getitem__, compress(column, keep)), np.int64)
        if len(np.unique(keys[keep].astype(np.int64) * len(codes) + coded)) > len(np.unique(keys[keep])):
            raise filters.which(name, column, keep, "The file holds several networks.", context)


def select_people(
    labels: Mapping[str, Sequence[str]], people: Sequence[str], lines: Sequence[int], context: ReadContext
) -> Mask:
    """Which rows to read from a table with a row for each person."""
    resolve_filters(list(labels), context)
    keep = filters.keep_wanted(labels, lines, context)
    index: dict[str, int] = {}
    keys = np.array([index.setdefault(person, len(index)) for person in people], int)
    require_one_network(labels, keys, keys, keep, context)
    offer_filters(labels, keep, context)
    return keep
