"""What every page shares: links, controls, the gate and the theme."""

from urllib.parse import parse_qsl

import pytest
from playwright.sync_api import expect

from tests.visitor import LAPTOP

EXCHANGE = "**/exchange"


def first_plot(visitor):
    return visitor.traces(visitor.page.locator(".plot").first.get_attribute("id"))


def test_the_home_page_leads_to_each_model_and_back(visit):
    visitor = visit("/")
    for route in ("/conformity", "/drinking", "/languages", "/protection"):
        door = visitor.page.locator(f".door[href='{route}']")
        question = door.locator("h2").inner_text()
        expect(door.locator("img")).not_to_have_js_property("naturalWidth", 0)
        door.click()
        expect(visitor.page.locator("h1")).to_have_text(question)
        assert visitor.settle().query["v"] == "1"
        for picture in visitor.page.locator(".plot, .player").all():
            box = picture.bounding_box()
            assert box["y"] + box["height"] <= LAPTOP["height"], route
        visitor.page.go_back()
        expect(door).to_be_visible()


def test_plots_follow_a_slider_before_it_is_let_go_and_the_address_holds_the_result(visit):
    visitor = visit("/conformity")
    before = first_plot(visitor)
    box = visitor.control("beta").locator("input[type=range]").bounding_box()
    visitor.page.mouse.move(box["x"] + box["width"] * 0.45, box["y"] + box["height"] / 2)
    visitor.page.mouse.down()
    visitor.page.mouse.move(box["x"] + box["width"] * 0.9, box["y"] + box["height"] / 2, steps=5)
    during = first_plot(visitor.settle())
    visitor.page.mouse.up()
    assert during != before
    elsewhere = visit(visitor.page.url)
    assert (first_plot(elsewhere), elsewhere.sentence) == (during, visitor.sentence)


def test_quick_presses_merge_into_one_request_with_the_last_value(visit):
    visitor = visit("/conformity?D=0.5")
    held = []
    visitor.page.route(EXCHANGE, lambda route: route.continue_() if held else held.append(route))
    sent = []
    visitor.page.on("request", lambda request: request.method == "POST" and sent.append(request))
    slider = visitor.control("D").locator("input[type=range]")
    for _ in range(16):
        slider.press("ArrowRight")
    while not held:
        visitor.page.wait_for_timeout(20)
    held[0].continue_()
    expected = 0.5 + 16 * float(slider.get_attribute("step"))
    assert float(visitor.settle().query["D"]) == pytest.approx(expected)
    assert len(sent) == 2


class SlowLink:
    """Holds each answer until the test lets it through, and says that the server itself took no time."""

    def __init__(self, visitor):
        self.page, self.held = visitor.page, []
        self.slider = visitor.control("beta").locator("input[type=range]")
        self.page.route(EXCHANGE, lambda route: self.held.append(route))
        self.move(0.3)
        self.page.wait_for_timeout(1500)  # the page learns that a round trip is long
        self.answer(0)
        visitor.settle()
        self.held.clear()

    def move(self, value):
        with self.page.expect_request(EXCHANGE):
            self.slider.fill(str(value))

    def answer(self, order, **instead):
        while len(self.held) <= order:
            self.page.wait_for_timeout(10)
        response = self.held[order].fetch()
        with self.page.expect_event("requestfinished"):
            self.held[order].fulfill(response=response, headers={"Server-Timing": "catchon;dur=1"}, **instead)


