"""Loads or compiles every kernel in the background, beginning with those that visitors are waiting for.

The start is a list of small pieces of work. One that needs a kernel which is not compiled is put aside, and
tried again when `compilers` has made it. So is a request, whose kernel goes to the head of the queue.

`python -m server.warming` does it once and ends, which is how the container's image gets its kernels.
"""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
from werkzeug.exceptions import ServiceUnavailable

from components import exchange
from components.view import all_pages
from engine import CatchonError, Number, Scenario, cache, compiled, get_model, model_names, priority
from engine.compiled import Variant
from engine.networks.model import warm_up as warm_up_networks
from engine.ode import bifurcation, limit_cycles, run_finite
from engine.ode.integration import switching_times
from engine.ode.model import ode_model
from server.compilers import NICENESS, POLL_SECONDS, Compilers

_COMPILING = "Catchon is compiling its models, which it does on the first start only."
_PATIENCE_SECONDS = 0.5  # for which a request waits, before it is told how far the compile has got
_FOLLOW_UP_SECONDS = 0.1
_REPORT_SECONDS = 3  # between lines in the log
_VISITORS = 0  # the rank of their kernels
# No built-in model has a cycle or a switch in time to compile for.
_OSCILLATOR = "x' = y\ny' = (1 - x^2) * y - x\nx(0) = 2"
_SWITCHED = "x' = if(t < 1, 1, 0)\nx(0) = 0"
_log = logging.getLogger("catchon")

Answer = TypeVar("Answer")


class _Missing(BaseException):
    """Unwinds work that will be begun again, and so frees its locks. It is no failure of that work."""

    def __init__(self, variant: Variant) -> None:
        self.variant = variant


class _StillCompiling(ServiceUnavailable):
    def get_headers(self, *arguments: Any, **named: Any) -> list[tuple[str, str]]:
        return [
            *super().get_headers(*arguments, **named),
            ("X-Catchon-Compiled", "{}/{}".format(*_progress())),
        ]


@dataclass(eq=False)
class _Step:
    rank: int
    work: Callable[[], object]
    lacks: Variant | None = None


class _WarmUp:
    def __init__(self, niceness: int) -> None:
        self.process = os.getpid()
        self.compilers = Compilers(niceness)
        self.stepping = threading.Thread(target=_take_steps, args=[self], name="warming", daemon=True)
        self.wanted: dict[Variant, int] = {}
        """The rank of each kernel that is waited for."""
        self.changed = threading.Condition()
        self.everything = threading.Event()
        self.compiled = False
        self.broken = False

    def want(self, variant: Variant, rank: int) -> None:
        if not variant.is_compiled():
            with self.changed:
                self.compiled = True
                self.wanted[variant] = min(rank, self.wanted.get(variant, rank))

    def wait_for(self, variants: Collection[Variant], seconds: float | None = None) -> bool:
        """Whether one of them has come, or nothing more will."""
        with self.changed:
            return self.changed.wait_for(
                lambda: self.everything.is_set() or any(each not in self.wanted for each in variants), seconds
            )

    def still_wanted(self) -> dict[Variant, int]:
        with self.changed:
            for variant in [each for each in self.wanted if each.is_compiled()]:
                del self.wanted[variant]
                self.changed.notify_all()
            return dict(self.wanted)

    def end(self) -> None:
        with self.changed:
            self.everything.set()
            self.changed.notify_all()

    def fail(self) -> None:
        _log.exception("Catchon cannot compute")
        self.broken = True


_warm_up: _WarmUp | None = None
_starting = threading.Lock()
_repeatable = ContextVar("repeatable", default=False)


def start(niceness: int = NICENESS) -> _WarmUp:
    """Begin, unless this process already has. Not before a fork, which threads do not survive."""
    global _warm_up
    with _starting:
        if _warm_up is None or _warm_up.process != os.getpid():
            _warm_up = _WarmUp(niceness)
            compiled.before_first_use(partial(_before_first_use, _warm_up))
            _warm_up.stepping.start()
            threading.Thread(target=_provide, args=[_warm_up], name="warming", daemon=True).start()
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


def with_kernels(answer: Callable[[], Answer]) -> Answer:
    """Answer a request, or tell it to come back if a kernel that it needs is not compiled within a moment.

    It is begun again after each kernel is loaded, so that no time limit within it counts the loading.
    """
    state, deadline = start(), time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return _interruptibly(answer)
        except _Missing as missing:
            priority.step_aside()
            state.want(missing.variant, _VISITORS)
            if not state.wait_for([missing.variant], deadline - time.monotonic()):
                raise _StillCompiling(f"{_COMPILING} {_progress_in_words()}", retry_after=2) from None
            missing.variant.load()


