"""Numbers as people type them in any country. Links, files and the API take only the plain spelling."""

import re
import unicodedata
from typing import NamedTuple

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_SIGNS = _FULL_WIDTH | str.maketrans(
    dict.fromkeys("−‐‑‒–—﹣ー", "-")
    | dict.fromkeys("’‘ʼ´`٬", "'")
    | {"。": ".", "،": ",", "、": ", ", "؛": ";", "٪": "%", "⁄": "/"}
)
_ONLY_DECIMAL = "·٫"  # these never group
_LONGEST = 100


class Readings(NamedTuple):
    """A number in the plain spelling. Both are given only for the likes of 1,500 and 1.500."""

    decimal: str | None
    """With no point or comma that groups thousands."""
    grouped: str | None


def ascii_digits(text: str) -> str:
    """The digits, signs and spaces of any script as ASCII. Unlike NFKC, it does not turn 10² into 102."""
    visible = (each for each in text if unicodedata.category(each) != "Cf")  # such as right-to-left marks
    digits = "".join(str(unicodedata.decimal(each, each)) for each in visible)
    return " ".join(digits.translate(_SIGNS).split())


def readings(text: str) -> Readings:
    """What a typed number can mean. Neither is given for text that is no number."""
    text = ascii_digits(text)
    if len(text) > _LONGEST:
        return Readings(None, None)
    return Readings(_read(text, " '"), _read(text, ".,"))


def _read(text: str, separators: str) -> str | None:
    # Groups are of three, or of two and then three as in India, and all have the same separator.
    groups = rf"[1-9]\d{{0,2}}(?P<by>[{separators}])(?:(?:\d{{3}}(?P=by))*|(?:\d\d(?P=by))*)\d{{3}}"
    whole = groups if "." in separators else rf"{groups}|\d*"
    fraction = rf"(?!(?P=by))[.,{_ONLY_DECIMAL}](?P<fraction>\d*)"
    found = re.fullmatch(rf"(?P<sign>[+-]?) ?(?P<whole>{whole})(?:{fraction})?(?P<power>[eE][+-]?\d+)?", text)
    if not found or not (found["whole"] or found["fraction"]):
        return None
    digits = re.sub(r"\D", "", found["whole"]) or "0"
    decimals = f".{found['fraction']}" if found["fraction"] else ""
    return found["sign"] + digits + decimals + (found["power"] or "")
