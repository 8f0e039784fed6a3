from playwright.sync_api import expect

from engine.fields import read_strokes
from engine.links import read_link
from tests.browser.test_accessibility import phone_faults, serious_findings
from tests.visitor import PHONE


def test_a_habit_goes_into_space_is_painted_and_has_its_front_timed(visit):
    visitor = visit("/conformity").press("Space")
    sentence = visitor.page.locator("#sentence")
    expect(sentence).to_contain_text("its border retreats")
    first = visitor.picture("fields")
    visitor.wait_for_frame("fields", visitor.frame("fields") + 20)
    assert visitor.picture("fields") != first
    assert [each["name"] for each in visitor.traces("course") if len(each["y"]) > 20] == [
        "everyone mixing",
        "this start, stirred",
        "mean in space",
    ]
    expect(visitor.page.locator("#traces")).to_be_in_viewport(ratio=1)

    visitor.slide("beta", 0.6).tab("fronts")
    expect(visitor.page.locator("#speeds")).to_contain_text("advances")
    expect(visitor.page.locator("#patch")).to_contain_text("survives if it is wider")
    visitor.press("Watch a smaller one")
    expect(sentence).to_contain_text("The patch of the habit")

    visitor.tab("fields").set("space.dim", 2).set("space.cells", 32).press("Blank canvas")
    expect(sentence).to_contain_text("There is none of the habit anywhere")
    visitor.stroke("fields", (0.3, 0.5), (0.7, 0.5))
    assert len(read_strokes(read_link(visitor.page.url).scenario)) == 1
    expect(sentence).to_contain_text("from place to place")
    assert serious_findings(visitor.page) + phone_faults(visitor) == []


def test_the_animation_is_in_view_on_a_projector_and_a_phone(visit):
    visitor = visit("/conformity?space.dim=2&space.cells=32&view.mode=present", reduced_motion="reduce")
    page = visitor.page
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    page.set_viewport_size(PHONE)
    player, options = (page.locator(each).bounding_box() for each in ("#fields", "#tab-options"))
    assert player["y"] < options["y"]
