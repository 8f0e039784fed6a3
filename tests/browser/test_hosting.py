"""Two replicas with a password, behind real nginx and under a prefix; and a server that goes away."""

import base64
import os
import re
import shutil
import subprocess
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from tests.server.client import EXCHANGE, Client
from tests.server.rig import Rig
from tests.servers import ROOT, free_port, is_healthy

PREFIX, PASSWORD = "/tools/catchon", "pâte: à choux"
LOGIN = {"http_credentials": {"username": "anyone", "password": PASSWORD}}
SETTINGS = {
    "CATCHON_PREFIX": PREFIX,
    "CATCHON_PASSWORD": PASSWORD,
    "CATCHON_PROXIES": 1,
    "CATCHON_MAX_BODY_MEGABYTES": 1,
    "CATCHON_LOG": "requests",
}


def basic(password):
    return {"Authorization": "Basic " + base64.b64encode(f"anyone:{password}".encode()).decode()}


def nginx_config(folder, replicas, ports):
    """The manual's block as it stands, and again with the slash that makes nginx take the prefix off."""
    block = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/how-to/deploy.md").read_text(), re.DOTALL)[1]
    targets = {"keeps": "replicas", "strips": "replicas/"}
    sites = [
        f"server {{ listen 127.0.0.1:{ports[kind]}; {block.replace('127.0.0.1:8050', target)} }}"
        for kind, target in targets.items()
    ]
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = " ".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    # With equal turns, a request that follows each callback would send them all to one replica.
    members = " ".join(f"server 127.0.0.1:{each.port} weight={n};" for n, each in enumerate(replicas, 1))
    user = "user root;" if os.geteuid() == 0 else ""
    return f"""daemon off; master_process off; pid {folder}/pid; {user} events {{}}
        http {{ access_log off; {scratch} upstream replicas {{ {members} }} {" ".join(sites)} }}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    nginx = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
    assert nginx, "install nginx, as `make test` does"
    with ExitStack() as running:
        rigs = [Rig(tmp_path_factory.mktemp("replica")) for _ in range(2)]
        replicas = [running.enter_context(rig.serving(wait=False, **SETTINGS)).server for rig in rigs]
        for each in replicas:
            each.wait_until(lambda each=each: is_healthy(each.address), "a replica")
        folder, ports = tmp_path_factory.mktemp("nginx"), {"keeps": free_port(), "strips": free_port()}
        (folder / "nginx.conf").write_text(nginx_config(folder, replicas, ports))
        proxy = running.enter_context(subprocess.Popen([nginx, "-e", "stderr", "-c", folder / "nginx.conf"]))
        running.callback(proxy.kill)
        addresses = {kind: f"http://127.0.0.1:{port}{PREFIX}" for kind, port in ports.items()}
        replicas[0].wait_until(lambda: proxy.poll() is not None or is_healthy(addresses["keeps"]), "nginx")
        yield addresses, replicas


@pytest.mark.parametrize("kind", ["keeps", "strips"])
def test_the_dashboard_works_under_a_prefix_with_no_sticky_sessions(visit, site, kind):
    addresses, replicas = site
    address, before = addresses[kind], [len(each.log) for each in replicas]
    visitor = visit("/", address, **LOGIN)
    outside = []
    visitor.page.on(
        "request", lambda sent: re.match(f"{address}/|data:|blob:", sent.url) or outside.append(sent.url)
    )
    visitor.page.wait_for_function("() => [...document.images].every((image) => image.naturalWidth)")
    visitor.page.locator(f".door[href='{PREFIX}/conformity']").click()
    opening = visitor.settle().sentence
    for beta in (0.3, 0.5, 0.7, 0.9):
        visitor.set("beta", beta)
    moved, link = visitor.sentence, visitor.page.url
    assert moved != opening
    assert link.startswith(f"{address}/conformity?")
    assert visit(link, address, **LOGIN).sentence == moved
    visitor.tab("equations")
    expect(visitor.page.locator(".equations mjx-container svg").first).to_be_visible()

    visitor.page.locator(f".bar nav a[href='{PREFIX}/protection']").click()
    player = visitor.settle().page.locator("[data-frame]").first.get_attribute("id")
    if not visitor.page.get_by_role("button", name="Pause").count():
        visitor.page.get_by_role("button", name="Play", exact=True).click()
    visitor.wait_for_frame(player, 30)
    assert not outside
    assert all(EXCHANGE in each.log[start:] for each, start in zip(replicas, before, strict=True))


@pytest.mark.parametrize("kind", ["keeps", "strips"])
def test_the_password_guards_everything_but_the_health_check(site, kind):
    client = Client(site[0][kind])
    assert client.get("/healthz").status == 200
    for path in ("/", "/conformity?view.mode=embed", "/assets/style.css", "/_dash-layout", "/healthz/x"):
        assert client.get(path).headers["WWW-Authenticate"].startswith("Basic "), path
    for path in ("/api/v1/run", "/frames", EXCHANGE):
        for headers in ({}, basic(""), basic(PASSWORD[:-1]), {"Authorization": "Basic ???"}):
            assert client.post(path, {"model": "conformity"}, headers).status == 401
    assert client.post("/api/v1/run", {"model": "conformity"}, basic(PASSWORD)).status == 200


def test_an_upload_past_the_limit_gets_its_message_and_the_page_goes_on(visit, site):
    visitor = visit("/data", site[1][0].address + PREFIX, **LOGIN)
    large = {"name": "large.csv", "mimeType": "text/csv", "buffer": b"1,2\n" * 2_000_000}
    visitor.page.locator("#data-upload input[type=file]").set_input_files(large)
    expect(visitor.page.locator("#notices")).to_contain_text("1 MB (CATCHON_MAX_BODY_MEGABYTES)")
    visitor.faults[:] = [fault for fault in visitor.faults if "413" not in fault]
    assert visitor.tab("series").query["view.tab"] == "series"


def test_the_page_says_when_the_server_is_gone_and_recovers_without_a_reload(visit, tmp_path):
    with Rig(tmp_path).serving() as rig:
        visitor = visit("/conformity", rig.server.address)
        opening = visitor.sentence
        visitor.page.evaluate("window.notReloaded = true")
    visitor.control("beta").locator("input[type=range]").fill("0.9")
    expect(visitor.page.locator("#notices")).to_contain_text("cannot be reached")
    assert visitor.sentence == opening
    with rig.serving(port=rig.server.port):
        assert visitor.settle().sentence != opening
        assert (visitor.notices, visitor.query["beta"]) == ("", "0.9")
        assert visitor.page.evaluate("window.notReloaded")
    visitor.faults[:] = [fault for fault in visitor.faults if "net::ERR_CONNECTION" not in fault]
