"""From `catchon serve` to a page drawn in a browser that has nothing cached, beside the last release."""

import compileall
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import release
from benchmarks.report import Row, duration
from tests.servers import ROOT, chromium, is_healthy, serving
from tests.visitor import Visitor

HEADS = ("From `catchon serve` to", "Catchon", release.HEAD, "Target")
_WORKERS = 2
_ROWS = {
    "`/conformity` drawn, with nothing compiled": 10,
    "Everything ready, with nothing compiled": 70,
    "The home page drawn, with the kernels compiled": 3,
    "`/conformity` drawn, with the kernels compiled": None,
}


def _start(browser: Any, tree: Path, link: str, until_ready: bool = False, **settings: str) -> list[float]:
    """The seconds until a page is drawn, and if asked until `/healthz` answers 200."""
    with closing(Visitor(browser, "")) as visitor:
        visitor.page.set_default_timeout(0)
        began = time.perf_counter()
        with serving(workers=_WORKERS, cwd=tree, wait=False, **settings) as server:
            server.wait_until(lambda: "Catchon is at" in server.log, "the server to listen")
            visitor.open(server.address + link)
            times = [time.perf_counter() - began]
            if link != "/" and not visitor.page.locator(".graph[data-drawn]").count():
                raise RuntimeError(f"{link} has no plot:\n{server.log}")
            if until_ready:
                # Any worker may answer, so one answer is not enough.
                server.wait_until(lambda: all(is_healthy(server.address) for _ in range(8)), "the compile")
                times.append(time.perf_counter() - began)
    return times


def _figures(browser: Any, tree: Path) -> list[float]:
    for package in ("cli", "components", "engine", "server"):  # as `make run` and pip leave them
        compileall.compile_dir(tree / package, quiet=1)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
        folders = {"CATCHON_CACHE_DIR": empty, "CATCHON_KERNEL_DIR": f"{empty}/kernels"}
        first = _start(browser, tree, "/conformity", True, **folders)
        later = [
            median(_start(browser, tree, link, False, **folders)[0] for _ in range(3))
            for link in ("/", "/conformity")
        ]
    return first + later


def measure(tiny: bool) -> Iterator[Row]:
    with chromium() as browser:
        if tiny:  # one start, with the kernels that are there
            ours, theirs = _start(browser, ROOT, "/conformity", True) * 2, None
        else:
            tree = release.tree()
            ours, theirs = _figures(browser, ROOT), _figures(browser, tree) if tree else None
    for index, (what, target) in enumerate(_ROWS.items()):
        before = duration(theirs[index]) if theirs else "" if tiny else release.MISSING
        cells = (what, duration(ours[index]), before, f"{target} s" if target else "")
        yield Row(cells, ours[index] <= target if target else None)
