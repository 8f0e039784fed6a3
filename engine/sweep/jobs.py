"""Sweeps that run behind a server's requests, with no service beside it.

A job is named by its sweep, so visitors who ask for the same one share it. Whichever worker is asked about a
job that is wanted, unfinished and unowned takes it on. It is done only when every chunk is in hand.
"""

import io
import logging
import threading
import time
from collections import OrderedDict
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from typing import Literal

from engine import cache, limits, settings
from engine.errors import CatchonError, RunError, quoted
from engine.stopping import Stopped, stop_when
from engine.sweep.board import Board, forget_old_jobs, take_place
from engine.sweep.chunks import Chunk, keep, kept
from engine.sweep.definition import Sweep
from engine.sweep.plan import Plan
from engine.sweep.pools import in_order, open_pool
from engine.sweep.results import SweepResult, assemble, write_header, write_rows
from engine.sweep.running import Progress, Tally

State = Literal["idle", "waiting", "running", "cancelled", "failed", "done"]

QUICK_SECONDS = 0.5
"""A sweep this cheap needs no Start, and never waits behind a long one."""
_GRACE_SECONDS = 3
_GAP = 16
_MOST_JOBS, _MOST_ROWS = 64, 400_000

_log = logging.getLogger("catchon.sweep")
_jobs: OrderedDict[tuple[str, str], "Job"] = OrderedDict()
_listing = threading.Lock()


@dataclass(frozen=True)
class Status:
    state: State
    done: int
    leading: int
    """How many rows from the first are in hand, with no gap."""
    seconds_left: float | None = None
    problem: str = ""


class Job:
    """This process's side of a job. It holds the chunks that it has seen, so it outlives a lost cache."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self._board = plan, Board(plan.key)
        self._chunks: dict[int, Chunk] = {}
        self._thread: threading.Thread | None = None
        self._asked = 0.0
        self._stopped: str | None = None
        """Set only if the board could not be told."""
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
        self._board.reopen()
        self._ask(time.time())

    def cancel(self) -> None:
        self._stop("")

    def follow(self, *, wanted: bool = False, patience: float = 0) -> Status:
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
        if self._thread and patience:
            self._thread.join(patience)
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
        write_header(text, self.plan)
        for number in range(self.plan.chunks):
            write_rows(text, self.plan, self._chunks[number])
        return text.getvalue().encode()

    @property
    def _whole(self) -> bool:
        return len(self._chunks) == self.plan.chunks

    def _gather(self) -> bool:
        """Read what other workers have kept. Chunks finish nearly in order, so a long gap is the end."""
        missed = 0
        for number in range(0 if self.computing or self._whole else self.plan.chunks):
            missed = 0 if self._found(self.plan, number) else missed + 1
            if missed > _GAP:
                break
        return self._whole

    def _found(self, plan: Plan, number: int) -> Chunk | None:
        if number not in self._chunks and (chunk := kept(plan, number)):
            self._chunks[number] = chunk
        return self._chunks.get(number)

    def _status(self, state: State, problem: str = "") -> Status:
        chunks, runs = self._chunks.copy(), self.plan.sweep.runs
        gap = next(number for number in range(len(chunks) + 1) if number not in chunks)
        done, left = sum(len(chunk.values) for chunk in chunks.values()), None
        if state == "running":
            shared = None if self.computing else cache.get(cache.key(self.plan.key, "left"))
            left = float(shared) if shared else self._left
            left = (runs - done) * self.plan.run_seconds if left is None else left
        return Status(state, done, min(gap * self.plan.chunk_size, runs), left, problem)

    def _ask(self, when: float) -> None:
        self._asked = when
        self._board.ask(when)

    def _last_asked(self) -> float:
        return self._board.last_asked() or self._asked

    def _asked_lately(self) -> bool:
        return time.time() - self._last_asked() < _idle_seconds()

    def _stop(self, reason: str) -> None:
        # Where the disk is too full for a new file, this alone stops the owner.
        self._ask(time.time() - _idle_seconds())
        self._board.stop(reason)
        self._stopped = reason if self._board.stopped() is None else None

    def _reason_stopped(self) -> str | None:
        return self._board.stopped() if self._stopped is None else self._stopped

    def _adopt(self) -> State:
        with self._changing, ExitStack() as held:
            if self.computing or not self._board.claim(held):
                return "running"
            places = max(1, int(settings.number("SWEEP_JOBS", 2)))
            here = sum(job.computing and job.quick == self.quick for job in list(_jobs.values()))
            if here >= places or not take_place("quick" if self.quick else "long", places, held):
                return "waiting"
            self._thread = threading.Thread(target=self._run, args=[held.pop_all()], name="job", daemon=True)
            self._thread.start()
        return "running"

    def _run(self, held: ExitStack) -> None:
        def unwanted() -> bool:
            return self._reason_stopped() is not None or not self._asked_lately()

        scheduler = settings.text("SCHEDULER") or None
        with held, suppress(Stopped), stop_when(unwanted):
            try:
                forget_old_jobs()
                with closing(open_pool(self.plan, scheduler, self._threads(), polite=True)) as pool:
                    tally = Tally(self.plan, self._share_pace)
                    for _ in in_order(
                        self.plan, pool, found=self._found, finished=self._finished, arrived=tally
                    ):
                        pass
                self._board.clear()
            except CatchonError as error:
                _log.warning("a sweep failed: %s", error)
                self._stop(str(error).replace(quoted(scheduler, 80), "the address in CATCHON_SCHEDULER"))
            except Exception:
                _log.exception("a sweep failed")
                self._stop("The sweep failed for a reason that is in the server's log.")

    def _threads(self) -> int:
        """Together they may use the memory that one run may."""
        fitting = limits.allowance().megabytes / max(self.plan.cost.megabytes, 1)
        return max(1, int(min(settings.number("SWEEP_THREADS", settings.cores()), fitting)))

    def _finished(self, plan: Plan, chunk: Chunk) -> None:
        keep(plan, chunk)
        self._chunks[chunk.number] = chunk

    def _share_pace(self, progress: Progress) -> None:
        if progress.seconds_left != self._left and not self.quick:
            cache.put(cache.key(self.plan.key, "left"), str(progress.seconds_left or 0).encode())
        self._left = progress.seconds_left


def job_for(sweep: Sweep) -> Job:
    plan = Plan(sweep)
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
        board = Board(key)
        if (asked := board.last_asked()) is not None:
            board.ask(min(asked, time.time() - _idle_seconds() + _GRACE_SECONDS))


def _idle_seconds() -> float:
    return settings.number("SWEEP_IDLE_SECONDS", 90)
