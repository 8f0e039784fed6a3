"""The processes that compile for a server, on kernels small enough to compile in a moment."""

import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress
from types import SimpleNamespace

import psutil
import pytest

from server import compilers
from tests.servers import PATIENCE, ROOT, is_healthy, serving

# Its start needs one kernel, which no worker is able to compile.
SERVER = """
import sys
from numba.core.dispatcher import _FunctionCompiler
from engine.rng import uniforms
from server import compilers, launch, warming
_FunctionCompiler.compile = None
compilers._count = lambda: 2
warming._steps = lambda: [lambda: uniforms(1, 2)]
launch.serve(port=int(sys.argv[1]), workers=2)
"""


class Wanted(SimpleNamespace):
    __hash__ = object.__hash__

    def is_compiled(self):
        return False


def wanted(name, module="engine.rng"):
    return Wanted(name=name, place=(module, "no_such_kernel"), signature=())


@pytest.fixture
def kernels(tmp_path, monkeypatch, empty_cache):
    monkeypatch.setenv("CATCHON_KERNEL_DIR", str(tmp_path / "kernels"))
    return tmp_path / "kernels"


@pytest.fixture
def worker(kernels):
    """Makes a worker's `Compilers`, with so many processes."""
    with ExitStack() as held:

        def made(count):
            each = held.enter_context(closing(compilers.Compilers(niceness=0)))
            each.count = count
            return each

        yield made


def first_left(worker, ranks):
    deadline = time.monotonic() + PATIENCE
    while not (left := worker.order(ranks)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return left


@pytest.mark.parametrize("first", [True, False], ids=["nothing compiled", "after an upgrade"])
def test_workers_share_compilers_that_end_with_the_compile(kernels, first):
    kernels.mkdir(mode=0o700)
    if not first:
        (kernels / f"older-{'0' * 32}").touch()
    with serving(command=[sys.executable, "-c", SERVER, "{port}"], wait=False) as server:
        server.wait_until(lambda: "is compiling" in server.log, "the compile")
        family = psutil.Process(server.process.pid).children(recursive=True)
        running = [each for each in family if "server.compilers" in each.cmdline()]
        assert [each.ppid() == server.process.pid for each in running] == [first] * 2
        server.wait_until(lambda: "Catchon is ready" in server.log and is_healthy(server.address), "the end")
        assert not psutil.wait_procs(running, 60)[1]
        assert server.log.count("is compiling") == 1 and "0 of " in server.log
    assert {each.name.split("-")[0] for each in kernels.iterdir()} - {"older"} == {"uniforms"}


def test_a_visitors_order_goes_first_and_each_goes_to_one_compiler(worker, kernels):
    leader, other = worker(1), worker(1)
    leader._keep_running = other._keep_running = lambda folder: None
    assert leader.order({wanted("late"): 12, wanted("early"): 2, wanted("asked"): 30}) is None
    assert other.order({wanted("asked"): 0}) is None
    (folder,) = kernels.iterdir()
    with ExitStack() as held:
        assert compilers._take_order(folder, held, 0).name == "000-asked.order"
        assert compilers._take_order(folder, held, 1) is None
        rest = [compilers._take_order(folder, held, 99) for _ in range(3)]
        assert [each and each.name for each in rest] == ["002-early.order", "012-late.order", None]
    assert not list(folder.iterdir())


def test_a_worker_compiles_what_a_compiler_could_not(worker):
    unknown = wanted("unknown")
    assert first_left(worker(1), {unknown: 1}) is unknown


def test_a_worker_compiles_when_its_compilers_die_or_cannot_start(worker, monkeypatch):
    first, second = wanted("first"), wanted("second")
    leader = worker(1)
    assert leader.order({second: 2, first: 1}) is None
    leader._processes[0].kill()
    assert first_left(leader, {second: 2, first: 1}) is first
    monkeypatch.setattr(sys, "executable", "/nowhere/python")
    assert worker(1).order({second: 2, first: 1}) is first


def test_with_nowhere_to_write_a_worker_compiles_and_no_process_starts(worker, kernels, empty_cache):
    kernels.touch()
    empty_cache.touch()
    alone, kernel = worker(1), wanted("any")
    assert alone.order({kernel: 1}) is kernel
    assert not alone._processes


def test_nobody_elses_module_is_imported_again(worker):
    theirs = wanted("theirs", module="their_app")
    assert worker(1).order({theirs: 1}) is theirs


def test_orders_are_not_taken_from_a_folder_that_others_could_write(worker):
    folder, kernel = compilers._orders_folder(), wanted("any")
    folder.mkdir()
    folder.chmod(0o777)
    assert worker(1).order({kernel: 1}) is kernel


def test_a_compiler_ends_when_its_server_is_killed(kernels):
    code = (
        "import subprocess, sys, time\n"
        f"command = [sys.executable, '-m', 'server.compilers', {str(kernels)!r}, '0']\n"
        "kept = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)\n"
        "print(kept.pid, flush=True)\n"
        "time.sleep(600)"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stdout=subprocess.PIPE) as server:
        compiler = psutil.Process(int(server.stdout.readline()))
        server.kill()
    deadline = time.monotonic() + 60
    with suppress(psutil.NoSuchProcess):
        while compiler.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.05)
