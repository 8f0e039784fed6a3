"""diskcache, made safe to share: it holds bytes alone, and another process's lock costs it one short wait.

diskcache unpickles what it reads unless it is stopped (CVE-2025-69872). It also waits a minute for a lock,
whatever its timeout, and keeps its own lock when a commit fails. Mending those takes its private methods.
"""

import logging
import math
import os
import shutil
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal, TypeVar

import diskcache
from diskcache.core import DBNAME, MODE_BINARY, MODE_RAW

from engine import settings

Answer = TypeVar("Answer")
Fault = Literal["locked", "damaged", "unwritable"]

_ERRORS = (OSError, sqlite3.Error, diskcache.Timeout, ValueError, TypeError, LookupError)
_DAMAGE = (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
# A mapped file that is cut short kills the process that reads it, and a write-ahead log is mapped too.
# Each thread has its own page cache, so that is kept small.
_PRAGMAS = {"mmap_size": 0, "journal_mode": "truncate", "synchronous": 0, "cache_size": 128}
_WAIT_SECONDS = 0.2  # a healthy writer holds its lock for about a millisecond
_BACK_OFF_SECONDS = 10  # after a wait in vain, so that a lock that comes and goes is not waited for each time
_FAILURES_IN_A_ROW, _RETRY_SECONDS = 16, 0.02  # after so many, reads are tried only so often
_CLOCK_SKEW_SECONDS = 60  # between a file's time and its row's

_log = logging.getLogger("catchon.cache")
_log.addHandler(logging.NullHandler())  # only a server has a log


class Store:
    """One process's use of one folder. No fault is raised: a read misses, and a write is dropped."""

    def __init__(self, folder: Path, size_limit: int) -> None:
        self._folder, self._file, self._size_limit = folder, folder / DBNAME, size_limit
        self._opened: tuple[int, _Database] | None = None
        self._opening = threading.Lock()
        self._waits_from = self._failed_at = -math.inf
        self._failures = 0
        self.fault: Fault | None = None
        """What last went wrong, if no write has succeeded since."""

    def get(self, name: str) -> object:
        def read(database: _Database) -> object:
            value, self._failures = database.get(name), 0
            return value

        # A search for a checkpoint asks for hundreds of names, and each failure takes up to a millisecond.
        if self._failures >= _FAILURES_IN_A_ROW and time.monotonic() - self._failed_at < _RETRY_SECONDS:
            return None
        return self._attempt(read)

    def put(self, name: str, value: bytes) -> None:
        def write(database: _Database) -> None:
            database.set(name, value)
            if len(value) >= database.disk_min_file_size:
                database.cull()  # `set` evicts only ten rows, which may all be small
                database.remove_orphans()
            self._failures = 0
            if self.fault:
                self.fault = None
                _log.warning("The cache works again.")

        self._attempt(write)

    def _wait_seconds(self) -> float:
        return 0 if self.fault == "locked" or time.monotonic() < self._waits_from else _WAIT_SECONDS

    def _attempt(self, action: Callable[["_Database"], Answer]) -> Answer | None:
        try:
            database = self._database()
            with database.unlocking():
                return action(database)
        except _ERRORS as error:
            self._note(error)
            return None

    def _note(self, error: Exception) -> None:
        self._failures, self._failed_at = self._failures + 1, time.monotonic()
        fault: Fault = "unwritable"
        if isinstance(error, diskcache.Timeout):
            fault = "locked"
            if self._wait_seconds():
                self._waits_from = time.monotonic() + _BACK_OFF_SECONDS
        elif _code(error) in _DAMAGE or isinstance(error, ValueError | TypeError | LookupError):
            fault = "damaged"
            with self._opening:
                self._opened = None
                shutil.rmtree(self._folder, ignore_errors=True)
        if fault != self.fault:
            self.fault = fault
            _log.warning("The cache is %s, so results are computed afresh.", fault)

    def _database(self) -> "_Database":
        """It is opened again if its file has been deleted or replaced."""
        with self._opening:
            with suppress(OSError):
                if self._opened and self._opened[0] == self._file.stat().st_ino:
                    return self._opened[1]
            settings.private_dir(self._folder)
            database = _Database(self._folder, self._size_limit, self._wait_seconds)
            self._opened = self._file.stat().st_ino, database
            return database


class _Database(diskcache.Cache):  # type: ignore[misc]
    def __init__(self, folder: Path, size_limit: int, wait_seconds: Callable[[], float]) -> None:
        self._wait_seconds = wait_seconds
        self._writing, self._local = threading.Lock(), threading.local()
        pragmas = {f"sqlite_{name}": value for name, value in _PRAGMAS.items()}
        with self.unlocking():
            super().__init__(folder, disk=_BytesOnly, size_limit=size_limit, **pragmas)

    @contextmanager
    def unlocking(self) -> Iterator[None]:
        """Whatever goes wrong, even Ctrl-C, this thread keeps no lock, and its next connection is new."""
        try:
            yield
        except BaseException:
            if connection := vars(self._local).pop("con", None):
                with suppress(sqlite3.Error), closing(connection):
                    connection.rollback()
            raise

    def remove_orphans(self) -> None:
        """A writer that dies leaves a file with no row, which eviction would never find.

        Rows go oldest first, so any file older than every row is one. Look once each time the rows turn over.
        """
        ((oldest,),) = self._sql("SELECT MIN(store_time) FROM Cache").fetchall()
        folder = Path(self.directory)
        swept = folder / "swept"
        if oldest is None or (swept.exists() and swept.stat().st_mtime >= oldest):
            return
        swept.touch()
        for path in folder.glob("*/*/*.val"):
            with suppress(OSError):
                if path.stat().st_mtime < oldest - _CLOCK_SKEW_SECONDS:
                    self.disk.remove(path)

    @property
    def _con(self) -> sqlite3.Connection:
        local, wait = self._local, self._wait_seconds()
        if getattr(local, "con", None) is None:
            local.con = sqlite3.connect(Path(self.directory, DBNAME), timeout=wait, isolation_level=None)
            local.wait = wait
            for name, value in _PRAGMAS.items():
                local.con.execute(f"PRAGMA {name} = {value}").fetchall()
        if local.wait != wait:
            local.con.execute(f"PRAGMA busy_timeout = {round(1000 * wait)}").fetchall()
            local.wait = wait
        connection: sqlite3.Connection = local.con
        return connection

    def _sql(self, statement: str, values: Any = ()) -> sqlite3.Cursor:
        """A lock raises Timeout, which passes through diskcache's own loops of retries."""
        try:
            return self._con.execute(statement, values)
        except sqlite3.OperationalError as error:
            if _code(error) == sqlite3.SQLITE_BUSY:
                raise diskcache.Timeout from None
            raise

    @contextmanager
    def _transact(self, retry: bool = False, filename: str | None = None) -> Iterator[Any]:
        """Threads take turns here, so the short wait is spent on other processes alone."""
        replaced: list[str | None] = []
        try:
            with self._writing, self.unlocking():
                self._sql("BEGIN IMMEDIATE")
                yield self._sql, replaced.append
                self._sql("COMMIT")
        except BaseException:
            replaced = [filename]  # the old rows stand, and the new file has none
            raise
        finally:
            for name in filter(None, replaced):
                self.disk.remove(name)


class _BytesOnly(diskcache.Disk):  # type: ignore[misc]
    def get(self, key: Any, raw: bool) -> Any:
        if not raw:
            raise ValueError("refused a pickled key")
        return super().get(key, raw)

    def fetch(self, mode: int, filename: str, value: Any, read: bool) -> Any:
        if mode not in (MODE_RAW, MODE_BINARY):
            raise ValueError("refused a value that is not bytes")
        return super().fetch(mode, filename, value, read)

    def _write(self, full_path: str, *arguments: Any) -> Any:
        try:
            return super()._write(full_path, *arguments)
        except BaseException:
            self.remove(full_path)  # on a full disk, half a file would take the last of the room
            raise


def _code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


_stores: dict[tuple[int, Path, int], Store] = {}


def store_at(folder: Path, size_limit: int) -> Store:
    place = os.getpid(), folder, size_limit  # a connection must not cross a fork
    return _stores.get(place) or _stores.setdefault(place, Store(folder, size_limit))
