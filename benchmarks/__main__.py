"""Time Catchon beside its peers and in a browser, and print each figure against its target."""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence

from rich.console import Console
from rich.table import Table

from benchmarks import (
    cycles,
    drags,
    feel,
    fields,
    fits,
    games,
    growth,
    load,
    maps,
    memory,
    moves,
    networks,
    odes,
    own_models,
    report,
    rules,
    start,
)
from benchmarks.report import RACE_HEADS, Row, Section
from benchmarks.timing import Disagreement
from engine import settings


def _peers(tiny: bool) -> Iterator[Row]:
    for part in (games.against_peers, fields.against_peers, odes.against_peers, games.on_two_threads):
        yield from part(tiny)


SECTIONS = {
    "peers": Section(RACE_HEADS, _peers, ("scipy", "mesa", "py-pde", "libroadrunner")),
    "feel": Section(feel.HEADS, feel.measure, ("dash", "plotly", "gunicorn"), feel.browser_version),
    "drags": Section(drags.HEADS, drags.measure, ("plotly",), feel.browser_version),
    "start": Section(start.HEADS, start.measure, ("dash", "gunicorn"), feel.browser_version),
    "moves": Section(moves.HEADS, moves.measure, ("flask", "gunicorn")),
    "load": Section(load.HEADS, load.measure, ("flask", "gunicorn")),
    "growth": Section(growth.HEADS, growth.measure),
    "maps": Section(maps.HEADS, maps.measure),
    "cycles": Section(RACE_HEADS, cycles.against_auto),
    "memory": Section(memory.HEADS, memory.measure),
    "networks": Section(networks.HEADS, networks.measure, ("eon",)),
    "own": Section(own_models.HEADS, own_models.measure),
    "fits": Section(fits.HEADS, fits.measure),
    "rules": Section(rules.HEADS, rules.measure),
    "space": Section(fields.SPACE_HEADS, fields.in_space),
    "solvers": Section(RACE_HEADS, fields.against_each_solver, ("scipy", "py-pde")),
}
_USUAL = list(SECTIONS)[:-1]


def _run(name: str, tiny: bool, write: bool, console: Console) -> list[Row]:
    section, rows, began = SECTIONS[name], [], time.monotonic()
    # No spinner: its thread would share the core and the GIL with the work.
    for row in section.measure(tiny):
        print(f"{name}: {row.cells[0]}", file=sys.stderr)
        rows.append(row)
    setting = report.setting(name, section)
    table = Table(
        *section.heads, "Result", title=f"{name} ({time.monotonic() - began:.0f} s)", caption=setting
    )
    for row in rows:
        table.add_row(*(cell.replace("`", "").replace("**", "") for cell in row.shown))
    console.print(table)
    if write:
        text = f"{report.markdown(section.heads, rows)}\n\n{setting}"
        report.PAGE.write_text(report.rewritten(report.PAGE.read_text("utf-8"), name, text), "utf-8")
    return rows


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default all but the last"
    )
    how = parser.add_mutually_exclusive_group()
    how.add_argument("--write", action="store_true", help="rewrite the tables in docs/methods/performance.md")
    how.add_argument("--tiny", action="store_true", help="only show that it runs; the figures mean nothing")
    asked = parser.parse_args(words)
    if unknown := [name for name in asked.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]}; choose from {', '.join(SECTIONS)}")
    if not asked.tiny and (busy := report.others_at_work()) > 0.3:
        print(f"Other programs are using {busy:.1f} cores, so the times will be too long.", file=sys.stderr)

    console = Console(markup=False, width=None if sys.stdout.isatty() else 200)
    try:
        rows = [
            row for name in asked.sections or _USUAL for row in _run(name, asked.tiny, asked.write, console)
        ]
    except Disagreement as fault:
        print(fault, file=sys.stderr)
        return 1
    verdicts = [row.met for row in rows if row.met is not None]
    console.print(f"{sum(verdicts)} of {len(verdicts)} targets met.")
    return 0


if __name__ == "__main__":
    # Results start empty, and compiled kernels are kept.
    os.environ.setdefault("CATCHON_KERNEL_DIR", str(settings.cache_dir() / "kernels"))
    with tempfile.TemporaryDirectory(prefix="catchon-bench-", ignore_cleanup_errors=True) as results:
        os.environ["CATCHON_CACHE_DIR"] = results
        sys.exit(main())
