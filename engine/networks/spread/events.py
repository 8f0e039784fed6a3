"""People on a graph who change compartment one at a time, exactly: Gillespie's (1977) direct method.

Each person's total rate is a leaf of a tree of sums, so an event costs its person's degree times the tree's
height. Every sum is added up afresh and the neighbours' weights are whole numbers, so nothing drifts: all
that is stored follows from who is where. Rates that vary with time are thinned (Lewis and Shedler 1979):
the leaves then hold upper bounds over a window of time.

On a complete graph everyone in a compartment has the same rates, so the leaves are the compartments.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers, Mask
from engine.compiled import bare_kernel, inline_kernel, kernel
from engine.equations.machine_code import call
from engine.networks.spread.placing import (
    Placement,
    move_sorted,
    place,
    signed,
    sort_by_compartment,
    transfer,
)
from engine.networks.spread.sum_tree import add_up, pick, set_leaf
from engine.rng import bits, uniform

FINISHED, PAUSED, OUT_OF_BUDGET, BAD_RATE, BAD_CHANGE = range(5)
CANCELLED, STEEP, QUOTIENT = range(3)
"""A rate's source has been cancelled; has been, but the rest may have a pole at 0; or still divides it."""
NEW_RUN, NEW_PIECE, RESTORED, NEW_WINDOW, RUNNING = range(5)
RUN, PHASE, PIECE, DRAWS, RECORDED, REJECTED, THINNED, WORK, EVENTS, CULPRIT, SHORT = range(11)
"""The places in `State.tally`."""
NOW, WINDOW, OPENED, CLOSES = range(4)
"""The places in `State.clock`."""
NUDGES = (2.0**-18, 2.0**-22, 2.0**-26, 1e-40, 0.0)
ENDLESS_RATE, NEGATIVE_RATE = 1e30, -1e-10
_VANISHING = 1e-75  # stands for a share of 0 in a cancelled rate; its fourth power is still a number
_LONGEST_WINDOW, _SHORTEST_WINDOW = 1 / 16, 1e-13  # of the run
_SPARE_REJECTIONS = 16
_EVENT_WORK = 4  # in visits to a neighbour


class Rules(NamedTuple):
    """Compartment c has the moves from `firsts[c]` up to `firsts[c + 1]`."""

    rates: Integers
    bounds: Integers
    """The addresses of each compartment's code. There are no bounds unless a rate varies with time."""
    firsts: Integers
    listens: Mask
    """Whether a compartment's rates read the neighbours."""
    needs_limits: Mask
    targets: Integers
    forms: Integers
    by_links: Mask
    """Whether a move's rate is multiplied by the person's degree over the mean."""
    readings: int
    """The code for what is recorded. The watched quantity stands last."""
    changes: int
    whole: float


class Contacts(NamedTuple):
    """`starts` and `others` are an `Adjacency`, or empty for a complete graph."""

    starts: Integers
    others: Integers
    weights: Floats
    """Each person's prestige. It is empty if all count alike."""
    scales: Floats
    """The power of two that makes a person's neighbours' weights large whole numbers, which add exactly."""
    mean_degree: float


class Course(NamedTuple):
    """A `Timeline`, and the runs to make along it."""

    vectors: Floats
    ends: Floats
    start: Floats
    times: Floats
    key: int
    runs: int


class State(NamedTuple):
    where: Integers
    """Each person's compartment."""
    order: Integers
    """On a complete graph, the people by compartment."""
    x: Floats
    """As `PersonalRates.names`, whose last three are the time, the locked time and a window's end."""
    tally: Integers
    clock: Floats
    # A checkpoint needs none of the rest.
    sizes: Integers
    seen: Floats
    """The weight of each leaf's neighbours in each compartment."""
    tree: Floats
    p: Floats
    rates: Floats
    trials: Floats
    values: Floats
    moves: Integers


class Record(NamedTuple):
    counts: Integers
    sums: Floats
    """The head counts and the readings, summed over the runs, a row a time."""
    samples: Floats
    """The watched quantity in as many runs as there are rows."""
    spans: Floats
    """Each time's weight in an average."""
    summaries: Floats
    """Each run's last, average and highest value of it."""


