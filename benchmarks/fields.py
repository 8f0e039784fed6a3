"""`languages` against py-pde, and a model that is put in space against `languages`."""

import time
from collections.abc import Iterator

import engine
from benchmarks.report import Row, duration, number, race
from benchmarks.timing import agree, quickest
from components.editor.gallery import examples
from engine import Scenario
from engine.arrays import Floats
from engine.fields import BrushStroke, pack_strokes
from engine.languages.simulation import LanguageRun, first_fields
from engine.model import model_of

SPACE_HEADS = ("Work", "Measured", "Target")
_MOST_SLOWDOWN, _FIRST_PICTURE = 1.5, 0.3
_TYPED = """u' = a1*u - b1*u^2 + u*v*F
v' = a2*v - b2*v^2 - u*v*F
F = 1 + k*(2*u - eta)*(1 - u)
a1 = 22
a2 = 16
b1 = 6
b2 = 3
k = 0
eta = 1
t_end = 0.5
"""
ERROR = 1e-5
FASTEST = "Euler"
"""Of py-pde's solvers. The section `solvers` times the others."""


def field(tiny: bool) -> Scenario:
    # A bump varies along both axes. The default ramp would let an explicit peer take steps twice as long.
    values = {"dim": 2, "start": "bump", "boundary": "zero-flux", "cells": 128, "t_end": 0.5, "frames": 1}
    small = {"cells": 4, "t_end": 1e-4, "length": 0.01, "tolerance": 1e-6} if tiny else {}
    return Scenario(model="languages", parameters=values | small)


def last_fields(scenario: Scenario) -> Floats:
    run = LanguageRun(scenario)
    while not run.finished:
        run.read(len(run.times))
    return run.fields()


def _against(scenario: Scenario, method: str, target: float | None) -> Row:
    from benchmarks.peers import fields_pde

    solve = fields_pde.solver(scenario.parameters, first_fields(scenario.parameters), method)
    exact, answers = last_fields(scenario.replace(tolerance=1e-9)), []
    error = agree("languages", last_fields(scenario), exact, ERROR)
    ours, peer = quickest(
        lambda: last_fields(scenario), lambda: answers.append(solve()), rounds=3 if target else 1
    )
    errors = f"errors {error:.0e} and {agree(method, answers[0], exact, ERROR):.0e}"
    return race("`languages`, 128², zero-flux, to t = 0.5", ours, f"py-pde, {method}", peer, target, errors)


def against_peers(tiny: bool) -> Iterator[Row]:
    yield _against(field(tiny), FASTEST, 100)


def against_each_solver(tiny: bool) -> Iterator[Row]:
    from benchmarks.peers import fields_pde

    for method in fields_pde.methods(field(tiny).parameters):
        if method != FASTEST:  # which has its row among the peers
            yield _against(field(tiny), method, None)


def _typed(dim: int, cells: int) -> Row:
    """Both start from the same two strokes on empty ground, and take the same tolerance."""
    strokes = [BrushStroke(0, (3, 0), 0.2, ((0.3, 0.3),)), BrushStroke(0, (0, 5), 0.2, ((0.7, 0.6),))]
    shared = {"dim": dim, "cells": cells, "length": 4, "start": "painted", "paint": pack_strokes(strokes)}
    built_in = Scenario(model="languages", parameters=shared)
    typed = Scenario.from_text(_TYPED).replace(
        **{f"space.{name}": value for name, value in (shared | {"diffusion.v": built_in["d"]}).items()}
    )
    rivals = [lambda each=each: engine.run(each, use_cache=False) for each in (typed, built_in)]
    agree("A typed model", *(run().series["v_mean"] for run in rivals), 1e-3)
    ours, theirs = quickest(*rivals, clock=time.thread_time)
    work = f"The language equations, typed, on {cells}{'²' if dim == 2 else ''} cells"
    measured = f"{duration(ours)}, which is {number(ours / theirs)}× `languages`"
    return Row((work, measured, f"at most {_MOST_SLOWDOWN}×"), ours <= _MOST_SLOWDOWN * theirs)


def _first_picture(text: str) -> float:
    """From a model that has run where everyone mixes: its defaults, its compiling and its first frames."""
    mixed = Scenario.from_text(text)
    engine.run(mixed)
    began = time.thread_time()
    scenario = mixed.in_setting("space")
    model_of(scenario).frames(scenario, "", 0, 8)
    return time.thread_time() - began


def in_space(tiny: bool) -> Iterator[Row]:
    for dim, cells in ((1, 16),) if tiny else ((1, 512), (2, 128), (2, 256)):
        yield _typed(dim, cells)
    slowest = max(_first_picture(each.text) for each in list(examples().values())[: 1 if tiny else None])
    cells_shown = (
        "The first frames of the slowest gallery model",
        duration(slowest),
        duration(_FIRST_PICTURE),
    )
    yield Row(cells_shown, slowest <= _FIRST_PICTURE)
