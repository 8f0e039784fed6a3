"""The HTTP API, and the scenario's JSON Schema, made from the declarations.

## Run a scenario

```sh
curl --fail-with-body http://127.0.0.1:8050/api/v1/run --json '{
  "model": "conformity",
  "parameters": {"beta": 0.45, "a0": 0.38},
  "interventions": [{"parameter": "rho", "factor": 1.5, "start": 10, "end": 14}]
}'
```

Parameters that are left out take their defaults. A scenario file can be sent as it is, with `--json @FILE`.
For a model of your own, send `{"model": "own", "definition": "…"}` with [its text](model-text.md).

| Key of the answer | Holds |
|---|---|
| `scenario` | The scenario, with every parameter spelled out |
| `warnings` | A list of sentences |
| `series` | `t` and each of the model's traces, as lists of one length |
| `final` | The last value of each series |

If the server has a password, add `--user any:PASSWORD`, or the header `Authorization: Bearer PASSWORD`.
Scripts at one address share one visitor's places in the [queues](environment.md#queues), unless each sends
its own name in `X-Catchon-Visitor`. Pages on other sites cannot call the API.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import orjson
from flask import Blueprint, Response, request

import engine
from engine import InputError, Scenario, cache, get_model, model_names
from engine.answers import equilibria_answer, equilibria_cost, front_answer, patch_answer
from engine.declaration import SETTINGS, Declaration
from engine.equations.text import LONGEST_TEXT
from engine.fields import as_analysed, patch_cost
from engine.limits import admit, estimate
from engine.locks import single_flight
from engine.model import Cost, Model
from engine.parameters import Choice, Flag, Number, Parameter, Ratio, Text
from engine.registry import OWN, in_setting
from engine.scenario import MOST_INTERVENTIONS, VERSION, VERSION_WITH_TEXT

routes = Blueprint("api", __name__, url_prefix="/api/v1")
Schema = dict[str, Any]


@routes.post("/run")
def run() -> Response:
    """The run of the scenario in the body: what `catchon run --json` prints."""
    return _answer(lambda scenario: engine.run(scenario).to_dict(), estimate)


@routes.post("/equilibria")
def equilibria() -> Response:
    """What `catchon equilibria --json` prints."""
    return _answer(equilibria_answer, equilibria_cost)


@routes.post("/front")
def front() -> Response:
    """What `catchon front --json` prints."""
    return _answer(front_answer, lambda scenario: estimate(as_analysed(scenario)))


@routes.post("/patch")
def patch() -> Response:
    """What `catchon patch --json` prints."""
    return _answer(patch_answer, patch_cost)


def _answer(answer: Callable[[Scenario], dict[str, Any]], cost: Callable[[Scenario], Cost]) -> Response:
    scenario = Scenario.from_json(request.get_data())

    def compute() -> bytes:
        admit(cost(scenario))
        return orjson.dumps(answer(scenario))

    key = cache.key("answer", request.path, scenario.digest)
    return Response(single_flight(key, compute), mimetype="application/json")


@routes.get("/scenario.schema.json")
def schema() -> Response:
    """The scenario's JSON Schema (draft 2020-12), with every model's parameters, ranges and defaults."""
    return Response(orjson.dumps(scenario_schema()), mimetype="application/schema+json")


def scenario_schema() -> Schema:
    names = list(model_names())
    intervention = {
        "description": "Multiplies a parameter by factor for start ≤ t < end. Overlapping factors multiply.",
        "type": "object",
        "properties": {
            "parameter": {"type": "string"},
            "factor": {"type": "number", "minimum": 0},
            "start": {"type": "number", "minimum": 0},
            "end": {"type": "number", "exclusiveMinimum": 0},
        },
        "required": ["parameter", "factor", "start", "end"],
        "additionalProperties": False,
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Catchon scenario",
        "description": "Parameters that are left out take their defaults. The server also checks that values "
        "fit together, and that the run is within its limits. Any parameter network.NAME or space.NAME "
        "puts the model in that setting.",
        "type": "object",
        "properties": {
            "version": {"enum": [VERSION, VERSION_WITH_TEXT]},
            "model": {"enum": list(dict.fromkeys([*names, OWN]))},
            "definition": {
                "description": f'The text of the model, if model is "{OWN}". It declares the parameters.',
                "type": "string",
                "maxLength": LONGEST_TEXT,
            },
            "parameters": {"type": "object"},
            "interventions": {"type": "array", "maxItems": MOST_INTERVENTIONS, "items": intervention},
        },
        "required": ["model"],
        "additionalProperties": False,
        "if": {"required": ["definition"]},
        "then": {"properties": {"model": {"const": OWN}}},
        "else": {"properties": {"model": {"enum": names}}},
        "allOf": [
            {
                "if": {"properties": {"model": {"const": name}}, "required": ["model"]},
                "then": {"$ref": f"#/$defs/{name}"},
            }
            for name in names
        ],
        "$defs": {name: _model(get_model(name)) for name in names},
    }


def _model(model: Model) -> Schema:
    settings: list[Declaration] = []
    for setting in SETTINGS:
        with suppress(InputError):  # the model does not fit it
            settings.append(in_setting(model, setting))
    parameters = {each.name: _parameter(each) for placed in settings for each in placed.parameters}
    changeable = dict.fromkeys(name for placed in settings for name in placed.changeable)
    return {
        "title": model.title,
        "properties": {
            "parameters": {"properties": parameters, "additionalProperties": False},
            "interventions": {"items": {"properties": {"parameter": {"enum": list(changeable)}}}},
        },
    }


def _parameter(parameter: Parameter) -> Schema:
    schema: Schema = {"title": parameter.label, "description": f"Must be {parameter.allowed}."}
    if not callable(parameter.default):
        schema["default"] = parameter.parse(parameter.default)
    if isinstance(parameter, Number):
        low, high = parameter.valid
        schema["type"] = "integer" if parameter.integer else "number"
        schema["minimum" if parameter.bounds[0] == "[" else "exclusiveMinimum"] = low
        schema["maximum" if parameter.bounds[1] == "]" else "exclusiveMaximum"] = high
        if isinstance(parameter, Ratio):
            schema |= {"type": ["number", "string"], "pattern": r"^-?[0-9]+(/[0-9]+)?$"}
    elif isinstance(parameter, Choice):
        schema["enum"] = list(parameter.options)
    elif isinstance(parameter, Flag):
        schema["type"] = "boolean"
    elif isinstance(parameter, Text):
        schema |= {"type": "string", "maxLength": parameter.longest}
    return schema
