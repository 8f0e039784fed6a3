"""The front door for policy staff: a situation, plans to compare, and what it takes to last."""

from dash import html

from components import parts
from components.controls import button, row
from components.policy import answers, choices, editor, panels, words
from components.policy.downloads import DOWNLOAD_EVENTS, download_buttons
from components.policy.situations import SITUATIONS
from components.policy.study import lasting, study
from components.toolbar import TOOLBAR_EVENTS, toolbar
from components.view import OPTION, Node, Page, View
from engine import CatchonError, Scenario, model_names

_TABS = {
    "compare": (panels.compare, editor.plan_controls),
    "lasting": (panels.change_for_good, editor.campaign_controls),
    "sources": (panels.sources, editor.number_controls),
}


def _sentence(view: View) -> str:
    try:
        if view["tab"] == "lasting":
            return answers.lasting_sentence(view, lasting(view))
        if view["tab"] == "compare":
            return answers.comparison_sentence(view, study(view))
    except CatchonError:  # the stage says why
        return "There is no answer yet."
    return choices.situation(view).footing


def _situations(view: View) -> Node:
    current = choices.situation(view)
    listed = [*SITUATIONS, *([] if current in SITUATIONS else [current])]
    chips = [button(each.label, "situation", situation=each.name, pressed=each is current) for each in listed]
    fit = None if current.name == "fit" else html.A("Fit your own data", href="/data", className="button")
    return html.Div(row(*chips, fit), id="situations", role="group", **parts.aria(label="Situation"))


def _about(view: View) -> Node:
    """The situation in a few lines, with whatever already acts on it."""
    situation, given = choices.situation(view), words.in_place(view)
    story = situation.story + ("" if view["tab"] == "sources" else f" {situation.footing}")
    notes = []
    if given:
        remove = button("Remove them", "remove-interventions", style="quiet")
        notes.append(
            parts.notice([" ".join([given, *words.overlaps(view, view.scenario)[:3]]), remove], "note")
        )
    return html.Div([html.P(story, className="aside"), *notes], id="about")


def _draw(view: View) -> Node:
    stage, controls = _TABS[view["tab"]]
    tabs = [
        button(label, sets={OPTION + "tab": key}, pressed=key == view["tab"], id=f"tab-{key}")
        for key, label in choices.TABS.items()
    ]
    tools = row(
        button("Download the brief", "save-brief", style="primary", id="save-brief"),
        toolbar(view, *download_buttons(view)),
        id="tools",
    )
    said = html.P(_sentence(view), id="sentence", className="sentence", role="status")
    return html.Div(
        [
            html.Div([html.H1(PAGE.question), tools, _situations(view)], className="heading"),
            html.Div([said, _about(view)], className="verdict"),
            html.Div(
                [
                    html.Div(
                        tabs, id="tabs", className="tabs", role="group", **parts.aria(label="Questions")
                    ),
                    parts.panels(parts.guarded(view, stage)),
                ],
                className="stage",
            ),
            html.Section(controls(view), id="controls", className="controls", **parts.aria(label="Choices")),
        ],
        id="page-policy",
        className="workbench",
    )


def _opening(model: str) -> Scenario:
    return next((each.scenario for each in SITUATIONS if each.model == model), None) or Scenario(model=model)


PAGE = Page(
    route="/policy",
    name="Policy",
    order=5,
    question="What would change things for good?",
    models=tuple(dict.fromkeys([SITUATIONS[0].model, *model_names()])),
    opening=_opening,
    options=choices.options,
    spelled_out=choices.deciding,
    events=lambda view: {**TOOLBAR_EVENTS, **editor.EDITOR_EVENTS, **DOWNLOAD_EVENTS},
    draw=_draw,
)
