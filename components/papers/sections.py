"""The parts that the page and the written report share."""

from collections import Counter
from collections.abc import Iterable, Sequence

from components import parts
from components.tree import Node, html
from engine.formatting import capital, listed
from engine.papers import (
    RUNS,
    SEED,
    SOURCES,
    VERDICTS,
    Finding,
    PaperClaim,
    PaperFigure,
    Trial,
    spell,
)

QUESTION = "Do the papers' results hold up?"
EVERY_CLAIM = "Every claim"
_COLUMNS = ("Claim", "Published", "Computed", "Verdict")
_TALLIED = {
    "reproduced": "reproduced",
    "misprint": "had a misprint",
    "depends-on-rules": "depended on what the source leaves open",
    "not-reproduced": "did not reproduce",
    "untestable": "could not be tested",
}
_METHOD = (
    "Each verdict is computed, by holding our value against the published one. A tolerance follows from the "
    f"kind of claim, and is shown beside it. Claims that involve chance use {RUNS} runs, with seeds derived "
    f"from {SEED}, and give 95% intervals. At that level, about one true claim in twenty fails by chance. "
    "Where a source leaves a value open, we try each in a stated range, and say which ones match. The claims "
    "overlap and differ in weight, so their counts are not a score."
)


def badge(verdict: str) -> Node:
    return html.Span(verdict, className=f"badge {verdict}")


def tally(findings: Sequence[Finding]) -> str:
    counts = Counter(each.verdict for each in findings)
    said = [f"{counts[name]} {words}" for name, words in _TALLIED.items() if counts[name]]
    return f"Of {len(findings)} claims, {listed(said or ['none is done'])}."


def method(claims: Iterable[PaperClaim]) -> list[Node]:
    meanings = [html.Div([html.Dt(badge(name)), html.Dd(meaning)]) for name, meaning in VERDICTS.items()]
    reasons = dict.fromkeys((each.target.tolerance, each.target.why) for each in claims)
    return [
        html.Dl(meanings, className="meanings"),
        html.P(_METHOD),
        parts.fold(
            "Why each tolerance", html.Ul([html.Li([html.B(what), f": {why}."]) for what, why in reasons])
        ),
    ]


def unbroken(text: str) -> str:
    return text.replace(" = ", "\u00a0=\u00a0").replace(" × ", "\u00a0×\u00a0")


def source_heading(source: str) -> Node:
    about = SOURCES[source]
    return html.Header(
        [html.H2(about.name), html.P(about.citation, className="aside"), html.P(about.remark)],
        className="source",
    )


def left_out(source: str) -> Node:
    items = [html.Li(text) for text in SOURCES[source].left_out]
    return html.Div([html.H3("Not recomputed"), html.Ul(items)], className="left-out") if items else None


def claims_table(source: str, rows: Sequence[Node]) -> Node:
    head = html.Thead(html.Tr([html.Th(name, scope="col") for name in _COLUMNS]))
    label = parts.aria(label=f"Claims of {SOURCES[source].name}")
    return html.Table([head, html.Tbody(list(rows), id=f"claims-{source}")], className="claims", **label)


def claim_row(claim: PaperClaim, finding: Finding | None) -> Node:
    """Without a finding, the row waits for one."""
    notes = (finding.reason, finding.note) if finding else (claim.note,)
    asides = [html.Small(unbroken(text)) for text in notes if text]
    anchor = html.A(claim.id, href=f"#{claim.id}", className="anchor")
    tolerance = html.Small(f"tolerance: {claim.target.tolerance}", title=claim.target.why)
    cells = [
        html.Td([html.B(claim.place), unbroken(claim.text), *asides, anchor]),
        html.Td([claim.target.text, tolerance]),
        html.Td(_computed(finding) if finding else "…"),
        html.Td([badge(finding.verdict), _open(finding.link, claim)] if finding else "computing"),
    ]
    return html.Tr(cells, id=claim.id)


def _open(link: str, claim: PaperClaim) -> Node:
    return html.A("Open", href=link, **parts.aria(label=f"Open the scenario: {claim.text}"))


def mark(trial: Trial) -> tuple[str, str]:
    """A sign, and its meaning."""
    if not trial.measured.testable:
        return "–", "no value"
    return ("✓", "matches") if trial.matches else ("✗", "no match")


def _computed(finding: Finding) -> list[Node]:
    first = finding.checks[0]
    if first.label:
        return [
            _marked(html.A(each.label, href=each.link), each.shown, each.tried) for each in finding.checks
        ]
    if first.unstated:
        return [_marked(spell(first.unstated, each.settings), each) for each in first.trials]
    return _value(first.shown)


def _marked(label: Node, trial: Trial, tried: str = "") -> Node:
    return html.Div([label, f" {mark(trial)[0]} ", *_value(trial, tried)])


def _value(trial: Trial, tried: str = "") -> list[Node]:
    asides = (trial.measured.detail, tried and capital(tried))
    return [trial.measured.text, *(html.Small(unbroken(each)) for each in asides if each)]


def figure_title(figure: PaperFigure) -> str:
    return f"Figure {figure.number.partition('-')[0]}. {unbroken(figure.title)}"


def captioned(figure: PaperFigure, picture: Node, id: str = "") -> Node:
    label = parts.aria(label=f"Open the scenario: {figure.title}")
    caption = html.Figcaption([f"{unbroken(figure.caption)} ", html.A("Open", href=figure.link, **label)])
    return html.Figure([picture, caption], id=id or figure.name)
