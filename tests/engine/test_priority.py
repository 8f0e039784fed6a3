"""Who waits for whom. Each test makes the time limits long or nil, so that none depends on the clock."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

from engine import priority
from engine.stopping import stop_if_asked

LONG, A_MOMENT = 60, 0.05


@pytest.fixture
def pool(monkeypatch):
    for name in ("_ALONE_SECONDS", "_QUICK_SECONDS", "_FAVOURED_SECONDS", "_PATIENCE_SECONDS"):
        monkeypatch.setattr(priority, name, LONG)
    monkeypatch.setattr(priority, "_load", priority._Load())
    with ThreadPoolExecutor(8) as threads:
        yield threads


def request(work=lambda: None):
    with priority.quick_turn():
        return work()


def is_waiting(work):
    return not wait([work], A_MOMENT).done


def test_quick_requests_go_one_at_a_time_even_when_they_fail(pool):
    inside = []

    def work():
        inside.append(threading.get_ident())
        time.sleep(0.002)
        crowd = len(inside)
        inside.pop()
        raise ValueError(crowd)

    asked = [pool.submit(request, work) for _ in range(24)]
    assert {each.exception(LONG / 2).args for each in asked} == {(1,)}


def test_a_request_that_steps_aside_holds_nobody_up(pool):
    with priority.quick_turn():
        waiting = [pool.submit(request), pool.submit(stop_if_asked)]
        assert all(map(is_waiting, waiting))
        priority.step_aside()
        assert not wait(waiting, LONG / 2).not_done


def test_a_slow_request_is_joined_by_the_next(pool, monkeypatch):
    monkeypatch.setattr(priority, "_ALONE_SECONDS", 0.001)
    with priority.quick_turn():
        assert pool.submit(request, lambda: "answered").result(LONG / 2) == "answered"


def test_a_quick_request_does_not_give_way_to_the_next(pool):
    with priority.quick_turn():
        following = pool.submit(request)
        assert is_waiting(following)
        began = time.monotonic()
        stop_if_asked()
        assert time.monotonic() - began < LONG / 2
        assert not following.done()


def test_a_request_that_turns_out_long_gives_way(pool, monkeypatch):
    started, resume = threading.Event(), threading.Event()
    monkeypatch.setattr(priority, "_ALONE_SECONDS", 0)
    monkeypatch.setattr(priority, "_QUICK_SECONDS", 0)
    long = pool.submit(request, lambda: [started.set(), resume.wait(LONG), stop_if_asked()])
    started.wait(LONG)
    monkeypatch.setattr(priority, "_QUICK_SECONDS", LONG)
    with priority.quick_turn():
        resume.set()
        assert is_waiting(long)
    assert long.result(LONG / 2)  # and it does not wait for its own turn to end


def test_long_work_goes_on_beside_a_request_that_is_stuck(pool, monkeypatch):
    monkeypatch.setattr(priority, "_FAVOURED_SECONDS", 0.01)
    with priority.quick_turn():
        assert pool.submit(stop_if_asked).result(LONG / 2) is None


def test_long_work_is_not_starved(pool, monkeypatch):
    monkeypatch.setattr(priority, "_PATIENCE_SECONDS", 0.01)
    monkeypatch.setattr(priority, "_STINT_SECONDS", LONG)
    with priority.quick_turn():
        steps = pool.submit(lambda: [stop_if_asked() for _ in range(10_000)])
        assert len(steps.result(LONG / 2)) == 10_000  # a wait at each would take 100 s


def test_on_a_crowded_server_long_work_waits_between_requests_too(pool, monkeypatch):
    monkeypatch.setattr(priority, "_MEMORY_SECONDS", LONG)
    monkeypatch.setattr(priority, "_CROWDED", A_MOMENT / 2 / LONG)
    assert pool.submit(stop_if_asked).result(LONG / 2) is None
    request(lambda: time.sleep(A_MOMENT))
    long = pool.submit(stop_if_asked)
    assert is_waiting(long)
    monkeypatch.setattr(priority, "_MEMORY_SECONDS", 1e-3)  # the crowd is forgotten
    assert long.result(LONG / 2) is None
