"""Tie values: which column holds them, and which rows they leave as links."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import compress, islice

import numpy as np

from engine.arrays import Floats, Integers, Mask
from engine.data import filters
from engine.data.dates import header_words, names_time
from engine.data.graphs.selection import few_labels
from engine.data.numbers import given_number, is_missing, parse_number, read_numbers
from engine.data.reading import WHERE, ReadContext, best_matches
from engine.errors import quoted

COUNT, NONE = "count", "none"
"""Weights that are no column: how many rows list the pair, and none at all."""
_WORDS = dict.fromkeys(["x", "yes", "y", "true", "t", "ja", "oui", "si", "sí", "✓", "✔", "wahr", "vrai"], "1")
_WORDS |= dict.fromkeys(["no", "n", "false", "f", "nein", "non", "falsch", "faux"], "0")
_WEIGHT = re.compile(
    r"weights?|ties?|value|strength|count|n|w|freq(uency)?|links?|linked|edges?|connected|gewicht|poids|peso"
)
_NO_WEIGHT = {"id", "key", "index", "start", "end", "wave"}
_NEARLY_ALL = 0.9  # of the pairs: a survey misses a few
_SLIPS = 0.4  # of the cells in a column of numbers
_MANY_ZEROS = 0.1  # of the rows: fewer may as well be a time or a distance
_LEAST_CODE, _MOST_CODED = 9, 0.1  # surveys mark gaps with 9, 10, 11 or 99, in a few cells of a 0/1 matrix
_CODES = (9, 88, 98, 99, 999, 9999)  # which are codes however many there are
_PROMPT = "Which column says whether, or how strongly, a pair is linked?"


@lru_cache(maxsize=4096)
def tie_value(cell: str) -> float:
    """A cell as a tie's value: a number, or a word such as yes. NaN if it is neither."""
    point, comma = parse_number(_WORDS.get(cell.casefold(), cell))
    return point if point == point else comma


def is_tie(cell: str) -> bool:
    return not math.isnan(tie_value(cell)) or is_missing(cell)


def _tie_values(cells: Sequence[str], usual: str | None, context: ReadContext) -> Floats:
    index: dict[str, int] = {}
    codes = np.fromiter((index.setdefault(cell, len(index)) for cell in cells), np.intc, len(cells))
    return read_numbers([_WORDS.get(cell.casefold(), cell) for cell in index], usual, context)[codes]


