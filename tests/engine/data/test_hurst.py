import math

import numpy as np
import pytest
import pywt
from scipy.linalg import toeplitz

from engine import InputError
from engine.data import estimate_hurst
from engine.data.hurst.noise import dfa_bias, fractional_noise, spectral_density

METHODS = ["wavelet", "dfa", "whittle"]


def white(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def covariance(count, hurst):
    lag = np.arange(count)
    return ((lag + 1) ** (2 * hurst) - 2 * lag ** (2 * hurst) + abs(lag - 1) ** (2 * hurst)) / 2


@pytest.mark.parametrize("hurst", [0.2, 0.8])
def test_synthetic_noise_has_the_covariance_of_fractional_noise(hurst):
    draws = np.array([fractional_noise(256, hurst, seed) for seed in range(300)])
    measured = [np.mean(draws[:, : 256 - lag] * draws[:, lag:]) for lag in range(6)]
    assert measured == pytest.approx(covariance(6, hurst), abs=0.03)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("reading", ["noise", "path"])
def test_default_estimators_are_accurate_and_their_intervals_cover(method, reading):
    covered = []
    for index, hurst in enumerate([0.2, 0.35, 0.5, 0.65, 0.8]):
        noises = [fractional_noise(4096, hurst, 100 * index + seed) for seed in range(16)]
        series = noises if reading == "noise" else [np.cumsum(noise) for noise in noises]
        found = [estimate_hurst(each, method, reading, shuffles=0) for each in series]
        assert np.mean([abs(each.hurst - hurst) for each in found]) < 0.02
        covered += [each.interval[0] <= hurst <= each.interval[1] for each in found]
        assert max(each.interval[1] - each.interval[0] for each in found) < 0.13
    assert np.mean(covered) >= 0.87


def test_named_levels_give_the_plain_slope_of_pywavelets_details():
    walk = np.cumsum(white(4096))
    details = pywt.wavedec(walk, "haar", level=3)[:0:-1]
    slope = np.polyfit([1, 2, 3], [math.log2(np.mean(each**2)) for each in details], 1)[0]
    as_path = estimate_hurst(walk, reading="path", levels=(1, 3))
    assert as_path.hurst == pytest.approx((slope - 1) / 2)
    assert estimate_hurst(walk, levels=(1, 3)).hurst == pytest.approx((slope + 1) / 2)
    assert as_path.description == "Haar wavelets, as a path, levels 1 to 3, uncorrected"
    assert as_path.shuffled == pytest.approx(0.365, abs=0.015)
    assert "0.365" in " ".join(as_path.warnings)
    assert estimate_hurst(walk, reading="path", levels=(1, 3), corrected=True).shuffled == pytest.approx(
        0.5, abs=0.015
    )


def test_uncorrected_dfa_matches_a_reference_implementation():
    noise = white(600)
    profile, widths = np.cumsum(noise - noise.mean()), [8, 11, 16, 23, 32]
    spreads = []
    for width in widths:
        x = np.arange(width)
        windows = [profile[start : start + width] for start in range(0, 600 - width + 1, width)]
        spreads.append(np.sqrt(np.mean([(w - np.polyval(np.polyfit(x, w, 1), x)) ** 2 for w in windows])))
    slope = np.polyfit(np.log(widths), np.log(spreads), 1)[0]
    assert estimate_hurst(noise, "dfa", levels=(3, 5)).hurst == pytest.approx(slope)


def test_the_dfa_correction_is_the_exact_expectation():
    def expected(width):
        running, line = np.tril(np.ones((width, width))), np.vander(np.arange(width), 2)
        rest = (np.eye(width) - line @ np.linalg.pinv(line)) @ running
        return math.log2(np.trace(rest @ toeplitz(covariance(width, 0.3)) @ rest.T) / width**1.6) / 2

    excess = dfa_bias(np.array([4, 11, 64]), 0.3)
    assert excess == pytest.approx([expected(width) - expected(64) for width in (4, 11, 64)])


def test_whittles_spectrum_is_the_transform_of_the_covariance():
    frequency, gamma = np.array([0.05, 0.21, 0.5]), covariance(20_000, 0.3)
    direct = 2 * np.cos(2 * np.pi * np.outer(frequency, np.arange(20_000))) @ gamma - 1
    ratio = spectral_density(frequency, 0.3) / direct
    assert ratio == pytest.approx(ratio[0], rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_shuffling_destroys_memory(method):
    found = estimate_hurst(fractional_noise(2048, 0.8), method)
    assert found.shuffled_interval[0] < 0.5 < found.shuffled_interval[1] < found.interval[0]
    assert "is persistent" in found.verdict
    assert "anti-persistent" in estimate_hurst(fractional_noise(2048, 0.2), method).verdict


@pytest.mark.parametrize("method", METHODS)
def test_white_noise_and_its_sum_give_a_half_under_the_right_reading(method):
    noise = white(4096)
    for found in estimate_hurst(noise, method), estimate_hurst(np.cumsum(noise), method, "path"):
        assert found.hurst == pytest.approx(0.5, abs=0.03)
        assert found.warnings == ()
    assert "as a path" in " ".join(estimate_hurst(np.cumsum(noise), method).warnings)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_units_do_not_matter(scale):
    assert estimate_hurst(white(100) * scale).hurst == pytest.approx(estimate_hurst(white(100)).hurst)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("reading", ["noise", "path"])
@pytest.mark.parametrize(
    "values",
    [np.eye(64)[9], np.eye(65)[64], np.arange(64) % 2, np.arange(200) ** 2, np.arange(99) % 3, np.arange(70)],
)
def test_degenerate_series_give_finite_numbers_or_a_reason(method, reading, values):
    try:
        found = estimate_hurst(values, method, reading, shuffles=5)
    except InputError as error:
        assert "no Hurst exponent" in str(error)
    else:
        assert np.isfinite([found.hurst, *found.interval, *found.scaling.fitted]).all()


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (np.ones(500), {}, "constant"),
        (white(20), {}, "20 points"),
        ([*white(99), math.nan], {}, "finite"),
        (np.arange(100), {"reading": "path"}, "Every step"),
        (white(100), {"levels": (3, 3)}, "from 1 to 5"),
        (white(100), {"method": "rs"}, "wavelet, dfa, whittle"),
    ],
)
def test_refusals_name_their_cause(values, options, cause):
    with pytest.raises(InputError, match=cause):
        estimate_hurst(values, **options)


