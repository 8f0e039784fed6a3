"""Oversized requests, and the queue for heavy work, in real gunicorn."""

import gzip
import json

import pytest

from server.bodies import DEEPEST, MOST_VALUES
from tests.server.client import EXCHANGE
from tests.server.rig import rigged

every_entrance = pytest.mark.parametrize("path", ["/api/v1/run", "/frames", EXCHANGE])
HUGE = {"model": "protection", "parameters": {"size": 1000, "steps": 100_000, "learning": "mean"}}


@every_entrance
def test_a_large_body_is_refused_before_it_is_sent(client, path):
    reply = client.send("POST", path, None, {"Content-Length": str(49 * 2**20)})
    assert reply.status == 413
    assert "48 MB (CATCHON_MAX_BODY_MEGABYTES)" in reply.error


def test_a_large_body_in_chunks_is_refused(client):
    reply = client.send("POST", "/api/v1/run", iter([b" " * 2**20] * 48 + [b"{}"]))
    assert "CATCHON_MAX_BODY_MEGABYTES" in reply.error


@every_entrance
@pytest.mark.parametrize(
    ("body", "limit"),
    [(b"[" * 10**6, DEEPEST), (b'{"a":' * 33, DEEPEST), (b"[" + b"0," * 10**6 + b"0]", MOST_VALUES)],
    ids=["lists", "objects", "values"],
)
def test_deep_or_wide_json_is_refused(client, path, body, limit):
    reply = client.post(path, body)
    assert reply.status == 413
    assert f"{limit:,}" in reply.error


def test_brackets_inside_text_are_not_nesting(client):
    label = '\\"[{' * 40 + "\\"
    assert client.run(rigged(label, act="return")).json["scenario"]["parameters"]["label"] == label


def test_a_compressed_body_is_not_opened(client):
    assert client.post(EXCHANGE, gzip.compress(b"{}"), {"Content-Encoding": "gzip"}).status == 415


def test_an_upload_of_the_largest_size_is_taken(client):
    assert client.exchange(link="/", files={"1" * 32: "AAAA" * (20 * 2**20 // 3)}).answer["link"] == "/"


def test_every_entrance_refuses_oversized_work(client):
    assert "CATCHON_MAX_SECONDS" in client.run(HUGE).error
    assert "CATCHON_MAX_SECONDS" in client.frames(HUGE).error
    page = client.open("/protection?size=1000&steps=100000&learning=mean")
    assert "CATCHON_MAX_SECONDS" in json.dumps(page)


def test_a_class_at_one_address_is_served(rig):
    with rig.held() as ask:
        asked = [ask(rig.client(f"pupil {n}", "school").run, rigged(str(n))) for n in range(30)]
        rig.server.wait_until(lambda: rig.runs, "a run")
    assert [each.result().status for each in asked] == [200] * 30


def test_a_full_queue_refuses_but_starves_nothing_light(rig, client):
    with rig.held() as ask:
        asked = [ask(rig.client(address=f"place {n}").run, rigged(str(n))) for n in range(45)]
        for refusal in rig.wait_for_refusals(asked, 5):
            assert (refusal.status, refusal.headers["Retry-After"]) == (429, "2")
            assert "CATCHON_QUEUE" in refusal.error
        state = client.open("/conformity")["state"]
        moved = client.exchange(state=state, changes={"beta": 0.5}).answer
        assert moved["state"]["scenario"]["parameters"]["beta"] == 0.5
        assert client.get("/healthz").status == 200
        assert client.frames(rigged(seconds=50)).status == 200
        assert len(rig.runs) == 1
    assert sorted(each.result().status for each in asked) == [200] * 40 + [429] * 5


def test_one_visitor_gets_only_a_share(rig):
    with rig.held() as ask:
        asked = [ask(rig.client("greedy").run, rigged(str(n))) for n in range(5)]
        assert all("one visitor's share" in each.error for each in rig.wait_for_refusals(asked, 2))
        neighbour = ask(rig.client("modest").run, rigged("modest"))
    assert [each.result().status for each in asked].count(200) == 3
    assert neighbour.result().status == 200


def test_work_that_claims_to_be_light_cannot_starve_the_health_check(rig, client):
    with rig.held() as ask:
        clients = [rig.client(f"name {n}", "one place") for n in range(145)]
        asked = [ask(each.run, rigged(str(n), seconds=0)) for n, each in enumerate(clients)]
        assert {each.status for each in rig.wait_for_refusals(asked, 42)} == {429}
        assert client.get("/healthz").status == 200
        assert client.run({"model": "conformity"}).status == 200
    assert [each.result().status for each in asked].count(200) >= 100, "a lecture hall at one address"


def test_identical_requests_that_arrive_together_compute_once(rig):
    with rig.held() as ask:
        asked = [ask(rig.client().run, rigged("same")) for _ in range(9)]
        # A visitor may have eight requests open, so one refusal shows that the others have arrived.
        rig.wait_for_refusals(asked, 1)
        rig.wait_for_run("same")
        assert rig.client("another").run(rigged("light", act="return", seconds=0)).status == 200
    assert [each.result().status for each in asked].count(200) == 8
    assert rig.runs.count("same") == 1
