import numpy as np
import pytest
from playwright.sync_api import expect

import engine
from engine.languages.paint import unpack_strokes
from engine.links import read_link

SQUARE = "/languages?a1=1&a2=3&b1=1&b2=1&dim=2&length=12&cells=48&t_end=4&start=front"
PAUSED = {"reduced_motion": "reduce"}


def scrub(visitor, frame):
    visitor.page.get_by_label("Frame", exact=True).fill(str(frame))
    visitor.page.wait_for_function("(n) => document.getElementById('fields').dataset.frame == n", arg=frame)


def darkness(visitor, x, y, screen):
    """Of the picture, at shares of its width and height from the bottom left."""
    canvas = visitor.page.locator("#fields .picture canvas:first-child").nth(screen)
    read = "(c, [x, y]) => c.getContext('2d').getImageData(x * c.width, y * c.height, 1, 1).data[0]"
    return 255 - canvas.evaluate(read, [x, y])


def whole_trace(visitor, plot, frames):
    visitor.page.wait_for_function(
        """([id, frames]) => {
          const y = document.querySelector(`#${id} .graph`)._fullData?.[0].y;
          return y?.length === frames && Array.from(y).every(Number.isFinite);
        }""",
        arg=[plot, frames],
    )
    return visitor.traces(plot)


def test_the_page_plays_and_follows_its_sliders(visit):
    visitor = visit("/languages")
    assert "breaks into patches" in visitor.sentence
    first = visitor.picture("fields")
    visitor.wait_for_frame("fields", visitor.frame("fields") + 5)
    assert visitor.picture("fields") != first
    expect(visitor.page.locator("#portrait")).to_be_in_viewport(ratio=1)
    expect(visitor.page.locator("#traces")).to_be_in_viewport(ratio=1)
    assert "Both languages last" in visitor.set("preset", "An enclave spreads").sentence
    assert "dies out" in visitor.slide("a1", 4).sentence
    assert visitor.query["a1"] == "4"
    assert visitor.set("model", "language-shift").page.locator("#phase-line").is_visible()


def test_the_brush_paints_a_start_and_then_the_run_in_play(visit):
    visitor = visit(SQUARE, **PAUSED)
    assert darkness(visitor, 0.7, 0.8, screen=1) < 20
    visitor.stroke("fields", (0.6, 0.2), (0.8, 0.2), screen=1)
    assert darkness(visitor, 0.7, 0.8, screen=1) > 150
    assert darkness(visitor, 0.7, 0.2, screen=1) < 20

    visitor.set("view.tool", "erase").press("Play").wait_for_frame("fields", 5)
    visitor.stroke("fields", (0.05, 0.1), (0.05, 0.9))
    scenario = read_link(visitor.page.url).scenario
    start, later = unpack_strokes(scenario["paint"])
    assert (start.time, start.u, start.v, later.u, later.v) == (0, None, 3, 0, 0)
    assert later.time >= 0.1
    assert visitor.frame("fields") >= round(later.time / 0.02)

    # The plot holds the whole painted run, and the link gives the same run elsewhere.
    series = engine.run(scenario).series
    traces = whole_trace(visitor, "traces", len(series["t"]))
    assert traces[2]["y"] == pytest.approx(series["u_mean"], rel=1e-9)
    assert np.diff(series["u_mean"]).argmin() + 1 == round(later.time / 0.02)
    assert unpack_strokes(visitor.press("Undo").query["paint"]) == (start,)
    assert visitor.press("Clear").query["paint"] == ""


def test_the_probe_moves_and_the_playhead_stays(visit):
    visitor = visit(SQUARE + "&view.tool=probe", **PAUSED)
    scrub(visitor, 30)
    visitor.stroke("fields", (0.5, 0.5), (0.25, 0.1))
    x, offset = float(visitor.query["probe"]), float(visitor.query["probe_offset"])
    assert (x, x + offset) == pytest.approx((3, 10.8), abs=0.1)
    assert visitor.frame("fields") == 30
    scrub(visitor, 150)
    expected = engine.run(read_link(visitor.page.url).scenario).series["u_probe"]
    assert whole_trace(visitor, "traces", 201)[0]["y"] == pytest.approx(expected, rel=1e-9)


def test_stability_patterns_and_branches(visit):
    visitor = visit("/languages").set("preset", "Thesis figure 4.1")
    expect(visitor.page.locator("#stability tr", has_text="u alone")).to_contain_text("−3.458, stable")
    visitor.set("boundary", "zero-flux")
    expect(visitor.page.locator("#stability tr", has_text="u alone").locator("strong")).to_have_text(
        "12.33, unstable"
    )

    visitor.open("/languages?a1=0.2&a2=0.9&b1=3.9&b2=0.3&k=1&eta=1.5&d=40&length=60&view.tab=patterns")
    expect(visitor.page.locator("#turing h2")).to_have_text("Turing instability")
    expect(visitor.page.locator("#turing")).to_contain_text("9.8578")
    expect(visitor.set("d", 9).page.locator("#turing h2")).to_have_text("No Turing instability at this d")
    expect(visitor.tab("branches").page.locator("#special-points")).to_contain_text("0.7111111")


def test_a_front_on_a_line_in_the_users_own_units(visit):
    visitor = visit("/languages").set("preset", "An invasion front")
    expect(visitor.page.locator("#invasion .picture.history")).to_be_visible()
    expect(visitor.page.locator("#speeds")).to_contain_text("1.96")
    visitor.tab("units").set("view.length_unit", "<b>km").set("view.time_unit", "yr")
    visitor.set("own-d1", 4).set("own-length", 400)
    assert visitor.query["length"] == "200"
    expect(visitor.tab("fronts").page.locator("#speeds")).to_contain_text("4 <b>km/yr")


def test_a_512_square_plays_before_its_run_is_done(visit):
    link = "/languages?a1=1&a2=3&b1=1&b2=1&dim=2&cells=512&length=60&t_end=20&start=enclave"
    visitor = visit(link, **PAUSED)
    scrub(visitor, 3)
    assert visitor.page.evaluate("catchon.players.get('fields').buffers[0].times.length") < 201
    assert darkness(visitor, 0.5, 0.5, screen=1) > darkness(visitor, 0.02, 0.02, screen=1) + 50
