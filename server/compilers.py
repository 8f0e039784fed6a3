"""Processes that compile kernels for a server, whose own threads then keep the GIL and Numba's lock.

Workers leave orders as files in the kernels' folder, and whichever worker holds a lock there runs the
compilers for all. A compiler takes the most urgent order, keeps the kernel as usual, and removes the order.
"""

import gc
import hashlib
import math
import os
import pickle
import platform
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from importlib import import_module
from pathlib import Path

from engine import settings
from engine.compiled import Variant, any_compiled, is_trusted, prepare_to_load, writable_folder
from engine.locks import remove, try_lock

POLL_SECONDS = 0.025
NICENESS = 5  # pages that are ready come first, yet a busy machine still gets on with the rest
_MOST_COMPILERS = 4  # each takes about 250 MB, and few more kernels are known to be needed at any one time
_STALLED_SECONDS = 20
# Work needs its kernels one after another, so a compiler waits for the next before it takes a later order.
_LINGER_SECONDS = 0.3
_IDLE_SECONDS = 3  # with no orders, after which the compilers of a head start end

_early: list[subprocess.Popen[bytes]] = []


class Compilers:
    """One worker's dealings with the compilers. They run at a priority lower by `niceness`."""

    def __init__(self, niceness: int) -> None:
        self.count = _count()
        self.leads = False
        """Whether this worker runs the compilers."""
        self._niceness = niceness
        self._folder: Path | None = None
        self._placed: set[Path] = set()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._alone = False
        self._held = ExitStack()

    def order(self, ranks: Mapping[Variant, int]) -> Variant | None:
        """Order kernels by rank, the lowest first. Returns the first that the worker must compile itself."""
        left = [each for each, rank in ranks.items() if not self._order(rank, each)]
        return min(left, key=ranks.__getitem__, default=None)

    def close(self) -> None:
        self._held.close()
        if self._folder:
            _tidy(self._folder)

    def _order(self, rank: int, variant: Variant) -> bool:
        """Whether the kernel is on its way."""
        # Importing anyone else's module again could have effects.
        if self._alone or not variant.place[0].startswith("engine."):
            return False
        try:
            self._folder = self._folder or _orders_folder()
            order = self._folder / f"{rank:03}-{variant.name}.order"
            if order not in self._placed:
                draft = settings.private_dir(self._folder) / f"{os.getpid()}.part"
                draft.write_bytes(pickle.dumps((*variant.place, variant.signature)))
                draft.replace(order)
                self._placed.add(order)
            self._keep_running(self._folder)
        except OSError:
            self._alone = True
            self.close()
            return False
        return order.exists() or variant.is_compiled()

    def _keep_running(self, folder: Path) -> None:
        if not self.leads and try_lock(folder / "leader.lock", self._held, _STALLED_SECONDS):
            self.leads = True
            self._held.callback(remove, folder / "leader.lock")
        if self.leads and not self._processes and not _has_head_start(folder):
            for _ in range(self.count):
                self._processes.append(self._held.enter_context(_compiler(folder, self._niceness)))
                self._held.callback(self._processes[-1].kill)
        if self._processes and all(each.poll() is not None for each in self._processes):
            raise ChildProcessError


def head_start() -> None:
    """With nothing compiled, start the compilers before the server's imports, which leave a core idle."""
    with suppress(OSError):
        if not any_compiled() and _count() > 1:
            folder = settings.private_dir(_orders_folder())
            _early.extend(_compiler(folder, NICENESS, "early") for _ in range(_count()))


def _has_head_start(folder: Path) -> bool:
    with ExitStack() as held:
        if not try_lock(folder / "early.lock", held, _STALLED_SECONDS):
            return True
        remove(folder / "early.lock")
        return False


def _count() -> int:
    return min(settings.cores(), _MOST_COMPILERS)


def _compiler(folder: Path, niceness: int, *kind: str) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(folder), str(niceness), *kind],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,  # what fails there is tried again in the worker, and then logged
    )


def _orders_folder() -> Path:
    """Servers can share a kernels' folder, but only those that would make the same code share orders."""
    kernels = writable_folder()
    if kernels is None:
        raise PermissionError
    numba = sorted(each for each in os.environ.items() if each[0].startswith("NUMBA_"))
    kind = hashlib.sha256(repr((platform.node(), sys.executable, __file__, numba)).encode())
    folder = kernels / f"orders.{kind.hexdigest()[:16]}"
    if folder.exists() and not is_trusted(folder):
        raise PermissionError
    return folder


def _take_order(folder: Path, held: ExitStack, last_rank: int) -> Path | None:
    """The most urgent order that no other compiler has, if its rank is no later than this."""
    for order in sorted(folder.glob("*.order")):
        rank, _, name = order.stem.partition("-")
        if int(rank) <= last_rank and try_lock(folder / f"{name}.lock", held, _STALLED_SECONDS):
            held.callback(remove, folder / f"{name}.lock")
            held.callback(_remove_orders, folder, name)
            return order
    return None


def _remove_orders(folder: Path, name: str) -> None:
    """A kernel may have been ordered at several ranks."""
    remove(*folder.glob(f"*-{name}.order"))


def _compile_orders(folder: Path, idle_seconds: float) -> None:
    import_module("engine.ode")  # whose kernels are usually the first
    prepare_to_load()
    rank, finished = sys.maxsize, time.monotonic()
    busy = finished
    while time.monotonic() - busy < idle_seconds:
        with ExitStack() as held:
            lingering = time.monotonic() - finished < _LINGER_SECONDS
            order = _take_order(folder, held, rank if lingering else sys.maxsize)
            if order is None:
                busy = time.monotonic() if any(folder.glob("*.order")) else busy
                time.sleep(POLL_SECONDS)
                continue
            with suppress(Exception):
                module, name, signature = pickle.loads(order.read_bytes())
                getattr(import_module(module), name).compile(signature)
        gc.collect()
        gc.freeze()
        rank, finished = int(order.stem.partition("-")[0]), time.monotonic()
        busy = finished


def _end_with_the_server() -> None:
    """However the server ends, the system closes its end of this process's input."""
    lifeline = os.dup(0)
    os.dup2(
        os.open(os.devnull, os.O_RDONLY), 0
    )  # on Windows, libraries cannot load while input is being read

    def watch() -> None:
        os.read(lifeline, 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def _main(folder: Path, niceness: int, early: bool) -> None:
    gc.disable()  # Numba makes many objects, and looking through them all took a tenth of the time
    _end_with_the_server()
    if hasattr(os, "nice"):
        os.nice(niceness)
    with ExitStack() as held:
        # No worker owns these, so they say that they are here, and end by themselves.
        if early and try_lock(folder / "early.lock", held, _STALLED_SECONDS):
            held.callback(_tidy, folder)
            held.callback(remove, folder / "early.lock")
        _compile_orders(folder, _IDLE_SECONDS if early else math.inf)


def _tidy(folder: Path) -> None:
    with suppress(OSError):  # it is still in use
        folder.rmdir()


if __name__ == "__main__":
    _main(Path(sys.argv[1]), int(sys.argv[2]), "early" in sys.argv[3:])
