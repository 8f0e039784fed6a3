"""The plots and cards that show a fit."""

import math
from itertools import islice

from components import parts
from components.controls import button, row
from components.data.panels import cautions, on_the_page
from components.figures.fit import fit_figure, profile_figure, residual_figure
from components.policy.handover import policy_link
from components.tree import Node, html
from components.view import OPTION
from engine import CatchonError
from engine.data import Fit, FittedColumn, fittable, gap_words
from engine.errors import quoted
from engine.formatting import percent, significant
from engine.links import write_link
from engine.ode import ode_model

_MOST_LISTED = 20


def projection(result: Fit, column: FittedColumn) -> str:
    """Where a column's curve ends, or nothing if the data cannot support a number."""
    if result.adequacy.verdict not in ("yes", "roughly") or result.better or column.t[-1] <= result.span:
        return ""
    ends = (float(each) for each in (column.curve[-1], *column.band[:, -1]))
    middle, low, high = (significant(x, 3) if column.amounts else percent(x, rough=True) for x in ends)
    which = f" for {quoted(column.data.name, 50)}" * (len(result.columns) > 1)
    data = column.data
    unit = "" if data.dated or data.time_unit == "years" else data.time_unit.removesuffix("s")
    when = f"{unit} {data.about(column.t[-1])}".strip()
    return f"It projects {middle} ({low} to {high}){which} at {when}."


def fit_panels(result: Fit, warnings: list[str]) -> list[Node]:
    """A model that does not follow the data is drawn beside them, with no band, projection or profile."""
    follows, count = result.adequacy.verdict != "no", len(result.columns)
    curves = [curve_panel(result, at, follows) for at in range(count)]
    residuals = [_residuals(result, at, follows) for at in range(count)]
    untroubled = "No parameter is at a bound or trades off with another."
    doubts = cautions("doubts", "What the data cannot tell", warnings, untroubled, width=2, height=3)
    return [
        curves[0],
        _estimates(result) if follows else _remedies(result, warnings),
        *curves[1:2],
        doubts if follows else None,
        *curves[2:],
        *residuals,
        _rivals(result),
        *(_profile(result, name) for name in result.intervals if follows),
    ]


def _numbered(id: str, at: int) -> str:
    return f"{id}-{at + 1}" if at else id


def curve_panel(result: Fit, at: int, follows: bool) -> Node:
    column, several = result.columns[at], len(result.columns) > 1
    watched = ode_model(result.scenario).watched_formula
    told = several or column.amounts or result.scenario.definition is not None or column.quantity != watched
    summary = (
        f"The fit {f'of {column.compared}, ' * told}to {quoted(column.data.name, 100)} misses by "
        f"{gap_words(column.rmse, column.amounts)}. {projection(result, column)}"
    )
    title = "The fit and its projection" if follows else "The closest that the model comes"
    return parts.plot(
        _numbered("fit", at),
        column.data.name[:40] if several else title,
        fit_figure(result, column, projected=follows),
        summary.strip(),
        width=4 if at < 2 else 3,
        height=3 if several else 4,
        hint=f"against {column.compared}" * told,
    )


def _residuals(result: Fit, at: int, follows: bool) -> Node:
    column, several = result.columns[at], len(result.columns) > 1
    return parts.plot(
        _numbered("residuals", at),
        f"Residuals of {column.data.name[:40]}" if several else "Residuals: data less fit",
        residual_figure(column, column.t[-1] if follows else result.span),
        f"The largest is {gap_words(abs(column.residuals).max(), column.amounts)}.",
        width=3 if several else 4,
        height=2,
    )


def _profile(result: Fit, name: str) -> Node:
    low, high = result.intervals[name]
    return parts.plot(
        f"profile-{name}",
        f"Profile likelihood of {result.scenario.declaration.parameter(name).symbol or name}",
        profile_figure(result, name),
        f"With the others refitted, {name} from {low:.3g} to {high:.3g} fits about as well.",
        width=2,
        height=2,
    )


def _symbol(result: Fit, name: str) -> Node:
    parameter = result.scenario.declaration.parameter(name)
    return html.Var(parameter.symbol or name, title=parameter.label)


def _estimates(result: Fit) -> Node:
    rows: list[list[Node]] = [
        [
            _symbol(result, name),
            significant(result.scenario[name], 3),
            f"{significant(low, 3)} to {significant(high, 3)}",
        ]
        for name, (low, high) in result.intervals.items()
    ]
    model = html.A(
        "Open the model", href=write_link(result.scenario), id="to-model", className="button primary"
    )
    try:
        plan = html.A("Plan a policy", href=policy_link(result), id="to-policy", className="button")
    except CatchonError as error:
        plan = html.Span(
            f"No policy can be planned from this fit. {on_the_page(str(error))}", className="aside"
        )
    table = parts.table(["Name", "Estimate", "95% interval"], rows, "Fitted parameters")
    return parts.card("estimates", "Parameters", table, _facts(result), row(model, plan), width=2, height=3)


def _remedies(result: Fit, warnings: list[str]) -> Node:
    rows = [[_symbol(result, name), significant(result.scenario[name], 3)] for name in result.intervals]
    table = parts.table(["Name", "Value"], rows, "Closest values")
    return parts.card(
        "estimates",
        "No estimates",
        html.P(
            "The values that come closest say nothing about these data. Fit more parameters, check which "
            "quantity each column is, or try another model."
        ),
        html.P(button("Compare models", sets={OPTION + "tab": "compare"}, style="primary", id="to-compare")),
        parts.fold("The closest values", table, _facts(result)),
        parts.fold("Warnings about them", *map(parts.notice, warnings)) if warnings else None,
        width=2,
        height=6,
    )


def _facts(result: Fit) -> Node:
    scenario, model = result.scenario, ode_model(result.scenario)
    held = [
        name
        for name in fittable(model)
        if name not in result.intervals and (scenario.value_of(name) or name == model.with_role("conformity"))
    ]
    facts = [f"By {result.method}; RMSE {' and '.join(f'{each.rmse:.3g}' for each in result.columns)}."]
    if result.data.time_unit:
        facts.append(f"Rates are per {result.data.time_unit.removesuffix('s')}.")
    if held:
        values = (f"{model.parameter(name).symbol or name} = {scenario.value_of(name):g}" for name in held)
        more = f" and {len(held) - _MOST_LISTED} more" * (len(held) > _MOST_LISTED)
        facts.append(f"Held: {', '.join(islice(values, _MOST_LISTED))}{more}.")
    return html.P(" ".join(facts), className="aside")


def _rivals(result: Fit) -> Node:
    tried = result.evidence.rivals if result.evidence and result.adequacy.verdict != "no" else ()
    rivals = sorted((each for each in tried if math.isfinite(each.aicc)), key=lambda each: each.aicc)
    if not rivals:
        return None
    rows: list[list[Node]] = [
        [
            each.name[:1].upper() + each.name[1:],  # a first word of one letter is no symbol here
            each.parameters,
            gap_words(each.rmse, result.amounts),
            f"{each.aicc - rivals[0].aicc:.1f}",
        ]
        for each in rivals
    ]
    heads = ["Explanation", "Parameters", "Misses by", "Behind the best (AICc)"]
    table = parts.table(heads, rows, "Conformity and its rivals")
    return parts.card("rivals", "Conformity and its rivals", table, width=6, height=1)
