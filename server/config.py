"""The server's settings, read and checked once as it starts. `engine.settings` describes each."""

import re
from dataclasses import dataclass, field

from engine import InputError, cache, limits, settings
from engine.errors import quoted
from server.password import read_password

_OWN_FOLDERS = ("api", "assets", "frames", "healthz", "_dash-component-suites")
_JOB_NUMBERS = ("MAX_SWEEP_SECONDS", "MAX_SWEEP_RUNS", "SWEEP_JOBS", "SWEEP_THREADS", "SWEEP_IDLE_SECONDS")
_LIGHT_THREADS = 88  # so that one address's share of the places holds a lecture hall of 100
_SPARE_THREADS = 16  # always left for files and the health check


@dataclass(frozen=True)
class Config:
    host: str
    workers: int
    prefix: str
    password: str = field(repr=False)
    proxies: int
    body_bytes: int
    queue: int
    wait_seconds: float
    timeout_seconds: float
    log: str

    @property
    def places(self) -> int:
        """How many requests for computing a worker holds at once, light ones and queued ones together."""
        return self.queue + _LIGHT_THREADS

    @property
    def threads(self) -> int:
        return self.places + _SPARE_THREADS


def read_config() -> Config:
    # These are read again when they are used, but a mistake should stop the start and not a visitor.
    cache.size_limit()
    settings.cache_dir()
    settings.folder("KERNEL_DIR")
    settings.folder("LESSONS_DIR")
    settings.text("SCHEDULER")
    for name in _JOB_NUMBERS:
        settings.number(name, 1)
    return Config(
        host=settings.text("HOST", "127.0.0.1"),
        workers=settings.whole("WORKERS", min(settings.cores(), 4), most=64),
        prefix=_prefix(),
        password=read_password(),
        proxies=settings.whole("PROXIES", 0, least=0, most=10),
        body_bytes=int(settings.number("MAX_BODY_MEGABYTES", 48) * 2**20),
        queue=settings.whole("QUEUE", 40, most=500),
        wait_seconds=settings.number("WAIT_SECONDS", 30),
        timeout_seconds=settings.number("TIMEOUT_SECONDS", max(120, 2 * limits.allowance().seconds)),
        log=settings.choice("LOG", "requests", "faults", "tracebacks"),
    )


def _prefix() -> str:
    given = settings.text("PREFIX")
    parts = given.strip("/").split("/") if given.strip("/") else []
    if not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in parts):
        raise InputError(
            "CATCHON_PREFIX must be a path of letters, digits and dashes, such as /tools/catchon, "
            f"not {quoted(given)}."
        )
    if parts and parts[0] in _OWN_FOLDERS:
        raise InputError(f"CATCHON_PREFIX cannot start with /{parts[0]}, which Catchon uses. Choose another.")
    return "".join(f"/{part}" for part in parts)
