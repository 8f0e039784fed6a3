"""Behaviour models as differential equations: how to declare one, and the analyses that each then has."""

from engine.equations.definition import Flow
from engine.ode.basins import settling_time as settling_time
from engine.ode.batch import run_batch
from engine.ode.bifurcation import bifurcation
from engine.ode.branches import (
    Branch,
    Diagram,
    SpecialPoint,
    Window as Window,
    branches_cost as branches_cost,
    trace_branches as trace_branches,
)
from engine.ode.curves.diagram import BifurcationCurve, CurveDiagram, CurvePoint, bifurcation_curves
from engine.ode.cycles.census import limit_cycles
from engine.ode.cycles.diagram import cycles_cost as cycles_cost, with_cycles as with_cycles
from engine.ode.cycles.results import Cycle, CycleBranch
from engine.ode.cycles.search import CycleSearch, find_cycles as find_cycles
from engine.ode.declare import fraction, horizon, rate, start
from engine.ode.equilibria import (
    CONTINUUM as CONTINUUM,
    find_equilibria as find_equilibria,
    positions as positions,
)
from engine.ode.gillespie import (
    NEEDS as NEEDS,
    PEOPLE as PEOPLE,
    RUNS as RUNS,
    Crowd,
    check_rates as check_rates,
    finite_cost as finite_cost,
    run_finite,
)
from engine.ode.hysteresis import (
    Loop as Loop,
    hysteresis_loop as hysteresis_loop,
    loop_warnings as loop_warnings,
)
from engine.ode.integration import integrate as integrate
from engine.ode.model import (
    ClosedForms as ClosedForms,
    EquationModel as EquationModel,
    OdeModel,
    equation_model as equation_model,
    ode_model as ode_model,
    resolved as resolved,
    system_of as system_of,
)
from engine.ode.outlook import outlook as outlook
from engine.ode.plane import Plane as Plane, axis_names as axis_names, plane_for as plane_for
from engine.ode.polylines import arrows_along as arrows_along, needed_points as needed_points
from engine.ode.portrait import (
    PhaseLine as PhaseLine,
    Portrait as Portrait,
    phase_line as phase_line,
    phase_portrait as phase_portrait,
)
from engine.ode.regimes import (
    REGIMES as REGIMES,
    Boundary,
    RegimeMap,
    map_regimes as map_regimes,
    regime_cost as regime_cost,
    regime_map,
    start_of as start_of,
)
from engine.ode.sensitivity import (
    Sensitivity,
    equilibrium_slopes as equilibrium_slopes,
    sensitivities,
    sign_warnings as sign_warnings,
)
from engine.ode.setting import SettingModel as SettingModel
from engine.ode.trajectories import framing as framing, smooth_run as smooth_run, trajectory as trajectory

__all__ = [
    "BifurcationCurve",
    "Boundary",
    "Branch",
    "Crowd",
    "CurveDiagram",
    "CurvePoint",
    "Cycle",
    "CycleBranch",
    "CycleSearch",
    "Diagram",
    "Flow",
    "OdeModel",
    "RegimeMap",
    "Sensitivity",
    "SpecialPoint",
    "bifurcation",
    "bifurcation_curves",
    "fraction",
    "horizon",
    "limit_cycles",
    "rate",
    "regime_map",
    "run_batch",
    "run_finite",
    "sensitivities",
    "start",
]
