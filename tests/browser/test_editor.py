"""The page where people write their own models."""

import re
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import engine
from components.pages.model import STARTER
from engine import Scenario
from tests.browser.test_data_page import upload
from tests.browser.test_frame import EXCHANGE
from tests.servers import serving
from tests.visitor import LAPTOP, PHONE, Visitor

DECAY = "# Decay\nx' = -rate * x\nrate = 0.5\nx(0) = 2\nt_end = 4\n"
TAG = "<img src=x onerror=alert(1)><b>$x$</b>"


def field(visitor):
    return visitor.page.locator("#model-text")


def text_of(visitor):
    return field(visitor).input_value()


def write(visitor, text):
    field(visitor).fill(text)
    return visitor.settle()


def type_after(visitor, words, typed):
    place = "(field, at) => field.setSelectionRange(at, at)"
    field(visitor).focus()
    field(visitor).evaluate(place, text_of(visitor).index(words) + len(words))
    visitor.page.keyboard.type(typed)
    return visitor


def last_value(visitor, curve=-1):
    return visitor.traces("course")[curve]["y"][-1]


@pytest.fixture(scope="module")
def tab(browser, server):
    """One for all, since loading the page costs more than most of these tests."""
    with closing(Visitor(browser, server.address, has_touch=True)) as opened:
        yield opened.open("/model")


@pytest.fixture
def visitor(tab):
    tab.page.set_viewport_size(LAPTOP)
    tab.faults.clear()
    if "view.mode" in tab.page.url:
        tab.open("/model")
    yield write(tab, DECAY).tab("overview")
    assert not tab.faults


def forgive_lost_requests(visitor):
    visitor.faults[:] = [fault for fault in visitor.faults if "Failed to load resource" not in fault]


def test_a_new_user_adds_a_class_then_sweeps_fits_and_shares_it(visit):
    visitor = visit("/conformity?D=0.6").press("Edit this model")
    assert "/model?" in visitor.page.url and "D = 0.6 in" in text_of(visitor)
    field(visitor).press("Control+End")
    visitor.page.keyboard.insert_text("a -> q: quit * a  # giving up\nq -> s: 0.2 * q\n")
    visitor.page.keyboard.type("quit = 0.01")
    visitor.settle().slide("quit", 0.02)
    assert text_of(visitor).endswith("quit = 0.02")
    mine = Scenario.from_text(text_of(visitor))
    assert last_value(visitor) == pytest.approx(engine.run(mine).final["q"], rel=1e-4)
    link = visitor.page.url.removeprefix(visitor.address)

    visitor.press("Sweep these values").set("view.vary1", "quit").set("view.values1", "0:0.02:3")
    expect(visitor.page.locator("#save-sweep")).to_be_enabled()
    ends = [engine.run(mine.replace(quit=each)).final["a"] for each in (0, 0.01, 0.02)]
    assert visitor.settle().traces("sweep-outcome")[-1]["y"] == pytest.approx(ends, abs=1e-4)

    visitor.press("Edit this model").press("Fit it to data")
    truth = engine.run(mine.replace(beta=0.6, quit=0.08, t_end=40)).series
    rows = [f"{t},{np.interp(t, truth['t'], truth['a']):.6f}" for t in range(0, 41, 2)]
    upload(visitor, "\n".join(["time,share", *rows]))
    visitor.set("view.free_rho", False).set("view.free_quit", True)
    visitor.page.locator("#to-model").click()
    visitor.page.wait_for_url("**/model?*")
    fitted = Scenario.from_text(text_of(visitor.settle()))
    assert (fitted["beta"], fitted["quit"]) == pytest.approx((0.6, 0.08), rel=0.02)

    with serving() as other:
        second = visit(link, other.address)
        assert Scenario.from_text(text_of(second)) == mine
        assert last_value(second) == pytest.approx(engine.run(mine).final["q"], rel=1e-4)


