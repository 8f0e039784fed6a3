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
from engine import CatchonError, Number, Scenario, cache, get_model, model_names
from engine.compiled import is_compiling
from engine.networks.model import warm_up as warm_up_networks
from engine.ode import bifurcation, limit_cycles, run_finite
from engine.ode.model import ode_model

COMPILING = "Catchon is compiling its models, which takes a minute or two on the first start only."
_GRACE_SECONDS = 0.5  # a compile that ends within this is waited for
_OSCILLATOR = "x' = y\ny' = (1 - x^2) * y - x\nx(0) = 2"  # no built-in model has a cycle to compile for
_log = logging.getLogger("catchon")


class _WarmUp:
    def __init__(self) -> None:
        self.process = os.getpid()
        self.models = threading.Event()
        self.everything = threading.Event()
        self.compiled = False
        self.broken = False


_warm_up: _WarmUp | None = None
_starting = threading.Lock()


def start() -> _WarmUp:
    """Begin, unless this process already has. Not before a fork, which threads do not survive."""
    global _warm_up
    with _starting:
        if _warm_up is None or _warm_up.process != os.getpid():
            _warm_up = _WarmUp()
            for task in (_warm, _announce):
                threading.Thread(target=task, args=[_warm_up], name="warming", daemon=True).start()
        return _warm_up


def health() -> tuple[str, int]:
    state = start()
    if state.broken:
        return "failed", 503
    if state.everything.is_set():
        # The answers are right without the cache, and a restart would not mend it.
        fault = cache.fault()
        return f"degraded: the cache is {fault}" if fault else "ok", 200
    return "compiling" if state.compiled else "starting", 503


def wait() -> None:
    """Loading takes a moment, so a request waits for it. During a compile it is told to come back."""
    state = start()
    while not state.everything.is_set() and (state.compiled or not state.models.is_set()):
        if is_compiling() and not state.everything.wait(_GRACE_SECONDS):
            raise ServiceUnavailable(COMPILING, retry_after=2)
        time.sleep(0.01)


def _warm(state: _WarmUp) -> None:
    try:
        for name in model_names():
            get_model(name).warm_up()
            _warm_analyses(Scenario(model=name))
        limit_cycles(Scenario.from_text(_OSCILLATOR))
        warm_up_networks()
    except Exception:
        _log.exception("Catchon cannot compute")
        state.broken = True
    state.models.set()
    for route in all_pages():
        try:
            exchange.answer({"link": route})
        except Exception:  # the other pages can still be served
            _log.exception("a page cannot be drawn")
    state.everything.set()


def _warm_analyses(scenario: Scenario) -> None:
    """Those that a model does not suit say so, and compile nothing."""
    with suppress(CatchonError):
        model = ode_model(scenario)
        model.reproduction_number(scenario)
        for rate in map(model.parameter, model.main_rates[:1]):
            assert isinstance(rate, Number)
            bifurcation(scenario, rate.name, *(rate.slider or rate.valid)[:2])
        run_finite(scenario, people=1, runs=1)


def _announce(state: _WarmUp) -> None:
    began = time.monotonic()
    while not state.everything.wait(0.05):
        if is_compiling() and not state.compiled:
            state.compiled = True
            _log.warning(COMPILING)
    if state.compiled and not state.broken:
        _log.warning("Compiled in %.0f s. Catchon is ready.", time.monotonic() - began)


if __name__ == "__main__":
    outcome = start()
    outcome.everything.wait()
    sys.exit(outcome.broken)
