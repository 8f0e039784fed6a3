"""Plans compared with doing nothing, and the smallest campaign that changes things for good."""

from engine.policy.campaigns import campaign_curve, shortest_campaign
from engine.policy.comparison import compare
from engine.policy.levers import levers

__all__ = ["campaign_curve", "compare", "levers", "shortest_campaign"]
