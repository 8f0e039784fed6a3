"""Keane (2016): the deterministic experiments, which start from one defector or one block."""

from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

import numpy as np

from engine.errors import InputError
from engine.formatting import percent
from engine.papers.game_runs import (
    FRACTAL,
    SIZES,
    SMALLEST_COLLECTIVE,
    game,
    game_claim,
    run_summary,
    size_law,
)
from engine.papers.measurements import Measurement, Measurer, cases, number, verbal, with_interval
from engine.papers.published import PaperClaim
from engine.papers.targets import (
    Target,
    always,
    bounded,
    formula,
    never,
    read_from_plot,
    stated,
    within_interval,
)
from engine.parameters import Values
from engine.protection import critical_ratios, inspect_person
from engine.protection.fractal import paper_hurst
from engine.protection.game import TRACES, Game
from engine.scenario import Scenario

BLOCK = game(start="infected-block")
_HEALTHY = game(start="healthy-block")
_DEFECTOR = game(start="infected-defector", duration=1000, size=21, steps=20)
_UNPUBLISHED = "the paper's estimator is not public, so the estimate's own uncertainty is the only yardstick"


def _spans(scenario: Scenario) -> list[tuple[Fraction, Fraction]]:
    """The stretches of b/c from 1 to 6 within which no decision changes."""
    return list(pairwise(ratio for ratio in critical_ratios(scenario["neighbours"]) if 1 <= ratio <= 6))


def _changes_at(holds: Callable[[Scenario], object]) -> Measurer:
    """Each b/c from 1 to 6 at which an outcome starts or stops."""

    def measure(scenario: Scenario) -> Measurement:
        spans = _spans(scenario)
        held = [bool(holds(scenario.replace(bc=(low + high) / 2))) for low, high in spans]
        edges = [low for (low, _), turned in zip(spans[1:], np.diff(held), strict=True) if turned]
        return number(
            *map(float, edges), detail="" if edges else f"it {'always' if held[0] else 'never'} does"
        )

    return measure


def _protectors(scenario: Scenario) -> int:
    return int(Game(scenario).traces()[-1, 0])


def _payoffs(scenario: Scenario) -> Measurement:
    middle = scenario["size"] ** 2 // 2
    return number(*(float(inspect_person(scenario, middle + step).own.total) for step in range(3)))


def _takes_over(scenario: Scenario) -> bool:
    end = run_summary(scenario)
    return bool(end["protecting"] == 1 and end["infected"] == 0)


def _each(holds: Callable[[Scenario], object], name: str, *values: float) -> Measurer:
    def measure(scenario: Scenario) -> Measurement:
        held = {value: holds(scenario.replace(**{name: value})) for value in values}
        some = [f"{value:g}" for value in values if held[value]]
        return cases(held.values(), f"at {', '.join(some)}" if 0 < len(some) < len(values) else "")

    return measure


def _ending(scenario: Scenario) -> Measurement:
    end = run_summary(scenario)
    if end["gone at"] is not None:
        return verbal("protection dies", f"at step {end['gone at']}")
    protecting, infected = (percent(end[name], 1, rough=True) for name in ("protecting", "infected"))
    detail = f"{protecting} protect and {infected} are infected at the end"
    return verbal("all three last" if end["coexist"] else "infection dies", detail)


def _last_gone(scenario: Scenario) -> Measurement:
    steps = [
        run_summary(scenario.replace(bc=(low + high) / 2))["gone at"]
        for low, high in _spans(scenario)
        if high <= 2
    ]
    if None in steps:
        return verbal("it can last", f"in {steps.count(None)} of {len(steps)} stretches of b/c")
    return number(max(steps))


def _repeats(scenario: Scenario) -> Measurement:
    cycle = run_summary(scenario)["cycle"]
    return (
        verbal("it repeats", f"from step {cycle[0]}, with period {cycle[1]}")
        if cycle
        else verbal("no repeat")
    )


