from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from engine.lazy import cached_property


class Meeting:
    """Its value is ready only when two threads are computing at once."""

    def __init__(self, barrier):
        self.barrier = barrier

    @cached_property
    def value(self):
        self.barrier.wait(timeout=20)
        return object()


def test_no_thread_waits_for_another_and_all_get_one_value():
    shared = Meeting(Barrier(2))
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda each: each.value, [shared, shared])
    assert first is second is shared.value
