"""Running a sweep to its end: into memory, or straight into a file."""

import time
from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from engine.errors import LimitError
from engine.files import whole_file
from engine.parameters import Number
from engine.sweep.chunks import Chunk, keep, kept
from engine.sweep.definition import Sweep
from engine.sweep.plan import Plan
from engine.sweep.pools import in_order, open_pool
from engine.sweep.results import (
    SweepResult,
    assemble,
    first_warnings,
    with_warnings,
    write_header,
    write_rows,
)

THREADS = Number(name="threads", label="threads to compute on", default=1, valid=(1, 1024), integer=True)
_MOST_IN_MEMORY = 20_000_000


@dataclass(frozen=True)
class Progress:
    """How far a sweep has come."""

    runs: int
    done: int = 0
    resumed: int = 0
    """Of those done, how many were kept from before."""
    failed: int = 0
    seconds_left: float | None = None
    warnings: tuple[str, ...] = ()


class Tally:
    """Counts chunks as they arrive, and times those that had to be computed."""

    def __init__(self, plan: Plan, report: Callable[[Progress], None] | None) -> None:
        self.progress = Progress(plan.sweep.runs, warnings=first_warnings(plan))
        self._report = report
        self._marks = deque([(time.monotonic(), 0)], maxlen=200)

    def __call__(self, chunk: Chunk, computed: bool) -> None:
        last, count = self.progress, len(chunk.values)
        done, resumed = last.done + count, last.resumed + (0 if computed else count)
        left = self._seconds_a_run(done - resumed) * (last.runs - done) if computed else last.seconds_left
        warnings = with_warnings(last.warnings, chunk.warnings)
        self.progress = Progress(last.runs, done, resumed, last.failed + len(chunk.errors), left, warnings)
        if self._report:
            self._report(self.progress)

    def _seconds_a_run(self, computed: int) -> float:
        """The recent pace. The first chunks also paid for loading kernels, so they soon drop out."""
        self._marks.append((time.monotonic(), computed))
        then, before = self._marks[len(self._marks) // 5]
        return (time.monotonic() - then) / (computed - before)


def run_sweep(
    sweep: Sweep,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    use_cache: bool = True,
) -> SweepResult:
    """Run a sweep on a thread a core, or on the Dask cluster at `scheduler`. An interrupted one resumes."""
    if sweep.runs > _MOST_IN_MEMORY:
        raise LimitError(f"{sweep.runs:,} runs are too many to hold in memory. Use write_sweep.")
    plan = Plan(sweep)
    with closing(chunks_of(plan, threads, scheduler, Tally(plan, progress), use_cache)) as chunks:
        return assemble(plan, chunks)


def write_sweep(
    sweep: Sweep,
    path: str | Path,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    use_cache: bool = True,
) -> Progress:
    """Like `run_sweep`, but into a CSV file, holding few rows at once. The file appears only when whole."""
    plan = Plan(sweep)
    tally = Tally(plan, progress)
    save(plan, Path(path), chunks_of(plan, threads, scheduler, tally, use_cache))
    return tally.progress


def save(
    plan: Plan,
    path: Path,
    chunks: Generator[Chunk, None, None],
    seen: Callable[[Chunk], None] = lambda chunk: None,
) -> None:
    with closing(chunks), whole_file(path) as file:
        write_header(file, plan)
        for chunk in chunks:
            write_rows(file, plan, chunk)
            seen(chunk)


def chunks_of(
    plan: Plan, threads: int | None, scheduler: str | None, tally: Tally, use_cache: bool
) -> Generator[Chunk, None, None]:
    with closing(open_pool(plan, scheduler, None if threads is None else THREADS.parse(threads))) as pool:
        yield from in_order(
            plan,
            pool,
            found=kept if use_cache else lambda plan, number: None,
            finished=keep if use_cache else lambda plan, chunk: None,
            arrived=tally,
        )
