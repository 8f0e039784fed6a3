"""A server that was meant to have a password never starts without one."""

import os
import subprocess
import sys

import pytest

from engine import InputError
from server.password import password_warnings, read_password
from tests.server.rig import Rig
from tests.servers import ROOT, free_port

PASSWORD = "$ecret pâte #2026"


@pytest.fixture
def in_file(tmp_path, monkeypatch):
    def write(content):
        (tmp_path / "password").write_bytes(content)
        monkeypatch.setenv("CATCHON_PASSWORD_FILE", str(tmp_path / "password"))

    return write


def test_with_no_sign_of_a_password_the_server_is_open(monkeypatch):
    # Other programs' settings, those that Kubernetes makes for a service, and compose.yaml's stand-ins.
    for name in ("CACHE_PASSWORD", "PGPASSWORD", "CATCHON_PORT", "CATCHON_PREFIX", "CATCHON_", "CATCHON"):
        monkeypatch.setenv(name, "x")
    assert read_password() == ""


@pytest.mark.parametrize("name", ["CATCHON_PASSWORD", "CATCHON_PASSWORD_FILE"])
@pytest.mark.parametrize("given", ["", " ", "\t\r\n", "\u00a0"])
def test_a_blank_setting_is_refused(monkeypatch, name, given):
    monkeypatch.setenv(name, given)
    with pytest.raises(InputError, match=f"{name} is (set but )?empty"):
        read_password()


@pytest.mark.parametrize(
    ("given", "cause"), [("''", "empty"), ('" "', "empty"), ("\u200b", "empty"), ("p\udce2te", "UTF-8")]
)
def test_what_only_looks_like_a_password_is_refused(monkeypatch, given, cause):
    monkeypatch.setenv("CATCHON_PASSWORD", given)
    with pytest.raises(InputError, match=cause):
        read_password()


@pytest.mark.parametrize(
    "name",
    [
        "CATCHON_PASWORD",
        "catchon_password",
        "CATHCON_PASSWORD",
        "CATCHON_PASS",
        "CATCHON_PASSWD",
        "CATCHON_PWD",
        "CATCHON-PASSWORD",
        "CATCHON_PASSWORDFILE",
        "CATCHON_PASSWORD_PATH",
        "\ufeffCATCHON_PASSWORD",
    ],
)
def test_a_misspelt_name_is_refused_unless_there_is_a_password(monkeypatch, name):
    monkeypatch.setenv(name, PASSWORD)
    with pytest.raises(InputError, match="would have no password"):
        read_password()
    monkeypatch.setenv("CATCHON_PASSWORD", PASSWORD)
    assert read_password() == PASSWORD


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["", "\n", " \r\n\r\n"])
def test_a_file_is_read_as_any_editor_saves_it(in_file, encoding, end):
    in_file((PASSWORD + end).encode(encoding))
    assert read_password() == PASSWORD


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        (b"secret\nsecret", "more than one line"),
        ("secret pâte".encode("cp1252"), "UTF-8"),
        ("secret".encode("utf-16-le"), "UTF-8"),
        (b"secret" * 1000, "too long"),
    ],
)
def test_a_file_with_no_clear_password_is_refused_and_not_quoted(in_file, content, cause):
    in_file(content)
    with pytest.raises(InputError, match=f"CATCHON_PASSWORD_FILE.*{cause}") as refusal:
        read_password()
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("name", ["missing", ".", "~no such user/password"])
def test_a_file_that_cannot_be_read_is_named(monkeypatch, name):
    monkeypatch.setenv("CATCHON_PASSWORD_FILE", name)
    with pytest.raises(InputError, match=f"'{name}' .* cannot be read"):
        read_password()


@pytest.mark.parametrize("given", ["", PASSWORD])
def test_two_sources_are_refused(in_file, monkeypatch, given):
    in_file(b"another password")
    monkeypatch.setenv("CATCHON_PASSWORD", given)
    with pytest.raises(InputError, match="both set"):
        read_password()


def test_a_password_that_may_have_been_cut_short_gets_a_warning():
    assert [len(password_warnings(each)) for each in ("", "top", PASSWORD)] == [0, 1, 0]


@pytest.mark.parametrize(
    ("words", "code"),
    [
        (["-m", "cli", "serve"], 2),
        (["app.py"], 2),
        (["-m", "gunicorn", "app:server"], 2),
        (["-m", "gunicorn", "--config", "python:string", "app:server"], 3),  # with none of Catchon's options
    ],
)
def test_no_way_of_starting_serves_with_an_empty_password(words, code):
    environment = os.environ | {"CATCHON_PASSWORD": "", "PORT": str(free_port())}
    if "--config" in words:
        words = [*words, "--bind", f"127.0.0.1:{environment['PORT']}", "--no-control-socket"]
    ended = subprocess.run(
        [sys.executable, *words], cwd=ROOT, env=environment, capture_output=True, text=True, timeout=300
    )
    assert ended.returncode == code
    assert "CATCHON_PASSWORD is empty" in ended.stderr


def test_a_password_from_a_file_guards_a_real_server(tmp_path, in_file):
    in_file(b"\xef\xbb\xbf$ecret2026\r\n")
    with Rig(tmp_path).serving() as rig:
        for offered, status in (("", 401), ("ecret2026", 401), ("$ecret2026", 200)):
            assert rig.client(Authorization=f"Bearer {offered}").get("/").status == status
