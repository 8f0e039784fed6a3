"""What a browser or a script sends, without the browser."""

import http.client
import json
from contextlib import closing
from dataclasses import dataclass
from urllib.parse import urlsplit

EXCHANGE = "/exchange"
CALLBACK = "/_dash-update-component"  # what the pages of the first release call


def _no_constant(word):
    raise AssertionError(f"the answer holds {word}")


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body, parse_constant=_no_constant)

    @property
    def error(self):
        return self.json["error"]

    @property
    def answer(self):
        """What the dashboard was told."""
        assert self.status == 200, self.body[:300]
        return self.json


def envelope(fields):
    return {
        "output": "answer.data",
        "outputs": {"id": "answer", "property": "data"},
        "inputs": [{"id": "request", "property": "data", "value": fields}],
        "changedPropIds": ["request.data"],
    }


def still_held(held, answer):
    """What a browser that sent `held` names in its next request."""
    gone = set(answer["gone"])
    return {key: digest for key, digest in held.items() if key not in gone} | answer["digests"]


def assembled(pieces, value=None):
    """The page that some pieces make, given as pairs of key and value."""
    if value is None:
        return assembled(dict(pieces), {"$piece": "page"})
    if isinstance(value, list):
        return [each and assembled(pieces, each) for each in value]
    if not isinstance(value, dict):
        return value
    if "$piece" in value:
        return assembled(pieces, pieces[value["$piece"]])
    return {key: each and assembled(pieces, each) for key, each in value.items()}


def widgets(node, *kinds):
    """The properties of each widget of some kinds in an answer's updates."""
    if isinstance(node, list):
        for each in node:
            yield from widgets(each, *kinds)
    elif isinstance(node, dict):
        if node.get("type") in kinds:
            yield node["props"]
        yield from widgets([node.get("props"), node.get("children")], *kinds)


class Client:
    def __init__(self, address, visitor="someone", headers=None, patience=120):
        self.place, self.patience = urlsplit(address), patience
        self.headers = {"X-Catchon-Visitor": visitor, "Content-Type": "application/json", **(headers or {})}

    def send(self, method, path, body=None, headers=None):
        with closing(http.client.HTTPConnection(self.place.netloc, timeout=self.patience)) as link:
            link.request(method, self.place.path + path, body, self.headers | (headers or {}))
            response = link.getresponse()
            return Reply(response.status, response.headers, response.read())

    def get(self, path, headers=None):
        return self.send("GET", path, None, headers)

    def post(self, path, value, headers=None):
        return self.send("POST", path, value if isinstance(value, bytes) else json.dumps(value), headers)

    def run(self, scenario):
        return self.post("/api/v1/run", scenario)

    def frames(self, scenario, show="both", first=0, count=2):
        return self.post("/frames", {"scenario": scenario, "show": show, "first": first, "count": count})

    def exchange(self, **fields):
        return self.post(EXCHANGE, fields)

    def open(self, link):
        return self.exchange(link=link).answer