@kernel(_nrt=False)
def advance(
    rules: Rules, net: Contacts, how: Placement, course: Course, s: State, out: Record, last: int, budget: int
) -> int:
    """Go on until the runs are over, time number `last` is recorded, or the work done passes `budget`.

    Stopping and going on changes nothing.
    """
    tally, clock, horizon = s.tally, s.clock, course.times[-1]
    while tally[RUN] < course.runs:
        if tally[WORK] > budget:
            return OUT_OF_BUDGET
        key = signed(bits(course.key, tally[RUN]) >> np.uint64(1))
        if tally[PHASE] == NEW_RUN:
            place(how, net.starts, net.others, key, tally[RUN], s.order, s.where)
            for each in range(len(s.x)):
                s.x[each] = course.start[each]
            tally[PIECE] = tally[DRAWS] = tally[RECORDED] = 0
            clock[NOW], clock[WINDOW], tally[PHASE] = 0.0, _LONGEST_WINDOW * horizon, NEW_PIECE
        end = course.ends[tally[PIECE]]
        if tally[PHASE] <= RESTORED:
            for each in range(len(s.p)):
                s.p[each] = course.vectors[tally[PIECE], each]
            if tally[PHASE] == NEW_PIECE and rules.changes and not _change(rules, s, key):
                return BAD_CHANGE
            _recount(net, s)
        if tally[PHASE] == RESTORED:
            _refresh(rules, net, s)
        elif tally[PHASE] != RUNNING and not _open_window(rules, net, s, end, horizon):
            return BAD_RATE
        tally[PHASE] = RUNNING
        outcome = _events(rules, net, course, s, out, key, last, budget)
        if outcome != FINISHED:
            return outcome
        if tally[RECORDED] == len(course.times):
            tally[RUN], tally[PHASE] = tally[RUN] + 1, NEW_RUN
        elif clock[NOW] >= end:
            tally[PIECE], tally[PHASE] = tally[PIECE] + 1, NEW_PIECE
        else:
            tally[PHASE] = NEW_WINDOW
    return FINISHED


@bare_kernel
def _events(
    rules: Rules, net: Contacts, course: Course, s: State, out: Record, key: int, last: int, budget: int
) -> int:
    """The events of one window. FINISHED means that another window is needed."""
    tally, clock, times, leaves = s.tally, s.clock, course.times, len(s.tree) // 2
    is_last = tally[PIECE] == len(course.ends) - 1 and clock[CLOSES] >= times[-1]
    while tally[WORK] <= budget:
        draws, total = tally[DRAWS], s.tree[1]
        wait = -np.log(1 - uniform(key, draws)) / total if total > 0 else np.inf
        # Waiting has no memory, so a wait that passes a change of rates is simply drawn again.
        closes = clock[NOW] + wait >= clock[CLOSES]
        t = clock[CLOSES] if closes else clock[NOW] + wait
        while tally[RECORDED] < len(times) and (times[tally[RECORDED]] < t or (closes and is_last)):
            _record(rules, s, out, times[tally[RECORDED]])
            if tally[RECORDED] > last:
                return PAUSED
        clock[NOW], tally[DRAWS] = t, draws + 4
        tally[WORK] += _EVENT_WORK
        if closes:
            if 2 * tally[REJECTED] < len(s.seen) + _SPARE_REJECTIONS:
                clock[WINDOW] = min(2 * clock[WINDOW], _LONGEST_WINDOW * times[-1])
            return FINISHED
        node = pick(s.tree, uniform(key, draws + 1) * total)
        leaf, level = node - leaves, uniform(key, draws + 2) * s.tree[node]
        if not s.tree[node]:  # only round-off leads to one
            continue
        source = signed(s.where[leaf]) if len(net.starts) else leaf
        s.x[-3] = t
        if _total(rules, net, s, leaf, source, rules.rates[source]) < 0:
            return BAD_RATE
        s.x[-3], move, many = clock[OPENED], rules.firsts[source], 1 if len(net.starts) else s.sizes[source]
        while move < rules.firsts[source + 1] and level >= many * s.rates[move - rules.firsts[source]]:
            level -= many * s.rates[move - rules.firsts[source]]
            move += 1
        if move < rules.firsts[source + 1]:
            if not _move(rules, net, s, leaf, source, rules.targets[move], uniform(key, draws + 3)):
                return FINISHED  # the next window finds out whether it is a rate or a bound that failed
        elif tally[THINNED]:
            tally[REJECTED] += 1
            if tally[REJECTED] > len(s.seen) + _SPARE_REJECTIONS:  # which cost as much as new bounds
                clock[WINDOW] = max(clock[WINDOW] / 2, _SHORTEST_WINDOW * times[-1])
                return FINISHED
    return OUT_OF_BUDGET


