"""The one-page brief: HTML that needs no script, font or picture from anywhere."""

from collections.abc import Iterable, Sequence
from html import escape

from components.exports.sharing import link_in_mode
from components.figures.svg import to_svg
from components.policy import charts, choices, words
from components.policy.study import lasting, study
from components.view import View
from engine import CatchonError
from engine.links import too_long
from engine.policy.comparison import NOTHING

_STYLE = """
@page { margin: 11mm 13mm; }
* { box-sizing: border-box; }
html { font: 9pt/1.32 system-ui, sans-serif; color: #1d2433; background: #fff; }
html.full { font-size: 7pt; }
body { max-width: 184mm; margin: 0 auto; }
@media screen { html, html.full { font-size: 10.5pt; } body { max-width: 220mm; padding: 2rem 1rem; } }
h1 { margin: 0 0 .25rem; font-size: 1.75rem; line-height: 1.15; }
h2 { margin: .85rem 0 .25rem; font-size: 1.1rem; }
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
small { display: block; }
.aside, small, .numbers { font-size: .9rem; }
.caveat { margin: .7rem 0 .4rem; padding: .4rem .6rem; border: 1px solid #b34c00; border-radius: 4px; }
a { color: #0067a3; font-size: .72rem; word-break: break-all; }
"""
_ROOMY = 8
"""With more lines of levers and notes than this, the type shrinks to keep to one page."""


def _tag(name: str, text: str, style: str = "") -> str:
    return f"<{name}{f' class={style}' if style else ''}>{escape(text)}</{name}>" if text else ""


def _table(headers: Sequence[str], rows: Iterable[Iterable[str]], style: str) -> str:
    """The cells are HTML."""
    head = "".join(f"<th scope=col>{escape(each)}</th>" for each in headers)
    body = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table class={style}><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def brief(view: View, site: str) -> str:
    """`site` is the address that the reader's browser knows this server by."""
    found, situation, subject = study(view), choices.situation(view), choices.subject(view)
    question = f"Which plan would do most {'for' if words.gains(view) else 'against'} {subject}?"
    answer, results = words.comparison_sentence(view, found), found.comparison.plans
    strips = len(charts.strips(view))
    height = 215 + 7 * strips
    drawn = charts.plans_chart(view, found, 11.5 / (height - 55))
    figures = [(f"{words.capital(subject)} under each plan", drawn, answer)]
    try:
        campaign = lasting(view)
        for_good, method = words.lasting_sentence(view, campaign), words.lasting_method(view, campaign)
        if chart := charts.lasting_chart(view, campaign):
            figures.append((f"{chart[0]}: {campaign.lever.label.lower()}", chart[1], for_good))
    except CatchonError as error:
        for_good, method = str(error), ""
    widths = (420, 280) if len(figures) == 2 else (700,)
    pictures = "".join(
        f"<figure>{_tag('h2', title)}{to_svg(figure, summary, width=width, height=height, text=9.5)}</figure>"
        for (title, figure, summary), width in zip(figures, widths, strict=True)
    )

    headers, rows = words.table(view, found)
    levers = [
        "",
        *("; ".join(words.measure(view, each) for each in plan) for plan in choices.plans(view).values()),
    ]
    cells = [
        [escape(value) + _tag("small", span) for value, span in [(row[0][0], described), *row[1:]]]
        for row, described in zip(rows, levers, strict=True)
    ]
    overlaps = [
        f"{name}: {text}"
        for name, result in results.items()
        for text in words.overlaps(view, result.scenario)
        if name == NOTHING or text not in words.overlaps(view, view.scenario)
    ]
    more = ["The link gives the other overlaps."] if overlaps[2:] else []
    cautions = words.cautions(view, [each.scenario for each in results.values()])
    notes = [text for text in (words.in_place(view, 3), *overlaps[:2], *more, *cautions) if text]
    numbers = [map(escape, row) for row in words.assumptions(view, found.ranges)]
    link = escape(site + link_in_mode(choices.spelled_out(view)))
    partial = " (it has no room for the painted start or the network)" if too_long(view.scenario) else ""
    body = [
        _tag("h1", question),
        _tag("p", situation.story, "aside"),
        _tag("p", answer, "answer"),
        f"<div class=charts>{pictures}</div>",
        _table(headers, cells, "outcomes"),
        _tag("p", " ".join([words.glossary(view), words.bands(view, found), *notes]), "aside"),
        _tag("h2", "What is the smallest campaign that changes things for good?"),
        _tag("p", f"{for_good} {method}"),
        _tag("h2", "Assumptions"),
        _tag("p", situation.footing),
        _table(["Number", "Value", "Range", "Where it comes from"], numbers, "numbers"),
        _tag("p", words.CAVEAT, "caveat"),
        f"<p class=aside>Made with Catchon. To check or change it, open this link{partial}:<br>"
        f'<a href="{link}">{link}</a></p>',
    ]
    crowded = strips + 2 * len(notes) + len(link) // 600 > _ROOMY
    return (
        f"<!DOCTYPE html>\n<html lang=en-GB{' class=full' if crowded else ''}><head><meta charset=utf-8>"
        '<meta name=viewport content="width=device-width, initial-scale=1">'
        f"{_tag('title', question)}<style>{_STYLE}</style></head>\n<body><main>\n"
        + "\n".join(body)
        + "\n</main></body></html>\n"
    )
