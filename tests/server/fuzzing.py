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


def valid_value(rng, parameter):
    if isinstance(parameter, Choice):
        return rng.choice(list(parameter.options))
    if isinstance(parameter, Flag):
        return rng.random() < 0.5
    low, high = parameter.valid
    usual = rng.uniform(*(parameter.slider or (low, min(high, low + 100)))[:2])
    tiny, anywhere = low + 10 ** rng.uniform(-12, -3), low + (high - low) * 10 ** rng.uniform(-6, 0)
    inside = [math.nextafter(low, high), math.nextafter(high, low)]
    value = rng.choice([low, high, rng.choice(inside), tiny, anywhere, usual, usual])
    return round(value) if parameter.integer else value


def scenario(rng, name, seconds):
    """A valid scenario whose estimate is within `seconds`, reached one change at a time."""
    model, drawn = get_model(name), Scenario(model=name)
    free = [each for each in model.parameters if isinstance(each, Number | Choice | Flag)]
    levers = [each.name for each in free if isinstance(each, Number) and each.lever]

    def keep(changed):
        return changed if estimate(changed).seconds <= seconds else drawn

    for parameter in rng.choices(free, k=rng.choice([2, len(free), 2 * len(free)])):
        with suppress(InputError):
            drawn = keep(drawn.replace(**{parameter.name: valid_value(rng, parameter)}))
    for _ in range(rng.choice([0, 0, 1, 3])):
        start = drawn[model.horizon] * rng.choice([0, rng.random(), 1])
        end = start + drawn[model.horizon] * rng.choice([1e-12, rng.random(), 1e6])
        factor = rng.choice([0, 1e-9, 0.5, 2, 1000])
        plan = {"parameter": rng.choice(levers), "factor": factor, "start": start, "end": end}
        with suppress(InputError):
            drawn = keep(drawn.with_interventions(*drawn.interventions, plan))
    return drawn


def spoilt(rng, value):
    """JSON with one part, at any depth, replaced or removed."""
    holder = [copy.deepcopy(value)]
    parent, key = holder, 0
    while isinstance(inner := parent[key], dict | list) and inner and rng.random() < 0.9:
        parent, key = inner, rng.choice(list(inner) if isinstance(inner, dict) else range(len(inner)))
    if parent is not holder and rng.random() < 0.15:
        del parent[key]
    else:
        parent[key] = copy.deepcopy(rng.choice(NONSENSE))
    return holder[0]


def spoilt_link(rng, link):
    path, _, query = link.partition("?")
    parts = query.split("&")
    place = rng.randrange(len(parts))
    cut = rng.randrange(len(link))
    parts[place] = f"{parts[place].partition('=')[0]}={rng.choice(NONSENSE)}"
    scrap = rng.choice(["%", "%ff", "%00", "&", "=", "?", "#", "&do=::", "&view.=", "&model=", "&v=2"])
    return rng.choice([link[:cut], link[:cut] + scrap + link[cut:], f"{path}?{'&'.join(parts)}"])
