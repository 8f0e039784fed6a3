"""The game on any network, with any way to learn."""

from dataclasses import replace
from typing import Any

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiled import inline_kernel, inner_kernel, kernel
from engine.networks import Adjacency, Graph
from engine.protection.rules import (
    BEST,
    LEARN_FIRST,
    MEAN,
    PREVALENCE,
    RECOVER_FIRST,
    SPREAD_FIRST,
    Rules,
    escape_probabilities,
    next_timer,
    waned_timer,
)
from engine.protection.state import State
from engine.rng import bits, uniform

_UPPER = 1 << 32
"""Two counts share one number, so one pass over the neighbours gives both."""
_BLOCK = 4096  # running totals that stay in the processor's nearest cache
_TIE = 1e-9  # expected payoffs are not exact, so those this close count as equal


def advance(network: Graph, rules: Rules, state: State, counts: Integers) -> State:
    """Take a step for each row of `counts`, and fill it with protecting, infected and incidence."""
    protects, timers = state.protects.copy(), state.timers.astype(np.uint32)
    escape = escape_probabilities(rules, network.max_degree)
    _advance(network.adjacency, rules, escape, state.step, protects, timers, counts)
    return State(state.step + len(counts), protects, timers.astype(state.timers.dtype), state.immunity)


def payoff_terms(network: Graph, state: State) -> tuple[Integers, Integers]:
    """Everyone's health and cost. Their payoff is b·health − cost / 2."""
    return _terms(network.adjacency, state.immunity, state.protects.copy(), state.timers.astype(np.uint32))


def after_recovery(rules: Rules, state: State) -> State:
    """The state once the clocks have dropped, and before anyone is infected."""
    timers = _recover(rules, state.protects.copy(), state.timers.astype(np.uint32))
    return replace(state, timers=timers.astype(state.timers.dtype))


def health_probabilities(network: Graph, rules: Rules, state: State, person: int) -> tuple[float, float]:
    """A person's probability of being healthy after one spread phase if they defect, and if they protect."""
    around = network.neighbours(person)
    sources = int(np.where(state.protects[around], _UPPER, 1)[state.infected[around]].sum())
    escape = escape_probabilities(rules, len(around))
    return _health_probabilities(sources, np.uint32(state.timers[person]), rules, escape)


@kernel
def _advance(
    links: Adjacency,
    rules: Rules,
    escape: Floats,
    step: int,
    protects: Integers,
    timers: Integers,
    counts: Integers,
) -> None:
    chosen = protects
    for row in range(len(counts)):
        for turn in range(2):
            if turn == (rules.order == SPREAD_FIRST):
                seen = _recover(rules, protects, timers) if rules.order == RECOVER_FIRST else timers
                chosen = _learn(links, rules, escape, protects, seen)
            if turn == (rules.order != LEARN_FIRST):
                protecting = 0
                for person in range(len(protects)):
                    protects[person] = chosen[person]
                    protecting += chosen[person]
                counts[row, 0] = protecting
            if turn == 0:
                counts[row, 1], counts[row, 2] = _spread(links, rules, escape, step + row, protects, timers)


@kernel
def _recover(rules: Rules, protects: Integers, timers: Integers) -> Integers:
    waned, immunity = np.empty_like(timers), np.uint32(rules.immunity)
    for person in range(len(timers)):
        waned[person] = waned_timer(timers[person], protects[person] != 0, rules.cure, immunity)
    return waned


@inner_kernel
def _sum_around(links: Adjacency, values: Integers) -> Integers:
    starts, others = links
    # One running total over all the links: a loop for each person would be mispredicted at every end.
    sums, running = np.empty(len(values), np.int64), np.empty(_BLOCK + 1, np.uint64)
    person, total, previous = 0, np.uint64(0), np.uint64(0)  # unsigned, so that it may wrap round
    for first in range(0, len(others) + 1, _BLOCK):
        block = others[first : first + _BLOCK]
        running[0] = total
        for place in range(len(block)):
            total += np.uint64(values[block[place]])
            running[place + 1] = total
        while person < len(values) and starts[person + 1] <= first + len(block):
            reached = running[starts[person + 1] - first]
            sums[person], previous = reached - previous, reached
            person += 1
    return sums


@inner_kernel
def _sources(links: Adjacency, immunity: int, protects: Integers, timers: Integers) -> Integers:
    marks = np.empty(len(protects), np.int64)
    for person in range(len(protects)):
        marks[person] = (timers[person] > immunity) * (_UPPER if protects[person] else 1)
    return _sum_around(links, marks)


@inline_kernel
def _risk(sources: int, protects: bool, leak: bool, escape: Floats) -> float:
    defectors, protectors = sources & _UPPER - 1, sources >> 32
    unguarded = (defectors + leak * protectors) * (not protects)
    return float(1 - escape[1, defectors + protectors - unguarded] * escape[0, unguarded])


@inner_kernel
def _spread(
    links: Adjacency, rules: Rules, escape: Floats, step: int, protects: Integers, timers: Integers
) -> tuple[int, int]:
    sources = _sources(links, rules.immunity, protects, timers)
    key: Any = bits(rules.key, step)
    immunity, full = np.uint32(rules.immunity), np.uint32(rules.full_timer)
    infected = incidence = 0
    for person in range(len(protects)):
        action = protects[person] != 0
        exposed = uniform(key, person) < _risk(sources[person], action, rules.leak, escape)
        timers[person], new = next_timer(timers[person], action, exposed, rules, immunity, full)
        infected += timers[person] > immunity
        incidence += new
    return infected, incidence


