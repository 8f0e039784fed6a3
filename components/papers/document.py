"""The written report: the page's own parts as one HTML file, which needs no script, font or picture."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path

from components.figures.papers import published_figure
from components.figures.svg import to_svg
from components.papers import overview, sections
from components.tree import Node, html
from engine.papers import Finding, PaperFigure

_STYLESHEETS = [Path(__file__).parents[2] / "assets" / name for name in ("style.css", "papers.css")]


class _Markup(str):
    """Text that is already HTML."""


def picture(figure: PaperFigure, title: str = "") -> str:
    """The figure as an SVG file."""
    description = f"{title or sections.figure_title(figure)}. {figure.caption}"
    return to_svg(published_figure(figure), description, width=440, height=300)


def _panel(title: str, svg: str) -> Node:
    return html.Div([html.H3(title), _Markup(svg)], className="panel")


def document(findings: Sequence[Finding], pictures: Mapping[PaperFigure, str], site: str) -> str:
    """`site` is the address of the dashboard at which the links open."""
    found = {each.claim: each for each in findings}
    sources = dict.fromkeys(claim.source for claim in found)
    body: list[Node] = [
        html.H1(sections.QUESTION),
        html.P(sections.tally(findings), className="lead"),
        html.P(f"Recomputed by Catchon. The links open in its dashboard at {site}.", className="aside"),
        *(
            overview.source_overview(
                source, found, lambda each: _panel(each.title, picture(each, each.title))
            )
            for source in sources
        ),
        html.H2(sections.EVERY_CLAIM, className="part"),
        *sections.method(found),
    ]
    for source in sources:
        rows = [sections.claim_row(claim, each) for claim, each in found.items() if claim.source == source]
        figures = [
            sections.captioned(each, _panel(sections.figure_title(each), svg))
            for each, svg in pictures.items()
            if each.source == source
        ]
        body += [
            sections.source_heading(source),
            sections.claims_table(source, rows),
            sections.left_out(source),
        ]
        body.append(html.Div(figures, className="gallery"))
    style = "".join(path.read_text(encoding="utf-8") for path in _STYLESHEETS)
    return (
        "<!DOCTYPE html>\n<html lang=en-GB><head><meta charset=utf-8>"
        '<meta name=viewport content="width=device-width, initial-scale=1">'
        f"<title>{escape(sections.QUESTION)}</title><style>{style}</style></head>\n"
        f"<body>{_written(html.Main(body, className='article papers'), site)}</body></html>\n"
    )


def _written(node: Node, site: str) -> str:
    if node is None or isinstance(node, str):
        return node if isinstance(node, _Markup) else escape(node or "")
    if isinstance(node, list):
        return "".join(_written(each, site) for each in node)
    assert isinstance(node, dict)
    tag, props = node["type"], dict(node["props"])
    inside = _written(props.pop("children", None), site)
    if tag == "details":  # so that it prints
        props["open"] = ""
    if props.get("href", "").startswith("/"):
        props["href"] = site + props["href"]
    attributes = "".join(f' {name.removesuffix("Name")}="{escape(value)}"' for name, value in props.items())
    return f"<{tag}{attributes}>{inside}</{tag}>" + "\n" * (tag in ("tr", "figure"))
