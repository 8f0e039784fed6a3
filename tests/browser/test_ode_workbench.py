import pytest
from playwright.sync_api import expect

from engine import Scenario
from engine.links import write_link


def curve(visitor, plot, name):
    return next(each for each in visitor.traces(plot) if each["name"] == name)


def test_conformity_follows_its_sliders_and_its_link(visit):
    visitor = visit("/conformity")
    assert visitor.sentence == "Two futures. Above 26% the habit settles at 38%; below, it dies out."
    assert visitor.page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    visitor.slide("D", 0.1)
    assert "settles at 44%" in visitor.sentence
    assert curve(visitor, "course", "your start")["y"][-1] == pytest.approx(0.440737, abs=1e-4)
    visitor.click_plot("branches", 0.2, 0.5)
    assert float(visitor.query["beta"]) == pytest.approx(0.2, abs=0.01) and "dies out" in visitor.sentence
    before = visitor.traces("course")[-1]
    visitor.set("eta", 2)
    expect(visitor.control("eta")).to_contain_text("above 0 and below 2")
    assert visitor.traces("course")[-1] == before
    assert visit(visitor.page.url).traces("course")[-1] == before


def test_a_click_on_the_regime_map_moves_both_sliders(visit):
    visitor = visit("/conformity?view.tab=regimes")
    expect(visitor.page.locator("#regimes")).to_contain_text("cusp is at β = 0.33333, D = 0.25")
    visitor.click_plot("regimes", 0.8, 0.2)
    assert [float(visitor.query[name]) for name in ("beta", "D")] == pytest.approx([0.8, 0.2], abs=0.01)
    assert visitor.sentence.startswith("One future")


def test_cycles_join_the_regime_map(visit):
    brusselator = "x' = a - (b + 1) * x + x^2 * y\ny' = b * x - x^2 * y\na = 1 in 0.9..1.1\nb = 2 in 1.5..2.5"
    visitor = visit(write_link(Scenario.from_text(brusselator), {"tab": "regimes"}))
    expect(visitor.page.locator("#regime-lines")).to_contain_text("small swings")
    expect(visitor.page.locator("#regimes")).to_contain_text("%: cycles", timeout=60_000)
    expect(visitor.page.locator("#regimes")).to_contain_text("Click to set a and b")


def test_the_hysteresis_loop_plays_and_scrubs(visit):
    visitor = visit("/conformity?view.tab=hysteresis")
    visitor.page.wait_for_function("() => document.getElementById('loop-transport').dataset.step > 5")
    visitor.page.get_by_label("Progress round the loop").fill("420")
    visitor.page.wait_for_function(
        """() => document.querySelector("#loop .graph")._fullData.some(
          (trace) => trace.name === "on the way back" && trace.x.length === 121)"""
    )
    up, back = (curve(visitor, "loop", name) for name in ("on the way up", "on the way back"))
    assert (up["x"][180], back["x"][-1]) == pytest.approx((0.6, 0.6), abs=1e-4)
    assert up["y"][180] < 0.01 < 0.5 < back["y"][-1]
    visitor.press("Play").page.wait_for_function(
        "() => document.getElementById('loop-transport').dataset.step > 425"
    )


def test_a_class_and_a_city_and_a_negative_rate(visit):
    visitor = visit("/conformity?a0=0.38&view.tab=finite&view.runs=20")
    assert curve(visitor, "crowd-few", "median")["y"][-1] == 0
    expect(visitor.page.locator("#crowd-many h2")).to_have_text("A city of 10,000: 0% of runs tip")
    visitor.set("eta", 1.6)
    expect(visitor.page.locator("#panels")).to_contain_text("negative rate")
    expect(visitor.page.locator("#crowd-few")).to_have_count(0)


def test_drinking_takes_clicks_models_and_presets(visit):
    visitor = visit("/drinking")
    expect(visitor.page.locator("#equilibria")).to_contain_text("2.568")
    assert visitor.page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    visitor.slide("beta", 0.8)
    expect(visitor.page.locator("#equilibria")).to_contain_text("5.136")
    visitor.press("Whole region").click_plot("portrait", 0.2, 0.5)
    visitor.page.wait_for_url("**view.trails=0.137,0.00874*")
    assert [float(visitor.query[name]) for name in ("a0", "r0")] == pytest.approx([0.2, 0.5], abs=0.02)
    visitor.set("preset", "Figure 2.2: recovery ends it")
    expect(visitor.page.locator("#special-points")).to_contain_text("0.55")
    visitor.set("model", "champions").tab("portrait").set("view.y", "c")
    expect(visitor.page.locator("#portrait")).to_contain_text("Slice at r = 0.0715")
    visitor.set("model", "relapse")
    assert {"separatrix", "dies out", "ends at 35.3%"} <= {
        *visitor.page.locator("#portrait .key span").all_inner_texts()
    }


def frame(visitor):
    return visitor.page.evaluate("document.querySelector('#portrait .graph').layout.meta.frame.slice(2)")


def test_the_portraits_frame_holds_during_a_drag_and_then_fits_again(visit):
    visitor = visit("/drinking")
    page, first = visitor.page, frame(visitor)
    assert first[3] < 0.1
    slider = visitor.control("phi").locator("input[type=range]").bounding_box()
    page.mouse.move(slider["x"] + 0.08 * slider["width"], slider["y"] + slider["height"] / 2)
    page.mouse.down()
    page.mouse.move(slider["x"] + 0.3 * slider["width"], slider["y"] + slider["height"] / 2, steps=4)
    page.wait_for_function(
        """() => document.querySelector("#portrait .graph")._fullData.some(
          (trace) => trace.name === "your run" && trace.y.at(-2) > 0.1)"""
    )
    assert frame(visitor) == first
    page.mouse.up()
    page.wait_for_function("() => document.querySelector('#portrait .graph').layout.meta.frame[5] > 0.1")
    visitor.settle()
    assert frame(visit(page.url)) == frame(visitor)
