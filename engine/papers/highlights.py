"""Each source's few main findings: the claims that bear them out or not, and a picture of each."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from engine.ode import run_batch
from engine.papers.claims.conformity import habit
from engine.papers.claims.drinking import BETAS, ENGLAND, FOUR_RATES
from engine.papers.claims.ensembles import MILD
from engine.papers.claims.languages import COEXISTING
from engine.papers.figures.game import FITTED, collectives
from engine.papers.figures.thesis import RECOVERY_FIGURE, at_probe
from engine.papers.game_runs import SIZES, SMALL_WORLD
from engine.papers.published import PaperFigure, Plotted
from engine.parameters import Values
from engine.protection import Game
from engine.scenario import Scenario

GAME_TABLE = {
    "block-dies": "Just below b/c = 2, a block grows briefly, then dies",
    "lasting-chaos": "Between 2 and 13/6, it gives lasting chaos",
    "block-takes-over": "Above 13/6, it takes over",
    "block-dies-below-5-3": "At every b/c below 5/3, it dies too",
    "corners-fill": "Its corners fill above 13/6",
    "protecting-range": "In the chaos, 25% to 70% protect",
    "protection-exponent": "Protection's Hurst exponent is 0.643",
    "incidence-anti-persistent": "Incidence is anti-persistent",
    "block-sizes": "The sizes of collectives are exponential",
    "random-start-lasts": "A random start keeps protection and infection",
    "survival-2000": "With 2000 links rewired, protection lasts in 16 runs of 25",
    "mild-lattice": "At 6% infectivity, protection dies on the lattice",
    "mild-small-world": "At 6% infectivity, it lasts in the small world",
}
"""The game's main claims, in a few words each."""


def _courses(name: str, labels: Mapping[float, str]) -> Plotted:
    def measure(scenario: Scenario) -> dict[str, ArrayLike]:
        times = np.linspace(0, scenario.horizon, 101)
        runs = run_batch(scenario, {name: list(labels)}, times)[:, :, 0]
        return {"t": times, **dict(zip(labels.values(), runs, strict=True))}

    return measure


def _from_rare(scenario: Scenario) -> dict[str, ArrayLike]:
    rates = np.linspace(0.01, 1, 199)
    ends = {
        f"D = {strength}": run_batch(scenario.replace(D=strength), {"beta": rates})[:, 0, 0]
        for strength in (0, 0.35, 0.7)
    }
    return {"x": rates, **ends}


def _protecting(changes: Mapping[str, Values]) -> Plotted:
    def measure(scenario: Scenario) -> dict[str, ArrayLike]:
        runs = {label: Game(scenario.replace(**each)).traces()[:, 0] for label, each in changes.items()}
        shares = {label: run / scenario["size"] ** 2 for label, run in runs.items()}
        return {"t": np.arange(scenario["steps"] + 1), **shares}

    return measure


_Declared = tuple[str, tuple[str, ...], PaperFigure, str]

MAIN_FINDINGS: dict[str, tuple[_Declared, ...]] = {
    "walters-kendal": (
        (
            "Conformity makes it harder for a rare habit to spread",
            ("unbiased-invasion", "conformist-invasion", "stability-table"),
            PaperFigure(
                "invasion",
                "Where a very rare habit ends up",
                "It starts at 0.1%. D is the strength of conformity.",
                "ends",
                habit(a0=0.001, t_end=2000),
                _from_rare,
                {"tab": "branches", "vary": "beta"},
            ),
            "We find that it needs an uptake β of {unbiased-invasion} without conformity, and of "
            "{conformist-invasion} at D = 0.7.",
        ),
        (
            "Strong conformity creates a tipping point",
            ("two-stable-states", "tipping-point", "bistability-bound"),
            PaperFigure(
                "tipping",
                "The same habit, from four starts",
                "β = 0.45 and D = 0.7.",
                "habit",
                habit(t_end=150),
                _courses("a0", {start: f"{start:.0%}" for start in (0.6, 0.28, 0.24, 0.1)}),
            ),
            "We find that the share settles at {two-stable-states}, with a tipping point at {tipping-point}.",
        ),
        (
            "A habit's own appeal can decide whether it lasts",
            ("attractive-habit", "unattractive-habit", "invasion-with-eta", "persistence-with-eta"),
            PaperFigure(
                "appeal",
                "Three habits, from the same start",
                "The lower η is, the more appealing the habit.",
                "habit",
                habit(a0=0.3, t_end=150),
                _courses("eta", {eta: f"η = {eta}" for eta in (0.6, 1, 1.2)}),
            ),
            "At η = 0.6, 1 and 1.2, we find that it needs an uptake β of {persistence-with-eta} to last.",
        ),
    ),
    "walters": (
        (
            "Peer influence matters most to whether problem drinking lasts",
            ("r0", "most-sensitive", "least-beta", "plateau-0-2", "plateau-0-4"),
            PaperFigure(
                "england",
                "Binge drinking in England",
                "Ages 18 to 24. β is the rate of uptake from peers.",
                "drinking",
                ENGLAND.replace(t_end=60),
                _courses("beta", {beta: f"β = {beta}" for beta in BETAS}),
                FOUR_RATES,
            ),
            "We find that it lasts above β = {least-beta}, and settles at {plateau-0-2} for β = 0.2 and at "
            "{plateau-0-4} for 0.4.",
        ),
        (
            "Full recovery can end problem drinking, but does not always reduce it",
            ("recovery-changes-r0", "recovery-threshold", "recovery-helps-below"),
            RECOVERY_FIGURE,
            "In the thesis' example, we find that R0 reaches 1 at γ = {recovery-threshold}. In England, the "
            "effect of recovery changes sign at β = {recovery-helps-below}.",
        ),
        (
            "A minority language can last beside a dominant one",
            ("coexisting-state", "coexistence-condition", "bump-decays"),
            PaperFigure(
                "coexistence",
                "Two languages in one place",
                "At the rates of figure 4.1.",
                "probe",
                COEXISTING.replace(t_end=1),
                at_probe,
            ),
            "The thesis' condition foretells whether both last in {coexistence-condition} of our runs.",
        ),
    ),
    "keane": (
        (
            "A block of protectors dies, turns chaotic or takes over, as health is valued more",
            ("block-dies", "lasting-chaos", "block-takes-over"),
            PaperFigure(
                "regimes",
                "One block, at three values of b/c",
                "b/c is health's benefit over protection's cost. "
                "Reinfecting rules, a healthy block and d = 6.",
                "protecting",
                FITTED.replace(steps=600),
                _protecting({f"b/c = {bc}": {"bc": bc} for bc in (1.9, 2.1, 2.2)}),
            ),
            "",
        ),
        (
            "When infection spreads slowly, protection lasts in a small world but dies on a lattice",
            ("mild-lattice", "mild-small-world", "small-world-protects-more"),
            PaperFigure(
                "networks",
                "Two networks, at 6% infectivity",
                "Reinfecting rules, b/c = 5 and d = 5; the first of 25 runs.",
                "protecting",
                MILD.replace(rules="reinfecting", rewire=SMALL_WORLD),
                _protecting({"lattice": {"rewire": 0}, "small world": {}}),
            ),
            "",
        ),
        (
            "The chaos has an order: anti-persistent incidence, and collectives of exponential sizes",
            ("incidence-anti-persistent", "block-sizes"),
            PaperFigure(
                "sizes",
                "The sizes of collectives",
                "Reinfecting rules. An exponential law would be a straight line.",
                "sizes",
                FITTED,
                collectives,
                SIZES,
            ),
            "",
        ),
    ),
}
