"""Every page, for people who use a screen reader, a keyboard, a phone, or less motion."""

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

from components.view import all_pages
from tests.visitor import PHONE

LINKS = [
    *(route for route in all_pages() if route != "/papers"),
    "/papers?view.source=walters-kendal",
    "/lessons?view.lesson=free-riders&view.step=2&view.guess=1&view.explained=yes",
    "/conformity?view.mode=present&view.tab=equations",
]
_MOST_TAB_STOPS = 400

# Walks are recorded in the page, since asking after every key would be slow.
_WATCH_FOCUS = """() => {
  const usable = "a[href], button:enabled, input:enabled, select:enabled, textarea, summary, [tabindex='0']";
  const shown = [...document.querySelectorAll(usable)]
    .filter((each) => each.checkVisibility() && each.ariaHidden !== "true");
  Object.assign(window, { unreached: new Set(shown), unmarked: [] });
  addEventListener("focusin", ({ target }) => {
    unreached.delete(target);
    const ringed = [target, target.parentNode].some((each) => getComputedStyle(each).outlineStyle !== "none");
    if (!ringed) unmarked.push(target);
  });
  return shown.length;
}"""
_KEYBOARD_FAULTS = """() => [
  ...[...unreached].map((each) => `Tab never reaches ${each.outerHTML.slice(0, 150)}`),
  ...unmarked.map((each) => `no focus ring on ${each.outerHTML.slice(0, 150)}`),
]"""
# A rule with a fixed, lesser impact can find nothing serious, so it is not run.
_VIOLATIONS = """async () => {
  const lesser = axe._audit.rules.filter(({ impact }) => ["minor", "moderate"].includes(impact));
  const rules = Object.fromEntries(lesser.map(({ id }) => [id, { enabled: false }]));
  return (await axe.run({ rules, resultTypes: ["violations"] })).violations;
}"""
_UNDESCRIBED = """() => [...document.querySelectorAll(".graph, .picture")]
  .filter((each) => (each.closest("[role=img]")?.ariaLabel || "").split(" ").length < 4)
  .map((each) => `no text summary in #${each.closest("section")?.id}`)"""


def serious_findings(page):
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    return [
        f"{finding['id']} at {node['target']}: {node['failureSummary']}"
        for finding in page.evaluate(_VIOLATIONS)
        if finding["impact"] in ("serious", "critical")
        for node in finding["nodes"]
    ]


def in_both_themes(page):
    findings = []
    for theme in ("light", "dark"):
        page.emulate_media(color_scheme=theme)
        expect(page.locator("html")).to_have_attribute("data-theme", theme)
        findings += [f"{theme}: {finding}" for finding in serious_findings(page)]
    return findings


def keyboard_faults(page):
    stops = page.evaluate(_WATCH_FOCUS)
    assert 0 < stops < _MOST_TAB_STOPS
    for _ in range(stops + 5):
        page.keyboard.press("Tab")
    return page.evaluate(_KEYBOARD_FAULTS)


def phone_faults(visitor):
    visitor.page.set_viewport_size(PHONE)
    width = visitor.settle().page.evaluate("document.documentElement.scrollWidth")
    return [f"{width} pixels wide on a phone"] * (width > PHONE["width"])


@pytest.mark.parametrize("link", LINKS)
def test_a_page_is_accessible(visit, link):
    visitor = visit(link, reduced_motion="reduce")
    page = visitor.page
    expect(page.locator("#papers-bar")).to_have_count(0)  # rows still to come would add stops
    faults = [
        *in_both_themes(page),
        *page.evaluate(_UNDESCRIBED),
        *keyboard_faults(page),
        *phone_faults(visitor),
    ]
    assert not faults, "\n".join(faults)
    # By now an animation that ignored the wish for less motion would have moved on.
    for player in page.locator(".player").all():
        expect(player).to_have_attribute("data-mode", "paused")
        expect(player).to_have_attribute("data-frame", "0")


def test_the_menus_and_the_dialog_work_by_keyboard_on_a_phone(visit):
    visitor = visit("/conformity", viewport=PHONE)
    page = visitor.page
    for menu in ("#download-menu", "#share-menu"):
        page.keyboard.press("Escape")
        page.locator(f"{menu} summary").press("Enter")
        box = page.locator(f"{menu} > div").bounding_box()
        assert 0 <= box["x"] <= PHONE["width"] - box["width"]
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#share").get_by_role("button", name="Close")).to_be_focused()
    assert in_both_themes(page) == []
    page.keyboard.press("Escape")
    expect(page.locator("#share-menu summary")).to_be_focused()


def test_the_checks_can_fail(visit):
    visitor = visit("/lessons")
    visitor.page.evaluate(
        """document.querySelector("main").insertAdjacentHTML("beforeend",
          '<div class="graph" style="width: 900px"><button tabindex="-1"></button></div>')"""
    )
    visitor.page.locator(".graph").evaluate("(each) => (each.dataset.drawn = 1)")
    assert "button-name" in serious_findings(visitor.page)[0]
    assert visitor.page.evaluate(_UNDESCRIBED) and phone_faults(visitor)
    assert "never reaches" in keyboard_faults(visitor.page)[0]
