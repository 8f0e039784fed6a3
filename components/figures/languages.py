"""Figures for language competition in space."""

from components import theme
from components.figures.plot import Figure, axis, figure, streamed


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
