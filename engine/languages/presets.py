"""The thesis' figures, and what conformity adds to them."""

from engine.declaration import Preset
from engine.fields import pack_strokes
from engine.languages.paint import Stroke

_RAMP = {"b2": 2, "d": 0.8, "dim": 1, "start": "ramp", "probe": 0.7}
_CONFORMIST = {"a1": 0.2, "k": 1, "eta": 1.5, "dim": 2}
_TURING = {**_CONFORMIST, "a2": 0.9, "b1": 3.9, "b2": 0.3, "length": 60, "start": "noise"}
_THREE_LANDS = (
    Stroke(0, 0, 5, 1, ((0.5, 0.5),)),
    Stroke(0, 0.907, 0.334, 0.26, ((0.32, 0.32),)),
    Stroke(0, 1.517, 3.429, 0.1, ((0.8, 0.8),)),
)

PRESETS = (
    Preset(
        "Patches form",
        {**_TURING, "d": 40, "t_end": 200, "frames": 400, "cells": 96, "seed": 2},
        "Conformity breaks an even mix into patches of the dominant language. Paint on them as they play.",
    ),
    Preset(
        "An enclave spreads",
        {"a1": 1, "a2": 3, "b1": 1, "b2": 1, "dim": 2, "length": 30, "t_end": 10, "start": "enclave"},
        "A pocket of the minority language spreads until the two coexist. Paint on the fields as it plays.",
    ),
    Preset(
        "Thesis figure 4.1",
        {"dim": 2, "boundary": "held", "start": "bump"},
        "A bump on the coexisting state dies away between held edges.",
        {"tab": "stability"},
    ),
    Preset(
        "Thesis figure 4.2a",
        {**_RAMP, "a1": 24, "a2": 5, "b1": 4, "t_end": 5},
        "u grows fast, and v dies out. The probe is at x = 0.7.",
    ),
    Preset(
        "Thesis figure 4.2b",
        {**_RAMP, "a1": 8, "a2": 1, "b1": 4, "t_end": 5},
        "v grows too slowly to last. The probe is at x = 0.7.",
    ),
    Preset(
        "Thesis figure 4.2c",
        {**_RAMP, "a1": 4, "a2": 5, "b1": 0.5, "t_end": 5},
        "u grows more slowly than v, but is barely crowded, and wins. The probe is at x = 0.7.",
    ),
    Preset(
        "An invasion front",
        {"a1": 1, "b1": 1, "a2": 0.5, "b2": 0.5, "start": "front", "length": 200, "t_end": 40},
        "With v absent this is the Fisher-KPP equation, whose fronts near the speed 2√a₁.",
        {"tab": "fronts"},
    ),
    Preset(
        "Conformity: three stable states",
        {**_CONFORMIST, "a2": 1, "b1": 0.6, "b2": 0.2, "d": 1, "length": 40, "t_end": 8, "cells": 192}
        | {"start": "painted", "paint": pack_strokes(_THREE_LANDS)},
        "Each of the three lands would last alone. Where they meet, one wins.",
    ),
    Preset(
        "Conformity: lasting enclaves",
        {**_TURING, "d": 40, "t_end": 1000, "frames": 500, "seed": 2},
        "With a mobile minority, an even mix breaks up into enclaves of u that last.",
    ),
    Preset(
        "Conformity: stripes that fail",
        {**_TURING, "d": 20, "t_end": 500, "frames": 500},
        "With a less mobile minority the pattern forms, breaks up, and u is lost.",
    ),
)
