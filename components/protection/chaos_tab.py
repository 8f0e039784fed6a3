"""Is it chaos? Whether one person's choice matters for ever, and whether the run repeats."""

from components import parts
from components.events import Event
from components.figures.game import difference_growth, difference_map
from components.model_page import Tab
from components.protection.options import person_number, whole_number
from components.protection.pictures import person_label
from components.protection.summary import describe_cycle
from components.tree import Node, html
from components.view import View
from engine import Scenario
from engine.limits import admit, estimate
from engine.model import Cost
from engine.parameters import Parameter
from engine.protection import Flip, Game, analysis_cost, flip_each, graph_of, play_out, scan_seconds
from engine.rng import derive
from engine.runs import memoised

_MOST_OTHERS, _SECONDS_FLIPPING = 9, 1.0  # more flips, since one can die out where another spreads


def _options(view: View) -> list[Parameter]:
    scenario = view.scenario
    steps, size = scenario["steps"], scenario["size"]
    # Off the centre, where a flip would keep a symmetrical pattern symmetrical.
    person = size // 4 * size + size // 2 if scenario["network"] == "lattice" else 0
    return [
        person_number(view, "flipped", "Flip person", person),
        whole_number("when", "at step", min(200, steps // 5), (0, steps)),
        whole_number("follow", "Steps to follow", 200, (1, 10_000)),
    ]


def _draw(view: View) -> list[Node]:
    scenario, values = view.scenario, view.scenario.parameters
    steps = min(view["follow"], scenario["steps"] - view["when"])
    others = min(_MOST_OTHERS, int(_SECONDS_FLIPPING / (scan_seconds(values) * (steps + 1))))
    admit(analysis_cost(values, (2 + others) * steps), "Following this flip")
    network = graph_of(scenario)
    drawn = [derive(scenario["seed"], "flip", order) % network.people for order in range(others)]
    flips = flip_each(scenario, [view["flipped"], *drawn], view["when"], steps)
    said = _describe_flips(flips, person_label(network, view["flipped"]), network.people)
    growth, title = difference_growth(flips, network.people), "People who differ after one flip"
    panels = [parts.plot("difference", title, growth, said, height=4, width=3 if network.side else 6)]
    if network.side:
        reach, title = difference_map(flips[0], network.side), "When the difference arrives"
        panels.append(
            parts.plot("reach", title, reach, said, height=4, event="flip", hint="Click to flip another")
        )
    repeats = parts.guarded(view, lambda _: html.P(_describe_repeats(scenario)))
    return [
        *panels,
        parts.card("sensitivity", "Does one choice matter?", html.P(said), height=2),
        parts.card("cycle", "Does it repeat?", repeats, height=2),
    ]


def _describe_flips(flips: list[Flip], who: str, people: int) -> str:
    first, *others = flips
    differing = int(first.differing[-1])
    said = f"Flipping {who} changes {differing:,} of {people:,} people by step {first.t[-1]:,}."
    if not differing:
        said = f"Flipping {who} leaves no mark after step {first.t[first.differing.nonzero()[0][-1]]:,}."
    if not others:
        return said
    lasting = sum(each.differing[-1] > 0 for each in others)
    wide = sum(each.differing[-1] > people / 10 for each in others)
    return (
        f"{said} Of {len(others)} other people flipped one at a time, {lasting} leave a mark, and {wide} "
        "change more than a tenth of everyone."
    )


@memoised(4)
def _describe_repeats(scenario: Scenario) -> str:
    game, cost = Game(scenario), estimate(scenario)
    if not game.ends_deterministic:
        return (
            "Chance plays a part in this run, so it has no exact cycle to find. Set infectivity and "
            "efficacy to 1."
        )
    admit(Cost(2 * cost.seconds, cost.megabytes), "Looking for a cycle")
    cycle = play_out(game)[1]
    if cycle is None:
        return (
            f"No state comes back within {game.steps:,} steps. There are only so many states, so one must "
            "in the end; a longer run may find it."
        )
    kind = "A fixed point (period 1)" if cycle.period == 1 else f"A cycle of period {cycle.period:,}"
    return f"{kind}. {describe_cycle(cycle)}"


def _flip(view: View, event: Event) -> View:
    size = view.scenario["size"]
    row, column = (min(max(round(event.number(axis)), 0), size - 1) for axis in "yx")
    return view.with_options(flipped=row * size + column)


TAB = Tab("chaos", "Is it chaos?", _draw, _options, {"flip": _flip})
