"""The names of the people in a user's own file. The browser tab holds them, so no link gives them away."""

import hashlib
from collections.abc import Sequence

from components.view import View

_NAMES = "names"
_LONGEST_NAME, _MOST_KEPT = 40, 40_000  # characters; they travel with every request
_NUMBERED = "People are numbered from 0 in the order in which the file first has them, and not by its names."


def _mark(view: View) -> str:
    return hashlib.sha256(view.scenario["network.graph"].encode()).hexdigest()[:16]


def with_names(view: View, names: Sequence[str]) -> View:
    """`names` are in the order of the view's own network. They are shown only if everyone has one."""
    short = [name[:_LONGEST_NAME] for name in names]
    fits = sum(map(len, short)) + 3 * len(short) <= _MOST_KEPT
    return view.remembering(**{_NAMES: [_mark(view), *short] if fits else None})


def names_of(view: View, people: int) -> Sequence[object]:
    """Empty unless the network in view is the one that they came with."""
    held = view.memory.get(_NAMES) if view.scenario["network.kind"] == "custom" else None
    return held[1:] if isinstance(held, list) and len(held) == people + 1 and held[0] == _mark(view) else []


def called(person: int, names: Sequence[object]) -> str:
    return f"‘{names[person]}’" if names else f"{person:,}"


def numbering(view: View, names: Sequence[object]) -> str:
    """A caution, since a file's names are often numbers too."""
    return _NUMBERED if view.scenario["network.kind"] == "custom" and not names else ""
