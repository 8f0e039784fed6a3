"""Loads or compiles every kernel, in the background, so that no visitor waits on a compile.

`python -m server.warming` does it once and ends, which is how the container's image gets its kernels.
"""

import logging
import os
import sys
import threading
import time
from contextlib import suppress

from werkzeug.exceptions import ServiceUnavailable

from components import exchange
from components.view import all_pages
from engine import CatchonError, Number, Scenario, get_model, model_names
from engine.compiled import is_compiling
from engine.ode import bifurcation, run_finite
from engine.ode.model import ode_model

COMPILING = "Catchon is compiling its models, which takes a minute or two on the first start only."
_GRACE_SECONDS = 0.5
_log = logging.getLogger("catchon")


class _Progress:
    def __init__(self) -> None:
        self.process = os.getpid()
        self.models = threading.Event()
        self.everything = threading.Event()
        self.compiled = False
        self.broken = False


_progress: _Progress | None = None
_starting = threading.Lock()


def start() -> _Progress:
    """Begin, unless this process already has. Not before a fork, which threads do not survive."""
    global _progress
    with _starting:
        if _progress is None or _progress.process != os.getpid():
            _progress = _Progress()
            for task in (_warm, _announce):
                threading.Thread(target=task, args=[_progress], name="warming", daemon=True).start()
        return _progress


def health() -> tuple[str, int]:
    progress = start()
    if progress.broken:
        return "failed", 503
    if progress.everything.is_set():
        return "ok", 200
    return "compiling" if progress.compiled else "starting", 503


def wait() -> None:
    """Loading takes a moment, so a request waits for it. During a compile it is told to come back."""
    progress = start()
    while not progress.everything.is_set() and (progress.compiled or not progress.models.is_set()):
        if is_compiling() and not progress.everything.wait(_GRACE_SECONDS):
            raise ServiceUnavailable(COMPILING, retry_after=2)
        time.sleep(0.01)


def _warm(progress: _Progress) -> None:
    try:
        for name in model_names():
            get_model(name).warm_up()
            _warm_analyses(Scenario(model=name))
    except Exception:
        _log.exception("Catchon cannot compute")
        progress.broken = True
    progress.models.set()
    for route in all_pages():
        try:
            exchange.answer({"link": route})
        except Exception:  # the other pages can still be served
            _log.exception("a page cannot be drawn")
    progress.everything.set()


def _warm_analyses(scenario: Scenario) -> None:
    """Those that a model does not suit say so, and compile nothing."""
    with suppress(CatchonError):
        model = ode_model(scenario)
        model.reproduction_number(scenario)
        for axis in (model.parameter(name) for name in model.main_rates[:1]):
            assert isinstance(axis, Number)
            bifurcation(scenario, axis.name, *(axis.slider or axis.valid)[:2])
        run_finite(scenario, people=1, runs=1)


def _announce(progress: _Progress) -> None:
    began = time.monotonic()
    while not progress.everything.wait(0.05):
        if is_compiling() and not progress.compiled:
            progress.compiled = True
            _log.warning(COMPILING)
    if progress.compiled and not progress.broken:
        _log.warning("Compiled in %.0f s. Catchon is ready.", time.monotonic() - began)


if __name__ == "__main__":
    outcome = start()
    outcome.everything.wait()
    sys.exit(outcome.broken)
