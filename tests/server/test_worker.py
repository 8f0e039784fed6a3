"""How workers share new connections."""

import time

import pytest

worker = pytest.importorskip("server.worker")


@pytest.mark.parametrize(
    ("own", "other", "silent_seconds", "holds_back"),
    [(9, 3, 0, True), (3, 9, 0, False), (4, 3, 0, False), (9, 3, 5, False)],
)
def test_a_worker_holds_back_for_a_living_one_with_fewer(monkeypatch, own, other, silent_seconds, holds_back):
    done, now = [], time.monotonic()
    monkeypatch.setattr(worker.ThreadWorker, "notify", lambda self: None)
    monkeypatch.setattr(worker.ThreadWorker, "accept", lambda self, listener: done.append("accept"))
    clock = type("Clock", (), {"sleep": lambda _: done.append("wait"), "monotonic": lambda: now})
    monkeypatch.setattr(worker, "time", clock)
    for age, count, pause in ((1, other, silent_seconds), (2, own, 0)):
        latest = object.__new__(worker.EvenWorker)
        latest.age, latest.nr_conns = age, count
        latest.notify()
        now += pause
    latest.accept(None)
    assert done == ["wait"] * holds_back + ["accept"]
