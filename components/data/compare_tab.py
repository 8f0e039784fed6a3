"""Several models on the same data, in one table. It has a tab of its own, so a fit never waits for it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from components import parts
from components.controls import button, model_control, option_control, row, upload
from components.data.files import FileContent, content_of
from components.data.fit_request import FitRequest, fit_cost, fit_options, fit_request
from components.data.fit_script import comparison_script
from components.data.fit_tab import fit_notices, read_for_fit, unfitted
from components.data.observed import LIKELIHOOD, LINK_EVENTS, column_controls, observed, written
from components.data.panels import DataTab, TabContent, cautions, on_the_page
from components.data.tables import columns_of, described, read_shares
from components.editor.gallery import examples
from components.events import Download, Event, uploaded
from components.figures.fit import comparison_figure
from components.tree import Node, html
from components.view import View
from engine import InputError, RunError, Scenario, get_model
from engine.data import (
    ComparedModel,
    ModelComparison,
    compare_models,
    comparison_csv,
    fittable,
    observable,
    takes_amounts,
    usual_free,
)
from engine.files import scenario_from_bytes
from engine.formatting import capital, percent, significant
from engine.limits import admit, allowance
from engine.model import Cost
from engine.ode import ode_model
from engine.parameters import Flag, Parameter

_ADDED = "added-models"  # in memory: the visitor's other models, each with what it fits
_MOST_ADDED, _LONGEST_TEXT = 4, 50_000  # since memory travels with every request
_USUAL_RIVAL = "bass"  # of the published models: uptake with and without contact, and no conformity
_FOLLOWS = {"yes": "Yes", "roughly": "Roughly", "no": "No", "unknown": "Unclear"}
_MODEL_FILES = ".json,.txt,.ode,.xml,.sbml"


@dataclass(frozen=True)
class _Entry:
    scenario: Scenario
    free: Sequence[str]


def _options(view: View) -> Iterator[Parameter]:
    yield from fit_options(view)
    for name in view.page.models:
        yield Flag(name=f"with_{name}", label=get_model(name).title, default=True)
    for key, each in examples().items():
        yield Flag(name=f"with_gallery_{key}", label=each.name, default=key == _USUAL_RIVAL)


def _observe(scenario: Scenario, links: Mapping[str, str]) -> dict[str, str]:
    """One column of the watched quantity is compared with whatever each model watches."""
    return {} if [*links.values()] == [*observable(scenario)][:1] else dict(links)


def _suits(scenario: Scenario, asked: FitRequest) -> bool:
    names = _observe(asked.scenario, asked.read.links).values()
    amounts = any(each.amounts for each in asked.read.data.values())
    return {*names} <= {*observable(scenario)} and (not amounts or takes_amounts(scenario))


def _added(view: View) -> list[_Entry]:
    held, found = view.memory.get(_ADDED), []
    for each in held[:_MOST_ADDED] if isinstance(held, list) else ():
        with suppress(InputError, KeyError, TypeError):
            scenario = Scenario.from_dict(each["scenario"])
            free = [name for name in fittable(ode_model(scenario)) if name in each["free"]]
            found.append(_Entry(scenario, free))
    return found


def _entries(view: View, asked: FitRequest) -> dict[str, _Entry]:
    """By name. The page's own model is first, and fits what is ticked beside its fit."""
    listed = [(asked.scenario.declaration.title, _Entry(asked.scenario, asked.free))]
    listed += [(each.scenario.declaration.title, each) for each in _added(view)]
    for scenario in (Scenario(model=name) for name in view.page.models if view[f"with_{name}"]):
        if _suits(scenario, asked):
            listed.append((scenario.declaration.title, _Entry(scenario, usual_free(scenario))))
    for key in (key for key in examples() if view[f"with_gallery_{key}"]):
        scenario = Scenario.from_text(examples()[key].text)
        # Its start was written for other data.
        free = [*usual_free(scenario), *ode_model(scenario).watched_starts]
        if key != _USUAL_RIVAL or _suits(scenario, asked):  # one that was asked for gets a row that says why
            listed.append((examples()[key].name, _Entry(scenario, free)))
    entries: dict[str, _Entry] = {}
    for title, entry in listed:
        if not any(_same_model(entry.scenario, other.scenario) for other in entries.values()):
            numbered = (f"{capital(title[:60])}{f' ({n})' * (n > 1)}" for n in range(1, len(listed) + 1))
            entries[next(name for name in numbered if name not in entries)] = entry
    return entries


