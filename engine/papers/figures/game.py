"""The figures of Keane (2016). Those of one run use the reinfecting rules, which were found by search."""

import numpy as np
from numpy.typing import ArrayLike

from engine.formatting import percent
from engine.papers.claims.blocks import BLOCK
from engine.papers.claims.ensembles import MILD, SEVERE
from engine.papers.game_runs import BANDS, FRACTAL, SIZES, SMALL_WORLD, RunSummary, across_band, band_ratios
from engine.papers.published import FOUND_AT, PaperFigure, Plotted
from engine.papers.store import Task
from engine.protection import count_collectives, state_at
from engine.protection.fractal import paper_hurst, rescaled_zoom
from engine.protection.game import Game
from engine.protection.parameters import RULE_SETS
from engine.scenario import Scenario

FITTED = BLOCK.replace(rules="reinfecting", **FOUND_AT["reinfecting"])
_RANDOM = FITTED.replace(start="random")


def _people(scenario: Scenario) -> dict[str, ArrayLike]:
    state = state_at(scenario, scenario["steps"])
    return {"protects": state.protects.reshape(scenario["size"], -1)}


def _picture(
    number: str, title: str, scenario: Scenario, steps: int = 1000, **changes: float | str
) -> PaperFigure:
    at = scenario.replace(steps=steps, **changes)
    rules = f"{at['rules'].title()} rules, b/c = {float(at['bc']):g}, d = {at['duration']}."
    caption = f"Protectors are blue and defectors red, at step {steps}. {rules}"
    caption += " The paper shows a mix." if number.startswith("1") else ""
    return PaperFigure(number, title, caption, "people", at, _people)


def _block_run(number: str, title: str, caption: str, kind: str, measure: Plotted) -> PaperFigure:
    view = {"incidence": FRACTAL, "sizes": SIZES}.get(kind, {})
    return PaperFigure(number, title, f"{caption} Reinfecting rules, d = 6.", kind, FITTED, measure, view)


def _traces(scenario: Scenario) -> dict[str, ArrayLike]:
    return {"shares": Game(scenario).traces() / scenario["size"] ** 2}


def _zoom(scenario: Scenario) -> dict[str, ArrayLike]:
    incidence = Game(scenario).traces()[:, 2]
    steps = np.arange(len(incidence))
    zoom = rescaled_zoom(steps, incidence, paper_hurst(incidence).hurst, 60, steps[-1] / 2)
    return {"t": zoom.t, "as it is": zoom.values, f"enlarged {zoom.gain:.2f} times": zoom.rescaled}


def _incidence(scenario: Scenario) -> dict[str, ArrayLike]:
    incidence = Game(scenario).traces()[:, 2]
    return {"t": np.arange(len(incidence)), "incidence": incidence}


def collectives(scenario: Scenario) -> dict[str, ArrayLike]:
    found = count_collectives(scenario, every=20)
    return {"sizes": found.sizes, "counts": found.counts}


def _runs(scenario: Scenario, rules: str) -> list[Task]:
    return [task for band in BANDS for task in across_band(band)(scenario.replace(rules=rules))]


def _plotted(run: RunSummary, name: str) -> float:
    return float(run["exponents"].get("last", [np.nan])[0] if name == "exponent" else run[name])


def _against_ratio(number: str, title: str, caption: str, scenario: Scenario, name: str) -> PaperFigure:
    def measure(at: Scenario) -> dict[str, ArrayLike]:
        found = {rules: [_plotted(run.value(), name) for run in _runs(at, rules)] for rules in RULE_SETS}
        return {"x": np.concatenate([band_ratios(band) for band in BANDS]), **found}

    def runs_needed(at: Scenario) -> list[Task]:
        return [run for rules in RULE_SETS for run in _runs(at, rules)]

    caption += " Each dot is one run with its own seed."
    kind = "exponents" if name == "exponent" else "protection"
    return PaperFigure(number, title, caption, kind, scenario.replace(bc=3), measure, runs_needed=runs_needed)


def _figure_4(number: str, where: str, scenario: Scenario) -> PaperFigure:
    title = f"{where}, {percent(scenario['infectivity'])} infectivity"
    return _against_ratio(number, title, "The mean over 500 steps, with d = 5.", scenario, "early mean")


FIGURES = (
    _picture("1a", "From a block, on the lattice", FITTED),
    _picture("1b", "From a block, with 100 links rewired", FITTED, rewire=100),
    _picture("1c", "From a 7 × 7 block, with four neighbours", FITTED, neighbours=4, block=7),
    _picture("1d", "From a random start, with 500 links rewired", _RANDOM, rewire=500),
    _picture("1e", "From a random start, in the small world", _RANDOM, rewire=SMALL_WORLD, bc=3, duration=5),
    _block_run("2a", "The block's run", "No chance enters it.", "traces", _traces),
    _block_run("2b", "Its incidence", "New infections at each step.", "incidence", _incidence),
    _block_run(
        "2c",
        "A sixtieth of its incidence",
        "The close-up is enlarged by 60^α, with our α.",
        "incidence",
        _zoom,
    ),
    _block_run(
        "3a",
        "Collectives, from a block",
        "An exponential law would be a straight line.",
        "sizes",
        collectives,
    ),
    PaperFigure(
        "3b",
        "Collectives, from a random start",
        "The first of the 25 runs. Reinfecting rules, d = 6.",
        "sizes",
        _RANDOM,
        collectives,
        SIZES,
    ),
    _figure_4("4-lattice-100", "Lattice", SEVERE.replace(rewire=0, steps=500)),
    _figure_4("4-small-world-100", "Small world", SEVERE),
    _figure_4("4-lattice-6", "Lattice", MILD),
    _figure_4("4-small-world-6", "Small world", MILD.replace(rewire=SMALL_WORLD)),
    _against_ratio(
        "5a", "Protection in the small world", "The mean over 6000 steps, with d = 5.", SEVERE, "mean"
    ),
    _against_ratio(
        "5b",
        "The exponent α of its incidence",
        "Runs that fall into an exact cycle have no exponent, and no dot.",
        SEVERE,
        "exponent",
    ),
    _picture("6", "The outlined block fills its corners", BLOCK, 1, start="healthy-block", bc=2.2, size=11),
)
