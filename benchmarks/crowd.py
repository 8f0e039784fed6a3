"""The people of the load test. Each sends what their page would: moves, timed events and calls for frames."""

import asyncio
import itertools
import math
import random
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import orjson

from benchmarks.tab import Failure, Tab
from components.pages.model import STARTER
from engine import Scenario
from engine.links import write_link
from tests.servers import ROOT

MOVE_SECONDS, EDIT_SECONDS, STUDY_SECONDS = 0.5, 1.0, 5.0
_PATIENCE_SECONDS = 60
_FRAME_RATE = 30
_FRAMES_AHEAD, _BATCH_BYTES = 3 * _FRAME_RATE, 6e6  # as in assets/frames.js
_SWEEP = "/sweep?model=protection&view.vary1=bc&view.values1=1:6:51&view.replicates=200&start=random&seed="
_CYCLING = ROOT / "assets" / "gallery" / "08-caution.txt"


@dataclass
class Trial:
    seconds: float
    began: float = math.inf
    started: asyncio.Event = field(default_factory=asyncio.Event)
    arrived: int = 0
    times: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    """For each kind of work, the seconds from when each piece was due until it was on the page."""
    errors: list[str] = field(default_factory=list)
    megabytes: list[float] = field(default_factory=list)
    cores: float = 0
    """How many the server kept busy."""

    @property
    def is_over(self) -> bool:
        return time.monotonic() >= self.began + self.seconds

    async def ticks(self, seconds: float, offset: float = 0) -> AsyncIterator[float]:
        """When each action is due. Those that fall due during a slow one merge, as they do in the page."""
        self.arrived += 1
        await self.started.wait()  # the clock starts when every page is open
        due = self.began + offset
        while due < self.began + self.seconds:
            await asyncio.sleep(due - time.monotonic())
            following = due + seconds * (1 + math.floor(max(0, time.monotonic() - due) / seconds))
            yield due
            due = following

    @contextmanager
    def timing(self, work: str, due: float) -> Iterator[None]:
        try:
            yield
        except Failure as failure:
            self.errors.append(str(failure))
        self.times[work].append(time.monotonic() - due)


Person: TypeAlias = Callable[[Trial, Tab, random.Random], Coroutine[Any, Any, None]]


async def _follow_timers(tab: Tab, until: float = math.inf) -> None:
    """Send the event of the page's timer, for as long as it has one."""
    while (timer := tab.shown("Poll")) and time.monotonic() + timer["seconds"] < until:
        await asyncio.sleep(timer["seconds"])
        await tab.ask(event={"name": timer["event"], "fields": {}})


def slider(page: str) -> Person:
    async def slide(trial: Trial, tab: Tab, chance: random.Random) -> None:
        await tab.ask(link=page)
        async for due in trial.ticks(MOVE_SECONDS, chance.uniform(0, MOVE_SECONDS)):
            with trial.timing("slider", due):
                await tab.move("beta", chance.random())  # off the slider's steps, so no answer is cached
            with trial.timing("timer", due):
                await _follow_timers(tab, due + MOVE_SECONDS)

    return slide


async def _frames(tab: Tab, source: dict[str, Any], first: int, count: int) -> dict[str, Any]:
    reply = await tab.post("/frames", {**source, "first": first, "count": count})
    if reply.status != 200:
        raise Failure(f"{reply.status} from /frames")
    return dict(orjson.loads(reply.body[4 : 4 + int.from_bytes(reply.body[:4], "little")]))


async def _watch(trial: Trial, tab: Tab, until: float) -> None:
    """Play the page's animation from its start, fetching ahead of the playhead."""
    if not (player := tab.shown("Player")):
        raise Failure("the page has no player")
    began, fetched, count, total = time.monotonic(), 0, 2, math.inf
    while (
        fetched < total
        and (due := max(time.monotonic(), began + (fetched - _FRAMES_AHEAD) / _FRAME_RATE)) < until
    ):
        await asyncio.sleep(due - time.monotonic())
        head = await _frames(tab, player["sources"][0], fetched, count)
        trial.times["frames"].append(time.monotonic() - due)
        fetched, total = fetched + head["shape"][0], head["total"]
        count = min(_FRAMES_AHEAD, int(_BATCH_BYTES / math.prod(head["shape"][1:])))


