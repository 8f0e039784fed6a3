"""Working behind a reverse proxy, and under a path prefix."""

from collections.abc import Collection, Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.middleware.proxy_fix import ProxyFix

from server.config import Config


def behind_proxy(application: WSGIApplication, config: Config, pages: Collection[str]) -> WSGIApplication:
    """Routes are the same whether or not the proxy takes the prefix off."""
    prefix = config.prefix

    def without_prefix(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        # Under the prefix /policy, "/policy" is that page with the prefix taken off. Home is "/policy/".
        if prefix and (path.startswith(f"{prefix}/") or (path == prefix and path not in pages)):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        return application(environ, start_response)

    if not config.proxies:
        return without_prefix
    return ProxyFix(without_prefix, x_for=config.proxies, x_proto=1)
