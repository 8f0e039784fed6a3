"""Second processes that get in the cache's way."""

import sys
from contextlib import contextmanager
from subprocess import PIPE

import psutil

from tests.servers import ROOT

_HOLDER = """
import sqlite3, sys
database = sqlite3.connect(sys.argv[1], isolation_level=None, timeout=60)
database.execute(sys.argv[2])
database.execute("SELECT COUNT(*) FROM Cache").fetchall()
print(flush=True)
sys.stdin.read()
"""


@contextmanager
def second_process(script, *arguments):
    """Runs a script until it has printed a line, and kills it at the end."""
    command = [sys.executable, "-c", script, *map(str, arguments)]
    with psutil.Popen(command, cwd=ROOT, stdin=PIPE, stdout=PIPE) as process:
        try:
            assert process.stdout.readline(), "it ended early"
            yield process
        finally:
            if process.poll() is None:
                process.kill()


def holding(cache_dir, begin):
    """A transaction that stays open on the cache's database, as a backup's or a browsing tool's does."""
    return second_process(_HOLDER, cache_dir / "results/cache.db", begin)
