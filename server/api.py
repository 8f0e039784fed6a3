"""The HTTP API. docs/http.md describes it."""

import orjson
from flask import Blueprint, Response, request

import engine
from engine import Scenario, cache
from engine.limits import admit, estimate
from engine.locks import together
from server.schema import scenario_schema

routes = Blueprint("api", __name__, url_prefix="/api/v1")


@routes.post("/run")
def run() -> Response:
    scenario = Scenario.from_json(request.get_data())

    def compute() -> bytes:
        admit(estimate(scenario))
        return orjson.dumps(engine.run(scenario).to_dict())

    return Response(together(cache.key("answer", scenario.digest), compute), mimetype="application/json")


@routes.get("/scenario.schema.json")
def schema() -> Response:
    return Response(orjson.dumps(scenario_schema()), mimetype="application/schema+json")
