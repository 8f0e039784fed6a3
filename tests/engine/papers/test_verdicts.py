"""Verdicts are computed: each can be lost, and each tolerance has an edge."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from engine.links import read_link
from engine.papers import measurements, report, targets
from engine.papers.measurements import cases, count, mean, number, verbal
from engine.papers.published import Correction


def claim(source, place, text):
    return next(each for each in report.claims_of(source) if each.place == place and text in each.text)


def flags(held, runs=25):
    return count([True] * held + [False] * (runs - held))


def test_a_wrong_published_value_is_not_reproduced():
    right = claim("walters-kendal", "Figure 3a", "largest")
    assert right.judge().verdict == "reproduced"
    assert replace(right, target=targets.printed("0.452")).judge().verdict == "not-reproduced"


def test_a_misprint_needs_a_correction_that_matches():
    slip = claim("walters-kendal", "Table 2A", "β = 0.27, D = 0")
    found = slip.judge()
    assert found.verdict == "misprint"
    assert found.checks[0].measured.values == pytest.approx([0.02 / 0.27])
    assert "0.0741" in found.reason
    for correction in (
        None,
        Correction("No.", targets.printed("0.0742")),
        Correction("No.", changes={"D": 0.1}),
    ):
        wrong = replace(slip, correction=correction).judge()
        assert (wrong.verdict, wrong.reason) == ("not-reproduced", "")


def test_a_correction_cannot_turn_a_match_into_a_misprint():
    right = claim("walters-kendal", "Figure 3a", "largest")
    assert (
        replace(right, correction=Correction("No.", targets.printed("0.45"))).judge().verdict == "reproduced"
    )


def test_a_corrected_parameter_is_run():
    found = claim("walters-kendal", "Table 2D", "η = 0.2").judge()
    assert found.checks[0].measured.values == pytest.approx([0.567], abs=5e-4)
    assert found.corrected.measured.values == [0]
    assert read_link(found.corrected.link).scenario["eta"] == 1.2


@pytest.mark.parametrize(
    ("published", "verdict", "matches"),
    [
        ("all three last", "depends-on-rules", [False, False, True]),
        ("protection dies", "depends-on-rules", [True, True, False]),
        ("infection dies", "not-reproduced", [False, False, False]),
    ],
)
def test_a_game_claim_is_judged_under_each_rule_set(published, verdict, matches):
    found = replace(
        claim("keane", "Figure 1a", "an infected block"), target=targets.stated(published)
    ).judge()
    assert (found.verdict, [each.matches for each in found.checks]) == (verdict, matches)
    opened = [read_link(each.link).scenario for each in found.checks]
    assert [each["rules"] for each in opened] == ["renewing", "strict", "transient"]
    assert [(each["renew"], each["leak"]) for each in opened] == [
        (True, False),
        (False, False),
        (False, True),
    ]


@pytest.mark.parametrize(
    ("target", "inside", "outside"),
    [
        (targets.printed("0.380"), number(0.3796), number(0.3794)),
        (targets.printed("56%"), number(0.564), number(0.566)),
        (targets.printed("−0.0065"), number(-0.00654), number(0.0065)),
        (targets.printed("0"), number(0), number(1e-4)),
        (targets.printed("0", "0.5"), number(0, 0.5), number(0)),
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
        (
            targets.within_interval("0.43", ""),
            measurements.with_interval(0.4, (0.3, 0.426)),
            measurements.with_interval(0.4, (0.3, 0.424)),
        ),
    ],
)
def test_each_tolerance_has_an_edge(target, inside, outside):
    assert target.accepts(inside)
    assert not target.accepts(outside)


def test_no_published_value_accepts_a_missing_one():
    assert not any(each.target.accepts(verbal("nothing to measure")) for each in report.claims_of())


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


def test_too_few_values_give_no_number():
    assert not mean([None] * 24 + [0.3]).values
    assert not measurements.correlation([1, 2, 3, 4, 5], [0.5] * 5).values
