"""The bounds that the equations themselves keep fields within.

Beside a sharp edge a time step overshoots a little, and beyond an unstable state, such as Fisher's 0, that
error would grow without limit. So the solver clips it, but only at a bound that the true solution cannot
cross: a side of a box on which the rates never point outwards, which diffusion then keeps too (Chueh, Conley
and Smoller 1977). Interval arithmetic shows it. At any other bound the run follows the equations.
"""

from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.equations.expressions import Expression, evaluate, substitute
from engine.equations.intervals import Interval, enclosures_over
from engine.fields.reaction import Reactions

_LOW, _HIGH = range(2)
_USUAL = (0.0, 1.0)  # tried for a state that declares no bound
# These stand for infinity, and for just above 0, so that a share of a sum is known to be positive.
_FAR, _NEAR = 1e30, 1e-30


def kept_bounds(reactions: Reactions, vector: Floats, present: Floats, states: int, end: float) -> Floats:
    """Each field's lower and upper bound until the time `end`, infinite where none is sure.

    `present` holds each field's lowest value now, and then its highest. The first `states` fields move.
    """
    tried = _tried(reactions)
    holds = np.array([present[_LOW] >= tried[_LOW], present[_HIGH] <= tried[_HIGH]])
    box = np.where(holds, tried, [[-np.inf], [np.inf]])
    box[:, states:] = present[:, states:]
    return _kept(reactions, tuple(vector.tolist()), tuple(box.ravel().tolist()), states, end)


@lru_cache(maxsize=16)
def _tried(reactions: Reactions) -> Floats:
    domain, count = reactions.system.domain, len(reactions.states)
    declared = np.array([domain.low[:count], domain.high[:count]])
    return np.where(np.isfinite(declared), declared, np.array(_USUAL)[:, None])


@lru_cache(maxsize=256)
def _kept(
    reactions: Reactions, vector: tuple[float, ...], first: tuple[float, ...], states: int, end: float
) -> Floats:
    box = np.reshape(first, (2, -1))
    values = dict(zip(reactions.system.parameters, vector, strict=True))
    values |= {f"{side}.{name}": time for name in reactions.clocks for side, time in enumerate((0, end))}
    while True:  # a side that fails widens the box, so the others are tried again
        ends = np.nan_to_num(box, posinf=_FAR, neginf=-_FAR)
        ends[_LOW, :states] += _NEAR
        for (side, field), value in np.ndenumerate(ends):
            values[f"{side}.{reactions.states[field]}"] = value
        sides = np.argwhere(np.isfinite(box[:, :states])).tolist()
        rates = evaluate([_worst_rate(reactions, side, field) for side, field in sides], values)
        crossed = [
            (s, f) for (s, f), rate in zip(sides, rates, strict=True) if not (-rate if s else rate) >= 0
        ]
        if not crossed:
            return box
        for side, field in crossed:
            box[side, field] = np.inf if side else -np.inf


@lru_cache(maxsize=512)
def _worst_rate(reactions: Reactions, side: int, field: int) -> Expression:
    """The most outward rate on a side, from the box's ends, which are named `0.NAME` and `1.NAME`."""
    (rate,) = substitute(
        [reactions.rates[field]], {reactions.states[field]: float(_tried(reactions)[side, field])}
    )
    box = {name: Interval(f"{_LOW}.{name}", f"{_HIGH}.{name}") for name in reactions.system.states}
    return enclosures_over([rate], box)[0][side]
