"""What runs on a network take, from the traffic along the equations' own solution."""

import math
from contextlib import suppress

import numpy as np

from engine.equations.expressions import UNARY, Operation, nodes
from engine.errors import InputError, LimitError, RunError
from engine.limits import duration
from engine.model import Cost
from engine.networks.spread.parameters import base_of, recipe
from engine.networks.spread.starts import compartments_of, mixed_from, well_mixed
from engine.ode.gillespie import traffic
from engine.runs import memoised
from engine.scenario import Scenario

# All measured. A visit is the work for one neighbour of a person who has moved.
_SECONDS_A_VISIT, _OPERATIONS_A_VISIT = 3e-8, 60
_SLOW, _OPERATIONS_A_CALL = {"**", *UNARY} - {"abs", "floor", "sqrt"}, 80  # they call the C library
_IN_CACHE, _SLOWING = 30_000, 0.5  # people; and the slowing for each doubling past that
_EVENT_VISITS, _RECORD_VISITS = 4, 200
_THINNING, _WINDOW_VISITS = 2, 40  # times the work of an event; and a person's visits for new bounds
_SECONDS_A_LINK, _BYTES_A_LINK, _BYTES_A_PERSON = 2e-7, 35, 40  # to build a graph
_SECONDS_A_SEARCH = 7e-10  # for each neighbour that a new link must be told from
_USUAL_TRAFFIC = 10  # moves a person, if the equations cannot be solved
_NEIGHBOURHOOD = 25  # people: chance among so few keeps alive much that the equations let die
_LONGEST_SECONDS = 86_400


def seconds_a_visit(scenario: Scenario) -> float:
    base, plan = base_of(scenario), recipe(scenario.parameters)
    definition, size = base.dynamics.definition, len(compartments_of(base))
    slow = sum(isinstance(x, Operation) and x.operator in _SLOW for x in nodes(definition.flow_rates))
    operations = (definition.operations + _OPERATIONS_A_CALL * slow + 3 * len(definition.flows)) / math.sqrt(
        size
    ) + 6 * size
    spill = 0 if plan.kind == "complete" else math.log2(max(1, plan.counts()[0] / _IN_CACHE))
    return _SECONDS_A_VISIT * max(1, operations / _OPERATIONS_A_VISIT) * (1 + _SLOWING * spill)


@memoised(16)  # a page asks many times
def run_cost(scenario: Scenario, runs: int) -> Cost:
    base, plan = base_of(scenario), recipe(scenario.parameters)
    (people, links), size, definition = plan.counts(), len(compartments_of(base)), base.dynamics.definition
    is_complete = plan.kind == "complete"
    moves = _traffic(well_mixed(scenario), people if is_complete else _NEIGHBOURHOOD)
    if not is_complete:  # a network can tip where the equations do not, so the other side counts too
        with suppress(InputError):  # the model's bounds forbid an even mix
            moves = max(moves, _traffic(mixed_from(scenario, np.ones(size, np.int64)), _NEIGHBOURHOOD))
    visits = people * moves
    visits *= _EVENT_VISITS + (size if is_complete else 2 * links / people)
    if definition.uses_time(definition.flow_rates):
        visits = _THINNING * visits + _WINDOW_VISITS * (size if is_complete else people)
    pieces = len(scenario.pieces()) + len(definition.changes)
    visits += pieces * (2 * people + links / 2) + _RECORD_VISITS
    memory = _BYTES_A_LINK * links + people * (_BYTES_A_PERSON + 8 * size * (not is_complete)) + 50 * runs
    searched = links if plan.kind == "scale-free" else plan.rewired
    building = _SECONDS_A_LINK * links + _SECONDS_A_SEARCH * searched * plan.degree
    return Cost(runs * visits * seconds_a_visit(scenario) + building + 1e-3, 4 + memory / 1e6)


@memoised(16)
def _traffic(mixed: Scenario, people: int) -> float:
    try:
        return traffic(mixed, people)
    except RunError:  # the people's own run will say what is wrong, if anything is
        return _USUAL_TRAFFIC


def check_cost(cost: Cost) -> Cost:
    """Refuse what nobody would wait for, even where there is no server to set a limit."""
    if not cost.seconds <= _LONGEST_SECONDS:
        raise LimitError(
            f"These runs would take about {duration(cost.seconds)}, since people move one at a time. "
            "Shorten the run, lower its fastest rates, or use fewer people or runs."
        )
    return cost
