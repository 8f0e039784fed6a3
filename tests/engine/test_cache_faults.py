"""The cache beside a second process that holds its locks, stalls, or dies in the middle of a write."""

import os
import sqlite3
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import diskcache
import psutil
import pytest

from engine import Scenario, cache, cache_store, locks, run
from tests.holders import holding, second_process
from tests.waiting import until

pytestmark = pytest.mark.usefixtures("empty_cache")
LARGE = bytes(100_000)  # kept in a file of its own
LOCKS = ["BEGIN", "BEGIN IMMEDIATE", "BEGIN EXCLUSIVE"]


@pytest.fixture
def refused(monkeypatch):
    """For each statement that met a lock, how many milliseconds SQLite was allowed to wait."""
    waits, connect = [], sqlite3.connect

    class Watched(sqlite3.Connection):
        def execute(self, *arguments):
            try:
                return super().execute(*arguments)
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                    waits.append(super().execute("PRAGMA busy_timeout").fetchone()[0])
                    assert len(waits) < 200, "it keeps trying"
                raise

    monkeypatch.setattr(sqlite3, "connect", lambda *given, **more: connect(*given, factory=Watched, **more))
    return waits


def is_unlocked(folder):
    with closing(sqlite3.connect(folder / "results/cache.db", timeout=0)) as database:
        return bool(database.execute("BEGIN EXCLUSIVE"))


@pytest.mark.parametrize("newcomer", [False, True], ids=["opened", "not yet opened"])
@pytest.mark.parametrize("begin", LOCKS)
def test_a_lock_costs_one_short_wait_and_nothing_once_it_has_gone(empty_cache, refused, begin, newcomer):
    cache.put("old", b"1")
    if newcomer:
        cache_store._stores.clear()
    with holding(empty_cache, begin):
        for name in "abc":
            assert cache.fetch(name, lambda: LARGE) == LARGE
            with ThreadPoolExecutor(1) as pool:  # a new thread has a new connection
                assert pool.submit(cache.fetch, name, lambda: b"2").result() == b"2"
        assert cache.fault() == "locked"
    assert len(refused) >= 6
    assert sum(refused) == 200
    assert is_unlocked(empty_cache)
    assert not list(empty_cache.rglob("*.val"))
    assert cache.fault() is None
    cache.put("new", b"3")
    assert (cache.get("old"), cache.get("new")) == (b"1", b"3")


def test_a_lock_that_comes_and_goes_is_waited_for_once(empty_cache, refused, monkeypatch):
    monkeypatch.setattr(cache_store, "_BACK_OFF_SECONDS", 1000)
    for _ in range(3):
        cache.put("between", b"1")
        with holding(empty_cache, "BEGIN"):
            cache.put("during", b"2")
    assert refused == [200, 0, 0]


def test_a_search_through_a_locked_cache_gives_up(empty_cache, refused, monkeypatch):
    monkeypatch.setattr(cache_store, "_RETRY_SECONDS", 1000)
    cache.put("old", b"1")
    with holding(empty_cache, "BEGIN EXCLUSIVE"):
        assert not any(cache.get(str(name)) for name in range(500))
    assert len(refused) == 16
    monkeypatch.setattr(cache_store, "_RETRY_SECONDS", 0)
    assert cache.get("old") == b"1"


def test_an_interrupted_write_leaves_no_lock_and_no_file(empty_cache, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    cache.put("name", b"old")
    monkeypatch.setattr(diskcache.Cache, "_cull", interrupt)
    with pytest.raises(KeyboardInterrupt):
        cache.put("name", LARGE)
    assert is_unlocked(empty_cache)
    assert (cache.get("name"), list(empty_cache.rglob("*.val"))) == (b"old", [])


def test_threads_that_write_together_lose_nothing(monkeypatch):
    monkeypatch.setattr(cache_store, "_WAIT_SECONDS", 60)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda name: cache.put(str(name), bytes(name * 500)), range(100)))
    assert [len(cache.get(str(name))) for name in range(100)] == [name * 500 for name in range(100)]


