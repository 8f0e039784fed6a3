"""The infection-protection game and its analyses."""

from engine.protection.checkpoints import state_at
from engine.protection.networks import with_network

__all__ = ["state_at", "with_network"]