def _same_run(scenario: Scenario) -> Measurement:
    traces = Game(scenario).traces()
    others = [Game(scenario.replace(bc=bc / 100)).traces() for bc in range(201, 217)]
    return cases(np.array_equal(each, traces) for each in others)


def _protecting_range(scenario: Scenario) -> Measurement:
    shares = Game(scenario).traces()[10:, 0] / scenario["size"] ** 2
    return number(*np.quantile(shares, [0.01, 0.99]), share=True, joint=" to ")


def _exponent(trace: str, shown: Callable[[float], float] = float) -> Measurer:
    def measure(scenario: Scenario) -> Measurement:
        try:
            found = paper_hurst(Game(scenario).traces()[:, TRACES.index(trace)])
        except InputError:
            return verbal("none", "the trace is flat")
        return with_interval(shown(found.hurst), sorted(map(shown, found.interval)))

    return measure


def _needs_seven(scenario: Scenario) -> Measurement:
    def lasts(block: int, bc: Fraction) -> bool:
        return _protectors(scenario.replace(block=block, bc=bc)) > 0

    middles = [(low + high) / 2 for low, high in _spans(scenario)]
    found = [f"{float(bc):.3g}" for bc in middles if lasts(7, bc) and not lasts(5, bc)]
    return verbal("at some b/c", f"such as {found[0]}") if found else verbal("at no b/c")


def _figure_2(text: str, target: Target, measure: Measurer, view: Values | None = None) -> PaperClaim:
    return game_claim("Figure 2", text, target, BLOCK, measure, view=view or {})


def _hurst_claim(text: str, target: Target, trace: str, note: str = "") -> PaperClaim:
    return game_claim("§3.6", text, target, BLOCK, _exponent(trace), view=FRACTAL, note=note)


