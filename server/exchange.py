"""`POST /exchange`: the page's one round trip."""

import time

from flask import Flask, Response, g, request

from components import exchange
from engine import InputError

ROUTE = "/exchange"


def add_route(server: Flask, prefix: str) -> None:
    """Call it once Dash has added its own routes."""

    @server.post(ROUTE)
    def answer() -> Response:
        body = exchange.answer(request.get_json(silent=True), prefix)
        # The page sends requests abreast only if it is the network, and not the server, that is slow.
        timing = f"catchon;dur={1000 * (time.perf_counter() - g.began):.1f}"
        return Response(body, mimetype="application/json", headers={"Server-Timing": timing})

    server.view_functions["/_dash-update-component"] = _outdated


def _outdated() -> Response:
    """Only a page that an older version served calls Dash's own route."""
    raise InputError("Catchon has been updated. Reload the page.")
