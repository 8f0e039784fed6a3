"""A run in plain words, from as much of it as can be had without making a slider wait.

The browser asks for the rest once the page shows.
"""

from dataclasses import dataclass

from components.controls import poll
from components.events import Event
from components.tree import Node
from components.view import View, per_view
from engine import Scenario
from engine.arrays import Floats
from engine.formatting import percent
from engine.limits import admit, check, estimate
from engine.protection import Cycle, Game, play_out, rules_in_use, simplest_ratio, step_seconds
from engine.runs import memoised

_PREVIEW_SECONDS, _WHOLE_SECONDS = 0.04, 1.5  # of work: during a drag, and once the page shows
_ROUND = [digit * 10**power for power in range(5) for digit in (1, 2, 4)]  # so a drag seldom moves the end
_LONG_ENOUGH = 200  # steps without a repeat before that is worth saying
_TOO_SHORT = 4  # steps; fewer have no second half worth a mean


@dataclass(frozen=True, eq=False)
class Preview:
    shares: Floats
    """Protecting, infected and newly infected, shaped (step, 3)."""
    people: int
    cycle: Cycle | None
    whole: bool
    deterministic: bool


def preview(scenario: Scenario) -> Preview:
    check(estimate(scenario))
    steps = previewed_steps(scenario)
    return _kept_preview(_simplest(scenario, steps), steps == scenario["steps"])


def previewed_steps(scenario: Scenario) -> int:
    affordable = max(1, _PREVIEW_SECONDS / max(step_seconds(piece.values) for piece in scenario.pieces()))
    steps: int = scenario["steps"]
    return steps if steps <= affordable else max(each for each in _ROUND if each <= affordable)


@per_view
def view_preview(view: View) -> Preview:
    """The whole run if the browser has come back for it."""
    scenario = view.scenario
    if view.memory.get("whole") == scenario.digest and estimate(scenario).seconds <= _WHOLE_SECONDS:
        return _kept_whole(_simplest(scenario, scenario["steps"]), True)
    return preview(scenario)


def rest_of_run(view: View) -> Node:
    """Has the browser come back for the whole run, unless it has it or the wait would be long."""
    wanted = not view_preview(view).whole and estimate(view.scenario).seconds <= _WHOLE_SECONDS
    return poll("rest-of-run", 1, "rest") if wanted else None


def load_whole_run(view: View, event: Event) -> View:
    admit(estimate(view.scenario))
    return view.remembering(whole=view.scenario.digest)


def _simplest(scenario: Scenario, steps: int) -> Scenario:
    """A move of b/c that changes nobody's decision plays nothing again."""
    return scenario.replace(steps=steps, bc=simplest_ratio(scenario))


def _played(scenario: Scenario, whole: bool) -> Preview:
    game = Game(scenario)
    (counts, cycle), people = play_out(game), game.network.people
    # A later intervention could break a cycle that is seen early on.
    lasting = whole or not scenario.interventions
    deterministic = all(rules.deterministic for rules in game.rules_from.values())
    return Preview(counts / people, people, cycle if lasting else None, whole, deterministic)


_kept_preview = memoised(32)(_played)
_kept_whole = memoised(8)(_played)  # these can be far longer


def sentence(view: View) -> str:
    seen = view_preview(view)
    name, comma, changes = rules_in_use(view.scenario.parameters).partition(",")
    ending = f" {describe_cycle(seen.cycle)}" if seen.cycle else ""
    if seen.whole and seen.deterministic and not seen.cycle and len(seen.shares) > _LONG_ENOUGH:
        ending = " No step uses chance, yet it has not repeated."
    return f"{name.capitalize()} rules{comma}{changes}. {describe_outcome(seen)}{ending}"


def describe_outcome(seen: Preview) -> str:
    protecting, infected, _ = seen.shares.T
    last = len(protecting) - 1
    if last < _TOO_SHORT:
        protect, ill = (percent(each[-1], rough=True) for each in (protecting, infected))
        return f"At step {last}, {protect} protect and {ill} are infected."
    first = last + 1 - seen.cycle.period if seen.cycle else last // 2
    ill = "infection dies out"
    if infected[-1]:
        ill = f"on average {percent(infected[first:].mean(), rough=True)} are infected"
    for share, what in ((0, "nobody protects"), (1, "everyone protects")):
        since = max((protecting != share).nonzero()[0].tolist(), default=-1) + 1
        if since <= first:
            return f"From step {since:,} {what}, and {'later ' if infected[-1] else ''}{ill}."
    low, high = percent(protecting[first:].min(), rough=True), percent(protecting[first:].max(), rough=True)
    when = "In the end" if seen.cycle else f"From step {first:,} to {last:,}"
    return f"{when}, {low if low == high else f'{low} to {high}'} protect and {ill}."


def describe_cycle(cycle: Cycle) -> str:
    if cycle.period == 1:
        return f"Nothing changes after step {cycle.start:,}."
    return f"The pattern repeats exactly every {cycle.period:,} steps, from step {cycle.start:,}."
