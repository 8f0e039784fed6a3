"""What each tab shows."""

import math

from components import parts, theme
from components.figures.plot import axis
from components.figures.policy import Strip, difference_figure, prevalence_figure, ranking_figure
from components.policy import answers, campaign_answers, charts, choices, phrases, value
from components.policy.study import Lasting, lasting, ranges_of, safety_factor, study, trial_runs
from components.tree import Node, html
from components.view import OPTION, View
from engine.formatting import capital, percent, round_top, significant
from engine.links import write_link
from engine.policy import NOTHING, Length, lever_caveats, round_length

# The most strips for each height of plot, and the share of that height that one takes.
_HEIGHTS = ((3, 3, 0.085), (7, 4, 0.055), (11, 5, 0.042), (17, 6, 0.033))


def _table(headers: list[str], rows: list[list[tuple[str, str]]], label: str) -> Node:
    cells = [[[text, html.Small(span) if span else None] for text, span in each] for each in rows]
    return parts.table(headers, cells, label)


def compare(view: View) -> list[Node]:
    found = study(view)
    results, subject = found.comparison.plans, choices.subject(view)
    height, row = next(each[1:] for each in _HEIGHTS if len(charts.strips(view)) <= each[0])
    horizon = capital(phrases.when(view, view.scenario.horizon))
    ends = "; ".join(
        f"{name}, {phrases.level(view, each.prevalence.value[-1])}" for name, each in results.items()
    )
    share = choices.counts_people(view.scenario)
    scale = 100 if share else 1
    gaps = "; ".join(
        f"{name}, {significant(scale * max(each.difference.value, key=abs), 2, in_words=share)}"
        for name, each in results.items()
        if name != NOTHING
    )
    return [
        parts.plot(
            "plans",
            f"{capital(subject)} under each plan",
            charts.plans_chart(view, found, row, charts.strips(view)),
            f"{horizon}: {ends}.",
            height=height,
        ),
        parts.plot(
            "differences",
            "The difference from doing nothing",
            difference_figure(
                found.comparison, charts.COLOURS, charts.timeline(view), "" if share else subject
            ),
            f"The largest difference{', in percentage points' * share}: {gaps}."
            if gaps
            else "There is no plan yet.",
            height=height,
        ),
        parts.card(
            "outcomes",
            "What each plan achieves",
            _table(*answers.table(view, found), "What each plan achieves"),
            html.P(answers.bands(view, found), className="aside"),
            [parts.notice(text) for text in phrases.cautions(view, found.comparison)],
            width=6,
            height=1,
        ),
    ]


def costs(view: View) -> list[Node]:
    found = study(view)
    results, shown = found.comparison.plans, []
    best = {
        name: each.best for name, each in results.items() if each.best or (each.best == 0 and name != NOTHING)
    }
    ratios = {name: each for name in results if (each := value.cost_each(view, results[name]))}
    width, height = 3 if best and ratios else 6, 2 if len(results) < 4 else 3
    if best:
        summary = "; ".join(f"{name}, {percent(share, rough=True)}" for name, share in best.items())
        drawn = ranking_figure(best, charts.COLOURS, axis("share of runs", (0, 1), share=True))
        shown.append(
            parts.plot(
                "best", "How often each plan does most", drawn, f"{summary}.", width=width, height=height
            )
        )
    if ratios:
        middles = {name: float(each.value) for name, each in ratios.items()}
        top = round_top(min(max(float(each.high) for each in ratios.values()), 3 * max(middles.values())))
        bands = [(min(float(each.low), 2 * top), min(float(each.high), 2 * top)) for each in ratios.values()]
        title = f"Cost for each {value.unit_of_benefit(view)}"
        along = axis(choices.CURRENCIES[view["currency"]] or "cost", (0, top))
        summary = "; ".join(f"{name}, {phrases.money(view, each)}" for name, each in middles.items())
        drawn = ranking_figure(middles, charts.COLOURS, along, bands if best else ())
        shown.append(parts.plot("ratios", title, drawn, f"{summary}.", width=width, height=height))
    table = _table(*value.table(view, found), "Value for money")
    notes = [parts.notice(text) for text in phrases.cautions(view, found.comparison)]
    method = html.P(value.method(view, found), className="aside")
    return [*shown, parts.card("value", "Value for money", table, method, notes, width=6, height=1)]


def change_for_good(view: View) -> list[Node]:
    found = lasting(view)
    shown = []
    if chart := charts.lasting_chart(view, found):
        title, drawn = chart
        summary = campaign_answers.sentence(view, found)
        if not title.startswith(charts.SHORTEST):
            level, subject = drawn["data"][-1]["y"][0], choices.subject(view)
            outcome = f"leave {subject} with no level to settle at"
            if math.isfinite(level):
                outcome = f"hold {subject} at {phrases.level(view, level)}"
            summary = f"Kept up for ever at this strength, it would {outcome}."
        moves = (OPTION + "strength", None)
        shown.append(parts.plot("campaigns", title, drawn, summary, height=5, moves=moves))
    shown.append(_trials(view, found, 3 if chart else 6))
    shown += map(parts.notice, lever_caveats(view.scenario, [found.lever.parameter]))
    return [*shown, html.P(campaign_answers.method(view, found), id="method", className="aside w6")]


def _trial_lengths(view: View, found: Lasting) -> list[Length]:
    """Either side of the shortest campaign or, if there is none, a long one that fails."""
    needed, margin = found.stated.duration, safety_factor(view.scenario)
    if not needed:
        half = float(f"{(view.scenario.horizon - choices.present(view)) / 2:.2g}") or 1
        return [found.campaign.length or Length(half, phrases.length(view, half))]
    enough = round_length(max(needed * margin, found.campaign.duration or 0), view["unit"])
    if not found.curve and found.search.draws and found.campaign.length:  # it has its margin already
        enough = found.campaign.length
    short = round_length(needed / margin**2, view["unit"])
    return [short, enough] if short.time < needed else [enough]


def _trials(view: View, found: Lasting, width: int) -> Node:
    lengths, now = {f"For {each.text}": each for each in _trial_lengths(view, found)}, choices.present(view)
    colours = dict(zip(lengths, (theme.VERMILION, theme.GREEN), strict=False))
    tried = trial_runs(view, found, lengths)
    strips = [Strip(name, colours[name], [(now, now + each.time)]) for name, each in lengths.items()]
    strips = charts.given_strips(view) + strips
    drawn = prevalence_figure(
        tried,
        colours,
        strips,
        phrases.share_title(view),
        charts.timeline(view),
        0.05,
        share=choices.counts_people(view.scenario),
    )
    ends = "; ".join(
        f"{name.lower()}, {phrases.level(view, each.prevalence.value[-1])}"
        for name, each in tried.plans.items()
    )
    summary = f"{capital(phrases.when(view, tried.times[-1]))}: {ends}."
    title = "Too short, and long enough" if len(lengths) > 1 else "What happens when it stops"
    return parts.plot("trials", title, drawn, summary, width=width, height=5)


def sources(view: View) -> list[Node]:
    rows = phrases.assumptions(view, dict(ranges_of(view)))
    note = choices.situation(view).range_note
    model = html.A("Open the full model, with its equations", href=write_link(view.scenario))
    table = parts.table(phrases.ASSUMPTION_HEADERS, rows, "The numbers")
    return [
        parts.card(
            "assumptions", "Where the numbers come from", table, html.P([note, " ", model]), width=6, height=1
        ),
        parts.card("caveat", "How far to trust this", html.P(phrases.CAVEAT), width=6, height=1),
    ]
