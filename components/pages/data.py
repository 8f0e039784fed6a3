"""Your own data: fit and compare models, analyse a series, or play on a network."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from components import layout, parts
from components.data import compare_tab, files, fit_tab, network_tab, panels, series_tab
from components.data.examples import EXAMPLES
from components.data.fit_request import fitted
from components.toolbar import TOOLBAR_OPTIONS, toolbar, toolbar_events
from components.tree import Node
from components.view import Handler, Page, View
from engine.declaration import Feature
from engine.parameters import Choice, Parameter

_TABS = {"fit": fit_tab.TAB, "compare": compare_tab.TAB, "series": series_tab.TAB, "network": network_tab.TAB}
_FILES = {"save-csv": "The fitted model's run (CSV)", "save-script": "Repeat this in Python"}


def _options(view: View) -> Iterator[Parameter]:
    yield Choice(
        name="tab", label="tab", default="fit", options={key: tab.label for key, tab in _TABS.items()}
    )
    yield from TOOLBAR_OPTIONS
    labels = {key: example.label for key, example in EXAMPLES[files.subject(view)].items()}
    yield Choice(name="example", label="example", default=next(iter(labels)), options=labels)
    yield from _TABS[view["tab"]].options(view)


def _events(view: View) -> dict[str, Handler]:
    tab = _TABS[view["tab"]]
    exported = network_tab.game if view["tab"] == "network" else lambda each: fitted(each).scenario
    tools = toolbar_events(exported)
    return {
        **tools,
        "edit-model": partial(files.taking_the_data, tools["edit-model"]),
        "upload": files.take_upload,
        "example": files.take_example,
        "answer": files.take_answer,
        "forget-answers": files.forget_answers,
        "save-left-out": lambda each, event: files.left_out_csv(tab.read(each)),
        **tab.events,
    }


def _draw(view: View) -> Node:
    tab = _TABS[view["tab"]]
    found = tab.read(view)
    shown = panels.stopped(view, found) if found.problem else tab.show(view, found)
    # Only fits have a use for the page's scenario, so the other tabs neither export nor share it.
    tools = toolbar(
        view if files.subject(view) == "fit" else replace(view, held=None),
        *shown.downloads,
        scenario=shown.scenario,
        labels=_FILES,
    )
    return layout.workbench(
        view,
        tools=[tools],
        says=shown.sentence,
        notes=[panels.account_notice(view, found, shown.read), *tab.notices(view), shown.caution],
        stage=[layout.tab_bar(view), parts.panels(*shown.panels, panels.account(found, shown.read))],
        controls=[*panels.file_controls(view, found), *tab.controls(view)],
    )


PAGE = Page(
    route="/data",
    name="Your data",
    order=7,
    question="What do your own data say?",
    shows=lambda model: model.well_mixed.has(Feature.WELL_MIXED),
    options=_options,
    events=_events,
    draw=_draw,
)
