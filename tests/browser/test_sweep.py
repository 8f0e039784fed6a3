import re
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

from engine import Scenario
from engine.links import read_link, write_link
from engine.sweep import Sweep, run_sweep, write_sweep
from engine.sweep.serialisation import to_options
from tests.servers import serving
from tests.waiting import until

GAME = Scenario(model="protection", parameters={"infectivity": 0.2, "duration": 5, "learning": "mean"})
WAIT = {"timeout": 240_000}


def link(sweep, **view):
    return write_link(sweep.scenario, to_options(sweep) | view, "/sweep")


def done(visitor):
    return int(visitor.page.locator("#progress").get_attribute("value"))


def says(visitor, words):
    expect(visitor.page.locator("#job-words")).to_contain_text(re.compile(words), **WAIT)
    visitor.settle()


def downloaded(visitor):
    with visitor.page.expect_download() as download:
        visitor.page.locator("#save-sweep").click()
    return Path(download.value.path()).read_bytes()


def means(visitor):
    return np.array(visitor.traces("sweep-outcome")[-1]["y"], float)


def test_start_watch_reload_cancel_and_resume(visit):
    sweep = Sweep(GAME, {"bc": "1:6:400"}, replicates=2)
    visitor = visit(link(sweep))
    says(visitor, r"800 runs, about \d+ \w+ on one core")
    assert done(visitor) == 0

    visitor.press("Start")
    until(lambda: done(visitor) > 0)
    says(visitor, "of 800 runs, about .* left")
    assert 0 < np.isfinite(means(visitor)).sum() < 400
    expect(visitor.page.locator("#save-sweep")).to_be_disabled()

    before = done(visitor)
    visitor.page.reload()
    says(visitor, "left")
    until(lambda: done(visitor) > before)

    visitor.press("Cancel")
    says(visitor, "Cancelled at")
    kept, drawn = done(visitor), means(visitor)
    other = visit(visitor.page.url)
    says(other, "Cancelled at")

    other.press("Resume")
    assert done(other) >= kept
    until(lambda: done(other) > kept + 10)
    other.press("Cancel")
    np.testing.assert_array_equal(means(other)[: kept // 4], drawn[: kept // 4])
    assert np.isfinite(means(other)).sum() > np.isfinite(drawn).sum()


def test_a_job_outlives_its_worker_and_downloads_whole(visit, tmp_path):
    sweep = Sweep(GAME.replace(size=51), {"bc": "1:6:40"}, replicates=3)

    def holders():
        return [each for each in server.workers if any("place-long" in f.path for f in each.open_files())]

    with serving(workers=2, CATCHON_CACHE_DIR=tmp_path / "cache", CATCHON_SWEEP_THREADS=1) as server:
        visitor = visit(link(sweep), server.address)
        visitor.page.locator("#start").click()
        until(holders)[0].kill()
        assert done(visitor) < sweep.runs
        says(visitor, "Done: 120 of 120")
        write_sweep(sweep, tmp_path / "expected.csv")
        assert downloaded(visitor) == (tmp_path / "expected.csv").read_bytes()
        visitor.faults[:] = [fault for fault in visitor.faults if "Failed to load" not in fault]


def test_a_list_gives_a_curve_a_value_and_a_dot_opens_its_very_run(visit):
    small = Scenario(model="protection", parameters={"size": 21, "steps": 20, "infectivity": 0.2})
    sweep = Sweep(small, {"bc": "1:3:3", "rules": "renewing,transient"}, replicates=2)
    visitor = visit(link(sweep, outcome="mean_infected"))
    says(visitor, "Done")
    assert [each["name"] for each in visitor.traces("sweep-outcome") if each["name"]] == [
        "Renewing",
        "Transient",
    ]
    shares = run_sweep(sweep)["mean_infected"] / 441
    row = 4 + int(shares[4:8].argmax())
    visitor.click_plot("sweep-outcome", 2, shares[row])
    visitor.page.wait_for_url("**/protection?*")
    assert read_link(visitor.page.url).scenario == sweep.scenario_at(row)


def test_controls_build_a_heat_map_whose_cell_opens_its_run(visit):
    visitor = visit("/sweep")
    assert visitor.query["view.values1"] == "0:1:41"
    visitor.set("view.values1", "0:2:0.1")
    expect(visitor.control("view.values1")).to_contain_text("not the step")
    visitor.set("view.values1", "0:1:5").set("view.vary2", "a0").set("view.values2", "0:0.5:3")
    says(visitor, "Done: 15 of 15")
    visitor.click_plot("sweep-outcome", 0.78, 0.22)
    visitor.page.wait_for_url("**/conformity?*")
    assert (visitor.query["beta"], visitor.query["a0"]) == ("0.75", "0.25")


def test_a_huge_sweep_is_refused_with_its_cost_and_its_command(visit):
    huge = Sweep(Scenario(model="protection"), {"bc": "1:6:1000", "infectivity": "0:1:1000"}, replicates=100)
    visitor = visit(link(huge))
    refusal = visitor.page.locator("#refusal")
    expect(refusal).to_contain_text(re.compile(r"100,000,000 runs would take about \d+ (days|hours)"))
    command = "catchon sweep protection --vary bc=1:6:1000 --vary infectivity=0:1:1000 --replicates 100 --out"
    expect(refusal).to_contain_text(command)
    expect(visitor.page.locator("#start")).to_have_count(0)


def test_the_sobol_preset_ranks_the_rates(visit):
    visitor = visit("/sweep").set("preset", "drinking-sensitivity").set("view.samples", 256)
    says(visitor, "Done")
    assert "β (uptake by copying) matters most" in visitor.sentence
    assert [len(each["x"]) for each in visitor.traces("sweep-outcome")] == [5, 5]
