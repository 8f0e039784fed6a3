"""`POST /frames`: a batch of pictures for the player.

The body is a JSON head, after its length as four little-endian bytes, and then the pixels.
"""

import zlib

import orjson
from flask import Blueprint, Response, g, request

from engine import InputError, Scenario, cache
from engine.limits import check, estimate
from engine.locks import single_flight
from engine.model import model_of
from engine.results import Frames
from engine.validation import parse_json

MOST_FRAMES = 512  # in one batch, which bounds an answer's size

routes = Blueprint("frames", __name__)


@routes.post("/frames")
def frames() -> Response:
    asked = parse_json(request.get_data())
    if not isinstance(asked, dict):
        raise InputError("Send a JSON object with scenario, show, first and count.")
    show, first, count = asked.get("show"), asked.get("first"), asked.get("count")
    if not isinstance(show, str) or type(first) is not int or type(count) is not int:
        raise InputError("show must be text, and first and count whole numbers.")
    if not (0 <= first < 2**31 and 1 <= count <= MOST_FRAMES):
        raise InputError(f"first must be a frame of the run, and count from 1 to {MOST_FRAMES}.")
    scenario = Scenario.from_dict(asked.get("scenario"))
    cost = estimate(scenario)
    check(cost)
    gzipped = bool(request.accept_encodings["gzip"])

    def compute() -> bytes:
        g.visit.wait_to_play(cost)
        body = _packed(model_of(scenario).frames(scenario, show, first, count))
        if not gzipped:
            return body
        # Run-length matching suits pictures, and is several times quicker than a full search.
        compressor = zlib.compressobj(1, wbits=31, strategy=zlib.Z_RLE)
        return compressor.compress(body) + compressor.flush()

    body = single_flight(cache.key("frames", scenario.digest, show, first, count, gzipped), compute)
    headers = {"Content-Encoding": "gzip"} if gzipped else {}
    return Response(body, mimetype="application/octet-stream", headers=headers)


def _packed(batch: Frames) -> bytes:
    head = orjson.dumps(
        {
            "first": int(batch.first),
            "total": int(batch.total),
            "shape": batch.pixels.shape,
            "times": batch.times.tolist(),
            "ranges": None if batch.ranges is None else batch.ranges.tolist(),
            "series": {name: values.tolist() for name, values in batch.series.items()},
            "warnings": batch.warnings,
        }
    )
    return len(head).to_bytes(4, "little") + head + batch.pixels.tobytes()
