"""Fit a model to columns of shares or amounts."""

from components import parts
from components.controls import button, model_control, option_control, parameter_control
from components.data.files import FileContent, content_of
from components.data.fit_panels import fit_panels, projection
from components.data.fit_request import fit_options, fit_request, fitted
from components.data.fit_script import fit_script
from components.data.observed import LINK_EVENTS, column_controls, observed, unused_links_notice
from components.data.panels import DataTab, TabContent, on_the_page
from components.data.tables import columns_of, described, read_shares
from components.events import Download, Event
from components.figures.fit import data_figure
from components.tree import Node, html
from components.view import OPTION, View
from engine import CatchonError, InputError, RunError
from engine.data import Fit, allows_anticonformity, default_free, fit_csv, fittable, held_conformity
from engine.ode import ode_model

_SETTINGS = {"network": "on a network", "space": "in space"}


def _controls(view: View) -> list[Node]:
    model = ode_model(view.scenario.in_setting(""))
    likely = {*default_free(model), *model.watched_starts, model.with_role("conformity")}
    main = [name for name in fittable(model) if name in likely]
    held = [name for name in fittable(model) if not view[f"free_{name}"]]
    others = [option_control(view, f"free_{name}") for name in fittable(model) if name not in main]
    signed = [option_control(view, "anticonformity")] if allows_anticonformity(model) else []
    return [
        model_control(view),
        column_controls(view),
        html.H3("Fit these"),
        html.Div([*(option_control(view, f"free_{name}") for name in main), *signed], id="free"),
        parts.fold("Fit more", html.Div(others, id="more-free")),
        parts.fold(
            "Values of the rest", html.Div([parameter_control(view, name) for name in held], id="held")
        ),
        parts.fold("Projection", option_control(view, "ahead")),
    ]


def unfitted(found: FileContent, error: CatchonError) -> TabContent:
    """The data alone, under the reason that nothing was fitted to them."""
    columns = list(columns_of(found).values())
    drawn = parts.plot("data", "The data", data_figure(columns), described(*columns), width=6)
    return TabContent(on_the_page(str(error)), [drawn], described(*columns))


def _show(view: View, found: FileContent) -> TabContent:
    try:
        result = fitted(view)
    except (InputError, RunError) as error:
        return unfitted(found, error)
    held = held_conformity(result.scenario, result.intervals)
    said = {*held, result.better and result.better.sentence}
    notes = [note for note in result.reading_warnings if note not in found.notes]
    warnings = [on_the_page(text) for text in (*notes, *result.warnings) if text not in said]
    caution = _better(result) or next((parts.notice(f"{text} Tick it to fit it too.") for text in held), None)
    return TabContent(
        _sentence(result),
        fit_panels(result, warnings),
        described(*columns_of(found).values()),
        result.scenario,
        [button("The fit (CSV)", "save-fit", id="save-fit")],
        caution,
    )


def _sentence(result: Fit) -> str:
    first = result.adequacy.sentence
    if result.adequacy.verdict == "no":
        return first
    if result.evidence and result.scenario.declaration.with_role("conformity"):
        return f"{first} {result.evidence.sentence}"
    watched = ode_model(result.scenario).watched_formula
    main = next((each for each in result.columns if each.quantity == watched), result.columns[0])
    return f"{first} {projection(result, main)}".strip()


def _better(result: Fit) -> Node:
    if result.better is None:
        return None
    sets = {f"{OPTION}free_{name}": True for name in result.better.free}
    return parts.notice([result.better.sentence, " ", button("Show that fit", sets=sets, id="better-fit")])


def _save_fit(view: View, event: Event) -> Download:
    return Download("fit.csv", fit_csv(fitted(view)).encode("utf-8-sig"), "text/csv")


def _save_script(view: View, event: Event) -> Download:
    script = fit_script(fit_request(view), content_of(view))
    return Download("repeat_fit.py", script.encode(), "text/x-python")


def read_for_fit(view: View) -> FileContent:
    return observed(view).found


def fit_notices(view: View) -> list[Node]:
    where = _SETTINGS.get(view.scenario.setting)
    mixed = (
        f"This scenario is {where}, but it is fitted where everyone mixes. The same rates can give another "
        f"curve {where}."
    )
    return [parts.notice(mixed, "note") if where else None, unused_links_notice(view)]


TAB = DataTab(
    "Fit a model",
    read_shares,
    _show,
    fit_options,
    _controls,
    {**LINK_EVENTS, "save-fit": _save_fit, "save-script": _save_script},
    read_for_fit,
    fit_notices,
)
