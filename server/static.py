"""Scripts, styles and pictures. Each is compressed once a worker, and browsers are told to keep it."""

import gzip
import hashlib
import mimetypes
import sys
import threading
from functools import lru_cache
from pathlib import Path

from dash import Dash
from dash.fingerprint import check_fingerprint
from flask import Flask, Response, abort, request
from werkzeug.security import safe_join

# Windows reads these from its registry, where they are often wrong.
_TEXT = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".map": "application/json",
    ".md": "text/plain",
}
_A_YEAR = 31_536_000
_compressing = threading.Lock()


def serve_files(server: Flask, dashboard: Dash) -> None:
    """Answer in place of Dash's two routes for files."""

    def asset(filename: str) -> Response:
        path = safe_join(dashboard.config.assets_folder, filename)
        return send(Path(path), "m" in request.args) if path else abort(404)

    def library(package_name: str, fingerprinted_path: str) -> Response:
        name, versioned = check_fingerprint(fingerprinted_path)
        if name not in dashboard.registered_paths.get(package_name, ()):
            abort(404)
        return send(Path(sys.modules[package_name].__path__[0], name), versioned)

    for rule in server.url_map.iter_rules():
        if rule.rule.startswith(("/assets/", "/_dash-component-suites/")):
            server.view_functions[rule.endpoint] = asset if rule.rule.startswith("/assets/") else library


def send(path: Path, versioned: bool) -> Response:
    gzipped = path.suffix in _TEXT and bool(request.accept_encodings["gzip"])
    try:
        with _compressing:  # a class arrives all at once
            content, tag = _prepared(path, path.stat().st_mtime_ns, gzipped)
    except (OSError, ValueError):
        abort(404)
    kind = _TEXT.get(path.suffix) or mimetypes.guess_type(path)[0] or "application/octet-stream"
    response = Response(content, mimetype=kind)
    if gzipped:
        response.content_encoding = "gzip"
    response.headers["Cache-Control"] = f"max-age={_A_YEAR}, immutable" if versioned else "no-cache"
    response.vary.add("Accept-Encoding")
    response.set_etag(tag)
    response.make_conditional(request)
    return response


@lru_cache(maxsize=256)
def _prepared(path: Path, modified: int, gzipped: bool) -> tuple[bytes, str]:
    content = path.read_bytes()
    if gzipped:
        content = gzip.compress(content, 5, mtime=0)
    return content, hashlib.sha256(content).hexdigest()[:24]
