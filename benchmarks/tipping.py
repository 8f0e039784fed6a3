"""Conformity's tipping point on networks: the share who must start for the habit to last in most runs."""

from collections.abc import Iterator, Sequence

import numpy as np

import engine
from engine import Scenario
from engine.networks import mean_clustering
from engine.networks.spread import drawing
from engine.networks.spread.ensemble import simulate

HEADS = ("Network", "Clustering", "At random", "One cluster", "The best connected")
HABIT = Scenario(model="conformity", parameters={"beta": 0.7, "D": 1})
NETWORKS = {
    "Random": {"kind": "random"},
    "Small world, 20% shortcuts": {"kind": "small-world", "rewiring": 0.2},
    "Lattice": {"kind": "lattice"},
    "Scale-free": {"kind": "scale-free"},
    "Scale-free, prestige 1": {"kind": "scale-free", "prestige": 1},
    "Scale-free, prestige 2": {"kind": "scale-free", "prestige": 2},
}
_LASTS = 0.1  # of the people, at the end


def tipping_point(scenario: Scenario) -> float:
    """By bisection on the number of people who start. It is 1 if even that is too few."""
    people = scenario["network.people"]
    few, enough = 0, people
    while enough - few > max(1, few // 30):
        middle = max(few + 1, int(np.sqrt(max(few, 1) * enough)))
        if np.median(simulate(scenario.replace(a0=middle / people)).finals) > _LASTS:
            enough = middle
        else:
            few = middle
    return float(enough / people)


def _cell(scenario: Scenario, seeds: range) -> str:
    found = [100 * tipping_point(scenario.replace(**{"network.seed": seed})) for seed in seeds]
    return f"{np.median(found):.1f}% ({min(found):.1f} to {max(found):.1f})"


def table(seeds: range, people: int, runs: int) -> Iterator[Sequence[str]]:
    yield from (HEADS, ("---",) * len(HEADS))
    for label, values in NETWORKS.items():
        chosen = {**values, "people": people, "runs": runs}
        scenario = HABIT.replace(**{f"network.{name}": each for name, each in chosen.items()})
        starts = (scenario.replace(**{"network.start": x}) for x in ("random", "cluster", "best-connected"))
        yield label, f"{mean_clustering(drawing(scenario).graph):.2f}", *(_cell(x, seeds) for x in starts)


if __name__ == "__main__":
    (unstable,) = (each.state["a"] for each in engine.equilibria(HABIT) if not each.stable)
    print(f"Where everyone mixes: {100 * unstable:.1f}%")
    for cells in table(range(1, 6), people=900, runs=11):
        print(f"| {' | '.join(cells)} |", flush=True)
