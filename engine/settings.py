"""Settings, read from environment variables that start with CATCHON_."""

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
