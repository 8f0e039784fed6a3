"""The kernels' cache. Importing a module afresh stands in for a new process."""

import importlib
import sys

import pytest
from numba.core.codegen import JITCPUCodegen

from engine import compiled

SOURCES = {
    "sample_numbers": "STEP = 1\n",
    "sample_callee": "from engine.compiled import kernel\nfrom sample_numbers import STEP\n"
    "@kernel\ndef inner(x):\n    return x + STEP\n",
    "sample_caller": "from engine.compiled import kernel\nfrom sample_callee import inner\n"
    "@kernel\ndef outer(x):\n    return 2 * inner(x)\n",
}


@pytest.fixture
def start(tmp_path, monkeypatch, empty_cache):
    """Gives the sample kernel's answer, and whether it had to be compiled."""
    monkeypatch.setenv("CATCHON_KERNEL_DIR", str(tmp_path / "kernels"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)

    def afresh(**edits):
        for name, source in (SOURCES | edits).items():
            (tmp_path / f"{name}.py").write_text(source)
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        compiled._sources.cache_clear()
        outer = importlib.import_module("sample_caller").outer
        return outer(10), bool(outer.stats.cache_misses)

    assert afresh() == (22, True)
    return afresh


def test_a_second_start_loads_what_the_first_compiled(start):
    assert start() == (22, False)


def test_an_edit_to_a_callee_or_a_constant_in_another_file_is_seen(start):
    assert start(sample_callee=SOURCES["sample_callee"].replace("+", "-")) == (18, True)
    assert start(sample_numbers="STEP = 5\n") == (30, True)


def test_a_damaged_file_is_compiled_again_and_mended(start, tmp_path):
    for path in (tmp_path / "kernels").iterdir():
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 1
        path.write_bytes(content)
    assert [start(), start()] == [(22, True), (22, False)]


def test_another_processor_gets_its_own_code(start, monkeypatch):
    with monkeypatch.context() as other:
        other.setattr(JITCPUCodegen, "magic_tuple", lambda self: ("another", "processor", ""))
        assert start() == (22, True)
    assert start() == (22, False)


def test_with_nowhere_to_write_kernels_go_to_the_cache_or_are_not_kept(
    start, tmp_path, empty_cache, monkeypatch
):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CATCHON_KERNEL_DIR", str(tmp_path / "file"))
    assert [start(), start()] == [(22, True), (22, False)]
    assert list((empty_cache / "kernels").glob("outer-*"))
    monkeypatch.setenv("CATCHON_CACHE_DIR", str(tmp_path / "file"))
    assert start() == (22, True)


def test_code_is_not_run_from_a_folder_that_others_could_write(start, tmp_path):
    (tmp_path / "kernels").chmod(0o777)
    assert start() == (22, True)
