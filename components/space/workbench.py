"""The tabs, the sentence and the plainest player of any model in space."""

from dataclasses import replace

from components import parts
from components.model_page import EQUATIONS, MOST_LISTED, Tab, unlisted
from components.space.fields_tab import FIELDS
from components.space.fronts_tab import FRONTS, can_have_a_border
from components.space.layers import space_model, space_player
from components.space.patterns_tab import PATTERNS
from components.space.sentence import STORY, sentence as sentence
from components.tree import Node, html
from components.view import View
from engine import Scenario
from engine.declaration import Feature
from engine.equations import typeset
from engine.formatting import significant
from engine.parameters import Choice

_NO_EMPTY_GROUND = "watches a formula that no empty ground puts at 0, so it has no border to follow"


def _chosen(scenario: Scenario, name: str) -> str:
    choice = scenario.declaration.parameter(name)
    assert isinstance(choice, Choice)
    return choice.options[scenario[name]]


def _equations(view: View) -> list[Node]:
    scenario, model = view.scenario, space_model(view.scenario)
    lines = list(typeset(model.base.dynamics.definition, diffusing=True))
    rates = [f"{significant(scenario[f'space.diffusion.{name}'])} for {name}" for name in model.fields]
    shape, edges = (_chosen(scenario, name) for name in ("space.dim", "space.boundary"))
    domain = (
        f"The coefficients of diffusion are {', '.join(rates)}. The domain is {shape}, "
        f"{significant(scenario['space.length'])} across, and its edges are {edges}."
    )
    _, *others = EQUATIONS.draw(view)
    card = parts.card(
        f"equations-{model.name}",
        "Reaction and diffusion",
        parts.equations(lines[:MOST_LISTED]),
        unlisted(lines, "equations"),
        html.P(domain),
        html.P(f"Source of the reaction terms: {model.source}", className="aside") if model.source else None,
        width=6,
        height=1,
    )
    return [card, *others]


def _timed(tab: Tab) -> Tab:
    """With the timer that finishes the sentence."""
    return replace(
        tab,
        draw=lambda view: [*tab.draw(view), STORY.timer(view, STORY.known(view))],
        events={**tab.events, **STORY.events},
    )


_FIELDS, _FRONTS, _PATTERNS, _EQUATIONS = map(
    _timed, (FIELDS, FRONTS, PATTERNS, replace(EQUATIONS, draw=_equations))
)


def tabs_for(scenario: Scenario) -> list[Tab]:
    settles = space_model(scenario).base.has(Feature.AUTONOMOUS)
    return [
        _FIELDS,
        replace(_FRONTS, lack="" if can_have_a_border(scenario) else _NO_EMPTY_GROUND),
        replace(_PATTERNS, lack="" if settles else Feature.AUTONOMOUS.value),
        _EQUATIONS,
    ]


def animation(view: View) -> Node:
    summary = f"Where {space_model(view.scenario).subject} is, as time passes."
    return space_player(view.scenario, "map", summary, histories=False, rate=20)