def everything_shown(visitor):
    plots = [plot.get_attribute("id") for plot in visitor.page.locator(".plot").all()]
    paths = visitor.page.locator(".scatterlayer path").evaluate_all(
        "(paths) => paths.map((each) => [each.getAttribute('d'), each.getAttribute('transform')])"
    )
    return [str(visitor.traces(plot)) for plot in plots], paths, visitor.page.locator("#page").inner_text()


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 0, 2)])
def test_over_a_slow_link_requests_go_abreast_and_the_last_value_wins(visit, order):
    visitor = visit("/conformity")
    link = SlowLink(visitor)
    visitor.page.evaluate("seen = []; catchon.lastAnswer.listen(({ link }) => seen.push(link)); 0")
    # The last goes back to what was on show, so its answer is empty, and must still undo the others.
    values = [0.6, 0.9, 0.3]
    for value in values:
        link.move(value)
    for each in order:
        link.answer(each)
    visitor.settle()
    seen = [float(dict(parse_qsl(each))["beta"]) for each in visitor.page.evaluate("seen")]
    assert seen == [values[each] for at, each in enumerate(order) if each == max(order[: at + 1])]
    assert everything_shown(visitor) == everything_shown(visit("/conformity?beta=0.3"))


def test_a_request_abreast_that_finds_no_room_waits_its_turn(visit):
    visitor = visit("/conformity")
    link = SlowLink(visitor)
    link.move(0.6)
    link.move(0.7)
    link.answer(1, status=429)
    link.answer(0)
    link.answer(2)
    assert (visitor.settle().query["beta"], visitor.notices) == ("0.7", "")
    visitor.faults.remove(next(fault for fault in visitor.faults if "429" in fault))


@pytest.mark.parametrize("route", ["/conformity", "/drinking"])
def test_plots_that_were_only_moved_are_those_drawn_afresh(visit, route):
    visitor = visit(route)
    visitor.page.evaluate(
        """moved = 0;
        document.querySelectorAll(".graph").forEach((x) => x.on("plotly_transitioned", () => moved++))"""
    )
    for value in (0.9, 0.05, 0.6, 0.61):
        visitor.slide("beta", value)
    visitor.page.wait_for_function("() => moved > 0")
    assert everything_shown(visitor) == everything_shown(visit(visitor.page.url))


def test_a_bad_box_gets_a_message_and_the_picture_stays(visit):
    visitor = visit("/conformity")
    for typed, mended in [("", 0.2), ("7", 0.3), ("<b>x</b>", 0.4)]:
        before = first_plot(visitor), visitor.page.url
        visitor.set("D", typed)
        expect(visitor.control("D")).to_contain_text("must be a number from -1 to 1")
        expect(visitor.control("D").locator(".problem")).to_contain_text(typed)
        assert (first_plot(visitor), visitor.page.url) == before
        visitor.set("D", mended)
        expect(visitor.control("D").locator(".problem")).to_be_empty()
        assert first_plot(visitor) != before[0]


def test_a_damaged_link_says_what_was_not_used(visit):
    visitor = visit("/conformity?v=1&beta=0.6&colour=red&rho=nan&view.tab=gone&D=0.")
    for named in ("'colour'", "'rho'", "'view.tab'", "cut short"):
        assert named in visitor.notices
    assert visitor.query["beta"] == "0.6"


def test_a_failed_request_is_reported_and_made_again(visit):
    visitor = visit("/conformity")
    visitor.page.route(EXCHANGE, lambda route: route.abort())
    visitor.control("D").locator("input[type=range]").fill("0.3")
    expect(visitor.page.locator("#notices")).to_contain_text("cannot be reached")
    visitor.page.unroute(EXCHANGE)
    assert (visitor.settle().query["D"], visitor.notices) == ("0.3", "")
    assert all("Failed to load resource" in fault for fault in visitor.faults)
    visitor.faults.clear()


def test_the_theme_reaches_the_plots_and_is_remembered(visit):
    visitor = visit("/conformity")
    paper = visitor.page.locator(".graph .main-svg").first
    visitor.press("Use the dark theme")
    expect(paper).to_have_css("background-color", "rgb(25, 30, 42)")
    visitor.open("/drinking")
    expect(paper).to_have_css("background-color", "rgb(25, 30, 42)")


def test_a_slider_is_never_asked_about_thousands(visit):
    visitor = visit("/drinking?model=champions&gamma=200").slide("gamma", 1.005)
    assert visitor.query["gamma"] == "1.005"
    expect(visitor.set("t_end", "12.345").control("t_end")).to_contain_text("could mean 12.345 or 12345")
