"""Fit a model to a series of shares or amounts."""

from functools import partial
from itertools import islice

from components import parts
from components.controls import button, model_control, option_control, parameter_control, row
from components.data.files import FileContent, content_of, read, reading_answers
from components.data.fit_request import fit_options, fit_request, fitted
from components.data.fit_script import fit_script
from components.data.panels import DataTab, TabContent, cautions
from components.data.tables import described, read_shares, series_of
from components.events import Download, Event
from components.figures.fit import fit_figure, profile_figure, residual_figure, series_figure
from components.tree import Node, html
from components.view import View
from engine import InputError, RunError
from engine.data import Fit, allows_anticonformity, default_free, fit_csv, fittable, held_conformity
from engine.errors import quoted
from engine.formatting import percent, significant
from engine.links import write_link
from engine.ode import ode_model

_MOST_LISTED = 20
_POLICY_UNITS = ("years", "months", "weeks", "days")


def _controls(view: View) -> list[Node]:
    model = ode_model(view.scenario.in_setting(""))
    likely = {*default_free(model), *model.watched_starts, model.with_role("conformity")}
    main = [name for name in fittable(model) if name in likely]
    held = [name for name in fittable(model) if not view[f"free_{name}"]]
    others = [option_control(view, f"free_{name}") for name in fittable(model) if name not in main]
    signed = [option_control(view, "anticonformity")] if allows_anticonformity(model) else []
    return [
        model_control(view),
        html.H3("Fit these"),
        html.Div([*(option_control(view, f"free_{name}") for name in main), *signed], id="free"),
        parts.fold("Fit more", html.Div(others, id="more-free")),
        parts.fold(
            "Values of the rest", html.Div([parameter_control(view, name) for name in held], id="held")
        ),
        parts.fold("Projection", option_control(view, "ahead")),
    ]


def _show(view: View, found: FileContent) -> TabContent:
    series = series_of(found)
    try:
        result = fitted(view, found)
    except (InputError, RunError) as error:
        figure = series_figure(series, share=not series.amounts)
        drawn = parts.plot("data", "The data", figure, described(series), width=6)
        return TabContent(str(error), [drawn], described(series))
    data = result.data
    level = partial(significant, figures=3) if result.amounts else partial(percent, rough=True)
    middle, low, high = (level(float(each)) for each in (result.curve[-1], *result.band[:, -1]))
    told = result.amounts or view.scenario.definition is not None
    course = (
        f"The fit {f'of {result.compared}, ' * told}to {quoted(data.name, 100)} misses by "
        f"{_gap(result, result.rmse)}. It projects {middle} ({low} to {high}) at {data.about(result.t[-1])}."
    )
    largest = f"The largest is {_gap(result, abs(result.residuals).max())}."
    held = held_conformity(result.scenario, result.intervals)
    panels = [
        parts.plot("fit", "The fit and its projection", fit_figure(result), course, width=4, height=4),
        _estimates(result),
        cautions(
            "doubts",
            "What the data cannot tell",
            [text for text in result.warnings if text not in held],
            "No parameter is at a bound or trades off with another.",
            width=2,
            height=3,
        ),
        parts.plot(
            "residuals", "Residuals: data less fit", residual_figure(result), largest, width=4, height=2
        ),
        *(
            parts.plot(
                f"profile-{name}",
                f"Profile likelihood of {result.scenario.declaration.parameter(name).symbol or name}",
                profile_figure(result, name),
                f"With the others refitted, {name} from {low:.3g} to {high:.3g} fits about as well.",
                width=2,
                height=2,
            )
            for name, (low, high) in result.intervals.items()
        ),
    ]
    assert result.evidence is not None
    sentence = result.evidence.sentence if result.scenario.declaration.with_role("conformity") else course
    download = button("The fit (CSV)", "save-fit", id="save-fit")
    caution = next((parts.notice(f"{text} Tick it to fit it too.") for text in held), None)
    return TabContent(sentence, panels, described(series), result.scenario, [download], caution)


def _gap(result: Fit, size: float) -> str:
    return significant(size, 2) if result.amounts else f"{100 * size:.2g} percentage points"


def _estimates(result: Fit) -> Node:
    scenario, model = result.scenario, ode_model(result.scenario)
    rows: list[list[Node]] = [
        [
            html.Var(model.declared[name].symbol or name, title=model.declared[name].label),
            significant(scenario[name], 3),
            f"{significant(low, 3)} to {significant(high, 3)}",
        ]
        for name, (low, high) in result.intervals.items()
    ]
    held = [
        name
        for name in fittable(model)
        if name not in result.intervals and (scenario[name] or name == model.with_role("conformity"))
    ]
    facts = [f"By {result.method}; RMSE {result.rmse:.3g}."]
    if result.data.time_unit:
        facts.append(f"Rates are per {result.data.time_unit.removesuffix('s')}.")
    if held:
        values = (f"{model.declared[name].symbol or name} = {scenario[name]:g}" for name in held)
        more = f" and {len(held) - _MOST_LISTED} more" * (len(held) > _MOST_LISTED)
        facts.append(f"Held: {', '.join(islice(values, _MOST_LISTED))}{more}.")
    links = [
        html.A("Open the model", href=write_link(scenario), id="to-model", className="button primary"),
        html.A("Plan a policy", href=_policy_link(result), id="to-policy", className="button"),
    ]
    table = parts.table(["Name", "Estimate", "95% interval"], rows, "Fitted parameters")
    return parts.card(
        "estimates",
        "Parameters",
        table,
        html.P(" ".join(facts), className="aside"),
        row(*links),
        width=2,
        height=3,
    )


def _policy_link(result: Fit) -> str:
    """The policy page is told how uncertain each fitted rate is, as a percentage either way."""
    scenario = result.scenario
    view: dict[str, object] = {"situation": "fit"}
    if result.data.time_unit in _POLICY_UNITS:
        view["unit"] = result.data.time_unit
    for name, (low, high) in result.intervals.items():
        if name in ode_model(scenario).system.parameters and scenario[name]:
            view[f"range_{name}"] = round(min(100, 50 * (high - low) / abs(scenario[name])))
    return write_link(scenario, view, "/policy")


def _save_fit(view: View, event: Event) -> Download:
    return Download("fit.csv", fit_csv(fitted(view)).encode("utf-8-sig"), "text/csv")


def _save_script(view: View, event: Event) -> Download:
    asked = fit_request(view, read(view, read_shares))
    script = fit_script(asked, content_of(view), reading_answers(view))
    return Download("repeat_fit.py", script.encode(), "text/x-python")


_EVENTS = {"save-fit": _save_fit, "save-script": _save_script}
TAB = DataTab("Fit a model", read_shares, _show, fit_options, _controls, _EVENTS)
