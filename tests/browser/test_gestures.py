"""Zooming, undoing a zoom and clicking never trigger each other, and Back undoes a click."""

import pytest
from playwright.sync_api import expect

from tests.visitor import PHONE

BRANCHES = "/conformity?view.tab=branches"


def spot(visitor, across, down, plot="branches"):
    area = visitor.page.locator(f"#{plot} .nsewdrag")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def drag(visitor, *spots):
    mouse, (first, *others) = visitor.page.mouse, [spot(visitor, *each) for each in spots]
    mouse.move(*first)
    mouse.down()
    for each in others:
        mouse.move(*each, steps=3)
    mouse.up()


def spans(visitor, low, high):
    visitor.page.wait_for_function(
        """(ends) => document.querySelector("#branches .graph")._fullLayout.xaxis.range.every(
          (end, order) => Math.abs(end - ends[order]) < 0.02)""",
        arg=[low, high],
    )


def held_still(visitor):
    """Stop the page's timers, so that two presses are a double click however busy the machine is."""
    visitor.page.clock.install()
    visitor.page.clock.pause_at(visitor.page.evaluate("Date.now() / 1000") + 60)


def test_a_zoom_is_undone_by_a_double_click_or_a_button_and_ends_with_its_axis(visit):
    visitor = visit(BRANCHES)
    address, reset = visitor.page.url, visitor.page.get_by_role("button", name="Reset zoom")

    def double_click():
        place = spot(visitor, 0.3, 0.5)
        held_still(visitor)
        visitor.page.mouse.dblclick(*place)
        visitor.page.clock.resume()

    for undo in (double_click, reset.click):
        drag(visitor, (0.42, 0.2), (0.69, 0.8))
        spans(visitor, 0.42, 0.69)
        undo()
        spans(visitor, 0, 1)
        expect(reset).to_have_count(0)
    drag(visitor, (0.2, 0.2), (0.6, 0.6), (0.2, 0.2))  # a zoom that is called off
    assert visitor.settle().page.url == address

    drag(visitor, (0.42, 0.2), (0.69, 0.8))
    visitor.slide("rho", 0.26)
    spans(visitor, 0.42, 0.69)
    visitor.set("view.high", 0.3)
    spans(visitor, 0, 0.3)
    expect(reset).to_have_count(0)
    drag(visitor, (0.5, 0.2), (0.9, 0.8))
    reset.click()
    spans(visitor, 0, 0.3)

    visitor.set("view.high", 1)
    drag(visitor, (0.42, 0.2), (0.69, 0.8))
    visitor.set("view.vary", "D")  # the same range, with another meaning
    spans(visitor, 0, 1)


def test_a_finger_scrolls_zooms_and_taps(visit):
    visitor = visit(BRANCHES, viewport=PHONE, has_touch=True, is_mobile=True)
    address, screen = visitor.page.url, visitor.page.context.new_cdp_session(visitor.page)

    def touch(*places):
        for order, (x, y) in enumerate(places):
            kind = "touchMove" if order else "touchStart"
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    visitor.page.locator("#branches summary").tap()
    visitor.press("Zoom in")
    touch(*(spot(visitor, *each) for each in [(0.4, 0.1), (0.5, 0.3), (0.7, 0.5)]))
    spans(visitor, 0.4, 0.7)
    x, y = spot(visitor, 0.3, 0.3)
    held_still(visitor)
    touch((x, y))
    touch((x + 9, y + 5))
    visitor.page.clock.resume()
    spans(visitor, 0, 1)
    assert visitor.settle().page.url == address

    touch(spot(visitor, 0.8, 0.3))
    beta = visitor.settle().query["beta"]
    assert float(beta) == pytest.approx(0.8, abs=0.02)
    x, y = spot(visitor, 0.2, 0.3)
    touch((x, y), (x, y - 30), (x, y - 60), (x, y))
    assert visitor.settle().query["beta"] == beta


