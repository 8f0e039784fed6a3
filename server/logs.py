"""One line a request, on standard error. Queries, bodies and errors' messages can hold people's data."""

import logging
import time
import traceback
from pathlib import Path
from urllib.parse import quote

from flask import Flask, Response, g, request

_log = logging.getLogger("catchon")
_FRAMES_SHOWN = 6


class _OneLine(logging.Formatter):
    """Gives an error's kind and place, but not its message."""

    def format(self, record: logging.LogRecord) -> str:
        _, error, trace = record.exc_info or (None, None, None)
        record.exc_info = record.exc_text = None
        if error is None:
            return super().format(record)
        frames = traceback.extract_tb(trace)[::-1][:_FRAMES_SHOWN]
        places = " < ".join(f"{'/'.join(Path(each.filename).parts[-2:])}:{each.lineno}" for each in frames)
        return f"{super().format(record)}: {type(error).__name__} at {places}"


def log_requests(server: Flask, level: str) -> None:
    handler = logging.StreamHandler()
    style = logging.Formatter if level == "tracebacks" else _OneLine
    handler.setFormatter(style("%(asctime)s [%(process)d] %(message)s", "%Y-%m-%dT%H:%M:%S%z"))
    _log.handlers, _log.propagate = [handler], False
    _log.setLevel(logging.INFO if level == "requests" else logging.WARNING)

    @server.before_request
    def begin() -> None:
        g.began = time.perf_counter()

    @server.after_request
    def write(response: Response) -> Response:
        line = quote(f"{request.method} {request.path}"[:160], safe="/ ", errors="replace")
        milliseconds = 1000 * (time.perf_counter() - g.get("began", time.perf_counter()))
        _log.info("%s %d %dB %.0fms", line, response.status_code, response.content_length or 0, milliseconds)
        return response
