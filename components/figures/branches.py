"""Figures of equilibria against parameters: branch diagrams and loops."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from components import theme
from components.figures.cycles import cycle_traces
from components.figures.plot import Figure, Trace, axis, figure, joined, line, moving_rules, points, polyline
from components.figures.readings import Reading
from engine import Equilibrium
from engine.arrays import Floats
from engine.formatting import round_top
from engine.ode import Branch, CycleBranch, Diagram, Loop, SpecialPoint
from engine.parameters import Parameter

_LETTER, _LINE = 0.011, 0.09  # a label's, as shares of a wide plot
_INNER = np.linspace(0.05, 0.95, 19)
_SIDES = ("top right", "top left", "bottom right", "bottom left")
ENDLESS = {"homoclinic": "homoclinic", "heteroclinic": "heteroclinic", "snic": "saddle-node on a cycle"}
POINT_NAMES = {
    "fold": "fold",
    "transcritical": "transcritical",
    "pitchfork": "pitchfork",
    "hopf": "Hopf",
    "cycle_fold": "fold of cycles",
    "period_doubling": "period doubling",
    "torus": "torus",
    "cycle_branch_point": "crossing of cycles",
    **ENDLESS,
}


def parameter_axis(parameter: Parameter, low: float, high: float) -> dict[str, Any]:
    repeated = parameter.symbol and parameter.label == parameter.name
    words = ", ".join(filter(None, [parameter.symbol, "" if repeated else parameter.label]))
    return axis(f"{words} ({parameter.unit})" if parameter.unit else words, (low, high))


def now_rule(value: float, upright: dict[str, Any]) -> Trace:
    """Where a `parameter_axis`' own slider stands."""
    return moving_rules([value], ["bottom right"], upright, theme.CURRENT, "now", upright=True)[0]


def equilibrium_marks(x: Sequence[float], y: Sequence[float], equilibria: Sequence[Equilibrium]) -> Trace:
    """Filled if stable, and else hollow. One trace, since each adds to the time of a redraw."""
    order = sorted(range(len(equilibria)), key=lambda index: equilibria[index].stable)
    stable, kinds = [equilibria[at].stable for at in order], [equilibria[at].kind for at in order]
    marks = points([x[at] for at in order], [y[at] for at in order], theme.CURRENT, hovertext=kinds)
    marks["marker"]["color"] = [theme.CURRENT if each else theme.PAPER for each in stable]
    marks["marker"]["line"]["width"] = [0 if each else 2 for each in stable]
    return marks


def _levels(diagram: Diagram, reading: Reading) -> list[Floats]:
    return [reading.of(each.states, diagram.vectors(each.values)) for each in diagram.branches]


def _branch_line(diagram: Diagram, levels: list[Floats], stable: bool, colour: str, name: str) -> Trace:
    pairs = zip(diagram.branches, levels, strict=True)
    curve = joined(np.array([each.values, heights]).T for each, heights in pairs if each.stable == stable)
    return polyline(curve, colour, name, dash="solid" if stable else "dash", width=2.5 if stable else 1.8)


def _clear_side(curves: Floats, across: float, up: float) -> str:
    """The side above a point on which its label crosses least. All are in shares of the plot."""
    if not 0.15 < across < 0.85:
        return "top right" if across < 0.5 else "top left"
    x, y = curves[0] - across, curves[1] - up
    if np.sign(x[(np.abs(x) < 0.15) & (y > 0.01) & (y < 0.1)]).sum() >= 0:
        return "top left"
    return "top right" if across < 0.7 else "top center"


def _label_box(side: str, across: float, up: float, width: float) -> tuple[float, float, float]:
    """Its left, bottom and right."""
    left = across - width * (1 if "left" in side else 0.5 if "center" in side else 0)
    return left, up if "top" in side else up - _LINE, left + width


def _has_room(box: tuple[float, float, float], taken: list[tuple[float, float, float]]) -> bool:
    apart = (
        box[0] > right or box[2] < left or abs(box[1] - bottom) > 0.9 * _LINE for left, bottom, right in taken
    )
    return not taken or (box[0] > 0 and box[2] < 1 and all(apart))


def _special_marks(
    diagram: Diagram,
    special: Sequence[tuple[SpecialPoint, float]],
    lines: Sequence[Trace],
    span: Sequence[float],
    narrow: bool = False,
) -> Trace:
    """Diamonds at these heights. One whose label finds no room is named only on hovering."""
    corner = np.array([[diagram.low], [span[0]]])
    size = np.array([[diagram.high], [span[1]]]) - corner
    curves = (np.concatenate([[[], []], *([each["x"], each["y"]] for each in lines)], axis=1) - corner) / size
    x, y = np.reshape([(each.value, level) for each, level in special], (-1, 2)).T
    names, labels, sides = [POINT_NAMES[each.kind] for each, _ in special], [], []
    taken: list[tuple[float, float, float]] = []
    for name, (across, up) in zip(names, ((np.array([x, y]) - corner) / size).T, strict=True):
        width, best = len(name) * _LETTER * (2.2 if narrow else 1), _clear_side(curves, across, up)
        boxes = {side: _label_box(side, across, up, width) for side in (best, *_SIDES)}
        free = [side for side, box in boxes.items() if _has_room(box, taken) and (side == best or box[1] > 0)]
        taken += [boxes[side] for side in free[:1]]
        labels.append(name if free else "")
        sides.append(free[0] if free else best)
    font = {"color": theme.TIPPING}
    return points(
        x, y, theme.TIPPING, symbol="diamond", size=9,
        labels=labels, textposition=sides, textfont=font, hovertext=names,
    )  # fmt: skip


