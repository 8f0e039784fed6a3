"""The bifurcation diagram in two parameters: its curves, and their special points."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.display import Columns, Tables, Tabular, counted, side_by_side, stacked
from engine.model import model_of
from engine.ode.branches import Window, read_window
from engine.ode.curves.plane import Plane
from engine.ode.curves.special import lyapunov_along
from engine.ode.curves.survey import MOST_SECONDS, Survey, Traced, survey_plane
from engine.ode.model import system_of
from engine.scenario import Scenario

_ZERO = 1e-12  # of a range: round-off in a value
_CRITICALITY = {-1: "supercritical", 0: "degenerate", 1: "subcritical"}

Range = tuple[str, float | str, float | str]


@dataclass(frozen=True, eq=False, repr=False)
class BifurcationCurve(Tabular):
    """The pairs of values at which an equilibrium has one kind of bifurcation, in order along the curve.

    `to_pandas()` has a row a point: both parameters, each state, `kind`, `period` and `criticality`.
    """

    kind: str
    """"fold", "transcritical", "pitchfork" or "hopf"."""
    values: Mapping[str, Floats]
    """Of each of the two parameters."""
    states: Mapping[str, Floats]
    """Of each state at the equilibrium, by name."""
    periods: Floats | None = None
    """On a Hopf curve, those of the cycles that are born. At a Bogdanov-Takens point it is infinite."""
    criticality: tuple[str, ...] | None = None
    """On a Hopf curve: "supercritical", "subcritical" or "degenerate", at each of its points."""

    def to_dict(self) -> dict[str, Any]:
        """The curve as JSON values.

        Returns:
            `kind`, `values` and `states`, and on a Hopf curve `periods` and `criticality`.
        """
        found: dict[str, Any] = {
            "kind": self.kind,
            "values": {name: each.tolist() for name, each in self.values.items()},
            "states": {name: each.tolist() for name, each in self.states.items()},
        }
        if self.periods is not None and self.criticality is not None:
            found["periods"] = [each if math.isfinite(each) else None for each in self.periods.tolist()]
            found["criticality"] = list(self.criticality)
        return found

    def _summary(self) -> str:
        return f"{self.kind}, in {' and '.join(self.values)}"

    def _table(self) -> Columns:
        own = {"kind": self.kind, "period": self.periods, "criticality": self.criticality}
        return side_by_side(self.values, self.states, own)


@dataclass(frozen=True)
class CurvePoint(Tabular):
    """A bifurcation of codimension two.

    `to_pandas()` has one row: both parameters, each state and `kind`.
    """

    kind: str
    """"cusp", "bogdanov_takens" or "bautin"."""
    values: Mapping[str, float]
    """Of each of the two parameters."""
    state: Mapping[str, float]
    """The equilibrium there."""

    def _table(self) -> Columns:
        return side_by_side(self.values, self.state, {"kind": self.kind})


@dataclass(frozen=True, eq=False, repr=False)
class CurveDiagram(Tabular):
    """Every curve of bifurcations of equilibria that was found over the ranges of two parameters.

    `to_pandas()` has the rows of every curve, numbered by `curve`. `to_pandas("points")` has the points.
    """

    x: Window
    """The first parameter's range: `parameter`, `low` and `high`."""
    y: Window
    """The second's."""
    curves: tuple[BifurcationCurve, ...]
    """Of folds, branch points and Hopf points."""
    points: tuple[CurvePoint, ...]
    """Where a curve changes its nature."""
    warnings: tuple[str, ...] = ()
    """Why the diagram may be incomplete."""

    def to_dict(self) -> dict[str, Any]:
        """The diagram as JSON values.

        Returns:
            `vary` (the two ranges), `curves`, `points` and `warnings`.
        """
        return {
            "vary": [self.x._asdict(), self.y._asdict()],
            "curves": [each.to_dict() for each in self.curves],
            "points": [asdict(each) for each in self.points],
            "warnings": list(self.warnings),
        }

    _displayed = "points"

    def _summary(self) -> str:
        found = f"{counted(self.curves, 'curve')} and {counted(self.points, 'special point')}"
        return f"{found}, over {self.x} and {self.y}"

    def _tables(self) -> Tables:
        return {"curves": lambda: stacked(self.curves, "curve"), "points": lambda: stacked(self.points)}


def bifurcation_curves(
    scenario: Scenario, x: Range, y: Range, *, seconds: float = MOST_SECONDS
) -> CurveDiagram:
    """The curves of folds, branch points and Hopf points over two parameters, by continuation.

    Interventions are left out.

    Args:
        scenario: It holds the other parameters. It can have no `network.*` or `space.*` values.
        x: The first parameter, as (name, low, high).
        y: The second.
        seconds: After about this much computing it gives what it has found, with a warning.

    Returns:
        The curves, with their cusps, Bogdanov-Takens points and Bautin points.

    Raises:
        InputError: A range is not valid, both are of one parameter, or the model has no equations, uses the
            time or has over 16 independent states.
    """
    windows = read_window(scenario, *x), read_window(scenario, *y)
    found = diagram_of(survey_plane(system_of(scenario), scenario.parameters, *windows, seconds=seconds))
    return replace(found, warnings=with_cautions(scenario, found.warnings))


def with_cautions(scenario: Scenario, warnings: tuple[str, ...]) -> tuple[str, ...]:
    model = model_of(scenario)
    return tuple(dict.fromkeys((*model.cautions(scenario), *model.equilibrium_warnings(scenario), *warnings)))


def diagram_of(survey: Survey) -> CurveDiagram:
    plane, points = survey.plane, []
    for kind, point in survey.special_points():
        values, states = (
            {name: each.item() for name, each in part.items()} for part in _named(plane, point[None])
        )
        points.append(CurvePoint(kind, values, states))
    curves = [_curve(plane, each, survey.typical) for each in survey.curves]
    curves += [BifurcationCurve(kind, *_named(plane, chain)) for kind, chain in survey.loose_chains()]
    return CurveDiagram(plane.x, plane.y, tuple(curves), tuple(points), survey.warnings)


def _named(plane: Plane, points: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
    system, places = plane.system, points[:, -2:].clip(0, 1)
    values = {
        window.parameter: np.where(np.abs(each) > _ZERO * (window.high - window.low), each, 0)
        for window, each in zip((plane.x, plane.y), plane.at(places).T, strict=True)
    }
    return values, system.table(system.domain.project(points[:, :-2]), plane.vectors(places))


def _curve(plane: Plane, traced: Traced, typical: Floats) -> BifurcationCurve:
    curve = BifurcationCurve(traced.kind, *_named(plane, np.array([each.point for each in traced.nodes])))
    if traced.kind != "hopf":
        return curve
    with np.errstate(divide="ignore"):
        periods = 2 * np.pi / np.sqrt([each.system.square for each in traced.nodes])
    values, errors = lyapunov_along(plane, traced.nodes, typical)
    signs = np.where(np.abs(values) > errors, np.sign(values), 0)
    return replace(curve, periods=periods, criticality=tuple(_CRITICALITY[each] for each in signs.tolist()))
