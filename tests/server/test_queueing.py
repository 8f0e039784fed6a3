import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from engine.limits import Busy
from server.admission import FairQueue, _network


def test_turns_go_round_addresses_and_then_visitors():
    queue = FairQueue("runs", running=1, places=20, share=3, timeout=60)
    arrivals = [("school", "a"), ("school", "a"), ("school", "b"), ("home", "c"), ("home", "c")]
    order = []

    def work(who):
        with queue.turn(*who):
            order.append(who[1])

    with ThreadPoolExecutor(5) as pool, queue.turn("school", "a"):
        for count, who in enumerate(arrivals, 2):
            pool.submit(work, who)
            while len(queue) < count:
                time.sleep(0.001)
    assert order == ["c", "b", "c", "a", "a"]
    assert not len(queue)


def test_one_address_cannot_take_every_place():
    queue = FairQueue("runs", running=5, places=5, share=1, timeout=0)
    turns = [queue.turn("school", str(name)) for name in range(5)]
    for turn in turns[:4]:
        turn.__enter__()
    with pytest.raises(Busy):
        turns[4].__enter__()
    with queue.turn("home", "0"):
        assert len(queue) == 5


def test_a_wait_is_bounded_and_gives_up_its_place():
    queue = FairQueue("runs", running=1, places=5, share=1, timeout=0.01)
    with queue.turn("here", "first"):
        with pytest.raises(Busy, match="busy with other runs"), queue.turn("here", "second"):
            pass
        assert len(queue) == 1


def test_no_more_run_than_are_allowed_even_when_work_fails():
    queue = FairQueue("runs", running=3, places=100, share=1, timeout=60)
    inside, three = [], threading.Barrier(3, timeout=60)

    def work(name):
        with queue.turn("here", str(name)):
            inside.append(name)
            three.wait()
            crowd = len(inside)
            three.wait()
            inside.remove(name)
            raise ValueError(crowd)

    with ThreadPoolExecutor(30) as pool:
        outcomes = [pool.submit(work, name) for name in range(30)]
    assert {each.exception().args for each in outcomes} == {(3,)}


def test_an_ipv6_network_is_one_address():
    assert _network("2001:db8::1") == _network("2001:db8::ffff:2") != _network("2001:db8:0:1::1")
    assert _network("::ffff:192.0.2.1") == _network("192.0.2.1") != _network("::ffff:192.0.2.2")