CLAIMS = (
    game_claim(
        "§3.3",
        "At b/c = 3, the payoffs of a lone infected defector, a protector beside them, and the next one out",
        formula("8b, 9b − 4.5c, 10b − 4c", 24, 22.5, 26),
        _DEFECTOR.replace(bc=3),
        _payoffs,
    ),
    game_claim(
        "§3.3",
        "The b/c above which a lone defector who never recovers is won over in a step",
        formula("9/2", 4.5),
        _DEFECTOR.replace(bc=4.6),
        _changes_at(lambda at: _protectors(at.replace(steps=1)) == at["size"] ** 2),
        note="Below 2 the defector first grows, and the larger group can be won over later.",
    ),
    game_claim(
        "§3.3",
        "The b/c below which that defector grows to 3 × 3 in a step",
        formula("4/2", 2),
        _DEFECTOR.replace(bc=1.9),
        _changes_at(lambda at: _protectors(at.replace(steps=1)) == at["size"] ** 2 - 9),
    ),
    game_claim(
        "§3.3",
        "A lone defector who recovers after 2 steps takes over, at b/c = 2.5, 3, 3.5 and 4",
        always(),
        game(start="infected-defector", duration=2, bc=3, steps=500),
        _each(lambda at: _protectors(at) == 0, "bc", 2.5, 3, 3.5, 4),
    ),
    game_claim(
        "Figure 6",
        "The b/c above which a healthy 5 × 5 block fills its corners and becomes 7 × 7",
        formula("6.5/3", 6.5 / 3),
        _HEALTHY.replace(bc=2.2, size=21, steps=20),
        _changes_at(lambda at: _protectors(at.replace(steps=1)) == 49),
    ),
    game_claim(
        "§3.2",
        "A healthy block takes over and ends the disease, at b/c = 2.2, 3, 4, 5 and 6",
        always(),
        _HEALTHY.replace(bc=2.2),
        _each(_takes_over, "bc", 2.2, 3, 4, 5, 6),
    ),
    game_claim(
        "§3.2",
        "A healthy block takes over at b/c = 2.2, whether infections last 1, 2, 3, 4 or 5 steps",
        always(),
        _HEALTHY.replace(bc=2.2, duration=1),
        _each(_takes_over, "duration", 1, 2, 3, 4, 5),
        note="§3.1 says that what blocks do holds for every duration.",
    ),
    game_claim(
        "§3.1",
        "A healthy block expands at b/c = 2.2, whether infections last 1, 2, 3, 4 or 5 steps",
        always(),
        _HEALTHY.replace(bc=2.2, steps=100),
        _each(lambda at: run_summary(at)["grew"], "duration", 1, 2, 3, 4, 5),
    ),
    game_claim(
        "§3.2",
        "The b/c below which an infected 5 × 5 block cannot expand at all",
        formula("1.666, or 5/3", 5 / 3),
        BLOCK.replace(bc=1.7, steps=100),
        _changes_at(lambda at: run_summary(at)["grew"]),
    ),
    game_claim(
        "§3.2",
        "The step by which an infected block has died, for every b/c from 1 to 2",
        bounded("96 at most", high=96),
        BLOCK.replace(bc=1.9, steps=500),
        _last_gone,
    ),
    game_claim(
        "§3.2",
        "An infected block of side 2, 3 or 4 expands",
        never(),
        BLOCK.replace(block=4, steps=100),
        _each(lambda at: run_summary(at)["grew"], "block", 2, 3, 4),
    ),
    game_claim(
        "Figure 1a",
        "Protection, defection and infection over 6000 steps from an infected block",
        stated("all three last"),
        BLOCK,
        _ending,
        note="§3.2 starts the block infected, and §2.2 starts it healthy, so both are tried.",
    ),
    game_claim(
        "Figure 1a",
        "Protection, defection and infection over 6000 steps from a healthy block",
        stated("all three last"),
        _HEALTHY,
        _ending,
    ),
    game_claim(
        "Figure 1c",
        "With four neighbours, an infected 7 × 7 block lasts 500 steps where a 5 × 5 one does not",
        stated("at some b/c"),
        BLOCK.replace(neighbours=4, block=7, steps=500),
        _needs_seven,
        note="The figure gives no b/c, so every value from 1 to 6 is tried.",
    ),
    _figure_2(
        "Whether the infected block's run comes back to an earlier state in 6000 steps",
        stated("no repeat"),
        _repeats,
        {"tab": "chaos"},
    ),
    _figure_2("The run is the same for each b/c from 2.01 to 2.16", always(), _same_run, {"tab": "ratios"}),
    _figure_2(
        "The range of the share protecting after step 10, without the top and bottom 1% of steps",
        read_from_plot("25% to 70%", 0.25, 0.7),
        _protecting_range,
    ),
    _figure_2(
        "The factor 60^α by which incidence is enlarged in the close-up",
        within_interval("1.5", _UNPUBLISHED),
        _exponent("incidence", lambda hurst: 60**hurst),
        FRACTAL,
    ),
    game_claim(
        "Figure 3a",
        f"The likelier law for collectives of {SMALLEST_COLLECTIVE} or more, from the block",
        stated("exponential"),
        BLOCK,
        lambda scenario: verbal(size_law(scenario)),
        view=SIZES,
        note="An exponential and a power law are fitted by maximum likelihood and compared by Vuong's test "
        "at 5%.",
    ),
    _hurst_claim(
        "The Hurst exponent α of protection, from the block",
        within_interval("0.643", _UNPUBLISHED),
        "protecting",
        "The last 4096 steps, three Haar levels, read as a path. The paper's dimension, 1.357, is 2 − α.",
    ),
    _hurst_claim(
        "The Hurst exponent α of incidence, from the block",
        within_interval("0.105", _UNPUBLISHED),
        "incidence",
        "Figure 2's caption gives 0.104.",
    ),
    _hurst_claim("Protection is persistent: its α", bounded("above 0.5", low=0.5), "protecting"),
    _hurst_claim("Incidence is anti-persistent: its α", bounded("below 0.5", high=0.5), "incidence"),
)
