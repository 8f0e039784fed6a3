"""Reading scenario files, and writing any file whole or not at all.

```json
{
  "version": 1,
  "model": "conformity",
  "parameters": {"beta": 0.45, "rho": 0.25, "D": 0.7, "a0": 0.38},
  "interventions": [{"parameter": "rho", "factor": 1.5, "start": 10, "end": 14}]
}
```

| Field | Meaning |
|---|---|
| `version` | The format's version: 2 if there is a `definition` or a [setting](models.md#on-a-network), and
    else 1. A later one is refused with a message |
| `model` | One of the names that `catchon models` lists, or `own` |
| `definition` | For `own`, the [model's text](model-text.md) |
| `parameters` | Any that are left out take their defaults. Catchon writes out every one, with the seed, so a
    later change of default cannot change a saved run |
| `interventions` | Up to {engine.scenario.MOST_INTERVENTIONS}. Each multiplies a parameter by `factor` for
    `start` ≤ t < `end`. Overlapping factors multiply, and a product outside the parameter's valid range is
    refused |

A number can be text or a fraction, such as `"13/6"`. A file is JSON in UTF-8, UTF-16 or UTF-32, of at most
{LARGEST_SCENARIO_BYTES:MB}. It may have comments (`//`, `/* */` or `#`) and last commas, or stand in a
Markdown code fence. A run saved by `catchon run --out FILE.json` opens as its scenario. Use **Open** on a
page, or `--scenario FILE` in a command.
"""

import csv
import io
import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from engine.errors import InputError, LimitError, quoted
from engine.results import Result
from engine.scenario import Scenario
from engine.validation import parse_saved_json

LARGEST_SCENARIO_BYTES = 20 * 2**20


def read_scenario(path: str | Path) -> Scenario:
    """Read a scenario file, a saved result, or a model as text, SBML or XPPAUT.

    Args:
        path: The file. Its content tells which it is.

    Returns:
        The scenario.

    Raises:
        InputError: The file cannot be read, or holds no valid scenario.
        TextError: A model's text has a mistake.
        LimitError: The file is over 20 MB, or its model is too large.
    """
    try:
        with Path(path).open("rb") as file:
            return scenario_from_bytes(file.read(LARGEST_SCENARIO_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read {quoted(path, 200)}: {error.strerror}.") from None


def scenario_from_bytes(content: bytes) -> Scenario:
    """The scenario in a file's content. A saved result opens as its scenario."""
    if len(content) > LARGEST_SCENARIO_BYTES:
        raise LimitError(f"A scenario file can be at most {LARGEST_SCENARIO_BYTES // 2**20} MB.")
    from engine.data.model_files import model_text  # which takes time to import

    if (text := model_text(content)) is not None:
        return Scenario.from_text(text)
    fields = parse_saved_json(content)
    return Scenario.from_dict(fields.get("scenario", fields) if isinstance(fields, dict) else fields)


@contextmanager
def whole_file(path: Path) -> Iterator[TextIO]:
    """Write text beside `path` and move it into place at the end, so a failure loses nothing."""
    draft = path.parent / f".{path.name}.{secrets.token_hex(4)}.part"
    try:
        if path.is_dir():
            raise InputError(f"Cannot write {quoted(path, 200)}: it is a folder. Name a file.")
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {quoted(path, 200)}: {error.strerror or error}.") from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def spreadsheet_cell(value: object) -> object:
    """Keep text from being run as a formula when a spreadsheet opens it."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if risky else value


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([spreadsheet_cell(cell) for cell in row] for row in rows)
    return text.getvalue()


def series_csv(result: Result) -> str:
    columns = [values.tolist() for values in result.series.values()]
    return csv_text([list(result.series), *zip(*columns, strict=True)])