@inline_kernel
def _move(rules: Rules, net: Contacts, s: State, person: int, source: int, target: int, draw: float) -> bool:
    """Returns whether every new rate could be used."""
    if not len(net.starts):
        person = move_sorted(s.order, s.sizes, source, target, draw)
    s.where[person] = target
    s.sizes[source] -= 1
    s.sizes[target] += 1
    s.tally[EVENTS] += 1
    if not len(net.starts):
        for own in range(len(s.sizes)):
            s.seen[own, source] -= 1
            s.seen[own, target] += 1
        return _refresh(rules, net, s)
    code, usable = rules.bounds if s.tally[THINNED] else rules.rates, True
    first, end = signed(net.starts[person]), signed(net.starts[person + 1])
    for link in range(first, end):  # a loop of its own, so that the processor fetches the rows together
        other = net.others[np.uint64(link)]
        weight = _weight(net, np.uint32(person), other)
        s.seen[other, np.uint64(source)] -= weight
        s.seen[other, np.uint64(target)] += weight
    for link in range(first, end + 1):
        other = net.others[np.uint64(link)] if link < end else np.uint32(person)
        own = s.where[other]
        if rules.listens[own] or link == end:
            total = _total(rules, net, s, signed(other), signed(own), code[own])
            usable &= total >= 0
            set_leaf(s.tree, signed(other), total)
    s.tally[WORK] += end - first
    return usable


@inline_kernel
def _weight(net: Contacts, person: np.uint32, seen_by: np.uint32) -> float:
    return max(np.floor(net.weights[person] * net.scales[seen_by]), 1.0) if len(net.weights) else 1.0


@inline_kernel
def _total(rules: Rules, net: Contacts, s: State, leaf: int, own: int, code: int) -> float:
    """Put a person's rates in `s.rates`, and return their sum, or -1 if one is negative or undefined."""
    if not code:
        return 0.0
    row, weight, first = np.uint64(leaf), 0.0, np.uint64(rules.firsts[own])
    count = np.uint64(rules.firsts[own + 1]) - first
    for each in range(np.uint64(len(s.sizes))):
        weight += s.seen[row, each]
    for each in range(np.uint64(len(s.sizes))):
        s.x[each] = s.seen[row, each] / max(weight, 1.0) * rules.whole
    s.x[own] = max(s.x[own], _VANISHING * rules.whole) if weight else rules.whole
    call(code, s.x, s.p, s.rates)
    unsure = rules.needs_limits[own]
    for each in range(count):
        unsure |= np.isnan(s.rates[each])
    if unsure and weight and not s.seen[row, own]:
        _take_limits(code, rules.forms[first : first + count], rules.whole, own, s.seen[row], s)
    total = 0.0
    for each in range(count):
        rate = s.rates[each]
        if not NEGATIVE_RATE <= rate < ENDLESS_RATE:
            s.tally[CULPRIT] = leaf
            return -1.0
        if rules.by_links[first + each]:
            rate *= (signed(net.starts[leaf + 1]) - signed(net.starts[leaf])) / net.mean_degree
        s.rates[each] = rate if rate * ENDLESS_RATE > 1 else 0.0
        total += s.rates[each]
    return total


@bare_kernel
def _take_limits(code: int, forms: Integers, whole: float, own: int, seen: Floats, s: State) -> None:
    """Rates as the share of a person's own compartment falls to 0, with the shares always adding up to 1.

    Aitken's (1926) extrapolation is exact for an error that is any power of the share.
    """
    weight = 0.0
    for each in seen:
        weight += each
    for turn in range(len(NUDGES)):
        for each in range(len(seen)):
            s.x[each] = whole * (NUDGES[turn] if each == own else (1 - NUDGES[turn]) * (seen[each] / weight))
        call(code, s.x, s.p, s.trials[turn])
    for move in range(len(forms)):
        if forms[move] == STEEP and abs(s.rates[move] - s.trials[3, move]) > 1e-12 * abs(s.trials[3, move]):
            s.rates[move] = s.trials[4, move]  # it has not settled, so it is on its way to 0 or to a pole
        if forms[move] == QUOTIENT or np.isnan(s.rates[move]):
            near = s.trials[2, move]
            long, short = s.trials[1, move] - s.trials[0, move], near - s.trials[1, move]
            if abs(short) < 0.99 * abs(long):
                near += short * short / (long - short)
            elif not abs(short) < 1e-6 * (abs(near) + 0.1):  # more than round-off, and not shrinking
                near *= np.inf
            s.rates[move] = 0.0 if abs(near) < 1e-2 * abs(short) else near


