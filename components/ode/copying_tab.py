"""What is special to the conformity model: its closed forms, unbiased copying, and the map it comes from."""

from dash import html

from components import parts
from components.figures.branches import state_axis
from components.figures.copying import cobweb_figure
from components.figures.courses import compared_figure, prevalence_words, time_axis
from components.model_page import Tab
from components.ode.overview_tab import SHARES, drawn_times
from components.view import Node, View
from engine.ode import run_batch
from engine.ode.batch import ode_model
from engine.ode.copying import copied
from engine.ode.outlook import percent
from engine.ode.thresholds import closed_forms_apply, cobweb, thresholds


def _thresholds(view: View) -> Node:
    applies = closed_forms_apply(view.scenario)

    def shown(value: float | None, known: bool = True) -> str:
        return f"{value:.7g}" if value is not None else "none" if known else "does not apply"

    rows = [
        [each.name, each.formula, shown(each.closed_form, applies), shown(each.computed)]
        for each in thresholds(view.scenario)
    ]
    note = (
        "k = [9(2 − η) + D(2 − η)³ + (6 + D(2 − η)²)^(3/2)/√D]/54. The fold needs D above "
        f"1/(2 + 2η) = {1 / (2 + 2 * view.scenario['eta']):.4g}. The formulas need α = σ = 0 and ρ above 0."
    )
    table = parts.table(["Threshold", "Formula", "By formula", "By continuation"], rows, "Thresholds")
    return parts.card("thresholds", "Thresholds", table, html.P(note, className="aside"), width=6, height=2)


def _copying(view: View) -> list[Node]:
    scenario, model = view.scenario, ode_model(view.scenario)
    times, generations = drawn_times(scenario), cobweb(scenario)
    runs = run_batch(scenario, {"D": [scenario["D"], 0]}, times, rtol=1e-7)[..., 0]
    axes = time_axis(model, times), state_axis(model.system, prevalence_words(model), 1)
    return [
        parts.plot(
            "unbiased",
            "With and without conformity",
            compared_figure([(times, run) for run in runs], ["conformist", "unbiased (D = 0)"], *axes),
            f"The run ends at {percent(runs[0, -1])}; with unbiased copying, at {percent(runs[1, -1])}.",
            moves=(None, "a0"),
            hint="Click to set the start",
            height=4,
        ),
        parts.plot(
            "cobweb",
            "Boyd and Richerson's map, p → c(p)",
            cobweb_figure(SHARES, copied(SHARES, scenario["D"], scenario["eta"]), generations),
            f"From {percent(generations[0])}, the share is {percent(generations[-1])} after "
            f"{len(generations) - 1} generations.",
            moves=("a0", None),
            hint="Click to set the start",
            height=4,
        ),
        _thresholds(view),
    ]


COPYING = Tab("copying", "Copying", _copying)
