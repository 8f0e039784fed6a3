"""Sweeps that run behind a server's requests, with no service beside it.

A job is named by its sweep, so visitors who ask for the same one share it, and a Cancel stops it for all of
them. It runs on threads of the worker that holds its file lock in the cache folder, and gives way to
requests. Any worker can report on it, and the next one asked takes it over if its owner has died or been
suspended.

A job is done only when every chunk is in hand.

Replicas share jobs if they share a cache folder with working file locks. Workers that cannot share one,
because it is separate or unwritable, each compute their own copy: the results are the same, but Cancel
reaches only the worker that receives it, and the other copies stop when they fall idle.
"""

import io
import logging
import os
import threading
import time
from collections import OrderedDict
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from engine import cache, limits, settings
from engine.errors import CatchonError, LimitError, RunError, quoted
from engine.locks import remove, try_lock
from engine.priority import step_aside
from engine.stopping import Stopped, stop_when
from engine.sweep.chunks import Chunk, load_chunk, store_chunk
from engine.sweep.cluster import ClusterPool
from engine.sweep.definition import Sweep
from engine.sweep.plan import SweepPlan
from engine.sweep.results import SweepResult, assemble, write_csv
from engine.sweep.running import Progress, ProgressMeter, ThreadPool, in_order

JobState = Literal["idle", "waiting", "running", "cancelled", "failed", "done"]

QUICK_SECONDS = 0.5  # a sweep this cheap needs no Start, and never waits behind a long one
_OVERRUN = 3  # times the limit on a sweep's estimate, after which it is stopped
_LEAST_PATIENCE_SECONDS = 90
_GRACE_SECONDS = 3  # for anyone else who follows a job to ask again, once its starter has left
_FORGET_SECONDS = 3600  # after which an unasked job's files are removed
_RETRY_SECONDS = 90  # a failure, such as a cluster that was down, is not held against a later visitor
_STALLED_SECONDS = 5  # after which a suspended worker loses its jobs and their places
_GAP = 16  # chunks finish nearly in order, so this many missing in a row is the end
_MOST_JOBS, _MOST_ROWS = 64, 400_000  # that one process holds in memory

_log = logging.getLogger("catchon.sweep")
_jobs: OrderedDict[tuple[str, str], "Job"] = OrderedDict()
_listing = threading.Lock()


class SharedJobState:
    """What a server's workers share about a job: a few files and locks in the cache folder.

        KEY.asked     its age is how long ago anyone asked about the job
        KEY.stopped   the job was cancelled, or failed for the reason written inside
        KEY.lock      held by the worker that computes it, until that ends, dies or is suspended

    Nothing here raises. Where the folder is gone or unwritable, each worker goes on alone.
    """

    def __init__(self, key: str) -> None:
        self._asked, self._stopped, self._lock = (
            _folder() / f"{key}.{kind}" for kind in ("asked", "stopped", "lock")
        )

    def ask(self, when: float) -> None:
        with suppress(OSError):
            if not self._asked.exists():
                settings.private_dir(_folder())
                self._asked.touch()
            os.utime(self._asked, (when, when))

    def last_asked(self) -> float | None:
        try:
            return self._asked.stat().st_mtime
        except OSError:
            return None

    def stop(self, reason: str = "") -> None:
        with suppress(OSError):
            settings.private_dir(_folder())
            self._stopped.write_text(reason, encoding="utf-8")

    def stopped(self) -> str | None:
        """None if it may run, empty if it was cancelled, and otherwise why it failed."""
        try:
            reason = self._stopped.read_text(encoding="utf-8", errors="replace")[:1000]
            return None if reason and time.time() - self._stopped.stat().st_mtime > _RETRY_SECONDS else reason
        except OSError:
            return None

    def reopen(self) -> None:
        remove(self._stopped)

    def clear(self) -> None:
        remove(self._asked, self._lock)

    def lock(self, held: ExitStack) -> bool:
        return _try_lock(self._lock, held)


def _folder() -> Path:
    return settings.cache_dir() / "jobs"


def _forget_old_jobs() -> None:
    with suppress(OSError):
        old = time.time() - _FORGET_SECONDS
        for path in _folder().glob("*.asked"):
            if path.stat().st_mtime < old:
                remove(path.with_suffix(".lock"), path.with_suffix(".stopped"), path)


