"""The parameters of `languages`.

A square has at most 1024 cells a side. Interventions do not move the values at held edges. In the starts, x
and y are shares of the side.

| `start` | u | v |
|---|---|---|
| `ramp` | (2πx − sin 2πx)/4π | (π + cos πx)/π |
| `bump` | ū + sin πx sin πy (ū + sin πx on a line) | v̄ + 0.8 of the same |
| `noise` | ū plus a uniform draw within ±`noise` in each cell, reflected at zero | The same about v̄ |
| `regions` | a1/b1 where x < `extent` | a2/b2 elsewhere |
| `enclave` | a1/b1 outside the enclave | a2/b2 in a central disc, `extent` across |
| `front` | a1/b1 where x < `extent` | 0 |
| `painted` | 0 | 0 |

(ū, v̄) is the state that `equilibrium` names, with coexisting states numbered in order of u. Held edges are
pinned to it, and the disturbance is measured from it. `auto` is the first stable coexisting state. If there
is none, held edges need a choice; other edges take the first stable state, and a `bump` or `noise` run says
so.

Strokes at time 0 are a painted start, on top of any `start`.
"""

from dataclasses import replace

from engine.errors import InputError
from engine.fields.layout import DOMAIN, layout_parameters
from engine.parameters import ETA, SEED, Choice, Number, Parameter
from engine.scenario import Scenario

_START = "Start"
_LAYOUT = layout_parameters("")


def _rate(
    name: str, symbol: str, label: str, default: float, least: float, slider: float, plain: str
) -> Number:
    return Number(
        name=name,
        symbol=symbol,
        label=label,
        plain_label=plain,
        default=default,
        valid=(least, 10_000),
        slider=(0.05 if least else 0, slider, 0.05),
        lever=True,
    )


PARAMETERS: tuple[Parameter, ...] = (
    _rate("a1", "a₁", "growth of dominant u", 22, 0, 25, "growth of the dominant language"),
    _rate("a2", "a₂", "growth of minority v", 16, 0, 25, "growth of the minority language"),
    _rate("b1", "b₁", "crowding of u", 6, 1e-4, 8, "crowding among speakers of the dominant language"),
    _rate("b2", "b₂", "crowding of v", 3, 1e-4, 8, "crowding among speakers of the minority language"),
    _rate(
        "d",
        "d",
        "spread of v, relative to u",
        0.8,
        1e-4,
        60,
        "how fast the minority spreads, beside the dominant language",
    ),
    Number(
        name="k",
        symbol="k",
        label="strength of conformity",
        default=0,
        valid=(0, 10),
        slider=(0, 2, 0.01),
        lever=True,
    ),
    ETA,
    *(_LAYOUT[name] for name in ("dim", "length", "boundary")),
    Choice(
        name="equilibrium",
        label="equilibrium to hold and to disturb",
        default="auto",
        options={
            "auto": "first stable coexistence",
            "empty": "nobody",
            "u-alone": "u alone",
            "v-alone": "v alone",
            **{f"coexisting-{number}": f"coexistence {number}" for number in range(1, 6)},
        },
        group=DOMAIN,
    ),
    Number(name="t_end", label="length of the run", default=0.5, valid=(1e-6, 100_000), group=DOMAIN),
    Choice(
        name="start",
        label="start",
        default="ramp",
        options={
            "ramp": "the thesis' ramp",
            "bump": "the thesis' bump",
            "noise": "equilibrium plus noise",
            "regions": "two regions that meet",
            "enclave": "an enclave of v",
            "front": "u invades empty ground",
            "painted": "empty ground to paint on",
        },
        group=_START,
    ),
    Number(
        name="extent",
        label="width of u's region or v's enclave, as a share of the side",
        default=lambda values: {"front": 0.1, "enclave": 0.3}.get(values["start"], 0.5),
        valid=(0, 1),
        slider=(0, 1, 0.01),
        follows=("start",),
        applies=lambda values: values["start"] in ("regions", "enclave", "front"),
        group=_START,
    ),
    Number(
        name="noise",
        label="size of the noise",
        default=0.01,
        valid=(0, 100),
        slider=(0, 0.5, 0.005),
        applies=lambda values: values["start"] == "noise",
        group=_START,
    ),
    replace(SEED, group=_START, applies=lambda values: values["start"] == "noise"),
    *(_LAYOUT[name] for name in ("paint", "probe", "probe_offset", "cells", "tolerance", "frames")),
)


def require_languages(scenario: Scenario) -> None:
    """By its parameters, so that a variant which was registered under another name will do."""
    if any(each.name not in scenario.parameters for each in PARAMETERS):
        raise InputError(
            f"This needs a scenario of the languages model, not of {scenario.model}. "
            "For any other model in space, use engine.fields.",
            "model",
        )
