"""Starts and steers a plain `gunicorn` that serves rigged.py."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from tests.server.client import Client
from tests.servers import free_port, serving


def rigged(label="", **values):
    """A scenario of the rigged model. By default it is heavy, and waits while the rig is held."""
    return {"model": "rigged", "parameters": {"label": label, **values}}


class Rig:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        self.server = None

    @contextmanager
    def serving(self, workers=1, port=None, **settings):
        port = port or free_port()
        command = [sys.executable, "-m", "gunicorn", "tests.server.rigged:server"]
        usual = {
            "PORT": port,
            "RIG": self.folder,
            "CATCHON_CACHE_DIR": self.cache,
            "CATCHON_WORKERS": workers,
        }
        with serving(port=port, command=command, **usual, **settings) as self.server:
            yield self

    def client(self, visitor="someone", address=None, **headers):
        forwarded = {"X-Forwarded-For": address} if address else {}
        return Client(self.server.address, visitor, forwarded | headers)

    @contextmanager
    def held(self):
        """Runs wait until this ends. It gives a function that sends a request without waiting for it."""
        (self.folder / "runs").write_text("")
        (self.folder / "hold").touch()
        with ThreadPoolExecutor(160) as pool:
            try:
                yield pool.submit
            finally:
                (self.folder / "hold").unlink()

    @property
    def runs(self):
        return (self.folder / "runs").read_text().splitlines()

    def wait_for_run(self, label):
        self.server.wait_until(lambda: label in self.runs, f"the run {label}")

    def wait_for_refusals(self, asked, count):
        self.server.wait_until(lambda: sum(each.done() for each in asked) >= count, "refusals")
        return [each.result() for each in asked if each.done()]