def _try_lock(path: Path, held: ExitStack) -> bool:
    with suppress(OSError):
        settings.private_dir(path.parent)
    return try_lock(path, held, _STALLED_SECONDS)


@dataclass(frozen=True)
class JobStatus:
    state: JobState
    done: int
    leading: int
    """How many rows from the first are in hand, with no gap."""
    seconds_left: float | None = None
    problem: str = ""


class Job:
    """This process's side of a job. It holds the chunks that it has seen, so it outlives a lost cache."""

    def __init__(self, plan: SweepPlan) -> None:
        self.plan, self._shared = plan, SharedJobState(plan.key)
        self._chunks: dict[int, Chunk] = {}
        self._thread: threading.Thread | None = None
        self._asked = 0.0
        self._stopped: str | None = None
        """Set only if the shared state could not be written."""
        self._left: float | None = None
        self._changing = threading.Lock()

    @property
    def quick(self) -> bool:
        return self.plan.cost.seconds < QUICK_SECONDS

    @property
    def computing(self) -> bool:
        """Whether this process is the one at work on it."""
        return self._thread is not None and self._thread.is_alive()

    def start(self) -> None:
        """Begin, or resume."""
        self.plan.admit()
        self._stopped = None
        self._shared.reopen()
        self._ask(time.time())

    def cancel(self) -> None:
        self._stop("")

    def follow(self, *, wanted: bool = False, timeout: float = 0) -> JobStatus:
        """Ask about the job, which keeps it going. `wanted` also revives one that was left unasked."""
        self.plan.admit()
        if self._gather():
            return self._status("done")
        if (reason := self._reason_stopped()) is not None:
            return self._status("failed" if reason else "cancelled", reason)
        if not (wanted or self.quick or self._asked_lately()):
            return self._status("idle")
        self._ask(time.time())
        state = self._adopt()
        if self._thread and timeout:
            step_aside()
            self._thread.join(timeout)
        return self._status("done" if self._whole else state)

    def result(self) -> SweepResult:
        """The rows so far. The others are empty."""
        return assemble(self.plan, [chunk for _, chunk in sorted(self._chunks.copy().items())])

    def csv(self) -> bytes:
        if not self._gather():
            raise RunError(
                "Some runs are not finished, or were lost with the cache. Download when they are done."
            )
        text = io.StringIO()
        write_csv(text, self.plan, (self._chunks[number] for number in range(self.plan.chunks)))
        return text.getvalue().encode()

    @property
    def _whole(self) -> bool:
        return len(self._chunks) == self.plan.chunks

    def _gather(self) -> bool:
        """Read what other workers have stored, and say whether that is everything."""
        missed = 0
        for number in range(0 if self.computing or self._whole else self.plan.chunks):
            missed = 0 if self._load(self.plan, number) else missed + 1
            if missed > _GAP:
                break
        return self._whole

    def _load(self, plan: SweepPlan, number: int) -> Chunk | None:
        if number not in self._chunks and (chunk := load_chunk(plan, number)):
            self._chunks[number] = chunk
        return self._chunks.get(number)

    def _status(self, state: JobState, problem: str = "") -> JobStatus:
        chunks, runs = self._chunks.copy(), self.plan.sweep.runs
        gap = next(number for number in range(len(chunks) + 1) if number not in chunks)
        done, left = sum(len(chunk.values) for chunk in chunks.values()), None
        if state == "running":
            shared = None if self.computing else cache.get(cache.key(self.plan.key, "left"))
            left = float(shared) if shared else self._left
            left = (runs - done) * self.plan.run_seconds if left is None else left
        return JobStatus(state, done, min(gap * self.plan.chunk_size, runs), left, problem)

    def _ask(self, when: float) -> None:
        self._asked = when
        self._shared.ask(when)

    def _asked_lately(self) -> bool:
        return time.time() - (self._shared.last_asked() or self._asked) < _idle_seconds()

    def _stop(self, reason: str) -> None:
        # Where the disk is too full for a new file, this alone stops the owner.
        self._ask(time.time() - _idle_seconds())
        self._shared.stop(reason)
        self._stopped = reason if self._shared.stopped() is None else None

    def _reason_stopped(self) -> str | None:
        return self._shared.stopped() if self._stopped is None else self._stopped

    def _adopt(self) -> JobState:
        with self._changing, ExitStack() as held:
            if self.computing or not self._shared.lock(held):
                return "running"
            places = max(1, int(settings.number("SWEEP_JOBS", 2)))
            here = sum(job.computing and job.quick == self.quick for job in list(_jobs.values()))
            # One lock for each place bounds the jobs that run at once, over all workers.
            locks = (_folder() / f"place-{'quick' if self.quick else 'long'}-{n}" for n in range(places))
            if here >= places or not any(_try_lock(path, held) for path in locks):
                return "waiting"
            self._thread = threading.Thread(target=self._run, args=[held.pop_all()], name="job", daemon=True)
            self._thread.start()
        return "running"

    def _run(self, held: ExitStack) -> None:
        seconds = settings.number("MAX_SWEEP_SECONDS", 600)
        deadline = time.monotonic() + max(_OVERRUN * seconds, _LEAST_PATIENCE_SECONDS)

        def unwanted() -> bool:
            if time.monotonic() > deadline:  # no estimate can foresee how many steps a user's equations need
                raise LimitError(
                    "This sweep is far slower than its estimate, and the limit here is "
                    f"{limits.duration(seconds)} (CATCHON_MAX_SWEEP_SECONDS). Make it smaller, or run it "
                    "with the catchon command."
                )
            return self._reason_stopped() is not None or not self._asked_lately()

        scheduler = settings.text("SCHEDULER") or None
        with held, suppress(Stopped), stop_when(unwanted):
            try:
                _forget_old_jobs()
                meter = ProgressMeter(self.plan, self._share_pace)
                with closing(self._pool(scheduler)) as pool:
                    for _ in in_order(self.plan, pool, meter, self._load, self._store):
                        pass
                self._shared.clear()
            except CatchonError as error:
                _log.warning("a sweep failed: %s", error)
                self._stop(str(error).replace(quoted(scheduler, 80), "the address in CATCHON_SCHEDULER"))
            except Exception:
                _log.exception("a sweep failed")
                self._stop("The sweep failed for a reason that is in the server's log.")

    def _pool(self, scheduler: str | None) -> ThreadPool | ClusterPool:
        """Its threads together may use the memory that one run may."""
        fitting = limits.allowance().megabytes / max(self.plan.cost.megabytes, 1)
        threads = max(1, int(min(settings.number("SWEEP_THREADS", settings.cores()), fitting)))
        return ClusterPool(self.plan, scheduler) if scheduler else ThreadPool(self.plan, threads)

    def _store(self, plan: SweepPlan, chunk: Chunk) -> None:
        store_chunk(plan, chunk)
        self._chunks[chunk.number] = chunk

    def _share_pace(self, progress: Progress) -> None:
        if progress.seconds_left != self._left and not self.quick:
            cache.put(cache.key(self.plan.key, "left"), str(progress.seconds_left or 0).encode())
        self._left = progress.seconds_left


def job_for(sweep: Sweep) -> Job:
    plan = SweepPlan(sweep)
    name = (str(settings.cache_dir()), plan.key)
    with _listing:
        job = _jobs.setdefault(name, Job(plan))
        _jobs.move_to_end(name)
        rows = 0
        for age, (other, each) in enumerate(reversed(list(_jobs.items()))):
            rows += each.plan.sweep.runs if each._chunks else 0
            if age and (age >= _MOST_JOBS or rows > _MOST_ROWS) and not each.computing:
                del _jobs[other]
    return job


def leave(key: object) -> None:
    """Let the job with this key end soon, unless someone else goes on asking about it."""
    if isinstance(key, str) and len(key) == 64 and key.isalnum():  # it comes from a browser
        shared = SharedJobState(key)
        if (asked := shared.last_asked()) is not None:
            shared.ask(min(asked, time.time() - _idle_seconds() + _GRACE_SECONDS))


def _idle_seconds() -> float:
    return settings.number("SWEEP_IDLE_SECONDS", 90)
