"""The one-page brief: HTML that needs no script, font or picture from anywhere."""

import re
from collections.abc import Iterable, Sequence
from html import escape, unescape
from unicodedata import east_asian_width

from components.exports.sharing import link_in_mode
from components.figures.svg import to_svg
from components.policy import answers, campaign_answers, charts, choices, phrases, value
from components.policy.study import Study, lasting, study
from components.view import View
from engine import CatchonError
from engine.formatting import capital
from engine.links import too_long
from engine.policy import NOTHING

_STYLE = """
@page { margin: 11mm 13mm; }
* { box-sizing: border-box; }
html { font: 10.5pt/1.32 system-ui, sans-serif; color: #1d2433; background: #fff; }
body { max-width: 184mm; margin: 0 auto; }
@media screen { body { max-width: 220mm; padding: 2rem 1rem; } }
h1 { margin: 0 0 .25rem; font-size: 1.75rem; line-height: 1.15; }
h2 { margin: .85rem 0 .25rem; font-size: 1.1rem; }
figure h2 { margin-top: .3rem; font-size: 1rem; }
p { margin: .3rem 0; }
.answer { margin: .6rem 0; padding-left: .7rem; border-left: 3px solid #b34c00; font-size: 1.17rem; }
.charts { display: flex; flex-wrap: wrap; gap: 0 2%; }
figure { flex: 2 1 15rem; margin: 0; min-width: 0; }
figure:first-child { flex: 3 1 22.5rem; }
svg { display: block; width: 100%; height: auto; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
tr { border-bottom: 1px solid #dfe2e9; text-align: left; vertical-align: top; }
th, td { padding: .14rem .6rem .14rem 0; }
th, small, .aside { color: #5b6578; font-weight: 500; }
td + td small, .numbers :is(td:nth-child(2), td:nth-child(3)) { white-space: nowrap; }
.outcomes { margin-top: .4rem; }
.outcomes tr:not(.levers) td:first-child { white-space: nowrap; }
.wide td + td small { display: block; white-space: normal; }
h1, p, .numbers td { overflow-wrap: anywhere; }
tr:has(+ .levers) { border: 0; }
.levers td { padding-top: 0; }
.aside, small, .numbers { font-size: .9rem; }
.fit { margin: .4rem 0; padding: .3rem .6rem; background: #fdf3e7; font-size: .9rem; }
.caveat { margin: .7rem 0 .4rem; padding: .4rem .6rem; border: 1px solid #b34c00; border-radius: 4px; }
a { display: block; color: #0067a3; font-size: .72rem; word-break: break-all; }
"""
_POINTS = 680
"""The height to fill. It leaves a little over on US Letter, which is shorter than A4."""
_SIZES = [size / 4 for size in range(38, 23, -1)]
_MOST_STRIPS = 8  # the table lists the levers too
_ALL = 10**6
_CUTS = (
    (True, 40, _ALL, 7.5),
    (False, 40, _ALL, 7),
    (False, 12, _ALL, 6),
    (False, 6, _ALL, 6),
    (False, 6, 1500, 6),
    (False, 4, 500, 6),
)
"""Ever shorter briefs: whether the link is spelled out, the most numbers, the letters of warnings, and the
smallest type worth using before the next."""


def _tag(name: str, text: str, style: str = "") -> str:
    return f"<{name}{f' class={style}' if style else ''}>{escape(text)}</{name}>" if text else ""


def _table(headers: Sequence[str], rows: Iterable[str], style: str) -> str:
    head = "".join(f"<th scope=col>{escape(each)}</th>" for each in headers)
    return f"<table class={style}><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def _outcomes(view: View, found: Study) -> str:
    headers, rows = answers.table(view, found)
    results = found.comparison.plans.values()
    added = {"Does most in": [value.best_cell(each) for each in results]} if found.comparison.draws else {}
    if choices.costs(view).prices:
        added["Cost"] = [value.cost_cell(view, each) for each in results]
        added[f"For each {value.unit_of_benefit(view)}"] = [value.ratio_cell(view, each) for each in results]
    headers = [*headers[:3], *added, *headers[3:]]
    rows = [[*row[:3], *(each[at] for each in added.values()), *row[3:]] for at, row in enumerate(rows)]
    lines = []
    for row, plan in zip(rows, [[], *choices.plans(view).values()], strict=True):
        cells = "".join(
            f"<td>{escape(text)} {_tag('small', span and f'({span})')}</td>" for text, span in row
        )
        lines.append(f"<tr>{cells}</tr>")
        if levers := _tag("small", "; ".join(phrases.measure(view, each) for each in plan)):
            lines.append(f"<tr class=levers><td colspan={len(row)}>{levers}</td></tr>")
    return _table(headers, lines, '"outcomes wide"' if len(headers) > 5 else "outcomes")


def _notes(view: View, found: Study) -> str:
    results, given = found.comparison.plans, phrases.overlaps(view, view.scenario)
    overlaps = [
        f"{name}: {text}"
        for name, result in results.items()
        for text in phrases.overlaps(view, result.scenario)
        if name == NOTHING or text not in given
    ]
    more = "The link gives the other overlaps." if overlaps[2:] else ""
    cautions = phrases.cautions(view, found.comparison)
    notes = [
        answers.bands(view, found),
        value.method(view, found, ranks=False) * bool(found.comparison.draws or choices.costs(view).prices),
        value.prices(view),
        phrases.glossary(view),
        phrases.in_place(view, 3),
        *overlaps[:2],
        more,
    ]
    return " ".join(filter(None, [*notes, *cautions]))


