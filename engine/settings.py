"""Settings, read from environment variables that start with CATCHON_.

A blank variable has its default, except for the password's two. The limits bind the server only, not the
other commands or Python.

| Variable | Default | Meaning |
|---|---|---|
| `CATCHON_HOST` | `127.0.0.1`; `0.0.0.0` in the image | The address to listen on |
| `PORT` | 8050 | The port to listen on |
| `CATCHON_WORKERS` | One a core, up to 4 | Worker processes. A container's CPU quota counts |
| `CATCHON_PASSWORD` | None | Guards everything but `/healthz`, by HTTP Basic authentication with any user
    name |
| `CATCHON_PASSWORD_FILE` | None | A file that holds [the password](#the-password) instead |
| `CATCHON_PREFIX` | None | The path under which visitors reach the site, such as `/tools/catchon` |
| `CATCHON_PROXIES` | 0 | How many proxies in front add to `X-Forwarded-For`. With 0, forwarded headers'
    addresses are ignored |
| `CATCHON_LOG` | `requests` | `requests`: a line for each request and fault. `faults`: faults only.
    `tracebacks`: faults in full, which can quote users' data |
| `CATCHON_CACHE_DIR` | The user's cache folder; `/data/cache` in the image | Results, uploads, jobs and
    kernels |
| `CATCHON_CACHE_MEGABYTES` | 1,024 | The cache's size. The oldest items go first, and none over a sixteenth
    of it is kept |
| `CATCHON_KERNEL_DIR` | None; `/opt/kernels` in the image | A folder for kernels, tried before the cache's.
    It may be read-only |
| `CATCHON_LESSONS_DIR` | None | A folder of your own [lessons](lessons.md). Mount it read-only |
| `CATCHON_MAX_SECONDS` | 60 | The longest estimated computation in a request |
| `CATCHON_MAX_MEGABYTES` | 500 | The most estimated memory for a computation |
| `CATCHON_MAX_BODY_MEGABYTES` | 48 | The largest request. Uploads grow by a third on the way |
| `CATCHON_TIMEOUT_SECONDS` | Twice `CATCHON_MAX_SECONDS`, and at least 120 | When a request is stopped,
    whatever its estimate was. The page itself waits 180 s at most |
| `CATCHON_QUEUE` | 40 | Places in each of a worker's queues |
| `CATCHON_WAIT_SECONDS` | 30 | The longest wait in a queue |
| `CATCHON_MAX_SWEEP_SECONDS` | 600 | The longest estimated sweep, on one core |
| `CATCHON_MAX_SWEEP_RUNS` | 100,000 | The most runs in a sweep. Each must also be within the limits for one
    run |
| `CATCHON_SWEEP_JOBS` | 2 | Sweeps that run at once, over all workers. Others wait their turn. Those that
    start by themselves have as many places again |
| `CATCHON_SWEEP_THREADS` | One a core | Threads for each sweep; fewer if together they would pass
    `CATCHON_MAX_MEGABYTES`. They give way to requests |
| `CATCHON_SWEEP_IDLE_SECONDS` | 90 | How long a sweep goes on after its last tab has closed |
| `CATCHON_SCHEDULER` | None | The address of a Dask scheduler that runs the dashboard's sweeps |

A bad value stops the start with one line and exit code 2, and a misspelt name gets a warning. Dash's own
`DASH_…` variables and `FLASK_DEBUG` are ignored. Matplotlib keeps its list of fonts in the cache folder
unless `MPLCONFIGDIR` is set.
"""

import math
import os
import tempfile
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

from platformdirs import user_cache_dir

from engine.errors import InputError, quoted

_read: set[str] = set()


def text(name: str, default: str = "") -> str:
    _read.add(name)
    return os.environ.get(f"CATCHON_{name}", "").strip() or default


def misspelt() -> list[str]:
    """A warning for each variable that is nearly the name of a setting that has been read."""
    known = {f"CATCHON_{name}" for name in _read}
    return [
        f"{name} is not a setting, so it is ignored. Did you mean CATCHON_{close}?"
        for name in sorted(os.environ.keys() - known)
        if name.upper().startswith("CATCHON_")
        for close in get_close_matches(name.upper().removeprefix("CATCHON_"), _read, n=1, cutoff=0.8)
    ]


def number(name: str, default: float) -> float:
    given = text(name)
    if not given:
        return default
    try:
        value = float(given)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise InputError(f"CATCHON_{name} must be a positive number, not {quoted(given)}.")
    return value


def whole(name: str, default: int, least: int = 1, most: int = 1000) -> int:
    given = text(name)
    if not given:
        return default
    if not (given.isascii() and given.isdigit() and len(given) < 20 and least <= int(given) <= most):
        raise InputError(
            f"CATCHON_{name} must be a whole number from {least} to {most}, not {quoted(given)}."
        )
    return int(given)


def choice(name: str, *options: str) -> str:
    """One of some words. The first is the default."""
    given = text(name, options[0])
    if given.lower() not in options:
        raise InputError(f"CATCHON_{name} must be one of {', '.join(options)}, not {quoted(given)}.")
    return given.lower()


def folder(name: str) -> Path | None:
    given = text(name)
    try:
        return Path(given).expanduser() if given else None
    except RuntimeError:
        raise InputError(f"CATCHON_{name} starts with the home of no known user: {quoted(given)}.") from None


def cores(quota_file: Path = Path("/sys/fs/cgroup/cpu.max")) -> int:
    """The cores that this process may use. A container sees all of its host's, whatever its quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, quota_file.read_bytes().split())
        count = min(count, math.ceil(quota / period))
    return count


def cache_dir() -> Path:
    return folder("CACHE_DIR") or Path(user_cache_dir("catchon"))


def private_dir(path: Path) -> Path:
    """Create a folder that only this user can enter, or raise OSError if it cannot be written."""
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    path.chmod(0o700)
    tempfile.TemporaryFile(dir=path).close()
    return path
