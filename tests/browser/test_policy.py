import re

import numpy as np
import pytest
from playwright.sync_api import expect

from components.view import View
from engine import Scenario
from engine.policy import Calendar, Handover, levers, shortest_campaign
from engine.policy.handover import basis_of, values_of
from tests.visitor import PHONE

LEVERS = ("prevention", "prevention", "relapse-support", "less-appealing")
CROWDED = (
    "/policy?model=drinking&D=1&eta=1.1&do=mu:1.2:0:5&do=phi:2:3:9&do=phi:2:4:8&do=rho:0.5:1:2"
    + "".join(
        f"&view.{plan}{slot}={lever}&view.{plan}{slot}_start={slot}"
        for plan in "abcd"
        for slot, lever in enumerate(LEVERS, 1)
    )
)


def download_brief(visitor, folder):
    """Opens the brief as a file, in a tab of its own."""
    with visitor.page.expect_download() as arriving:
        visitor.press("Download the brief")
    arriving.value.save_as(folder / "brief.html")
    brief, loaded = visitor.page.context.new_page(), []
    brief.on("request", lambda request: loaded.append(request.url))
    brief.goto((folder / "brief.html").as_uri())
    assert len(loaded) == 1
    assert brief.evaluate("document.querySelector('main').scrollWidth <= document.body.clientWidth")
    for paper in ("A4", "Letter"):
        assert (
            len(re.findall(rb"/Type\s*/Page\b", brief.pdf(format=paper, path=folder / f"{paper}.pdf"))) == 1
        )
    return brief


def test_one_question_through_to_its_brief(visit, tmp_path):
    visitor = visit("/policy").tab("lasting")
    assert "will always come back" in visitor.sentence

    visitor.press("A habit held by conformity").slide("view.strength", 20)
    assert "not enough, however long" in visitor.sentence
    assert float(visitor.click_plot("campaigns", 140, 5).query["view.strength"]) == pytest.approx(140, abs=2)
    visitor.set("view.strength", 150)
    habit = Scenario(model="conformity", parameters={"beta": 0.9, "rho": 0.4, "a0": 0.56})
    needed = shortest_campaign(habit, "rho", 2.5).duration
    (marked,) = (each for each in visitor.traces("campaigns") if each["name"] == "Chosen strength")
    assert marked["y"] == [float(re.search(r"of ten if it lasts ([\d.]+) years", visitor.sentence)[1])]
    assert needed < marked["y"][0] < 2 * needed

    visitor.tab("costs").set("view.cost_help-to-quit", "2,000,000")
    assert "Plan A costs about £" in visitor.sentence and visitor.traces("ratios")
    assert "costing about £" in visitor.tab("lasting").sentence

    visitor.press("Add this as a plan").press("Dismiss").set("view.population", "2,000,000")
    rows = visitor.page.locator("#outcomes tbody tr")
    expect(rows).to_contain_text(["Settles at", "Dies out for good", "Comes back", "Dies out for good"])
    visitor.slide("view.c1_end", 2)
    expect(rows.last).to_contain_text("Comes back")
    expect(visitor.page.locator("#plans .annotation-text").last).to_have_text("C: Help to quit +150%")

    answer, averted = visitor.sentence, rows.nth(1).locator("td").nth(2).locator("small").inner_text()
    brief = download_brief(visitor, tmp_path)
    text = brief.locator("body").inner_text()
    assert all(
        part in text for part in (answer, averted, "2,000,000", "£2 million", "Assumptions", "not forecasts")
    )
    link = brief.locator("a").get_attribute("href")
    assert link.startswith(f"{visitor.address}/policy?") and visitor.open(link).sentence == answer


def test_the_fullest_page_fits_a_phone_and_its_brief_one_sheet(visit, tmp_path):
    visitor = visit(CROWDED, viewport=PHONE)
    assert not visitor.notices and visitor.page.locator("#plans .annotation-text").count() == 17
    assert visitor.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    last_tab = visitor.page.locator("#tab-sources").bounding_box()
    assert last_tab["x"] + last_tab["width"] <= PHONE["width"]
    answer = visitor.page.locator("#sentence").bounding_box()
    assert answer["y"] + answer["height"] < PHONE["height"] / 2
    download_brief(visitor, tmp_path)


def fullest(scenario, warnings):
    """Four plans of four levers with costs, from a dated fit."""
    offered, name = list(levers(scenario)), scenario.declaration.main_rates[0]
    draws = {name: scenario[name] * np.linspace(0.99, 1.01, 10)}
    calendar = Calendar(18_000, "years", dated=True)
    fit = Handover(values_of(scenario), basis_of(scenario, 9), (name,), draws, 9, calendar, True, ())
    plans = {f"{plan}{slot}": offered[slot - 1] for plan in "abcd" for slot in (1, 2, 3, 4)}
    costs = {f"cost_{each}": 123_456_789 for each in offered}
    return View.of("/policy", scenario, fit=fit.warning(*warnings).packed(), **plans, **costs).link


MANY = "x' = -x * (" + " + ".join(f"k{n}" for n in range(40)) + ")\nx(0) = 1\nt_end = 20\n"
MANY += "".join(f"k{n} = 0.002  # the rate at which people in district {n} move away\n" for n in range(40))
WORDY = [f"{n}: " + "The data cannot tell this from that. " * 20 for n in range(20)]


@pytest.mark.parametrize(
    ("scenario", "warnings"),
    [
        (Scenario(model="drinking", parameters={"D": 0.5, "alpha": 0.01, "t_end": 30}), WORDY),
        (Scenario.from_text(MANY), [f"{n}{'W' * 600}" for n in range(12)]),
    ],
    ids=["built-in", "text"],
)
def test_a_fit_with_every_warning_and_cost_keeps_to_one_sheet(visit, tmp_path, scenario, warnings):
    visitor = visit(fullest(scenario, warnings))
    assert not visitor.notices
    text = download_brief(visitor, tmp_path).locator("body").inner_text()
    assert all(part in text for part in (warnings[0][:400], "The link gives", "Does most in", "£123 million"))
