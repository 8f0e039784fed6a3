"""Whether cost grows in step with the work, up to ten times the usual size."""

from collections.abc import Callable, Iterator
from functools import partial

import engine
from benchmarks import fields, games, odes
from benchmarks.report import Row, duration, number
from benchmarks.timing import Work, quickest
from engine.sweep import Sweep, run_sweep

HEADS = ("Work", "More", "Usual size", "3 times", "10 times", "Cost of a unit at 10 times", "Target")
_FACTORS = (1, 3, 10)
_MOST_RISE = 1.5

Sized = Callable[[int], tuple[Work, float]]
"""From a factor to work about that much larger, and its exact size."""


def _row(work: str, more: str, sized: Sized) -> Row:
    jobs, sizes = zip(*map(sized, _FACTORS), strict=True)
    times = quickest(*jobs, rounds=2)
    rise = times[-1] / sizes[-1] / (times[0] / sizes[0])
    cells = (work, more, *map(duration, times), f"{number(rise)}× the usual", f"at most {_MOST_RISE}×")
    return Row(cells, rise <= _MOST_RISE)


def _more_people(usual: engine.Scenario, factor: int) -> tuple[Work, float]:
    size = round(usual["size"] * factor**0.5)
    larger = usual.replace(size=size, rewire=usual["rewire"] * factor)
    return partial(engine.run, larger, use_cache=False), size**2


def _more_steps(usual: engine.Scenario, factor: int) -> tuple[Work, float]:
    return partial(engine.run, usual.replace(steps=usual["steps"] * factor), use_cache=False), factor


def measure(tiny: bool) -> Iterator[Row]:
    kinds = {"no chance": games.LASTING, "infectivity 6%": games.MILD, "a tenth rewired": games.SMALL_WORLD}
    for words, values in kinds.items():
        work, usual = f"Game, 101², 6000 steps, {words}", games.game(tiny, **values)
        yield _row(work, "people", partial(_more_people, usual))
        yield _row(work, "steps", partial(_more_steps, usual))

    def more_cells(factor: int) -> tuple[Work, float]:
        usual = fields.field(tiny)
        cells = round(usual["cells"] * factor**0.5)
        return partial(fields.last_fields, usual.replace(cells=cells)), cells**2

    def more_odes(factor: int) -> tuple[Work, float]:
        return partial(odes.ends, odes.rates(factor * (20 if tiny else 10_000))), factor

    def more_games(factor: int) -> tuple[Work, float]:
        usual = games.game(tiny, **games.LASTING, steps=500)
        sweep = Sweep(usual, {"bc": "2:6:5"}, replicates=factor * (1 if tiny else 20))
        return partial(run_sweep, sweep, threads=1, use_cache=False), factor

    yield _row("`languages`, 128², to t = 0.5", "cells", more_cells)
    yield _row("10,000 ODE runs", "runs", more_odes)
    yield _row("A sweep of 100 games, 101², 500 steps", "runs", more_games)
