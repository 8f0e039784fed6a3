import time

import pytest
from playwright.sync_api import expect

from engine import Scenario

GAME = "/protection?rules=transient&start=infected-block&bc=2.1&duration=3&steps={}"


@pytest.fixture
def watch(visit):
    def open_game(steps=3000, **context):
        visitor = visit(GAME.format(steps), **context)
        return visitor, visitor.page.locator(".player").get_attribute("id")

    return open_game


def scrub(visitor, player, frame):
    visitor.page.get_by_label("Frame", exact=True).fill(str(frame))
    expect(visitor.page.locator(f"#{player}")).to_have_attribute("data-frame", str(frame))


def test_with_reduced_motion_it_waits_and_then_steps_and_scrubs_to_the_engines_frames(watch):
    visitor, player = watch(reduced_motion="reduce")
    expect(visitor.page.locator(f"#{player}")).to_have_attribute("data-mode", "paused")
    visitor.press("Step forward").wait_for_frame(player, 1)
    assert visitor.frame(player) == 1
    start = visitor.page.locator(".playhead").first.bounding_box()["x"]
    scrub(visitor, player, 2500)
    assert visitor.page.locator(".playhead").first.bounding_box()["x"] > start

    drawn = visitor.page.locator(".picture canvas").first.evaluate(
        "(canvas) => [...new Uint32Array(canvas.getContext('2d').getImageData(0, 0, 101, 101).data.buffer)]"
    )
    scenario = Scenario(model="protection", parameters=read_parameters(visitor))
    computed = scenario.declaration.frames(scenario, "both", 2500, 1).pixels.ravel().tolist()
    assert len(set(drawn)) == len(set(computed)) == len(set(zip(drawn, computed, strict=True))) > 1


def read_parameters(visitor):
    return {name: value for name, value in visitor.query.items() if name not in ("v", "end")}


def test_play_works_after_a_change_a_reset_and_the_last_frame(watch):
    visitor, player = watch()
    visitor.wait_for_frame(player, 5)
    visitor.set("size", 31)
    expect(visitor.page.locator(".picture canvas").first).to_have_attribute("width", "31")
    visitor.wait_for_frame(player, visitor.frame(player) + 5)

    visitor.page.get_by_label("Frame", exact=True).fill("2000")
    visitor.wait_for_frame(player, 2000)
    visitor.press("Back to the start")
    early = f"(frame => frame > 3 && frame < 2000)(document.getElementById('{player}').dataset.frame)"
    visitor.page.wait_for_function(f"() => {early}")

    scrub(visitor, player, 3000)
    visitor.press("Play")
    visitor.page.wait_for_function(f"() => {early}")


def test_a_slow_link_is_asked_for_batches_that_outlast_its_delay(watch):
    visitor, player = watch(reduced_motion="reduce")
    counts = []

    def delayed(route):
        counts.append(route.request.post_data_json["count"])
        time.sleep(0.3)
        route.continue_()

    visitor.page.route("**/frames", delayed)
    visitor.page.get_by_label("Speed").select_option("4")
    scrub(visitor, player, 1000)
    visitor.press("Play").wait_for_frame(player, 1300)
    assert sum(counts) / len(counts) > 60
    visitor.page.unroute_all(behavior="ignoreErrors")
