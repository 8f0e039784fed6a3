from playwright.sync_api import expect

from tests.visitor import PHONE

ONE_SOURCE = "/papers?view.source=walters-kendal"


def finished(visitor):
    visitor.page.locator("#papers-bar").wait_for(state="detached")
    return visitor.settle()


def test_claims_fill_in_filter_and_open_their_scenario_on_a_phone(visit):
    visitor = finished(visit(ONE_SOURCE, viewport=PHONE))
    page = visitor.page
    assert page.locator(".claims .badge").count() == page.locator(".claims tbody tr").count() > 30
    assert page.evaluate("() => document.documentElement.scrollWidth <= innerWidth")

    visitor.set("view.verdict", "misprint")
    assert set(page.locator(".claims .badge").all_inner_texts()) == {"misprint"}
    assert visitor.query["view.verdict"] == "misprint"
    row = page.locator(".claims tr", has_text="0.741")
    assert "0.074074" in row.inner_text()
    row.get_by_role("link", name="Open").click()
    page.wait_for_url("**/conformity?*")
    assert (visitor.settle().query["beta"], visitor.notices) == ("0.27", "")


def test_figure_3_is_drawn_as_the_paper_draws_it(visit):
    visitor = finished(visit(f"{ONE_SOURCE}&view.tab=figures"))
    curves = {each["name"]: each for each in visitor.traces("walters-kendal-figure-3a-plot")}
    for name, rho in {"ρ = 0": 0, "ρ = 0.24": 0.24, "ρ = 0.451": 0.451}.items():
        for a, growth in zip(curves[name]["x"], curves[name]["y"], strict=True):
            assert abs(growth - (0.8 * (1 - a) * (1 + 0.7 * (2 * a - 1) * (1 - a)) - rho)) < 5e-4


def test_an_address_and_a_main_finding_each_lead_to_a_claim(visit):
    visitor = finished(visit(f"{ONE_SOURCE}#walters-kendal-copied-quitting"))
    page = visitor.page
    expect(page.locator("#walters-kendal-copied-quitting")).to_be_in_viewport()

    page.keyboard.press("Home")
    page.locator(".finding", has_text="tipping point at 0.258").get_by_role("link", name="Table 2C").click()
    visitor.settle()
    expect(page.locator("#walters-kendal-tipping-point.named")).to_be_in_viewport()
