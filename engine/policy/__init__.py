"""Plans compared with doing nothing, and the smallest campaign that changes things for good."""

from engine.declaration import Lever
from engine.policy.campaigns import Campaign, CampaignCurve, campaign_curve, shortest_campaign
from engine.policy.comparison import Comparison, Estimate, PlanResult, compare
from engine.policy.levers import levers
from engine.policy.search import Verdict

__all__ = [
    "Campaign",
    "CampaignCurve",
    "Comparison",
    "Estimate",
    "Lever",
    "PlanResult",
    "Verdict",
    "campaign_curve",
    "compare",
    "levers",
    "shortest_campaign",
]
