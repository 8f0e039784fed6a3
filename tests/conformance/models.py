"""Models that no tool has heard of. Their parameters borrow names that mean something else in Catchon.

In each, `D` is a death or damping rate, and has nothing to do with conformity.
"""

import math

import numpy as np

from engine import Cost, Model, Number, Result
from engine.ode import Flow, OdeModel, horizon, rate, start

AWKWARD = ("do", "end", "model", "omitted", "seed", "eta")
"""Each is 1 by default, and multiplies the rate of infection."""
_RATES = (rate("v", "v", "infection", 0.6), rate("D", "D", "death", 0.2))


def _ode(name, starts, *more, **fields):
    parameters = (*_RATES, *more, *starts, horizon(40))
    fields = {"flows": (), "main_rates": ("v", "D"), "prevalence": tuple(fields["states"])[:1]} | fields
    return OdeModel(name=name, title=name, subject="it", parameters=parameters, **fields)


def _sis(name, infection, *more, total=1, first=0.05, **fields):
    return _ode(
        name,
        [start("i", "infected", first * total, high=total)],
        *more,
        states={"i": "infected"},
        flows=(Flow("s", "i", infection), Flow("i", "s", "D * i")),
        total=total,
        **fields,
    )


def logistic(t, v=0.6, D=0.2, i0=0.05):
    """The solution of i' = v·i·(1 − i) − D·i."""
    level = 1 - D / v
    return level / (1 + (level / i0 - 1) * np.exp(-(v - D) * np.asarray(t)))


SIS = _sis("sis", f"v * {' * '.join(AWKWARD)} * s * i", *(rate(x, "", x, 1, top=2) for x in AWKWARD))
COUNTS = _sis("counts", "v * s * i / 5000", total=5000)
TIPPING = _sis("tipping", "2 * v * s * i**2", first=0.7)
SEASONAL = _sis("seasonal", "v * (1 + 0.5 * sin(t)) * s * i")
OSCILLATOR = _ode(
    "oscillator",
    [start("x", "position", 1, low=-5, high=5), start("y", "speed", 0, low=-5, high=5)],
    states={"x": "position", "y": "speed"},
    rates={"x": "y", "y": "-v**2 * x - D * y"},
)
DOUBLE_WELL = _ode(
    "double-well",
    [start("x", "opinion", -0.1, low=-5, high=5)],
    states={"x": "opinion"},
    rates={"x": "v*x - x**3 + D/2"},
)
OPEN = _ode(
    "open",
    [start("n", "members", 20, high=1e6)],
    states={"n": "members"},
    rest=None,
    flows=(Flow("", "n", "1000 * v"), Flow("n", "", "D * n")),
)
MOODY = _ode(
    "moody",
    [start("i", "infected", 0.05), start("m", "mood", 0.5, low=-1, high=1)],
    states={"i": "infected", "m": "mood"},
    flows=(Flow("s", "i", "v * s * i"), Flow("i", "s", "D * i")),
    rates={"m": "-i - m"},
    bounds={"m": (-1, math.inf)},
)


class Decay(Model):
    """No equations that a tool can read: only a way to run."""

    def run(self, scenario):
        t = np.linspace(0, scenario["t_end"], 401)
        rates = np.array([scenario.values_at(time)["D"] for time in t[:-1]])
        return Result(scenario, {"t": t, "z": scenario["v"] * np.exp(-np.cumsum([0, *rates * np.diff(t)]))})

    def cost(self, scenario):
        return Cost(1e-3, 1)


def _decay(name, **fields):
    parameters = (Number(name="v", label="start", default=0.6, valid=(0, 1)), _RATES[1], horizon(40))
    return Decay(
        name=name, title=name, page="/drinking", parameters=parameters, equations=(), source="", **fields
    )


SILENT, WATCHED = _decay("silent"), _decay("watched", prevalence=("z",))
EVERY = (SIS, COUNTS, TIPPING, SEASONAL, OSCILLATOR, DOUBLE_WELL, OPEN, MOODY, SILENT, WATCHED)
