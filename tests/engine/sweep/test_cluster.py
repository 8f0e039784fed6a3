"""A real scheduler and two worker processes, on loopback."""

import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import distributed
import numpy as np
import pytest

from engine import InputError, RunError, Scenario, cache
from engine.parameters import Flag
from engine.sweep import Sweep, cluster, run_sweep, write_sweep
from engine.sweep.chunks import compute, store_chunk
from engine.sweep.jobs import job_for
from engine.sweep.plan import SweepPlan
from tests.conformance.models import logistic
from tests.conformance.texts import written
from tests.servers import ROOT, free_port
from tests.waiting import until

GAME = Scenario(model="protection", parameters={"size": 41, "steps": 200, "infectivity": 0.3, "rewire": 50})


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    folder, address = tmp_path_factory.mktemp("dask"), f"tcp://127.0.0.1:{free_port()}"
    quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(*words):
        with (folder / "log").open("a") as log:
            return subprocess.Popen([sys.executable, "-m", "dask", *words, *quiet], cwd=ROOT, stderr=log)

    processes = [start("scheduler", "--host", address)]
    worker = ["worker", address, "--host", "127.0.0.1", "--no-nanny", "--nthreads", "1"]
    processes += [start(*worker, "--name", name, "--local-directory", folder) for name in "ab"]
    try:
        with distributed.Client(address, timeout=300, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
            yield SimpleNamespace(
                address=address, client=client, workers=dict(zip("ab", processes[1:], strict=True))
            )
    finally:
        for process in processes:
            process.kill()
            process.wait()


def executing(dask):
    return dict(
        dask.client.run(lambda dask_worker: (dask_worker.name, len(dask_worker.state.executing))).values()
    )


def test_a_server_computes_on_the_cluster_and_cancel_stops_its_workers(dask, empty_cache, monkeypatch):
    monkeypatch.setenv("CATCHON_SCHEDULER", dask.address)
    for limit in ("SECONDS", "SWEEP_SECONDS"):
        monkeypatch.setenv(f"CATCHON_MAX_{limit}", "1e9")
    job = job_for(Sweep(GAME.replace(size=1024, steps=10**6, bc=1, infectivity=0.1), replicates=4))
    job.start()
    until(lambda: job.follow().state == "running" and executing(dask) == {"a": 1, "b": 1})
    job.cancel()
    until(lambda: executing(dask) == {"a": 0, "b": 0} and not job.computing)
    assert job.follow().done == 0


def test_workers_with_other_code_are_refused(dask, monkeypatch):
    monkeypatch.setattr(cache, "code_digest", lambda: "another version")
    with pytest.raises(RunError, match="same version"):
        run_sweep(Sweep(GAME), scheduler=dask.address, use_cache=False)


def test_a_text_travels_to_the_workers(dask):
    sweep = Sweep(written("counts"), {"β": "0.3:0.9:40", "N": [1000, 5000]})
    result = run_sweep(sweep, scheduler=dask.address, use_cache=False)
    assert result["I"] == pytest.approx(result["N"] * logistic(40, result["β"], i0=250 / result["N"]))
    np.testing.assert_array_equal(result.values, run_sweep(sweep, use_cache=False).values)


@pytest.mark.parametrize("batched", [True, False])
def test_a_model_that_only_the_client_has_gives_the_same_numbers(dask, decay, tmp_path, batched):
    more = () if batched else (Flag(name="spare", label="spare", default=False),)
    vary = {"k": "0.1:2:300"} | {each.name: "no,yes" for each in more}
    files = []
    for formula in ("k*a", "k*a*a"):  # the workers must not hold on to the first
        sweep = Sweep(decay(formula, *more), vary)
        assert SweepPlan(sweep).batched == batched
        for scheduler in (None, dask.address):
            assert not write_sweep(sweep, tmp_path / "out.csv", scheduler=scheduler, use_cache=False).failed
            files.append((tmp_path / "out.csv").read_bytes())
    assert files[0] == files[1] != files[2] == files[3]


@pytest.mark.parametrize("values", [{"network.people": 50, "network.runs": 1}, {"space.cells": 8}])
def test_a_setting_travels_with_a_model_that_only_the_client_has(dask, decay, values):
    sweep = Sweep(decay("k*a").replace(**values), {"k": [0.1, 0.2]})
    result = run_sweep(sweep, scheduler=dask.address, use_cache=False)
    assert not result.errors
    np.testing.assert_array_equal(result.values, run_sweep(sweep, use_cache=False).values)


def test_an_address_with_no_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        run_sweep(Sweep(GAME), scheduler=f"tcp://127.0.0.1:{free_port()}")


@pytest.fixture
def pause(dask, monkeypatch):
    """Lowers the share of its memory at which each named worker pauses. With no names, all go on again."""
    monkeypatch.setattr(cluster, "_COUNT_EVERY_SECONDS", 0.05)

    def set_threshold(dask_worker, names):
        dask_worker.memory_manager.memory_pause_fraction = 1e-9 if dask_worker.name in names else 0.8

    def workers():
        return dask.client.sync(dask.client.scheduler.identity)["workers"].values()

    def paused(names=""):
        dask.client.run(set_threshold, names=names)
        until(lambda: {each["name"] for each in workers() if each["status"] == "paused"} == set(names))

    yield paused
    paused()


def test_a_sweep_gives_up_when_every_worker_has_paused_and_then_resumes(
    dask, pause, empty_cache, monkeypatch, tmp_path
):
    size = SweepPlan(Sweep(GAME)).chunk_size
    sweep = Sweep(GAME, replicates=size + 1)
    store_chunk(SweepPlan(sweep), compute(SweepPlan(sweep), 1))
    pause("ab")
    with monkeypatch.context() as hurried:
        hurried.setattr(cluster, "_WORKERLESS_SECONDS", 0.2)
        with pytest.raises(RunError, match=r"paused for lack of memory.*will resume"):
            run_sweep(sweep, scheduler=dask.address)
    pause()
    assert write_sweep(sweep, tmp_path / "cluster.csv", scheduler=dask.address).resumed == 1
    write_sweep(sweep, tmp_path / "local.csv", use_cache=False)
    assert (tmp_path / "cluster.csv").read_bytes() == (tmp_path / "local.csv").read_bytes()


def test_a_paused_worker_may_finish_its_chunk_and_the_rest_go_to_another(dask, pause, monkeypatch):
    monkeypatch.setattr(cluster, "_PAUSED_SECONDS", 0.2)
    pause("b")
    occupied, release = distributed.Event(client=dask.client), distributed.Event(client=dask.client)
    busy = dask.client.submit(lambda begun, end: (begun.set(), end.wait()), occupied, release, pure=False)
    occupied.wait()
    with closing(cluster.ClusterPool(SweepPlan(Sweep(GAME)), dask.address)) as pool:
        pool.submit(0)
        until(lambda: sum(map(len, dask.client.processing().values())) == 2)  # both are on a
        pause("ab")
        until(lambda: pool.threads and len(pool._idle_since) == 1)  # a is paused, but still at work
        release.set()
        busy.result()
        pause("a")
        assert until(lambda: pool.threads and pool.take(0.05), patience=120).number == 0


def test_the_file_is_the_same_on_a_cluster_that_loses_a_worker_midway(dask, tmp_path):
    sweep = Sweep(GAME, {"bc": "1:6:21", "rules": "renewing,transient"}, replicates=30)
    assert SweepPlan(sweep).chunks > 8
    ended = []

    def end_a_busy_worker(progress):
        if not ended:
            assert any(dask.client.processing().values())
            busiest = max(executing(dask).items(), key=lambda each: each[1])[0]
            dask.workers[busiest].kill()
            ended.append(progress.done)

    write_sweep(sweep, tmp_path / "local.csv", use_cache=False)
    end = write_sweep(
        sweep, tmp_path / "cluster.csv", scheduler=dask.address, progress=end_a_busy_worker, use_cache=False
    )
    assert (ended[0] < sweep.runs / 2, end.failed) == (True, 0)
    until(lambda: len(dask.client.nthreads()) == 1)
    assert (tmp_path / "cluster.csv").read_bytes() == (tmp_path / "local.csv").read_bytes()
