"""The password, and the headers that tell a browser what a page may do."""

import hmac
from collections.abc import Sequence

from flask import Flask, Response, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, Unauthorized

_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Permissions-Policy": "camera=(), microphone=(), geolocation=(), payment=(), usb=()",
}


def check_caller(server: Flask, password: str) -> None:
    @server.before_request
    def check() -> None:
        if password and request.path != "/healthz" and not _knows(password):
            challenge = WWWAuthenticate("basic", {"realm": "Catchon", "charset": "UTF-8"})
            raise Unauthorized("This Catchon needs its password. Any user name will do.", None, challenge)
        # Another site's page must not spend this server's time, or borrow a password that the browser holds.
        if request.method == "POST" and request.headers.get("Sec-Fetch-Site") == "cross-site":
            raise Forbidden("Pages on other sites cannot send requests here.")


def _knows(password: str) -> bool:
    given = request.authorization
    offered = (given.password or given.token or "") if given else ""
    return hmac.compare_digest(offered.encode(errors="replace"), password.encode(errors="replace"))


def add_headers(server: Flask, script_hashes: Sequence[str]) -> None:
    policy = "; ".join(
        [
            "default-src 'self'",
            " ".join(["script-src 'self'", *script_hashes]),
            "style-src 'self' 'unsafe-inline'",  # Plotly and MathJax write their own styles
            "img-src 'self' data: blob:",
            "font-src 'self' data:",
            "connect-src 'self' data: blob:",
            "object-src 'none'",
            "base-uri 'none'",
            "form-action 'self'",
        ]
    )

    embedded = [*_HEADERS.items(), ("Content-Security-Policy", policy)]
    usual = [
        *_HEADERS.items(),
        ("Content-Security-Policy", f"{policy}; frame-ancestors 'none'"),
        ("X-Frame-Options", "DENY"),
    ]

    @server.after_request
    def add(response: Response) -> Response:
        response.headers.setdefault("Cache-Control", "no-store" if request.method == "POST" else "no-cache")
        embeds = request.query_string and request.args.getlist("view.mode") == ["embed"]
        response.headers.extend(embedded if embeds and response.status_code == 200 else usual)
        return response
