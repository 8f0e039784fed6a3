"""The start reaches every kernel that a page uses. It needs a new process, which has loaded none."""

import json
import subprocess
import sys
from importlib import import_module

from tests.servers import PATIENCE, ROOT

SETTINGS = (
    *("network.kind=small-world&network.people=50&network.runs=2", "space.dim=1&space.cells=16"),
    "space.dim=2&space.cells=8",
)
PREY = (
    "x' = x * (1 - x / K) - x * y / (1 + x)\ny' = x * y / (1 + x) - m * y\nx(0) = 1\ny(0) = 1\nK = 4\nm = 0.5"
)
SWITCHED = "x' = if(t < 3, 1, -x)\nx(0) = 1"


def open_every_tab():
    from components import exchange
    from components.view import all_pages
    from engine import Scenario
    from tests.server.client import widgets

    for link in (*all_pages(), *(f"/drinking?t_end=20&{each}" for each in SETTINGS)):
        opened = json.loads(exchange.answer({"link": link}))
        assert not opened["notices"]
        tabs = [each["sets"] for each in widgets(opened["updates"], "Button") if each["sets"]]
        for changes in tabs:
            shown = json.loads(exchange.answer({"state": opened["state"], "changes": changes}))
            for source in (each["sources"][0] for each in widgets(shown["updates"], "Player")):
                scenario = Scenario.from_dict(source["scenario"])
                scenario.declaration.frames(scenario, source["show"], 1, 2)


def do_what_pages_leave_for_later():
    import engine
    from engine import Scenario, ode
    from engine.data import estimate_hurst
    from engine.rng import uniforms
    from engine.sweep import Sweep, run_sweep

    prey = Scenario.from_text(PREY)
    assert ode.bifurcation(prey, "K", 2, 4, cycles=True).cycles
    assert ode.bifurcation_curves(prey, ("K", 2, 4), ("m", 0.4, 0.6)).curves
    engine.run(Scenario.from_text(SWITCHED))
    run_sweep(Sweep(Scenario.from_text(SWITCHED), {"t_end": [4, 5]}))
    run_sweep(Sweep(Scenario(model="protection", parameters={"size": 8, "steps": 300}), {"bc": [2, 4]}))
    for method in ("wavelet", "dfa"):
        estimate_hurst(uniforms(1, 512), method, shuffles=2)


def late_kernels():
    """The kernels that the start did not load at all, and those that it did not load for some arguments."""
    from engine import compiled
    from server import warming

    warming.start().everything.wait()
    for path in (ROOT / "engine").rglob("*.py"):
        if "engine.compiled" in path.read_text("utf-8"):
            import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    late = [name for name, loaded in compiled.loaded_kernels().items() if not loaded]
    compiled.before_first_use(lambda variant: late.append((variant.place, variant.signature)))
    open_every_tab()
    do_what_pages_leave_for_later()
    return late


def test_nothing_needs_a_kernel_that_the_start_left_out():
    code = "from tests.server.test_warming import late_kernels; print(late_kernels())"
    ended = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE
    )
    assert ended.stdout == "[]\n", ended.stderr
