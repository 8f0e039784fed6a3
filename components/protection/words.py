"""A run in plain words."""

from dataclasses import dataclass
from functools import lru_cache

from components.parts import percent
from components.view import View
from engine import Scenario
from engine.limits import check, estimate
from engine.protection.costs import step_seconds
from engine.protection.cycles import Cycle, play_out
from engine.protection.game import Game
from engine.protection.parameters import rules_in_use
from engine.results import Array

_SECONDS = 0.05
_MOST_STEPS = 10_000
_ROUND = [digit * 10**power for power in range(5) for digit in (1, 2, 4)]


@dataclass(frozen=True, eq=False)
class Glance:
    """As much of a run as can be had without making a slider wait."""

    shares: Array
    """Protecting, infected and newly infected, shaped (step, 3)."""
    cycle: Cycle | None
    whole: bool
    certain: bool


@lru_cache(maxsize=4)
def glance(scenario: Scenario) -> Glance:
    check(estimate(scenario))
    slowest = max(step_seconds(piece.values) for piece in scenario.pieces())
    steps = scenario["steps"]
    if steps > (most := min(_MOST_STEPS, _SECONDS / slowest)):
        steps = min(steps, max(each for each in _ROUND if each <= max(most, 1)))
    game = Game(scenario.replace(steps=steps))
    counts, cycle = play_out(game)
    # A later intervention could break a cycle that is seen early on.
    lasting = steps == scenario["steps"] or not scenario.interventions
    certain = all(rules.certain for rules in game.stretches.values())
    return Glance(
        counts / game.network.people, cycle if lasting else None, steps == scenario["steps"], certain
    )


def sentence(view: View) -> str:
    scenario, seen = view.scenario, glance(view.scenario)
    name, _, changes = rules_in_use(scenario.parameters).partition(",")
    opening = f"{name.capitalize()} rules{changes and ','}{changes}."
    ending = f" {cycle_words(seen.cycle)}" if seen.cycle else ""
    return f"{opening} {outcome(scenario)}{ending}"


def outcome(scenario: Scenario) -> str:
    seen = glance(scenario)
    protecting, infected, _ = seen.shares.T
    last = len(protecting) - 1
    first = last + 1 - seen.cycle.period if seen.cycle else last // 2
    ill = f"{percent(infected[first:].mean())} are infected" if infected[-1] else "infection is gone"
    if not last:
        return f"At the start, {percent(protecting[0])} protect and {percent(infected[0])} are infected."
    for share, what in ((0, "nobody protects"), (1, "everyone protects")):
        if (protecting[first:] == share).all() or (
            scenario["learning"] in ("best", "mean") and protecting[-1] == share
        ):
            since = max((protecting != share).nonzero()[0].tolist(), default=-1) + 1
            return f"From step {since:,}, {what}, and by step {last:,} {ill}."
    low, high = percent(protecting[first:].min()), percent(protecting[first:].max())
    span = low if low == high else f"between {low} and {high}"
    when = "In the end" if seen.cycle else f"From step {first:,} to {last:,}"
    said = f"{when}, {span} protect and {'on average ' if infected[-1] else ''}{ill}."
    return (
        f"{said} No step uses chance, yet the pattern has not repeated."
        if seen.whole and seen.certain and not seen.cycle and last >= 200
        else said
    )


def cycle_words(cycle: Cycle) -> str:
    if cycle.period == 1:
        return f"Nothing changes after step {cycle.start:,}."
    return f"The pattern repeats exactly every {cycle.period:,} steps, from step {cycle.start:,}."
