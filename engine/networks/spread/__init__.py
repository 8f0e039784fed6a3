"""Any model of flows among people on a graph: its runs, their pictures, and the ways to start one."""

from engine.networks.spread.comparison import (
    Mean,
    StartOutcome,
    compare_starts,
    comparison_cost as comparison_cost,
)
from engine.networks.spread.drawing import Drawing as Drawing, drawing as drawing
from engine.networks.spread.ensemble import Ensemble, ensemble
from engine.networks.spread.frames import (
    SHOW as SHOW,
    WATCHED as WATCHED,
    Person,
    PersonalRate,
    inspect_person,
    paint,
)
from engine.networks.spread.parameters import on_network
from engine.networks.spread.starts import (
    compartments as compartments,
    starters as starters,
    well_mixed as well_mixed,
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
