"""Warnings about a Hurst estimate, and about what can pass for long memory: gaps, a trend and a season."""

import math

import numpy as np

from engine.arrays import Array
from engine.data.hurst.estimators import ScalingFit

_FEWEST_CYCLES = 4


def series_warnings(series: Array, times: Array | None, path: bool, hurst: float) -> list[str]:
    steps = np.diff(series)
    found = [
        None if times is None else _gap_warning(times),
        (_trend_warning(steps, "steps") or _drift_warning(steps, hurst))
        if path
        else _trend_warning(series, "values"),
        _season_warning(series) or (_season_warning(steps) if path else None),
    ]
    return [warning for warning in found if warning]


def estimate_warnings(found: ScalingFit, count: int, method: str, path: bool, *, biased: bool) -> list[str]:
    warnings = []
    if count < 256:
        warnings.append(f"With only {count} points the estimate is rough; see its interval.")
    if biased and method == "wavelet" and path:
        warnings.append(
            "The finest levels are uncorrected, which biases a path's exponent downwards: "
            "a random walk gives 0.365 at levels 1 to 3, not 0.5. Compare with the shuffled baseline."
        )
    elif biased and method == "dfa":
        warnings.append("The shortest windows are uncorrected, which biases the exponent upwards.")
    if found.reduced_chi_square > 4:
        warnings.append(
            "The scaling plot strays from the fit, so one exponent does not describe every scale and the "
            "estimate depends on the levels. The interval has been widened."
        )
    if found.hurst > 0.99:
        remedy = "It is smoother than any fractional path." if path else "Try reading it as a path."
        warnings.append(f"The estimate is at or above 1, the top of the range. {remedy}")
    elif found.hurst < 0.01:
        remedy = "Try reading it as noise." if path else "The series may be differenced already, or periodic."
        warnings.append(f"The estimate is at or below 0, the bottom of the range. {remedy}")
    return warnings


def _gap_warning(times: Array) -> str | None:
    spacing = np.diff(times)
    usual = float(np.median(spacing))
    if usual <= 0:
        return None
    # Months and years vary in length, so only a spacing far from the usual one counts.
    gaps, crowded = spacing > 1.5 * usual, spacing < usual / 1.5
    if gaps.any():
        missing = np.round(spacing[gaps] / usual - 1).sum()
        return (
            f"The series has {gaps.sum():,} {'gap' if gaps.sum() == 1 else 'gaps'}, "
            f"about {missing:,.0f} missing in all; the first is after point {gaps.argmax() + 1:,}. "
            "The values were joined up as if evenly spaced, which can change the estimate."
        )
    return "The times are unevenly spaced, but were treated as even." if crowded.any() else None


def _detrended(series: Array) -> Array:
    ramp = np.arange(len(series)) - (len(series) - 1) / 2
    return np.asarray(series - series.mean() - ramp * (ramp @ series) / (ramp @ ramp))


def _trend_warning(series: Array, what: str) -> str | None:
    share = 1 - _detrended(series).var() / series.var()
    if share < max(0.1, 12 / len(series)):
        return None
    return (
        f"The {what} have a trend: a straight line explains {share:.0%} of their variance. "
        "A trend raises the estimate without any memory, so consider removing it."
    )


def _drift_warning(steps: Array, hurst: float) -> str | None:
    wander = steps.std() * len(steps) ** (min(max(hurst, 0.5), 0.9) - 1)
    if abs(steps.mean()) < 3.5 * wander:
        return None
    return (
        "The path has a trend: it drifts further than chance would take it. Only uncorrected wavelets mind."
    )


def _season_warning(series: Array) -> str | None:
    """A peak in the periodogram that holds much of the variance and stands well above its neighbours."""
    rest = _detrended(series)
    if rest.var() < 1e-20 * series.var():
        return None
    power = np.abs(np.fft.rfft(rest)) ** 2
    peak = _FEWEST_CYCLES + int(power[_FEWEST_CYCLES:].argmax())
    near = np.arange(peak - 1, min(peak + 2, len(power)))
    share = power[near].sum() / power.sum()
    background = np.median(power[max(1, min(peak // 2, peak - 6)) : max(2 * peak, peak + 7)])
    if share < 0.1 or power[near].sum() < 2 * math.log2(len(series) * 100) * background:
        return None
    period = len(series) / np.average(near, weights=power[near])
    return (
        f"The series is strongly seasonal (periodic): a cycle of about {period:.3g} points holds "
        f"{share:.0%} of its variance. A cycle passes for memory, so remove it or distrust the estimate."
    )
