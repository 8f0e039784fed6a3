"""A run in plain words."""

from components.protection.glance import Glance, glance_at
from components.view import View
from engine.formatting import percent
from engine.protection.cycles import Cycle
from engine.protection.parameters import rules_in_use

_LONG_ENOUGH = 200
"""Steps without a repeat before that is worth saying."""


def sentence(view: View) -> str:
    seen = glance_at(view)
    name, comma, changes = rules_in_use(view.scenario.parameters).partition(",")
    ending = f" {cycle_words(seen.cycle)}" if seen.cycle else ""
    if seen.whole and seen.certain and not seen.cycle and len(seen.shares) > _LONG_ENOUGH:
        ending = " No step uses chance, yet it has not repeated."
    return f"{name.capitalize()} rules{comma}{changes}. {outcome(seen)}{ending}"


def outcome(seen: Glance) -> str:
    protecting, infected, _ = seen.shares.T
    last = len(protecting) - 1
    if last < 4:
        protect, ill = (percent(each[-1], rough=True) for each in (protecting, infected))
        return f"At step {last}, {protect} protect and {ill} are infected."
    first = last + 1 - seen.cycle.period if seen.cycle else last // 2
    ill = (
        f"on average {percent(infected[first:].mean(), rough=True)} are infected"
        if infected[-1]
        else "infection dies out"
    )
    for share, what in ((0, "nobody protects"), (1, "everyone protects")):
        since = max((protecting != share).nonzero()[0].tolist(), default=-1) + 1
        if since <= first:
            return f"From step {since:,} {what}, and {'later ' if infected[-1] else ''}{ill}."
    low, high = percent(protecting[first:].min(), rough=True), percent(protecting[first:].max(), rough=True)
    when = "In the end" if seen.cycle else f"From step {first:,} to {last:,}"
    return f"{when}, {low if low == high else f'{low} to {high}'} protect and {ill}."


def cycle_words(cycle: Cycle) -> str:
    if cycle.period == 1:
        return f"Nothing changes after step {cycle.start:,}."
    return f"The pattern repeats exactly every {cycle.period:,} steps, from step {cycle.start:,}."
