import pickle
import random
import shutil
import sqlite3
import stat
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import diskcache
import numpy as np
import pytest

from engine import cache, locks
from tests.servers import ROOT

pytestmark = pytest.mark.usefixtures("empty_cache")


class Touches:
    """Makes a file when it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize("size", [0, 10, 100_000])
def test_bytes_come_back_from_a_private_folder(size, empty_cache):
    value = random.Random(1).randbytes(size)
    assert cache.get("name") is None
    cache.put("name", value)
    assert cache.get("name") == value
    assert stat.S_IMODE((empty_cache / "results").stat().st_mode) == 0o700


def test_a_pickle_is_never_loaded(empty_cache, tmp_path):
    cache.put("name", b"honest")
    with closing(sqlite3.connect(empty_cache / "results/cache.db")) as database, database:
        planted = pickle.dumps(Touches(tmp_path / "loaded"))
        database.execute("UPDATE Cache SET mode = ?, value = ?", (diskcache.core.MODE_PICKLE, planted))
    assert cache.fetch("name", lambda: b"computed") == b"computed"
    assert not (tmp_path / "loaded").exists()


def test_a_changed_or_misplaced_value_is_not_served(empty_cache):
    cache.put("one", b"1" * 100_000)
    cache.put("two", b"2" * 100_000)
    one, two = empty_cache.rglob("*.val")
    kept = one.read_bytes()
    two.write_bytes(kept)
    one.write_bytes(kept[:-1] + b"3")
    assert (cache.get("one"), cache.get("two")) == (None, None)


def test_the_size_is_bounded_and_a_huge_value_evicts_nothing(empty_cache, monkeypatch):
    monkeypatch.setenv("CATCHON_CACHE_MEGABYTES", "4")
    for name in range(500):
        cache.put(f"small {name}", b"x")
    for name in range(40):
        cache.put(f"large {name}", bytes(250_000))
        assert sum(path.stat().st_size for path in empty_cache.rglob("*.*")) < 4.2 * 2**20
    cache.put("huge", bytes(2**20))
    assert cache.get("huge") is None
    assert cache.get("large 39") == bytes(250_000)


def test_a_cache_that_another_process_made_again_is_shared(empty_cache):
    cache.put("old", b"1")
    shutil.rmtree(empty_cache)
    subprocess.run(
        [sys.executable, "-c", "from engine import cache; cache.put('new', b'2')"], cwd=ROOT, check=True
    )
    assert (cache.get("old"), cache.get("new")) == (None, b"2")


@pytest.mark.parametrize("writable", [True, False])
def test_threads_that_arrive_together_compute_once(empty_cache, writable):
    if not writable:
        empty_cache.touch()
    computed = []

    def compute():
        computed.append(1)
        while locks._flights["name"].callers < 8:
            threading.Event().wait(0.001)
        return b"value"

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda _: cache.fetch("name", compute), range(8))) == [b"value"] * 8
    assert computed == [1]
    assert not locks._flights


HOLDER = """
import sys
from engine import cache
cache.fetch("name", lambda: print("computing", flush=True) or sys.stdin.readline().encode())
"""


@pytest.mark.parametrize("survives", [True, False])
def test_a_process_waits_for_another_unless_that_dies(survives, monkeypatch):
    monkeypatch.setattr(locks, "_STALLED_SECONDS", 1000)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        subprocess.Popen([sys.executable, "-c", HOLDER], cwd=ROOT, **pipes) as holder,
        ThreadPoolExecutor() as pool,
    ):
        holder.stdout.readline()
        waiting = pool.submit(cache.fetch, "name", lambda: b"mine", 1000)
        with pytest.raises(TimeoutError):
            waiting.result(0.2)
        if survives:
            holder.communicate(b"theirs")
        holder.kill()
        assert waiting.result(60) == (b"theirs" if survives else b"mine")


def test_a_failure_is_not_kept():
    with pytest.raises(ZeroDivisionError):
        cache.fetch("name", lambda: 1 / 0)
    assert cache.fetch("name", lambda: b"value") == b"value"


def test_keys_change_with_the_code(monkeypatch):
    before = cache.key("run", "a")
    assert before == cache.key("run", "a") != cache.key("ru", "na")
    monkeypatch.setattr(cache, "code_digest", lambda: "edited")
    assert cache.key("run", "a") != before


@pytest.mark.parametrize(("edit", "same"), [(b"", True), (b"# an edit\r\n", False)])
def test_a_checkout_from_another_system_has_the_same_code(tmp_path, edit, same):
    copy = shutil.copytree(ROOT / "engine", tmp_path / "engine", ignore=shutil.ignore_patterns("*.pyc"))
    for path in copy.rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    (copy / "._cache.py").write_bytes(b"what macOS adds to an archive")
    (copy / "rng.py").write_bytes((copy / "rng.py").read_bytes() + edit)
    # An upgrade under a running process must not change what it takes its own code to be.
    script = "from engine import cache; open('engine/rng.py', 'w'); print(cache.code_digest())"
    digest = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).strip()
    assert (digest == cache.code_digest()) == same


@pytest.mark.parametrize("megabytes", ["1e30", "1e308"])
def test_a_size_that_means_no_limit_works(monkeypatch, megabytes):
    monkeypatch.setenv("CATCHON_CACHE_MEGABYTES", megabytes)
    cache.put("name", b"value")
    assert cache.get("name") == b"value"


def test_arrays_are_packed_exactly():
    arrays = {"odd": np.arange(3, dtype=np.uint8), "none": np.empty((0, 2)), "turned": np.eye(2, 3).T}
    facts, back = cache.unpack(cache.pack({"é": [1]}, arrays))
    assert facts == {"é": [1]}
    for name, array in arrays.items():
        np.testing.assert_array_equal(back[name], array, strict=True)
