"""The outcome at every b/c, and the ticks on its slider."""

from fractions import Fraction
from functools import lru_cache
from itertools import groupby

from components import parts
from components.controls import Marks, button
from components.events import Event
from components.figures.game import ratio_steps
from components.model_page import Tab
from components.tree import Node, html
from components.view import View
from engine.formatting import percent
from engine.limits import admit, estimate
from engine.model import Cost
from engine.parameters import as_text
from engine.protection import EXACT, RatioOutcome, critical_ratios, exact_version, ratio_map

_SWEEPS: list[Node] = [
    "The paper's figures 4 and 5 and its survival counts take many runs. They are presets on the ",
    html.A("Sweep page", href="/sweep"),
    ".",
]


def marks(view: View) -> dict[str, Marks]:
    """The ratios hold on any whole lattice where people copy the best, stochastic or not."""
    if any(view.scenario[name] != EXACT[name] for name in ("network", "rewire", "learning")):
        return {}
    low, high, _ = getattr(view.scenario.declaration.parameter("bc"), "slider", (1, 6, 0))
    return {"bc": _ticks(view.scenario["neighbours"], low, high)}


@lru_cache(maxsize=4)
def _ticks(neighbours: int, low: float, high: float) -> Marks:
    return tuple((float(ratio), f"{ratio}") for ratio in critical_ratios(neighbours) if low <= ratio <= high)


def _draw(view: View) -> list[Node]:
    scenario, bc = view.scenario, Fraction(str(view.scenario["bc"]))
    neighbours, cost = scenario["neighbours"], estimate(exact_version(scenario))
    ratios = len(critical_ratios(neighbours))
    admit(Cost(cost.seconds * (2 * ratios + 1), cost.megabytes), "The b/c map")
    outcomes = ratio_map(scenario)
    here = next(each for each in outcomes if each.holds(bc))
    said = (
        f"At {_span(here, here)}, {percent(here.protecting, rough=True)} protect and "
        f"{percent(here.infected, rough=True)} are infected ({_ending(here)})."
    )
    why = (
        f"A protector with j protecting neighbours pays {neighbours} − j/2, and ties with a defector who "
        f"has m units less health when b/c = ({2 * neighbours} − j)/2m. Only these {ratios} ratios can "
        f"change a decision, so {len(outcomes)} runs give the whole answer. Shares are means over the cycle, "
        "or else over the run's second half."
    )
    forced = [f"{name} = {as_text(value)}" for name, value in EXACT.items() if scenario[name] != value]
    forced += ["no interventions"] if scenario.interventions else []
    differs = parts.notice(f"To be exact, this map uses {', '.join(forced)}, unlike your run.")
    notes = [differs if forced else None, html.P(said), html.P(why, className="aside")]
    alike = groupby(outcomes, lambda each: (each.protecting, each.infected, each.cycle))
    rows = [_row(list(group), here) for _, group in alike]
    table = parts.table(["Set the slider to", "Protecting", "Infected", "Ends in"], rows, "Outcomes by b/c")
    return [
        parts.plot(
            "ratio-map",
            "The outcome at every b/c",
            ratio_steps(outcomes, float(bc)),
            said,
            width=6,
            height=5,
            event="ratio",
            hint="Lines are intervals, and dots are the ratios themselves. Click to set b/c",
        ),
        parts.card("ratio-here", "A complete answer", *notes, width=6, height=1),
        parts.card("ratio-table", "Every outcome", table, html.P(_SWEEPS), width=6, height=1),
    ]


def _row(group: list[RatioOutcome], here: RatioOutcome) -> list[Node]:
    """Neighbouring ratios that end alike."""
    first, middle = group[0], str(group[len(group) // 2].bc)
    choose = button(_span(first, group[-1]), sets={"bc": middle}, style="quiet", pressed=here in group)
    shares = (percent(each, rough=True) for each in (first.protecting, first.infected))
    return [choose, *shares, _ending(first)]


def _span(first: RatioOutcome, last: RatioOutcome) -> str:
    if first.low == last.high:
        return f"b/c = {first.low}"
    above = f"{first.low} {'≤' if first.low == first.high or not first.low else '<'} "
    below = "" if last.high is None else f" {'≤' if last.low == last.high else '<'} {last.high}"
    return f"{above}b/c{below}"


def _ending(outcome: RatioOutcome) -> str:
    cycle = outcome.cycle
    if cycle is None:
        return "no repeat"
    kind = "a fixed point" if cycle.period == 1 else f"a cycle of {cycle.period:,}"
    return f"{kind} from step {cycle.start:,}"


def _choose(view: View, event: Event) -> View:
    """A click on a dot takes its exact ratio, which no decimal may spell."""
    exact = event.fields.get("data")
    return view.with_parameters(bc=exact if isinstance(exact, str) else max(0, event.number("x")))


TAB = Tab("ratios", "b/c map", _draw, events={"ratio": _choose})
