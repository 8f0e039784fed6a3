"""The parts that the page and the written report share."""

from collections import Counter
from collections.abc import Iterable, Sequence

from components import parts
from components.tree import Node, html
from engine.papers import RUNS, SEED, SOURCES, VERDICTS, Check, Finding, PaperClaim, PaperFigure

QUESTION = "Do the papers' results hold up?"
_COLUMNS = ("Claim", "Published", "Computed", "Verdict")
_TALLIED = {
    "reproduced": "reproduced",
    "misprint": "had a misprint",
    "depends-on-rules": "depended on how the game's rules are read",
    "not-reproduced": "did not reproduce",
}
_METHOD = (
    "Each verdict is computed, by holding our value against the published one. A tolerance follows from the "
    f"kind of claim, and is shown beside it. Claims that involve chance use {RUNS} runs, with seeds derived "
    f"from {SEED}, and give 95% intervals. At that level, about one true claim in twenty fails by chance."
)


def badge(verdict: str) -> Node:
    return html.Span(verdict, className=f"badge {verdict}")


def tally(findings: Sequence[Finding]) -> str:
    counts = Counter(each.verdict for each in findings)
    *most, last = [f"{counts[name]} {said}" for name, said in _TALLIED.items() if counts[name]] or [
        "none is done"
    ]
    return f"Of {len(findings)} claims, {', '.join(most)}{' and ' if most else ''}{last}."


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


def _unbroken(text: str) -> str:
    return text.replace(" = ", "\u00a0=\u00a0")


def source_heading(source: str) -> Node:
    about = SOURCES[source]
    lines = [html.H2(about.name), html.P(about.citation, className="aside"), html.P(about.remark)]
    return html.Header(lines, className="source")


def left_out(source: str) -> Node:
    items = [html.Li(text) for text in SOURCES[source].left_out]
    return html.Div([html.H3("Not recomputed"), html.Ul(items)], className="left-out") if items else None


def claims_table(source: str, rows: Sequence[Node]) -> Node:
    head = html.Thead(html.Tr([html.Th(name, scope="col") for name in _COLUMNS]))
    label = parts.aria(label=f"Claims of {SOURCES[source].name}")
    return html.Table([head, html.Tbody(list(rows), id=f"claims-{source}")], className="claims", **label)


def claim_row(id: str, claim: PaperClaim, finding: Finding | None) -> Node:
    """Without a finding, the row waits for one."""
    reason = finding.reason if finding else ""
    asides = [html.Small(text) for text in (reason, claim.note) if text]
    tolerance = html.Small(f"tolerance: {claim.target.tolerance}", title=claim.target.why)
    cells = [
        html.Td([html.B(claim.place), _unbroken(claim.text), *asides]),
        html.Td([claim.target.text, tolerance]),
        html.Td(_computed(finding) if finding else "…"),
        html.Td([badge(finding.verdict), _open(finding.link, claim)] if finding else "computing"),
    ]
    return html.Tr(cells, id=id)


def _open(link: str, claim: PaperClaim) -> Node:
    return html.A("Open", href=link, **parts.aria(label=f"Open the scenario: {claim.text}"))


def _computed(finding: Finding) -> list[Node]:
    if finding.checks[0].label:
        return [_under_rules(each) for each in finding.checks]
    return _value(finding.checks[0])


def _value(check: Check) -> list[Node]:
    return [check.measured.text, *([html.Small(check.measured.detail)] if check.measured.detail else [])]


def _under_rules(check: Check) -> Node:
    mark = " ✓ " if check.matches else " ✗ "
    return html.Div([html.A(check.label, href=check.link), mark, *_value(check)])


def figure_title(figure: PaperFigure) -> str:
    return f"Figure {figure.number.partition('-')[0]}. {_unbroken(figure.title)}"


def captioned(figure: PaperFigure, picture: Node) -> Node:
    label = parts.aria(label=f"Open the scenario: {figure_title(figure)}")
    caption = html.Figcaption([f"{_unbroken(figure.caption)} ", html.A("Open", href=figure.link, **label)])
    return html.Figure([picture, caption], id=figure.name)
