"""The web application: the dashboard and the routes beside it."""

import os
from collections.abc import Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import orjson
from dash import Dash
from flask import Flask, Response, abort
from flask.json.provider import DefaultJSONProvider
from flask_compress import Compress
from werkzeug.middleware.proxy_fix import ProxyFix

from components.shell import build_dashboard
from components.view import all_pages
from engine import settings
from server import admission, api, errors, exchange, frames, logs, manual, safety, static, warming
from server.config import Config, read_config
from server.password import password_warnings


class _StrictJson(DefaultJSONProvider):
    """Quicker than the standard parser, and refuses NaN and halves of characters."""

    def loads(self, s: str | bytes, **kwargs: Any) -> Any:
        return orjson.loads(s)


def build(config: Config | None = None) -> Dash:
    config = config or read_config()
    # Dash takes settings of its own from the environment, and some open routes that Catchon does not check.
    for name in [name for name in os.environ if name.upper().startswith("DASH_")]:
        del os.environ[name]
    server = Flask("catchon", static_folder=None)
    server.debug = False  # whatever FLASK_DEBUG says
    server.json = _StrictJson(server)
    server.url_map.merge_slashes = False  # its redirect would lose the prefix
    logs.log_requests(server, config.log)
    for warning in settings.misspelt() + password_warnings(config.password):
        server.logger.warning(warning)
    safety.check_caller(server, config.password)
    errors.handle_errors(server, config)
    server.config.update(COMPRESS_ALGORITHM=["zstd", "gzip"], COMPRESS_LEVEL=1, COMPRESS_ZSTD_LEVEL=1)
    Compress(server)
    server.register_blueprint(api.routes)
    server.register_blueprint(frames.routes)
    manual.add_routes(server, config.prefix)
    server.add_url_rule("/healthz", "healthz", _health)

    dashboard = build_dashboard(server, config.prefix)
    exchange.add_route(server, config.prefix)
    _answer_other_paths(server, dashboard)
    static.serve_files(server, dashboard)
    safety.add_headers(server, dashboard.csp_hashes())
    admission.guard(server, config)
    server.wsgi_app = _behind_proxy(server.wsgi_app, config)  # type: ignore[assignment]
    return dashboard


def _health() -> Response:
    word, status = warming.health()
    return Response(word, status, mimetype="text/plain")


def _answer_other_paths(server: Flask, dashboard: Dash) -> None:
    """Dash answers 200 to any path. An unknown one gets 404, with the page that says so."""
    posted = {rule.rule for rule in server.url_map.iter_rules() if "POST" in (rule.methods or ())}

    def page(path: str) -> tuple[str, int]:
        route = "/" + path.strip("/")
        if route in posted:
            abort(405, valid_methods=["POST"], description="This route takes a POST.")
        if route.startswith("/api/"):
            abort(404, "The API has POST /api/v1/run and GET /api/v1/scenario.schema.json.")
        return dashboard.index(), 200 if route in all_pages() else 404

    server.view_functions["/<path:path>"] = page


def _behind_proxy(application: WSGIApplication, config: Config) -> WSGIApplication:
    """Routes are the same whether or not the proxy takes the prefix off."""
    prefix, pages = config.prefix, all_pages()

    def without_prefix(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        # Under the prefix /policy, "/policy" is that page with the prefix taken off. Home is "/policy/".
        if prefix and (path.startswith(f"{prefix}/") or (path == prefix and path not in pages)):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        return application(environ, start_response)

    if not config.proxies:
        return without_prefix
    return ProxyFix(without_prefix, x_for=config.proxies, x_proto=1)