def test_gaps_trends_and_seasons_are_pointed_out():
    noise, t = white(520), np.arange(520)
    assert "1 gap, about 9 missing" in estimate_hurst(noise, times=t + 9 * (t > 99)).warnings[0]
    assert "trend" in estimate_hurst(noise + t / 100).warnings[0]
    assert "trend" in estimate_hurst(np.cumsum(noise + 1), reading="path").warnings[0]
    assert "about 52 points" in estimate_hurst(noise + 2 * np.sin(2 * np.pi * t / 52)).warnings[0]
    outbreaks = np.exp(2 * np.sin(2 * np.pi * t / 49.5) + 0.3 * noise)
    assert "seasonal" in estimate_hurst(outbreaks).warnings[0]


def test_rounding_and_a_few_events_are_pointed_out():
    def told(values, reading, words):
        return any(words in text for text in estimate_hurst(values, reading=reading).warnings)

    t, walk = np.arange(512), fractional_noise(512, 0.8).cumsum()
    assert told(np.round(t / 200), "path", "A few of the steps")
    assert told(np.exp(-t), "noise", "A few of the values")
    assert told(np.round(walk / 2), "path", "last digit")
    assert not told(np.round(walk, 1), "path", "last digit") and not told(walk, "path", "A few")


def test_long_memory_alone_is_seldom_called_a_season():
    found = [estimate_hurst(fractional_noise(512, 0.85, seed), shuffles=0) for seed in range(100)]
    assert sum("seasonal" in " ".join(each.warnings) for each in found) <= 3
