import csv
import io
import json
import re
import threading
from html import unescape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from xml.etree import ElementTree

import pytest
from PIL import Image
from playwright.sync_api import expect

import engine
from engine.exports import export
from engine.links import read_link

HABIT = "/conformity?beta=0.61&do=rho:1.5:10:14"
GAME = "/protection?size=21&steps=30&rules=transient&start=infected-block"


def saved(visitor, label, menu="#download-menu"):
    visitor.page.locator(f"{menu} summary").click()
    with visitor.page.expect_download() as download:
        visitor.page.locator(menu).get_by_role("button", name=label).click()
    return download.value.suggested_filename, download.value.path().read_bytes()


def test_each_file_holds_the_scenario_in_view_and_the_json_loads_back(visit):
    visitor, scenario = visit(HABIT).set("D", 0.5), read_link(f"{HABIT}&D=0.5").scenario
    files = {"The run": "csv", "Python": "python", "XPPAUT": "xppaut", "SBML": "sbml", "Scenario": "json"}
    for label, format in files.items():
        name, content = saved(visitor, label)
        assert content.decode() == export(scenario, format) and name.startswith("conformity.")
    expect(visitor.page.locator("#save-gif")).to_have_css("display", "none")

    rows = list(csv.DictReader(io.StringIO(saved(visitor, "What the plots show")[1].decode("utf-8-sig"))))
    ends = [row["y"] for row in rows if row["curve"] == "your start"][-1]
    assert float(ends) == pytest.approx(engine.run(scenario).final["a"], abs=1e-5)

    visitor.open("/drinking")
    upload = {"name": name, "mimeType": "application/json", "buffer": content}
    visitor.page.locator("#open-scenario-input").set_input_files(upload)
    visitor.page.wait_for_url(re.compile("/conformity"))
    assert read_link(visitor.settle().page.url).scenario.to_dict() == json.loads(content)


def test_a_plot_saves_as_svg_and_png(visit):
    visitor = visit(HABIT, color_scheme="dark")
    drawing = ElementTree.fromstring(saved(visitor, "Download SVG", "#course .menu")[1])
    assert "your start" in "".join(drawing.itertext())
    visitor.page.keyboard.press("Escape")
    picture = Image.open(io.BytesIO(saved(visitor, "Download PNG", "#course .menu")[1])).convert("RGB")
    colours = {colour for _, colour in picture.getcolors(10**6)}
    assert picture.size == (1600, 1000) and {(255, 255, 255), (213, 94, 0)} <= colours


def test_the_animation_in_view_saves_as_a_gif(visit):
    visitor = visit(GAME)
    name, content = saved(visitor, "Animation")
    assert name == "protection.gif" and Image.open(io.BytesIO(content)).n_frames == 31
    expect(visitor.page.locator("#save-sbml")).to_have_count(0)


def test_presenting_works_from_the_keyboard(visit):
    visitor = visit(HABIT)
    page, size = (
        visitor.page,
        "() => parseFloat(getComputedStyle(document.querySelector('#sentence')).fontSize)",
    )

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
            visitor.settle()

    usual = page.evaluate(size)
    page.locator("#present").press("Enter")
    expect(page.locator("#keys")).to_contain_text("choose a slider")
    assert page.evaluate(size) > 1.3 * usual
    expect(page.locator(".bar nav")).to_be_hidden()
    press("ArrowRight", "ArrowDown", "ArrowLeft", "Shift+ArrowLeft", "PageDown")
    assert [visitor.query[name] for name in ("beta", "rho", "view.tab")] == ["0.63", "0.229", "branches"]

    press("q")
    expect(page.get_by_role("img", name="QR code of the link")).to_be_visible()
    expect(page.locator("#share")).to_contain_text("a phone cannot open it")
    assert page.locator("#share textarea").input_value() == page.url.replace("&view.mode=present", "")
    press("Escape")
    expect(page.locator("#share")).to_have_count(0)
    press("n")
    assert visitor.query["view.mode"] == "present" and visitor.query["beta"] != "0.63"
    press("Escape")
    expect(page.locator(".bar nav")).to_be_visible()

    visitor.open(f"{GAME}&steps=6000&view.mode=present".replace("steps=30&", "")).wait_for_frame("game", 2)
    press("Space", "r")
    expect(page.locator("#game")).to_have_attribute("data-mode", "paused")
    expect(page.locator("#game")).to_have_attribute("data-frame", "0")


@pytest.fixture
def host():
    """Another site, on a port of its own, whose page is whatever the test sets."""

    class Page(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(site.html.encode())

        def log_message(self, *words):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Page) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield site
        site.shutdown()


def test_the_copied_snippet_embeds_a_live_view_that_stays_in_its_frame(visit, host):
    visitor = visit(HABIT, permissions=["clipboard-read", "clipboard-write"])
    page, address = visitor.page, f"http://127.0.0.1:{host.server_port}/"
    page.locator("#share-menu summary").click()
    visitor.press("Embed in a page").press("Copy")
    expect(page.locator("#share")).to_contain_text("Copied.")
    host.html = page.evaluate("navigator.clipboard.readText()")
    assert "view.mode=embed" in unescape(host.html)

    page.goto(address)
    frame = page.frame_locator("iframe")
    expect(frame.locator("#control-beta-input")).to_have_value("0.61")
    expect(frame.locator(".bar nav")).to_be_hidden()
    frame.locator("#control-beta-input").fill("0.1")
    expect(frame.locator("#sentence")).to_contain_text("dies out.")

    # Any link to the rest of the site, such as a later page might hold, opens a tab of its own.
    frame.locator("#cautions").evaluate(
        "(place) => place.append(Object.assign(document.createElement('a'), {href: '/', text: 'Away'}))"
    )
    with page.expect_popup() as opened:
        frame.get_by_role("link", name="Away").click()
    opened.value.close()
    expect(frame.locator("#sentence")).to_be_visible()

    host.html = f'<iframe src="{visitor.address}/?view.mode=embed"></iframe>'
    page.goto(address)
    expect(frame.get_by_role("link", name="Open this page in a new tab")).to_be_visible()
    expect(frame.get_by_role("link")).to_have_count(1)
    visitor.faults[:] = [fault for fault in visitor.faults if not fault.startswith(f"loaded {address}")]
