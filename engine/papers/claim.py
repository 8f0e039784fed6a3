"""A published claim, and the one place where its verdict is decided."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from engine.links import write_link
from engine.papers.readings import Reading
from engine.papers.sources import SOURCES
from engine.papers.store import Piece
from engine.papers.targets import Target
from engine.parameters import Values
from engine.protection.parameters import RULE_SETS
from engine.scenario import Scenario

VERDICTS = {
    "reproduced": "Our value matches the published one.",
    "misprint": "The printed value does not match, and a correction that the source itself implies does.",
    "depends-on-rules": "It matches under some readings of the game's rules, but not all three.",
    "not-reproduced": "Our value does not match. For the game, it matches under none of the three readings.",
}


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
    reading: Reading
    matches: bool
    link: str


@dataclass(frozen=True, eq=False)
class Claim:
    place: str
    text: str
    target: Target
    scenario: Scenario
    measure: Callable[[Scenario], Reading]
    view: Values = field(default_factory=dict)
    """The options with which its link opens."""
    correction: Correction | None = None
    note: str = ""
    trials: Callable[[Scenario], Sequence[Piece]] = lambda scenario: ()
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
    def pieces(self) -> dict[str, Piece]:
        """Readings are kept, and verdicts are not."""

        def piece(scenario: Scenario) -> Piece:
            name = self.source, self.place, self.text, scenario.to_json()
            return Piece(name, lambda: json.dumps(asdict(self.measure(scenario))).encode())

        return {label: piece(scenario) for label, scenario in self.variants.items()}

    def judge(self) -> "Finding":
        def check(label: str, target: Target, variant: str) -> Check:
            reading = Reading(**self.pieces[variant].facts())
            return Check(
                label, reading, target.accepts(reading), write_link(self.variants[variant], self.view)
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

    claim: Claim
    verdict: str
    checks: tuple[Check, ...]
    """One for each rule set, for a claim about the game."""
    corrected: Check | None = None

    @property
    def computed(self) -> str:
        if len({str(each.reading) for each in self.checks}) == 1:
            return str(self.checks[0].reading) + (", under each rule set" if self.checks[0].label else "")
        return "; ".join(f"{each.label}: {each.reading}" for each in self.checks)

    @property
    def reason(self) -> str:
        """Why it is a misprint, and the check of the correction. Empty for any other verdict."""
        correction = self.claim.correction
        if self.corrected is None or correction is None:
            return ""
        target = correction.target or self.claim.target
        return f"{correction.reason} Corrected: {target.text}; computed: {self.corrected.reading}."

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
                    "computed": str(each.reading),
                    "values": list(each.reading.values),
                    "interval": each.reading.interval,
                    "matches": each.matches,
                    "link": each.link,
                }
                for each in self.checks
            ],
        }
