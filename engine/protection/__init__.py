"""The infection-protection game and its analyses."""

from engine.networks import NetworkStatistics
from engine.protection.checkpoints import state_at
from engine.protection.collectives import Collectives, count_collectives
from engine.protection.collectives import SizeFits as SizeFits
from engine.protection.cycles import Cycle, find_cycle
from engine.protection.cycles import play_out as play_out
from engine.protection.frames import VIEWS as VIEWS
from engine.protection.frames import grid_side as grid_side
from engine.protection.game import Game as Game
from engine.protection.game import analysis_cost as analysis_cost
from engine.protection.game import scan_seconds as scan_seconds
from engine.protection.game import step_seconds as step_seconds
from engine.protection.inspection import Inspection, Payoff, inspect_person
from engine.protection.networks import game_on as game_on
from engine.protection.networks import graph_of as graph_of
from engine.protection.networks import network_layout, network_statistics, with_network
from engine.protection.networks import people_and_links as people_and_links
from engine.protection.networks import recipe as recipe
from engine.protection.parameters import rules_in_use as rules_in_use
from engine.protection.perturbations import Flip, flip_person, paint
from engine.protection.perturbations import flip_each as flip_each
from engine.protection.ratios import EXACT as EXACT
from engine.protection.ratios import RatioOutcome, critical_ratios, ratio_map
from engine.protection.ratios import exact_version as exact_version
from engine.protection.state import HEALTHS as HEALTHS
from engine.protection.state import State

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
