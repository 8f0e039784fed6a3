"""Whether a cached result is worth having."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import engine
from benchmarks import fields, games
from benchmarks.report import Row, duration
from benchmarks.timing import agree, quickest


def measure(tiny: bool) -> Iterator[Row]:
    runs = {
        "the game, 101², 6000 steps": games.game(False, **games.LASTING),
        "`languages`, 128²": fields.field(tiny).replace(frames=200),
    }
    for work, scenario in runs.items():
        cached, afresh = partial(engine.run, scenario), partial(engine.run, scenario, use_cache=False)
        cached()
        agree(work, np.array([*cached().series.values()]), np.array([*afresh().series.values()]))
        read, computed = quickest(cached, afresh)
        figure = f"{duration(read)}, which is {read / computed:.1%} of computing it"
        yield Row((f"A cached result: {work}", figure, "at most 10%"), read <= computed / 10)