# It stops inside its transaction, with some changed pages already in the database's file.
WRITER = """
import sys, diskcache
from engine import cache
def stall(self, now, sql, cleanup):
    sql("PRAGMA cache_spill = 1")
    sql("UPDATE Cache SET value = zeroblob(2000000) WHERE key = 'old'")
    print(flush=True)
    sys.stdin.read()
diskcache.Cache._cull = stall
cache.put("theirs", bytes(100_000))
"""


def test_a_writer_that_stalls_and_dies_loses_only_its_own_value(empty_cache, refused, monkeypatch):
    monkeypatch.setenv("CATCHON_CACHE_MEGABYTES", "4")
    cache.put("old", b"1")
    with second_process(WRITER):
        assert (empty_cache / "results/cache.db").stat().st_size > 10**6
        assert cache.fetch("mine", lambda: b"2") == b"2"
    assert sum(refused) == 200
    assert (cache.get("old"), cache.get("theirs"), cache.fault()) == (b"1", None, None)

    (orphan,) = empty_cache.rglob("*.val")
    for name in range(100):
        cache.put(str(name), LARGE)
        if name == 10:
            assert orphan.exists(), "it could be a write that is under way"
            os.utime(orphan, (0, 0))
    assert not orphan.exists()
    assert len(list(empty_cache.rglob("*.val"))) == sum(bool(cache.get(str(n))) for n in range(100)) > 20


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_full_disk_keeps_no_half_written_file(empty_cache):
    script = "import sys; from engine import cache; print(flush=True); input(); cache.put('a', bytes(10**6))"
    cache.put("old", b"1")
    with second_process(script) as writer:
        writer.rlimit(psutil.RLIMIT_FSIZE, (500_000, 500_000))
        writer.communicate(b"\n")
    assert (writer.returncode, list(empty_cache.rglob("*.val"))) == (0, [])


@pytest.mark.parametrize("harm", ["DELETE FROM Settings", "DROP TABLE Cache"])
def test_a_database_with_the_wrong_contents_is_made_again(empty_cache, harm):
    cache.put("old", b"1")
    with closing(sqlite3.connect(empty_cache / "results/cache.db")) as database, database:
        database.execute(harm)
    assert cache.fetch("one", lambda: b"2") == cache.fetch("two", lambda: b"2") == cache.get("two")


COMPUTING = """
import sys
from engine import cache
cache.fetch(sys.argv[1], lambda: print(flush=True) or sys.stdin.readline().encode())
"""


def test_a_holder_shows_that_it_is_alive_until_it_is_suspended(empty_cache):
    earlier = set(threading.enumerate())
    with second_process(COMPUTING, "name") as holder:
        lock = empty_cache / "locks/name"
        os.utime(lock, (0, 0))
        until(lambda: lock.stat().st_mtime > 0)
        holder.suspend()  # as Ctrl-Z does
        assert cache.fetch("name", lambda: b"mine", seconds=30) == b"mine"
        assert not lock.exists(), "the lock was taken over, and not merely given up on"
        holder.resume()
        holder.communicate(b"mine")
        assert holder.returncode == 0
    assert not any(lock.parent.iterdir())
    until(lambda: set(threading.enumerate()) <= earlier)


def test_a_run_waits_for_a_stuck_holder_only_twice_its_own_estimate(monkeypatch):
    scenario = Scenario(model="protection", parameters={"size": 101, "steps": 1500, "infectivity": 0.5})
    timeouts = []

    def file_lock(path, timeout):
        timeouts.append(timeout)
        return locks.file_lock(path, timeout)

    monkeypatch.setattr(cache, "file_lock", file_lock)
    with second_process(COMPUTING, cache.key("run", scenario.digest)):
        assert run(scenario).to_dict() == run(scenario, use_cache=False).to_dict()
    assert 0 < timeouts[0] < 1