def test_a_mistake_is_marked_while_the_picture_stays_and_a_reload_keeps_it(visitor):
    write(visitor, DECAY.replace("-rate * x", "-0 * 𝛽 - rat * x") + "β = 1\n")
    report, mark = visitor.page.locator("#editor-report"), visitor.page.locator(".layer mark")
    expect(mark).to_have_text("rat")
    visitor.page.reload()
    expect(report).to_contain_text(re.compile("Line 2, column 15.*Did you mean rate"))
    assert last_value(visitor.settle()) == pytest.approx(2 * np.exp(-2), rel=1e-4)
    expect(visitor.control("rate").locator("[type=range]")).to_be_disabled()
    report.get_by_role("button").click()
    visitor.page.keyboard.type("2 * rate")
    expect(mark).to_have_count(0)
    assert last_value(visitor.settle()) == pytest.approx(2 * np.exp(-4), rel=1e-4)

    write(visitor, DECAY.replace("-rate * x", "x^2"))
    expect(report).to_contain_text("t = 0.5")
    assert last_value(visitor) == pytest.approx(2 * np.exp(-4), rel=1e-4)


def test_sliders_typing_completion_and_undo_agree(visitor):
    slider = visitor.control("rate").locator("[type=range]")
    top = slider.get_attribute("max")
    visitor.slide("rate", 1).slide("rate", 2)
    assert (text_of(visitor), slider.get_attribute("max")) == (DECAY.replace("0.5", "2"), top)
    slider.press("Control+z")
    assert (text_of(visitor.settle()), slider.input_value()) == (DECAY, "0.5")
    assert text_of(visitor.press("Redo")) == DECAY.replace("0.5", "2")

    type_after(visitor, "rate = 2", ".25").settle()
    expect(slider).to_have_value("2.25")
    type_after(visitor, "* x", " + ra")
    expect(visitor.page.get_by_role("listbox").get_by_role("option")).to_have_text(["rateparameter"])
    visitor.page.keyboard.press("Tab")
    assert "* x + rate\n" in text_of(visitor)
    assert last_value(visitor.settle()) == pytest.approx(1 + np.exp(-9), rel=1e-4)
    expect(visitor.page.locator("#preview math")).to_have_text(re.compile(r"^dxdt=−rate⋅x\+rate$"))
    expect(field(visitor)).to_be_focused()
    visitor.page.keyboard.press("Tab")
    expect(field(visitor)).not_to_be_focused()


def test_a_late_answer_and_a_lost_connection_take_no_typing(visitor):
    held = []
    visitor.page.route(EXCHANGE, lambda route: held.append(route))
    with visitor.page.expect_request(EXCHANGE):
        visitor.control("rate").locator("[type=range]").fill("1")
    type_after(visitor, "# Decay", " and more")
    visitor.page.unroute(EXCHANGE)
    typed = DECAY.replace("Decay", "Decay and more")
    assert text_of(visitor.settle()) == typed and visitor.page.title().startswith("Decay and more")

    visitor.page.route(EXCHANGE, lambda route: route.abort())
    type_after(visitor, "t_end = 4", " +")
    expect(visitor.page.locator("#notices")).to_contain_text("cannot be reached")
    visitor.page.unroute(EXCHANGE)
    visitor.page.reload()
    expect(field(visitor)).to_have_value(typed.replace("= 4", "= 4 +"))
    expect(visitor.page.locator("#editor-report")).to_contain_text("Line 5")
    forgive_lost_requests(visitor)


