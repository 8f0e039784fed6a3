"""`catchon lessons`.

| JSON key | Holds |
|---|---|
| `lessons`, `faults` | What was checked, and each fault. The command exits 2 if there is one |

[Lessons](lessons.md) gives the format.
"""

from pathlib import Path
from typing import Annotated, Any

import typer

from cli.arguments import JsonOption
from cli.output import print_json, print_table
from engine import CatchonError, InputError


def command(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE_OR_FOLDER]...",
            help="By default, Catchon's own lessons and those in CATCHON_LESSONS_DIR.",
            show_default=False,
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Check lesson files, and recompute every number that they mark."""
    from components.lessons.library import BUILT_IN, lesson_files, own_folder

    rows, faults = [], []
    for path in paths or [BUILT_IN, *filter(None, [own_folder()])]:
        try:
            files = lesson_files(path) if path.is_dir() else [path]
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        faults += [] if files else [f"{path} holds no lesson. A lesson's file ends in .md."]
        for file in files:
            try:
                rows.append(_checked(file))
            except InputError as error:
                faults.append(str(error))
    if as_json:
        print_json({"lessons": rows, "faults": faults})
    elif rows:
        print_table(["File", "Title", "Steps", "Exercises", "Numbers"], (list(row.values()) for row in rows))
    if faults:
        raise InputError("\n".join(faults))


def _checked(file: Path) -> dict[str, Any]:
    from components.lessons.reader import read_lesson

    lesson, wrong = read_lesson(file), []
    for claim in lesson.claims:
        try:
            if not claim.agrees_with(computed := claim.compute()):
                shown = f"{100 * computed:.6g}%" if claim.stated.endswith("%") else f"{computed:.6g}"
                wrong.append(
                    f"{file.name}, line {claim.line}: It says {claim.stated}, but the value is {shown}."
                )
        except CatchonError as error:
            wrong.append(f"{file.name}, line {claim.line}: {claim.stated} cannot be recomputed. {error}")
    if wrong:
        raise InputError("\n".join(wrong))
    return {
        "file": file.name,
        "title": lesson.title,
        "steps": len(lesson.steps),
        "exercises": len(lesson.exercises.items) if lesson.exercises else 0,
        "numbers": len(lesson.claims),
    }
