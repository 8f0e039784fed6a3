"""A class at work: sliders, animations and a sweep against a server of its own, on loopback.

docs/methods/performance.md gives the method and the figures.
"""

import argparse
import gzip
import http.client
import math
import random
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import orjson
import psutil

from engine import get_model, settings
from engine.parameters import Number
from tests.server.client import CALLBACK, envelope, widgets
from tests.servers import serving

MOVE_SECONDS = 0.5
FRAME_RATE = 30
FRAMES_AHEAD = 3 * FRAME_RATE
TARGET_SECONDS = 0.3
FLAT = 1.1
SWEEP = "/sweep?model=protection&view.vary1=bc&view.values1=1:6:51&view.replicates=200&start=random&seed="
_FAILURES = (OSError, http.client.HTTPException)


@dataclass
class Trial:
    port: int
    seconds: float
    ready: threading.Barrier
    moves: list[float] = field(default_factory=list)
    batches: list[float] = field(default_factory=list)
    polls: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    megabytes: list[float] = field(default_factory=list)

    def ticks(self, seconds: float, offset: float = 0) -> Iterator[float]:
        """When each action is due. Those that fall due during a slow answer merge, as they do in the page."""
        self.ready.wait(120)  # the clock starts when every page is open
        due = time.monotonic() + offset
        ends = due + self.seconds
        while due < ends:
            time.sleep(max(0, due - time.monotonic()))
            following = due + seconds * (1 + math.floor(max(0, time.monotonic() - due) / seconds))
            yield due
            due = following


class Tab:
    """One browser tab, with the state that assets/exchange.js keeps."""

    def __init__(self, trial: Trial, name: str) -> None:
        self.trial, self.name = trial, name
        self.link = http.client.HTTPConnection("127.0.0.1", trial.port, timeout=30)
        self.state: Any = None
        self.held: Any = {}

    def post(self, path: str, value: object) -> bytes | None:
        headers = {"Content-Type": "application/json", "Accept-Encoding": "gzip"}
        try:
            self.link.request("POST", path, orjson.dumps(value), headers | {"X-Catchon-Visitor": self.name})
            response = self.link.getresponse()
            body = response.read()
        except _FAILURES as error:
            self.link.close()
            self.trial.errors.append(type(error).__name__)
            return None
        if response.status != 200:
            self.trial.errors.append(f"{response.status} from {path}")
            return None
        return gzip.decompress(body) if response.getheader("Content-Encoding") else body

    def ask(self, **fields: object) -> Any:
        """What is redrawn."""
        state = None if "link" in fields else self.state
        body = self.post(CALLBACK, envelope({"state": state, "held": self.held, **fields}))
        if body is None:
            return []
        answer = orjson.loads(orjson.loads(body)["response"]["answer"]["data"])
        if "state" not in answer or answer["notices"]:
            self.trial.errors.append(str(answer.get("notices") or answer)[:200])
        self.state, self.held = answer.get("state", self.state), answer.get("held", self.held)
        return answer.get("updates", [])


def slide(trial: Trial, number: int) -> None:
    chance, tab = random.Random(number), Tab(trial, f"slider {number}")
    model = get_model(("conformity", "drinking")[number % 2])
    slider = model.parameter("beta")
    assert isinstance(slider, Number) and slider.slider
    tab.ask(link=model.page)
    for due in trial.ticks(MOVE_SECONDS, chance.uniform(0, MOVE_SECONDS)):
        value = chance.uniform(*slider.slider[:2])  # off the slider's steps, so no answer is cached
        tab.ask(changes={"beta": value})
        trial.moves.append(time.monotonic() - due)
        if tab.state and tab.state["scenario"]["parameters"]["beta"] != value:
            trial.errors.append("a move was not taken")


