"""What can go wrong beneath a running server, in real gunicorn."""

import random
import shutil
import socket
import sys
from contextlib import contextmanager

import psutil
import pytest

import engine
from server import warming
from tests.holders import holding
from tests.server.rig import Rig, rigged
from tests.servers import is_healthy

SEEDS = iter(range(100))


def files(cache):
    found = [path for path in cache.rglob("*") if path.is_file()]
    assert found
    return found


@contextmanager
def deleted(rig):
    shutil.rmtree(rig.cache)
    yield


@contextmanager
def overwritten(rig):
    for path in files(rig.cache):
        path.write_bytes(random.Random(1).randbytes(path.stat().st_size))
    yield


@contextmanager
def emptied(rig):
    for path in files(rig.cache):
        path.write_bytes(b"")
    yield


@contextmanager
def unwritable(rig):
    """A file in the folder's place, because permissions do not stop root."""
    shutil.rmtree(rig.cache)
    rig.cache.touch()
    yield
    rig.cache.unlink()


@contextmanager
def full(rig):
    """The worker can add no byte to any file."""
    (worker,) = rig.server.workers
    usual = worker.rlimit(psutil.RLIMIT_FSIZE)
    worker.rlimit(psutil.RLIMIT_FSIZE, (0, usual[1]))
    yield
    worker.rlimit(psutil.RLIMIT_FSIZE, usual)


@contextmanager
def being_read(rig):
    with holding(rig.cache, "BEGIN"):
        yield


@contextmanager
def being_written(rig):
    with holding(rig.cache, "BEGIN EXCLUSIVE"):
        yield


def stored_run(client):
    """Run something new that is worth caching, and check it against this process's own answer."""
    values = {"size": 101, "steps": 1500, "infectivity": 0.5, "seed": next(SEEDS)}
    scenario = engine.Scenario(model="protection", parameters=values)
    expected = engine.run(scenario, use_cache=False).to_dict()
    assert client.run(scenario.to_dict()).json == expected
    return expected


@pytest.mark.parametrize(
    ("fault", "health"),
    [
        (deleted, "ok"),
        (overwritten, "ok"),
        (emptied, "ok"),
        (unwritable, "degraded: the cache is unwritable"),
        *[(full, "degraded: the cache is unwritable")] * (sys.platform == "linux"),
        (being_read, "degraded: the cache is locked"),
        (being_written, "degraded: the cache is locked"),
    ],
)
def test_a_cache_fault_costs_only_time(rig, client, fault, health, monkeypatch):
    workers, earlier = rig.server.workers, stored_run(client)
    last_frame = client.frames(earlier["scenario"], first=1500).body
    with fault(rig):
        assert client.run(earlier["scenario"]).json == earlier
        assert client.frames(earlier["scenario"], first=1500).body == last_frame
        stored_run(client)
        said = client.get("/healthz")
        assert (said.status, said.body.decode()) == (200, health)
    assert client.get("/healthz").body == b"ok"
    later = engine.Scenario.from_dict(stored_run(client)["scenario"])
    monkeypatch.setenv("CATCHON_CACHE_DIR", str(rig.cache))
    assert engine.cache.get(engine.cache.key("run", later.digest)), "the cache came back"
    assert rig.server.workers == workers


def test_a_lost_worker_is_replaced_and_leaves_nothing_held(rig, client):
    with rig.held() as ask:
        lost = ask(client.run, rigged("lost"))
        rig.wait_for_run("lost")
        rig.server.workers[0].kill()
        assert isinstance(lost.exception(), ConnectionError)
    assert client.run(rigged("lost")).json["final"] == {"t": 2}


def test_neither_a_silent_client_nor_a_wrong_estimate_holds_a_thread(tmp_path):
    with Rig(tmp_path).serving(CATCHON_TIMEOUT_SECONDS=2, CATCHON_MAX_SECONDS=100, SILENCE=2) as rig:
        silent = socket.create_connection(("127.0.0.1", rig.server.port), timeout=60)
        silent.sendall(b"GET / HT")
        client, workers = rig.client(), rig.server.workers
        stopped = client.run(rigged(act="loop"))
        assert stopped.status == 413
        assert "CATCHON_TIMEOUT_SECONDS" in stopped.error
        assert client.run(rigged(act="return", seconds=99)).status == 200, "the operator raised this limit"
        assert rig.server.workers == workers

        with silent:
            assert silent.recv(1) == b""
        assert "Traceback" not in rig.server.log

        with pytest.raises(ConnectionError):
            client.run(rigged(act="stick"))
        assert client.run(rigged(act="return")).status == 200
        assert rig.server.workers != workers


def test_a_first_start_says_that_it_is_compiling_and_sigterm_finishes_requests(tmp_path):
    rig = Rig(tmp_path)
    (tmp_path / "hold").touch()
    with rig.serving(wait=False, CATCHON_KERNEL_DIR=tmp_path / "kernels"):
        server, client = rig.server, rig.client()
        server.wait_until(lambda: "is compiling" in server.log, "the compile")
        health, early = client.get("/healthz"), client.run(rigged(act="stick"))
        assert (health.status, health.body) == (503, b"compiling")
        assert early.status == 503
        assert "compiling" in early.error
        assert client.run(rigged(act="return")).status == 200  # it needs no kernel
        assert client.get("/").status == 200
        assert client.open("/")["link"] == "/"
        (tmp_path / "hold").unlink()
        server.wait_until(lambda: is_healthy(server.address), "the compile to end")

        with rig.held() as ask:
            asked = [ask(client.run, rigged(str(n))) for n in range(4)]
            rig.wait_for_refusals(asked, 1)  # so one is running and two are queued
            server.process.terminate()
            probe = rig.client()
            probe.patience = 0.5
            server.wait_until(lambda: not answers(probe), "the server to stop taking requests")
        assert sorted(each.result().status for each in asked) == [200, 200, 200, 429]
        assert server.process.wait(120) == 0


def answers(client):
    try:
        return client.get("/healthz").status == 200
    except OSError:
        return False


def test_a_server_that_cannot_compute_is_not_healthy(monkeypatch):
    monkeypatch.setattr(warming, "_warm_up", None)
    monkeypatch.setattr(warming, "model_names", lambda: ["missing"])
    assert warming.start().everything.wait(60)
    assert warming.health() == ("failed", 503)
