"""The server's time for one move of a slider, and the size of its answer, beside the last release's."""

import asyncio
import random
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from statistics import fmean, median

from benchmarks import release
from benchmarks.report import Row, duration, number
from benchmarks.tab import Reply, Tab, processor_seconds, rested_server
from tests.servers import ROOT, Server

HEADS = ("Slider", "Measure", "Catchon", release.HEAD, "Target")
_MOVES, _UNTIMED = 100, 3
_TURN = 20  # moves on one server before the other's, so that a slow spell of the machine falls on both
_SHRINK = 3


@dataclass(frozen=True)
class _Slider:
    page: str
    control: str
    label: str
    span: tuple[float, float]
    target_seconds: float


_SLIDERS = (
    _Slider("/conformity", "beta", "β", (0, 1), 0.004),
    _Slider("/drinking", "beta", "β", (0, 1), 0.004),
    _Slider("/protection", "bc", "b/c", (1, 6), 0.008),
    _Slider("/policy", "view.a1_strength", "a lever's strength", (0, 100), 0.012),
)


@dataclass(frozen=True)
class _Drag:
    replies: list[Reply]
    processor_seconds: float

    @property
    def seconds(self) -> float:
        return median(each.seconds for each in self.replies)

    @property
    def size(self) -> float:
        return fmean(len(each.body) for each in self.replies)

    def time_cell(self) -> str:
        return f"{duration(self.seconds)} ({duration(self.processor_seconds / len(self.replies))})"

    def size_cell(self) -> str:
        compressed = fmean(each.bytes_sent for each in self.replies)
        return f"{number(self.size / 1000)} kB ({number(compressed / 1000)} kB)"


async def _drag(servers: list[Server], slider: _Slider, moves: int) -> list[_Drag]:
    """The same moves on each server. No value comes twice, so no answer can be remembered whole."""
    chance = random.Random(0)
    values = [round(chance.uniform(*slider.span), 9) for _ in range(_UNTIMED + moves)]
    with ExitStack() as held:
        tabs = [held.enter_context(closing(Tab(server.port, "slider"))) for server in servers]
        for tab in tabs:
            await tab.ask(link=slider.page)
            for value in values[:_UNTIMED]:
                await tab.move(slider.control, value)
        before = [processor_seconds(server) for server in servers]
        replies: list[list[Reply]] = [[] for _ in servers]
        for first in range(_UNTIMED, len(values), _TURN):
            for tab, own in zip(tabs, replies, strict=True):
                own += [await tab.move(slider.control, value) for value in values[first : first + _TURN]]
    spent = [processor_seconds(server) - then for server, then in zip(servers, before, strict=True)]
    return list(map(_Drag, replies, spent))


def _rows(slider: _Slider, absent: str, ours: _Drag, released: _Drag | None = None) -> Iterator[Row]:
    name = f"`{slider.page}`, {slider.label}"
    times = (ours.time_cell(), released.time_cell() if released else absent)
    cells = (name, "Time (processor time)", *times, duration(slider.target_seconds))
    yield Row(cells, ours.seconds <= slider.target_seconds)
    sizes = (ours.size_cell(), released.size_cell() if released else absent)
    met = ours.size <= released.size / _SHRINK if released else None
    yield Row((name, "Answer (compressed)", *sizes, "a third"), met)


def measure(tiny: bool) -> Iterator[Row]:
    roots = [ROOT] if tiny else filter(None, [ROOT, release.tree()])
    with ExitStack() as held:
        servers = [held.enter_context(rested_server(root, workers=1)) for root in roots]
        for slider in _SLIDERS:
            drags = asyncio.run(_drag(servers, slider, 2 if tiny else _MOVES))
            yield from _rows(slider, "" if tiny else release.MISSING, *drags)
