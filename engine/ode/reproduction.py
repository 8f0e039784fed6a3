"""R0: the spectral radius of the next-generation matrix F V⁻¹ (van den Driessche and Watmough 2002)."""

from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np

from engine.arrays import Floats, Integers
from engine.equations.conservation import connected
from engine.equations.expressions import names_in
from engine.equations.system import System
from engine.ode.equilibria import influences

_ROUND_OFF = 1e-14
_AT_REST = 1e-12  # of the terms in a rate, or of the largest state


def next_generation(system: System, vector: Floats, free: Floats, new_cases: Iterable[int]) -> float | None:
    """At an equilibrium `free` of cases. `new_cases` are places in the flows.

    It is None if people take the behaviour up at a negative rate, or never leave it.
    """
    new = system.inflow_jacobian(tuple(new_cases))(free, vector).reshape(len(free), -1)
    moves = new - system.jacobian(free, vector)
    if not np.isfinite(moves).all() or new.min() < -_ROUND_OFF * np.abs(vector).max(initial=0):
        return None
    block = _counted((moves != 0).tobytes(), (new != 0).tobytes(), len(free))
    if not block[0].size:
        return 0.0
    noise, moves = _ROUND_OFF * np.abs(moves).max() + 1e-300, moves[block]
    if min(each.real for each in np.linalg.eigvals(moves).tolist()) <= noise:
        return None
    return float(np.abs(np.linalg.eigvals(np.linalg.solve(moves, new[block]))).max())


@lru_cache(maxsize=32)
def _counted(moving: bytes, arising: bytes, size: int) -> tuple[Integers, ...]:
    """The block of states on a path from a new case to someone who is copied. Others may have no way out.

    It depends only on which entries of V and F are not 0, which seldom changes with the parameters.
    """
    moves, new = (np.frombuffer(each, dtype=bool).reshape(size, size) for each in (moving, arising))
    leads = influences(moves)
    counted = np.flatnonzero(leads[:, new.any(axis=1)].any(axis=1) & leads[new.any(axis=0)].any(axis=0))
    return np.ix_(counted, counted)


def r0_of_flows(
    system: System, vector: Floats, start: Floats, source: str, equilibria: Callable[[], Floats]
) -> float | None:
    """For any model of flows, with every state in `system`, in which `source` is a susceptible class.

    `equilibria` gives the isolated ones, and is asked only if the start, cleared of cases, is not at rest.
    """
    definition, cases = system.definition, _infected(system, vector, source)
    if not cases:
        return None
    flows, own = definition.flows, connected(definition, source, both_ways=True) | {source}
    entries = [place for place, x in enumerate(flows) if x.target in cases and x.source not in {*cases, ""}]
    direct = names_in(definition.flow_rates[x] for x in entries if flows[x].source == source) & cases & own
    # Infection that must pass through a second population is counted over the whole round.
    new_cases = [place for place in entries if direct or flows[place].source in own]

    free, infected = start.copy(), [system.states.index(name) for name in cases]
    waiting = set(system.states)
    for home in (source, *(flows[place].source for place in entries)):
        if home in waiting:  # the first susceptible class of each population takes back its past cases
            members = connected(definition, home, both_ways=True)
            past = set().union(*(connected(definition, x, without=home) | {x} for x in cases & members))
            places = [system.states.index(name) for name in past]
            free[system.states.index(home)] += free[places].sum()
            free[places], waiting = 0, waiting - members - {home}
    free[infected] = 0
    if not (np.abs(system.rhs(free, vector)) <= _AT_REST * system.rhs_magnitudes(free, vector)).all():
        found = equilibria()  # with births or vaccination, the population first finds its own level
        people = found[:, [system.states.index(source)]]
        found = found[(np.abs(found[:, infected]) < _AT_REST * people).all(axis=1)]
        if len(found) != 1:
            return None
        (free,) = found
        free[infected] = 0
    return next_generation(system, vector, free, new_cases) if free[system.states.index(source)] > 0 else None


def _infected(system: System, vector: Floats, source: str) -> set[str]:
    """The fewest states that stay empty together, with the targets of the source's flows by contact.

    There are none if nothing spreads by contact, or if cases also arise unprompted.
    """
    definition, states = system.definition, system.states
    own_rates = [definition.expression(each.rate or "0") for each in definition.variables]
    rates = [*definition.flow_rates, *own_rates]
    ends = [*((each.source, each.target) for each in definition.flows), *(("", name) for name in states)]
    code, anywhere = system.compile(rates), np.linspace(0.11, 0.19, len(states))

    def is_idle(place: int, empty: set[str]) -> bool:
        rate = code(anywhere * [name not in empty for name in states], vector)[place]
        return not abs(rate) > 0  # a share of an empty population is 0/0

    def others(place: int) -> list[str]:
        used = names_in([rates[place]])
        return [name for name in states if name in used and name not in (source, ends[place][0])]

    cases = {
        target
        for place, (origin, target) in enumerate(ends)
        if origin == source and target and others(place) and is_idle(place, set(others(place)))
    }
    while feeding := [x for x, (_, target) in enumerate(ends) if target in cases and not is_idle(x, cases)]:
        place = feeding[0]
        origin = {ends[place][0]} - {source, ""}
        needed = next((x for x in (set(others(place)), origin) if is_idle(place, cases | x)), None)
        if needed is None:
            return set()
        downstream = set().union(*(connected(definition, each, without=source) for each in cases))
        for name in sorted(others(place), key=lambda name: name not in downstream)[::-1]:
            needed -= {name} if is_idle(place, cases | needed - {name}) else set()
        cases |= needed
    return cases
