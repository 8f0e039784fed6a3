"""The one place where a claim's verdict is decided, and what it depends on is worked out."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from engine.display import Columns, Tabular, side_by_side
from engine.formatting import listed
from engine.links import write_link
from engine.papers.measurements import Measurement
from engine.papers.published import FOUND_AT, SOURCES, PaperClaim
from engine.papers.targets import Target
from engine.papers.unstated import Unstated, describe, spell
from engine.parameters import Values

VERDICTS = {
    "reproduced": "Our value matches the published one under every reading that gives a value, and for the "
    "game under each rule set.",
    "misprint": "The printed value does not match, and a correction that the source itself implies does.",
    "depends-on-rules": "It matches under some readings of what the source leaves open, such as the game's "
    "rules or the length of an infection, and not under others. "
    "A rule set that gives nothing to measure does not match.",
    "not-reproduced": "Our value matches under none of the readings that we tried. Another reading might.",
    "untestable": "No reading gave a value to compare, or fewer than half of its runs did. This counts "
    "neither for nor against the source.",
}
_EXTRACTION = (
    "We read it in text extracted from the PDF, so the slip may be the extraction's and not the author's: "
    "check the page before citing it."
)


SAVED_COLUMNS = ("source", "claim", "published", "computed", "verdict", "id", "reason", "note")
"""Of a table of findings."""


@dataclass(frozen=True)
class Trial:
    """One computed value, held against one target."""

    settings: Values
    """What was chosen for each thing that the source leaves open."""
    measured: Measurement
    matches: bool


@dataclass(frozen=True)
class Check:
    """The trials under one rule set."""

    label: str
    """The rule set, "corrected", or nothing."""
    unstated: tuple[Unstated, ...]
    trials: tuple[Trial, ...]
    shown: Trial
    """One that matches if any does, and else one with a value."""
    link: str
    fitted: bool
    """Whether it matches under a rule set that was picked for matching."""

    @property
    def measured(self) -> Measurement:
        return self.shown.measured

    @property
    def matches(self) -> bool:
        return self.shown.matches

    @property
    def where(self) -> str:
        """The settings at which it matches. Empty if none does, or if all do."""
        matching = [each.settings for each in self.trials if each.matches]
        return describe(self.unstated, matching) if 0 < len(matching) < len(self.trials) else ""

    @property
    def tried(self) -> str:
        """How many of the settings match, and which one gave the value that is shown."""
        if not self.unstated:
            return ""
        total, shown = len(self.trials), spell(self.unstated, self.shown.settings)
        valued = sum(each.measured.testable for each in self.trials)
        matched = sum(each.matches for each in self.trials)
        if not valued:
            return f"none of {total} settings gives a value; shown with {shown}"
        said = f"{matched or 'none'} of {total} settings match{'es' * (matched < 2)}"
        said += f" ({self.where})" if self.where else ""
        said += f" and {total - valued} give{'s' * (total - valued == 1)} no value" if valued < total else ""
        return said if matched == 1 and self.where == shown else f"{said}; shown with {shown}"

    def __str__(self) -> str:
        return f"{self.measured} [{self.tried}]" if self.tried else str(self.measured)


@dataclass(frozen=True, eq=False, repr=False)
class Finding(Tabular):
    """A claim, what was computed for it, and the verdict that follows.

    `to_pandas()` has one row, with the columns of the CSV file: `source`, `claim`, `published`, `computed`,
    `verdict`, `id`, `reason` and `note`.
    """

    claim: PaperClaim
    verdict: str
    """"reproduced", "misprint", "depends-on-rules", "not-reproduced" or "untestable"."""
    checks: tuple[Check, ...]
    """One for each rule set, for a claim about the game."""
    corrected: Check | None = None

    @property
    def id(self) -> str:
        """Names the claim in every release, whatever becomes of its words or its verdict."""
        return self.claim.id

    @property
    def computed(self) -> str:
        """What Catchon finds, in words."""
        first = self.checks[0]
        if not first.label and first.unstated:
            return "; ".join(
                f"{spell(first.unstated, each.settings)}: {each.measured}" for each in first.trials
            )
        if len(set(map(str, self.checks))) == 1:
            return str(first) + (", under each rule set" if first.label else "")
        return "; ".join(f"{each.label}: {each}" for each in self.checks)

    @property
    def reason(self) -> str:
        """Why it is a misprint, and the check of the correction. Empty for any other verdict."""
        correction = self.claim.correction
        if self.corrected is None or correction is None:
            return ""
        target = correction.target or self.claim.target
        checked = f"Corrected: {target.text}; computed: {self.corrected.measured}."
        return f"{correction.reason} {checked} {correction.repeated or _EXTRACTION}"

    @property
    def may_be_extraction(self) -> bool:
        """Whether it is a misprint that the extraction of the source's text could have made."""
        return bool(self.corrected and self.claim.correction and not self.claim.correction.repeated)

    @property
    def depends_on(self) -> tuple[str, ...]:
        """What can turn a match with nothing else changed: "rules", or the name of a setting."""
        if self.verdict != "depends-on-rules":
            return ()
        trials = [
            ({"rules": each.label, **at.settings}, at.matches) for each in self.checks for at in each.trials
        ]

        def decides(name: str) -> bool:
            outcomes = defaultdict(set)
            for settings, matches in trials:
                outcomes[tuple(value for key, value in settings.items() if key != name)].add(matches)
            return any(len(each) > 1 for each in outcomes.values())

        return tuple(filter(decides, trials[0][0]))

    @property
    def note(self) -> str:
        """The claim's own note, then what follows from its results."""
        said = [self.claim.note, self.claim.remark([each.measured for each in self.checks[0].trials])]
        if self.depends_on:
            labels = {"rules": "the rule set", **{each.name: each.label for each in self.claim.unstated}}
            said.append(f"The match depends on {listed(map(labels.__getitem__, self.depends_on))}.")
        if fitted := [each.label for each in self.checks if each.fitted]:
            were, their = ("were", "their matches are") if len(fitted) > 1 else ("was", "its match is")
            said.append(
                f"{listed(fitted).capitalize()} {were} found by searching for rules that give this, so "
                f"{their} a fit, not a confirmation."
            )
        return " ".join(filter(None, said))

    @property
    def link(self) -> str:
        """The scenario, under the first rule set that matches, or else the first that gives a value."""
        return max(self.checks, key=lambda each: (each.matches, each.measured.testable)).link

    def to_dict(self) -> dict[str, Any]:
        """The finding as `catchon reproduce --json` prints it.

        Returns:
            The claim with its place and tolerance, the verdict, and the `results` under each rule set, as
            JSON values.
        """
        claim = self.claim
        return {
            "id": self.id,
            "source": SOURCES[claim.source].name,
            "place": claim.place,
            "claim": claim.text,
            "published": claim.target.text,
            "computed": self.computed,
            "verdict": self.verdict,
            "depends_on": list(self.depends_on),
            "tolerance": claim.target.tolerance,
            "tolerance_reason": claim.target.why,
            "reason": self.reason or None,
            "may_be_extraction": self.may_be_extraction,
            "note": self.note or None,
            "link": self.link,
            "results": [
                {
                    "rules": each.label or None,
                    **_trial_fields(each.shown),
                    "fitted": each.fitted,
                    "link": each.link,
                    "tried": [_trial_fields(trial) for trial in each.trials if each.unstated],
                }
                for each in self.checks
            ],
        }

    def _summary(self) -> str:
        return f"{self.id}: {self.verdict}"

    def _table(self) -> Columns:
        saved = self.to_dict()
        return side_by_side({name: saved[name] for name in SAVED_COLUMNS})


