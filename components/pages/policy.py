"""The front door for policy staff: a situation, plans to compare, and what it takes to last."""

from components import layout, parts
from components.controls import button, row
from components.policy import answers, campaign_answers, choices, editor, panels, phrases, value
from components.policy.downloads import DOWNLOAD_EVENTS, download_buttons
from components.policy.situations import SITUATIONS
from components.policy.study import UNSOUND, lasting, study
from components.toolbar import TOOLBAR_EVENTS, toolbar
from components.tree import Node, html
from components.view import Page, View
from engine import CatchonError, Scenario, write_link

_TABS = {
    "compare": (panels.compare, editor.plan_controls),
    "costs": (panels.costs, editor.cost_controls),
    "lasting": (panels.change_for_good, editor.campaign_controls),
    "sources": (panels.sources, editor.number_controls),
}


def _sentence(view: View) -> str:
    fit = choices.fitted(view)
    if fit and fit.holds and not fit.handover.follows:
        return UNSOUND
    try:
        if view["tab"] == "costs":
            return value.sentence(view, study(view))
        if view["tab"] == "lasting":
            return campaign_answers.sentence(view, lasting(view))
        if view["tab"] == "compare":
            return answers.comparison_sentence(view, study(view))
    except CatchonError:  # the stage says why
        return "There is no answer yet."
    return choices.situation(view).footing


def _situations(view: View) -> Node:
    current = choices.situation(view)
    listed = [*SITUATIONS, *([] if current in SITUATIONS else [current])]
    chips = [button(each.label, "situation", situation=each.name, pressed=each is current) for each in listed]
    data = "/data" if view.scenario.definition is None else write_link(view.scenario, route="/data")
    fit = None if current.name == "fit" else html.A("Fit your own data", href=data, className="button")
    return html.Div(row(*chips, fit), id="situations", role="group", **parts.aria(label="Situation"))


def _about(view: View) -> list[Node]:
    """The situation in a few lines, with whatever already acts on it."""
    situation, given = choices.situation(view), phrases.in_place(view)
    story = phrases.story(view) + ("" if view["tab"] == "sources" else f" {situation.footing}")
    told = " ".join([given, *phrases.overlaps(view, view.scenario)[:3]]) if given else ""
    return [
        html.P(story, id="about", className="aside"),
        layout.interventions_notice(view, told),
        _fit_notice(view),
    ]


def _fit_notice(view: View) -> Node:
    """The first caution stands in view, and the rest behind a fold."""
    fit, notes = choices.fitted(view), phrases.fit_notes(view)
    if not (fit and notes):
        return None
    back = button("Back to the fit", "restore-fit", style="quiet", id="restore-fit") if fit.edited else None
    first = parts.notice([f"From the fit: {notes[0]}" if fit.holds else notes[0], " ", back])
    more = parts.fold(f"{len(notes) - 1} more from the fit", html.Ul([html.Li(each) for each in notes[1:]]))
    return html.Div([first, more if notes[1:] else None], id="fit-notes")


def _draw(view: View) -> Node:
    stage, controls = _TABS[view["tab"]]
    tools = row(
        button("Download the brief", "save-brief", style="primary", id="save-brief"),
        toolbar(view, *download_buttons(view), labels={"save-csv": "Every plan's curves (CSV)"}),
        id="tools",
    )
    return layout.workbench(
        view,
        tools=[tools, _situations(view)],
        says=_sentence(view),
        notes=_about(view),
        stage=[layout.tab_bar(view), parts.panels(parts.guarded(view, stage))],
        controls=controls(view),
    )


def _opening(model: str) -> Scenario:
    return next((each.scenario for each in SITUATIONS if each.model == model), None) or Scenario(model=model)


PAGE = Page(
    route="/policy",
    name="Policy",
    order=5,
    question="What would change things for good?",
    shows=lambda model: True,
    first_model=SITUATIONS[0].model,
    opening=_opening,
    options=choices.options,
    spelled_out=choices.deciding,
    events=lambda view: {
        **TOOLBAR_EVENTS,
        **layout.INTERVENTION_EVENTS,
        **editor.EDITOR_EVENTS,
        **DOWNLOAD_EVENTS,
    },
    draw=_draw,
)
