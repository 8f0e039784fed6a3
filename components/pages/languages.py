from collections.abc import Iterator
from dataclasses import replace

from components.languages import words
from components.languages.fields_tab import FIELDS
from components.languages.fronts_tab import FRONTS
from components.languages.patterns_tab import PATTERNS, turing_marks
from components.languages.stability_tab import STABILITY
from components.languages.units import UNIT_OPTIONS, UNITS
from components.model_page import model_page
from components.ode import workbench
from components.ode.branch_tabs import BRANCHES, REGIME_MAP
from components.view import View
from engine import Scenario, get_model
from engine.parameters import Parameter

_SPATIAL = "languages"
_TABS = (FIELDS, STABILITY, PATTERNS, FRONTS, BRANCHES, REGIME_MAP, UNITS)


def _opening(model: str) -> Scenario:
    return Scenario(model=model, parameters=get_model(model).presets[0].values if model == _SPATIAL else {})


_PAGE = model_page(
    route="/languages",
    name="Languages",
    order=3,
    question="Can a minority language survive beside a dominant one?",
    models=(_SPATIAL, "language-shift"),
    tabs=lambda scenario: _TABS if scenario.model == _SPATIAL else workbench.ode_tabs(scenario),
    sentence=lambda view: (words if view.scenario.model == _SPATIAL else workbench).sentence(view),
    marks=turing_marks,
    opening=_opening,
)


def _options(view: View) -> Iterator[Parameter]:
    """Units belong to the page, so that the link keeps them whichever tab is open."""
    if view.scenario.model == _SPATIAL:
        yield from UNIT_OPTIONS
    yield from _PAGE.options(view)


PAGE = replace(_PAGE, options=_options)
