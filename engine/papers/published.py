"""The three sources, and what a claim or a figure of theirs consists of."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from engine import cache
from engine.arrays import Floats
from engine.errors import InputError, quoted
from engine.lazy import cached_property
from engine.links import write_link
from engine.papers.measurements import Measurement
from engine.papers.store import Task
from engine.papers.targets import Target
from engine.papers.unstated import Unstated
from engine.parameters import Values
from engine.protection.parameters import RULE_SETS
from engine.scenario import Scenario

Plotted = Callable[[Scenario], Mapping[str, ArrayLike]]
"""Computes the named arrays that a figure plots."""

FOUND_AT: dict[str, Values] = {
    "transient": {"start": "infected-block", "duration": 3},
    "reinfecting": {"start": "healthy-block", "duration": 6},
}
"""The rule sets that were found by search, and the settings at which each was."""


@dataclass(frozen=True)
class Publication:
    name: str
    subject: str
    citation: str
    remark: str
    left_out: tuple[str, ...] = ()
    """What it reports that no model can give."""


SOURCES = {
    "walters-kendal": Publication(
        "Walters & Kendal 2013",
        "habits and conformity",
        "Walters, C. E. and Kendal, J. R. (2013). An SIS model for cultural trait transmission with "
        "conformity bias. Theoretical Population Biology 90: 56–63.",
        "Read from the authors' manuscript, whose numbering is used here. ρ = 0.25 unless a claim says not.",
    ),
    "walters": Publication(
        "Walters 2014",
        "drinking and languages",
        "Walters, C. E. (2014). Mathematical models for the frequency-dependent transmission of cultural "
        "traits. PhD thesis, Durham University.",
        "Chapter 3 repeats Walters & Kendal, misprints included, so its claims are not counted twice.",
        (
            "§1.5: a plateau near 15% in Mulone and Straughan's model. The thesis does not give the rates.",
            "Table 4.1 heads its counts as thousands, but they are millions. No model can check a unit.",
            "§4.4: the sizes of disturbance that surely decay. Their constants are not evaluated, so no run "
            "can test them. In §4.4.4 the condition reads √E(0) > 1/k₄, where the decay rate that follows "
            "it, 1 − k₄√E(0), needs <.",
        ),
    ),
    "keane": Publication(
        "Keane 2016",
        "protecting against disease",
        "Keane, C. (2016). Chaos in collective health: Fractal dynamics of social learning. Journal of "
        "Theoretical Biology, doi:10.1016/j.jtbi.2016.08.039.",
        "The paper leaves five rules open, so the game is played under four readings. Two of them, transient "
        "and reinfecting, were found by searching for a likeness to the paper: where a claim guided the "
        "search, its row says so. Where the paper gives no duration, 1 to 6 steps are tried, and its block "
        "is tried both healthy and infected. Unless a claim says otherwise, b/c is 2.1, infectivity is "
        "100%, and rewiring moves both ends of a link. A match at one of many settings shows only that the "
        "result is possible.",
        (
            "§3.1: 84.5% protecting and 18.8% infected over five conditions of figure 4. The text does not "
            "say what the five are.",
            "§3.6: how the game goes when people learn in other ways. The text gives neither the rules nor "
            "any numbers.",
            "Figures S1 to S3, which are in a supplement that was not consulted.",
        ),
    ),
}


def chosen_sources(source: str | None) -> tuple[str, ...]:
    if source is None:
        return tuple(SOURCES)
    if source not in SOURCES:
        raise InputError(f"There is no source {quoted(source)}. Choose {', '.join(SOURCES)}.", "source")
    return (source,)


@dataclass(frozen=True)
class Correction:
    """What the source seems to have meant: another value, or other parameters. It must match to count."""

    reason: str
    target: Target | None = None
    changes: Values = field(default_factory=dict)
    repeated: str = ""
    """Where else the slip is printed, which rules out a fault in extracting the text."""


@dataclass(frozen=True, eq=False)
class PaperClaim:
    slug: str
    """With the source, its id. Once released, it is never changed or used again."""
    place: str
    text: str
    target: Target
    scenario: Scenario
    measure: Callable[..., Measurement]
    """Takes a scenario, and as keywords those of `unstated` that are not its parameters."""
    view: Values = field(default_factory=dict)
    """The options with which its link opens."""
    correction: Correction | None = None
    note: str = ""
    unstated: tuple[Unstated, ...] = ()
    remark: Callable[[Sequence[Measurement]], str] = lambda measured: ""
    """Says what the measurements at all the settings show together."""
    runs_needed: Callable[[Scenario], Sequence[Task]] = lambda scenario: ()
    """The runs that `measure` will read, named ahead so that they can be shared out."""
    each_rule_set: bool = False
    fitted: tuple[str, ...] = ()
    """The rule sets that were picked, from many, because they give this claim."""
    source: str = ""

    @property
    def id(self) -> str:
        return f"{self.source}-{self.slug}"

    @cached_property
    def variants(self) -> dict[str, Scenario]:
        if self.each_rule_set:
            return {rules: self.scenario.replace(rules=rules) for rules in RULE_SETS}
        changes = self.correction.changes if self.correction else {}
        return {"": self.scenario} | ({"corrected": self.scenario.replace(**changes)} if changes else {})

    @cached_property
    def settings(self) -> list[Values]:
        """Every combination of the options for what is unstated."""
        names = [each.name for each in self.unstated]
        return [
            dict(zip(names, row, strict=True)) for row in product(*(each.options for each in self.unstated))
        ]

    def at(self, variant: Scenario, settings: Values) -> Scenario:
        return variant.replace(
            **{name: value for name, value in settings.items() if name in variant.parameters}
        )

    def runs(self) -> list[Task]:
        scenarios = (self.at(variant, each) for variant in self.variants.values() for each in self.settings)
        return [task for scenario in scenarios for task in self.runs_needed(scenario)]

    @cached_property
    def tasks(self) -> dict[str, Task]:
        """For each variant, a measurement at each of the settings. These are kept, and verdicts are not."""

        def measure(variant: Scenario, settings: Values) -> Measurement:
            keywords = {name: value for name, value in settings.items() if name not in variant.parameters}
            return self.measure(self.at(variant, settings), **keywords)

        def task(variant: Scenario) -> Task:
            return Task(
                (self.id, variant.digest),
                lambda: json.dumps([asdict(measure(variant, each)) for each in self.settings]).encode(),
            )

        return {label: task(variant) for label, variant in self.variants.items()}


@dataclass(frozen=True, eq=False)
class PaperFigure:
    number: str
    """The source's number for it, such as "3a"."""
    title: str
    caption: str
    kind: str
    """Names the way it is drawn."""
    scenario: Scenario
    measure: Plotted = lambda scenario: {}
    view: Values = field(default_factory=dict)
    runs_needed: Callable[[Scenario], Sequence[Task]] = lambda scenario: ()
    source: str = ""

    @property
    def name(self) -> str:
        return f"{self.source}-figure-{self.number.replace('.', '-')}"

    @property
    def link(self) -> str:
        return write_link(self.scenario, self.view)

    def runs(self) -> Sequence[Task]:
        return self.runs_needed(self.scenario)

    @cached_property
    def tasks(self) -> dict[str, Task]:
        def compute() -> bytes:
            found = self.measure(self.scenario)
            return cache.pack(None, {name: np.asarray(values, np.float32) for name, values in found.items()})

        return {"": Task((self.name, self.scenario.digest), compute)}

    def arrays(self) -> dict[str, Floats]:
        return cache.unpack(self.tasks[""].get())[1]


@dataclass(frozen=True, eq=False)
class MainFinding:
    """One of the few things that a source sets out to show. What we say of it follows from its claims."""

    title: str
    """In our words, as the source would have it."""
    claims: tuple[PaperClaim, ...]
    picture: PaperFigure
    numbers: str = ""
    """A sentence that takes each claim's computed value by its slug, and is true whatever they are."""
