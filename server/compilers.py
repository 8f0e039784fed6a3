"""Processes that compile kernels for a server, whose own threads then keep the GIL and Numba's lock.

Workers leave orders as files in the kernels' folder, and whichever worker holds a lock there runs the
compilers for all. A compiler takes the most urgent order, keeps the kernel as usual, and removes the order.
"""

import gc
import hashlib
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
from engine.compiled import Variant, is_trusted, writable_folder
from engine.locks import remove, try_lock

POLL_SECONDS = 0.025
_MOST_COMPILERS = 4  # each takes about 300 MB, and few more kernels are known to be needed at any one time
_STALLED_SECONDS = 20
# Work needs its kernels one after another, so a compiler waits for the next before it takes a later order.
_LINGER_SECONDS = 0.3


class Compilers:
    """One worker's dealings with the compilers. They run at a priority lower by `niceness`."""

    def __init__(self, niceness: int) -> None:
        self.count = min(settings.cores(), _MOST_COMPILERS)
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
            with suppress(OSError):  # another worker still has orders there
                self._folder.rmdir()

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
            for _ in range(self.count):
                process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, str(folder), str(self._niceness)],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,  # what fails there is tried again here, and then logged
                )
                self._held.enter_context(process)
                self._held.callback(process.kill)
                self._processes.append(process)
        if self.leads and all(each.poll() is not None for each in self._processes):
            raise ChildProcessError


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


def _compile_orders(folder: Path) -> None:
    rank, finished = sys.maxsize, 0.0
    while True:
        with ExitStack() as held:
            lingering = time.monotonic() - finished < _LINGER_SECONDS
            order = _take_order(folder, held, rank if lingering else sys.maxsize)
            if order is None:
                time.sleep(POLL_SECONDS)
                continue
            with suppress(Exception):
                module, name, signature = pickle.loads(order.read_bytes())
                getattr(import_module(module), name).compile(signature)
        rank, finished = int(order.stem.partition("-")[0]), time.monotonic()
        gc.collect()
        gc.freeze()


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


if __name__ == "__main__":
    gc.disable()  # Numba makes many objects, and looking through them all took a tenth of the time
    _end_with_the_server()
    if hasattr(os, "nice"):
        os.nice(int(sys.argv[2]))
    _compile_orders(Path(sys.argv[1]))
