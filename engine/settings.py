"""Settings, read from environment variables that start with CATCHON_."""

import math
import os
import tempfile
from pathlib import Path

from platformdirs import user_cache_dir

from engine.errors import InputError, quoted


def text(name: str, default: str = "") -> str:
    return os.environ.get(f"CATCHON_{name}", "").strip() or default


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


def cache_dir() -> Path:
    return Path(text("CACHE_DIR") or user_cache_dir("catchon")).expanduser()


def private_dir(path: Path) -> Path:
    """Create a folder that only this user can enter, or raise OSError if it cannot be written."""
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    path.chmod(0o700)
    tempfile.TemporaryFile(dir=path).close()
    return path
