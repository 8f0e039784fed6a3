"""What opens the page and the report: each source's main findings, and the game's claims by rule set.

Every word about a result is put together from the verdicts.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from components import parts
from components.papers import sections
from components.tree import Node, html
from engine.formatting import listed, significant
from engine.papers import (
    SOURCES,
    Check,
    Finding,
    MainFinding,
    PaperClaim,
    PaperFigure,
    game_table,
    main_findings,
    matching_together,
)
from engine.protection import RULE_SETS

Findings = Mapping[PaperClaim, Finding]
"""Those that are computed so far."""
_KEY = (
    "✓ matches. ✗ does not, at any setting that we tried. – gives nothing to measure. "
    "“A fit” marks rules that were found by searching for that very result, so the match confirms nothing. "
    "d is the length of an infection; where the paper is silent, we try 1 to 6 steps."
)


def source_overview(
    source: str, found: Findings, draw: Callable[[PaperFigure], Node], page: str = ""
) -> Node:
    """`page` is the address of the long list, if it is not all on this one."""
    about = SOURCES[source]
    cards = [_card(each, found, draw, page) for each in main_findings(source)]
    table = _game_table(source, found, page) if game_table(source) else None
    heading = html.Header(html.H2(f"{about.name}: {about.subject}"), className="source")
    return html.Section([heading, html.Div(cards, className="findings"), table], id=f"overview-{source}")


def _card(main: MainFinding, found: Findings, draw: Callable[[PaperFigure], Node], page: str) -> Node:
    ready = all(each in found for each in main.claims)
    said = conclusion(main, [found[each] for each in main.claims]) if ready else ("Computing…", "")
    places = {each.place: each for each in main.claims}
    links: list[Node] = [html.A(place, href=f"{page}#{each.id}") for place, each in places.items()]
    words = [
        html.P([html.B(said[0]), " ", sections.unbroken(said[1])]),
        html.P(["Checked against:", *links], className="aside"),
    ]
    picture = sections.captioned(main.picture, draw(main.picture), f"{main.picture.name}-overview")
    return html.Article([html.H3(main.title), html.Div(words), picture], className="finding")


def conclusion(main: MainFinding, findings: Sequence[Finding]) -> tuple[str, str]:
    """A few words on whether the finding holds, and the sentences that bear them out."""
    if findings[0].claim.each_rule_set:
        return _under_rules(findings)
    counts = Counter(each.verdict for each in findings)
    numbers = main.numbers.format_map(
        {each.claim.slug: _rounded(each.checks[0].measured.text) for each in findings}
    )
    if counts.keys() == {"reproduced"}:
        return "It holds.", numbers
    if counts.keys() <= {"reproduced", "misprint"}:
        slips = "a misprint is" if counts["misprint"] == 1 else f"{counts['misprint']} misprints are"
        return f"It holds, once {slips} corrected.", numbers
    return _in_doubt(findings), f"{sections.tally(findings)} {numbers}"


def _rounded(text: str) -> str:
    return re.sub(r"\d+\.\d+", lambda number: significant(float(number[0]), 3), text)


def _in_doubt(findings: Sequence[Finding]) -> str:
    verdicts = {each.verdict for each in findings}
    if verdicts == {"untestable"}:
        return "We could not test it."
    return (
        "We could not reproduce it." if verdicts <= {"not-reproduced", "untestable"} else "It holds in part."
    )


def _under_rules(findings: Sequence[Finding]) -> tuple[str, str]:
    if all(each.verdict == "reproduced" for each in findings):
        return "It holds.", f"All {len(findings)} claims match under each of the {len(RULE_SETS)} rule sets."
    together = matching_together(findings)
    if not together:
        return _in_doubt(findings), " ".join(map(_one_claim, findings))
    where = listed(f"{rules} ({settings})" if settings else rules for rules, settings in together.items())
    said = f"All {len(findings)} claims match together only under {where}."
    if fitted := [rules for rules in together if any(rules in each.claim.fitted for each in findings)]:
        said += f" We found the {listed(fitted)} rules by searching for this result, so the match is"
        said += " a fit, not a confirmation."
    return f"It holds under {len(together)} of the {len(RULE_SETS)} rule sets.", said


def _one_claim(finding: Finding) -> str:
    matching = [each.label + " (a fit)" * each.fitted for each in finding.checks if each.matches]
    outcome = f"matches under {listed(matching) if matching else 'no rule set'}"
    words = game_table(finding.claim.source).get(finding.claim, finding.claim.text)
    return f"“{words}” {'could not be tested' if finding.verdict == 'untestable' else outcome}."


def _game_table(source: str, found: Findings, page: str) -> Node:
    head = html.Tr([html.Th(name.capitalize(), scope="col") for name in ("claim", *RULE_SETS)])
    rows = [
        html.Tr(
            [
                html.Th(html.A(sections.unbroken(words), href=f"{page}#{claim.id}"), scope="row"),
                *(map(_cell, found[claim].checks) if claim in found else [html.Td("…")] * len(RULE_SETS)),
            ]
        )
        for claim, words in game_table(source).items()
    ]
    title = "The game's main claims, under each rule set"
    table = html.Table([html.Thead(head), html.Tbody(rows)], className="rule-sets", **parts.aria(label=title))
    intro = "The paper leaves some of the game's rules open, so we play it under each of our readings."
    return [html.H3(title, className="table-title"), html.P(intro), table, html.P(_KEY, className="aside")]


def _cell(check: Check) -> Node:
    sign, meaning = sections.mark(check.shown)
    label = parts.aria(label=f"{meaning.capitalize()} under {check.label}. Open the scenario")
    asides = [html.Small(sections.unbroken(f"only with {check.where}"))] if check.where else []
    asides += [html.Small("a fit", className="fit")] if check.fitted else []
    return html.Td([html.A(sign, href=check.link, **label), *asides], className=meaning.replace(" ", "-"))
