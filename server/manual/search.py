"""Finds the sections that hold every word asked for, those with the words in their headings first."""

import math
import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass

from server.manual.library import Library

LONGEST_QUERY = 200
_MOST_WORDS = 8
_BEFORE, _AFTER = 60, 160  # characters of an excerpt, around the first match
_ENDING = re.compile(r"(?<=[a-z]{4})(?:ing|ed|es|s|a|um)$")  # so that "equilibria" finds "equilibrium"
_AMERICAN = re.compile(r"(?<=behavio)(?=r)|(?<=colo)(?=r)|(?<=neighbo)(?=r)|(?<=rumo)(?=r)")  # lacks a u
_FILLER = re.compile("an?|and|are|can|do|does|for|how|i|in|is|my|of|on|the|to|what|where|why|with")
# The first search reads every page, which a class that searches together should not do thirty times.
_searching = threading.Lock()


@dataclass(frozen=True)
class Hit:
    score: float
    address: str
    page: str
    title: str
    excerpt: Sequence[str]
    """Plain text and matches in turn."""


def search(library: Library, query: str) -> list[Hit]:
    """A word matches the start of any word, in any case, also after a `_` or a `.` in a name."""
    asked = [each.strip("\"'`“”,;:?!.()") for each in query[:LONGEST_QUERY].lower().split()]
    telling = [each for each in asked if not _FILLER.fullmatch(each)] or asked
    stems = [_ENDING.sub("", _AMERICAN.sub("u", each)) for each in telling[:_MOST_WORDS] if each]
    with _searching:
        return _hits(library, stems, " ".join(filter(None, asked))) if stems else []


def _hits(library: Library, stems: Sequence[str], phrase: str) -> list[Hit]:
    words = [re.compile(rf"(?<![^\W_]){re.escape(each)}[^\W_]*", re.IGNORECASE) for each in stems]
    any_word = re.compile(f"({'|'.join(each.pattern for each in words)})", re.IGNORECASE)
    hits = []
    for name in library.pages:
        page = library.read(name)
        for section in page.sections:
            title, text = section.title.lower(), section.text.lower()
            if not all(each in title or each in text or each in page.title.lower() for each in stems):
                continue
            counts = [(len(each.findall(title)), len(each.findall(text))) for each in words]
            is_whole = all(
                any(count) or each.search(page.title) for each, count in zip(words, counts, strict=True)
            )
            if is_whole and any(map(any, counts)):
                score = sum(4 * bool(above) + math.log1p(below) for above, below in counts)
                score += 4 * (title == phrase) + 2 * (phrase in f"{title} {text}") + (section.level == 1)
                address = library.address(name) + f"#{section.anchor}" * (section.level > 1)
                hits.append(Hit(score, address, page.title, section.title, _excerpt(section.text, any_word)))
    return sorted(hits, key=lambda each: -each.score)


def _excerpt(text: str, words: re.Pattern[str]) -> list[str]:
    first = words.search(text)
    at = first.start() if first else 0
    start, end = text.rfind(" ", 0, max(0, at - _BEFORE)) + 1, text.find(" ", at + _AFTER)
    shown = text[start:] if end < 0 else f"{text[start:end]} …"
    return words.split("… " * bool(start) + " ".join(shown.split()))
