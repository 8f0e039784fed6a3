"""The Dash app: the top bar, and the place where pages are drawn."""

import re
from pathlib import Path
from typing import Any

from dash import Dash, html
from flask import Flask

from components import theme
from components.manual import MANUAL
from components.parts import aria
from components.tree import widget
from components.view import all_pages

ASSETS = Path(__file__).parent.parent / "assets"
_INDEX = """<!DOCTYPE html>
<html lang="en-GB">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="{prefix}/assets/mark.svg">{%css%}</head>
<body>
<noscript>Catchon needs JavaScript.</noscript>
{%app_entry%}
<div hidden>{%config%}{%scripts%}{%renderer%}</div>
</body>
</html>"""


class _Dashboard(Dash):
    def interpolate_index(self, *given: Any, **parts: Any) -> str:
        # Dash's polyfills for old browsers slow down Number() and trim(), which Plotly leans on.
        parts["scripts"] = re.sub(r'<script src="[^"]*/polyfill@[^"]*"></script>', "", parts["scripts"])
        return str(super().interpolate_index(*given, **parts))  # type: ignore[no-untyped-call]


def build_dashboard(server: Flask, prefix: str = "") -> Dash:
    """`prefix` is the path under which visitors reach the site, with no closing slash."""
    dashboard = _Dashboard(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="Catchon",
        update_title=None,
        assets_folder=str(ASSETS),
        assets_path_ignore=["^manual$"],
        index_string=_INDEX.replace("{prefix}", prefix),
        routes_pathname_prefix="/",
        requests_pathname_prefix=f"{prefix}/",
        add_log_handler=False,
        meta_tags=[
            {"name": "viewport", "content": "width=device-width, initial-scale=1"},
            {"name": "description", "content": "How behaviour spreads when people copy each other."},
        ],
    )
    dashboard.layout = _layout(prefix)
    return dashboard


def navigation() -> dict[str, str]:
    """Each route in the top bar, and its word."""
    return {route: page.name for route, page in all_pages().items() if route != "/"} | {MANUAL: "Manual"}


def _component(kind: str, /, **props: Any) -> Any:
    """Dash finds a component by its namespace."""
    return widget(kind, **props) | {"namespace": "catchon"}


def _layout(prefix: str) -> html.Div:
    links = [html.A(name, href=prefix + route) for route, name in navigation().items()]
    brand = html.A(
        [html.Img(src=f"{prefix}/assets/mark.svg", alt=""), "Catchon"], href=f"{prefix}/", className="brand"
    )
    bar = [brand, html.Nav(links, **aria(label="Pages")), _component("ThemeSwitch")]
    colours = {"ink": theme.INK, "muted": theme.MUTED, "grid": theme.GRID, "paper": theme.PAPER}
    session = _component("Session", prefix=prefix, routes=list(all_pages()), colours=colours, dark=theme.DARK)
    return html.Div([html.Header(bar, className="bar"), html.Main([session, _component("Page")])])
