"""The sources' claims and figures. The page opens with what is cached, and its polls compute the rest."""

from collections.abc import Sequence
from functools import cache

from components import controls, layout, parts
from components.events import Download, Event
from components.figures.papers import published_figure
from components.papers import overview, sections
from components.toolbar import TOOLBAR_EVENTS, TOOLBAR_OPTIONS, toolbar
from components.tree import Node, html
from components.view import Page, View
from engine import InputError, LimitError
from engine.exports import SAFE_PRINTING
from engine.files import csv_text
from engine.formatting import percent
from engine.limits import admit, check
from engine.model import Cost
from engine.papers import (
    SAVED_COLUMNS,
    SOURCES,
    VERDICTS,
    PaperClaim,
    PaperFigure,
    chosen_sources,
    claims_of,
    figures_of,
    game_table,
    is_ready,
    judge,
    main_findings,
    work_on,
)
from engine.parameters import Choice

_WORKING_SECONDS = 0.5  # in each poll, so that the page fills in steadily
_A_POLL = Cost(seconds=1, megabytes=50)
"""The time above, and the task that overruns it."""
_WORK = "Recomputing the papers"
_COLUMNS = ("source", "claim", "published", "computed", "verdict")
_SCRIPT = '''\
"""Recomputes the published claims and prints each verdict. It needs the catchon package."""

import sys

from engine.papers import reproduce

{safe_printing}
for finding in reproduce({source!r}):
    row = finding.to_dict()
    print(*(row[name] for name in {columns!r}), sep=" | ")
'''

_TABS = {"claims": "Claims", "figures": "Figures"}
_OPTIONS = (
    Choice(name="tab", label="Show", default="claims", options=_TABS),
    Choice(
        name="source",
        label="Source",
        default="all",
        options={"all": "All three", **{key: each.name for key, each in SOURCES.items()}},
    ),
    Choice(
        name="verdict",
        label="Verdict",
        default="all",
        options={"all": "Any", **{name: name for name in VERDICTS}},
        applies=lambda values: values["tab"] == "claims",
    ),
)

_judged = cache(judge)
"""Spelling the links again at every poll would double the time to draw."""


def _source(view: View) -> str | None:
    return None if view["source"] == "all" else str(view["source"])


def _wanted(view: View) -> Sequence[PaperClaim | PaperFigure]:
    """In the order to compute them: what opens the page comes first."""
    if view["tab"] == "figures":
        return figures_of(_source(view))
    first: list[PaperClaim | PaperFigure] = []
    for source in chosen_sources(_source(view)):
        for each in main_findings(source):
            first += [each.picture, *each.claims]
        first += game_table(source)
    return list(dict.fromkeys([*first, *claims_of(_source(view))]))


def _work(view: View, _: Event) -> View:
    if not all(map(is_ready, _wanted(view))):
        admit(_A_POLL, _WORK)
        work_on(_wanted(view), _WORKING_SECONDS)
    return view


def _progress(view: View, done: int, total: int) -> list[Node]:
    if done == total:
        return []
    try:
        check(_A_POLL, _WORK)
    except LimitError as refusal:
        return [parts.notice(str(refusal), "error")]
    bar = html.Progress(value=str(done), max=total, **parts.aria(label=f"{view['tab']} computed"))
    return [html.Div(bar, id="papers-bar"), controls.poll("papers-poll", 0.05)]


