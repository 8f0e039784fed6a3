"""The editor with what it understood, and the sliders beside it."""

from collections.abc import Iterator

from components import parts
from components.controls import NO_CONTROL, button, option_control, parameter_control, parameter_controls
from components.editor.gallery import gallery
from components.editor.help import help_sheet
from components.editor.text import draft_of, shown_text
from components.model_page import equation_lines
from components.toolbar import LARGEST_MEGABYTES, file_stem
from components.tree import Node, html, widget
from components.view import OPTION, View
from engine.equations import FUNCTIONS
from engine.links import LONGEST_LINK
from engine.ode import ode_model
from engine.parameters import Choice, Flag, Parameter

_MOST_SLIDERS = 24  # at once: each is drawn again at every step of a drag
_MOST_PREVIEWED = 12  # lines, which are typeset again at every key


def _pages_of_sliders(view: View) -> list[list[str]]:
    model, values = view.scenario.declaration.well_mixed, view.scenario.parameters
    names = [
        each.name
        for each in model.parameters
        if each.name in values and each.group != NO_CONTROL and (not each.applies or each.applies(values))
    ]
    return [names[first : first + _MOST_SLIDERS] for first in range(0, len(names), _MOST_SLIDERS)]


def editor_options(view: View) -> Iterator[Parameter]:
    alone = view.chosen.get("mode", "explore") == "explore"
    yield Flag(name="text", label="show the text", default=alone, group=NO_CONTROL)
    spans = {index: f"{names[0]} to {names[-1]}" for index, names in enumerate(_pages_of_sliders(view), 1)}
    yield Choice(name="sliders", label="Sliders", default=1, options=spans, applies=lambda _: len(spans) > 1)


def sliders(view: View) -> list[Node]:
    """They rest while the text has a mistake, since it could not follow them."""
    shown = [parameter_control(view, name) for name in _pages_of_sliders(view)[view["sliders"] - 1]]
    resting = draft_of(view) is not None
    words = "Hide the text" if view["text"] else "Show the text"
    return [
        option_control(view, "sliders"),
        html.Fieldset(html.Div(shown, id="slider-list"), id="sliders", disabled=resting),
        html.Div(parameter_controls(view, among=view.scenario.declaration.added), id="setting-controls"),
        button(words, sets={OPTION + "text": not view["text"]}, style="quiet", id="toggle-text"),
    ]


def _summary(view: View) -> str:
    model = ode_model(view.scenario.in_setting(""))
    counts = {"state": model.reported, "flow": model.flows, "parameter": model.definition.parameters}
    listed = [f"{len(found):,} {noun}{'s' * (len(found) != 1)}" for noun, found in counts.items() if found]
    long = " It is too long for an ordinary link, so Save it to share it." * (len(view.link) > LONGEST_LINK)
    return f"Understood: {', '.join(listed)}.{long}"


def _understood(view: View) -> Node:
    lines = equation_lines(view.scenario.declaration)
    more = len(lines) - _MOST_PREVIEWED
    rest = html.P(f"And {more:,} more: see How it works.", className="aside") if more > 0 else None
    shown = html.Div(
        [parts.equations(lines[:_MOST_PREVIEWED], id="preview-lines"), rest],
        id="preview",
        tabIndex=0,
        role="group",
        **parts.aria(label="The equations, typeset"),
    )
    return html.Details([html.Summary("Equations"), shown], id="understood", className="fold", open=True)


def writing(view: View) -> Node:
    """Its outline never changes, so no answer takes the caret away."""
    (text, version), draft = shown_text(view), draft_of(view)
    editor = widget(
        "Editor",
        id="editor",
        text=text,
        version=version,
        problem=draft and draft["problem"],
        summary=_summary(view),
        functions=list(FUNCTIONS),
        event="open-scenario",
        megabytes=LARGEST_MEGABYTES,
    )
    tools = widget("EditorTools", id="editor-tools", filename=f"{file_stem(view.scenario)}.txt")
    return html.Section(
        [html.Header([gallery(), help_sheet(), tools]), editor, _understood(view) if view["text"] else None],
        id="writing",
        className="writing",
        hidden=not view["text"],
        **parts.aria(label="The model"),
    )
