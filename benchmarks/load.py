"""A lecture hall at work, against a server of its own, on loopback.

benchmarks/crowd.py has the people, and docs/methods/performance.md the method and the figures.
"""

import argparse
import asyncio
import random
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks import release
from benchmarks.crowd import Person, Trial, crowd
from benchmarks.report import Row, duration, number
from benchmarks.tab import Failure, Tab, processes, processor_seconds, rested_server
from tests.servers import ROOT, Server

HEADS = (
    *("Server", "Visitors", "Slider: median, 95th percentile, worst", "Others' 95th percentiles"),
    *("Cores busy", "Memory: second and last quarter", "Errors"),
)
TARGET_SECONDS = 0.3
FLAT = 1.1
_PLAYERS, _WORKERS = 5, 2
_CROWDS = ((75, False, 30), (100, False, 30), (50, True, 60), (100, True, 30))  # visitors, mixed, seconds
_RELEASE_CROWDS = (35, 75)
_ARRIVAL_SECONDS = 0.04  # between two people opening their pages
_OTHERS = {
    "frames": "frames",
    "sweep": "a sweep's progress",
    "edit": "an edit",
    "large edit": "one of 12 states",
    "cycles": "cycles",
    "regimes": "a regime map",
    "network": "a network's runs",
    "field": "a field",
}


def _megabytes(server: Server) -> float:
    facts = [each.memory_full_info() for each in processes(server)]
    return float(sum(getattr(each, "pss", each.uss) for each in facts) / 2**20)


async def _hold(server: Server, people: list[Person], seconds: float) -> Trial:
    trial = Trial(seconds)

    async def visit(order: int, person: Person) -> None:
        await asyncio.sleep(order * _ARRIVAL_SECONDS)
        with closing(Tab(server.port, f"visitor {order}")) as tab:
            try:
                await person(trial, tab, random.Random(order))
            except Failure as failure:  # people note their own later failures, and go on
                trial.errors.append(f"{failure}, on opening a page")
                trial.arrived += 1

    async with asyncio.TaskGroup() as visits:
        for order, person in enumerate(people):
            visits.create_task(visit(order, person))
        while trial.arrived < len(people):
            await asyncio.sleep(_ARRIVAL_SECONDS)
        trial.began, before = time.monotonic(), processor_seconds(server)
        trial.started.set()
        async for _ in trial.ticks(seconds / 12):
            trial.megabytes.append(await asyncio.to_thread(_megabytes, server))
        trial.cores = (processor_seconds(server) - before) / (time.monotonic() - trial.began)
    return trial


def run(people: list[Person], seconds: float, workers: int = _WORKERS, root: Path = ROOT) -> Trial:
    with rested_server(root, workers) as server:
        return asyncio.run(_hold(server, people, seconds))


def row(server: str, visitors: str, trial: Trial) -> Row:
    median, slow, worst = np.percentile(trial.times["slider"], [50, 95, 100])
    quarters = np.array_split(np.repeat(trial.megabytes, 4), 4)
    early, late = fmean(quarters[1]), fmean(quarters[3])
    others = [
        f"{words} {duration(np.percentile(trial.times[work], 95))}"
        for work, words in _OTHERS.items()
        if work in trial.times
    ]
    errors = "; ".join(f"{count} × {error}" for error, count in Counter(trial.errors).items())
    cells = (
        *(server, visitors, ", ".join(map(duration, (median, slow, worst))), ", ".join(others)),
        *(number(round(trial.cores, 2)), f"{early:.0f} and {late:.0f} MB", errors or "None"),
    )
    return Row(
        cells, bool(not errors and "sweep" in trial.times and slow < TARGET_SECONDS and late < FLAT * early)
    )


def measure(tiny: bool) -> Iterator[Row]:
    if tiny:
        yield row("Catchon", "2, mixed", run(crowd(2, 1, mixed=True), seconds=2, workers=1))
        return
    for visitors, mixed, seconds in _CROWDS:
        trial = run(crowd(visitors, _PLAYERS, mixed=mixed), seconds)
        yield row("Catchon", f"{visitors}{', mixed' * mixed}", trial)
    folder = release.tree()
    for visitors in _RELEASE_CROWDS:
        if folder:
            trial = run(crowd(visitors, _PLAYERS, mixed=False), 20, root=folder)
            yield Row(row(release.HEAD, str(visitors), trial).cells)
        else:
            yield Row((release.HEAD, str(visitors), release.MISSING, *[""] * (len(HEADS) - 3)))


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", default="30", help="how many move sliders, or a list such as 30,60")
    parser.add_argument("--players", type=int, default=_PLAYERS)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--workers", type=int, default=_WORKERS)
    parser.add_argument("--mixed", action="store_true", help="add typed models, cycles, networks and fields")
    asked = parser.parse_args(arguments)
    counts = [int(word) if word.strip().isdecimal() else 0 for word in asked.visitors.split(",")]
    if not (len(counts) <= 10 and all(1 <= count <= 500 for count in counts)):
        parser.error("--visitors takes up to 10 numbers, each from 1 to 500")
    if not (2 <= asked.seconds <= 600 and 0 <= asked.players <= 50):
        parser.error("--seconds must be from 2 to 600, and --players from 0 to 50")
    for count in counts:
        trial = run(crowd(count, asked.players, mixed=asked.mixed), asked.seconds, asked.workers)
        found = row("Catchon", str(count), trial)
        print(f"{count} visitors: the target {'holds' if found.met else 'is missed'}")
        for head, cell in list(zip(HEADS, found.cells, strict=True))[2:]:
            print(f"  {head}: {cell}", flush=True)
        if not found.met:
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
