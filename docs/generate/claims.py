"""What the three sources claim, and how each claim is tested. Verdicts need runs, so they are not here."""

from docs.generate.markdown import Blocks, Page, code, described, plain, table
from engine.formatting import capital
from engine.papers import SOURCES, VERDICTS, PaperClaim, claims_of

_ABOUT = """\
`/papers` and [`catchon reproduce`](commands.md#catchon-reproduce) recompute these claims, and give each a
verdict. A claim's id never changes, and is its anchor on that page. The reading of each source, and the
choice of its claims, are a language model's."""
_MISPRINTS = """\
The sources were read as text extracted from their PDFs. Unless a slip is printed again elsewhere, it may be
the extraction's: check the page before citing it."""


def page() -> Page:
    claims = claims_of()
    reasons = {each.target.why: {} for each in claims}
    for each in claims:
        reasons[each.target.why][each.target.tolerance] = None
    tolerances = [[plain(capital("; ".join(kinds))), plain(capital(why))] for why, kinds in reasons.items()]
    misprints = [
        [
            _named(each),
            plain(each.target.text),
            plain(fix.target.text) if fix.target else "",
            plain(fix.reason),
            plain(fix.repeated) or "No",
        ]
        for each in claims
        if (fix := each.correction)
    ]
    body = [
        _ABOUT,
        [
            "## Verdicts",
            table(["Verdict", "Meaning"], [[code(name), each] for name, each in VERDICTS.items()]),
        ],
        ["## Tolerances", described("engine.papers.targets"), table(["Tolerance", "Why"], tolerances)],
        ["## Where a source is silent", described("engine.papers.unstated")],
        [
            "## Misprints",
            _MISPRINTS,
            table(["Claim", "Printed", "Corrected", "Why", "Printed again"], misprints),
        ],
        [_source(name) for name in SOURCES],
    ]
    return Page("claims", "Published claims", f"{len(claims)} claims, with their values and tolerances", body)


def _source(name: str) -> Blocks:
    source = SOURCES[name]
    rows = [
        [
            _named(each),
            plain(each.target.text),
            plain(each.target.tolerance),
        ]
        for each in claims_of(name)
    ]
    left_out = "\n".join(f"- {plain(each)}" for each in source.left_out)
    return [
        f"## {source.name}",
        plain(source.citation),
        plain(source.remark),
        table(["Claim", "Published", "Tolerance"], rows),
        ["Not recomputed:", left_out] if left_out else "",
    ]


def _named(claim: PaperClaim) -> str:
    return f"**{plain(claim.place)}**: {plain(claim.text)} `/papers#{claim.id}`"
