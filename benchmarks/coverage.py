"""How often a fit's 95% intervals and band hold a known truth, on series made without Catchon's solver."""

import argparse
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np
from scipy.integrate import solve_ivp

from engine import Scenario
from engine.arrays import Floats
from engine.data import Fit, Series, fit
from engine.data.fitting.fit import interval_ends
from engine.data.fitting.profiles import trace_profiles
from engine.data.fitting.region import Region

Random = np.random.Generator
HABIT = Scenario(model="conformity", parameters={"D": 0})
HABIT_TRUTH = {"beta": 0.4, "rho": 0.08, "a0": 0.05}
OUTBREAK = Scenario.from_text(
    "S -> I: beta * S * I / 5000\nI -> R: gamma * I\nbeta = 1\ngamma = 0.3\nS(0) = 4990\nI(0) = 10"
)
OUTBREAK_TRUTH = {"beta": 1.2, "gamma": 0.5}


def logistic(t: Floats) -> Floats:
    beta, rho, start = HABIT_TRUTH.values()
    level = 1 - rho / beta
    return np.asarray(level / (1 + (level / start - 1) * np.exp((rho - beta) * t)))


@cache
def _outbreak() -> Callable[[Floats], Floats]:
    beta, gamma = OUTBREAK_TRUTH.values()

    def rates(_: float, y: Floats) -> list[float]:
        return [-beta * y[0] * y[1] / 5000, beta * y[0] * y[1] / 5000 - gamma * y[1], gamma * y[1]]

    solved: Callable[[Floats], Floats] = solve_ivp(
        rates, (0, 100), [4990, 10, 0], rtol=1e-10, atol=1e-12, dense_output=True
    ).sol
    return solved


def infected(t: Floats) -> Floats:
    return np.asarray(_outbreak()(t)[1])


def new_cases(t: Floats) -> Floats:
    """In the unit of time before each."""
    return np.asarray(_outbreak()(t - 1)[0] - _outbreak()(t)[0])


def persistent(random: Random, t: Floats, correlation: float) -> Floats:
    """Standard normal errors with this correlation at a unit of time apart."""
    return np.linalg.cholesky(correlation ** np.abs(t[:, None] - t)) @ random.normal(size=len(t))


def _survey(count: int, correlation: float, uneven: bool, random: Random) -> dict[str, Series]:
    t = np.linspace(0, 24, count)
    if uneven:
        t = np.append(0, np.sort(random.uniform(0, 24, count - 1)))
    errors = 0.01 * persistent(random, t * (count - 1) / 24, correlation)
    return {"share": Series(t, (logistic(t) + errors).clip(0, 1))}


def _cases(size: float | None, random: Random) -> dict[str, Series]:
    t = np.arange(1.0, 21)
    means = new_cases(t) * (1 if size is None else random.gamma(size, 1 / size, len(t)))
    return {"cases": Series(t, random.poisson(means).astype(float))}


def _two_columns(correlation: float, random: Random) -> dict[str, Series]:
    daily, sparse = np.arange(20.0), np.arange(1.0, 20, 2)
    return {
        "ill": Series(daily, infected(daily) + 15 * persistent(random, daily, correlation)),
        "recovered": Series(sparse, _outbreak()(sparse)[2] + random.normal(0, 150, len(sparse))),
    }


@dataclass(frozen=True)
class Case:
    label: str
    data: Callable[[Random], dict[str, Series]]
    least: float = 0.9
    """The coverage that is wanted."""
    scenario: Scenario = HABIT
    truth: Mapping[str, float] = field(default_factory=HABIT_TRUTH.copy)
    curve: Callable[[Floats], Floats] = logistic
    observe: Mapping[str, str] | None = None
    likelihood: str | None = None

    def fitted(self, trial: int, independent: bool = False) -> Fit:
        data = self.data(np.random.default_rng([trial, zlib.crc32(self.label.encode())]))
        return fit(
            self.scenario,
            data,
            observe=self.observe,
            likelihood=self.likelihood,
            independent=independent,
            compare=False,
        )


_OUTBREAK = partial(Case, scenario=OUTBREAK, truth=OUTBREAK_TRUTH)
_COUNTED = partial(_OUTBREAK, curve=new_cases, observe={"cases": "new.I"})
_PAIRED = partial(_OUTBREAK, curve=infected, observe={"ill": "I", "recovered": "R"})
CASES = {
    "plain": Case("25 shares, independent errors", partial(_survey, 25, 0, False)),
    "short": Case("10 shares, independent errors", partial(_survey, 10, 0, False)),
    "mild": Case("25 shares, autocorrelation 0.4", partial(_survey, 25, 0.4, False), 0.85),
    "slow": Case("25 shares, autocorrelation 0.8", partial(_survey, 25, 0.8, False), 0.8),
    "uneven": Case("The same at random times", partial(_survey, 25, 0.8, True), 0.8),
    "short-slow": Case("10 shares, autocorrelation 0.8", partial(_survey, 10, 0.8, False), 0),
    "long-slow": Case("100 shares, autocorrelation 0.8", partial(_survey, 100, 0.8, False), 0.85),
    "poisson": _COUNTED("20 days' new cases, Poisson", partial(_cases, None), likelihood="poisson"),
    "spread": _COUNTED("The same with k = 10", partial(_cases, 10), likelihood="negative-binomial"),
    "misjudged": _COUNTED("With k = 10, fitted as Poisson", partial(_cases, 10), 0, likelihood="poisson"),
    "two": _PAIRED("Two columns, with SDs of 15 and 150", partial(_two_columns, 0)),
    "two-slow": _PAIRED("The same, the first with autocorrelation 0.8", partial(_two_columns, 0.8), 0.8),
}


def _trial(case: Case, trial: int) -> list[float]:
    found = case.fitted(trial)
    assert found.region is not None
    ends = plain = np.array([found.intervals[name] for name in case.truth])
    if any(each.autocorrelation for each in found.columns):
        problem = found.region.problem
        problem = problem.with_errors([replace(each, independent=True) for each in problem.columns])
        plain = interval_ends(problem, trace_profiles(Region(problem, found.region.best)))
    truth, shown, true = case.curve(found.t[1:]), found.band[:, 1:], np.array([*case.truth.values()])
    inside, widening = np.mean((shown[0] <= truth) & (truth <= shown[1])), np.ptp(ends[0]) / np.ptp(plain[0])
    held, held_plainly = ((each[:, 0] <= true) & (true <= each[:, 1]) for each in (ends, plain))
    return [float(inside), float(widening), float(held_plainly.mean()), *held]


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.coverage", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}; by default all")
    parser.add_argument("--trials", type=int, default=200, help="series for each case")
    asked, missed = parser.parse_args(words), 0
    if asked.trials < 1 or not set(asked.cases) <= CASES.keys():
        parser.error(f"give at least one trial, and cases among {', '.join(CASES)}")
    print("| Data | Each interval | Band | Intervals if taken as independent | Width beside those |")
    print("|---" * 5 + "|")
    for case in (CASES[name] for name in asked.cases or CASES):
        band, widening, plain, *each = np.mean([_trial(case, n) for n in range(asked.trials)], axis=0)
        missed += (is_short := min(each) < case.least)
        cells = [
            case.label,
            ", ".join(f"{x:.0%}" for x in each),
            f"{band:.0%}",
            f"{plain:.0%}",
            f"{widening:.2f}×",
        ]
        print(f"| {' | '.join(cells)} |" + " MISSED" * bool(is_short), flush=True)
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
