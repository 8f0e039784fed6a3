"""The release that benchmarks measure beside this checkout."""

import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import release


def test_python_in_the_release_imports_the_release():
    if not (folder := release.tree()):
        pytest.skip("there is no git history here")
    script = "import server; print(server.__file__)"
    said = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True).stdout
    assert Path(said.strip()).is_relative_to(folder.resolve())
    assert (folder / "server" / "queueing.py").exists()  # which has gone since


def test_with_no_history_the_cell_says_so(monkeypatch, tmp_path):
    monkeypatch.setattr(release, "ROOT", tmp_path)
    monkeypatch.setattr(release, "tree", release.tree.__wrapped__)
    assert release.cell(str) == release.MISSING
