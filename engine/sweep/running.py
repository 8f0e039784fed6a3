"""Running a sweep to its end, on threads or a cluster: into memory, or straight into a file."""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from engine import settings
from engine.errors import LimitError
from engine.files import whole_file
from engine.parameters import Number
from engine.stopping import Stopped, stop_if_asked, stop_when
from engine.sweep.chunks import Chunk, compute, load_chunk, store_chunk
from engine.sweep.cluster import ClusterPool
from engine.sweep.definition import Sweep
from engine.sweep.noise import chance_warnings
from engine.sweep.plan import SweepPlan
from engine.sweep.results import SweepResult, assemble, plan_warnings, with_warnings, write_csv

THREADS = Number(name="threads", label="threads to compute on", default=1, valid=(1, 1024), integer=True)
_MOST_IN_MEMORY = 20_000_000  # rows, which is a few gigabytes
_TIMED_CHUNKS = 200  # the pace is that of the latest so many
_POLL_SECONDS = 0.1  # between checks for a request to stop
_AHEAD = 16  # finished chunks, for each thread, that may wait in memory behind a slow one
_IN_FLIGHT = 3  # chunks submitted for each thread, so that none waits for its next


@dataclass(frozen=True)
class Progress:
    """How far a sweep has come."""

    runs: int
    """How many the sweep has."""
    done: int = 0
    """How many are finished, or have failed."""
    resumed: int = 0
    """Of those done, how many were kept from before."""
    failed: int = 0
    """Of those done, how many failed."""
    seconds_left: float | None = None
    """At the recent pace. None until a run has been timed."""
    warnings: tuple[str, ...] = ()
    """Those of the runs so far."""


class ProgressMeter:
    """Counts chunks as they arrive, and times those that had to be computed."""

    def __init__(self, plan: SweepPlan, report: Callable[[Progress], None] | None) -> None:
        self.progress = Progress(plan.sweep.runs, warnings=plan_warnings(plan))
        self._report = report
        self._marks = deque([(time.monotonic(), 0)], maxlen=_TIMED_CHUNKS)

    def count(self, chunk: Chunk, *, computed: bool) -> None:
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


class ThreadPool:
    """Its threads are daemons: the standard pool's would hold up a process that is told to end."""

    def __init__(self, plan: SweepPlan, threads: int) -> None:
        self._plan, self._closed = plan, threading.Event()
        self._waiting: queue.SimpleQueue[int | None] = queue.SimpleQueue()
        self._finished: queue.SimpleQueue[Chunk | Exception] = queue.SimpleQueue()
        self._threads = [
            threading.Thread(target=self._work, name="sweep", daemon=True)
            for _ in range(min(threads, plan.chunks))
        ]
        self.threads = len(self._threads)
        for thread in self._threads:
            thread.start()

    def submit(self, number: int) -> None:
        self._waiting.put(number)

    def take(self, timeout: float) -> Chunk | None:
        """Any finished chunk, if there is one within so many seconds."""
        try:
            chunk = self._finished.get(timeout=timeout)
        except queue.Empty:
            return None
        if isinstance(chunk, Exception):
            raise chunk
        return chunk

    def close(self) -> None:
        self._closed.set()
        for _ in self._threads:
            self._waiting.put(None)
        for thread in self._threads:
            thread.join(1 / self.threads)

    def _work(self) -> None:
        with suppress(Stopped), stop_when(self._closed.is_set):
            while (number := self._waiting.get()) is not None:
                try:
                    self._finished.put(compute(self._plan, number))
                except Exception as error:
                    self._finished.put(error)


def in_order(
    plan: SweepPlan,
    pool: ThreadPool | ClusterPool,
    meter: ProgressMeter,
    load: Callable[[SweepPlan, int], Chunk | None],
    store: Callable[[SweepPlan, Chunk], None],
) -> Generator[Chunk, None, None]:
    """Every chunk in turn, computing those that do not `load`. Only a few are ever in memory."""
    ready: dict[int, Chunk] = {}
    asked = busy = 0
    for due in range(plan.chunks):
        while True:
            stop_if_asked()
            threads = pool.threads
            while asked < min(plan.chunks, due + _AHEAD * threads) and busy < _IN_FLIGHT * threads:
                if chunk := load(plan, asked):
                    ready[asked] = chunk
                    meter.count(chunk, computed=False)
                else:
                    pool.submit(asked)
                    busy += 1
                asked += 1
            if due in ready:
                break
            if chunk := pool.take(_POLL_SECONDS):
                ready[chunk.number] = chunk
                busy -= 1
                store(plan, chunk)
                meter.count(chunk, computed=True)
        yield ready.pop(due)


def run_sweep(
    sweep: Sweep,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    use_cache: bool = True,
) -> SweepResult:
    """Run a sweep into memory. An interrupted one resumes. The results do not depend on where it runs.

    Args:
        sweep: Which runs to make.
        threads: How many to compute on. By default, one a core.
        scheduler: The address of a Dask cluster to run on instead.
        progress: Called as runs finish.
        use_cache: Whether finished runs are kept on disk, and read from there.

    Returns:
        A row a run. One that fails is empty, and `errors` says why.

    Raises:
        LimitError: There are over 20 million runs. Use `write_sweep`.
        InputError: `threads` is out of range, or the scheduler cannot be used.
        RunError: The cluster is lost, or has other code.
    """
    if sweep.runs > _MOST_IN_MEMORY:
        raise LimitError(f"{sweep.runs:,} runs are too many to hold in memory. Use write_sweep.")
    plan = SweepPlan(sweep)
    with closing(chunks_of(plan, threads, scheduler, ProgressMeter(plan, progress), use_cache)) as chunks:
        result = assemble(plan, chunks)
    return replace(result, warnings=result.warnings + chance_warnings(result))


def write_sweep(
    sweep: Sweep,
    path: str | Path,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    use_cache: bool = True,
) -> Progress:
    """Like `run_sweep`, but into a CSV file, holding few rows at once.

    Args:
        sweep: Which runs to make.
        path: The file, which appears only when it is whole.
        threads: How many to compute on. By default, one a core.
        scheduler: The address of a Dask cluster to run on instead.
        progress: Called as runs finish.
        use_cache: Whether finished runs are kept on disk, and read from there.

    Returns:
        The final counts, and the warnings.

    Raises:
        InputError: The file cannot be written, `threads` is out of range, or the scheduler cannot be used.
        RunError: The cluster is lost, or has other code.
    """
    plan = SweepPlan(sweep)
    meter = ProgressMeter(plan, progress)
    chunks = chunks_of(plan, threads, scheduler, meter, use_cache)
    with closing(chunks), whole_file(Path(path)) as file:
        write_csv(file, plan, chunks)
    return meter.progress


def chunks_of(
    plan: SweepPlan, threads: int | None, scheduler: str | None, meter: ProgressMeter, use_cache: bool
) -> Generator[Chunk, None, None]:
    threads = settings.cores() if threads is None else THREADS.parse(threads)
    load, store = (load_chunk, store_chunk) if use_cache else (_uncached, _uncached)
    with closing(ThreadPool(plan, threads) if scheduler is None else ClusterPool(plan, scheduler)) as pool:
        yield from in_order(plan, pool, meter, load, store)


def _uncached(plan: SweepPlan, chunk: Chunk | int) -> None:
    return None