def _skeleton(
    diagram: Diagram,
    reading: Reading,
    colour: str,
    cycles: Sequence[Trace] = (),
    more: Floats | None = None,
    narrow: bool = False,
) -> tuple[list[Trace], dict[str, Any]]:
    """The branches and their points, and an axis that holds them and any `more` levels."""
    levels = _levels(diagram, reading)
    lines = [
        _branch_line(diagram, levels, False, colour, "unstable"),
        _branch_line(diagram, levels, True, colour, "stable"),
    ]
    special = [(x, reading.at(x.state, diagram.vectors(np.array([x.value]))[0])) for x in diagram.points]
    heights = [*(each["y"] for each in cycles), [level for _, level in special], [] if more is None else more]
    span = reading.span(
        np.concatenate([*heights, _without_tails(diagram.branches, levels, diagram.low, diagram.high)])
    )
    return [*cycles, *lines, _special_marks(diagram, special, [*lines, *cycles], span, narrow)], reading.axis(
        span
    )


def _without_tails(
    branches: Sequence[Branch | CycleBranch], levels: list[Floats], low: float, high: float
) -> Floats:
    """Their levels, less any that head for infinity at one value, which would flatten all the others."""
    places, usual = low + (high - low) * _INNER, 0.0
    for branch, heights in zip(branches, levels, strict=True):
        order = branch.values.argsort()
        seen = np.interp(places, branch.values[order], heights[order], left=0, right=0)
        usual = max(usual, float(np.fmax.reduce(np.abs(seen), initial=0)))
    every = np.concatenate([[], *levels])
    return every[np.abs(every) <= 1.5 * usual] if usual and (np.abs(every) > 5 * usual).any() else every


@lru_cache(maxsize=64)
def _backdrop(
    diagram: Diagram,
    reading: Reading,
    unbiased: Diagram | None,
    interim: tuple[CycleBranch, ...],
    narrow: bool,
) -> tuple[list[Trace], dict[str, Any]]:
    """All of a branch figure that stays while its own parameter moves."""
    cycles = cycle_traces(diagram.cycles or interim, reading, faded=not diagram.cycles)
    traces, upright = _skeleton(diagram, reading, theme.SPREADING, cycles, narrow=narrow)
    if unbiased:
        overlay = _branch_line(unbiased, _levels(unbiased, reading), True, theme.MUTED, "unbiased copying")
        traces.insert(0, overlay)
    return traces, upright


def branch_figure(
    diagram: Diagram,
    parameter: Parameter,
    reading: Reading,
    now: float,
    equilibria: Sequence[Equilibrium],
    unbiased: Diagram | None = None,
    *,
    interim: Sequence[CycleBranch] = (),
    narrow: bool = False,
) -> Figure:
    """`interim` cycles are drawn faintly, while the diagram's own are being found."""
    traces, upright = _backdrop(diagram, reading, unbiased, tuple(interim), narrow)
    shown, vector = equilibria if diagram.low <= now <= diagram.high else (), diagram.vector.copy()
    vector[diagram.system.position(diagram.parameter)] = now
    levels = [reading.at(each.state, vector) for each in shown]
    return figure(
        [*traces, now_rule(now, upright), equilibrium_marks([float(now)] * len(shown), levels, shown)],
        parameter_axis(parameter, diagram.low, diagram.high),
        upright,
    )


def period_figure(diagram: Diagram, parameter: Parameter, unit: str, now: float) -> Figure:
    """The axis leaves out the last of a period that grows without bound."""
    lines = cycle_traces(diagram.cycles, None)
    periods = np.concatenate(
        [[], *(_without_tails([x], [x.periods], x.values.min(), x.values.max()) for x in diagram.cycles)]
    )
    special = [(each, each.period) for each in diagram.points if each.period]
    top = round_top(1.1 * max([periods.max(initial=0), *(period for _, period in special)]))
    special += [(each, top) for each in diagram.points if each.kind in ENDLESS]
    upright = axis(f"period ({unit})" if unit else "period", (0, 1.08 * top))
    return figure(
        [*lines, _special_marks(diagram, special, lines, upright["range"]), now_rule(now, upright)],
        parameter_axis(parameter, diagram.low, diagram.high),
        upright,
    )


def loop_figure(diagram: Diagram, loop: Loop, parameter: Parameter, reading: Reading) -> Figure:
    """assets/tracer.js reveals the traces that say at which step they begin."""
    levels, turn = reading.of(loop.states, diagram.vectors(loop.values)), loop.turn
    legs = [
        line(loop.values[part], levels[part], colour, name, width=4, opacity=0.8, meta={"begins": part.start})
        for part, colour, name in (
            (slice(0, turn + 1), theme.VERMILION, "on the way up"),
            (slice(turn, None), theme.BLUE, "on the way back"),
        )
    ]
    head = points(loop.values, levels, theme.CURRENT, size=13, meta={"head": True})
    traces, upright = _skeleton(diagram, reading, theme.MUTED, more=levels)
    return figure([*traces, *legs, head], parameter_axis(parameter, diagram.low, diagram.high), upright)
