"""Every failure as `{"error": …}`, with no traceback or path.

The body is `{"error": "…"}`, with the cause and the remedy.

| Status | Cause | Send it again? |
|---|---|---|
| 400 | Not JSON, or not a valid scenario | No |
| 401 | The password is missing or wrong | No |
| 403 | A browser sent it from another site's page | No |
| 404, 405 | No such route, or the wrong method | No |
| 413 | Past a limit, which is named: time, memory, the body's size, {server.bodies.DEEPEST} levels of nesting
    or {server.bodies.MOST_VALUES} values | No |
| 415 | A compressed body | No |
| 422 | A valid scenario whose run could not be finished | No |
| 429 | A queue is full, or the visitor has used their share | After `Retry-After` seconds |
| 500 | A fault in Catchon; the server's log says where | No |
| 503 | The first start is still compiling | After `Retry-After` seconds |

The schema describes scenarios as Catchon writes them. The server also takes numbers written as text, and
makes checks that a schema cannot, such as whether values fit together.
"""

import logging

from flask import Flask, Response, jsonify, request
from werkzeug.exceptions import HTTPException

from engine import CatchonError, InputError, LimitError
from engine.limits import Busy, duration
from server.config import Config
from server.watchdog import Overdue

_log = logging.getLogger("catchon")


def handle_errors(server: Flask, config: Config) -> None:
    overdue = (
        f"This was stopped after {duration(config.timeout_seconds)}, which is the limit here "
        "(CATCHON_TIMEOUT_SECONDS). Make it smaller, or run it with the catchon command."
    )
    server.register_error_handler(Overdue, lambda _: _reply(overdue, 413))
    server.register_error_handler(
        MemoryError, lambda _: _reply("The server ran out of memory for this.", 413)
    )
    server.register_error_handler(Busy, lambda error: _reply(str(error), 429, [("Retry-After", "2")]))
    for kind, status in ((LimitError, 413), (InputError, 400), (CatchonError, 422)):
        server.register_error_handler(kind, lambda error, status=status: _reply(str(error), status))
    server.register_error_handler(HTTPException, _refusal)
    server.register_error_handler(Exception, _fault)


def _refusal(error: HTTPException) -> Response:
    headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
    return _reply(error.description or error.name, error.code or 400, headers)


def _fault(error: Exception) -> Response:
    _log.error("a request failed", exc_info=error)
    return _reply("Something went wrong in the server. Its log says where.", 500)


def _reply(message: str, status: int, headers: list[tuple[str, str]] | None = None) -> Response:
    # Someone who followed a link gets the message alone.
    in_browser = request.method == "GET" and request.accept_mimetypes.best == "text/html"
    response = Response(message, mimetype="text/plain") if in_browser else jsonify(error=message)
    response.status_code = status
    response.headers.extend(headers or [])
    return response