@bare_kernel
def _refresh(rules: Rules, net: Contacts, s: State) -> bool:
    """Work out the whole tree. Returns whether every rate could be used."""
    code, first, count = rules.bounds if s.tally[THINNED] else rules.rates, len(s.tree) // 2, len(s.seen)
    s.x[-3], s.x[-1] = s.clock[OPENED], s.clock[CLOSES]
    s.tally[WORK] += count
    for leaf in range(count):
        own, many = (signed(s.where[leaf]), 1) if len(net.starts) else (leaf, s.sizes[leaf])
        lasts = many > 0 and s.clock[CLOSES] > s.clock[OPENED]
        s.tree[first + leaf] = many * _total(rules, net, s, leaf, own, code[own]) if lasts else 0.0
        if s.tree[first + leaf] < 0:
            return False
    add_up(s.tree, count)
    return True


@inline_kernel
def _open_window(rules: Rules, net: Contacts, s: State, end: float, horizon: float) -> bool:
    """Find the rates from now on or, if they vary with time, bounds on them over as long as has any."""
    clock, tally = s.clock, s.tally
    clock[OPENED], clock[CLOSES], tally[REJECTED], tally[THINNED] = clock[NOW], end, 0, 0
    if not _refresh(rules, net, s):
        return False
    while len(rules.bounds):
        # In the shortest window, the rates at its start stand for their bounds.
        clock[CLOSES] = min(clock[NOW] + clock[WINDOW], end)
        tally[THINNED] = clock[WINDOW] > _SHORTEST_WINDOW * horizon
        if _refresh(rules, net, s):
            break
        clock[WINDOW] = max(clock[WINDOW] / 2, _SHORTEST_WINDOW * horizon)
    return True


@bare_kernel
def _count(s: State) -> None:
    for each in range(len(s.sizes)):
        s.sizes[each] = 0
    for own in s.where:
        s.sizes[own] += 1


@inline_kernel
def _recount(net: Contacts, s: State) -> None:
    _count(s)
    s.tally[WORK] += len(s.where) + len(net.others) // 4
    for leaf in range(len(s.seen)):
        for each in range(len(s.sizes)):
            s.seen[leaf, each] = 0.0 if len(net.starts) else s.sizes[each] - (each == leaf)
        if len(net.starts):
            for other in net.others[net.starts[leaf] : net.starts[leaf + 1]]:
                s.seen[leaf, s.where[other]] += _weight(net, other, np.uint32(leaf))
    if not len(net.starts) and s.tally[PHASE] != RESTORED:
        sort_by_compartment(s.where, s.sizes, s.moves, s.order)


@inline_kernel
def _read(code: int, whole: float, s: State, time: float) -> None:
    """Put in `s.values` what some code makes of the whole population."""
    for each in range(len(s.sizes)):
        s.x[each] = s.sizes[each] / len(s.where) * whole
    s.x[-3] = s.x[-2] = time
    call(code, s.x, s.p, s.values)


@inline_kernel
def _change(rules: Rules, s: State, key: int) -> bool:
    """Make any changes that are due. Returns whether they are defined, and keep the number of people."""
    _count(s)
    _read(rules.changes, rules.whole, s, s.clock[NOW])
    people, total = len(s.where), 0.0
    for each in range(len(s.x) - 1):
        if not abs(s.values[each]) < np.inf:
            return False
        if each < len(s.sizes):
            s.values[each] = s.values[each] / rules.whole * people
            total += s.values[each]
        else:
            s.x[each] = s.values[each]
    if abs(total - people) > 1e-9 * people:
        return False
    s.tally[SHORT] |= transfer(s.values, s.sizes, s.moves, key, s.tally[DRAWS], s.where)
    s.tally[DRAWS] += 1 + 2 * people
    return True


@inline_kernel
def _record(rules: Rules, s: State, out: Record, time: float) -> None:
    run, row = s.tally[RUN], s.tally[RECORDED]
    _read(rules.readings, rules.whole, s, time)
    for each in range(len(s.sizes)):
        out.counts[row, each] += s.sizes[each]
    for each in range(out.sums.shape[1]):
        out.sums[row, each] += s.values[each]
    watched = s.values[out.sums.shape[1] - 1]
    if run < len(out.samples):
        out.samples[run, row] = watched
    out.summaries[run, 0] = watched
    out.summaries[run, 1] += out.spans[row] * watched
    out.summaries[run, 2] = max(out.summaries[run, 2], watched) if row else watched
    s.x[-3] = s.clock[OPENED]
    s.tally[RECORDED] += 1
    s.tally[WORK] += 1


@kernel(_nrt=False)
def present_rates(rules: Rules, net: Contacts, s: State, leaf: int, own: int, time: float) -> bool:
    """Put a person's rates in `s.rates`. Returns whether they can be used."""
    s.x[-3] = time
    usable = _total(rules, net, s, leaf, own, rules.rates[own]) >= 0
    s.x[-3] = s.clock[OPENED]
    return usable
