"""The Hurst exponent of a series, with its interval, its scaling plot and a shuffled baseline."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Integers
from engine.data.hurst.diagnostics import estimate_warnings, series_warnings
from engine.data.hurst.estimators import Levels, Scaling, ScalingFit, dfa, wavelet, whittle
from engine.display import Columns, Tables, Tabular, picked, side_by_side
from engine.errors import InputError, quoted

METHODS = {"wavelet": "Haar wavelets", "dfa": "detrended fluctuation", "whittle": "Whittle's method"}
READINGS = {"noise": "as noise", "path": "as a path"}
FEWEST_POINTS = 64  # which leaves the wavelet regression three levels
_Z_95 = 1.959964  # the normal quantile at 0.975
_BIASED_BELOW = 4  # the level from which sampling no longer bends the plain slope
_SHUFFLED_POINTS, _FEWEST_SHUFFLES = 1_000_000, 4  # a long series' baseline hardly varies, so a few do


@dataclass(frozen=True, eq=False, repr=False)
class Hurst(Tabular):
    """An estimate of a Hurst exponent. Intervals are 95%.

    `to_pandas()` has one row: `hurst`, `low`, `high`, `shuffled`, `dimension`, `n` and `description`.
    `to_pandas("scaling")` has the fields of `scaling`.
    """

    n: int
    """How many values the series has."""
    hurst: float
    """H: 0.5 is no memory, and more is persistence."""
    interval: tuple[float, float]
    """Of H."""
    method: str
    """"wavelet", "dfa" or "whittle"."""
    reading: str
    """Whether the series was read as "noise" or as a "path"."""
    levels: tuple[int, int]
    """The finest and the coarsest that were used. Level j is a scale of 2^j points."""
    corrected: bool
    """Whether the bias of the finest levels was removed."""
    scaling: Scaling
    """The points behind the estimate, on base-2 logarithmic axes: `level`, `power`, `error`, `fitted` and
    `used`."""
    shuffled: float | None
    """The mean estimate once the order is destroyed: what no memory looks like to this estimator."""
    shuffled_interval: tuple[float, float] | None
    """What holds 95% of the shuffled estimates."""
    shuffled_scaling: Scaling | None
    """The points of the first shuffle."""
    warnings: tuple[str, ...]
    """Reasons to doubt the estimate, such as a trend or gaps."""

    @property
    def dimension(self) -> float:
        """The fractal dimension of the path."""
        return 2 - self.hurst

    @property
    def description(self) -> str:
        """How the estimate was made. It belongs beside the number, which means little without it."""
        first, last = self.levels
        text = f"{METHODS[self.method]}, {READINGS[self.reading]}, levels {first} to {last}"
        return text if self.corrected else f"{text}, uncorrected"

    @property
    def verdict(self) -> str:
        """What the estimate says, in a sentence."""
        low, high = self.shuffled_interval or (0.5, 0.5)
        what = "values" if self.reading == "noise" else "steps"
        if is_out_of_range(self):
            meaning = "That is outside the range from 0 to 1, so it is no measure of the series' memory."
        elif self.hurst > high and self.interval[0] > (low + high) / 2:
            meaning = f"The series is persistent: high {what} tend to follow high {what}."
        elif self.hurst < low and self.interval[1] < (low + high) / 2:
            meaning = f"The series is anti-persistent: low {what} tend to follow high {what}."
        else:
            meaning = f"The {what} show no clear sign of memory."
        return f"H = {self.hurst:.3f} ({self.interval[0]:.3f} to {self.interval[1]:.3f}). {meaning}"

    def to_dict(self) -> dict[str, Any]:
        """The estimate as `catchon hurst --json` prints it.

        Returns:
            Its fields as JSON values, with `reading` as `as`.
        """
        points = self.scaling
        return {
            "n": self.n,
            "hurst": self.hurst,
            "interval": list(self.interval),
            "dimension": self.dimension,
            "method": self.method,
            "as": self.reading,
            "levels": list(self.levels),
            "corrected": self.corrected,
            "shuffled": self.shuffled,
            "shuffled_interval": self.shuffled_interval and list(self.shuffled_interval),
            "scaling": {
                name: getattr(points, name).tolist() for name in ("level", "power", "fitted", "used")
            },
            "warnings": list(self.warnings),
        }

    def _summary(self) -> str:
        return f"{self.verdict} ({self.description})"

    def _tables(self) -> Tables:
        return {"estimate": self._table, "scaling": lambda: vars(self.scaling)}

    def _table(self) -> Columns:
        estimate = {"hurst": self.hurst, "low": self.interval[0], "high": self.interval[1]}
        return side_by_side(estimate, picked(self, "shuffled", "dimension", "n", "description"))


def is_out_of_range(found: Hurst) -> bool:
    """Whether no fractional noise or path has such an exponent, as with a cycle or a trend."""
    return found.interval[1] < 0 or found.interval[0] > 1


def estimate_hurst(
    values: ArrayLike,
    method: str = "wavelet",
    reading: str = "noise",
    *,
    levels: tuple[int, int] | None = None,
    corrected: bool | None = None,
    times: ArrayLike | None = None,
    shuffles: int = 40,
    seed: int = 1,
) -> Hurst:
    """Estimate the Hurst exponent of evenly spaced values.

    Args:
        values: At least 64 finite numbers, and several hundred for a useful estimate.
        method: "wavelet" (Haar; Veitch and Abry 1999), "dfa" (detrended fluctuation analysis) or "whittle".
        reading: White noise gives 0.5 read as "noise", and its running sum gives 0.5 read as a "path".
        levels: The finest and the coarsest to use, where level j is a scale of 2^j points. By default, every
            usable one.
        corrected: Whether to remove the bias of the finest levels. By default it is removed unless `levels`
            are named, which gives the textbook slope, as published work does. Whittle's method always
            corrects.
        times: Of the values, only to warn of gaps.
        shuffles: How many shuffled copies make the baseline. A long series gets fewer.
        seed: Fixes the shuffles.

    Returns:
        The estimate, with its interval and baseline.

    Raises:
        InputError: The series is too short, constant, a straight line or not all numbers, or the method,
            reading or levels cannot be used.
    """
    series = _validated(values, method, reading)
    path = reading == "path"
    corrected = method == "whittle" or (levels is None if corrected is None else corrected)
    noise = np.diff(series) if path else series
    if noise.std() < 1e-13:  # round-off, since the series was scaled to 1
        raise InputError("Every step of the series is the same, so it has no Hurst exponent. Choose another.")
    noise = noise / noise.std()
    as_path = path and method == "wavelet" and not corrected
    chosen = _choose_levels(levels, method, len(noise) + as_path)

    def estimate(steps: Floats) -> ScalingFit:
        if method == "whittle":
            return whittle(steps - steps.mean(), chosen)
        if method == "dfa":
            return dfa(steps, chosen, corrected=corrected)
        analysed = np.concatenate([[0], np.cumsum(steps)]) if as_path else steps
        return wavelet(analysed, chosen, corrected=corrected, path=as_path)

    found = estimate(noise)
    # Points that stray from the power law by more than chance make the slope less certain than theory says.
    margin = _Z_95 * found.error * math.sqrt(max(1.0, found.reduced_chi_square))
    low, high = found.hurst - margin, found.hurst + margin
    baseline = []
    for order in _permutations(len(noise), shuffles, seed):
        with suppress(InputError):  # a shuffle of a few distinct values can be flat at a level
            baseline.append(estimate(noise[order]))
    shuffled = [each.hurst for each in baseline]
    mean = float(sum(shuffled) / len(shuffled)) if shuffled else 0.0
    spread = _Z_95 * float(np.std(shuffled, ddof=1)) if len(shuffled) > 1 else 0.0
    stamps = None if times is None else np.asarray(times, float)
    warnings = series_warnings(series, stamps, path, found.hurst)
    biased = not corrected and chosen[0] < _BIASED_BELOW
    warnings += estimate_warnings(found, len(series), method, path, biased=biased)
    return Hurst(
        n=len(series),
        hurst=float(found.hurst),
        interval=(max(low, 0.0), min(high, 1.0)) if method == "whittle" else (float(low), float(high)),
        method=method,
        reading=reading,
        levels=chosen,
        corrected=corrected,
        scaling=found.scaling,
        shuffled=mean if baseline else None,
        shuffled_interval=(mean - spread, mean + spread) if len(baseline) > 1 else None,
        shuffled_scaling=baseline[0].scaling if baseline else None,
        warnings=tuple(warnings),
    )


def _validated(values: ArrayLike, method: str, reading: str) -> Floats:
    if method not in METHODS:
        raise InputError(f"There is no method {quoted(method)}. Choose {', '.join(METHODS)}.")
    if reading not in READINGS:
        raise InputError(f"A series cannot be read as {quoted(reading)}. Choose noise or path.")
    try:
        series = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("A series must be a list of numbers.") from None
    if series.ndim != 1 or not np.isfinite(series).all():
        raise InputError("A series must be one list of finite numbers. Remove the missing values first.")
    if len(series) < FEWEST_POINTS:
        raise InputError(
            f"The series has {len(series)} points, too few for a Hurst exponent. "
            f"Give at least {FEWEST_POINTS}, and several hundred for a useful one."
        )
    if series.min() == series.max():
        raise InputError("The series is constant, so it has no Hurst exponent. Choose one that varies.")
    series = series / np.abs(series).max()  # so that squares neither overflow nor vanish
    return np.asarray(series - series.mean())


def _choose_levels(levels: Levels | None, method: str, count: int) -> Levels:
    finest = 2 if method == "dfa" else 1  # a line through two points leaves no residual
    coarsest = int(math.log2(count)) - {"wavelet": 1, "dfa": 2}.get(method, 0)  # 2 details, or 4 windows
    if levels is None:
        return finest, coarsest - (2 if method == "wavelet" else 0)  # the last level with 8 details
    if not finest <= levels[0] < levels[1] <= coarsest:
        raise InputError(
            f"Levels {levels[0]} to {levels[1]} cannot be used. For this series and method, "
            f"choose at least two levels from {finest} to {coarsest}.",
            "levels",
        )
    return int(levels[0]), int(levels[1])


def _permutations(count: int, shuffles: int, seed: int) -> list[Integers]:
    from engine.rng import derive, uniforms

    affordable = min(shuffles, max(_FEWEST_SHUFFLES, _SHUFFLED_POINTS // count))
    return [np.argsort(uniforms(derive(seed, "shuffle", index), count)) for index in range(affordable)]
