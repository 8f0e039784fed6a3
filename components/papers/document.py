"""The written report: the page's own parts as one HTML file, which needs no script, font or picture."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path

from dash.development.base_component import Component

from components.figures.papers import published_figure
from components.figures.svg import to_svg
from components.papers import sections
from components.tree import Node, html
from engine.papers import Finding, PaperFigure

_STYLESHEETS = [Path(__file__).parents[2] / "assets" / name for name in ("style.css", "papers.css")]


class _Markup(str):
    """Text that is already HTML."""


def picture(figure: PaperFigure) -> str:
    """The figure as an SVG file."""
    description = f"{sections.figure_title(figure)}. {figure.caption}"
    return to_svg(published_figure(figure), description, width=440, height=300)


def document(findings: Sequence[Finding], pictures: Mapping[PaperFigure, str], site: str) -> str:
    """`site` is the address of the dashboard at which the links open."""
    body: list[Node] = [
        html.H1(sections.QUESTION),
        html.P(sections.tally(findings), className="lead"),
        *sections.method(each.claim for each in findings),
        html.P(f"Recomputed by Catchon. The links open in its dashboard at {site}.", className="aside"),
    ]
    for source in dict.fromkeys(each.claim.source for each in findings):
        rows = [
            sections.claim_row(f"claim-{index}", each.claim, each)
            for index, each in enumerate(findings)
            if each.claim.source == source
        ]
        figures = [
            sections.captioned(
                each, html.Div([html.H3(sections.figure_title(each)), _Markup(svg)], className="panel")
            )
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
    assert isinstance(node, Component)
    described = node.to_plotly_json()
    tag, props = described["type"].lower(), described["props"]
    inside = _written(props.pop("children", None), site)
    if tag == "details":  # so that it prints
        props["open"] = ""
    if "href" in props:
        props["href"] = site + props["href"]
    attributes = "".join(f' {name.removesuffix("Name")}="{escape(value)}"' for name, value in props.items())
    return f"<{tag}{attributes}>{inside}</{tag}>" + "\n" * (tag in ("tr", "figure"))
