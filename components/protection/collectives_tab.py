"""How large the collectives of protectors are, and which law describes that."""

import math

from components import parts
from components.figures.game import collective_sizes
from components.model_page import Tab
from components.protection.options import whole_number
from components.tree import Node, html
from components.view import View
from engine.formatting import percent
from engine.limits import admit
from engine.parameters import Parameter
from engine.protection import Collectives, SizeFits, analysis_cost, count_collectives, scan_seconds

_SECONDS_COUNTING = 1.5  # a slower run is counted at fewer steps
_HINTS = {"log-linear": "An exponential is straight here", "log-log": "A power law is straight here"}


def _options(view: View) -> list[Parameter]:
    return [
        whole_number("smallest", "Fit sizes from", 1, (1, 10**8), slider=(1, 100, 1)),
        whole_number("first", "Count from step", 0, (0, view.scenario["steps"])),
    ]


def _draw(view: View) -> list[Node]:
    values = view.scenario.parameters
    steps = values["steps"] - view["first"] + 1
    every = math.ceil(steps * scan_seconds(values) / _SECONDS_COUNTING)
    admit(analysis_cost(values, steps // every + 1), "Counting these collectives")
    found = count_collectives(view.scenario, view["first"], every)
    if not len(found.sizes):
        return [parts.notice("Nobody protects in these steps, so there are no collectives to count.", "note")]
    fits = found.fit(view["smallest"])
    verdict = fits.verdict if fits else "There are too few different sizes in this range to fit a law."
    figures = {name: collective_sizes(found, fits, log=name == "log-log") for name in _HINTS}
    plots = [
        parts.plot(f"sizes-{name}", name.capitalize(), figures[name], verdict, height=4, hint=hint)
        for name, hint in _HINTS.items()
    ]
    details = [_table(fits), html.P(_evidence(fits), className="aside")] if fits else []
    counted = html.P(_counted(found), className="aside")
    return [
        *plots,
        parts.card("size-verdict", "Exponential or power law?", html.P(verdict), counted, height=2),
        parts.card("size-fits", "Fits by maximum likelihood", *details, height=2) if fits else None,
    ]


def _table(fits: SizeFits) -> Node:
    rows: list[list[Node]] = [
        [law.name, formula.format(law.parameter), law.log_likelihood, percent(law.distance, rough=True)]
        for law, formula in ((fits.exponential, "exp(−{:.3g} s)"), (fits.power_law, "s^−{:.3g}"))
    ]
    return parts.table(["Law", "Chance of size s ∝", "Log-likelihood", "Widest gap"], rows, "Fitted laws")


def _evidence(fits: SizeFits) -> str:
    test = "too little to test"
    if fits.p_value is not None:
        test = "p < 0.001" if fits.p_value < 0.001 else f"p = {fits.p_value:.2g}"
    ratio = f"{fits.log_likelihood_ratio:z,.1f}".replace("-", "−")
    return f"Log-likelihood ratio {ratio}; {test}."


def _counted(found: Collectives) -> str:
    steps = found.steps
    each = "every step" if steps.step == 1 else f"one step in {steps.step:,}, to save time,"
    return (
        f"{found.counts.sum():,} collectives, counted at {each} from {steps[0]:,} to {steps[-1]:,}. "
        f"The largest has {found.sizes[-1]:,} people. The paper reports an exponential, from size 25 up."
    )


TAB = Tab("collectives", "Collectives", _draw, _options)
