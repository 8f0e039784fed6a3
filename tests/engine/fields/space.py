"""Short ways to put a model in space."""

import numpy as np

from engine import Scenario
from engine.fields import space_snapshots

FISHER = "u' = r * u * (1 - u)\nr = 1\nu(0) = 1\nt_end = 30"
NAGUMO = "u' = u * (1 - u) * (u - a)\na = 0.25\nu(0) = 1\nt_end = 60"
PULSE = "u' = u * (1 - u) * (u - 0.1) - w\nw' = 0.005 * (u - 2 * w)\nu(0) = 1\nt_end = 300"
SIR = "s -> i: beta * s * i\ni -> r: 0.2 * i\nbeta = 0.8\ns(0) = 0.9\ni(0) = 0.1\nt_end = 10\n"


def in_space(model, **values):
    """`model` is a text or a scenario. `diffusion_v` stands for `space.diffusion.v`."""
    scenario = Scenario.from_text(model) if isinstance(model, str) else model
    named = {f"space.{x.replace('diffusion_', 'diffusion.')}": value for x, value in values.items()}
    return scenario.replace(**named).in_setting("space")


def conformity(**values):
    return Scenario(model="conformity", parameters=values)


def ends(scenario):
    """The first and the last fields, each shaped (field, cell…)."""
    first, *_, last = space_snapshots(scenario)
    return tuple(np.array([*each.fields.values()]) for each in (first, last))
