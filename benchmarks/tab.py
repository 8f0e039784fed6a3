"""A browser tab without the browser, cheap enough that a hundred can share the cores of the server they time.

It speaks to this checkout and to the last release. As the page does on a quick link, it has one round trip in
flight at a time, beside any request for frames.
"""

import asyncio
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson
import psutil

from engine import settings
from tests.server.client import CALLBACK, envelope, still_held, widgets
from tests.servers import Server, serving

_PATIENCE_SECONDS = 60
# What Chromium sends over plain HTTP to another machine. The server parses every line.
_HEADERS = (
    "Host: 127.0.0.1",
    "Connection: keep-alive",
    "User-Agent: Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/156.0.0.0",
    "Content-Type: application/json",
    "Accept: */*",
    "Origin: http://127.0.0.1",
    "Referer: http://127.0.0.1/conformity",
    "Accept-Encoding: gzip, deflate",
    "Accept-Language: en-GB,en;q=0.9",
)


class Failure(Exception):
    """A request was not answered as a visitor would want."""


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes
    bytes_sent: int
    """The size of the body as it was sent, compressed."""
    seconds: float
    """From the request's first byte to the answer's last."""


@contextmanager
def rested_server(root: Path, workers: int) -> Iterator[Server]:
    """The server of a checkout, with kernels but no results in its cache, once every worker is idle."""
    kernels = settings.text("KERNEL_DIR") or settings.cache_dir() / "kernels"
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache,
        serving(
            workers=workers,
            cwd=root,
            CATCHON_CACHE_DIR=cache,
            CATCHON_KERNEL_DIR=kernels,
            CATCHON_LOG="requests",
        ) as server,
    ):

        def is_idle() -> bool:
            before = processor_seconds(server)
            time.sleep(0.3)
            return processor_seconds(server) - before < 0.015

        server.wait_until(is_idle, "every worker")
        yield server


def processes(server: Server) -> list[psutil.Process]:
    arbiter = psutil.Process(server.process.pid)
    return [arbiter, *arbiter.children(recursive=True)]


def processor_seconds(server: Server) -> float:
    return float(sum(sum(each.cpu_times()[:4]) for each in processes(server)))


class Tab:
    """Keeps what assets/exchange.js keeps, and its connections open as a browser does."""

    def __init__(self, port: int, name: str) -> None:
        self._port, self._name = port, name
        self._idle: list[tuple[asyncio.StreamReader, asyncio.StreamWriter]] = []
        self._route = "/exchange"
        self.state: Any = None
        self.held: Any = {}
        self._widgets: dict[str, dict[str, Any]] = {"Poll": {}, "Player": {}}

    def shown(self, kind: str) -> dict[str, Any] | None:
        """The properties of a Poll or a Player, if the page has one."""
        return next(iter(self._widgets[kind].values()), None)

    def close(self) -> None:
        while self._idle:
            self._idle.pop()[1].close()

    async def post(self, path: str, value: object) -> Reply:
        body = orjson.dumps(value)
        own = (f"X-Catchon-Visitor: {self._name}", f"Content-Length: {len(body)}")
        message = "\r\n".join((f"POST {path} HTTP/1.1", *_HEADERS, *own, "", "")).encode() + body
        try:
            async with asyncio.timeout(_PATIENCE_SECONDS):
                return await self._send(message)
        except (OSError, EOFError) as error:
            raise Failure(f"{type(error).__name__} from {path}") from None

    async def _send(self, message: bytes) -> Reply:
        began = time.perf_counter()
        link = self._idle.pop() if self._idle else await asyncio.open_connection("127.0.0.1", self._port)
        reader, writer = link
        keep = False
        try:
            writer.write(message)
            first, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().lower().split("\r\n")[:-2]
            headers = dict(line.split(": ", 1) for line in lines)
            sent = await reader.readexactly(int(headers["content-length"]))
            keep = headers.get("connection") != "close"
        finally:
            if keep:
                self._idle.append(link)
            else:
                writer.close()
        seconds = time.perf_counter() - began
        body = zlib.decompress(sent, wbits=31) if "content-encoding" in headers else sent
        return Reply(int(first.split()[1]), body, len(sent), seconds)

    async def ask(self, **fields: object) -> Reply:
        """One round trip of the page. Raises Failure if it is refused or brings a notice."""
        request = {"state": None if "link" in fields else self.state, "held": self.held, **fields}
        reply = await self.post(self._route, envelope(request) if self._route == CALLBACK else request)
        if reply.status == 405 and self._route != CALLBACK:  # the release has only Dash's callback
            self._route = CALLBACK
            return await self.ask(**fields)
        if reply.status != 200:
            raise Failure(f"{reply.status} from {self._route}")
        text = reply.body
        if self._route == CALLBACK:
            text = orjson.loads(text)["response"]["answer"]["data"].encode()
        answer = orjson.loads(text)
        if "state" not in answer or answer["notices"]:
            raise Failure(str(answer.get("notices") or answer)[:200])
        self.state = answer["state"]
        self.held = answer["held"] if self._route == CALLBACK else still_held(self.held, answer)
        for kind, known in self._widgets.items():
            if f'"{kind}"'.encode() in text:  # which spares most answers the search
                known |= {each["id"]: each for each in widgets(answer["updates"], kind)}
            self._widgets[kind] = {key: each for key, each in known.items() if key in self.held}
        return reply

    async def move(self, control: str, value: float) -> Reply:
        reply = await self.ask(changes={control: value})
        state = self.state
        if (state["scenario"]["parameters"] | state["chosen"]).get(control.removeprefix("view.")) != value:
            raise Failure(f"a move of {control} was not taken")
        return reply
