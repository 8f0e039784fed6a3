"""The claims of the three sources, recomputed."""

from engine.papers.game_runs import RUNS as RUNS, SEED as SEED
from engine.papers.published import (
    SOURCES as SOURCES,
    VERDICTS as VERDICTS,
    Check as Check,
    Finding,
    PaperClaim as PaperClaim,
    PaperFigure as PaperFigure,
    chosen_sources as chosen_sources,
)
from engine.papers.report import (
    claims_of as claims_of,
    figures_of as figures_of,
    is_ready as is_ready,
    reproduce,
    work_on as work_on,
)

__all__ = ["Finding", "reproduce"]
