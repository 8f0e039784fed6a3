"""`catchon hurst`.

| JSON key | Holds |
|---|---|
| `hurst`, `interval`, `dimension` | The exponent H, its 95% interval, and 2 − H |
| `n`, `method`, `as`, `levels`, `corrected` | The number of points, and how they were read |
| `shuffled`, `shuffled_interval` | The mean estimate once the order is destroyed: what no memory looks like |
| `scaling` | The `level`, `power`, `fitted` and `used` of each scale |
| `left_out`, `warnings` | What was not used, and every doubt in words |

A series needs at least {engine.data.hurst.FEWEST_POINTS} evenly spaced points. [Tables](tables.md) says how
the file is read.
"""

import re
from typing import Annotated, Any

import typer

from cli import tables
from cli.arguments import JsonOption, option
from cli.output import print_json, print_table, results, warn
from engine import InputError
from engine.data import estimate_hurst, read_series
from engine.errors import quoted


@tables.options_of(read_series)
def command(
    file: tables.FileArgument,
    *,
    how_to_read: dict[str, Any],
    method: Annotated[str, option("METHOD", "wavelet (the default), dfa or whittle.")] = "wavelet",
    reading: Annotated[str, option("READING", "noise (the default) or path.", "--as")] = "noise",
    levels: Annotated[str | None, option("LO:HI", "Use scales of 2^LO to 2^HI points, uncorrected.")] = None,
    corrected: Annotated[
        bool | None,
        typer.Option("--corrected/--uncorrected", help="Whether to remove the finest levels' bias."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Estimate the Hurst exponent of a column: how long a series remembers."""
    chosen = _levels(levels)
    series = read_series(tables.source(file), shares=False, **how_to_read)
    warn(series.warnings)
    found = estimate_hurst(
        series.value, method.lower(), reading.lower(), levels=chosen, corrected=corrected, times=series.t
    )
    warn(found.warnings)
    if as_json:
        left_out = [group.to_dict() for group in series.left_out]
        print_json({**found.to_dict(), "left_out": left_out, "warnings": [*series.warnings, *found.warnings]})
        return
    rows = [["series", found.hurst, *found.interval]]
    if found.shuffled is not None and found.shuffled_interval is not None:
        rows.append(["shuffled", found.shuffled, *found.shuffled_interval])
    title = f"{quoted(series.name, 100)}, {found.n:,} points: {found.description}"
    print_table(["", "H", "95% from", "to"], rows, title)
    results.print(found.verdict)


def _levels(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"\s*(\d{1,3})\s*:\s*(\d{1,3})\s*", text)
    if match is None:
        raise InputError(f"Cannot use --levels {quoted(text)}. Give two whole numbers, such as 1:3.")
    return int(match[1]), int(match[2])
