"""Numbers as people write them: with either decimal mark, thousands separators, signs and footnote marks."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from engine.arrays import Floats
from engine.data.reading import ReadContext
from engine.errors import InputError, quoted

LONGEST_CELL = 100
"""Characters. Anything longer is prose, and is never searched for a number."""
_NEITHER = (math.nan, math.nan)
_PLAIN = re.compile(r"[+-]?(?:\d+|(?:0|\d{4,})?\.\d+|\d+\.(?:\d{0,2}|\d{4,}))(?:[eE][+-]?\d{1,3})?", re.ASCII)
_PLAIN_COMMA = re.compile(r"[+-]?(?:\d+,(?:\d{1,2}|\d{4,})|0,\d{3})", re.ASCII)
_DECIMAL = re.compile(r"\d{1,15}(\.\d{1,20})?([eE][+-]?\d\d?)?")
_DATE_LIKE = re.compile(r"\d+[-/]\d")
_FOOTNOTES = re.compile(r"\[[^\[\]]*\]|(?<=.)\([^()]*\)|(?<=\d) \w\)$|[*†‡§¹²³⁰-ⁿᵃ-ᶻªº\u200b-\u200f]+")
_TRAILING_FLAG = re.compile(
    r"(?:\s*(?:±|\+/-).*|(?<=[\d%])\s?[bepr]|\s[bcdefprsuE]{1,2}|(?<=\d):| per ?cent)$"
)
_BOUND = re.compile(
    r"(?:([<≤⩽＜]=?|&lt;|less than|under|below)|[>≥⩾＞]=?|&gt;|more than|over|above)\s*(.+)", re.IGNORECASE
)
_MISSING = re.compile(
    r"[-–—−.…:?*_\s]*|n[./]?\s?[ad]\.?|nan|null|none|nil|missing|unknown|no data|not available"
    r"|\[\w{1,3}\]|<na>|#[a-z/0]+[!?]?",
    re.IGNORECASE,
)


def _grouped_number(point: str, group: str) -> re.Pattern[str]:
    # Groups are of three, or of two and then three as in India.
    whole = rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{2,3}})*[{group} '’]\d{{3}})"
    return re.compile(rf"[+-]?(?=[{point}]?\d){whole}(?:[{point}]\d*)?(?:[eE][+-]?\d{{1,3}})?")


_WITH_POINT, _WITH_COMMA = _grouped_number(".", ","), _grouped_number(",", ".")
_AS_POINT, _AS_COMMA = str.maketrans("", "", ", '’"), str.maketrans(",", ".", ". '’")
_SIGNS = str.maketrans("−–·٫", "--..")


def strip_footnotes(cell: str) -> str:
    """A cell without its footnote marks and bracketed remarks."""
    if cell.isascii() and not ("[" in cell or ")" in cell or "*" in cell):
        return " ".join(cell.split())
    # Marks go first: normalising would turn a superscript into a digit.
    return " ".join(unicodedata.normalize("NFKC", _FOOTNOTES.sub(" ", cell.strip())).split())


def is_missing(cell: str) -> bool:
    return len(cell) <= LONGEST_CELL and _MISSING.fullmatch(cell.strip()) is not None


def parse_number(cell: str) -> tuple[float, float]:
    """The number in a cell if the decimal mark is a point, and if it is a comma. NaN where there is none."""
    if len(cell) > LONGEST_CELL:
        return _NEITHER
    if _PLAIN.fullmatch(cell):
        value = float(cell)
        return (value, math.nan if "." in cell else value) if math.isfinite(value) else _NEITHER
    if _PLAIN_COMMA.fullmatch(cell):
        return math.nan, float(cell.replace(",", "."))
    if _DATE_LIKE.match(cell):
        return _NEITHER
    text = _TRAILING_FLAG.sub("", strip_footnotes(cell)).translate(_SIGNS).strip('%$£€ "').lstrip("'=\"")
    point = float(text.translate(_AS_POINT)) if _WITH_POINT.fullmatch(text) else math.nan
    comma = float(text.translate(_AS_COMMA)) if _WITH_COMMA.fullmatch(text) else math.nan
    return _NEITHER if math.isinf(point) or math.isinf(comma) else (point, comma)


def is_number(cell: str) -> bool:
    point, comma = parse_number(cell)
    return point == point or comma == comma


def as_whole(cell: str) -> str:
    """The cell, or its digits if it is a whole number that NumPy or a spreadsheet wrote as 12.0."""
    if cell.isdigit():
        return cell
    spelt = re.sub(r"^(\d+),0{1,2}$", r"\1", cell)
    if _DECIMAL.fullmatch(spelt) and float(spelt) % 1 == 0:
        return str(int(float(spelt)))
    return cell


def split_bound(cell: str) -> tuple[str, int]:
    """The number's text in a cell such as <1, with −1 if the value is below it, 1 if above, and else 0."""
    if cell.endswith("+") and is_number(cell[:-1]):
        return cell[:-1], 1
    found = _BOUND.fullmatch(cell) if len(cell) <= LONGEST_CELL and not cell[:1].isdigit() else None
    return (found[2], -1 if found[1] else 1) if found and is_number(found[2]) else (cell, 0)


def is_bound(cell: str) -> bool:
    return split_bound(cell)[1] != 0


def given_number(text: str, option: str, context: ReadContext) -> float:
    """The number that the user gave for an option."""
    point, comma = parse_number(text)
    if math.isnan(point) and math.isnan(comma):
        raise InputError(f"{option} must be a number; got {quoted(text)}.")
    if point == point and comma == comma and point != comma:
        if "." in text and text.endswith("0"):  # nobody needs that last 0 unless it counts thousands
            raise InputError(
                f"{option} {quoted(text)} may be {point:.10g} or {comma:.10g}. Write one of those."
            )
        context.note(f"For {option}, {quoted(text)} was read as {point:.10g}.")
    return point if point == point else comma


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that cells show beyond doubt, if they agree."""
    return _evident_mark(np.array([parse_number(cell) for cell in cells]).reshape(-1, 2))


def _evident_mark(both: Floats) -> str | None:
    point, comma = np.isfinite(both).T
    only_point, only_comma = (point & ~comma).any(), (comma & ~point).any()
    return None if only_point == only_comma else "point" if only_point else "comma"


def read_numbers(cells: Sequence[str], usual: str | None, context: ReadContext) -> Floats:
    """A column's numbers, with NaN for the other cells.

    `usual` is the mark that the rest of the file uses, or "smaller" if the numbers cannot be thousands.
    """
    both: Floats = np.fromiter(map(parse_number, cells), "2f8", len(cells))
    point, comma = both.T
    ambiguous = np.isfinite(both).all(axis=1) & (point != comma)
    values: Floats = np.where(np.isnan(point), comma, point)
    if not ambiguous.any():
        return values
    first = int(ambiguous.argmax())
    mark = _evident_mark(both) or usual
    if mark == "smaller":
        mark = "point" if abs(point[first]) < abs(comma[first]) else "comma"
    if mark is None and (point[ambiguous] < comma[ambiguous]).all() and not (values[~ambiguous] >= 100).any():
        mark = "point"  # 12.345 beside 13; it is 984 beside 1.157 that suggests thousands
    choices = {"point": f"it is {point[first]:.10g}", "comma": f"it is {comma[first]:.10g}"}
    mark = context.decide("decimal", f"Which is the decimal mark in {quoted(cells[first])}?", choices, mark)
    return np.where(ambiguous, comma, values) if mark == "comma" else values
