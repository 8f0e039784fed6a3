"""Peak resident memory of whole processes: the command, and a server that streams a large run."""

import http.client
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path

import psutil

from benchmarks.report import Row
from engine import Scenario
from tests.servers import ROOT, serving

HEADS = ("Work", "Peak memory", "Target")
_LIMIT = 500


def peak_of(process: int) -> float:
    """In MB. Linux keeps the peak itself; elsewhere this is the present size, so callers ask often."""
    with suppress(OSError, IndexError):
        return int(Path(f"/proc/{process}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    with suppress(psutil.Error):
        return float(psutil.Process(process).memory_info().rss / 1e6)
    return 0


def _of_command(words: str) -> float:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as said:
        command = [sys.executable, "-m", "cli", *words.split(), "--out", f"{folder}/out.csv"]
        process, peak = subprocess.Popen(command, cwd=ROOT, stdout=said, stderr=said), 0.0
        while process.poll() is None:
            peak = max(peak, peak_of(process.pid))
            time.sleep(0.01)
        if process.returncode:
            said.seek(0)
            raise RuntimeError(f"catchon {words} failed:\n{said.read()}")
    return peak


def _stream(port: int, scenario: Scenario, show: str, look: Callable[[], None]) -> None:
    """Fetch every frame as the player does, and then jump back to the middle."""
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:

        def fetch(first: int, count: int) -> tuple[int, int, int]:
            asked = {"scenario": scenario.to_dict(), "show": show, "first": first, "count": count}
            connection.request("POST", "/frames", json.dumps(asked), {"Content-Type": "application/json"})
            response = connection.getresponse()
            body = response.read()
            if response.status != 200:
                raise RuntimeError(f"/frames answered {response.status}: {body[:300]!r}")
            look()
            head = json.loads(body[4 : 4 + int.from_bytes(body[:4], "little")])
            frames, layers, rows, columns = head["shape"]
            return first + frames, head["total"], min(512, max(1, 6_000_000 // (layers * rows * columns)))

        first, total, count = fetch(0, 2)
        while first < total:
            first, total, count = fetch(first, count)
        fetch(total // 2, count)


def _row(work: str, peak: float, limited: bool = True) -> Row:
    cells = (work, f"{peak:.0f} MB", f"under {_LIMIT} MB" if limited else "")
    return Row(cells, peak < _LIMIT if limited else None)


def measure(tiny: bool) -> Iterator[Row]:
    side = 4 if tiny else 1000
    sweep = f"sweep drinking --vary beta=0.05:1:{side} --vary phi=0.01:0.5:{side}"
    if not tiny:
        yield _row(
            "`catchon run`: the game, 101², 6000 steps", _of_command("run protection steps=6000"), False
        )
        large = "run protection size=1024 steps=1000"
        yield _row("`catchon run`: the game, 1024², 1000 steps", _of_command(large), False)
        crowd = "run drinking network.kind=random network.people=1000000 network.prestige=1 network.runs=1"
        yield _row(
            "`catchon run`: `drinking` on a random network of a million", _of_command(f"{crowd} t_end=5")
        )
    yield _row("`catchon sweep`: a million ODE runs", _of_command(sweep))

    streams = [
        ("the game, 101², 6000 steps", "protection", "both", {"steps": 6000}, {"steps": 9}),
        ("the game, 1024², 1000 steps", "protection", "both", {"size": 1024, "steps": 1000}, {"steps": 9}),
        ("`languages`, 512²", "languages", "all", {"dim": 2, "cells": 512}, {"cells": 8}),
    ]
    with serving() as server:
        worker = server.workers[0].pid
        peaks = [peak_of(worker)]
        yield _row("A server's worker, at rest", peaks[0], False)
        for work, model, show, values, small in streams:
            scenario = Scenario(model=model, parameters=small if tiny else values)
            _stream(server.port, scenario, show, lambda: peaks.append(peak_of(worker)))
            yield _row(f"The same, after every frame of {work}", max(peaks))
