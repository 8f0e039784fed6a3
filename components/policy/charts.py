"""The figures that both the page and the brief show."""

import numpy as np

from components import theme
from components.figures.plot import Figure
from components.figures.policy import (
    PLAN_COLOURS,
    Strip,
    Timeline,
    campaign_figure,
    kept_up_figure,
    prevalence_figure,
)
from components.policy import choices, phrases
from components.policy.study import Lasting, Study, kept_up
from components.view import View
from engine.policy import Verdict

SHORTEST = "The shortest campaign that lasts"
COLOURS = dict(zip(map(choices.plan_name, choices.PLANS), PLAN_COLOURS, strict=True))


def given_strips(view: View) -> list[Strip]:
    periods = [(each.start, each.end) for each in view.scenario.interventions]
    return [Strip("Already in place", theme.MUTED, periods)] if periods else []


def strips(view: View) -> list[Strip]:
    return given_strips(view) + [
        Strip(
            f"{plan.upper()}: {phrases.pull(each.lever, each.strength)}",
            COLOURS[choices.plan_name(plan)],
            [(each.start, each.end)],
        )
        for plan, measures in choices.plans(view).items()
        for each in measures
    ]


def timeline(view: View) -> Timeline:
    return Timeline(view["unit"], choices.calendar(view), choices.present(view))


def plans_chart(view: View, found: Study, row: float, shown: list[Strip]) -> Figure:
    return prevalence_figure(
        found.comparison,
        COLOURS,
        shown,
        phrases.share_title(view),
        timeline(view),
        row,
        share=choices.counts_people(view.scenario),
    )


def lasting_chart(view: View, found: Lasting) -> tuple[str, Figure] | None:
    """A title and the curve of campaigns or, where none can last, what a permanent measure would do."""
    curve, search, length = found.curve, found.search, found.campaign.length
    exact = (curve.strengths, curve.durations) if curve else (np.empty(0), np.empty(0))
    sure = bool(search.draws and len(search.curve[0]))
    main = search.curve if sure or curve is None else exact
    if len(main[0]):
        if curve is None and found.campaign.duration:  # trial runs give few points, so it takes this one in
            points = dict(zip(*main, strict=True)) | {found.strength: found.campaign.duration}
            main = np.array(sorted(points)), np.array([points[each] for each in sorted(points)])
        weakest = curve.weakest if curve and not sure else main[0][0]
        cheapest = None
        if found.cheapest and found.cheapest[0] == found.lever and found.cheapest[1].length:
            cheapest = found.cheapest[1].strength, found.cheapest[1].length.time
        chosen = found.strength, length.time if length else None
        drawn = campaign_figure(
            main, weakest or 0, found.lever.strongest, chosen, view["unit"], exact if sure else None, cheapest
        )
        return SHORTEST + ", for the numbers as stated" * bool(search.draws and not sure), drawn
    if curve is None or curve.verdict is Verdict.UNNEEDED:
        return None
    strengths, levels = kept_up(view.scenario, found.lever, choices.present(view))
    if np.isnan(levels).all():
        return None
    return f"{found.lever.label}, kept up for ever", kept_up_figure(
        strengths,
        levels,
        found.strength,
        phrases.share_title(view),
        share=choices.counts_people(view.scenario),
    )
