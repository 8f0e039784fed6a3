"""As much of a run as can be had without making a slider wait. The rest is asked for once the page shows."""

from dataclasses import dataclass
from functools import lru_cache

from components.controls import poll
from components.events import Event
from components.view import Node, View
from engine import Scenario, cache
from engine.arrays import Array
from engine.limits import admit, check, estimate
from engine.protection.cycles import Cycle, play_out
from engine.protection.game import Game, step_seconds

_QUICK_SECONDS, _PATIENT_SECONDS = 0.04, 1.5
_ROUND = [digit * 10**power for power in range(5) for digit in (1, 2, 4)]


@dataclass(frozen=True, eq=False)
class Glance:
    shares: Array
    """Protecting, infected and newly infected, shaped (step, 3)."""
    cycle: Cycle | None
    whole: bool
    certain: bool


def glance(scenario: Scenario) -> Glance:
    check(estimate(scenario))
    affordable = max(1, _QUICK_SECONDS / max(step_seconds(piece.values) for piece in scenario.pieces()))
    steps = scenario["steps"]
    return _played(
        scenario, steps if steps <= affordable else max(each for each in _ROUND if each <= affordable)
    )


def glance_at(view: View) -> Glance:
    """The whole run if the browser has come back for it."""
    scenario = view.scenario
    if view.memory.get("whole") == _name(scenario) and estimate(scenario).seconds <= _PATIENT_SECONDS:
        return _played(scenario, scenario["steps"])
    return glance(scenario)


def rest_of_run(view: View) -> Node:
    """Has the browser come back for the whole run, unless it has it or the wait would be long."""
    wanted = not glance_at(view).whole and estimate(view.scenario).seconds <= _PATIENT_SECONDS
    return poll("rest-of-run", 1, "rest") if wanted else None


def finish(view: View, event: Event) -> View:
    admit(estimate(view.scenario))
    return view.remembering(whole=_name(view.scenario))


def _name(scenario: Scenario) -> str:
    return cache.key(scenario.digest)[:16]


@lru_cache(maxsize=4)
def _played(scenario: Scenario, steps: int) -> Glance:
    game, whole = Game(scenario.replace(steps=steps)), steps == scenario["steps"]
    counts, cycle = play_out(game)
    # A later intervention could break a cycle that is seen early on.
    lasting = whole or not scenario.interventions
    certain = all(rules.deterministic for rules in game.rules_from.values())
    return Glance(counts / game.network.people, cycle if lasting else None, whole, certain)
