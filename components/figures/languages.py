"""Figures for language competition in space."""

from collections.abc import Sequence

import numpy as np

from components import theme
from components.figures.plot import Figure, axis, figure, line, points, rule, streamed
from engine.arrays import Floats
from engine.languages import Front


def traces_figure(time_title: str, horizon: float) -> Figure:
    """The player fills it as frames arrive."""
    traces = [
        streamed(f"{field}_{place}", colour, f"{field} {label}", dash=dash, width=width)
        for place, label, dash, width in (("probe", "at the probe", "solid", 2), ("mean", "mean", "dot", 1.5))
        for field, colour in (("u", theme.SPREADING), ("v", theme.RESISTING))
    ]
    return figure(traces, axis(time_title, (0, horizon)), axis("density", rangemode="tozero"))


def energy_figure(time_title: str, horizon: float) -> Figure:
    energy = axis("energy, scaled", log=True, tickformat=".2~g", automargin=True, nticks=6)
    return figure([streamed("energy", theme.INK)], axis(time_title, (0, horizon)), energy)


def dispersion_figure(
    wavenumbers: Floats,
    curves: Sequence[tuple[str, Floats]],
    modes: tuple[Floats, Floats],
    titles: tuple[str, str],
    span: tuple[float, float],
) -> Figure:
    """The first curve is the scenario's own, and the others are for comparison."""
    (name, rates), *others = curves
    traces = [line(wavenumbers, each, theme.TIPPING, label, dash="dot", width=1.5) for label, each in others]
    traces.append(line(wavenumbers, rates, theme.INK, name))
    for chosen, fate, hollow in ((modes[1] <= 0, "fades", False), (modes[1] > 0, "grows", True)):
        if chosen.any():
            label = f"a mode that fits and {fate}"
            colour = theme.SPREADING if hollow else theme.INK
            traces.append(points(modes[0][chosen], modes[1][chosen], colour, label, hollow=hollow, size=6))
    x, y = axis(titles[0], (0, wavenumbers[-1])), axis(titles[1], span)
    return figure(traces, x, y, shapes=[rule(y=0)])


def front_figure(front: Front, scales: tuple[float, float], titles: tuple[str, str], length: float) -> Figure:
    """`scales` and `titles` are for time, then length."""
    times, positions = front.times * scales[0], front.positions * scales[1]
    traces = [line(times, positions, theme.SPREADING, "measured", width=3)]
    if front.window:
        last = np.searchsorted(front.times, front.window[1])
        fisher = positions[last] + front.fisher_speed * (front.times - front.times[last]) * scales[1]
        traces.append(line(times, fisher, theme.INK, "at the Fisher-KPP speed", dash="dot", width=1.5))
    return figure(traces, axis(titles[0], (0, times[-1])), axis(titles[1], (0, length * scales[1])))
