"""The record of one file being read: what the user chose, what was inferred, and what was left out.

A file's format is told from its content, never from its name. Where the file leaves something open:

- If the rest of the file settles it, the reader goes on and says what it inferred.
- If not, the page asks. A command exits 2 and lists the choices, and Python raises `Question`.
- Every row that is not used is reported with its number and the reason. `--json` has the whole list under
  `left_out`, and the page offers it as a download. Blank rows are passed over.

XML that declares entities is refused. Names from a file stay text in pages and plots, and get a leading `'`
in a CSV if a spreadsheet would run them as a formula.
"""

import re
import unicodedata
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from engine.errors import InputError, quoted

FROM_FIRST_ROW = "from_first_row"
"""With this option, time 0 is the first row even if it has no value."""
OR_AMOUNTS = "or_amounts"
"""With this option, values that nothing marks as shares are read as they are."""
PREFER_AMOUNTS = "prefer"
"""As that option's value: lying from 0 to 1 is no such mark, unless the header speaks of shares."""
WHERE = "where:"
"""The prefix of an option that picks rows by the value in a column."""
PREVIEW_ROWS, PREVIEW_COLUMNS, _PREVIEW_CHARACTERS = 6, 30, 120  # enough to recognise the table
_CHOICES_LISTED, _EXAMPLES = 40, 4  # more would bury the message
_IGNORED = re.compile(r"[\s_\x00-\x1f\u200b-\u200f\ufeff]+")


class Question(InputError):
    """The file can be read in more than one way. Give `option` one of `choices`, and read it again.

    Each argument is kept as an attribute.

    Args:
        option: The reader's keyword to give. "where:COL" stands for the key COL of `where`.
        prompt: The question, in words.
        choices: The answers. The attribute maps each to its label.
        or_number: Whether any number is an answer too.
    """

    def __init__(self, option: str, prompt: str, choices: Iterable[str], *, or_number: bool = False) -> None:
        self.option, self.prompt, self.choices = option, prompt, _labelled(choices)
        self.or_number = or_number
        shown = list(self.choices.items())[:_CHOICES_LISTED]
        listed = ", ".join(
            quoted(value, 150) + ("" if label == value else f" ({quoted(label, 150)[1:-1]})")
            for value, label in shown
        )
        more = f" and {len(self.choices) - len(shown):,} more" if len(self.choices) > len(shown) else ""
        flag = option.replace("_", "-")
        if option.startswith(WHERE):
            flag = f"where {quoted(option.removeprefix(WHERE) + '=VALUE', 150)}"
        super().__init__(f"{prompt}\nAdd --{flag} with {'a number, or ' * or_number}one of: {listed}{more}.")


@dataclass
class LeftOut:
    """The rows that were not used for one reason."""

    reason: str
    noun: str = "row"
    rows: "array[int]" = field(default_factory=lambda: array("q"))
    examples: list[str] = field(default_factory=list)

    def ranges(self, most: int) -> str:
        """The row numbers, with runs shortened: 1-4, 9."""
        runs: list[list[int]] = []
        for row in sorted(self.rows):
            if len(runs) > most:
                break
            if runs and row <= runs[-1][1] + 1:
                runs[-1][1] = row
            else:
                runs.append([row, row])
        listed = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs[:most])
        return f"{listed} and more" if len(runs) > most else listed

    def summary(self, most: int = 12) -> str:
        noun = self.noun + "s" * (len(self.rows) > 1)
        examples = ", ".join(self.examples) + (", …" if len(self.rows) > len(self.examples) else "")
        held = f" ({examples})" if self.examples else ""
        return f"Left out {len(self.rows):,} {noun}, {self.reason}: {noun} {self.ranges(most)}{held}."

    def to_dict(self) -> dict[str, str | list[int]]:
        return {"reason": self.reason, f"{self.noun}s": sorted(self.rows)}


@dataclass(frozen=True)
class Offer:
    """A choice that the file leaves open, and how it was settled. Pages show these as controls."""

    prompt: str
    choices: Mapping[str, str]
    chosen: str | None
    or_number: bool = False


class ReadContext:
    def __init__(self, given: Mapping[str, object] | None = None) -> None:
        self.given = {name: str(value) for name, value in (given or {}).items() if value not in (None, "")}
        self.notes: list[str] = []
        self.offers: dict[str, Offer] = {}
        self.preview: list[list[str]] = []
        """The header and first rows, as they were split."""
        self._left_out: dict[str, LeftOut] = {}

    def set_preview(self, rows: Iterable[list[str]]) -> None:
        self.preview = [[cell[:_PREVIEW_CHARACTERS] for cell in cells[:PREVIEW_COLUMNS]] for cells in rows]

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def leave_out(self, reason: str, row: int, text: str = "", noun: str = "row") -> None:
        group = self._left_out.get(reason) or self._left_out.setdefault(reason, LeftOut(reason, noun))
        group.rows.append(row)
        if text and len(group.examples) < _EXAMPLES:
            group.examples.append(quoted(text))

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        return tuple(self._left_out.values())

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.notes, *(group.summary() for group in self.left_out))

    def last_reasons(self, count: int) -> str:
        """Why the latest rows were left out, for the error that says nothing remains."""
        return " ".join(group.summary(3) for group in self.left_out[-count:])

    def offer(
        self,
        option: str,
        prompt: str,
        choices: Iterable[str],
        chosen: str | None = None,
        *,
        or_number: bool = False,
    ) -> None:
        self.offers[option] = Offer(prompt, _labelled(choices), chosen, or_number)

    def decide(self, option: str, prompt: str, choices: Iterable[str], default: str | None = None) -> str:
        """The user's answer, else the default. With neither, or an answer that fits nothing, ask."""
        labels = _labelled(choices)
        chosen, given = default, self.given.get(option)
        if given is not None:
            names = list(labels)
            found = best_matches(given, [(name,) for name in names], substrings=option == "sheet")
            chosen = names[found[0]] if len(found) == 1 else None
        self.offer(option, prompt, labels, chosen)
        if chosen is None:
            refused = "" if given is None else f"{quoted(given)} is not one of the choices. "
            raise Question(option, refused + prompt, labels)
        return chosen


def excerpt(cells: list[str], separator: str = " ") -> str:
    return separator.join(cells[:9])


def name_key(name: str) -> str:
    """A name without its letter case, spacing or choice of Unicode form."""
    return _IGNORED.sub("", unicodedata.normalize("NFKC", name)).casefold()


def best_matches(wanted: str, names: Sequence[Sequence[str]], *, substrings: bool = True) -> list[int]:
    """Which things a name fits best. Each thing has its full name first, then any other spellings."""
    if exact := [index for index, each in enumerate(names) if each[0] == wanted]:
        return exact
    target = name_key(wanted)
    keys = [[name_key(spelling) for spelling in each] for each in names]
    found = [index for index, each in enumerate(keys) if each[0] == target]
    found = found or [index for index, each in enumerate(keys) if target in each]
    if found or not substrings or not target:
        return found
    found = [index for index, each in enumerate(keys) if any(target in spelling for spelling in each)]
    # Women are not men, though one word holds the other.
    opposite = re.compile(rf"(?<![^\W_])(?:fe|wo|un|non-?|in|im|dis|ex-?){re.escape(target)}", re.IGNORECASE)
    return [
        index for index in found if any(target in name_key(opposite.sub(" ", each)) for each in names[index])
    ]


def _labelled(choices: Iterable[str]) -> dict[str, str]:
    """Each choice with its label. Unless a mapping gives one, a choice is its own label."""
    return dict(choices) if isinstance(choices, Mapping) else {each: each for each in choices}