class Ties:
    """The rows that may be links, with their other columns."""

    def __init__(
        self,
        ends: Integers,
        pairs: Integers,
        columns: Mapping[str, Sequence[str]],
        keep: Mask,
        possible: int,
        *,
        blanks_are_gaps: bool,
    ) -> None:
        """`pairs` has one number for each unordered pair, of which the network could have `possible`."""
        self.ends, self.pairs, self.columns, self.keep = ends, pairs, columns, keep
        listed = len(np.unique(pairs[keep & (ends[:, 0] != ends[:, 1])]))
        self.every_pair = possible > 3 and listed >= _NEARLY_ALL * possible and keep.sum() <= 3 * possible
        self._blank_is_no_link = self.every_pair and blanks_are_gaps
        self._values: dict[str, Floats] = {}

    def dropped(self, weight: str | None, usual: str | None, context: ReadContext) -> dict[str, Mask]:
        """The rows that are no link, by reason. `weight` is the column that the format names, if any."""
        given = context.given.get("min_weight")
        least = None if given is None else given_number(given, "min-weight", context)
        name = self._choose(weight, least is not None, context)
        context.offer("min_weight", "What is the least weight of a link?", (), given, or_number=True)
        if name == NONE:
            self._require_some_unlinked(context)
            return {}
        values: Floats
        if name not in self.columns:
            _, pair, counts = np.unique(self.pairs[self.keep], return_inverse=True, return_counts=True)
            values, title = np.zeros(len(self.keep)), "number of rows"
            values[self.keep] = counts[pair]
        else:
            exact = _tie_values(self.columns[name], usual, context) if least is not None else None
            values, title = self.values(name) if exact is None else exact, quoted(name)
        if least is None:
            self._require_no_yes_and_no(name, values, context)
            return self._without_threshold(values, title, name == weight, context)
        context.note(f"Only pairs whose {title} is at least {least:.10g} were linked.")
        return {f"whose {title} is under {least:.10g} or missing": self.keep & ~(values >= least)}

    def values(self, name: str) -> Floats:
        """Good enough to tell zeros and signs, which no decimal mark changes."""
        if name not in self._values:
            cells = self.columns[name]
            try:  # the commonest spelling, and a quick one
                self._values[name] = np.fromiter(map(float, cells), float, len(cells))
            except ValueError:
                self._values[name] = _tie_values(cells, "smaller", ReadContext())
        return self._values[name]

    def _without_threshold(
        self, values: Floats, title: str, declared: bool, context: ReadContext
    ) -> dict[str, Mask]:
        keep = self.keep
        zero, missing = keep & (values == 0), keep & np.isnan(values) & self._blank_is_no_link
        if zero.sum() == keep.sum():
            context.note(f"Every {title} is 0, so it was not used.")
            return {}
        if zero.any():
            context.note(f"A {title} of 0 is no link.")
        odd = keep & ~zero & (values != 1) & ~np.isnan(values)
        coded = odd & ((values >= _LEAST_CODE) | (values < -1)) & (values == values.round())
        dropped = {f"whose {title} is 0": zero, f"with no {title}": missing}
        binary = (declared or self.every_pair) and (coded == odd).all()
        nines = np.isin(np.abs(values[coded]), _CODES).all() and (values[keep] == 1).any()
        if binary and coded.any() and (nines or coded.sum() <= _MOST_CODED * (keep & ~zero).sum()):
            listed = ", ".join(f"{code:g}" for code in np.unique(values[coded])[:6])
            context.note(
                f"Among ties of 0 and 1, {coded.sum():,} are {listed}. They look like codes for missing "
                "answers, and were not made links. To keep them, give a least weight of 1."
            )
            return {**dropped, "holding a code": coded}
        if negative := int((keep & (values < 0)).sum()):
            context.note(
                f"Ties whose {title} is negative ({negative:,}) were made links too. "
                "To leave them out, give a least weight."
            )
        elif self.every_pair and not (zero | missing)[self.ends[:, 0] != self.ends[:, 1]].any():
            context.note("Nearly every pair is linked. To keep the stronger ties, give a least weight.")
        return dropped

    def _choose(self, declared: str | None, needed: bool, context: ReadContext) -> str:
        numeric = [name for name in self.columns if WHERE + name not in context.given and self._numeric(name)]
        choices = {name: name for name in numeric}
        if declared is None:
            choices.setdefault(COUNT, "the number of rows that list the pair")
        if not needed and (declared is None or not numeric):
            choices.setdefault(NONE, "no column: every row is a link")
        if given := context.given.get("weight"):
            names = list(choices)
            found = best_matches(given, [(name, name.removeprefix("column ")) for name in names])
            context.given["weight"] = names[found[0]] if len(found) == 1 else given
            return context.decide("weight", _PROMPT, choices)
        likely = declared if declared in numeric else self._likely(numeric, needed)
        return context.decide("weight", _PROMPT, choices, likely)

    def _likely(self, numeric: list[str], needed: bool) -> str | None:
        """The column of tie values, or nothing if the user must say."""
        measures = [name for name in numeric if not self._is_time_or_id(name)]
        measures = [name for name in measures if _names_weight(name) or not self._describes_an_end(name)]
        named = [name for name in measures if _names_weight(name)]
        if needed:
            likely = (named if len(measures) == 1 or named == ["weight"] else []) or measures or [COUNT]
            return likely[0] if len(likely) == 1 else None
        gappy = [name for name in measures if self._share_of_gaps(name) >= _MANY_ZEROS]
        rivals = self.every_pair and set(gappy) - set(named)
        if len(named) == 1 and (not rivals or (named[0] in gappy and len(header_words(named[0])) == 1)):
            return named[0]
        if self.every_pair and len(gappy or measures) == 1:
            return (gappy or measures)[0]
        return None if gappy else NONE

    def _numeric(self, name: str) -> bool:
        filled = (cell for cell in compress(self.columns[name], self.keep) if cell and not is_missing(cell))
        cells = list(islice(filled, 200))
        others = [cell for cell in cells if not is_tie(cell)]
        # Beside M, an F is no "false".
        return len(others) < _SLIPS * len(cells) and not any(len(cell) == 1 for cell in others)

    def _is_time_or_id(self, name: str) -> bool:
        values = self.values(name)[self.keep]
        if (
            len(values) > 2
            and values[0] in (0, 1)
            and (values[1:] == values[:-1] + 1).all()
            and name != "weight"
        ):
            return True
        if _names_weight(name):
            return False
        words = header_words(name)
        # A day is when, and days are how long.
        if (names_time(name) and not words[-1].endswith("s")) or _NO_WEIGHT & set(words):
            return True
        return bool(name.startswith("column ") and (values[1:] >= values[:-1]).all() and len(set(values)) > 2)

    def _describes_an_end(self, name: str) -> bool:
        """Whether a column, such as the sender's age, is the same wherever one end is."""
        return self._follows_an_end(np.nan_to_num(self.values(name)[self.keep], nan=np.inf), 3)

    def _follows_an_end(self, values: Floats, least_rows: int) -> bool:
        """`least_rows`, for each node, keeps chance from making it so."""
        for end in self.ends[self.keep].T:
            _, first, node = np.unique(end, return_index=True, return_inverse=True)
            if len(end) > least_rows * len(first) and (values == values[first][node]).all():
                return True
        return False

    def _share_of_gaps(self, name: str) -> float:
        values = self.values(name)[self.keep & (self.ends[:, 0] != self.ends[:, 1])]
        gaps = (values == 0) | (np.isnan(values) & self._blank_is_no_link)
        return 0.0 if gaps.all() else 1.0 if self.every_pair and gaps.any() else float(gaps.mean())

    def _require_no_yes_and_no(self, name: str, values: Floats, context: ReadContext) -> None:
        """Surveys code yes and no as 1 and 2, in either order."""
        open_column = self._blank_is_no_link and name in self.columns and WHERE + name not in context.given
        if open_column and self.keep.sum() > 6 and np.unique(values[self.keep]).tolist() == [1, 2]:
            reason = "The file lists nearly every pair, with 1 or 2, which may mean yes and no."
            raise filters.which(name, self.columns[name], self.keep, reason, context)

    def _require_some_unlinked(self, context: ReadContext) -> None:
        """A list of all pairs may say in words which are linked."""
        if not self._blank_is_no_link or "weight" in context.given:
            return
        for name, column in self.columns.items():
            if WHERE + name in context.given or self._numeric(name):
                continue
            labels = few_labels(column, self.keep)
            if not labels or len(labels) ** 2 >= self.keep.sum():
                continue
            if not self._follows_an_end(np.array([labels[cell] for cell in compress(column, self.keep)]), 1):
                reason = "The file lists nearly every pair, linked or not."
                raise filters.which(name, column, self.keep, reason, context)
        context.note(
            "Nearly every pair is linked. If the file lists unlinked pairs too, it needs their ties' values."
        )


def _names_weight(header: str) -> bool:
    words = header_words(header)
    return bool((words and _WEIGHT.fullmatch(words[-1])) or words[:1] in (["weight"], ["tie"]))