def _same_model(one: Scenario, other: Scenario) -> bool:
    return (one.model, one.definition) == (other.model, other.definition)


def _keywords(asked: FitRequest, entries: Mapping[str, _Entry]) -> dict[str, Any]:
    return {
        "free": {name: [*each.free] for name, each in entries.items()},
        "observe": _observe(asked.scenario, asked.read.links) or None,
        "likelihood": asked.likelihood,
    }


def compared(view: View) -> ModelComparison:
    asked = fit_request(view)
    entries = _entries(view, asked)
    costs = [fit_cost(each.scenario, len(each.free), asked.points) for each in entries.values()]
    admit(Cost(sum(x.seconds for x in costs), max(x.megabytes for x in costs)), "This comparison")
    models = {name: each.scenario for name, each in entries.items()}
    return compare_models(models, asked.read.data, seconds=allowance().seconds, **_keywords(asked, entries))


def _show(view: View, found: FileContent) -> TabContent:
    try:
        result = compared(view)
    except (InputError, RunError) as error:
        return unfitted(found, error)
    several = len(result.data) > 1
    plots = [
        parts.plot(
            f"compared-{at + 1}",
            f"The closest curves{f' to {each.name[:40]}' * several}",
            comparison_figure(result, at),
            result.sentence,
            width=4,
        )
        for at, each in enumerate(result.data)
    ]
    warnings = [on_the_page(text) for text in result.warnings]
    if fit_request(view).keywords.get("anticonformity"):
        warnings.append("Your fit allows anticonformity, but here every fitted strength stays at or above 0.")
    doubts = cautions("doubts", "Cautions", warnings, "Every model could be ranked.", width=2, height=3)
    return TabContent(
        result.sentence,
        [_table(result), plots[0], doubts, *plots[1:]],
        described(*columns_of(found).values()),
        downloads=[button("The comparison (CSV)", "save-comparison", id="save-comparison")],
    )


def _table(result: ModelComparison) -> Node:
    def misses(sizes: tuple[float, ...]) -> str:
        shares = (not (x.amounts or (result.amounts and not at)) for at, x in enumerate(result.data))
        shown = (significant(size * 100**share, 2) for size, share in zip(sizes, shares, strict=False))
        return " and ".join(shown) or "–"

    rows: list[list[Node]] = [
        [
            capital(each.name)
            if each.yardstick
            else button(each.name, "show-model", style="quiet", name=each.name),
            _FOLLOWS[each.follows.verdict] if each.follows else "Not fitted",
            _fitted_names(each),
            misses(each.column_rmse),
            misses(each.column_held_out_rmse),
            "–" if each.delta is None else f"{each.delta:,.1f}",
            "–" if each.weight is None else percent(each.weight, rough=True),
        ]
        for each in result.rows
    ]
    heads = ["Model", "Follows", "Fitted", "Miss", "Forecast miss", f"Behind ({result.criterion})", "Support"]
    key = (
        f"A miss is the RMSE{', in percentage points' * (not result.amounts)}; a forecast's is for the last "
        "quarter of the points, fitted to the rest. A model less than 2 behind is as good as the best, and "
        "one over 10 behind has next to no support. Click a model to see its fit."
    )
    table = parts.table(heads, rows, "Models compared")
    return parts.card(
        "comparison", "Models, best first", table, html.P(key, className="aside"), width=6, height=1
    )


def _fitted_names(each: ComparedModel) -> str:
    if each.scenario is None:
        return f"{each.parameters} terms" if each.yardstick else "–"
    return ", ".join(each.scenario.declaration.parameter(name).symbol or name for name in each.free)