def play(trial: Trial, number: int) -> None:
    tab = Tab(trial, f"player {number}")
    page = tab.ask(link=f"/protection?bc={2.1 + number / 5:.1f}&infectivity=0.5&start=random&steps=6000")
    source, first = next(widgets(page, "Player"))["sources"][0], 0
    began = 0.0
    for _ in trial.ticks(1 / FRAME_RATE):
        asked = time.monotonic()
        began = began or asked
        if first > (asked - began) * FRAME_RATE + FRAMES_AHEAD:
            continue
        if body := tab.post("/frames", {**source, "first": first % 6001, "count": FRAMES_AHEAD}):
            first += orjson.loads(body[4 : 4 + int.from_bytes(body[:4], "little")])["shape"][0]
            trial.batches.append(time.monotonic() - asked)


def sweep(trial: Trial) -> None:
    tab, seed, running = Tab(trial, "sweeper"), 0, False
    for due in trial.ticks(MOVE_SECONDS):
        if not running:
            seed += 1
            tab.ask(link=f"{SWEEP}{seed}")
        tab.ask(event={"name": "poll" if running else "start", "fields": {}})
        if running:
            trial.polls.append(time.monotonic() - due)
        running = "job-poll" in tab.held


def measure(visitors: int, players: int, seconds: float, workers: int) -> Trial:
    with (
        tempfile.TemporaryDirectory() as cache,
        serving(workers=workers, CATCHON_CACHE_DIR=cache, CATCHON_LOG="requests", **_kernels()) as server,
        ThreadPoolExecutor(visitors + players + 1) as pool,
    ):
        processes = [psutil.Process(server.process.pid), *server.workers]
        server.wait_until(lambda: sum(each.cpu_percent(0.3) for each in processes) < 5, "every worker")
        trial = Trial(server.port, seconds, threading.Barrier(visitors + players + 2))
        people = [pool.submit(slide, trial, number) for number in range(visitors)]
        people += [pool.submit(play, trial, number) for number in range(players)]
        people.append(pool.submit(sweep, trial))
        for _ in trial.ticks(seconds / 24):
            facts = [each.memory_full_info() for each in processes]
            trial.megabytes.append(sum(getattr(each, "pss", each.uss) for each in facts) / 2**20)
        for person in people:
            person.result()
    return trial


def _kernels() -> dict[str, str]:
    """The cache starts empty, but for its kernels."""
    return {"CATCHON_KERNEL_DIR": settings.text("KERNEL_DIR") or str(settings.cache_dir() / "kernels")}


def report(visitors: int, trial: Trial) -> bool:
    median, slow, worst = np.percentile(trial.moves, [50, 95, 100])
    _, early, _, late = (statistics.fmean(part) for part in np.array_split(trial.megabytes, 4))
    holds = bool(not trial.errors and trial.polls and slow < TARGET_SECONDS and late < FLAT * early)
    print(f"{visitors} visitors: the target {'holds' if holds else 'is missed'}")
    print(f"  sliders  {len(trial.moves)} requests; median {median * 1000:.0f} ms, ", end="")
    print(f"95th percentile {slow * 1000:.0f} ms, worst {worst * 1000:.0f} ms")
    for name, times in (("frames", trial.batches), ("sweep", trial.polls)):
        tail = f"; 95th percentile {np.percentile(times, 95) * 1000:.0f} ms" if times else ""
        print(f"  {name:8} {len(times)} requests{tail}")
    print(f"  memory   {early:.0f} MB in the second quarter, {late:.0f} MB in the last")
    print(f"  errors   {dict(Counter(trial.errors)) or 'none'}", flush=True)
    return holds


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", default="30", help="how many move sliders, or a list such as 30,60")
    parser.add_argument("--players", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--workers", type=int, default=2)
    asked = parser.parse_args(arguments)
    counts = [int(word) if word.strip().isdecimal() else 0 for word in asked.visitors.split(",")]
    if not (len(counts) <= 10 and all(1 <= count <= 500 for count in counts)):
        parser.error("--visitors takes up to 10 numbers, each from 1 to 500")
    if not (2 <= asked.seconds <= 600 and 0 <= asked.players <= 50):
        parser.error("--seconds must be from 2 to 600, and --players from 0 to 50")
    trials = (report(count, measure(count, asked.players, asked.seconds, asked.workers)) for count in counts)
    return 0 if all(trials) else 1


if __name__ == "__main__":
    sys.exit(main())
