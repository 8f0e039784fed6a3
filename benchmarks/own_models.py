"""Models written as text: their batches beside the built-in ones', and a worker's memory after many edits."""

from collections.abc import Iterator

from benchmarks.memory import peak_of
from benchmarks.odes import ATOL, RTOL, rates
from benchmarks.report import Row, duration, number
from benchmarks.timing import agree, quickest
from components.pages.model import STARTER
from engine import Scenario
from engine.arrays import Array
from engine.exports import export
from engine.ode import ode_model, run_batch
from tests.server.client import Client
from tests.servers import serving

HEADS = ("Work", "Figure", "Target")
_MOST_RATIO, _MOST_MEGABYTES = 1.2, 500


def _batch(name: str, runs: int) -> Row:
    built_in = Scenario(model=name, parameters={"D": 0.5})
    typed, states = Scenario.from_text(export(built_in, "text")), tuple(ode_model(built_in).states)
    varied = {each: values for each, values in rates(runs).items() if each in built_in.parameters}

    def ends(scenario: Scenario) -> Array:
        return run_batch(scenario, varied, names=states, rtol=RTOL, atol=ATOL)

    agree("the typed model", ends(typed), ends(built_in), 1e-5)
    ours, theirs = quickest(lambda: ends(typed), lambda: ends(built_in))
    figure = f"{duration(ours)} against {duration(theirs)}: {number(ours / theirs)}×"
    return Row((f"10,000 runs of `{name}` as text", figure, f"{_MOST_RATIO}×"), ours <= _MOST_RATIO * theirs)


def _edits(count: int) -> Row:
    with serving() as server:
        client, worker = Client(server.address), server.workers[0].pid
        state, before = client.open("/model")["state"], peak_of(worker)
        for edit in range(count):
            text = STARTER.replace("gamma * a ", f"gamma * a * (1 + r / {edit + 2})")
            state = client.exchange(state=state, event={"name": "edit", "fields": {"text": text}}).answer[
                "state"
            ]
            if state["scenario"]["definition"] != text:
                raise RuntimeError(f"Edit {edit} was not taken: {state['memory']}")
        peak = peak_of(worker)
    figure = f"{peak:.0f} MB, from {before:.0f} MB"
    cells = ("A worker's peak memory after 1,000 edits", figure, f"under {_MOST_MEGABYTES} MB")
    return Row(cells, peak < _MOST_MEGABYTES)


def measure(tiny: bool) -> Iterator[Row]:
    for name in ("drinking", "conformity"):
        yield _batch(name, 20 if tiny else 10_000)
    yield _edits(2 if tiny else 1000)
