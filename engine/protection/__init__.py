"""The infection-protection game and its analyses."""

from engine.protection.checkpoints import state_at
from engine.protection.layout import network_layout
from engine.protection.networks import with_network
from engine.protection.statistics import network_statistics

__all__ = ["network_layout", "network_statistics", "state_at", "with_network"]
