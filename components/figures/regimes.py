"""The regime map, with its curves of bifurcations and their special points."""

from itertools import pairwise

import numpy as np

from components import theme
from components.figures.branches import POINT_NAMES, parameter_axis
from components.figures.plot import Figure, Trace, figure, heatmap, line, points
from engine.arrays import Floats
from engine.ode import REGIMES, BifurcationCurve, RegimeMap
from engine.parameters import Parameter

SUBCRITICAL = "subcritical Hopf"
SPECIAL_NAMES = {"cusp": "cusp", "bogdanov_takens": "Bogdanov-Takens", "bautin": "Bautin"}
_REGIME_COLOURS = (
    theme.PALE_BLUE,
    theme.PALE_VERMILION,
    theme.PALE_PURPLE,
    theme.GRID,
    theme.PALE_GREEN,
    theme.PALE_YELLOW,
    theme.PAPER,
)
_CURVE_COLOURS = {"fold": theme.TIPPING, "transcritical": theme.BLUE, "pitchfork": theme.VERMILION}
_NEAR_EDGE, _LINE, _CROWDED = 0.2, 0.05, (0.2, 0.1)  # shares of the map: about the room that a label takes


def regime_figure(found: RegimeMap, x: Parameter, y: Parameter, now: tuple[float, float]) -> Figure:
    rows, columns = found.regimes.shape
    centres = found.x.centres(columns), found.y.centres(rows)
    top = len(_REGIME_COLOURS) - 1
    fill = heatmap(*centres, found.regimes, _REGIME_COLOURS, zmin=0, zmax=top, hoverinfo="x+y")
    key = [
        line(
            [np.nan], [np.nan], theme.MUTED, REGIMES[i], width=0, fill="toself", fillcolor=_REGIME_COLOURS[i]
        )
        for i in np.unique(found.regimes)
    ]
    curves = []
    for kind, (across, up) in lines_of(found).items():
        colour, dash = _CURVE_COLOURS.get(kind, theme.GREEN), "dash" if kind == SUBCRITICAL else "solid"
        curves.append(line(across, up, colour, POINT_NAMES.get(kind, kind), width=2.5, dash=dash))
    here = points([now[0]], [now[1]], theme.CURRENT, size=12, labels=["now"], cliponaxis=True)
    return figure(
        [fill, *key, *curves, _special_marks(found), here],
        parameter_axis(x, *found.x[1:]),
        parameter_axis(y, *found.y[1:]),
    )


def lines_of(found: RegimeMap) -> dict[str, Floats]:
    """The curves of each kind as one line, broken by NaN. Subcritical Hopf points are a kind of their own."""
    lines: dict[str, list[Floats]] = {}
    for curve in found.curves:
        for kind, part in _parts(curve):
            # Mirror images share a curve, and would fill in each other's dashes.
            if not any(_coincide(part, other) for other in lines.setdefault(kind, [])):
                lines[kind].append(part)
    gap = np.full((2, 1), np.nan)
    return {kind: np.hstack([x for part in parts for x in (part, gap)]) for kind, parts in lines.items()}


def _parts(curve: BifurcationCurve) -> list[tuple[str, Floats]]:
    values = np.array(list(curve.values.values()))
    if not curve.criticality:
        return [(curve.kind, values)]
    sudden = np.array(curve.criticality) == "subcritical"
    steps = sudden[:-1] | sudden[1:]
    ends = [0, *(np.flatnonzero(np.diff(steps)) + 1), len(steps)]
    return [(SUBCRITICAL if steps[a] else curve.kind, values[:, a : b + 1]) for a, b in pairwise(ends)]


def _coincide(first: Floats, second: Floats) -> bool:
    """By their ends and their lengths, since mirror images are not followed in the same steps."""

    def marks(values: Floats) -> Floats:
        return np.array([*np.sort(values[:, [0, -1]]).T, np.abs(np.diff(values)).sum(axis=1)])

    return bool((np.abs(marks(first) - marks(second)) <= 1e-3 * np.abs(first).max(axis=1)).all())


def _special_marks(found: RegimeMap) -> Trace:
    """A label goes on the side away from the nearest edges, and below if another is close above it."""
    values = np.reshape([list(each.values.values()) for each in found.points], (-1, 2))
    places = np.array([(found.x.place(a), found.y.place(b)) for a, b in values])
    sides, names = [], [SPECIAL_NAMES[each.kind] for each in found.points]
    for index, (across, up) in enumerate(places):
        near = np.flatnonzero((np.abs(places - places[index]) < _CROWDED).all(axis=1))
        above = sum((places[other, 1], other) > (up, index) for other in near)
        under = "bottom" if up > _LINE else "middle"
        level = under if up > 1 - _LINE or above % 2 else "top"
        sides.append(f"{level} {'right' if across < _NEAR_EDGE else 'left'}")
    x, y = values.T
    return points(x, y, theme.INK, symbol="diamond", labels=names, textposition=sides, hovertext=names)
