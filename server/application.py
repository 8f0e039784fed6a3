"""The web application: the dashboard and the routes beside it."""

from dash import Dash
from flask import Flask, Response, jsonify
from flask_compress import Compress

from components.shell import build_dashboard
from engine import CatchonError, InputError, settings
from server import frames


def build() -> Dash:
    server = Flask("catchon", static_folder=None)
    server.config.update(COMPRESS_ALGORITHM=["zstd", "gzip"], COMPRESS_LEVEL=1, COMPRESS_ZSTD_LEVEL=1)
    Compress(server)
    server.register_blueprint(frames.routes)
    server.register_error_handler(CatchonError, _refusal)
    server.add_url_rule("/healthz", "healthz", lambda: "ok")
    return build_dashboard(server, ("/" + settings.text("PREFIX").strip("/")).rstrip("/"))


def _refusal(error: CatchonError) -> tuple[Response, int]:
    return jsonify(error=str(error)), 400 if isinstance(error, InputError) else 422
