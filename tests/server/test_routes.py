"""The API, files, headers and logs, from real gunicorn."""

import gzip
import json
import re

import pytest
from jsonschema import Draft202012Validator

from cli import main
from components.view import all_pages
from engine import InputError, Scenario, get_model, model_names, run
from server.api import scenario_schema
from tests.server.client import CALLBACK, EXCHANGE, envelope
from tests.server.rig import rigged
from tests.servers import ROOT

MARKUP = "<img src=x onerror=alert(1)>"


def test_the_api_gives_what_the_command_prints(client, capsys):
    with pytest.raises(SystemExit):
        main(["run", "conformity", "beta=0.5", "--json"])
    reply = client.run({"model": "conformity", "parameters": {"beta": 0.5}})
    assert reply.headers["Content-Type"] == "application/json"
    assert reply.json == json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("analysis", ["equilibria", "front", "patch"])
def test_the_api_gives_the_analyses_in_space_that_the_command_prints(client, capsys, analysis):
    with pytest.raises(SystemExit):
        main([analysis, "conformity", "beta=0.6", "space.cells=128", "--json"])
    scenario = {"model": "conformity", "parameters": {"beta": 0.6, "space.cells": 128}}
    assert client.post(f"/api/v1/{analysis}", scenario).json == json.loads(capsys.readouterr().out)
    assert client.post(f"/api/v1/{analysis}", {"model": "protection"}).status == 400


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_the_api_reads_json_as_windows_saves_it(client, encoding):
    assert client.run('{"model": "conformity"}\r\n'.encode(encoding)).status == 200


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (b"", 400, "not JSON"),
        (b"[]", 400, "JSON object"),
        (b"\xff\xfe\xfd", 400, "UTF-8"),
        (b'{"model": "nothing"}', 400, "no model 'nothing'"),
        (b'{"model": "\\ud800"}', 400, "no model"),
        (b'{"model": "conformity", "parameters": {"beta": NaN}}', 400, "beta"),
        (b'{"model": "conformity", "parameters": {"beta": -1}}', 400, "must be a number"),
        (b'{"model": "rigged", "parameters": {"seconds": 61}}', 413, "CATCHON_MAX_SECONDS"),
        (b'{"model": "rigged", "parameters": {"megabytes": 501}}', 413, "CATCHON_MAX_MEGABYTES"),
    ],
)
def test_the_api_names_what_is_wrong(client, body, status, words):
    reply = client.run(body)
    assert reply.status == status
    assert words in reply.error


@pytest.mark.parametrize("values", [{"network.people": 100}, {"space.cells": 32}])
def test_the_api_runs_a_setting(client, values):
    fields = {"model": "conformity", "parameters": values}
    assert client.run(fields).json == run(Scenario.from_dict(fields)).to_dict()


def test_the_schema_accepts_every_preset(client):
    schema = client.get("/api/v1/scenario.schema.json").json
    Draft202012Validator.check_schema(schema)
    for name in model_names():
        presets = (*get_model(name).presets, *get_model(name).setting_presets)
        for values in [{}, *(preset.values for preset in presets)]:
            Draft202012Validator(schema).validate(Scenario(model=name, parameters=values).to_dict())


@pytest.mark.parametrize(
    "fields",
    [
        {"model": "nothing"},
        {"version": 3},
        {"extra": 1},
        {"parameters": {"beta": -1}},
        {"parameters": {"bc": 2}},
        {"interventions": [{"parameter": "a0", "factor": 1, "start": 0, "end": 1}]},
        {"model": "protection", "parameters": {"size": 10.5}},
        {"model": "protection", "parameters": {"learning": "none"}},
    ],
)
def test_the_schema_refuses_what_the_engine_does(fields):
    scenario = {"model": "conformity", **fields}
    assert not Draft202012Validator(scenario_schema()).is_valid(scenario)
    with pytest.raises(InputError):
        Scenario.from_dict(scenario)


def test_unknown_routes_answer_404_with_the_page(client):
    assert {client.get(route).status for route in all_pages()} == {200}
    lost = client.get("/no/such/page")
    assert lost.status == 404
    assert b"react-entry-point" in lost.body
    assert "POST /api/v1/run" in client.get("/api/v2/run").error
    wrong = client.get("/api/v1/run")
    assert (wrong.status, wrong.headers["Allow"]) == (405, "POST")


