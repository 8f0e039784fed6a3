"""A run cut at every time at which a simulation of single people must stop and change something."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.equations.forcing import forced
from engine.equations.machine_code import CompiledFormulas, rows
from engine.equations.system import System
from engine.ode.model import ode_model
from engine.scenario import Scenario


class Timeline(NamedTuple):
    """Piece i has the parameters `vectors[i]` until `ends[i]`. Changes are made at the pieces' starts."""

    system: System
    """The model's `dynamics` or, if it depends on time, `Forced.system`."""
    vectors: Floats
    ends: Floats
    start: Floats
    changes: CompiledFormulas | None
    """`Forced.jump`, if there are changes at set times."""


def timeline(scenario: Scenario) -> Timeline:
    """The pieces between a well-mixed scenario's interventions and its model's changes at set times."""
    model, pieces = ode_model(scenario), scenario.pieces()
    system, (base, starts) = model.dynamics, model.inputs(scenario.parameters)
    moved = [dict(zip(system.parameters, base[0].tolist(), strict=True)) | dict(x.values) for x in pieces]
    vectors, begins = np.array([system.vector(each) for each in moved]), np.array([x.start for x in pieces])
    changes = None
    if not system.definition.is_autonomous:
        timed, factors = forced(system), scenario.schedule.multipliers(system.parameters)[: len(pieces)]
        (vectors,), starts = timed.inputs(base, vectors[None], factors, starts)
        due = vectors[0, len(system.parameters) :]
        edges = np.union1d(begins, due[due <= scenario.horizon])
        vectors, begins = vectors[np.searchsorted(begins, edges, side="right") - 1], edges
        system, changes = timed.system, timed.jump if system.definition.changes else None
    return Timeline(system, rows(vectors), np.append(begins[1:], scenario.horizon), starts[0], changes)
