"""The infection-protection game and its analyses."""

from engine.networks import NetworkStatistics
from engine.protection.checkpoints import state_at
from engine.protection.collectives import Collectives, SizeFits as SizeFits, count_collectives
from engine.protection.cycles import Cycle, find_cycle, play_out as play_out
from engine.protection.fractal import (
    PAPER_POINTS as PAPER_POINTS,
    Zoom as Zoom,
    paper_hurst as paper_hurst,
    rescaled_zoom as rescaled_zoom,
)
from engine.protection.frames import VIEWS as VIEWS, grid_side as grid_side
from engine.protection.game import (
    Game as Game,
    analysis_cost as analysis_cost,
    scan_seconds as scan_seconds,
    step_seconds as step_seconds,
)
from engine.protection.inspection import Inspection, Payoff, inspect_person
from engine.protection.model import ProtectionModel as ProtectionModel
from engine.protection.networks import (
    game_on as game_on,
    graph_of as graph_of,
    network_layout,
    network_statistics,
    people_and_links as people_and_links,
    recipe as recipe,
    with_network,
)
from engine.protection.parameters import RULE_SETS as RULE_SETS, rules_in_use as rules_in_use
from engine.protection.perturbations import Flip, flip_each as flip_each, flip_person, paint
from engine.protection.ratios import (
    EXACT as EXACT,
    RatioOutcome,
    critical_ratios,
    exact_version as exact_version,
    ratio_map,
    simplest_ratio as simplest_ratio,
)
from engine.protection.state import HEALTHS as HEALTHS, State

__all__ = [
    "Collectives",
    "Cycle",
    "Flip",
    "Inspection",
    "NetworkStatistics",
    "Payoff",
    "RatioOutcome",
    "State",
    "count_collectives",
    "critical_ratios",
    "find_cycle",
    "flip_person",
    "inspect_person",
    "network_layout",
    "network_statistics",
    "paint",
    "ratio_map",
    "state_at",
    "with_network",
]