def test_back_undoes_a_click_a_preset_and_a_model_but_not_each_move_of_a_slider(visit):
    visitor = visit("/drinking")
    entries = visitor.page.evaluate("history.length")
    box = visitor.control("beta").locator("input[type=text]")
    visitor.slide("beta", 0.5)
    box.fill("0,55")  # and the cursor stays in the box
    visitor.page.wait_for_url("**beta=0.55&*")
    seen = [visitor.settle().page.url]
    seen.append(visitor.click_plot("branches", 0.8, 0.5).page.url)
    expect(box).to_have_value(visitor.query["beta"])
    seen.append(visitor.set("preset", "Figure 2.2: recovery ends it").page.url)
    visitor.set("model", "relapse")
    assert len(set(seen)) == visitor.page.evaluate("history.length") - entries == 3
    for address in reversed(seen):
        visitor.page.go_back()
        assert visitor.settle().page.url == address
    expect(box).to_have_value("0.55")


def test_a_click_does_not_overrule_what_is_done_just_after_it(visit):
    visitor = visit(BRANCHES)
    place, slider = (
        spot(visitor, 0.8, 0.5),
        visitor.control("beta").locator("input[type=range]").bounding_box(),
    )
    visitor.page.mouse.click(*place)
    visitor.page.mouse.click(slider["x"] + 0.2 * slider["width"], slider["y"] + slider["height"] / 2)
    assert float(visitor.settle().query["beta"]) == pytest.approx(0.2, abs=0.05)


def test_going_quickly_back_and_forward_leaves_no_errors(visit):
    visitor = visit("/conformity")
    held = []
    visitor.page.route("**/async-mathjax*", lambda route: held.append(route))
    with visitor.page.expect_request("**/async-mathjax*"):
        visitor.tab("equations")
    visitor.tab("overview")
    held[0].continue_()
    visitor.page.wait_for_function("() => window.MathJax?.typeset")

    # A plot that a slider has redrawn is drawn once more as its page goes.
    visitor.slide("beta", 0.7).page.locator(".bar nav a[href='/drinking']").click()
    visitor.settle().click_plot("branches", 0.8, 0.5)
    for step in (-1, -1, 1, 1, -2, 2):
        visitor.page.evaluate(
            "(step) => new Promise((shown) => [catchon.lastAnswer.listen(shown), history.go(step)])", step
        )
    assert visitor.settle().faults == []


def test_a_plot_that_is_resized_as_its_lines_move_is_not_cut_off(visit):
    visitor = visit(BRANCHES)
    graph = visitor.page.locator("#branches .graph")
    graph.evaluate("(graph) => (graph.style.width = '400px')")
    visitor.page.wait_for_function(
        "() => document.querySelector('#branches .graph')._fullLayout.width === 400"
    )
    held_still(visitor)  # Plotly ends a move with a timer
    visitor.control("beta").locator("input[type=range]").fill("0.5")
    expect(visitor.page.locator("#sentence")).not_to_contain_text("38%")
    graph.evaluate(
        """(graph) => new Promise((seen) => {
          graph.style.width = "700px";
          new ResizeObserver(seen).observe(graph);
        })"""
    )
    visitor.page.clock.resume()
    visitor.settle()
    shown = float(graph.locator(".plotclip rect").get_attribute("width"))
    assert (
        shown == pytest.approx(graph.evaluate("(graph) => graph._fullLayout.xaxis._length")) and shown > 600
    )


def test_a_picture_is_saved_with_its_zoom(visit):
    visitor = visit(BRANCHES)
    drag(visitor, (0.4, 0.2), (0.5, 0.9))
    spans(visitor, 0.4, 0.5)
    visitor.page.locator("#branches summary").click()
    with visitor.page.expect_download() as saved:
        visitor.press("Download SVG")
    picture = saved.value.path().read_text()
    assert ">0.44<" in picture and ">0.8<" not in picture
