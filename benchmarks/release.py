"""The last release, unpacked from git, so that a benchmark can measure it in the same run as this checkout.

It runs with this interpreter and these libraries, so only Catchon's own code differs. Serve it with
`serving(cwd=tree)`, or run Python in it with `cwd=tree`.
"""

import atexit
import compileall
import io
import shutil
import subprocess
import tempfile
import zipfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from tests.servers import ROOT

COMMIT = "d4838c8"
HEAD = f"Release {COMMIT}"
MISSING = "not measured: no git history"


@cache
def tree() -> Path | None:
    """The release's folder, which lasts as long as this process. None in a wheel or a shallow clone."""
    command = ["git", "archive", "--format=zip", COMMIT]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    folder = Path(tempfile.mkdtemp(prefix="catchon-release-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        files.extractall(folder)
    # This checkout has its bytecode already, so the release's start must not be charged for making it.
    for package in ("cli", "components", "engine", "server"):
        compileall.compile_dir(folder / package, quiet=1)
    return folder


def cell(measure: Callable[[Path], str]) -> str:
    """A table's cell under `HEAD`: what `measure` says of the release's folder, or why there is none."""
    folder = tree()
    return measure(folder) if folder else MISSING