@kernel
def _terms(
    links: Adjacency, immunity: int, protects: Integers, timers: Integers
) -> tuple[Integers, Integers]:
    health = np.empty(len(protects), np.int64)
    for person in range(len(protects)):
        health[person] = (timers[person] <= immunity) * _UPPER + protects[person]
    cost = _sum_around(links, health)
    for person in range(len(protects)):
        health[person] = 2 * (health[person] >> 32) + (cost[person] >> 32)
        degree = np.int64(links.starts[person + 1]) - np.int64(links.starts[person])
        cost[person] = protects[person] * (2 * degree - (cost[person] & _UPPER - 1))
    return health, cost


@inner_kernel
def _learn(links: Adjacency, rules: Rules, escape: Floats, protects: Integers, timers: Integers) -> Integers:
    chosen = np.empty_like(protects)
    if rules.learning == PREVALENCE:
        infected = 0
        for timer in timers:
            infected += timer > rules.immunity
        chosen[:] = infected > rules.threshold_count
    elif rules.learning == BEST:
        _copy_best(links, rules, protects, timers, chosen)
    elif rules.learning == MEAN:
        _copy_mean(links, rules, protects, timers, chosen)
    else:
        _best_response(links, rules, escape, protects, timers, chosen)
    return chosen


@inner_kernel
def _copy_best(
    links: Adjacency, rules: Rules, protects: Integers, timers: Integers, chosen: Integers
) -> None:
    scores, cost = _terms(links, rules.immunity, protects, timers)
    for person in range(len(protects)):
        scores[person] = 2 * (rules.gain * scores[person] - rules.price * cost[person]) + protects[person]
    for person in range(len(protects)):
        # A defector sees the lowest bits flipped, so a tie favours one's own action.
        top, flip = scores[person] | 1, 1 - protects[person]
        for place in range(links.starts[person], links.starts[person + 1]):
            top = max(top, scores[links.others[place]] ^ flip)
        chosen[person] = (top ^ flip) & 1


@inner_kernel
def _copy_mean(
    links: Adjacency, rules: Rules, protects: Integers, timers: Integers, chosen: Integers
) -> None:
    health, cost = _terms(links, rules.immunity, protects, timers)
    for person in range(len(protects)):
        health[person] *= _UPPER if protects[person] else 1
        cost[person] += _UPPER * protects[person]
    healths, costs = _sum_around(links, health), _sum_around(links, cost)
    for person in range(len(protects)):
        seen_health, seen_cost = healths[person] + health[person], costs[person] + cost[person]
        protectors = seen_cost >> 32
        defectors = np.int64(links.starts[person + 1]) - np.int64(links.starts[person]) + 1 - protectors
        chosen[person] = protects[person]
        if protectors and defectors:
            # The protectors' lead in mean health, and their mean cost, both times protectors × defectors.
            lead = (seen_health >> 32) * defectors - (seen_health & _UPPER - 1) * protectors
            mean_cost = (seen_cost & _UPPER - 1) * defectors
            sign = _compare_fractions(rules.gain, rules.price, mean_cost, lead) if lead > 0 else -1
            if sign:
                chosen[person] = sign > 0


@inner_kernel
def _compare_fractions(above: int, below: int, other_above: int, other_below: int) -> int:
    """The sign of the first fraction less the second, by Euclid's method, which cannot overflow."""
    sign = 1
    while below and other_below:
        whole, other_whole = above // below, other_above // other_below
        if whole != other_whole:
            return sign if whole > other_whole else -sign
        above, below, other_above, other_below = below, above % below, other_below, other_above % other_below
        sign = -sign
    return sign * (int(below == 0) - int(other_below == 0))


@inner_kernel
def _best_response(
    links: Adjacency, rules: Rules, escape: Floats, protects: Integers, timers: Integers, chosen: Integers
) -> None:
    sources = _sources(links, rules.immunity, protects, timers)
    marks = np.empty(len(protects), np.int64)
    for person in range(len(protects)):
        marks[person] = 2 - protects[person]
    costs = _sum_around(links, marks)
    for person in range(len(protects)):
        exposed, guarded = _health_probabilities(sources[person], timers[person], rules, escape)
        margin = 2 * rules.benefit * (guarded - exposed) - costs[person] / 2
        chosen[person] = protects[person] if abs(margin) < _TIE else np.uint8(margin > 0)


@kernel
def _health_probabilities(
    sources: int, timer: np.uint32, rules: Rules, escape: Floats
) -> tuple[float, float]:
    immunity, full = np.uint32(rules.immunity), np.uint32(rules.full_timer)
    previous = healthy = 0.0
    for action in (False, True):
        previous, healthy, risk = healthy, 0.0, _risk(sources, action, rules.leak, escape)
        for exposed in (False, True):
            if next_timer(timer, action, exposed, rules, immunity, full)[0] <= immunity:
                healthy += risk if exposed else 1 - risk
    return previous, healthy
