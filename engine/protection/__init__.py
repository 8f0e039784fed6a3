"""The infection-protection game and its analyses."""

from engine.networks import NetworkStatistics
from engine.protection.checkpoints import state_at
from engine.protection.collectives import Collectives, count_collectives
from engine.protection.cycles import Cycle, find_cycle
from engine.protection.inspection import Inspection, Payoff, inspect_person
from engine.protection.networks import network_layout, network_statistics, with_network
from engine.protection.perturbations import Flip, flip_person, paint
from engine.protection.ratios import RatioOutcome, critical_ratios, ratio_map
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
