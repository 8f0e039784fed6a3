"""Chunks computed on a Dask cluster. Dask itself gives a lost worker's chunks to another."""

import queue
import time
from contextlib import suppress
from functools import lru_cache
from typing import Any

from engine import cache
from engine.declaration import Declaration
from engine.errors import CatchonError, InputError, RunError, quoted
from engine.registry import is_built_in, pinned
from engine.stopping import Stopped, stop_when
from engine.sweep.chunks import Chunk, compute
from engine.sweep.definition import Sweep
from engine.sweep.plan import SweepPlan

_CONNECT_SECONDS = 10
_WORKERLESS_SECONDS = 120  # long enough for workers to start, or to be replaced
_COUNT_EVERY_SECONDS = 1
_SAME_CODE = "Install the same version of Catchon for the scheduler, every worker and this command or server."


class ClusterPool:
    def __init__(self, plan: SweepPlan, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("A scheduler needs Dask. Install Catchon with its cluster extra.") from None
        self._plan, self._definition, self._address = plan, plan.sweep.to_json(), quoted(address, 80)
        try:
            if not address.strip():
                raise ValueError  # Dask would start a cluster of its own
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception:
            raise InputError(
                f"No Dask scheduler answers at {self._address}. Start one with `dask scheduler`, and give "
                "its address as tcp://HOST:8786.",
                "scheduler",
            ) from None
        self._numbers: dict[Any, int] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads, self._counted, self._had_workers = 0, -float("inf"), time.monotonic()

    @property
    def threads(self) -> int:
        now = time.monotonic()
        if now - self._counted > _COUNT_EVERY_SECONDS:
            try:
                asked = self._client.sync(self._client.scheduler.ncores, callback_timeout=_CONNECT_SECONDS)
            except Exception as error:
                raise self._lost(error) from None
            self._threads, self._counted = sum(asked.values()), now
        if self._threads:
            self._had_workers = now
        elif now - self._had_workers > _WORKERLESS_SECONDS:
            raise RunError(f"The scheduler at {self._address} has no workers. Start some with `dask worker`.")
        return max(self._threads, 1)

    def submit(self, number: int) -> None:
        # A model that is only data travels with its sweep. Any other must be registered on the workers.
        model = self._plan.model
        sent = model if model.is_portable and not is_built_in(model.name) else None
        task = (_on_worker, self._definition, sent, cache.code_digest(), number)
        try:
            future = self._client.submit(*task, pure=False, priority=-number)
        except Exception as error:
            raise self._lost(error) from None
        self._numbers[future] = number
        future.add_done_callback(self._finished.put)

    def take(self, timeout: float) -> Chunk | None:
        from distributed import KilledWorker

        try:
            future = self._finished.get(timeout=timeout)
        except queue.Empty:
            return None
        try:
            chunk = Chunk.unpack(future.result(timeout=1))
        except TimeoutError:  # its worker was lost before it could hand the chunk over
            self._finished.put(future)
            return None
        except KilledWorker:
            chunk = Chunk.empty(self._plan, self._numbers[future])
            cause = "Every worker that tried this run's chunk died. Give the workers more memory."
            chunk.errors, chunk.repeatable = dict.fromkeys(range(len(chunk.values)), cause), False
        except CatchonError as error:
            raise RunError(f"A Dask worker refused the sweep. {error}") from None
        except Exception as error:
            raise self._lost(error) from None
        del self._numbers[future]
        future.release()
        return chunk

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._client.close(timeout=2)

    def _lost(self, error: Exception) -> RunError:
        return RunError(
            f"The cluster at {self._address} failed ({type(error).__name__}). Check that its scheduler is "
            f"running. {_SAME_CODE} Finished chunks are kept, so the sweep will resume."
        )


@lru_cache(maxsize=4)
def _plan_of(definition: str, model_digest: str | None) -> SweepPlan:
    return SweepPlan(Sweep.from_json(definition))


def _on_worker(definition: str, model: Declaration | None, digest: str, number: int) -> bytes:
    from distributed import get_worker

    if digest != cache.code_digest():
        raise RunError(f"It has other code, so its numbers could differ. {_SAME_CODE}")
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    # Dask cannot interrupt a task, but it marks one that no client wants any more.
    with suppress(Stopped), stop_when(lambda: task.state == "cancelled"), pinned(model):
        return compute(_plan_of(definition, model.digest if model else None), number).pack()
    from distributed import Reschedule

    raise Reschedule  # if it is wanted again after all, it starts afresh
