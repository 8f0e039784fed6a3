"""Ways through the product that cross pages or depend on the size of the screen."""

import pytest
from playwright.sync_api import expect

from tests.visitor import PHONE


def test_a_scenario_goes_from_its_page_to_a_sweep_and_to_a_policy(visit):
    visitor = visit("/conformity?D=0.9&do=rho:1.5:10:14").press("Sweep these values")
    assert "/sweep?" in visitor.page.url
    assert (visitor.query["D"], visitor.query["do"]) == ("0.9", "rho:1.5:10:14")
    assert "do" not in visitor.press("Remove them").query

    visitor.open("/drinking?beta=0.33").press("Plan a policy")
    assert "/policy?" in visitor.page.url
    assert (visitor.query["model"], visitor.query["beta"]) == ("drinking", "0.33")


@pytest.mark.parametrize(
    ("link", "name", "plot"), [("/conformity", "beta", ".plot"), ("/policy", "view.a1_strength", "#plans")]
)
def test_a_phone_shows_the_answer_its_picture_and_a_slider_at_once(visit, link, name, plot):
    visitor = visit(link, viewport=PHONE)
    expect(visitor.page.locator("#sentence")).to_be_in_viewport(ratio=1)
    expect(visitor.control(name).locator("input[type=range]")).to_be_in_viewport(ratio=1)
    picture, sheet = (visitor.page.locator(each).first.bounding_box() for each in (plot, "#controls"))
    assert picture["y"] + picture["height"] <= sheet["y"]
