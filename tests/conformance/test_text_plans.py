"""Plans and campaigns for models that are written as text, in shares and in their own units."""

import csv
import io
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

from components import exchange
from components.policy import study
from components.policy.brief import brief
from engine import InputError, RunError, Scenario, policy, read_scenario, write_link
from tests.conformance.models import logistic
from tests.conformance.test_pages import shown
from tests.conformance.texts import TEXTS, arrived, written

OWN = Path(__file__).parents[1] / "own_models"


def planned(scenario, name, factor, ranges=None):
    plan = [{"parameter": name, "factor": factor, "start": 0, "end": 1000}]
    return policy.compare(scenario, {"plan": plan}, ranges, draws=20).plans["plan"]


def test_a_share_is_of_each_draws_own_population():
    gained = quad(lambda t: logistic(t) - logistic(t, D=0.4), 0, 40)[0]
    result = planned(written("counts"), "γ", 2, {"N": (2500, 10_000)})
    assert result.averted.value == pytest.approx(gained, rel=1e-4)
    assert (result.prevalence.low[-1], result.prevalence.high[-1]) == pytest.approx((2 / 3, 2 / 3), abs=2e-3)
    assert planned(written("shares"), "lambda", 2).averted.value == pytest.approx(gained, rel=1e-4)


def test_other_quantities_stay_in_their_own_units():
    result = planned(written("open"), "arrivals", 0.5)
    assert result.prevalence.value[-1] == pytest.approx(arrived(40, 300))
    assert result.averted.value == pytest.approx(quad(lambda t: arrived(t) - arrived(t, 300), 0, 40)[0])
    assert planned(written("timed"), "dose", 3).averted.value == pytest.approx(-15 * 3)
    assert planned(written("formula"), "k", 1 + 1e-12).averted.value == 0


@pytest.mark.parametrize(
    ("name", "actions"),
    [
        ("counts", {"β": "cuts", "γ": "raises"}),
        ("signed", {"v": "cuts", "tilt": "raises"}),
        ("timed", {"end": "cuts", "dose": "cuts"}),
    ],
)
def test_levers_are_the_numbers_that_can_help(name, actions):
    assert {name: each.action for name, each in policy.levers(written(name)).items()} == actions


def test_a_campaign_crosses_to_a_state_below_zero(catchon, tmp_path):
    low, barrier, _ = sorted(np.roots([-1, 0, 0.6, -0.1]).real)
    needed = quad(lambda x: 1 / (0.6 * x - x**3 - 0.3), 1, barrier)[0]
    (tmp_path / "signed.txt").write_text(TEXTS["signed"])
    answer = catchon("campaign", tmp_path / "signed.txt", "--lever", "tilt", "--factor", 3, "--json").json
    assert answer["duration"] == pytest.approx(needed, rel=1e-5) and f"(−{-low:.4g})" in answer["reason"]
    curve = policy.campaign_curve(written("signed"), policy.levers(written("signed"))["tilt"])
    assert curve.weakest == pytest.approx(2 * 0.2**1.5 / 0.1 - 1, rel=1e-5)


def test_a_campaign_can_end_a_cycle_and_no_cycle_is_taken_for_a_level():
    cycling = read_scenario(OWN / "two-cycles.txt")
    assert policy.final_level(cycling) is None
    # The squared radius falls from 1 to the unstable cycle at 0.2.
    needed = quad(lambda r: 1 / (2 * r * (-0.48 + r - r * r)), 1, 0.2)[0]
    assert policy.shortest_campaign(cycling, "a", 3).duration == pytest.approx(needed, rel=1e-5)
    hunted = read_scenario(OWN / "predators.txt")
    levels = policy.held_levels(hunted, policy.Lever("K", "K", "K", "cuts", "K"), np.array([0, 0.5, 0.9]))
    assert levels == pytest.approx([np.nan, 1, 0.4], nan_ok=True)


def test_what_cannot_be_planned_says_why():
    with pytest.raises(InputError, match="This model has formulas that use the time t"):
        policy.shortest_campaign(written("timed"), "dose", 2)
    with pytest.raises(RunError, match="At t = 1, the formula 'y = log"):
        planned(Scenario.from_text("x' = -k\ny = log(x)\nk = 1\nx(0) = 1\nwatch y"), "k", 2)


def opened(name, **options):
    return exchange.open_link(write_link(written(name), options, "/policy"))


@pytest.mark.parametrize(
    ("name", "compared", "lasting"),
    [
        ("shares", "person-time units of i in 40 time units", "will always come back to 67%"),
        ("counts", "For a population of 5,000.", "settles at 33%"),
        ("open", "lowers n by about 390 on average over 40 time units", "come back to 3,000"),
        ("signed", "x comes back to 0.672", "holds x at −0.847 for good in nine runs of ten"),
        ("timed", "Average fall", "use the time t"),
        ("formula", "Values are in the model's own units", "no one level to settle at"),
    ],
)
def test_the_page_and_the_brief(name, compared, lasting):
    text, plots = shown(opened(name))
    assert compared in text and "notice error" not in text
    assert ("%" in plots["plans"]["summary"]) == (name in ("shares", "counts"))
    assert lasting in shown(opened(name, tab="lasting"))[0]
    assert "notice error" not in shown(opened(name, tab="sources"))[0]
    if name in ("counts", "signed"):
        page = brief(opened(name), "http://localhost")
        assert lasting in page and "<b>" not in page


def test_the_page_gives_up_on_equations_that_never_end(monkeypatch):
    monkeypatch.setattr(study, "_patience", lambda scenario, seconds: -1)
    view = exchange.open_link(write_link(written("signed", v=0.61), {"tab": "lasting"}, "/policy"))
    assert "too slow to try every campaign" in shown(view)[0]


def test_slow_draws_cost_the_bands_and_not_the_comparison(monkeypatch):
    monkeypatch.setattr(study, "_patience", lambda scenario, seconds: -1)
    text, plots = shown(exchange.open_link(write_link(written("open", leaving=0.25), route="/policy")))
    assert "There are no bands" in text and "Doing nothing, 2,400" in plots["plans"]["summary"]


def test_the_downloads_repeat_the_page(tmp_path):
    view = opened("timed")
    files = {name: view.page.events(view)[name](view, None).content for name in ("save-script", "save-csv")}
    (tmp_path / "plans.py").write_bytes(files["save-script"])
    result = runpy.run_path(str(tmp_path / "plans.py"))["comparison"].plans["Plan A"]
    rows = [row for row in csv.DictReader(io.StringIO(files["save-csv"].decode())) if row["plan"] == "Plan A"]
    assert [float(row["value_high"]) for row in rows] == result.prevalence.high.tolist()
    assert f"by about {result.averted.value:.2g} on average" in shown(view)[0]
