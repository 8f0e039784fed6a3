"""Files that need no upload. They go through the same readers as any other."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine import Scenario
from engine.data.hurst import fractional_noise
from engine.files import csv_text
from engine.ode import run_batch
from engine.papers import CATALAN


@dataclass(frozen=True)
class Example:
    label: str
    note: str
    rows: Callable[[], Iterable[Sequence[object]]]
    choices: Mapping[str, str] = field(default_factory=dict)
    model: str = ""
    options: Mapping[str, str] = field(default_factory=dict)

    def content(self) -> bytes:
        return csv_text(self.rows()).encode()


def _survey() -> list[Sequence[object]]:
    truth = Scenario(model="conformity", parameters={"beta": 0.5, "rho": 0.08, "D": 0.7, "a0": 0.05})
    shares = run_batch(truth, {}, np.arange(25.0))[0, :, 0] + 0.015 * fractional_noise(25, 0.5, seed=2)
    return [
        ["Year", "Synthetic share (%)"],
        *([2000 + n, round(100 * s, 1)] for n, s in enumerate(shares.tolist())),
    ]


def _catalan() -> list[Sequence[object]]:
    return [
        ["Year", "Catalan speakers", "Population"],
        *([year, *counts] for year, counts in CATALAN.items()),
    ]


def _noise(hurst: float, *, summed: bool) -> list[Sequence[object]]:
    noise = fractional_noise(2048, hurst)
    values = (np.cumsum(noise) if summed else noise).round(4).tolist()
    return [["Step", f"Synthetic {'path' if summed else 'noise'}"], *enumerate(values)]


def _shipped(maker: str) -> list[Sequence[object]]:
    import networkx

    return [["Source", "Target"], *getattr(networkx, maker)().edges]


EXAMPLES: Mapping[str, Mapping[str, Example]] = {
    "fit": {
        "survey": Example(
            "Synthetic survey",
            "Made up: the conformity model with β = 0.5, ρ = 0.08 and D = 0.7, plus noise.",
            _survey,
            model="conformity",
        ),
        "catalan": Example(
            "Catalan speakers, 1991 to 2007",
            "Census counts in millions, from Walters (2014), table 4.1, with the populations of 1996 and "
            "2001 corrected from Idescat's tables. Four points can tell very little.",
            _catalan,
            {"column": "Catalan speakers", "out_of": "Population"},
            "language-shift",
        ),
    },
    "series": {
        "noise": Example(
            "Synthetic noise, H = 0.75",
            "Made up: fractional Gaussian noise.",
            lambda: _noise(0.75, summed=False),
            options={"as": "noise"},
        ),
        "path": Example(
            "Synthetic path, H = 0.3",
            "Made up: the running sum of fractional Gaussian noise.",
            lambda: _noise(0.3, summed=True),
            options={"as": "path"},
        ),
    },
    "network": {
        "karate": Example(
            "Zachary's karate club",
            "Friendships in a university club (Zachary 1977), as NetworkX ships them.",
            lambda: _shipped("karate_club_graph"),
        ),
        "novel": Example(
            "Les Misérables",
            "Characters who appear together (Knuth 1993), as NetworkX ships them.",
            lambda: _shipped("les_miserables_graph"),
        ),
    },
}
