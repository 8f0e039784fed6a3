"""Plans compared with doing nothing, and the smallest campaign that changes things for good."""

from engine.declaration import Lever
from engine.policy.appraisal import Appraisal, Estimate
from engine.policy.basins import final_level as final_level, final_levels as final_levels
from engine.policy.calendar import Calendar
from engine.policy.campaigns import (
    Campaign,
    CampaignCurve,
    campaign_curve,
    held_levels as held_levels,
    shortest_campaign,
)
from engine.policy.cautions import (
    BY_FOLLOW_UP as BY_FOLLOW_UP,
    ONLY_EQUILIBRIA as ONLY_EQUILIBRIA,
    lever_caveats as lever_caveats,
    model_cautions as model_cautions,
    require_watched as require_watched,
    technical_cautions as technical_cautions,
)
from engine.policy.comparison import (
    NOTHING as NOTHING,
    Comparison,
    PlanResult,
    compare,
    counts_people as counts_people,
    curve_rows as curve_rows,
    summary_rows as summary_rows,
    with_plan as with_plan,
)
from engine.policy.costs import MOST_COST as MOST_COST, Costs, Price
from engine.policy.draws import one_run as one_run
from engine.policy.fits import hand_over, packed_fit as packed_fit, read_handover
from engine.policy.handover import LONGEST_PACKED as LONGEST_PACKED, Handover, unpacked as unpacked
from engine.policy.lengths import DAYS as DAYS, UNSTATED as UNSTATED, Length, round_length
from engine.policy.levers import headroom as headroom, levers
from engine.policy.reliability import ReliableCampaign, ReliableCampaigns
from engine.policy.search import Verdict
from engine.policy.trials import SEEDS as SEEDS, most_runs as most_runs

__all__ = [
    "Appraisal",
    "Calendar",
    "Campaign",
    "CampaignCurve",
    "Comparison",
    "Costs",
    "Estimate",
    "Handover",
    "Length",
    "Lever",
    "PlanResult",
    "Price",
    "ReliableCampaign",
    "ReliableCampaigns",
    "Verdict",
    "campaign_curve",
    "compare",
    "hand_over",
    "levers",
    "read_handover",
    "round_length",
    "shortest_campaign",
]
