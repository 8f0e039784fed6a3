"""How long a fit takes with its intervals and band, from reading the table to the finished JSON."""

from collections.abc import Iterator

import numpy as np

from benchmarks.coverage import OUTBREAK, OUTBREAK_TRUTH, infected, new_cases
from benchmarks.report import Row, duration
from benchmarks.timing import agree, quickest
from engine.data import Fit, fit, read_columns

HEADS = ("Two parameters, 14 points a column", "Time", "Target")
_MOST_SECONDS = 1
_WORK = {
    "Least squares": ({"ill": "I"}, "normal"),
    "New cases, Poisson": ({"cases": "new.I"}, "poisson"),
    "New cases, negative binomial": ({"cases": "new.I"}, "negative-binomial"),
    "Two columns, each with its own SD": ({"ill": "I", "cases": "new.I"}, "normal"),
}


def _table() -> bytes:
    random, days = np.random.default_rng(1), np.arange(1.0, 15)
    ill, cases = (random.poisson(each(days) * random.gamma(50, 1 / 50, 14)) for each in (infected, new_cases))
    rows = (f"{day:g},{one},{other}\n" for day, one, other in zip(days, ill, cases, strict=True))
    return "".join(["day,ill,cases\n0,,\n", *rows]).encode()


def _row(label: str, observe: dict[str, str], likelihood: str, rounds: int) -> Row:
    def work() -> Fit:
        columns = read_columns(_table(), OUTBREAK, observe, likelihood)
        found = fit(OUTBREAK, columns, observe=observe, likelihood=likelihood)
        found.to_dict()
        return found

    estimates = np.array([work().scenario[name] for name in OUTBREAK_TRUTH])
    agree(label, estimates, np.array([*OUTBREAK_TRUTH.values()]), 0.15)
    (seconds,) = quickest(work, rounds=rounds)
    return Row((label, duration(seconds), f"under {duration(_MOST_SECONDS)}"), seconds < _MOST_SECONDS)


def measure(tiny: bool) -> Iterator[Row]:
    for label, (observe, likelihood) in list(_WORK.items())[: 1 if tiny else None]:
        yield _row(label, observe, likelihood, 1 if tiny else 3)
