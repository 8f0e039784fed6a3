"""How to write a model, on one screen."""

from components import parts
from components.manual import manual_link
from components.tree import Node, html, widget
from engine.equations import FUNCTIONS

_FORMAT = manual_link("reference/model-text.md")
LINES = {
    "# A fad": "On the first line, the title. After any other line, its label.",
    "s -> a: beta * s * a": "A flow from one class to another, with its total rate.",
    "-> s: births": "A flow from outside.",
    "a ->: mu * a": "A flow to the outside.",
    "x' = a - x^3": "The rate of change of a state that has no flows.",
    "beta = 0.6": "A parameter, which gets a slider.",
    "mu = 0.1 in 0..1": "The same, with the slider's range.",
    "births = mu * pull(s)": "A named formula. Names can be used above the line that defines them.",
    "pull(p) = p^2": "A function.",
    "a(0) = 0.01": "A start. Without one, a state starts at 0.",
    "s(0) = 1 - a(0)": "A start that follows from others.",
    "x in -1..1": "Bounds on a state.",
    "at 30: beta = 0.2": "A change of a parameter or a state at a fixed time.",
    "watch a": "What sentences, fits and plans follow.",
    "t_end = 100  # days": "The run's length, and the unit of time.",
}


def help_sheet() -> Node:
    contents = [
        parts.table(
            ["Write", "For"], [[html.Code(line), use] for line, use in LINES.items()], "Kinds of line"
        ),
        html.P(
            [
                "Formulas have + − * / ^, the time t, pi, comparisons, and, or, not, if(test, a, b), and ",
                ", ".join(name for name in FUNCTIONS if name != "if"),
                ".",
            ]
        ),
        html.P(
            "Tab completes a name while names are offered, and Ctrl+Space offers them. Ctrl+Z undoes typing "
            "and sliders alike. Drop a text, SBML or XPPAUT file on the page to open it.",
            className="aside",
        ),
        html.P(html.A("The whole format, in the manual", href=_FORMAT, target="_blank")),
    ]
    title = "How to write a model"
    return widget("Library", id="help", label="Help", title=title, className="narrow", children=contents)
