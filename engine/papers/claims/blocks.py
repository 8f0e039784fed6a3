"""Keane (2016): the deterministic experiments, which start from one defector or one block."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product

import numpy as np

from engine.arrays import Integers
from engine.formatting import percent
from engine.papers.game_runs import (
    BLOCKS,
    DURATIONS,
    chaos_summary,
    game,
    game_claim,
    survival,
)
from engine.papers.measurements import Measurement, Measurer, cases, no_value, number, verbal
from engine.papers.published import PaperClaim
from engine.papers.store import Task, run_task
from engine.papers.targets import (
    always,
    formula,
    never,
    stated,
)
from engine.protection import HEALTHS, Payoff, critical_ratios, inspect_person
from engine.protection.game import Game
from engine.scenario import Scenario

BLOCK = game(start="infected-block")
_HEALTHY = game(start="healthy-block")
_FOR_EVER = 1000  # steps of infection: the paper works its thresholds out with nobody recovering
_DEFECTOR = game(start="infected-defector", duration=_FOR_EVER, size=21, steps=20)
_TAKEOVER_RATIOS = (2.2, 3, 4, 5, 6)
_NO_EXPANSION = Fraction(5, 3)  # the b/c below which the paper's block cannot grow
EITHER_BLOCK = (BLOCKS, DURATIONS)


def _spans(
    scenario: Scenario, low: Fraction | float = 1, high: Fraction | float = 6
) -> list[tuple[Fraction, Fraction]]:
    """The stretches of b/c within which no decision changes."""
    return list(pairwise(ratio for ratio in critical_ratios(scenario["neighbours"]) if low <= ratio <= high))


def _in_each(scenario: Scenario, spans: Sequence[tuple[Fraction, Fraction]]) -> list[Scenario]:
    return [scenario.replace(bc=(low + high) / 2) for low, high in spans]


def _changes_at(holds: Callable[[Scenario], object], highest: float = 6) -> Measurer:
    """Each b/c from 1 up at which an outcome starts or stops."""

    def measure(scenario: Scenario) -> Measurement:
        spans = _spans(scenario, high=highest)
        held = [bool(holds(at)) for at in _in_each(scenario, spans)]
        edges = [low for (low, _), turned in zip(spans[1:], np.diff(held), strict=True) if turned]
        return number(
            *map(float, edges), detail="" if edges else f"it {'always' if held[0] else 'never'} does"
        )

    return measure


def _protectors(scenario: Scenario) -> Integers:
    return Game(scenario).traces()[:, 0]


def _grows(scenario: Scenario) -> bool:
    protectors = _protectors(scenario)
    return bool(protectors.max() > protectors[0])


def _payoffs(scenario: Scenario) -> Measurement:
    middle = scenario["size"] ** 2 // 2
    return number(*(float(inspect_person(scenario, middle + step).own.total) for step in range(3)))


def _defector_takes_over(scenario: Scenario) -> Measurement:
    runs = _in_each(scenario, _spans(scenario, 2, 4.5))
    return cases((_protectors(at)[-1] == 0 for at in runs), "stretches of b/c")


def _nearest_ties(scenario: Scenario) -> Measurement:
    """The nearest b/c on each side at which any protector and any defector are paid the same.

    Runs cannot show this, because the kernels reduce every b/c between two ties to the same fraction.
    """

    def payoffs(protects: bool) -> set[tuple[Fraction, Fraction]]:
        """Each possible payoff, as a slope and an intercept in b/c."""
        most = scenario["neighbours"]
        around = product(HEALTHS, range(most + 1), range(most + 1))
        people = [
            Payoff(0, protects, own, most, healthy, alike, Fraction(1)) for own, healthy, alike in around
        ]
        unpaid = [replace(each, benefit=Fraction(0)).total for each in people]
        return {(each.total - base, base) for each, base in zip(people, unpaid, strict=True)}

    pairs = product(payoffs(True), payoffs(False))
    ties = {(other[1] - one[1]) / (one[0] - other[0]) for one, other in pairs if one[0] != other[0]}
    bc = scenario["bc"]
    return number(float(max(tie for tie in ties if tie < bc)), float(min(tie for tie in ties if tie >= bc)))


def _takeover_runs(scenario: Scenario) -> list[Task]:
    return [run_task(survival, scenario.replace(bc=bc)) for bc in _TAKEOVER_RATIOS]


def _takes_over(scenario: Scenario) -> Measurement:
    """Once everyone protects, nobody can be infected."""
    return cases((run.value()["protecting"] == 1 for run in _takeover_runs(scenario)), "values of b/c")


def _expands_at_each_duration(scenario: Scenario) -> Measurement:
    failed = [steps for steps in DURATIONS.options if not _grows(scenario.replace(duration=steps))]
    return cases(
        (steps not in failed for steps in DURATIONS.options),
        f"not at {DURATIONS.words(failed)}" if failed else "",
    )


def _brief_expansion(scenario: Scenario) -> Measurement:
    runs = [_protectors(at) for at in _in_each(scenario, _spans(scenario, _NO_EXPANSION, 2))]
    if any(run[-1] for run in runs):
        return verbal("it lasts longer")
    grew = all(run.max() > run[0] for run in runs)
    gone = f"gone by step {max(np.count_nonzero(run) for run in runs)}"
    return verbal("it grows, then dies" if grew else "it dies without growing", gone)


def _gone_at_low_ratios(scenario: Scenario) -> Measurement:
    if not any(_protectors(at)[-1] for at in _in_each(scenario, _spans(scenario, 2))):
        return no_value("it dies at every b/c above 2 as well")
    spans = _spans(scenario, 1, _NO_EXPANSION)
    left = [_protectors(at)[-1] for at in _in_each(scenario, spans)]
    lasting = [
        f"{many} last from {low} to {high}" for (low, high), many in zip(spans, left, strict=True) if many
    ]
    return cases((not many for many in left), ", but ".join(["stretches of b/c", *lasting[:1]]))


def _smaller_blocks(scenario: Scenario) -> Measurement:
    if not _grows(scenario.replace(block=5)):
        return no_value("the 5 × 5 block does not expand either")
    return cases((_grows(scenario.replace(block=side)) for side in (2, 3, 4)), "sides")


def _ending(scenario: Scenario) -> Measurement:
    end = run_task(chaos_summary, scenario).value()
    if end["protecting"] in (0, 1):
        return verbal("protection takes over" if end["protecting"] else "protection dies")
    if not end["coexist"]:
        return verbal("infection dies")
    if end["cycle"]:
        return verbal("it repeats", "from step {}, with period {}".format(*end["cycle"]))
    protecting, infected = (percent(end[name], 1, rough=True) for name in ("protecting", "infected"))
    return verbal("lasting chaos", f"{protecting} protect and {infected} are infected at the end")


def _needs_seven(scenario: Scenario) -> Measurement:
    def contrast(at: Scenario) -> bool:
        return bool(survival(at)["coexist"] and not survival(at.replace(block=5))["protecting"])

    found = next(filter(contrast, _in_each(scenario, _spans(scenario))), None)
    return verbal("at some b/c", f"such as {float(found['bc']):.3g}") if found else verbal("at no b/c")


def block_run(scenario: Scenario) -> list[Task]:
    return [run_task(chaos_summary, scenario)]


CLAIMS = (
    game_claim(
        "payoffs",
        "§3.3",
        "At b/c = 3, the payoffs of a lone infected defector, a protector beside them, and the next one out",
        formula("8b, 9b − 4.5c, 10b − 4c", 24, 22.5, 26),
        _DEFECTOR.replace(bc=3),
        _payoffs,
    ),
    game_claim(
        "defector-won-over",
        "§3.3",
        "The b/c above which a lone defector who never recovers is won over in a step",
        formula("9/2", 4.5),
        _DEFECTOR.replace(bc=4.6),
        _changes_at(lambda at: _protectors(at.replace(steps=1))[-1] == at["size"] ** 2),
        note="Below 2 the defector first grows, and the larger group can be won over later.",
    ),
    game_claim(
        "defector-grows",
        "§3.3",
        "The b/c below which that defector grows to 3 × 3 in a step",
        formula("4/2", 2),
        _DEFECTOR.replace(bc=1.9),
        _changes_at(lambda at: _protectors(at.replace(steps=1))[-1] == at["size"] ** 2 - 9),
    ),
    game_claim(
        "defector-takes-over",
        "§3.3",
        "A lone defector who recovers after 2 steps takes over, for every b/c from 2 to 4.5",
        always(),
        game(start="infected-defector", duration=2, bc=3, steps=500),
        _defector_takes_over,
    ),
    game_claim(
        "corners-fill",
        "Figure 6",
        "The b/c above which a healthy 5 × 5 block among infected defectors fills its corners",
        formula("6.5/3", 6.5 / 3),
        _HEALTHY.replace(bc=2.2, duration=_FOR_EVER, size=21, steps=20),
        _changes_at(lambda at: _protectors(at.replace(steps=1))[-1] == 49),
    ),
    game_claim(
        "block-expands",
        "§3.1",
        "A healthy block expands at b/c = 2.2, for every duration from 1 to 6",
        always(),
        _HEALTHY.replace(bc=2.2, steps=100),
        _expands_at_each_duration,
    ),
    game_claim(
        "block-dies",
        "§3.2",
        "For every b/c from 5/3 to 2, a block expands and is gone by step 96",
        stated("it grows, then dies"),
        BLOCK.replace(bc=1.9, steps=96),
        _brief_expansion,
        unstated=EITHER_BLOCK,
        fitted=("reinfecting",),
    ),
    game_claim(
        "block-dies-below-5-3",
        "§3.2",
        "For every b/c from 1 to 5/3, a block is gone by step 96",
        always(),
        BLOCK.replace(bc=1.35, steps=96),
        _gone_at_low_ratios,
        unstated=EITHER_BLOCK,
    ),
    game_claim(
        "lasting-chaos",
        "Figures 1a and 2",
        "At b/c = 2.1, protection, defection and infection all last 6000 steps from a block, with no repeat",
        stated("lasting chaos"),
        BLOCK,
        _ending,
        unstated=EITHER_BLOCK,
        runs_needed=block_run,
        fitted=("transient", "reinfecting"),
    ),
    game_claim(
        "block-takes-over",
        "§3.2",
        "A healthy block takes over, which ends the disease, at b/c = 2.2, 3, 4, 5 and 6",
        always(),
        _HEALTHY.replace(bc=2.2),
        _takes_over,
        unstated=(DURATIONS,),
        runs_needed=_takeover_runs,
        fitted=("reinfecting",),
    ),
    game_claim(
        "expansion-threshold",
        "§3.2",
        "The b/c, of those from 1 to 2, below which a 5 × 5 block cannot expand at all",
        formula("1.666, or 5/3", 5 / 3),
        BLOCK.replace(bc=1.7, steps=96),
        _changes_at(_grows, highest=2),
        unstated=EITHER_BLOCK,
    ),
    game_claim(
        "smaller-blocks",
        "§3.2",
        "A block of side 2, 3 or 4 expands, where one of side 5 does",
        never(),
        BLOCK.replace(block=4, steps=100),
        _smaller_blocks,
        unstated=EITHER_BLOCK,
    ),
    game_claim(
        "four-neighbours",
        "Figure 1c",
        "With four neighbours, protection, defection and infection all last 500 steps from a 7 × 7 block, "
        "where a 5 × 5 one dies",
        stated("at some b/c"),
        BLOCK.replace(neighbours=4, block=7, steps=500),
        _needs_seven,
        note="The figure gives no b/c, so every value from 1 to 6 is tried.",
        unstated=EITHER_BLOCK,
    ),
    PaperClaim(
        "same-run",
        "Figure 2",
        "The values of b/c, around 2.1, between which no decision can change and so the run is the same",
        formula("2 and 2.166, or 13/6", 2, 13 / 6),
        BLOCK,
        _nearest_ties,
        {"tab": "ratios"},
        note="Found by comparing every payoff that a protector can have with every one that a defector can. "
        "The open rules do not enter.",
    ),
)
