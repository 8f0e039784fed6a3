import numpy as np
from playwright.sync_api import expect

from components.protection.pictures import COLOURS
from engine.links import read_link
from engine.protection import state_at
from tests.engine.protection.reference import game
from tests.visitor import PHONE

STILL = {"reduced_motion": "reduce"}  # the player then opens paused


def shown(visitor, player, screen=0):
    """The colour index of each cell on the canvas, in the view of action and health."""
    canvas = visitor.page.locator(f"#{player} .picture canvas:first-child").nth(screen)
    pixels = canvas.evaluate(
        "(each) => [...each.getContext('2d').getImageData(0, 0, each.width, each.height).data]"
    )
    return [
        COLOURS["both"].index("#" + bytes(rgb).hex()) for rgb in np.reshape(pixels, (-1, 4))[:, :3].tolist()
    ]


def expected(scenario, step):
    state = state_at(scenario, step)
    return (2 * state.health + state.protects).tolist()


def scrub(visitor, player, step):
    visitor.page.locator(f"#{player}").get_by_label("Frame").fill(str(step))
    expect(visitor.page.locator(f"#{player}")).to_have_attribute("data-frame", str(step))


def test_it_opens_on_the_kaleidoscope_and_answers_its_sliders(visit):
    visitor = visit("/protection")
    kaleidoscope = game(rules="reinfecting", start="healthy-block", bc=2.1, duration=6, steps=1000)
    assert read_link(visitor.page.url).scenario == kaleidoscope
    assert visitor.sentence.startswith("Reinfecting rules")
    visitor.wait_for_frame("game", 3)
    visitor.press("Pause")
    scrub(visitor, "game", 1000)
    assert shown(visitor, "game") == expected(kaleidoscope, 1000)
    assert round(visitor.traces("traces")[0]["y"][1000] * 101**2) == 5656
    assert "nobody protects" in visitor.slide("bc", 1.9).sentence
    changes = {"bc": 1.9, "infectivity": 0.5, "duration": 5, "rewire": 400}
    for name, value in changes.items():
        visitor.slide(name, value)
    scrub(visitor, "game", 9)
    assert shown(visitor, "game") == expected(kaleidoscope.replace(**changes), 9)


def test_play_works_after_a_change_of_size_and_from_the_last_frame(visit):
    visitor = visit("/protection?size=21&steps=5000&rules=transient", **STILL)
    scrub(visitor, "game", 5000)
    visitor.press("Play")
    visitor.page.wait_for_function("() => Number(document.getElementById('game').dataset.frame) < 5000")
    visitor.set("size", 30)
    expect(visitor.page.locator("#game")).to_have_attribute("data-run", "2")
    visitor.wait_for_frame("game", visitor.frame("game") + 3)
    assert len(shown(visitor, "game")) == 900


def test_a_painting_plays_on_and_travels_in_the_link(visit):
    before = game(rules="transient", start="infected-block", size=21)
    visitor = visit("/protection?rules=transient&start=infected-block&size=21", **STILL)
    scrub(visitor, "game", 6)
    visitor.set("view.tool", "protector").set("view.brush", 1)
    visitor.stroke("game", (0.01, 0.07), (0.99, 0.07))
    expect(visitor.page.locator("#game")).to_have_attribute("data-frame", "0")
    picture = np.array(expected(before, 6))
    picture[21:42] |= 1
    assert shown(visitor, "game") == picture.tolist()

    visitor.set("view.tool", "infection").stroke("game", (0.5, 0.5))
    expect(visitor.page.locator("#game")).to_have_attribute("data-run", "3")
    picture[220] |= 2
    elsewhere = visit(visitor.page.url, **STILL)
    assert shown(elsewhere, "game") == picture.tolist()
    scrub(elsewhere, "game", 5)
    assert shown(elsewhere, "game") == expected(read_link(visitor.page.url).scenario, 5)
    assert read_link(visitor.press("Undo").press("Undo").page.url).scenario == before


def test_a_finger_paints(visit):
    link = "/protection?start=painted&size=11&view.tool=protector&view.brush=1"
    visitor = visit(link, viewport=PHONE, has_touch=True, is_mobile=True, **STILL)
    picture = visitor.page.locator("#game .picture")
    picture.scroll_into_view_if_needed()
    box, fingers = picture.bounding_box(), visitor.page.context.new_cdp_session(visitor.page)
    for kind, down in (("touchStart", 0.05), ("touchMove", 0.5), ("touchMove", 0.95), ("touchEnd", None)):
        points = [{"x": box["x"] + box["width"] / 2, "y": box["y"] + down * box["height"]}] if down else []
        fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    expect(visitor.page.locator("#game")).to_have_attribute("data-run", "2")
    assert np.flatnonzero(shown(visitor, "game")).tolist() == list(range(5, 121, 11))


def test_a_click_explains_the_papers_corner(visit):
    visitor = visit("/protection?start=healthy-block&size=11&bc=2.2", **STILL)
    place = visitor.page.locator("#game .picture").bounding_box()
    visitor.stroke("game", (2.5 / 11, 2.5 / 11))
    decision = visitor.page.locator("#decision")
    expect(decision).to_contain_text("copy ★ row 3, column 3 and protect")
    assert visitor.page.locator("#payoff").inner_text() == "2.2"
    tiles = visitor.page.locator("#around [role=listitem]").all_inner_texts()
    assert tiles == ["2.2", "★ 4.5", "4.4", "4.4", "0", "0", "0", "0", "0"]
    assert visitor.page.locator("#game .picture").bounding_box() == place
    visitor.set("bc", "13/6")
    expect(decision).to_contain_text("tie at 4.333")
    expect(decision).to_contain_text("and defect")


def test_two_scenarios_play_in_step_from_one_seed(visit):
    visitor = visit("/protection?size=31&bc=5&infectivity=0.2&seed=9", **STILL).tab("compare")
    visitor.set("view.differ", "rewire").set("view.other_rewire", 300)
    assert shown(visitor, "pair", 0) == shown(visitor, "pair", 1)
    scrub(visitor, "pair", 7)
    first = game(size=31, bc=5, infectivity=0.2, seed=9)
    assert shown(visitor, "pair", 0) == expected(first, 7)
    assert shown(visitor, "pair", 1) == expected(first.replace(rewire=300), 7) != expected(first, 7)


def test_the_analyses_draw_and_answer_clicks(visit):
    visitor = visit("/protection?rules=transient&start=infected-block&size=41&steps=300", **STILL)
    assert sum(visitor.tab("network").traces("degrees")[0]["y"]) == 41**2
    names = [each["name"] for each in visitor.tab("collectives").traces("sizes-log-log")]
    assert names == ["counted", "exponential", "power law"]
    assert visitor.tab("fractal").traces("zoom")[1]["y"]
    visitor.tab("chaos").click_plot("reach", 10, 30)
    expect(visitor.page.locator("#sensitivity")).to_contain_text("row 30, column 10")
    visitor.tab("ratios").click_plot("ratio-map", 4.25, 0.9)
    expect(visitor.page.locator("#ratio-here")).to_contain_text("4 < b/c < 9/2")