def _controls(view: View) -> list[Node]:
    others = [name for name in view.page.models if name != view.scenario.model]
    offered = others
    if not observed(view).found.problem:
        asked = fit_request(view)
        offered = [name for name in others if _suits(Scenario(model=name), asked)]
    unsuited = "Built-in models that lack these quantities, or hold shares and no amounts, are left out."
    added = [
        row(each.scenario.declaration.title[:60], button("Remove", "remove-model", style="quiet", at=at))
        for at, each in enumerate(_added(view))
    ]
    published = [option_control(view, f"with_gallery_{key}") for key in examples()]
    return [
        model_control(view),
        column_controls(view),
        html.H3("Compare it with"),
        html.Div(
            [
                *(option_control(view, f"with_{name}") for name in offered),
                html.P(unsuited, className="aside") if offered != others else None,
                *added,
            ],
            id="rival-models",
        ),
        html.P(upload("add-model", "Add a model's file", "add-model", accept=_MODEL_FILES)),
        parts.fold("Published models", *published),
    ]


def _remembering(view: View, entries: list[_Entry]) -> View:
    if len(entries) > _MOST_ADDED:
        raise InputError(f"At most {_MOST_ADDED} more models of your own can be compared here. Remove one.")
    if any(len(each.scenario.definition or "") > _LONGEST_TEXT for each in entries):
        raise InputError("That model's text is too long to keep beside another. Use catchon compare.")
    return view.remembering(
        **{_ADDED: [{"scenario": x.scenario.to_dict(), "free": [*x.free]} for x in entries]}
    )


def _add_model(view: View, event: Event) -> View:
    scenario = scenario_from_bytes(uploaded(event.text("token"))).in_setting("")
    entry = _Entry(scenario, usual_free(scenario))
    if _same_model(scenario, view.scenario):
        raise InputError("That model is already the one in view. Add another.")
    return _remembering(view, [*(x for x in _added(view) if not _same_model(x.scenario, scenario)), entry])


def _remove_model(view: View, event: Event) -> View:
    return _remembering(view, [each for at, each in enumerate(_added(view)) if at != event.whole("at")])


def _show_model(view: View, event: Event) -> View:
    """The row's own fit. A text that makes way for it stays in the comparison."""
    asked = fit_request(view)
    entry = _entries(view, asked).get(event.text("name"))
    if entry is None or _same_model(entry.scenario, asked.scenario):
        return view.with_options(tab="fit")
    kept = [each for each in _added(view) if not _same_model(each.scenario, entry.scenario)]
    if asked.scenario.definition not in (None, *(each.text for each in examples().values())):
        kept.append(_Entry(asked.scenario, asked.free))
    watched = next(iter(observable(entry.scenario)))
    links = _observe(asked.scenario, asked.read.links) or dict.fromkeys(asked.read.links, watched)
    usual = usual_free(entry.scenario)
    changes: dict[str, Any] = {f"free_{x}": x in entry.free for x in {*usual} ^ {*entry.free}}
    changes |= {"observe": written(links)} if links else {}
    changes |= {LIKELIHOOD.name: asked.read.likelihood} if asked.read.likelihood else {}
    return _remembering(view, kept).with_scenario(entry.scenario).with_options(tab="fit", **changes)


def _save_comparison(view: View, event: Event) -> Download:
    return Download("comparison.csv", comparison_csv(compared(view)).encode("utf-8-sig"), "text/csv")


def _save_script(view: View, event: Event) -> Download:
    asked = fit_request(view)
    entries = _entries(view, asked)
    models = {name: each.scenario for name, each in entries.items()}
    script = comparison_script(asked, content_of(view), models, _keywords(asked, entries))
    return Download("repeat_comparison.py", script.encode(), "text/x-python")


_EVENTS = {
    **LINK_EVENTS,
    "add-model": _add_model,
    "remove-model": _remove_model,
    "show-model": _show_model,
    "save-comparison": _save_comparison,
    "save-script": _save_script,
}
TAB = DataTab("Compare models", read_shares, _show, _options, _controls, _EVENTS, read_for_fit, fit_notices)