def test_the_gallery_and_a_dropped_file_keep_what_was_typed(visitor):
    write(visitor, "# Mine\nx' = unfinished")
    visitor.press("Gallery").page.get_by_role("button", name="Bass diffusion").click()
    expect(visitor.page.locator("h1")).to_have_text("When will a new product sell fastest?")
    assert text_of(visitor.settle().press("Bring it back")) == "# Mine\nx' = unfinished"

    drop = """(text) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], "model.ode"));
      document.querySelector("h1").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    visitor.page.evaluate(drop, "x'=-delay(x,1)\ndone\n")
    expect(visitor.page.locator("#notices")).to_contain_text("delay")
    assert text_of(visitor) == "# Mine\nx' = unfinished"
    visitor.page.evaluate(drop, "par k=1\ninit x=3\nx'=-k*x\n@ total=2\ndone\n")
    expect(field(visitor)).to_have_value(re.compile(r"x\(0\) = 3"))
    assert last_value(visitor.settle()) == pytest.approx(3 * np.exp(-2), rel=1e-4)

    visitor.page.evaluate(drop, "x' = -k * x\r\nx(0) = 1")
    expect(visitor.page.locator(".layer mark")).to_have_text("k")
    pasted = "dS/dt = -b S I\ndI/dt = b S I"  # line by line, and ending in the start of a name
    assert text_of(write(write(visitor, ""), pasted)) == pasted

    visitor.page.get_by_role("link", name="Your model").click()
    expect(field(visitor)).to_have_value(STARTER)
    visitor.press("Gallery").page.locator("#earlier-texts").get_by_role("button", name="Mine").click()
    with visitor.page.expect_download() as saved:
        visitor.press("Save")
    assert Path(saved.value.path()).read_text("utf-8") == "# Mine\nx' = unfinished"


def test_titles_and_labels_stay_text(visitor):
    lines = ["#", "# Source:", "s -> a: k * s #", "k = 1 #", "s(0) = 1 #", "watch a #"]
    text = "".join(f"{line} {TAG}\n" for line in lines)
    write(visitor, text)
    assert visitor.page.title() == f"{TAG} · Catchon"
    for tab in ("overview", "flows", "equations"):
        assert TAG in visitor.tab(tab).page.locator("#panels").inner_text()
        assert not visitor.page.locator("#page img, #page b, .plot tspan[style*=bold]:has-text('$')").count()
    expect(visitor.page.locator("#panels mjx-container")).to_have_count(2)
    visitor.page.locator("#download-menu summary").click()
    with visitor.page.expect_download() as saved:
        visitor.press("Model text")
    assert saved.value.suggested_filename == "img-src-x-onerror-alert-1-b-x.txt"


def test_the_colours_lie_under_the_letters_and_a_phone_has_signs_at_hand(visitor):
    sizes = "(field) => [field, field.previousSibling].flatMap((x) => [x.scrollHeight, x.scrollTop])"
    for count, viewport in [(9, LAPTOP), (12, PHONE)]:
        visitor.page.set_viewport_size(viewport)
        write(visitor, DECAY + f"# {'long words wrap, ' * 9}{'w' * 70}\n\n\t# 漢字 {' + x  ' * 20}\n" * count)
        typed, coloured = np.reshape(field(visitor).evaluate(sizes), (2, 2))
        assert typed == pytest.approx(coloured, abs=2) and typed[1] > 200
    visitor.page.locator(".signs").get_by_role("button", name="*").tap()
    assert text_of(visitor).endswith("*")
    expect(field(visitor)).to_be_focused()


def test_a_model_too_long_for_a_link_offers_its_file_and_still_opens(visitor):
    values = np.random.default_rng(0).random(1000).round(6)
    text = DECAY.replace("rate = 0.5", "rate = k999") + "".join(f"k{i} = {x}\n" for i, x in enumerate(values))
    file = {"name": "long.txt", "mimeType": "text/plain", "buffer": text.encode()}
    visitor.page.locator("#open-scenario-input").set_input_files(file)
    expect(visitor.page.locator("#editor-report")).to_contain_text("too long for an ordinary link")
    assert visitor.page.locator("#sliders [type=range]").count() <= 24
    visitor.set("view.sliders", 42).set("k999", 0.25)
    assert text_of(visitor).endswith("k999 = 0.25\n")
    visitor.page.locator("#share-menu summary").click()
    visitor.press("Embed in a page")
    embedded = re.search('src="(.*?)"', visitor.page.locator("#share textarea").input_value())[1]
    with visitor.page.expect_download() as saved:
        visitor.press("Download the file")
    assert engine.read_scenario(saved.value.path())["k999"] == 0.25

    reader = visitor.open(embedded.replace("&amp;", "&"))
    expect(reader.page.locator(".bar nav")).to_be_hidden()
    expect(field(reader)).to_be_hidden()
    assert last_value(reader) == pytest.approx(2 * np.exp(-1), rel=1e-4)
    expect(field(reader.press("Show the text"))).to_be_visible()