def _claims(view: View, ready: set[PaperClaim | PaperFigure]) -> tuple[str, list[Node]]:
    findings = {claim: _judged(claim) for claim in claims_of(_source(view)) if claim in ready}
    sources = chosen_sources(_source(view))
    page = "" if view["verdict"] == "all" else f"{PAGE.route}?view.source={view['source']}"
    contents: list[Node] = [
        *(
            overview.source_overview(
                source, findings, lambda each: _plot(each, each.title, each in ready), page
            )
            for source in sources
        ),
        html.H2(sections.EVERY_CLAIM, className="part"),
        parts.fold("How verdicts are reached", *sections.method(claims_of(_source(view)))),
        controls.row(controls.option_control(view, "verdict"), id="papers-verdict"),
    ]
    for source in sources:
        rows = [
            sections.claim_row(claim, findings.get(claim))
            for claim in claims_of(source)
            if view["verdict"] == "all" or (claim in findings and findings[claim].verdict == view["verdict"])
        ]
        waiting = not ready.issuperset(claims_of(source))
        none = html.P(f"No claim has this verdict{' so far' if waiting else ''}.", className="notice")
        listed = sections.claims_table(source, rows) if rows else none
        more = sections.left_out(source) if view["verdict"] == "all" else None
        contents.append(html.Section([sections.source_heading(source), listed, more], id=f"source-{source}"))
    return sections.tally(list(findings.values())), contents


def _plot(figure: PaperFigure, title: str, ready: bool) -> Node:
    if not ready:
        return html.Div([html.H3(title), "Computing…"], className="panel plot")
    return parts.plot(f"{figure.name}-plot", title, published_figure(figure), figure.caption)


def _figures(view: View, ready: set[PaperClaim | PaperFigure]) -> tuple[str, list[Node]]:
    contents: list[Node] = []
    for source in chosen_sources(_source(view)):
        figures = [
            sections.captioned(each, _plot(each, sections.figure_title(each), each in ready))
            for each in figures_of(source)
        ]
        gallery = html.Div(figures, className="gallery")
        contents.append(html.Section([sections.source_heading(source), gallery], id=f"figures-{source}"))
    return f"{len(ready)} panels of the published figures, drawn again from our own runs.", contents


def _downloads() -> list[Node]:
    labels = {"save-claims": "The claims (CSV)", "save-claims-script": "Python script"}
    return [controls.button(label, event, id=event) for event, label in labels.items()]


def _save_claims(view: View, event: Event) -> Download:
    claims = claims_of(_source(view))
    if not all(map(is_ready, claims)):
        raise InputError("Some claims are not computed yet. Leave the Claims tab open until they are.")
    found = [judge(claim).to_dict() for claim in claims]
    rows = [
        [each[name] or "" for name in SAVED_COLUMNS]
        for each in found
        if view["verdict"] in ("all", each["verdict"])
    ]
    return Download("claims.csv", csv_text([SAVED_COLUMNS, *rows]).encode("utf-8-sig"), "text/csv")


def _save_script(view: View, event: Event) -> Download:
    text = _SCRIPT.format(safe_printing=SAFE_PRINTING, source=_source(view), columns=("id", *_COLUMNS))
    return Download("claims.py", text.encode(), "text/x-python")


def _draw(view: View) -> Node:
    wanted = _wanted(view)
    ready = set(filter(is_ready, wanted))
    sentence, contents = (_claims if view["tab"] == "claims" else _figures)(view, ready)
    if len(ready) < len(wanted):
        sentence = f"Recomputing the {view['tab']}: {percent(len(ready) / len(wanted))} done."
    return html.Div(
        [
            html.Div([html.H1(PAGE.question), toolbar(view, *_downloads())], className="heading"),
            layout.sentence(sentence),
            html.Div(_progress(view, len(ready), len(wanted)), id="papers-progress"),
            layout.tab_bar(view),
            controls.row(controls.option_control(view, "source"), id="papers-filters"),
            html.Div(contents, id="papers-contents"),
        ],
        id="page-papers",
        className="article papers",
    )


PAGE = Page(
    route="/papers",
    name="Papers",
    order=9,
    question=sections.QUESTION,
    draw=_draw,
    options=lambda view: (*_OPTIONS, *TOOLBAR_OPTIONS),
    events=lambda view: {
        **TOOLBAR_EVENTS,
        "poll": _work,
        "save-claims": _save_claims,
        "save-claims-script": _save_script,
    },
)
