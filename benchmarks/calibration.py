"""How often a fit's verdicts are right, on series whose truth is known. See docs/methods/fitting.md."""

import argparse
import time
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine import Scenario
from engine.arrays import Floats
from engine.data import Series
from engine.data.fitting.candidates import FittedModel
from engine.data.fitting.claims import Claims, claims_of
from engine.data.fitting.fit import posed
from engine.ode import run_batch

Truth = Callable[[np.random.Generator], tuple[Floats, float]]
"""Draws a yearly curve, and the SD of its noise."""

_LENGTHS = (10, 15, 25, 40, 60)
_SIZE = 20  # of a negative binomial
_MODEL = Scenario(model="conformity")
_FREE = ("beta", "rho", "D", "a0")  # as on the Data page
_EXAMPLE = _MODEL.replace(beta=0.5, rho=0.08, D=0.7, a0=0.05)


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def _line(random: np.random.Generator, x: Floats) -> Floats:
    first, last = random.uniform(0.05, 0.9, 2)
    return np.asarray(first + (last - first) * x)


def _logistic(random: np.random.Generator, x: Floats) -> Floats:
    rate = random.uniform(3, 14)
    return np.asarray(random.uniform(0.3, 0.95) / (1 + np.exp(-rate * (x - random.uniform(0.2, 0.9)))))


def _falling(random: np.random.Generator, x: Floats) -> Floats:
    """A logistic curve backwards. Without conformity the model cannot fall ever faster, as this does."""
    return _logistic(random, x)[::-1]


def _bass(random: np.random.Generator, x: Floats) -> Floats:
    imitation, ratio = random.uniform(2, 12), _log_uniform(random, 0.005, 0.5)
    decay = np.exp(-imitation * (1 + ratio) * (x + random.uniform(0, 0.15)))
    return np.asarray(random.uniform(0.3, 0.95) * (1 - decay) / (1 + decay / ratio))


def _raised(random: np.random.Generator, x: Floats) -> Floats:
    """A logistic rise on top of a share that was always there, which no rival describes."""
    rise = random.uniform(0.3, 0.75) / (1 + np.exp(-random.uniform(6, 14) * (x - random.uniform(0.4, 0.7))))
    return np.asarray(random.uniform(0.03, 0.2) + rise)


def _hump(random: np.random.Generator, x: Floats) -> Floats:
    distance = (x - random.uniform(0.3, 0.65)) / random.uniform(0.15, 0.3)
    return np.asarray(0.02 + random.uniform(0.2, 0.6) * np.exp(-(distance**2)))


def _varied(shape: Callable[[np.random.Generator, Floats], Floats]) -> Truth:
    return lambda random: (
        shape(random, np.linspace(0, 1, random.choice(_LENGTHS))),
        _log_uniform(random, 0.002, 0.03),
    )


def _example(count: int, noise: float, _: np.random.Generator) -> tuple[Floats, float]:
    return run_batch(_EXAMPLE, {}, np.arange(float(count)))[0, :, 0], noise


@dataclass(frozen=True)
class Case:
    label: str
    truth: Truth
    correlation: float = 0.0
    """Of the noise, from one point to the next."""
    wanted: tuple[float, float] = (0, 1)
    """The range in which the share of `yes` should lie."""
    people: int = 0
    """If given, the values are negative binomial counts out of so many, and are fitted as such."""

    def series(self, seed: int, trial: int) -> Series:
        random = np.random.default_rng([seed, trial, zlib.crc32(f"{self.label}{self.correlation}".encode())])
        curve, size = self.truth(random)
        if self.people:
            counts = random.negative_binomial(_SIZE, _SIZE / (_SIZE + self.people * curve / 3))
            totals = np.full(len(curve), float(self.people))
            return Series(np.arange(float(len(curve))), counts / totals, totals)
        noise = random.normal(0, size, len(curve))
        for index in range(1, len(noise)):
            noise[index] = (
                self.correlation * noise[index - 1] + (1 - self.correlation**2) ** 0.5 * noise[index]
            )
        return Series(np.arange(float(len(curve))), (curve + noise).clip(0, 1).round(3))

    def claims(self, seed: int, trial: int) -> Claims:
        """Those of `fit`, without the intervals and held-out errors that take most of its time."""
        likelihood = "negative-binomial" if self.people else None
        problem, data = posed(_MODEL, self.series(seed, trial), _FREE, None, likelihood)
        return claims_of(FittedModel.search(problem), data, problem.span, forecast=False)


_RARELY = (0, 0.05)
CASES = {
    "line": Case("Lines", _varied(_line), 0, _RARELY),
    "logistic": Case("Logistic curves", _varied(_logistic), 0, _RARELY),
    "bass": Case("Bass curves", _varied(_bass), 0, _RARELY),
    "slow-line": Case("Lines", _varied(_line), 0.8, _RARELY),
    "slow-logistic": Case("Logistic curves", _varied(_logistic), 0.8, _RARELY),
    "slow-bass": Case("Bass curves", _varied(_bass), 0.8, _RARELY),
    "counts": Case("Logistic curves, as negative binomial counts", _varied(_logistic), 0, _RARELY, 1000),
    "falling": Case("Falling logistic curves", _varied(_falling), 0, _RARELY),
    "decline": Case(
        "0.3 − 0.006t, 25 points, SD 0.004", lambda _: (0.3 - 0.006 * np.arange(25), 0.004), 0, _RARELY
    ),
    "example": Case("The synthetic survey: 25 points, SD 0.015", partial(_example, 25, 0.015), 0, (0.85, 1)),
    "example-25": Case("The same, SD 0.01", partial(_example, 25, 0.01), 0, (0.8, 1)),
    "example-24": Case("The same, 24 points, SD 0.01", partial(_example, 24, 0.01), 0, (0.8, 1)),
    "slow-example": Case("The synthetic survey", partial(_example, 25, 0.015), 0.8),
    "hump": Case("A rise and fall", _varied(_hump), 0, _RARELY),
    "raised": Case("A logistic rise above a fixed floor", _varied(_raised)),
}


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}; by default all")
    parser.add_argument("--trials", type=int, default=100, help="series for each case")
    parser.add_argument("--seed", type=int, default=2026)
    asked, missed = parser.parse_args(words), 0
    if asked.trials < 1 or asked.seed < 0 or not set(asked.cases) <= CASES.keys():
        parser.error(f"give at least one trial, a seed from 0 up, and cases among {', '.join(CASES)}")
    print("| Truth | Autocorrelation | `yes` | Strong | `mixed` | Follows `roughly` | `no` | Held | CPU |")
    print("|---" * 9 + "|")
    for name in asked.cases or CASES:
        case, counts, began = CASES[name], Counter[str](), time.process_time()
        for trial in range(asked.trials):
            found = case.claims(asked.seed, trial)
            assert found.evidence is not None
            counts.update([found.evidence.verdict, f"follows {found.adequacy.verdict}"])
            counts["strong"] += found.evidence.strong
            counts["held"] += found.better is not None
        seconds = (time.process_time() - began) / asked.trials
        shares = [
            counts[key] / asked.trials
            for key in ("yes", "strong", "mixed", "follows roughly", "follows no", "held")
        ]
        is_met = case.wanted[0] <= shares[0] <= case.wanted[1]
        missed += not is_met
        cells = [
            case.label,
            f"{case.correlation:g}",
            *(f"{share:.0%}" for share in shares),
            f"{seconds:.2f} s",
        ]
        print(f"| {' | '.join(cells)} |" + " MISSED" * (not is_met), flush=True)
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
