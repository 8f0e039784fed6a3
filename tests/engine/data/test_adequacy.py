"""Whether a curve follows its data, on curves that need no fitting."""

import numpy as np
import pytest
from scipy import signal, stats

from engine.data.fitting.adequacy import Track, _lack_of_fit, judge_adequacy

X = np.linspace(0, 1, 25)
RISE = 0.6 / (1 + np.exp(4 - 9 * X))
HUMP = 0.02 + 0.4 * np.exp(-(((X - 0.45) / 0.2) ** 2))
STEP = np.minimum(HUMP, 0.17) * (X < 0.3) + 0.17 * (X >= 0.3)  # as near as a rising curve comes to it


def noise(seed, sd, correlation=0.0, count=25):
    shocks = np.random.default_rng(seed).normal(0, sd * (1 - correlation**2) ** 0.5, count + 50)
    return signal.lfilter([1], [1, -correlation], shocks)[50:]


def judged(value, fitted, free=3, **kind):
    return judge_adequacy([Track("x", value, fitted, **kind)], free)


@pytest.mark.parametrize("correlation", [0, 0.8])
@pytest.mark.parametrize(("curve", "sd"), [(RISE, 0.01), (RISE, 0.04), (0.4 + 0 * X, 0.01)])
def test_the_true_curve_is_seldom_rejected(curve, sd, correlation):
    verdicts = [judged(curve + noise(seed, sd, correlation), curve).verdict for seed in range(100)]
    assert verdicts.count("no") <= 4


def test_counts_that_scatter_most_at_their_peak_are_followed():
    random, means = np.random.default_rng(0), 500 * HUMP
    counts = random.negative_binomial(15, 15 / (15 + means), (100, 25)).astype(float)
    assert {judged(each, means, amounts=True, counts=True).verdict for each in counts} <= {"yes", "roughly"}


def test_a_rise_and_fall_is_not_followed_by_a_rise():
    found = [judged(HUMP + noise(seed, 0.02), STEP) for seed in range(20)]
    assert {each.verdict for each in found} == {"no"}
    value = HUMP + noise(0, 0.02)
    assert found[0].unexplained == pytest.approx(np.mean((value - STEP) ** 2) / value.var())


def test_seasons_are_missed_in_a_long_series():
    t = np.arange(5000)
    value = 0.3 + 0.1 * np.sin(t / 40) + noise(0, 0.01, count=5000)
    assert judged(value, np.full(5000, 0.3)).verdict == "no"


def test_a_small_but_certain_misfit_is_still_followed():
    assert "follows the data closely" in judged(RISE + 0.01 * np.sin(9 * X), RISE).sentence
    assert judged(RISE + 0.07 * np.sin(9 * X), RISE).verdict == "roughly"


def test_few_points_or_mere_noise_give_no_answer_unless_the_miss_is_plain():
    assert "too few" in judged(RISE[::6], RISE[::6] + 0.001).sentence
    assert judged(0.4 + noise(1, 0.01), 0.4 + 0 * X).verdict == "unknown"
    assert judged(RISE[::6], RISE[::6] + 0.5).verdict == "no"
    level = judged(0.4 + 0 * X, 0.4 + 0 * X)
    assert (level.verdict, level.unexplained) == ("yes", None)


def test_the_worst_column_decides_and_is_named():
    good, bad = Track("up", RISE + noise(0, 0.01), RISE), Track("ill", HUMP, STEP)
    found = judge_adequacy([good, bad], 3)
    assert (found.verdict, found.column) == ("no", "ill") and "'ill'" in found.sentence
    assert "every column" in judge_adequacy([good, good], 3).sentence


def test_the_chance_of_smooth_misses_is_an_f_test():
    misses, fitted = noise(3, 1, count=7) + np.arange(7), np.arange(7.0) ** 3
    terms = np.column_stack([fitted, *(np.cos(np.pi * k * (np.arange(7) + 0.5) / 7) for k in range(3))])
    (left,) = np.linalg.lstsq(terms, misses, rcond=None)[1]
    ratio = (misses @ misses - left) / 4 / (left / 3)
    assert _lack_of_fit(misses, fitted, np.zeros(1))[0] == pytest.approx([stats.f.sf(ratio, 4, 3)])
