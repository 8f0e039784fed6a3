"""The claims of the three sources, recomputed."""

from engine.papers.catalan import CATALAN as CATALAN
from engine.papers.game_runs import RUNS as RUNS, SEED as SEED
from engine.papers.published import (
    SOURCES as SOURCES,
    MainFinding as MainFinding,
    PaperClaim as PaperClaim,
    PaperFigure as PaperFigure,
    chosen_sources as chosen_sources,
)
from engine.papers.report import (
    claims_of as claims_of,
    figures_of as figures_of,
    game_table as game_table,
    is_ready as is_ready,
    main_findings as main_findings,
    reproduce,
    work_on as work_on,
)
from engine.papers.unstated import spell as spell
from engine.papers.verdicts import (
    SAVED_COLUMNS as SAVED_COLUMNS,
    VERDICTS as VERDICTS,
    Check as Check,
    Finding,
    Trial as Trial,
    judge as judge,
    matching_together as matching_together,
)

__all__ = ["Finding", "reproduce"]
