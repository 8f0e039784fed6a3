"""Warnings about a Hurst estimate, and about what can pass for long memory: gaps, a trend and a season."""

import math

import numpy as np

from engine.arrays import Floats
from engine.data.hurst.estimators import ScalingFit, detrended

_FEWEST_CYCLES = 4  # a slower wave cannot be told from a trend
_ROUGH_BELOW = 256  # points: with fewer, the interval covers much of the range of H
_WORST_CHI_SQUARE = 4  # points lie two standard errors from the fit, on average
_UNEVEN = 1.5  # times the usual spacing: months and years vary in length, but by less
_NOTABLE = 0.1  # of the variance, for a trend or a season
_FEW = 0.05  # of the points; and of the variance, for all the others
_TREND_F = 12  # about the F statistic that a line must reach, which white noise seldom does
_DRIFT_ERRORS = 3.5  # standard errors of the mean step, which falls as n^(H − 1)


def series_warnings(series: Floats, times: Floats | None, path: bool, hurst: float) -> list[str]:
    steps = np.diff(series)
    gaps = None if times is None else _gap_warning(times)
    trend = _trend_warning(steps, "steps") if path else _trend_warning(series, "values")
    season = _season_warning(series)
    if path:
        trend, season = trend or _drift_warning(steps, hurst), season or _season_warning(steps)
    coarse = _coarseness_warning(series, steps if path else series, "steps" if path else "values")
    return [warning for warning in (gaps, trend, season, coarse) if warning]


def estimate_warnings(found: ScalingFit, count: int, method: str, path: bool, *, biased: bool) -> list[str]:
    warnings = []
    if count < _ROUGH_BELOW:
        warnings.append(f"With only {count} points the estimate is rough; see its interval.")
    if biased and method == "wavelet" and path:
        warnings.append(
            "The finest levels are uncorrected, which biases a path's exponent downwards: "
            "a random walk gives 0.365 at levels 1 to 3, not 0.5. Compare with the shuffled baseline."
        )
    elif biased and method == "dfa":
        warnings.append("The shortest windows are uncorrected, which biases the exponent upwards.")
    if found.reduced_chi_square > _WORST_CHI_SQUARE:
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


def _gap_warning(times: Floats) -> str | None:
    spacing = np.diff(times)
    usual = float(np.median(spacing))
    if usual <= 0:
        return None
    gaps, crowded = spacing > _UNEVEN * usual, spacing < usual / _UNEVEN
    if gaps.any():
        missing = np.round(spacing[gaps] / usual - 1).sum()
        return (
            f"The series has {gaps.sum():,} {'gap' if gaps.sum() == 1 else 'gaps'}, "
            f"about {missing:,.0f} missing in all; the first is after point {gaps.argmax() + 1:,}. "
            "The values were joined up as if evenly spaced, which can change the estimate."
        )
    return "The times are unevenly spaced, but were treated as even." if crowded.any() else None


def _coarseness_warning(series: Floats, analysed: Floats, what: str) -> str | None:
    """Rounding, or a few events, can be all that there is to measure."""
    squares = np.sort((analysed - np.median(analysed)) ** 2)
    if squares[: -math.ceil(_FEW * len(squares))].sum() < _FEW * squares.sum():
        return (
            f"A few of the {what} hold nearly all the variance, as in a rounded or settled series. "
            "The estimate describes those few, and not the series' memory."
        )
    # Rounding to a unit q adds a variance of q²/12 to each value (Sheppard), and twice that to each step.
    unit = np.diff(np.unique(series)).min()
    if (1 + (analysed is not series)) * unit**2 / 12 < _NOTABLE * analysed.var():
        return None
    return (
        f"The {what} vary by little more than their last digit. If they were rounded, the rounding lowers "
        "the estimate."
    )


def _trend_warning(series: Floats, what: str) -> str | None:
    share = 1 - detrended(series).var() / series.var()
    if share < max(_NOTABLE, _TREND_F / len(series)):
        return None
    return (
        f"The {what} have a trend: a straight line explains {share:.0%} of their variance. "
        "A trend raises the estimate without any memory, so consider removing it."
    )


def _drift_warning(steps: Floats, hurst: float) -> str | None:
    standard_error = steps.std() * len(steps) ** (min(max(hurst, 0.5), 0.9) - 1)
    if abs(steps.mean()) < _DRIFT_ERRORS * standard_error:
        return None
    return (
        "The path has a trend: it drifts further than chance would take it. Only uncorrected wavelets mind."
    )


def _season_warning(series: Floats) -> str | None:
    """A peak in the periodogram that holds much of the variance and stands well above its neighbours."""
    rest = detrended(series)
    if rest.var() < 1e-20 * series.var():
        return None
    power = np.abs(np.fft.rfft(rest)) ** 2
    peak = _FEWEST_CYCLES + int(power[_FEWEST_CYCLES:].argmax())
    near = np.arange(peak - 1, min(peak + 2, len(power)))
    share = power[near].sum() / power.sum()
    background = np.median(power[max(1, min(peak // 2, peak - 6)) : max(2 * peak, peak + 7)])
    if share < _NOTABLE or power[near].sum() < 2 * math.log2(len(series) * 100) * background:
        return None
    period = len(series) / np.average(near, weights=power[near])
    return (
        f"The series is strongly seasonal (periodic): a cycle of about {period:.3g} points holds "
        f"{share:.0%} of its variance. A cycle passes for memory, so remove it or distrust the estimate."
    )