async def player(trial: Trial, tab: Tab, chance: random.Random) -> None:
    await tab.ask(link=f"/protection?bc={chance.uniform(2, 3):.2f}&infectivity=0.5&start=random&steps=6000")
    async for due in trial.ticks(6000 / _FRAME_RATE):
        with trial.timing("playback", due):
            await _watch(trial, tab, min(due + 6000 / _FRAME_RATE, trial.began + trial.seconds))


async def sweeper(trial: Trial, tab: Tab, chance: random.Random) -> None:
    seeds = itertools.count(1)
    async for due in trial.ticks(MOVE_SECONDS):
        running = tab.shown("Poll")
        with trial.timing("sweep" if running else "new sweep", due):
            if not running:
                await tab.ask(link=f"{_SWEEP}{next(seeds)}")
            await tab.ask(event={"name": "poll" if running else "start", "fields": {}})


def _fad(coefficient: float) -> str:
    return STARTER.replace("gamma * a ", f"gamma * a * (1 + {coefficient:.9f} * r)")


def _ring(coefficient: float, groups: int = 12) -> str:
    """A heavy model: groups in a ring, each of which copies the next two and is put off by the third."""
    lines = ["beta = 1.5 in 0..3", "gamma = 0.2 in 0..1"]
    for group in range(groups):
        own, first, second, third = (f"x{(group + step) % groups}" for step in range(4))
        copied = f"({first} + {coefficient:.9f} * {second}^2) / (1 + {third})"
        lines.append(f"{own}' = beta * {own} * (1 - {own}) * {copied} - gamma * {own} + 0.001")
        lines += [f"{own} in 0..1", f"{own}(0) = {0.3 + group / 200:g}"]
    return "\n".join(lines)


def typist(work: str, written: Callable[[float], str]) -> Person:
    """Every edit is a formula that no worker has compiled."""

    async def edit(trial: Trial, tab: Tab, chance: random.Random) -> None:
        await tab.ask(link="/model")
        async for due in trial.ticks(EDIT_SECONDS, chance.uniform(0, EDIT_SECONDS)):
            text = written(chance.random())
            with trial.timing(work, due):
                await tab.ask(event={"name": "edit", "fields": {"text": text}})
                if tab.state["scenario"]["definition"] != text:
                    raise Failure("an edit was not taken")
            with trial.timing("timer", due):
                await _follow_timers(tab, due + EDIT_SECONDS)

    return edit


def student(work: str, link: str, control: str, low: float, high: float) -> Person:
    """Moves a slider, waits for all that follows from it, and meanwhile watches any animation."""

    async def study(trial: Trial, tab: Tab, chance: random.Random) -> None:
        await tab.ask(link=link)

        async def watch(due: float) -> None:
            with trial.timing("playback", due):
                await _watch(trial, tab, due + STUDY_SECONDS)

        async for due in trial.ticks(STUDY_SECONDS, chance.uniform(0, min(STUDY_SECONDS, trial.seconds))):
            async with asyncio.TaskGroup() as beside:
                with trial.timing(work, due):
                    await tab.move(control, chance.uniform(low, high))
                    if tab.shown("Player"):
                        beside.create_task(watch(due))
                    await _follow_timers(tab, due + _PATIENCE_SECONDS)
                    if tab.shown("Poll"):
                        raise Failure(f"{work} did not come in {_PATIENCE_SECONDS} s")

    return study


def crowd(sliders: int, players: int, *, mixed: bool) -> list[Person]:
    people = [slider(("/conformity", "/drinking")[order % 2]) for order in range(sliders)]
    people += [*[player] * players, sweeper]
    if not mixed:
        return people
    cycling = Scenario.from_text(_CYCLING.read_text("utf-8"))
    return [
        *people,
        typist("edit", _fad),
        typist("large edit", _ring),
        student("cycles", write_link(cycling, {"tab": "branches"}), "omega", 0.4, 0.6),
        student("regimes", write_link(cycling, {"tab": "regimes"}), "omega", 0.4, 0.6),
        student("network", "/conformity?network.kind=small-world", "beta", 0.4, 0.6),
        student("field", "/conformity?space.dim=2", "beta", 0.4, 0.6),
    ]
