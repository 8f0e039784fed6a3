"""The reference implementation, as the docs state the game: slow, plain, and with exact fractions."""

from dataclasses import dataclass, replace
from fractions import Fraction

from engine import Scenario
from engine.rng import derive


def game(**parameters):
    return Scenario(model="protection", parameters=parameters)


@dataclass(frozen=True)
class Person:
    protects: bool
    clock: int = 0
    immune: int = 0


def people_in(state):
    pairs = zip(state.protects.tolist(), state.timers.tolist(), strict=True)
    return [
        Person(bool(protects), timer - state.immunity, 0)
        if timer > state.immunity
        else Person(bool(protects), 0, timer)
        for protects, timer in pairs
    ]


def neighbours_in(network):
    around = [[] for _ in range(network.people)]
    for one, other in network.links().tolist():
        around[one].append(other)
        around[other].append(one)
    return around


def splitmix(key, counter):
    mixed = (key + (counter + 1) * 0x9E3779B97F4A7C15) % 2**64
    mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB % 2**64
    return mixed ^ mixed >> 31


def risk(me, others, values):
    escape = 1
    for other in others:
        if other.clock:
            unguarded = not me.protects and (not other.protects or values["leak"])
            escape *= 1 - values["infectivity"] * (1 if unguarded else 1 - values["efficacy"])
    return 1 - escape


def after_spread(me, exposed, values):
    if not me.clock:
        if me.immune:
            return replace(me, immune=me.immune - 1)
        return replace(me, clock=values["duration"]) if exposed else me
    if exposed and values["renew"] and not me.protects:
        return replace(me, clock=values["duration"])
    if me.clock == 1 or (values["cure"] and me.protects):
        return replace(me, clock=0, immune=values["immunity"])
    return replace(me, clock=me.clock - 1)


def recovered(me, values):
    return after_spread(me, False, values)


def after_infection(me, exposed, values):
    """Under recover-first, for someone whose clock has already dropped."""
    open_to_it = (values["renew"] and not me.protects) if me.clock else not me.immune
    return replace(me, clock=values["duration"]) if exposed and open_to_it else me


def after_both(me, exposed, values):
    if values["order"] == "recover-first":
        return after_infection(recovered(me, values), exposed, values)
    return after_spread(me, exposed, values)


def spread(people, around, values, step):
    key = splitmix(derive(values["seed"], "spread"), step)
    exposed = [
        (splitmix(key, who) >> 11) / 2**53 < risk(me, [people[each] for each in around[who]], values)
        for who, me in enumerate(people)
    ]
    met = [recovered(me, values) for me in people] if values["order"] == "recover-first" else people
    incidence = sum(hit and not me.clock and not me.immune for me, hit in zip(met, exposed, strict=True))
    return [after_both(me, hit, values) for me, hit in zip(people, exposed, strict=True)], incidence


def cost(others):
    return len(others) - Fraction(sum(other.protects for other in others), 2)


def payoff(me, others, values):
    health = 2 * (not me.clock) + sum(not other.clock for other in others)
    return Fraction(str(values["bc"])) * health - me.protects * cost(others)


def lead_of_protecting(who, people, around, payoffs, values):
    me, others = people[who], [people[each] for each in around[who]]
    if values["learning"] == "prevalence":
        prevalence = Fraction(sum(bool(each.clock) for each in people), len(people))
        return 1 if prevalence > Fraction(str(values["threshold"])) else -1
    if values["learning"] == "expected":
        healthy = []
        for trying in (replace(me, protects=False), replace(me, protects=True)):
            exposure = risk(trying, others, values)
            well = [not after_both(trying, exposed, values).clock for exposed in (False, True)]
            healthy.append((1 - exposure) * well[0] + exposure * well[1])
        return round(2 * Fraction(str(values["bc"])) * (healthy[1] - healthy[0]) - cost(others), 9)
    protectors = [payoffs[each] for each in [who, *around[who]] if people[each].protects]
    defectors = [payoffs[each] for each in [who, *around[who]] if not people[each].protects]
    if not protectors or not defectors:
        return 0
    if values["learning"] == "mean":
        return sum(protectors) / len(protectors) - sum(defectors) / len(defectors)
    return max(protectors) - max(defectors)


def learn(people, around, values):
    payoffs = [payoff(me, [people[each] for each in around[who]], values) for who, me in enumerate(people)]
    leads = [lead_of_protecting(who, people, around, payoffs, values) for who in range(len(people))]
    return [lead > 0 if lead else me.protects for me, lead in zip(people, leads, strict=True)]


def acting(people, actions):
    return [replace(me, protects=action) for me, action in zip(people, actions, strict=True)]


def step_once(people, around, values, step):
    """The people after a step, and its three counts."""
    if values["order"] == "learn-first":
        after, incidence = spread(acting(people, learn(people, around, values)), around, values, step)
    else:
        after, incidence = spread(people, around, values, step)
        scored = {
            "spread-first": after,
            "together": people,
            "recover-first": [recovered(me, values) for me in people],
        }
        after = acting(after, learn(scored[values["order"]], around, values))
    return after, [sum(me.protects for me in after), sum(bool(me.clock) for me in after), incidence]
