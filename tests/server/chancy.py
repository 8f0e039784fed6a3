"""Seeded input for whatever models are registered: mostly valid, often at a corner, sometimes nonsense."""

import copy
import math
from contextlib import suppress

from engine import InputError, Scenario, get_model
from engine.limits import estimate
from engine.parameters import Choice, Flag, Number

NONSENSE = [
    *(None, True, -1, 0, 0.5, 1e308, -1e308, 5e-324, 2**63, 10**400),
    *("", " ", "nan", "inf", "1e999", "1/0", "0,5", "٣", "\x00", "é" * 300, "<b>", "=1+1", "%s{0}", "../.."),
    *([], [[]], [1, 2], {}, {"": {}}),
]


def valid_value(chance, parameter):
    if isinstance(parameter, Choice):
        return chance.choice(list(parameter.options))
    if isinstance(parameter, Flag):
        return chance.random() < 0.5
    low, high = parameter.valid
    usual = chance.uniform(*(parameter.slider or (low, min(high, low + 100)))[:2])
    tiny, anywhere = low + 10 ** chance.uniform(-12, -3), low + (high - low) * 10 ** chance.uniform(-6, 0)
    inside = [math.nextafter(low, high), math.nextafter(high, low)]
    value = chance.choice([low, high, chance.choice(inside), tiny, anywhere, usual, usual])
    return round(value) if parameter.integer else value


def scenario(chance, name, seconds):
    """A valid scenario whose estimate is within `seconds`, reached one change at a time."""
    model, drawn = get_model(name), Scenario(model=name)
    free = [each for each in model.parameters if isinstance(each, Number | Choice | Flag)]
    levers = [each.name for each in free if isinstance(each, Number) and each.lever]

    def keep(changed):
        return changed if estimate(changed).seconds <= seconds else drawn

    for parameter in chance.choices(free, k=chance.choice([2, len(free), 2 * len(free)])):
        with suppress(InputError):
            drawn = keep(drawn.replace(**{parameter.name: valid_value(chance, parameter)}))
    for _ in range(chance.choice([0, 0, 1, 3])):
        start = drawn[model.horizon] * chance.choice([0, chance.random(), 1])
        end = start + drawn[model.horizon] * chance.choice([1e-12, chance.random(), 1e6])
        factor = chance.choice([0, 1e-9, 0.5, 2, 1000])
        plan = {"parameter": chance.choice(levers), "factor": factor, "start": start, "end": end}
        with suppress(InputError):
            drawn = keep(drawn.with_interventions(*drawn.interventions, plan))
    return drawn


def spoilt(chance, value):
    """JSON with one part, at any depth, replaced or removed."""
    holder = [copy.deepcopy(value)]
    parent, key = holder, 0
    while isinstance(inner := parent[key], dict | list) and inner and chance.random() < 0.9:
        parent, key = inner, chance.choice(list(inner) if isinstance(inner, dict) else range(len(inner)))
    if parent is not holder and chance.random() < 0.15:
        del parent[key]
    else:
        parent[key] = copy.deepcopy(chance.choice(NONSENSE))
    return holder[0]


def spoilt_link(chance, link):
    path, _, query = link.partition("?")
    parts = query.split("&")
    place = chance.randrange(len(parts))
    cut = chance.randrange(len(link))
    parts[place] = f"{parts[place].partition('=')[0]}={chance.choice(NONSENSE)}"
    scrap = chance.choice(["%", "%ff", "%00", "&", "=", "?", "#", "&do=::", "&view.=", "&model=", "&v=2"])
    return chance.choice([link[:cut], link[:cut] + scrap + link[cut:], f"{path}?{'&'.join(parts)}"])