def _trial_fields(trial: Trial) -> dict[str, Any]:
    return {
        "settings": dict(trial.settings),
        "computed": str(trial.measured),
        "values": list(trial.measured.values),
        "interval": trial.measured.interval,
        "testable": trial.measured.testable,
        "matches": trial.matches,
    }


def _check(claim: PaperClaim, label: str, target: Target, variant: str) -> Check:
    measured = [Measurement(**each) for each in claim.tasks[variant].value()]
    trials = tuple(
        Trial(settings, found, found.testable and target.accepts(found))
        for settings, found in zip(claim.settings, measured, strict=True)
    )
    scenario = claim.variants[variant]
    usual = {**scenario.parameters, **FOUND_AT.get(label, {})}

    def rank(trial: Trial) -> tuple[bool, bool, int]:
        alike = sum(usual.get(name) == value for name, value in trial.settings.items())
        return trial.matches, trial.measured.testable, alike

    shown = max(trials, key=rank)
    link = write_link(claim.at(scenario, shown.settings), claim.view)
    return Check(label, claim.unstated, trials, shown, link, shown.matches and label in claim.fitted)


def judge(claim: PaperClaim) -> Finding:
    checks = tuple(
        _check(claim, label, claim.target, label) for label in claim.variants if label != "corrected"
    )
    tested = [trial.matches for each in checks for trial in each.trials if trial.measured.testable]
    if not tested:
        return Finding(claim, "untestable", checks)
    if any(tested):
        # A rule set that gives nothing to measure does not give the result either.
        everywhere = all(tested) and all(each.matches for each in checks)
        return Finding(claim, "reproduced" if everywhere else "depends-on-rules", checks)
    if correction := claim.correction:
        variant = "corrected" if correction.changes else ""
        corrected = _check(claim, "corrected", correction.target or claim.target, variant)
        if corrected.matches:
            return Finding(claim, "misprint", checks, corrected)
    return Finding(claim, "not-reproduced", checks)


def matching_together(findings: Iterable[Finding]) -> dict[str, str]:
    """The rule sets under which one setting matches every claim, with those settings in words.

    Claims that each match at a different duration are not reproduced together.
    """
    agreed = {}
    for checks in zip(*(each.checks for each in findings), strict=True):
        joint: list[dict[str, Any]] = [{}]
        for check in checks:
            joint = [
                {**so_far, **trial.settings}
                for so_far in joint
                for trial in check.trials
                if trial.matches
                and all(so_far.get(name, value) == value for name, value in trial.settings.items())
            ]
        if joint:
            unstated = list({each.name: each for check in checks for each in check.unstated}.values())
            agreed[checks[0].label] = describe(unstated, joint) if unstated else ""
    return agreed
