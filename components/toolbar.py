"""The tools beside a page's title: open, download, share and present.

A page shows `toolbar(view)`, yields TOOLBAR_OPTIONS and merges TOOLBAR_EVENTS into its events.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, lru_cache, partial

from components.controls import NO_CONTROL, button, row, upload
from components.events import Download, Event, uploaded
from components.exports.plotted import plotted_csv
from components.exports.sharing import checked_site, link_in_mode, share_dialog
from components.manual import help_link
from components.setting_switch import placed_like
from components.tree import Node, html, widget, widgets
from components.view import OPTION, Handler, View
from engine import InputError, Scenario
from engine.exports import FORMATS, export
from engine.files import LARGEST_SCENARIO_BYTES, scenario_from_bytes
from engine.limits import admit, estimate
from engine.parameters import Choice, Parameter

EDITOR = "/model"
_FILES = {
    "save-csv": ("csv", "The run (CSV)"),
    "save-scenario": ("json", "Scenario (JSON)"),
    "save-script": ("python", "Python script"),
    "save-text": ("text", "Model text"),
    "save-xppaut": ("xppaut", "XPPAUT file"),
    "save-sbml": ("sbml", "SBML"),
}
_MODES = {"explore": "Explore", "present": "Present", "embed": "Embed"}
_OPENED = ".json,.txt,.ode,.xml,.sbml"
LARGEST_MEGABYTES = LARGEST_SCENARIO_BYTES // 2**20

_Files = tuple[tuple[str, str], ...]  # each one's event and label


def toolbar(
    view: View, *downloads: Node, scenario: Scenario | None = None, labels: Mapping[str, str] | None = None
) -> Node:
    """`downloads` are buttons of the page's own. A page that holds no scenario can name one to export.

    `labels` renames files, by their event, on a page where they hold something other than one run.
    """
    scenario = scenario or view.held
    if view["mode"] == "embed":
        whole = html.A("Open in Catchon ↗", href=link_in_mode(view), target="_blank", id="open-whole")
        return row(whole, id="toolbar")
    if view["mode"] == "present":
        leave = button("Leave", sets={OPTION + "mode": "explore"}, id="leave-presentation")
        tools = [widget("ShareButton", id="share-link", kind="link", label="QR code"), leave, widget("Keys")]
        return row(*tools, _dialog(view), id="toolbar")

    files = tuple(
        (event, (labels or {}).get(event, label))
        for event, (format, label) in _FILES.items()
        if scenario and FORMATS[format].suits(scenario)
    )
    opens = view.held is not None
    edits = opens and view.page.route != EDITOR and FORMATS["text"].suits(view.scenario.in_setting(""))
    before, after = _tools(edits, opens)
    menu = _download_menu(files, *downloads) if downloads else _usual_download_menu(files)
    about = None if "tab" in view.declared else help_link(view)  # or else it stands beside the tabs
    return row(*before, menu, *after, about, _dialog(view), id="toolbar")


@cache
def _tools(edits: bool, opens: bool) -> tuple[list[Node], list[Node]]:
    """Those before the menu of downloads, and those after it."""
    edit = button(html.Span(["Edit", html.Span(" this model")]), "edit-model", id="edit-model")
    opener = upload("open-scenario", "Open", "open-scenario", accept=_OPENED)
    ways = [
        widget("ShareButton", id="share-link", kind="link", label="Link and QR code"),
        widget("ShareButton", id="share-embed", kind="embed", label="Embed in a page"),
    ]
    present = button("Present", sets={OPTION + "mode": "present"}, id="present")
    return [edit if edits else None, opener if opens else None], [
        _menu("share-menu", "Share", *ways),
        present,
    ]


def _download_menu(files: _Files, *downloads: Node) -> Node:
    return _menu("download-menu", "Download", *downloads, *_download_items(files))


_usual_download_menu = lru_cache(maxsize=16)(_download_menu)


@lru_cache(maxsize=16)
def _download_items(files: _Files) -> list[Node]:
    saved = [button(label, event, id=event) for event, label in files]
    # present.css hides these two where the page has no plot, or no player.
    shown = [
        button("What the plots show (CSV)", "save-plotted", id="save-plotted"),
        button("Animation (GIF)", "save-gif", id="save-gif"),
    ]
    hint = html.P("For SVG or PNG, use the ⋯ on a plot.", id="figure-hint", className="aside")
    return [*saved[:1], *shown, *saved[1:], hint]


def _edit_model(view: View, event: Event) -> View:
    """An event rather than a link, so that a model too large for a link goes too."""
    written = Scenario.from_text(export(view.scenario.in_setting(""), "text"))
    return View.of(EDITOR, placed_like(written, view.scenario))


def file_stem(scenario: Scenario) -> str:
    """What its files are called: the model's name, or the letters and digits of a text's title."""
    if scenario.definition is None:
        return scenario.model
    return "-".join(re.findall(r"[^\W_]+", scenario.declaration.title.lower())[:8])[:60] or "model"


def _menu(id: str, label: str, *items: Node) -> Node:
    return html.Details(
        [html.Summary(label, className="button"), html.Div(list(items))], id=id, className="menu"
    )


def _dialog(view: View) -> Node:
    # A QR code takes longer than a drag's redraw, so it is made only while it is in view.
    asked = view.memory.get("sharing")
    shown = None
    if isinstance(asked, dict):
        shown = share_dialog(view, checked_site(asked.get("site")), str(asked.get("kind")))
    return html.Div(shown, id="share-place")


def _share(view: View, event: Event) -> View:
    return view.remembering(sharing={"site": checked_site(event.text("site")), "kind": event.text("kind")})


def _stop_sharing(view: View, event: Event) -> View:
    return replace(view, memory={name: fact for name, fact in view.memory.items() if name != "sharing"})


def _save(format: str, scenario_of: Callable[[View], Scenario], view: View, event: Event) -> Download:
    scenario, kind = scenario_of(view), FORMATS[format]
    if format == "csv":
        admit(estimate(scenario))
    return Download(
        file_stem(scenario) + kind.suffixes[0], export(scenario, format).encode(), kind.media_type
    )


def _save_plotted(view: View, event: Event) -> Download:
    # The byte-order mark lets spreadsheets read the Greek in the axes' titles.
    content = plotted_csv(view.page.draw(replace(view, strict=True))).encode("utf-8-sig")
    return Download(f"{view.page.route.strip('/')}-plots.csv", content, "text/csv")


def _save_gif(view: View, event: Event) -> Download:
    from components.exports.gif import gif

    player = next(widgets(view.page.draw(replace(view, strict=True)), "Player"), None)
    if player is None:
        raise InputError("There is no animation in view. Choose a tab that has one.")
    playhead = 0 if event.fields.get("frame") is None else event.whole("frame")
    return Download(f"{player['sources'][0]['scenario']['model']}.gif", gif(player, playhead), "image/gif")


def _open_scenario(view: View, event: Event) -> View:
    scenario = scenario_from_bytes(uploaded(event.text("token")))
    here = view.page.shows(scenario.declaration)
    return view.opening(scenario) if here else View.home(scenario)


def toolbar_events(scenario_of: Callable[[View], Scenario]) -> dict[str, Handler]:
    """The toolbar's events, for a page whose files come from `scenario_of(view)`."""
    return {
        **{event: partial(_save, format, scenario_of) for event, (format, _) in _FILES.items()},
        "save-plotted": _save_plotted,
        "save-gif": _save_gif,
        "open-scenario": _open_scenario,
        "edit-model": _edit_model,
        "share": _share,
        "stop-sharing": _stop_sharing,
    }


TOOLBAR_OPTIONS: tuple[Parameter, ...] = (
    Choice(name="mode", label="how the page is shown", default="explore", options=_MODES, group=NO_CONTROL),
)
TOOLBAR_EVENTS = toolbar_events(lambda view: view.scenario)
