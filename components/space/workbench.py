"""The tabs, the sentence and the plainest player."""

from components.figures.headline import ending, headline_curves
from components.model_page import Tab
from components.tree import Node
from components.view import View
from engine import Scenario


def tabs_for(scenario: Scenario) -> list[Tab]:
    return []


def sentence(view: View) -> str:
    return f"{ending(*headline_curves(view.run()))}."


def animation(view: View) -> Node:
    return None
