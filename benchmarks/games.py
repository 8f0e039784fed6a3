"""The game against NumPy and Mesa, and on two threads against one."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import engine
from benchmarks.peers import game_numpy
from benchmarks.report import Row, instruction_set, race
from benchmarks.timing import agree, quickest
from engine import Scenario
from engine.arrays import Floats, Integers
from engine.protection.game import TRACES, Game
from engine.rng import bits, uniforms
from engine.sweep import Sweep, run_sweep

# No b/c here lets a protector tie with a defector, which spares the peers a second maximum.
LASTING = {"bc": 3.6, "duration": 1}
MILD = {"bc": 5.1, "infectivity": 0.06, "duration": 5}
SMALL_WORLD = {"bc": 2.13, "rewire": 4080}
_TARGETS = {"AVX-512": (25, 15, 10, 15), "AVX2": (25, 15, 3, 15)}
"""Times NumPy's speed: with no chance, at 1024², at 6% and rewired. Only AVX-512 has the product that a draw
needs in its vectors. Other instruction sets have no targets."""


def game(tiny: bool, **values: Any) -> Scenario:
    small = {"size": 20, "steps": 40, "rewire": values.get("rewire", 0) // 25} if tiny else {}
    return Scenario(model="protection", parameters={"steps": 6000, **values, **small})


def traces(scenario: Scenario) -> Integers:
    series = engine.run(scenario, use_cache=False).series
    return np.column_stack([series[name][1:] for name in TRACES])


def _against_numpy(work: str, scenario: Scenario, target: float | None) -> Row:
    made, values, generator = Game(scenario), scenario.parameters, np.random.default_rng(1)
    people, key = made.network.people, made.rules_at(0).key
    sparse = bool(values["rewire"])
    network = (
        game_numpy.SparseNetwork(people, made.network.links())
        if sparse
        else game_numpy.Lattice(values["size"])
    )

    def play(draw: game_numpy.Draw) -> Integers:
        return game_numpy.play(network, values, made.start.protects, made.start.timers, draw)

    # The check feeds the peer Catchon's draws. It is timed with NumPy's own, which are quicker for it.
    theirs = play(lambda step, who: uniforms(np.uint64(bits(key, step)), people)[who])
    agree(work, traces(scenario), theirs)
    ours, peer = quickest(
        lambda: engine.run(scenario, use_cache=False),
        lambda: play(lambda step, who: generator.random(len(who), np.float32)),
    )
    return race(work, ours, "NumPy with scipy.sparse" if sparse else "NumPy", peer, target, "identical")


def _against_mesa(scenario: Scenario) -> Row:
    from benchmarks.peers import game_mesa

    start, steps = Game(scenario).start, 10
    model = game_mesa.MesaGame(scenario.parameters, start.protects, start.timers)
    agree("Mesa", model.play(2 * steps), traces(scenario)[: 2 * steps])
    ours, peer = quickest(lambda: engine.run(scenario, use_cache=False), lambda: model.play(steps))
    scaled = peer * scenario["steps"] / steps
    return race("The same", ours, f"Mesa, scaled from {steps} steps", scaled, 3000, "identical")


def against_peers(tiny: bool) -> Iterator[Row]:
    usual, large, mild, rewired = _TARGETS.get(instruction_set(), (None,) * 4)
    yield _against_numpy("Game, 101², 6000 steps, no chance", game(tiny, **LASTING), usual)
    yield _against_mesa(game(tiny, **LASTING))
    yield _against_numpy("Game, 1024², 200 steps", game(tiny, **LASTING, size=1024, steps=200), large)
    yield _against_numpy("Game, 101², 6000 steps, infectivity 6%", game(tiny, **MILD), mild)
    yield _against_numpy("Game, 101², 6000 steps, 4080 links rewired", game(tiny, **SMALL_WORLD), rewired)


def on_two_threads(tiny: bool) -> Iterator[Row]:
    sweep = Sweep(game(tiny, **LASTING), {"bc": "2:6:10"}, replicates=1 if tiny else 16)

    def swept(threads: int) -> Floats:
        result = run_sweep(sweep, threads=threads, use_cache=False)
        return np.array([result[name] for name in ("protecting", "mean_protecting", "mean_infected")])

    agree("two threads", swept(2), swept(1))
    two, one = quickest(lambda: swept(2), lambda: swept(1))
    work = f"A sweep of {sweep.runs} games, 101², 6000 steps, on two threads"
    yield race(work, two, "one thread", one, 1.8, "identical")

    long = game(tiny, **LASTING, steps=100_000)
    with ThreadPoolExecutor(2) as pool:
        two, one = quickest(
            lambda: list(pool.map(traces, [long] * 2)), lambda: list(map(traces, [long] * 2)), rounds=2
        )
    yield race("What two cores allow: two long games at once", two, "one thread", one, None, "")
