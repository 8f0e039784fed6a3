"""The start reaches every kernel that a page uses. It needs a new process, which has loaded none."""

import json
import subprocess
import sys

from tests.servers import PATIENCE, ROOT


def late_kernels():
    from components import exchange
    from components.view import all_pages
    from engine import Scenario, compiled
    from server import warming
    from tests.server.client import widgets

    warming.start().everything.wait()
    late, load = [], compiled._load
    compiled._load = lambda name, context: late.append(name) or load(name, context)
    for route in all_pages():
        opened = json.loads(exchange.answer({"link": route}))
        tabs = [each["sets"] for each in widgets(opened["updates"], "Button") if each["sets"]]
        for changes in tabs:
            shown = json.loads(exchange.answer({"state": opened["state"], "changes": changes}))
            for source in (each["sources"][0] for each in widgets(shown["updates"], "Player")):
                scenario = Scenario.from_dict(source["scenario"])
                scenario.declaration.frames(scenario, source["show"], 1, 2)
    return late


def test_no_tab_needs_a_kernel_that_the_start_left_out():
    code = "from tests.server.test_warming import late_kernels; print(late_kernels())"
    ended = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE
    )
    assert ended.stdout == "[]\n", ended.stderr
