"""Files that need no upload. They go through the same readers as any other."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine import Scenario
from engine.data.hurst import fractional_noise
from engine.files import csv_text
from engine.ode import run_batch
from engine.papers import CATALAN

_CRAZE = """\
# A craze in a school
waiting -> playing: beta * waiting * playing / 800  # taking it up
playing -> bored: gamma * playing                   # giving it up

beta = 1     # spreading by word of mouth
gamma = 0.3  # losing interest

waiting(0) = 795  # yet to try it
playing(0) = 5    # playing
bored(0) = 0      # gave it up
watch playing
t_end = 30  # days
"""


@dataclass(frozen=True)
class Example:
    label: str
    note: str
    rows: Callable[[], Iterable[Sequence[object]]]
    choices: Mapping[str, str] = field(default_factory=dict)
    model: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    text: str = ""
    """A model of its own, in place of a built-in one."""

    def scenario(self) -> Scenario:
        return Scenario.from_text(self.text) if self.text else Scenario(model=self.model)

    def content(self) -> bytes:
        return csv_text(self.rows()).encode()


def _survey() -> list[Sequence[object]]:
    truth = Scenario(model="conformity", parameters={"beta": 0.5, "rho": 0.08, "D": 0.7, "a0": 0.05})
    shares = run_batch(truth, {}, np.arange(25.0))[0, :, 0] + 0.015 * fractional_noise(25, 0.5, seed=2)
    return [
        ["Year", "Synthetic share (%)"],
        *([2000 + n, round(100 * s, 1)] for n, s in enumerate(shares.tolist())),
    ]


def _craze() -> list[Sequence[object]]:
    days, size = np.arange(0.0, 29, 2), 40
    truth = Scenario.from_text(_CRAZE).replace(beta=0.6, gamma=0.2)
    waiting, playing = run_batch(truth, {}, days, names=["waiting", "playing"])[0].T
    # NumPy keeps RandomState's numbers the same for ever, so a link to this example keeps its results.
    drawn = np.random.RandomState(1).negative_binomial
    started, now = (drawn(size, size / (size + mean)).tolist() for mean in (-np.diff(waiting), playing))
    return [["Day", "Started", "Playing"], *zip(days.astype(int).tolist(), ["", *started], now, strict=True)]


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
        "craze": Example(
            "Synthetic counts of a craze",
            "Made up: pupils who started a game, and who were playing it, with beta = 0.6 and gamma = 0.2.",
            _craze,
            options={"observe": "Started=new.playing;Playing=playing"},
            text=_CRAZE,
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
