"""Real servers and a real browser, on loopback."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parent.parent
PATIENCE = 600  # seconds; a first start compiles every kernel

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Chromium starts a process to draw its own toolbar for every visitor. Turning that off replaces the list
# that Playwright passes, so its names are here too.
_UNUSED_FEATURES = """
    AvoidUnnecessaryBeforeUnloadCheckSync DestroyProfileOnBrowserClose HttpsUpgrades
    HttpsFirstBalancedModeAutoEnable LensOverlay MediaRouter PaintHolding
    SuppressFullscreenFromUnfocusedView ThirdPartyStoragePartitioning
    AvoidCorsURLLoaderRestartOnRedirect TcpPortRandomizationWin OptimizationHints
    NetworkTimeServiceQuerying AimEnabled PreconnectToSearch WebUIOmniboxPopup WebUIOmniboxAimPopup
    WebUIOmniboxFullPopup InitialWebUI WebUIReloadButton PreloadTopChromeWebUI
    SpareRendererForSitePerProcess
"""
_DISABLED = "--disable-features=" + ",".join(_UNUSED_FEATURES.split())
# No graphics card is imitated, and a profile's tabs share one process, which keeps its compiled scripts.
# Streaming would parse them again all the same.
_THRIFTY = ["--disable-gpu", "--process-per-site", f"{_DISABLED},ScriptStreaming"]
_BROWSERS, _SHELL = ["chromium", "chromium-browser", "google-chrome"], "chromium-headless-shell"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_healthy(address):
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"{address}/healthz", timeout=5
        ):
            return True
    except OSError:
        return False


class Server:
    def __init__(self, process, port, log):
        self.process, self.port, self._log = process, port, log
        self.address = f"http://127.0.0.1:{port}"

    @property
    def log(self):
        return Path(self._log).read_text()

    @property
    def workers(self):
        return psutil.Process(self.process.pid).children()

    def wait_until(self, condition, what):
        deadline = time.monotonic() + PATIENCE
        while not (outcome := condition()):
            assert self.process.poll() is None, f"the server ended:\n{self.log}"
            assert "Catchon cannot compute" not in self.log, self.log
            assert time.monotonic() < deadline, f"gave up waiting for {what}:\n{self.log}"
            time.sleep(0.05)
        return outcome


@contextmanager
def serving(*, workers=1, port=None, command=None, cwd=ROOT, wait=True, **settings):
    """gunicorn with the dashboard. Keywords in capitals become environment variables."""
    port = port or free_port()
    command = command or [sys.executable, "-m", "cli", "serve", "--port", "{port}", "--workers", str(workers)]
    command = [str(word).replace("{port}", str(port)) for word in command]
    settings = {"CATCHON_LOG": "tracebacks", **settings}
    environment = os.environ | {name: str(value) for name, value in settings.items()}
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen(command, cwd=cwd, env=environment, stdout=log, stderr=log)
        server = Server(process, port, log.name)
        try:
            if wait:
                server.wait_until(lambda: is_healthy(server.address), "the server to start")
            yield server
        finally:
            _stop(process)


def _stop(process):
    workers = psutil.Process(process.pid).children() if process.poll() is None else []
    process.send_signal(signal.SIGINT)  # unlike SIGTERM, it waits for no connection
    with suppress(subprocess.TimeoutExpired):
        process.wait(1)
    for each in [process, *workers]:
        with suppress(psutil.NoSuchProcess):
            each.kill()
    process.wait()


@contextmanager
def chromium(thrifty=False):
    """The Chromium on PATH, or else Playwright's own. A thrifty one is for tests, where nothing is timed."""
    from playwright.sync_api import sync_playwright

    names = [_SHELL, *_BROWSERS] if thrifty else [*_BROWSERS, _SHELL]
    found = next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        flags = _QUIET + (_THRIFTY if thrifty else [_DISABLED])
        browser = playwright.chromium.launch(executable_path=found, args=flags)
        yield browser
        browser.close()
