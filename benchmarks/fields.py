"""`languages` against py-pde."""

from collections.abc import Iterator

from benchmarks.report import Row, race
from benchmarks.timing import agree, quickest
from engine import Scenario
from engine.arrays import Floats
from engine.languages.simulation import LanguageRun, first_fields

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
        yield _against(field(tiny), method, None)
