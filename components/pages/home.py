"""The home page: what each model asks, and a way in for each audience."""

from components.manual import MANUAL
from components.tree import Node, html
from components.view import Page, View, all_pages

_MODELS = {
    "/conformity": "People side with the majority, and a habit gains a tipping point.",
    "/drinking": "Drinking passes between friends, treatment pulls people out, and relapse pulls them back.",
    "/languages": "A dominant language and a minority one spread, meet and compete for speakers.",
    "/protection": "Neighbours copy whoever does best, while an infection spreads among the free riders.",
    "/model": "Write your own, or change a published one. Sliders and plots follow as you type.",
}
_TOOLS = {
    "/policy": "Compare plans, and find the smallest campaign that changes things for good.",
    "/lessons": "Ten-minute lessons for a class: predict, try, then see why.",
    "/data": "Fit a model to your figures, analyse a series, or play on your own network.",
    "/sweep": "Vary any parameters over thousands of runs.",
    "/papers": "The three sources' figures and claims, recomputed.",
}


def _draw(view: View) -> Node:
    pages = all_pages()
    models = [
        html.A(
            [
                html.Img(src=f"/assets/pictures{route}.png", alt=""),
                html.H2(pages[route].question),
                html.P(text),
            ],
            href=route,
            className="door",
        )
        for route, text in _MODELS.items()
        if route in pages
    ]
    tools = [
        html.A([html.H2(pages[route].name), html.P(text)], href=route, className="door")
        for route, text in _TOOLS.items()
        if route in pages
    ]
    lead = "Four published models, or your own. Move a slider and watch the outcome change."
    guide = html.A("Or follow a tutorial.", href=MANUAL)
    contents = [html.H1(PAGE.question), html.P([lead, " ", guide], className="lead")]
    doors = [html.Div(models, className="doors"), html.Div(tools, className="doors")]
    return html.Div([*contents, *doors], id="page-home", className="article")


PAGE = Page(route="/", name="Home", order=0, question="How does behaviour catch on?", draw=_draw)