def _width(text: str) -> float:
    """In average letters."""
    wide = (
        2.2 if east_asian_width(x) in "WF" or x in "MWmw@%—…" else 1.3 if x.isupper() else 0.93 for x in text
    )
    return sum(wide)


def _fit_notes(view: View, room: int) -> str:
    notes, kept = phrases.fit_notes(view), list[str]()
    for each in notes:
        if kept and _width("".join([*kept, each])) > room:
            break
        kept.append(each)
    more = f" The link gives {len(notes) - len(kept)} more." * (len(kept) < len(notes))
    return f"<p class=fit><b>About the fit.</b> {escape(' '.join(kept) + more)}</p>" if notes else ""


def _numbers(view: View, found: Study, most: int) -> str:
    rows = phrases.assumptions(view, found.ranges)
    lines = ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows[:most]]
    lines += [f"<td colspan=4>The link gives {len(rows) - most} more.</td>"] * (len(rows) > most)
    return _table(phrases.ASSUMPTION_HEADERS, (f"<tr>{cells}</tr>" for cells in lines), "numbers")


def _type_size(text: str, link: str, charts_height: float) -> float:
    """The largest that keeps to one page, or 0. With no script to measure by, it assumes a wide font."""
    blocks = len(re.findall(r"<(?:p|h\d|tr)\b", text))
    if wide := re.search(r'<table class="outcomes wide">.*?</table>', text):  # its rows take two lines
        blocks += wide[0].count("<tr>")
    letters = _width(unescape(re.sub(r"<[^>]*>", "", text))) + 0.6 * len(link)
    heights = (charts_height + 1.13 * size * (letters * size / 950 + 1.15 * blocks) for size in _SIZES)
    return next((size for size, height in zip(_SIZES, heights, strict=True) if height <= _POINTS), 0)


def brief(view: View, site: str) -> str:
    """`site` is the address that the reader's browser knows this server by."""
    found, situation, subject = study(view), choices.situation(view), choices.subject(view)
    question = f"Which plan would do most {'for' if phrases.gains(view) else 'against'} {subject}?"
    if not choices.counts_people(view.scenario):
        question = f"Which plan would do most to {'raise' if phrases.gains(view) else 'lower'} {subject}?"
    strips = charts.strips(view) if len(charts.strips(view)) <= _MOST_STRIPS else []
    answer, height = answers.comparison_sentence(view, found), 205 + 7 * len(strips)
    figures = [
        (
            f"{capital(subject)} under each plan",
            charts.plans_chart(view, found, 11.5 / (height - 55), strips),
            answer,
        )
    ]
    try:
        campaign = lasting(view)
        for_good = campaign_answers.sentence(view, campaign)
        how = campaign_answers.method(view, campaign)
        if chart := charts.lasting_chart(view, campaign):
            figures.append((*chart, for_good))
    except CatchonError as error:
        for_good, how = str(error), ""
    pictures = "".join(
        f"<figure>{_tag('h2', title)}{to_svg(figure, summary, width=width, height=height, text=9.5)}</figure>"
        for (title, figure, summary), width in zip(
            figures, (420, 280) if figures[1:] else (700,), strict=True
        )
    )
    partial = " (it has no room for the painted start or the network)" if too_long(view.scenario) else ""
    answer += f" {value.sentence(view, found)}" if choices.costs(view).prices and choices.plans(view) else ""
    opening = _tag("h1", question) + _tag("p", phrases.story(view), "aside") + _tag("p", answer, "answer")
    link = site + link_in_mode(view)
    for spelled, numbers, room, smallest in _CUTS:
        above = opening + _fit_notes(view, room)
        below = "\n".join(
            [
                _outcomes(view, found),
                _tag("p", _notes(view, found), "aside"),
                _tag("h2", "What is the smallest campaign that changes things for good?"),
                f"<p>{escape(for_good)} {_tag('span', how, 'aside')}</p>",
                _tag("h2", "Assumptions"),
                _tag("p", f"{situation.footing} {situation.range_note}"),
                _numbers(view, found, numbers),
                _tag("p", phrases.CAVEAT, "caveat"),
                _tag("p", f"Made with Catchon. To check or change it, open this link{partial}:", "aside"),
            ]
        )
        # Nobody could retype a fit's draws from paper.
        shown = link if spelled and not view["fit"] else f"{site}{view.page.route}?… (too long to print)"
        if (size := _type_size(above + below, shown, 0.75 * height + 25)) >= smallest:
            break
    size = size or _SIZES[-1]
    return (
        "<!DOCTYPE html>\n<html lang=en-GB><head><meta charset=utf-8>"
        f'<meta name=viewport content="width=device-width, initial-scale=1">{_tag("title", question)}'
        f"<style>{_STYLE}@media print {{ html {{ font-size: {size}pt; }} }}</style></head>\n"
        f"<body><main>\n{above}\n<div class=charts>{pictures}</div>\n{below}\n"
        f'<a href="{escape(link)}">{escape(shown)}</a>\n</main></body></html>\n'
    )
