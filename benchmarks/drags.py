"""A slider in Chromium, beside the last release's. The stopwatches are in feel.js."""

from collections.abc import Iterator
from contextlib import ExitStack
from statistics import median
from typing import Any

from benchmarks import release
from benchmarks.feel import visiting
from benchmarks.report import Row
from benchmarks.tab import rested_server
from engine import Number, get_model
from tests.servers import ROOT, chromium

HEADS = ("Measure", "Model", "Catchon", release.HEAD, "Target")
_MODELS = ("conformity", "drinking")
_LATENCY_MS = 100
_MOST_RATIO, _LEAST_RATE = 1.3, 15


def _slider(name: str) -> tuple[str, Number]:
    model = get_model(name)
    moved = model.parameter(model.main_rates[0])
    assert isinstance(moved, Number)
    return f"{model.page}?model={name}", moved


def _moves(browser: Any, address: str, model: str, tiny: bool) -> tuple[str, bool]:
    link, moved = _slider(model)
    assert moved.slider
    # No value comes twice, so no answer can be remembered whole.
    values = [round(moved.default + moved.slider[2] * order, 9) for order in range(1, 4 if tiny else 42)]
    with visiting(browser, address, link) as page:
        times = page.evaluate("(given) => stopwatch.redraws(...given)", [moved.name, values])
    served, alone = median(times["served"]), median(times["alone"])
    return f"{served:.0f} ms: {served / alone:.2f}×", served <= _MOST_RATIO * alone


def _drag(browser: Any, address: str, model: str, tiny: bool) -> tuple[str, bool]:
    link, moved = _slider(model)
    assert moved.slider
    with visiting(browser, address, link) as page:
        network = page.context.new_cdp_session(page)
        network.send("Network.enable")
        slow = {"offline": False, "latency": _LATENCY_MS, "downloadThroughput": -1, "uploadThroughput": -1}
        network.send("Network.emulateNetworkConditions", slow)
        given = [moved.name, *moved.slider[:2], 0.5 if tiny else 6]
        seen = page.evaluate("(given) => stopwatch.drag(...given)", given)
    order = f", {seen['backwards']} out of order" if seen["backwards"] else ""
    return f"{seen['rate']:.1f}{order}", seen["rate"] >= _LEAST_RATE and not order


def measure(tiny: bool) -> Iterator[Row]:
    kinds = (
        ("Slider to plots, against no server", _moves, f"{_MOST_RATIO}×"),
        (f"Redraws a second at {_LATENCY_MS} ms of latency", _drag, f"{_LEAST_RATE}, in order"),
    )
    with ExitStack() as held:
        roots = [ROOT] if tiny else filter(None, [ROOT, release.tree()])
        servers = [held.enter_context(rested_server(root, workers=2)) for root in roots]
        browser = held.enter_context(chromium())
        for label, timed, target in kinds:
            for model in _MODELS[:1] if tiny else _MODELS:
                (ours, met), *others = (timed(browser, each.address, model, tiny) for each in servers)
                released = others[0][0] if others else "" if tiny else release.MISSING
                yield Row((label, f"`{model}`", ours, released, target), met)
