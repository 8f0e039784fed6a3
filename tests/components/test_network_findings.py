"""What the network page says about runs, on runs whose truth is known."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from components.network.findings import Choice, Scale, against_mixing, margin, split, whom_first
from engine.formatting import percent

SCALE = Scale("the habit", partial(percent, decimals=1), 1, 1000)
TIMES = np.linspace(0, 1, 41)
WAVE = np.sin(np.pi * TIMES).round(9)


def rising(ends, start=0.1):
    return start + np.multiply.outer(np.asarray(ends) - start, TIMES)


def about(level, runs=20, spread=0.02):
    """Their mean is exactly the level."""
    return level + spread * np.linspace(-1, 1, runs)


def test_the_margin_is_students():
    values = np.random.default_rng(1).normal(size=7)
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    assert margin(values) == pytest.approx((high - low) / 2)


@pytest.mark.parametrize(
    ("samples", "mixed", "said"),
    [
        (rising(about(0.4)), rising(0.5), "ends at 40.0% (the mean of 20 runs), below the 50.0%"),
        (rising(about(0.6)), rising(0.5), "above the 50.0%"),
        (rising(about(0.504)), rising(0.5), "no clear difference"),
        (rising([0.4]), rising(0.5), "at least 5 runs to tell a difference from chance, and this has 1"),
        (rising([0] * 5), rising(0.5), "dies out in all 5 runs. Where everyone mixes it ends at 50.0%"),
        (rising([0] * 5, start=0), rising(0.5), "never appears"),
        (
            rising(about(0.5)) - 0.1 * WAVE,
            rising(0.5),
            "below the 30.0% where everyone mixes. The ends, 50.0% and",
        ),
        (
            np.outer(about(0.2), WAVE),
            0.3 * WAVE,
            "peaks at 20.0% (the mean of 20 runs' own peaks), below the 30.0%",
        ),
        (
            rising([0] * 8 + [*about(0.5, 12)]),
            rising(0.5),
            "dies out in 8 of 20 runs and ends at 50.0% on average in the rest, so the mean describes no run",
        ),
        (
            rising([0, *about(0.5, 19, 0.05)]),
            rising(0.5),
            "1 of 20 runs and ends at 50.0% on average in the rest, so the mean blends",
        ),
        (
            np.outer([0.002] * 5 + [*about(0.3, 15)], WAVE),
            0.3 * WAVE,
            "dies out early in 5 of 20 runs and takes off in the rest, peaking at 30.0% on average",
        ),
        (
            rising([*about(0.1, 10), *about(0.9, 10)]),
            rising(0.9),
            "near 10.0% in 10 of 20 runs and near 90.0%",
        ),
    ],
)
def test_the_sentence_says_what_the_runs_did(samples, mixed, said):
    assert said in against_mixing(samples, mixed, SCALE)


def test_a_run_that_is_still_rising_does_not_hide_those_that_fizzled():
    samples = np.vstack([np.outer([0.002] * 5 + [*about(0.3, 14)], WAVE), 0.15 * TIMES])
    assert "dies out early in 5 of 20 runs" in split(samples, SCALE)


def test_the_last_few_cases_of_a_wave_are_no_second_outcome():
    samples = np.outer(about(0.3), WAVE)
    samples[:6, -1] = 0.001
    assert split(samples, SCALE) == ""


@pytest.mark.parametrize("runs", [5, 20])
def test_chance_alone_is_seldom_called_a_difference(runs):
    random, trials = np.random.default_rng(runs), 400
    mixing = [
        against_mixing(rising(random.normal(0.5, 0.03, runs)), rising(0.5), SCALE) for _ in range(trials)
    ]
    starts = [
        whom_first([Choice(whom, *random.normal(0.5, 0.03, (2, runs))) for whom in "ABC"], SCALE)
        for _ in range(trials)
    ]
    fates = random.integers(2, size=(trials, 3, runs)).astype(float)
    all_or_none = [
        whom_first([Choice(whom, x, x) for whom, x in zip("ABC", each, strict=True)], SCALE) for each in fates
    ]
    for sentences in (mixing, starts, all_or_none):
        assert (
            sum("no clear difference" not in each or "Reaching" in each for each in sentences) < 0.08 * trials
        )


@pytest.mark.parametrize(
    ("finals", "averages", "said"),
    [
        (
            (0.3, 0.2, 0.5),
            (0.3, 0.2, 0.4),
            "Reaching C first spreads the habit most: 50.0% at the end, against 30.0% for A and 20.0% for B.",
        ),
        (
            (0.5, 0.5, 0.5),
            (0.3, 0.2, 0.4),
            "40.0% averaged over time, against 30.0% for A and 20.0% for B. The ends show no clear",
        ),
        ((0.5, 0.2, 0.501), (0.4, 0.2, 0.4), "20 runs cannot choose between C and A."),
        ((0.5, 0.5, 0.2), (0.3, 0.3, 0.4), "at the end, against 20.0% for C."),
        ((0, 0, 0), (0.1, 0.2, 0.1), "It dies out whoever starts."),
        ((0, 0, 0), (0.1, 0.1, 0.1), "The habit dies out whoever starts, and 20 runs of each show no clear"),
    ],
)
def test_whom_to_reach_first(finals, averages, said):
    random = np.random.default_rng(0)
    choices = [
        Choice(whom, *(random.permutation(about(level)) * bool(level) for level in levels))
        for whom, *levels in zip("ABC", finals, averages, strict=True)
    ]
    assert said in whom_first(choices, SCALE)


def test_a_sharp_peak_is_quoted_at_its_true_height_and_missing_it_is_no_difference():
    whole = np.array([0.1, 0.8, 0.9, 0.8, 0.1])
    mixed, noise = whole[[0, 1, 3, 4]], np.linspace(-0.002, 0.002, 20)[:, None]
    lower = against_mixing(mixed * [1, 0.5, 0.5, 1] + noise, mixed, SCALE, whole)
    assert f"below the {SCALE.text(0.9)} where" in lower
    alike = against_mixing(mixed + noise, mixed, SCALE, whole)
    assert f"it peaks at {SCALE.text(0.9)}" in alike and "no clear difference" in alike
