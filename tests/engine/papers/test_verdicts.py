"""Verdicts are computed: each can be lost, and each tolerance has an edge."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from components.data.examples import EXAMPLES
from engine.links import read_link
from engine.papers import judge, matching_together, measurements, report, targets
from engine.papers.measurements import cases, count, mean, no_value, number, verbal
from engine.papers.published import Correction
from engine.papers.unstated import Unstated


def claim(id):
    return next(each for each in report.claims_of() if each.id == id)


def made_up(slug, outcome, durations=(1, 2, 3), **more):
    """A claim about the game whose result is `outcome(rules, duration)`: True, False or None for no value."""

    def measure(scenario):
        found = outcome(scenario["rules"], scenario["duration"])
        return no_value("nothing") if found is None else verbal("yes" if found else "no")

    tried = Unstated("duration", "the duration", "d = {}", {each: str(each) for each in durations})
    changes = {"target": targets.stated("yes"), "unstated": (tried,), "fitted": (), **more}
    return judge(replace(claim("keane-lasting-chaos"), slug=f"made-up-{slug}", measure=measure, **changes))


def flags(held, runs=25):
    return count([True] * held + [False] * (runs - held))


def test_a_wrong_published_value_is_not_reproduced():
    right = claim("walters-kendal-fold-rate")
    assert judge(right).verdict == "reproduced"
    assert judge(replace(right, target=targets.printed("0.452"))).verdict == "not-reproduced"


def test_a_misprint_needs_a_correction_that_matches():
    slip = claim("walters-kendal-unbiased-0-27")
    found = judge(slip)
    assert found.verdict == "misprint"
    assert found.checks[0].measured.values == pytest.approx([0.02 / 0.27])
    assert "0.0741" in found.reason
    for correction in (
        None,
        Correction("No.", targets.printed("0.0742")),
        Correction("No.", changes={"D": 0.1}),
    ):
        wrong = judge(replace(slip, correction=correction))
        assert (wrong.verdict, wrong.reason) == ("not-reproduced", "")


def test_a_correction_cannot_turn_a_match_into_a_misprint():
    right = claim("walters-kendal-fold-rate")
    assert (
        judge(replace(right, correction=Correction("No.", targets.printed("0.45")))).verdict == "reproduced"
    )


def test_a_corrected_parameter_is_run():
    found = judge(claim("walters-kendal-unattractive-habit"))
    assert found.checks[0].measured.values == pytest.approx([0.567], abs=5e-4)
    assert found.corrected.measured.values == [0]
    assert read_link(found.corrected.link).scenario["eta"] == 1.2


def test_a_misprint_that_is_printed_once_may_be_the_extractions():
    sign, zero = judge(claim("walters-lone-language-stable")), judge(claim("walters-kendal-unbiased-0-27"))
    assert (sign.verdict, sign.may_be_extraction, "extract" in sign.reason) == ("misprint", True, True)
    assert (zero.verdict, zero.may_be_extraction, "extract" in zero.reason) == ("misprint", False, False)


def test_the_catalan_populations_are_the_misprints_and_the_data_page_has_the_census():
    census = {1996: 4_506_512 / 5_984_334, 2001: 4_602_611 / 6_176_751}
    for year, speakers, people in list(EXAMPLES["fit"]["catalan"].rows())[1:]:
        assert judge(claim(f"walters-catalan-{year}")).verdict == (
            "misprint" if year in census else "reproduced"
        )
        if year in census:
            assert speakers / people == pytest.approx(census[year], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "outcome", "verdict", "depends_on"),
    [
        ("all", lambda rules, d: True, "reproduced", ()),
        ("gaps", lambda rules, d: d == 2 or None, "reproduced", ()),
        ("rules", lambda rules, d: rules == "strict", "depends-on-rules", ("rules",)),
        ("duration", lambda rules, d: d < 3, "depends-on-rules", ("duration",)),
        ("both", lambda rules, d: (rules, d) == ("strict", 1), "depends-on-rules", ("rules", "duration")),
        ("silent-set", lambda rules, d: rules != "strict" or None, "depends-on-rules", ("rules",)),
        ("none", lambda rules, d: False, "not-reproduced", ()),
        ("one-value", lambda rules, d: False if (rules, d) == ("strict", 1) else None, "not-reproduced", ()),
        ("no-value", lambda rules, d: None, "untestable", ()),
    ],
)
def test_a_verdict_follows_from_every_trial(name, outcome, verdict, depends_on):
    found = made_up(name, outcome)
    assert (found.verdict, found.depends_on) == (verdict, depends_on)
    for row in found.to_dict()["results"]:
        expected = [outcome(row["rules"], d) for d in (1, 2, 3)]
        assert [each["matches"] if each["testable"] else None for each in row["tried"]] == expected
        assert row["matches"] == any(expected)
        opened = read_link(row["link"]).scenario
        assert (opened["rules"], bool(outcome(row["rules"], opened["duration"]))) == (
            row["rules"],
            any(expected),
        )


def test_only_a_match_under_rules_that_were_searched_for_it_is_called_a_fit():
    fitted = made_up("fitted", lambda rules, d: rules != "transient", fitted=("transient", "reinfecting"))
    assert [each.label for each in fitted.checks if each.fitted] == ["reinfecting"]
    assert "Reinfecting was found by searching" in fitted.note
    assert "search" not in made_up("unfitted", lambda rules, d: True).note


def test_claims_that_match_at_different_durations_do_not_match_together():
    early = made_up("early", lambda rules, d: d <= (2 if rules == "strict" else 1))
    late = made_up("late", lambda rules, d: d >= 2)
    assert all(each.matches for each in (*early.checks, *late.checks))
    assert matching_together([early, late]) == {"strict": "d = 2"}


def test_a_block_is_judged_from_each_start_and_duration_under_each_rule_set():
    found = {each.label: each for each in judge(claim("keane-lasting-chaos")).checks}
    assert [each.matches for each in found.values()] == [False, False, True, True]
    assert found["transient"].where == "an infected block, d = 3"
    assert found["reinfecting"].shown.settings == {"start": "healthy-block", "duration": 6}
    assert "56.8% protect" in found["reinfecting"].measured.detail  # 5796 of 10201


@pytest.mark.parametrize(
    ("id", "changes", "found"),
    [
        ("keane-block-dies", {"rules": "renewing"}, "it dies without growing"),
        ("keane-smaller-blocks", {"rules": "strict"}, "no value"),
        ("keane-four-neighbours", {"rules": "renewing"}, "at no b/c"),  # it takes over at 1.08
        ("keane-same-run", {"bc": 2.2}, "2.1667, 2.25"),
        ("keane-same-run", {"neighbours": 4}, "2, 2.5"),
    ],
)
def test_a_match_that_would_be_empty_is_not_given(id, changes, found):
    checked = claim(id)
    measured = checked.measure(checked.scenario.replace(**changes))
    assert (measured.text, checked.target.accepts(measured)) == (found, False)


def test_the_condition_for_coexistence_fails_for_another_model():
    checked = claim("walters-coexistence-condition")
    assert not checked.target.accepts(checked.measure(checked.scenario.replace(k=0.3, eta=1.9)))


@pytest.mark.parametrize(
    ("target", "inside", "outside"),
    [
        (targets.printed("0.380"), number(0.3796), number(0.3794)),
        (targets.printed("56%"), number(0.564), number(0.566)),
        (targets.printed("−0.0065"), number(-0.00654), number(0.0065)),
        (targets.printed("0"), number(0), number(1e-4)),
        (targets.printed("0", "0.5"), number(0, 0.5), number(0)),
        (targets.simulated("0.380"), number(0.3791), number(0.3789)),
        (targets.simulated("0"), number(0), number(1e-4)),
        (targets.from_rounded("6.000", "million"), number(6.005), number(6.007)),
        (targets.at_least(1, 2), number(1, 2), number(3, 1.9)),
        (targets.formula("x", 2), number(2.000001), number(2.00001)),
        (targets.formula("x", 2, on_grid=True), number(2.001), number(2.003)),
        (targets.stated("rises"), verbal("rises", "a lot"), verbal("falls")),
        (targets.bounded("low", high=0.5), number(0.49), number(0.4, 0.6)),
        (
            targets.bounded("low", high=0.5),
            measurements.with_interval(0.3, (0.2, 0.4)),
            measurements.with_interval(0.4, (0.2, 0.6)),
        ),
        (targets.read_from_plot("25%", 0.25), number(0.29), number(0.31)),
        (targets.always(), cases([1, 1]), cases([1, 0])),
        (targets.never(), flags(0), flags(1)),
        (targets.typical("it does"), flags(13), flags(12)),
        (targets.tally(25, 25), flags(20), flags(19)),  # p = 0.0502 and 0.022
        (targets.sample_mean("0.5", "0.1", 25), mean([0.44, 0.64] * 12), mean([0.47, 0.67] * 12)),
        (targets.sample_mean("0.5", "0.1", 25), mean([0.31, 0.69] * 12), mean([0.29, 0.71] * 12)),
        (
            targets.within_interval("1.0", "2.0", why=""),
            measurements.together(mean([0.9, 1.1] * 12), mean([1.9, 2.1] * 12)),
            measurements.together(mean([0.9, 1.1] * 12), mean([2.1, 2.3] * 12)),
        ),
        (
            targets.within_interval("0.43", why=""),
            measurements.with_interval(0.4, (0.3, 0.426)),
            measurements.with_interval(0.4, (0.3, 0.424)),
        ),
    ],
)
def test_each_tolerance_has_an_edge(target, inside, outside):
    assert target.accepts(inside)
    assert not target.accepts(outside)


def test_no_published_value_accepts_a_missing_one():
    assert not any(each.target.accepts(no_value("nothing to measure")) for each in report.claims_of())


def test_intervals_agree_with_scipy():
    for held in (0, 7, 25):
        assert flags(held).interval == pytest.approx(stats.binomtest(held, 25).proportion_ci())
    xs, noise = np.random.default_rng(1).normal(size=(2, 25))
    assert mean([*xs, None]).interval == pytest.approx(stats.ttest_1samp(xs, 0).confidence_interval())
    expected = stats.pearsonr(xs, xs + noise).confidence_interval()
    assert measurements.correlation(xs, xs + noise).interval == pytest.approx(expected, abs=1e-4)


def test_the_interval_for_one_more_run_holds_it_nineteen_times_in_twenty():
    draws = np.random.default_rng(2).normal(size=(1500, 26))
    ends = np.array([mean(row[:25], single=True).interval for row in draws])
    assert np.mean((ends[:, 0] < draws[:, 25]) & (draws[:, 25] < ends[:, 1])) == pytest.approx(0.95, abs=0.02)


def test_a_minority_of_the_runs_gives_no_value():
    for kept in (12, 13):
        values = [*range(kept), *[None] * (25 - kept)]
        found = mean(values), count(values), measurements.correlation(range(25), values)
        assert [each.testable for each in found] == [kept == 13] * 3
    assert not measurements.correlation([1, 2, 3, 4, 5], [0.5] * 5).testable
