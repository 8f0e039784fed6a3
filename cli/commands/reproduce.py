"""`catchon reproduce`.

The command exits 0 whatever the verdicts are. `--json` prints `claims.json`.

| File | Holds |
|---|---|
| `report.html` | The main findings, and every claim and figure. It loads nothing, so it can be sent by
    itself |
| `figures/*.svg` | A file for each panel |
| `claims.json` | `claims`, each with the fields below |

| Field | Holds |
|---|---|
| `id` | The claim's name, which no release changes. The page's CSV has it too |
| `source`, `place`, `claim` | Where it stands, and our words for it |
| `published`, `computed` | Text |
| `verdict`, `tolerance`, `tolerance_reason` | As in [the table of claims](claims.md) |
| `depends_on` | For `depends-on-rules`, what turns the match: `rules`, or the name of a setting |
| `reason`, `may_be_extraction` | For a misprint, its correction, and whether extracting the text could have
    caused it |
| `note`, `link` | Any caveat, and the scenario |
| `results` | One for each rule set that was played: `rules`, `settings`, `computed`, `values`, `interval`,
    `testable`, `matches`, `fitted` and `link`. It shows a setting that matches, if one does. Its `tried` has
    the result at every setting |
"""

import json
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from cli.arguments import JsonOption
from cli.output import errors, print_json, print_table, results
from cli.progress import progress_bar
from components.papers import document, sections
from engine import InputError
from engine.errors import quoted
from engine.files import whole_file
from engine.papers import SOURCES, Finding, chosen_sources, judge, report


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the report.")] = Path(
        "catchon-report"
    ),
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"Only one of {', '.join(SOURCES)}.")
    ] = None,
    site: Annotated[
        str, typer.Option(metavar="URL", help="The dashboard that the report's links open.")
    ] = "http://127.0.0.1:8050",
    as_json: JsonOption = False,
) -> None:
    """Recompute the three sources' claims and figures, and write a report."""
    claims, figures = report.claims_of(source), report.figures_of(source)
    openers = [each.picture for name in chosen_sources(source) for each in report.main_findings(name)]
    if not re.fullmatch(r"https?://[^\s/?#]+[^\s?#]*", site):
        raise InputError(
            f"--site must be an address such as https://example.org/catchon, not {quoted(site)}."
        )
    _prepare(out)
    with progress_bar() as show:
        report.complete(
            [*claims, *figures, *openers],
            lambda done, total: show(done, total, f"Computing: {done} of {total}"),
        )
    findings, pictures = [judge(claim) for claim in claims], {}
    with progress_bar() as show:
        for done, figure in enumerate(figures, start=1):
            pictures[figure] = document.picture(figure)
            _write(out / "figures" / f"{figure.name}.svg", pictures[figure])
            show(done, len(figures), f"Drawing: {done} of {len(figures)}")
    answer = {"claims": [each.to_dict() for each in findings]}
    _write(out / "claims.json", json.dumps(answer, ensure_ascii=False, indent=1) + "\n")
    _write(out / "report.html", document.document(findings, pictures, site.rstrip("/")))
    if as_json:
        print_json(answer)
    else:
        _print(findings)
    errors.print(f"Wrote {out / 'report.html'}, with claims.json and {len(pictures)} figures beside it.")


def _prepare(out: Path) -> None:
    """Before computing, so that a folder that cannot be used costs no wait."""
    try:
        (out / "figures").mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(
            f"Cannot write in {quoted(out, 200)}: {cause}. Name another folder with --out."
        ) from None


def _write(path: Path, text: str) -> None:
    with whole_file(path) as file:
        file.write(text)


def _brief(finding: Finding) -> str:
    """The values alone, a rule set or a reading a line. The report has their intervals."""
    first = finding.checks[0]
    if not first.label:
        return "\n".join(each.measured.text for each in first.trials)
    return "\n".join(
        f"{each.label} {sections.mark(each.shown)[0]} {each.measured.text}{' (a fit)' * each.fitted}"
        for each in finding.checks
    )


def _verdict(finding: Finding) -> str:
    if finding.may_be_extraction:
        return f"{finding.verdict}, or a fault in extracting the text"
    return finding.verdict + (f" ({', '.join(finding.depends_on)})" if finding.depends_on else "")


def _print(findings: Sequence[Finding]) -> None:
    for key, source in SOURCES.items():
        rows = [
            (f"{each.claim.place}: {each.claim.text}", each.claim.target.text, _brief(each), _verdict(each))
            for each in findings
            if each.claim.source == key
        ]
        if rows:
            print_table(("claim", "published", "computed", "verdict"), rows, source.name)
    results.print(sections.tally(findings))
