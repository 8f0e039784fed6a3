"""The manual in a browser: reached from a tab, searched, and read with a keyboard or on a phone."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_accessibility import in_both_themes, keyboard_faults, phone_faults
from tests.visitor import PHONE


def test_a_tab_opens_its_section_beside_the_page(visit):
    visitor = visit("/conformity?beta=0.6").tab("sensitivity")
    before = visitor.page.url
    with visitor.page.expect_popup() as opened:
        visitor.page.locator("#manual-link").press("Enter")
    expect(opened.value.locator(":target")).to_have_text("Local sensitivity")
    expect(opened.value.locator(":target")).to_be_in_viewport()
    assert visitor.page.url == before


def test_the_bar_leads_to_the_manual_and_back_with_the_theme_and_the_values(visit):
    visitor = visit("/conformity", color_scheme="light").set("beta", 0.6).press("Use the dark theme")
    page = visitor.page
    page.get_by_role("link", name="Manual", exact=True).click()
    expect(page.locator("h1")).to_have_text("The Catchon manual")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    visitor.settle().press("Use the light theme")
    page.go_back()
    assert visitor.settle().query["beta"] == "0.6"
    expect(page.locator("html")).to_have_attribute("data-theme", "light")


def test_a_phone_finds_a_page_by_search_and_by_the_contents(visit):
    page = visit("/manual", viewport=PHONE).page
    expect(page.locator("#Contents")).to_be_hidden()
    page.get_by_label("Search the manual").fill("hysteresis")
    page.keyboard.press("Enter")
    page.locator(".hits a").first.click()
    expect(page.locator(":target")).to_be_in_viewport()
    page.get_by_role("button", name="Contents").click()
    page.locator("#Contents").get_by_role("link", name="Hurst exponents").click()
    expect(page.locator("h1")).to_contain_text("Hurst")


@pytest.mark.parametrize("link", ["/manual/reference/lessons", "/manual?q=hysteresis"])
def test_it_suits_a_screen_reader_a_keyboard_and_a_phone(visit, link):
    visitor = visit(link)
    assert in_both_themes(visitor.page) + keyboard_faults(visitor.page) + phone_faults(visitor) == []
