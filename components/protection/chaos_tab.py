"""Is it chaos? Whether one person's choice matters for ever, and whether the run repeats."""

from functools import lru_cache

from dash import html

from components import parts
from components.events import Event
from components.figures.game_analyses import difference_growth, difference_map
from components.model_page import Tab
from components.protection.pictures import whereabouts
from components.protection.words import cycle_words
from components.view import Node, View
from engine import Scenario
from engine.limits import admit, estimate
from engine.model import Cost
from engine.parameters import Number, Parameter
from engine.protection.cycles import play_out
from engine.protection.game import Game, analysis_cost, scan_seconds
from engine.protection.networks import graph_of, people_and_links
from engine.protection.perturbations import Flip, flip_each
from engine.rng import derive

_SECONDS_FLIPPING = 1.0
_MOST_OTHERS = 9


def _options(view: View) -> list[Parameter]:
    scenario = view.scenario
    people, steps, size = people_and_links(scenario.parameters)[0], scenario["steps"], scenario["size"]
    # Off the centre, where a flip would keep a symmetrical pattern symmetrical.
    person = size // 4 * size + size // 2 if scenario["network"] == "lattice" else 0
    follows = ("size", "network", "graph")
    return [
        Number(
            name="flipped",
            label="Flip person",
            default=person,
            valid=(0, people - 1),
            integer=True,
            follows=follows,
        ),
        Number(name="when", label="at step", default=min(200, steps // 5), valid=(0, steps), integer=True),
        Number(name="follow", label="Steps to follow", default=200, valid=(1, 10_000), integer=True),
    ]


def _draw(view: View) -> list[Node]:
    scenario, values = view.scenario, view.scenario.parameters
    steps = min(view["follow"], scenario["steps"] - view["when"])
    others = min(_MOST_OTHERS, int(_SECONDS_FLIPPING / (scan_seconds(values) * (steps + 1))))
    admit(analysis_cost(values, (2 + others) * steps), "Following this flip")
    network = graph_of(scenario)
    drawn = [derive(scenario["seed"], "flip", order) % network.people for order in range(others)]
    flips = flip_each(scenario, [view["flipped"], *drawn], view["when"], steps)
    said = _spread_words(flips, whereabouts(network, view["flipped"]), network.people)
    panels = [
        parts.plot(
            "difference",
            "People who differ after one flip",
            difference_growth(flips, network.people),
            said,
            height=4,
            width=3 if network.side else 6,
        )
    ]
    if network.side:
        reach = difference_map(flips[0], network.side)
        panels.append(
            parts.plot(
                "reach",
                "When the difference arrives",
                reach,
                said,
                height=4,
                event="flip",
                hint="Click to flip another",
            )
        )
    return [
        *panels,
        parts.card("sensitivity", "Does one choice matter?", html.P(said), height=2),
        parts.card(
            "cycle", "Does it repeat?", parts.guarded(view, lambda _: html.P(_repeats(scenario))), height=2
        ),
    ]


def _spread_words(flips: list[Flip], who: str, people: int) -> str:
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


@lru_cache(maxsize=4)
def _repeats(scenario: Scenario) -> str:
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
    return (
        f"{'A fixed point (period 1)' if cycle.period == 1 else f'A cycle of period {cycle.period:,}'}. "
        f"{cycle_words(cycle)}"
    )


def _flip(view: View, event: Event) -> View:
    size = view.scenario["size"]
    row, column = (min(max(round(event.number(axis)), 0), size - 1) for axis in "yx")
    return view.with_options(flipped=row * size + column)


TAB = Tab("chaos", "Is it chaos?", _draw, _options, {"flip": _flip})
