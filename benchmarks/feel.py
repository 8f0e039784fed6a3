"""What a visitor feels, in Chromium against gunicorn. The stopwatches are in feel.js."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import caching
from benchmarks.report import Row, number
from components.pages.model import STARTER
from tests.servers import chromium, serving
from tests.visitor import Visitor

HEADS = ("Action", "Measured", "Target")
_WORKERS = 2
_GAME = "/protection?bc=3.6&duration=1"
_SETTINGS = {  # each one's link, and its player
    "on a network": ("network.kind=small-world", "people"),
    "on a line": ("space.dim=1", "fields"),
    "on a square": ("space.dim=2", "fields"),
}


@contextmanager
def visiting(browser: Any, address: str, link: str) -> Iterator[Any]:
    with closing(Visitor(browser, address)) as visitor:
        visitor.page.add_init_script(path=Path(__file__).with_suffix(".js"))
        yield visitor.open(link).page
        if visitor.faults:
            raise RuntimeError(f"{link} went wrong in the browser: {visitor.faults}")


def _edits(browser: Any, address: str, edits: int) -> Iterator[Row]:
    """Each text is new to the server, and a new formula must be compiled."""
    changes = {"a formula": ("gamma * a", "gamma * a * (1 + 0.{}1 * r)"), "a number": ("0.6 in", "0.6{}1 in")}
    with visiting(browser, address, "/model") as page:
        for what, (old, new) in changes.items():
            texts = [STARTER.replace(old, new.format(order)) for order in range(edits)]
            taken = median(page.evaluate("(texts) => stopwatch.edits(texts)", texts))
            action = f"A key to plots redrawn: {what} of a three-state model"
            yield Row((action, f"{taken:.0f} ms", "300 ms"), taken <= 300)


def _first_frame(browser: Any, address: str, moves: int) -> Row:
    values = [round(3.65 + 0.05 * order, 2) for order in range(moves)]
    with visiting(browser, address, _GAME) as page:
        taken = median(page.evaluate("(values) => stopwatch.firstFrames('game', 'bc', values)", values))
    return Row(("b/c moved to the first new lattice frame", f"{taken:.0f} ms", "200 ms"), taken <= 200)


def _setting_start(browser: Any, address: str, where: str, moves: int) -> Row:
    """The other runs of each value before are still being made, as they would be for a visitor."""
    query, player = _SETTINGS[where]
    values = [round(0.46 + 0.01 * order, 2) for order in range(moves)]
    with visiting(browser, address, f"/conformity?{query}") as page:
        taken = median(page.evaluate("(given) => stopwatch.firstFrames(...given)", [player, "beta", values]))
    return Row((f"β moved to the first new frame {where}", f"{taken:.0f} ms", "300 ms"), taken <= 300)


def _playback(browser: Any, address: str, size: int, target: int, seconds: float) -> Iterator[Row]:
    with visiting(browser, address, f"{_GAME}&size={size}&steps=1000") as page:
        page.locator("#game").get_by_label("Speed").select_option("4")  # 60 steps a second
        seen = page.evaluate("(seconds) => stopwatch.playback('game', seconds)", seconds)
    rate, each = seen["rate"], seen["bytes"] / seen["frames"] / 1000
    yield Row((f"Playback at {size}²", f"{rate:.1f} frames a second", str(target)), rate >= target)
    if size == 101:
        yield Row(("Playback traffic at 101²", f"{number(each)} kB a frame", "under 3 kB"), each < 3)


def browser_version() -> list[str]:
    with chromium() as browser:
        return [f"headless Chromium {browser.version}"]


def measure(tiny: bool) -> Iterator[Row]:
    with chromium() as browser, serving(workers=_WORKERS) as server:
        yield from _edits(browser, server.address, 1 if tiny else 21)
        yield _first_frame(browser, server.address, 1 if tiny else 11)
        for where in _SETTINGS:
            yield _setting_start(browser, server.address, where, 1 if tiny else 11)
        for size, target in [(101, 55)] if tiny else [(101, 55), (512, 50)]:
            yield from _playback(browser, server.address, size, target, 0.3 if tiny else 5)
    yield from caching.measure(tiny)
