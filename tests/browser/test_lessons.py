import json

import pytest
from playwright.sync_api import expect

from components.lessons.library import library


def test_a_student_walks_a_lesson_to_its_end(visit):
    visitor, lesson = visit("/lessons"), library().lessons["conformity"]
    page = visitor.page
    page.get_by_role("link", name=lesson.title).click()

    def ends_at():
        return visitor.traces("course")[-1]["y"][-1]

    # Each step's first button to press, and where the habit ends before it and after it.
    walk = [("D = 0.7", 0.444, 0), ("a₀ = 0.27", 0, 0.379), ("β = 0.428", 0.379, 0), ("end = 14", 0.379, 0)]
    for number, (step, (setting, before, after)) in enumerate(zip(lesson.steps, walk, strict=True), 1):
        expect(page.locator("#step-title")).to_have_text(step.title)
        expect(page.locator("#step-title")).to_be_focused()
        expect(page.locator("#explain")).to_have_count(0)
        visitor.settle()
        assert ends_at() == pytest.approx(before, abs=0.002)
        page.locator("#guess-3").click()
        visitor.settle().press(setting)
        assert ends_at() == pytest.approx(after, abs=0.002)
        visitor.press("Explain")
        expect(page.locator("#verdict")).to_contain_text("was right" if number in (2, 3) else "Not quite")
        page.locator("#onward").click()

    answer = page.get_by_text("The tipping point is down to 8%")
    expect(page.locator("#exercise-3")).to_be_visible()
    expect(answer).to_be_hidden()
    page.locator("#exercise-1 summary").click()
    visitor.slide("view.beta", 0.6)
    expect(answer).to_be_visible()
    visitor.press("Finish")
    expect(page.locator(".door")).to_have_count(8)


def test_a_link_holds_the_moment_and_a_clicker_turns_the_steps(visit):
    visitor = visit("/lessons?view.lesson=free-riders&view.step=3&view.bc=2.1&view.mode=present")
    page = visitor.page
    visitor.wait_for_frame("map", 3)
    assert visitor.traces("course")[1]["y"][-1] == pytest.approx(4916 / 101**2)
    page.keyboard.press("PageDown")
    expect(page.locator("#explain")).to_contain_text("chaos")
    page.keyboard.press("PageDown")
    expect(page.locator("#step-title")).to_have_text("More is not always better")
    visitor.set("view.bc", "lots")
    expect(visitor.control("view.bc")).to_contain_text("must be a number")
    visitor.set("view.bc", 2.2).press("Leave")
    page.locator("#download-menu summary").click()
    with page.expect_download() as download:
        visitor.press("Scenario (JSON)")
    assert json.loads(download.value.path().read_text())["parameters"]["bc"] == 2.2


def test_what_is_half_typed_stays_out_of_another_step(visit):
    visitor = visit("/lessons?view.lesson=contagion&view.mode=present")
    page, box = visitor.page, visitor.page.locator("#control-view-beta-input")
    usual = box.input_value()
    page.clock.install()
    for leave in (page.go_back, lambda: page.keyboard.press("PageUp")):
        visitor.press("Step 2")
        box.fill("0.93")
        leave()
        expect(page.locator("#step-1")).to_have_attribute("aria-pressed", "true")
        page.clock.fast_forward(1000)
        assert "view.beta" not in visitor.settle().query
        expect(box).to_have_value(usual)