def _interruptibly(work: Callable[[], Answer]) -> Answer:
    token = _repeatable.set(True)
    try:
        return work()
    finally:
        _repeatable.reset(token)


def _before_first_use(state: _WarmUp, variant: Variant) -> None:
    if state.everything.is_set() or (threading.current_thread() is state.stepping and variant.is_compiled()):
        return
    if _repeatable.get():
        raise _Missing(variant)
    state.want(variant, _VISITORS)  # for a sweep, or other work in a thread of its own
    state.wait_for([variant])


def _progress() -> tuple[int, int]:
    kernels = compiled.loaded_kernels()
    return sum(kernels.values()), len(kernels)


def _progress_in_words() -> str:
    return "{} of {} parts ready.".format(*_progress())


def _provide(state: _WarmUp) -> None:
    """This has its own thread, since a step might wait for other work that is waiting for a kernel."""
    report = _Report()
    try:
        with closing(state.compilers):
            while not state.broken and (state.stepping.is_alive() or state.wanted):
                left = state.compilers.order(state.still_wanted())
                if left or (state.wanted and state.compilers.leads):  # so that one worker speaks for all
                    report.progress()
                if left:
                    left.load()
                    state.still_wanted()  # so that whoever waited can ask for their next one first
                    time.sleep(_FOLLOW_UP_SECONDS)
                time.sleep(POLL_SECONDS)
    except Exception:
        state.fail()
    if not state.broken:
        report.end()
    state.end()


def _take_steps(state: _WarmUp) -> None:
    """Go on with one whose kernel has come. Begin another only if a compiler might otherwise stand idle."""
    try:
        steps = [_Step(rank, work) for rank, work in enumerate(_steps(), _VISITORS + 1)]
        while steps and not state.broken:
            lacking = {each.lacks for each in steps if each.lacks}
            due = [each for each in steps if each.lacks and each.lacks not in state.wanted]
            due += [each for each in steps if not each.lacks and len(lacking) <= state.compilers.count]
            if not due:
                compiled.prepare_to_load()
                state.wait_for(lacking)
                continue
            try:
                _interruptibly(due[0].work)
                steps.remove(due[0])
            except _Missing as missing:
                due[0].lacks = missing.variant
                state.want(missing.variant, due[0].rank)
    except Exception:
        state.fail()


class _Report:
    def __init__(self) -> None:
        self._began = self._last = time.monotonic()
        self._said = ""

    def progress(self) -> None:
        words = _progress_in_words()
        if not self._said or (words != self._said and time.monotonic() - self._last > _REPORT_SECONDS):
            _log.warning("%s %s", "Compiling:" if self._said else _COMPILING, words)
            self._said, self._last = words, time.monotonic()

    def end(self) -> None:
        if self._said:
            _log.warning("Compiled in %.0f s. Catchon is ready.", time.monotonic() - self._began)


def _steps() -> Iterator[Callable[[], object]]:
    """What most visitors see first comes first. Then the longest, so that the compilers end together."""
    names = model_names()
    yield partial(_branches, names[0])
    for name in (names[0], *names[:0:-1]):
        yield get_model(name).warm_up
    yield warm_up_networks
    yield lambda: limit_cycles(Scenario.from_text(_OSCILLATOR))
    yield _switches
    for name in names:
        yield partial(_analyses, name)
    for route in all_pages():
        yield partial(_draw, route)


def _branches(name: str) -> None:
    """An analysis that a model does not suit says so, and compiles nothing."""
    with suppress(CatchonError):
        scenario = Scenario(model=name)
        model = ode_model(scenario)
        for rate in map(model.parameter, model.main_rates[:1]):
            assert isinstance(rate, Number)
            bifurcation(scenario, rate.name, *(rate.slider or rate.valid)[:2])


def _analyses(name: str) -> None:
    _branches(name)
    with suppress(CatchonError):
        scenario = Scenario(model=name)
        ode_model(scenario).reproduction_number(scenario)
        run_finite(scenario, people=1, runs=1)


def _switches() -> None:
    model = ode_model(Scenario.from_text(_SWITCHED))
    switching_times(model.dynamics, np.zeros(len(model.dynamics.parameters)), horizon=2, most=1)


def _draw(route: str) -> None:
    try:
        exchange.answer({"link": route})
    except Exception:  # the other pages can still be served
        _log.exception("a page cannot be drawn")


if __name__ == "__main__":
    outcome = start(niceness=0)
    outcome.everything.wait()
    sys.exit(outcome.broken)
