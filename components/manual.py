"""Where the manual explains each page and tab."""

from functools import cache

from components.tree import Node, html
from components.view import View
from engine.declaration import Feature
from engine.registry import is_built_in

MANUAL = "/manual"

_PAGES = {
    "/model": "how-to/write-a-model.md",
    "/lessons": "how-to/teach.md",
    "/sweep": "how-to/run-sweeps.md",
}
_ANY_PAGE = "how-to/use-the-dashboard.md"
_MIXING = "mixing"
_EQUATIONS = "equations"


def _in(page: str, **anchors: str) -> dict[str, str]:
    return {tab: f"{page}#{anchor}" for tab, anchor in anchors.items()}


SECTIONS = {
    _MIXING: {
        **_in(
            "methods/odes.md",
            overview="runs",
            sensitivity="local-sensitivity",
            finite="stochastic-simulation",
        ),
        **_in(
            "methods/bifurcations.md",
            branches="bifurcation-diagrams",
            regimes="two-parameter-continuation",
            portrait="phase-portraits",
            hysteresis="hysteresis",
        ),
        **_in("methods/behaviour-models.md", copying="conformist-transmission"),
        **_in("how-to/use-the-dashboard.md", compare="compare-values"),
        **_in("how-to/write-a-model.md", flows="check-the-flows", equations="check-the-equations"),
    },
    "network": _in(
        "methods/networks.md",
        spread="simulation",
        starts="seeding-strategies",
        network="network-statistics",
        equations="simulation",
    ),
    "space": _in(
        "methods/space.md",
        fields="reaction-diffusion-solver",
        fronts="travelling-fronts",
        patterns="turing-patterns",
        equations="reaction-diffusion-solver",
    ),
    "/languages": {
        **_in(
            "methods/languages.md",
            fields="equations",
            stability="linear-stability",
            patterns="turing-instability",
            fronts="front-speed",
            units="units",
            equations="equations",
        ),
        **_in(
            "methods/bifurcations.md", branches="bifurcation-diagrams", regimes="two-parameter-continuation"
        ),
    },
    "/protection": _in(
        "methods/game.md",
        play="rules",
        compare="ways-to-learn",
        network="networks",
        collectives="cluster-sizes",
        fractal="fractal-analysis",
        chaos="damage-spreading-and-cycles",
        ratios="critical-ratios",
        equations="rules",
    ),
    "/data": _in(
        "how-to/fit-data.md",
        fit="fit-a-model",
        compare="compare-models",
        series="analyse-a-series",
        network="load-a-network",
    ),
    "/policy": _in(
        "methods/policy.md",
        compare="comparing-plans",
        costs="cost-effectiveness",
        lasting="the-shortest-lasting-campaign",
        sources="situations-and-uncertainty",
    ),
    "/papers": _in("methods/validation.md", claims="published-claims", figures="published-claims"),
}
"""For each tab, by the setting whose tabs a model's page shows, or else by the page's route."""


def manual_link(target: str) -> str:
    """The route to a file of the manual, such as `methods/odes.md#runs`."""
    name, mark, anchor = target.partition("#")
    return f"{MANUAL}/{name}".removesuffix("/index.md").removesuffix(".md") + mark + anchor


def section_of(view: View) -> str:
    """A tab that the manual does not know, as for a user's own class of model, gets a general page."""
    route = place = view.page.route
    if "tab" not in view.declared:
        return _PAGES.get(route, _ANY_PAGE)
    tab, model = view["tab"], view.held and view.held.declaration
    is_its_page = model and (route == model.page or route not in SECTIONS)
    if model and is_its_page and (model.setting or model.has(Feature.WELL_MIXED)):
        place = model.setting or _MIXING
        if (place, tab) == (_MIXING, _EQUATIONS) and is_built_in(model.name):
            return f"methods/behaviour-models.md#{model.name}"
    return SECTIONS.get(place, {}).get(tab) or _PAGES.get(route, _ANY_PAGE)


def help_link(view: View) -> Node:
    return _link(section_of(view), "tab" if "tab" in view.declared else "page")


@cache
def _link(section: str, what: str) -> Node:
    """It opens beside the dashboard, which keeps its uploads, zoom and playhead."""
    words = f"About this {what}, in the manual (opens in a new window)"
    said = {"title": words, "aria-label": words}
    return html.A("?", href=manual_link(section), target="_blank", id="manual-link", **said)
