"""Each way to start the server, and each way for a start to go wrong."""

import os
import socket
import subprocess
import sys

import psutil
import pytest

from cli import main
from tests.server.client import Client
from tests.servers import ROOT, free_port, serving

WAITRESS = """
import socket, sys
from server.config import read_config
from server.launch import serve_with_waitress
serve_with_waitress(socket.create_server(("127.0.0.1", int(sys.argv[1]))), read_config())
"""


def refusal(capsys, *words):
    with pytest.raises(SystemExit) as ended:
        main(["serve", *words])
    assert ended.value.code == 2
    return " ".join(capsys.readouterr().err.split())


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.mark.parametrize(
    "words",
    [["app.py"], ["-m", "gunicorn", "app:server"], ["-c", WAITRESS, "{port}"]],
    ids=["python app.py", "gunicorn", "waitress"],
)
def test_each_start_serves_on_loopback_without_debugging(words):
    port = free_port()
    settings = {"PORT": port, "CATCHON_WORKERS": 1, "DASH_DEBUG": "true", "DASH_MCP_ENABLED": "true"}
    with serving(port=port, command=[sys.executable, *words], wait=False, **settings) as server:
        server.wait_until(lambda: listens(port), "the port")
        client = Client(server.address)
        assert b'"ui":false' in client.get("/").body
        assert client.post("/_mcp", {}).status == 405
        assert client.open("/")["title"].endswith("Catchon")
        sockets = psutil.Process(server.process.pid).net_connections()
        assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"]


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        said = refusal(capsys, "--port", str(port))
    assert f"Port {port} is in use" in said
    assert "--port" in said


def test_a_host_that_cannot_be_used_is_named(capsys):
    assert "--host 127.0.0.1" in refusal(capsys, "--host", "é" * 70)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("MAX_SECONDS", "soon"),
        ("MAX_MEGABYTES", "nan"),
        ("CACHE_MEGABYTES", "-1"),
        ("WORKERS", "0"),
        ("QUEUE", "1.5"),
        ("SWEEP_JOBS", "two"),
        ("LOG", "loud"),
        ("PREFIX", '/a"><script>'),
        ("PREFIX", "/a/../b"),
        ("PREFIX", "/api"),
        ("CACHE_DIR", "~no such user/cache"),
    ],
)
def test_a_bad_setting_stops_the_start(capsys, monkeypatch, name, value):
    monkeypatch.setenv(f"CATCHON_{name}", value)
    assert f"CATCHON_{name}" in refusal(capsys)


def test_gunicorn_names_a_bad_setting_too():
    command = [sys.executable, "-m", "gunicorn", "app:server"]
    environment = os.environ | {"CATCHON_QUEUE": "many"}
    ended = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 2
    assert ended.stderr == "catchon: CATCHON_QUEUE must be a whole number from 1 to 500, not 'many'.\n"
