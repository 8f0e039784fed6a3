"""The lessons on offer: Catchon's own, and a teacher's from the folder CATCHON_LESSONS_DIR.

A lesson is one Markdown file. Put it in a folder, and name the folder when you start Catchon:

```text
CATCHON_LESSONS_DIR=~/my-lessons catchon
```

`Week 2.md` is then listed on `/lessons`, and its link has `view.lesson=own/week-2`. A changed file shows
when you reload the page. A faulty file is listed with its line and the cause, and the others still open.
`README.md` and names that start with `_`, `.` or `~` are skipped. Save files as UTF-8 or UTF-16. A file can
have {components.lessons.reader.LARGEST_BYTES} bytes and {components.lessons.reader.MOST_STEPS} steps, and a
folder {MOST_LESSONS} lessons.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from components.lessons.lesson import Lesson
from components.lessons.reader import read_lesson
from engine import InputError, get_model, model_names, settings
from engine.errors import quoted

BUILT_IN = Path(__file__).parents[2] / "assets" / "lessons"
OWN = "own/"
"""Opens the name of a teacher's lesson, so that none can clash with one that Catchon gains later."""
MOST_LESSONS = 200


@dataclass(frozen=True)
class Library:
    lessons: Mapping[str, Lesson]
    """By the name that links use."""
    faults: tuple[str, ...]


def library() -> Library:
    """Files are read again when they change, so a teacher can write with the page open."""
    # Our files open with a number, which orders them and is no part of their links.
    named, faults = [(path.stem.partition("-")[2], path) for path in lesson_files(BUILT_IN)], []
    if folder := own_folder():
        try:
            own = lesson_files(folder)
        except OSError as error:
            own, faults = [], [f"The folder that CATCHON_LESSONS_DIR names cannot be read: {error.strerror}."]
        if own[MOST_LESSONS:]:
            faults.append(f"Only the first {MOST_LESSONS} lessons in the folder were read.")
        named += [(OWN + _slug(path.stem), path) for path in own[:MOST_LESSONS]]
    lessons: dict[str, Lesson] = {}
    models = _model_stamp(folder)
    for name, path in named:
        read = _read(path, (_stamp(path), models))
        if isinstance(read, str):
            faults.append(read)
        elif lessons.setdefault(name, read) is not read:
            faults.append(f"{quoted(path.name, 100)} would have the same link as another lesson. Rename it.")
    return Library(lessons, tuple(faults))


def own_folder() -> Path | None:
    named = settings.text("LESSONS_DIR")
    return Path(named).expanduser() if named else None


def lesson_files(folder: Path) -> list[Path]:
    """A folder's lessons, with 2 before 10. A README, and drafts that start with _ or ., are left out."""

    def place(path: Path) -> str:
        return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), path.name.casefold()) + path.name

    files = (path for path in folder.iterdir() if path.suffix.lower() == ".md" and path.is_file())
    return sorted((p for p in files if p.name[0] not in "._~" and p.stem.lower() != "readme"), key=place)


def _slug(stem: str) -> str:
    return re.sub(r"\W+", "-", stem.casefold())


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


def _model_stamp(folder: Path | None) -> object:
    """Changes with any model that a lesson could run: a registered one, or a file beside it."""
    beside: list[Path] = []
    with suppress(OSError):
        beside = sorted(x for x in folder.iterdir() if x.suffix.lower() != ".md") if folder else []
    return hash((*(get_model(x).digest for x in model_names()), *((x, _stamp(x)) for x in beside)))


@lru_cache(maxsize=2 * MOST_LESSONS)
def _read(path: Path, stamp: object) -> Lesson | str:
    try:
        return read_lesson(path)
    except InputError as error:
        return str(error)
