"""The Hurst exponent of any column."""

from functools import partial

from components import parts
from components.controls import option_control
from components.data.files import FileContent
from components.data.panels import DataTab, TabContent, cautions
from components.data.tables import described, read_table, series_of
from components.figures.fit import series_figure
from components.figures.hurst import scaling_figure
from components.tree import html
from components.view import View
from engine import InputError
from engine.data import estimate_hurst
from engine.data.hurst import METHODS
from engine.limits import admit
from engine.model import Cost
from engine.parameters import Choice, Flag, Number, Values


def _by_hand(values: Values) -> bool:
    return bool(values["own_levels"])


_READINGS = {"noise": "noise, around a level", "path": "a path, which wanders"}
_OPTIONS = (
    Choice(name="method", label="Method", default="wavelet", options=METHODS),
    Choice(name="as", label="Read the series as", default="noise", options=_READINGS),
    Flag(name="own_levels", label="choose the levels", default=False),
    Number(name="finest", label="finest level", default=2, valid=(1, 20), integer=True, applies=_by_hand),
    Number(name="coarsest", label="coarsest level", default=4, valid=(1, 20), integer=True, applies=_by_hand),
    Flag(
        name="corrected",
        label="correct the finest levels' bias",
        default=True,
        applies=lambda values: values["method"] != "whittle",
    ),
)


def _show(view: View, found: FileContent) -> TabContent:
    series = series_of(found)
    course = parts.plot(
        "series", "The series", series_figure(series, share=False), described(series), width=6, height=2
    )
    admit(Cost(len(series.t) / 5e5, len(series.t) / 1e4))
    try:
        result = estimate_hurst(
            series.value,
            view["method"],
            view["as"],
            levels=(view["finest"], view["coarsest"]) if view["own_levels"] else None,
            corrected=view["corrected"],
            times=series.t,
        )
    except InputError as error:
        return TabContent(str(error), [course], described(series))
    rows = [["As given", f"{result.hurst:.3f}", "{:.3f} to {:.3f}".format(*result.interval)]]
    if result.shuffled_interval:
        rows.append(
            ["Shuffled", f"{result.shuffled:.3f}", "{:.3f} to {:.3f}".format(*result.shuffled_interval)]
        )
    how = f"By {result.description}. Fractal dimension {result.dimension:.3f}."
    table = parts.table(["Order", "H", "95% interval"], rows, "Hurst exponents")
    panels = [
        course,
        parts.plot(
            "scaling", "Scaling plot", scaling_figure(result), f"{result.verdict} {how}", width=4, height=4
        ),
        parts.card("exponent", "Hurst exponent", table, html.P(how, className="aside"), width=2, height=2),
        cautions(
            "series-doubts",
            "Cautions",
            result.warnings,
            "No gap, trend or strong season was found.",
            width=2,
            height=2,
        ),
    ]
    doubt = " But see the cautions." if result.warnings else ""
    return TabContent(result.verdict + doubt, panels, described(series))


TAB = DataTab(
    "Analyse a series",
    partial(read_table, shares=False),
    _show,
    lambda view: _OPTIONS,
    lambda view: [option_control(view, option.name) for option in _OPTIONS],
)
