"""Sweeps and ensembles of any model."""

from contextlib import suppress
from functools import cache

from components import layout, parts
from components.controls import NO_CONTROL, model_control, option_control, parameter_control
from components.setting_switch import SETTING_EVENTS, setting_switch
from components.sweep.actions import EVENTS
from components.sweep.options import defining, how_to_write_values, options, sweep_of
from components.sweep.stage import stage
from components.toolbar import toolbar
from components.tree import Node, html
from components.view import Page, View
from engine import InputError
from engine.parameters import Text
from engine.sweep import PRESETS, ROUTE, SLOTS, Sweep, warm_up

_FILES = {"save-csv": "One run, nothing varied (CSV)", "save-script": "The sweep as a Python script"}


def _draw(view: View) -> Node:
    warm_up()  # the server opens each page as it starts
    shown = stage(view)
    varied = [option_control(view, f"{part}{slot}") for slot in SLOTS for part in ("vary", "values")]
    controls = [
        _presets(view),
        model_control(view),
        setting_switch(view),
        option_control(view, "design"),
        *varied[:2],
        html.P(how_to_write_values(view), id="values-hint", className="aside", hidden=not view["vary1"]),
        *varied[2:],
        option_control(view, "replicates"),
        option_control(view, "samples"),
        parts.fold("Values held fixed", *_fixed(view)),
        parts.fold(
            "How outcomes are measured", option_control(view, "cutoff"), option_control(view, "hurst")
        ),
        parts.fold("As a command", html.Div(shown.command, id="as-command")),
    ]
    return layout.workbench(
        view,
        tools=[toolbar(view, labels=_FILES)],
        says=shown.sentence,
        notes=[*shown.notices, layout.interventions_notice(view)],
        stage=[parts.panels(shown.panels)],
        controls=controls,
    )


def _fixed(view: View) -> list[Node]:
    varied = {view[f"vary{slot}"] for slot in SLOTS}
    return [
        html.Div(parameter_control(view, each.name), id=f"fixed-{each.name}", hidden=each.name in varied)
        for each in view.scenario.declaration.parameters
        if not isinstance(each, Text) and each.group != NO_CONTROL
    ]


@cache
def _preset_names() -> dict[Sweep, str]:
    return {preset.sweep: name for name, preset in PRESETS.items()}


def _presets(view: View) -> Node:
    name = ""
    with suppress(InputError):
        name = _preset_names().get(sweep_of(view), "")
    labels = {key: each.label for key, each in PRESETS.items()}
    note = (
        PRESETS[name].note if name else "One range gives a curve, two a heat map, and a list a curve a value."
    )
    return layout.preset_chooser(labels, name, note, otherwise="Your own sweep")


PAGE = Page(
    route=ROUTE,
    name="Sweep",
    order=8,
    question="What happens across a whole range?",
    shows=lambda model: True,
    options=options,
    spelled_out=defining,
    events=lambda view: {**EVENTS, **SETTING_EVENTS, **layout.INTERVENTION_EVENTS},
    draw=_draw,
)