@pytest.mark.parametrize(
    "path",
    ["/assets/../app.py", "/assets/%2e%2e/app.py", "/assets/a%00b", "/_dash-component-suites/os/path.py"],
)
def test_only_published_files_are_served(client, path):
    assert client.get(path).status == 404


def test_files_are_compressed_and_kept(client):
    page = client.get("/").body.decode()
    addresses = re.findall(r'(?:src|href)="(/[^"]+\.(?:js|css)[^"]*)"', page)
    assert len(addresses) > 5
    for address in addresses:
        assert "immutable" in client.get(address).headers["Cache-Control"], address
    plotly = "/_dash-component-suites/plotly/package_data/plotly.min.js"
    plain, small = client.get(plotly), client.get(plotly, {"Accept-Encoding": "gzip, br, zstd"})
    assert gzip.decompress(small.body) == plain.body
    assert len(small.body) < len(plain.body) / 2
    assert client.get(plotly, {"If-None-Match": plain.headers["ETag"]}).status == 304
    assert client.get(plotly, {"If-None-Match": small.headers["ETag"]}).status == 200


@pytest.mark.parametrize(
    ("path", "framed"),
    [
        ("/conformity?view.mode=embed", True),
        ("/conformity", False),
        ("/conformity?view.mode=present", False),
        ("/conformity?view.mode=embed&view.mode=present", False),
        ("/conformity?x=view.mode=embed", False),
        ("/nothing?view.mode=embed", False),
        ("/api/v1/run", False),
    ],
)
def test_only_embedded_views_can_be_framed(client, path, framed):
    headers = client.get(path).headers
    policy = headers["Content-Security-Policy"]
    assert ("frame-ancestors 'none'" in policy, "X-Frame-Options" in headers) == (not framed, not framed)
    assert "unsafe" not in re.search("script-src[^;]*", policy)[0]
    assert headers["X-Content-Type-Options"] == "nosniff"


def test_binding_the_whole_host_to_https_is_left_to_the_operator(client):
    assert "Strict-Transport-Security" not in client.get("/", {"X-Forwarded-Proto": "https"}).headers


def test_another_sites_page_cannot_post(client):
    assert client.post("/api/v1/run", {"model": "conformity"}, {"Sec-Fetch-Site": "cross-site"}).status == 403


def test_markup_is_never_sent_back_as_a_page(client):
    assert MARKUP.encode() not in client.get("/" + MARKUP.replace(" ", "%20")).body
    assert client.run({"model": MARKUP}).headers["Content-Type"] == "application/json"


@pytest.mark.parametrize("body", [[], {"held": []}, {"link": 3}, {"state": {}}, b"{"])
def test_a_strange_exchange_is_refused(client, body):
    assert "not understood" in client.post(EXCHANGE, body).answer["refusal"]


def test_a_page_that_outlasts_an_upgrade_is_told_to_reload(client):
    reply = client.post(CALLBACK, envelope({"link": "/"}))
    assert (reply.status, reply.error) == (400, "Catchon has been updated. Reload the page.")


def test_a_fault_shows_no_traceback_and_logs_no_data(rig, client):
    before = len(rig.server.log)
    reply = client.run(rigged("private-figures", act="fail"))
    client.exchange(link="/", files={"0" * 32: "cHJpdmF0ZQ=="})
    client.get("/conformity?beta=private")
    client.get("/two%0Alines")
    assert reply.status == 500
    assert not re.search(rb"Traceback|\.py|KeyError|private", reply.body)
    log = rig.server.log[before:]
    assert not re.search(f"private|cHJpdmF0ZQ|{ROOT}", log)
    fault, *requests = [line.split(" ", 2)[2] for line in log.splitlines()]
    assert fault.startswith("a request failed: KeyError at server/rigged.py:")
    expected = ["POST /api/v1/run 500", f"POST {EXCHANGE} 200", "GET /conformity 200", "GET /two%0Alines 404"]
    assert [line.rsplit(" ", 2)[0] for line in requests] == expected
