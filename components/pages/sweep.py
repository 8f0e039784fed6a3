"""Sweeps and ensembles of any model."""

from contextlib import suppress
from functools import cache

from dash import html

from components import parts
from components.controls import NO_CONTROL, control, model_control, option_control, parameter_control
from components.sweep.actions import EVENTS
from components.sweep.options import defining, options, sweep_of
from components.sweep.stage import stage
from components.toolbar import toolbar
from components.view import Node, Page, View
from engine import InputError, model_names
from engine.parameters import Choice, Text, as_text
from engine.sweep import Sweep
from engine.sweep.measures import warm_up
from engine.sweep.presets import PRESETS
from engine.sweep.spelling import ROUTE, SLOTS

_QUESTION = "What happens across a whole range?"


def _draw(view: View) -> Node:
    warm_up()  # the server opens each page as it starts
    shown = stage(view)
    said = html.P(shown.sentence, id="sentence", className="sentence", role="status")
    controls = [
        _presets(view),
        model_control(view),
        option_control(view, "design"),
        *(option_control(view, f"{part}{slot}") for slot in SLOTS for part in ("vary", "values")),
        option_control(view, "replicates"),
        option_control(view, "samples"),
        parts.fold("Values held fixed", *_fixed(view)),
        parts.fold(
            "How outcomes are measured", option_control(view, "cutoff"), option_control(view, "hurst")
        ),
        parts.fold("As a command", html.Div(shown.command, id="as-command")),
    ]
    return html.Div(
        [
            html.Div([html.H1(_QUESTION), toolbar(view)], className="heading"),
            html.Div(
                [said, html.Div([*shown.notices, _interventions(view)], id="cautions")], className="verdict"
            ),
            html.Div(parts.panels(shown.panels), className="stage"),
            html.Section(controls, id="controls", className="controls", **parts.aria(label="The sweep")),
        ],
        id="page-sweep",
        className="workbench",
    )


def _fixed(view: View) -> list[Node]:
    varied = {view[f"vary{slot}"] for slot in SLOTS}
    return [
        html.Div(parameter_control(view, each.name), id=f"fixed-{each.name}", hidden=each.name in varied)
        for each in view.scenario.declaration.parameters
        if not isinstance(each, Text) and each.group != NO_CONTROL
    ]


def _interventions(view: View) -> Node:
    listed = [
        f"{each.parameter} × {as_text(each.factor)} from {as_text(each.start)} to {as_text(each.end)}"
        for each in view.scenario.interventions
    ]
    return parts.notice(f"Interventions act on every run: {'; '.join(listed)}.", "note") if listed else None


@cache
def _preset_names() -> dict[Sweep, str]:
    return {preset.sweep: name for name, preset in PRESETS.items()}


def _presets(view: View) -> Node:
    name = ""
    with suppress(InputError):
        name = _preset_names().get(sweep_of(view), "")
    labels = ({} if name else {"": "Your own sweep"}) | {key: each.label for key, each in PRESETS.items()}
    choice = Choice(name="preset", label="Preset", default="", options=labels)
    note = (
        PRESETS[name].note if name else "One range gives a curve, two a heat map, and a list a curve a value."
    )
    chooser = control(choice, name, name="preset", event="preset")
    return html.Div([chooser, html.P(note, id="preset-note", className="aside")], className="presets")


PAGE = Page(
    route=ROUTE,
    name="Sweep",
    order=8,
    question=_QUESTION,
    models=model_names(),
    options=options,
    spelled_out=defining,
    events=lambda view: EVENTS,
    draw=_draw,
)
