"""Any model of flows among people on a graph: its runs, their pictures, and the ways to start one."""

from engine.networks.drawing import Drawing as Drawing
from engine.networks.spread.comparison import (
    Mean,
    StartOutcome,
    compare_starts,
    comparison_cost as comparison_cost,
    start_scenarios as start_scenarios,
)
from engine.networks.spread.ensemble import Ensemble, ensemble
from engine.networks.spread.frames import (
    FRAMES as FRAMES,
    SHOW as SHOW,
    WATCHED as WATCHED,
    Person,
    PersonalRate,
    inspect_person,
    paint,
)
from engine.networks.spread.parameters import base_of as base_of, drawing as drawing, on_network
from engine.networks.spread.starts import (
    compartments as compartments,
    start_matters as start_matters,
    starters as starters,
    unstarted as unstarted,
    well_mixed as well_mixed,
    whole_of as whole_of,
)

__all__ = [
    "Ensemble",
    "Mean",
    "Person",
    "PersonalRate",
    "StartOutcome",
    "compare_starts",
    "ensemble",
    "inspect_person",
    "on_network",
    "paint",
]
