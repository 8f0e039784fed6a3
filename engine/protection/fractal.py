"""Hurst exponents of a run's traces, and the rescaled zoom of Keane's figure 2."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.data import estimate_hurst
from engine.data.hurst import Hurst
from engine.errors import InputError

PAPER_POINTS = 4096


def paper_hurst(trace: Floats | Integers) -> Hurst:
    """As Keane (2016) describes it: 4096 points (here the last), three levels of wavelets, read as a path."""
    if len(trace) < PAPER_POINTS:
        raise InputError(f"The paper's method takes {PAPER_POINTS} points. Set steps to 6000.", "steps")
    return estimate_hurst(trace[-PAPER_POINTS:], reading="path", levels=(1, 3))


@dataclass(frozen=True, eq=False)
class Zoom:
    """A stretch of a trace, enlarged. If the trace is self-similar, it looks like the whole."""

    t: Integers
    values: Floats | Integers
    rescaled: Floats
    factor: float
    """How much time is stretched: S."""
    gain: float
    """How much departures from the stretch's mean are enlarged: S^H."""


def rescaled_zoom(t: Integers, trace: Floats | Integers, hurst: float, factor: float, centre: float) -> Zoom:
    """1/`factor` of the trace, as near to the step `centre` as fits. `hurst` is the path's."""
    span = max(2, round((len(t) - 1) / factor))
    first = int(np.clip(round(centre - t[0] - span / 2), 0, len(t) - 1 - span))
    values, factor = trace[first : first + span + 1], (len(t) - 1) / span
    gain = float(factor**hurst)
    rescaled = np.mean(trace) + gain * (values - np.mean(values))
    return Zoom(t[first : first + span + 1], values, rescaled, factor, gain)
