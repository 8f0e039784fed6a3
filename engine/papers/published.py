"""The three sources, their claims and figures, and the one place where a claim's verdict is decided."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine import cache
from engine.arrays import Floats
from engine.errors import InputError, quoted
from engine.links import write_link
from engine.papers.measurements import Measurement, Measurer
from engine.papers.store import Task
from engine.papers.targets import Target
from engine.parameters import Values
from engine.protection.parameters import RULE_SETS
from engine.scenario import Scenario

Plotted = Callable[[Scenario], Mapping[str, ArrayLike]]
"""Computes the named arrays that a figure plots."""

VERDICTS = {
    "reproduced": "Our value matches the published one.",
    "misprint": "The printed value does not match, and a correction that the source itself implies does.",
    "depends-on-rules": "It matches under some readings of the game's rules, but not all three.",
    "not-reproduced": "Our value does not match. For the game, it matches under none of the three readings.",
}


@dataclass(frozen=True)
class Publication:
    name: str
    citation: str
    remark: str
    left_out: tuple[str, ...] = ()
    """What it reports that no model can give."""


SOURCES = {
    "walters-kendal": Publication(
        "Walters & Kendal 2013",
        "Walters, C. E. and Kendal, J. R. (2013). An SIS model for cultural trait transmission with "
        "conformity bias. Theoretical Population Biology 90: 56–63.",
        "Read from the authors' manuscript, whose numbering is used here. ρ = 0.25 unless a claim says not.",
    ),
    "walters": Publication(
        "Walters 2014",
        "Walters, C. E. (2014). Mathematical models for the frequency-dependent transmission of cultural "
        "traits. PhD thesis, Durham University.",
        "Chapter 3 repeats Walters & Kendal, misprints included, so its claims are not counted twice.",
        (
            "§1.5: a plateau near 15% in Mulone and Straughan's model. The thesis does not give the rates.",
            "Table 4.1 heads its counts as thousands, but they are millions. No model can check a unit.",
            "§4.4: the sizes of disturbance that surely decay. Their constants are not evaluated.",
        ),
    ),
    "keane": Publication(
        "Keane 2016",
        "Keane, C. (2016). Chaos in collective health: Fractal dynamics of social learning. Journal of "
        "Theoretical Biology, doi:10.1016/j.jtbi.2016.08.039.",
        "The paper leaves five rules open, so the game is played under three readings. Transient was found "
        "by searching for a likeness to the paper: its matches are a fit, not a confirmation. Where the "
        "paper gives no value, b/c is 2.1, an infection lasts 3 steps and infectivity is 100%. "
        "An exponent α below 0 comes from a trace that is not fractal, such as a short cycle.",
        (
            "§3.1: 84.5% protecting and 18.8% infected over five conditions of figure 4. The text does not "
            "say what the five are.",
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


@dataclass(frozen=True)
class Check:
    """One computed value, held against one target."""

    label: str
    """The rule set, "corrected", or nothing."""
    measured: Measurement
    matches: bool
    link: str


@dataclass(frozen=True, eq=False)
class PaperClaim:
    place: str
    text: str
    target: Target
    scenario: Scenario
    measure: Measurer
    view: Values = field(default_factory=dict)
    """The options with which its link opens."""
    correction: Correction | None = None
    note: str = ""
    runs_needed: Callable[[Scenario], Sequence[Task]] = lambda scenario: ()
    """The runs that `measure` will read, named ahead so that they can be shared out."""
    each_rule_set: bool = False
    source: str = ""

    @cached_property
    def variants(self) -> dict[str, Scenario]:
        if self.each_rule_set:
            return {rules: self.scenario.replace(rules=rules) for rules in RULE_SETS}
        changes = self.correction.changes if self.correction else {}
        return {"": self.scenario} | ({"corrected": self.scenario.replace(**changes)} if changes else {})

    @cached_property
    def tasks(self) -> dict[str, Task]:
        """Measurements are kept, and verdicts are not."""

        def task(scenario: Scenario) -> Task:
            name = self.source, self.place, self.text, scenario.digest
            return Task(name, lambda: json.dumps(asdict(self.measure(scenario))).encode())

        return {label: task(scenario) for label, scenario in self.variants.items()}

    def judge(self) -> "Finding":
        def check(label: str, target: Target, variant: str) -> Check:
            measured = Measurement(**self.tasks[variant].value())
            return Check(
                label, measured, target.accepts(measured), write_link(self.variants[variant], self.view)
            )

        checks = [check(label, self.target, label) for label in self.variants if label != "corrected"]
        matches = [each.matches for each in checks]
        verdict = "reproduced" if all(matches) else "depends-on-rules" if any(matches) else "not-reproduced"
        if verdict == "not-reproduced" and self.correction:
            variant = "corrected" if self.correction.changes else ""
            corrected = check("corrected", self.correction.target or self.target, variant)
            if corrected.matches:
                return Finding(self, "misprint", tuple(checks), corrected)
        return Finding(self, verdict, tuple(checks))


@dataclass(frozen=True, eq=False)
class Finding:
    """A claim, what was computed for it, and the verdict that follows."""

    claim: PaperClaim
    verdict: str
    checks: tuple[Check, ...]
    """One for each rule set, for a claim about the game."""
    corrected: Check | None = None

    @property
    def computed(self) -> str:
        if len({str(each.measured) for each in self.checks}) == 1:
            return str(self.checks[0].measured) + (", under each rule set" if self.checks[0].label else "")
        return "; ".join(f"{each.label}: {each.measured}" for each in self.checks)

    @property
    def reason(self) -> str:
        """Why it is a misprint, and the check of the correction. Empty for any other verdict."""
        correction = self.claim.correction
        if self.corrected is None or correction is None:
            return ""
        target = correction.target or self.claim.target
        return f"{correction.reason} Corrected: {target.text}; computed: {self.corrected.measured}."

    @property
    def link(self) -> str:
        """The scenario, under the first rule set that matches if there is one."""
        return next((each for each in self.checks if each.matches), self.checks[0]).link

    def to_dict(self) -> dict[str, Any]:
        claim = self.claim
        return {
            "source": SOURCES[claim.source].name,
            "place": claim.place,
            "claim": claim.text,
            "published": claim.target.text,
            "computed": self.computed,
            "verdict": self.verdict,
            "tolerance": claim.target.tolerance,
            "tolerance_reason": claim.target.why,
            "reason": self.reason or None,
            "note": claim.note or None,
            "link": self.link,
            "results": [
                {
                    "rules": each.label or None,
                    "computed": str(each.measured),
                    "values": list(each.measured.values),
                    "interval": each.measured.interval,
                    "matches": each.matches,
                    "link": each.link,
                }
                for each in self.checks
            ],
        }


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

    @property
    def variants(self) -> dict[str, Scenario]:
        return {"": self.scenario}

    @cached_property
    def tasks(self) -> dict[str, Task]:
        def compute() -> bytes:
            found = self.measure(self.scenario)
            return cache.pack(None, {name: np.asarray(values, np.float32) for name, values in found.items()})

        return {"": Task((self.name, self.scenario.digest), compute)}

    def arrays(self) -> dict[str, Floats]:
        return cache.unpack(self.tasks[""].get())[1]
