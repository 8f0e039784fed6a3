"""From a fit to the policy page, its costs, its brief and its downloads."""

import base64
import csv
import html
import io
import json
import re
import runpy
import zlib
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from components import exchange
from components.policy.handover import policy_link
from components.policy.phrases import in_plain_words
from components.policy.study import lasting, study
from engine import InputError, Scenario, policy
from engine.data import Series, fit
from engine.formatting import percent
from engine.ode import run_batch
from engine.policy import NOTHING, Calendar
from tests.components.test_policy import HABIT, Reader, assert_plain

PRICED = "&view.cost_help-to-quit=2000000&view.cost_prevention=500000"


@cache
def rising():
    shares = np.array([10, 12, 13, 16, 17, 20, 22, 26, 27, 31]) / 100
    data = Series(np.arange(10.0), shares, origin=2010, time_unit="years")
    return fit(Scenario(model="conformity", parameters={"D": 0}), data)


@cache
def link():
    return policy_link(rising())


def with_fit(packed):
    return re.sub(r"view\.fit=[^&]*", f"view.fit={packed}", link())


def test_doing_nothing_has_the_band_of_the_fits_page():
    found = study(exchange.open_link(link())).comparison
    idle = found.plans[NOTHING].prevalence
    for year, slack in ((9, 0.004), (13, 0.015)):
        band = [np.interp(year, found.times, each) for each in (idle.low, idle.high)]
        assert band == pytest.approx([np.interp(year, rising().t, x) for x in rising().band], abs=slack)
    at = found.times.tolist().index(9)
    assert (idle.low[at], idle.high[at]) == pytest.approx((0.295, 0.32), abs=0.004)
    assert not found.plans["Plan A"].difference.high[: at + 1].any() and len(link()) < 2500


def test_the_page_keeps_the_datas_years():
    reader = Reader(link())
    assert not reader.notices and "from 2019 to 2021" in reader.text and "up to 2023" in reader.sentence
    assert reader.part("plans")["figure"]["layout"]["xaxis"]["range"] == [2010, 2023]
    assert list(csv.DictReader(io.StringIO(reader.do("save-csv"))))[-1]["when"] == "2023.0"
    assert "what might have been" in reader.choose(a1_start=3).text
    assert "Fitted to your figures" in reader.choose(tab="sources").text


@pytest.mark.parametrize(
    ("first", "unit", "horizon", "labels", "last"),
    [
        ("2010", "years", 3, ["2010", "2011", "2012", "2013"], "2013"),
        ("5", "weeks", 26, ["5", "10", "15", "20", "25", "30"], "week 31"),
        ("2020-01-15", "days", 200, ["Mar 2020", "May 2020", "Jul 2020"], "2 Aug 2020"),
        ("2001-03-01", "years", 9, ["2002", "2004", "2006", "2008", "2010"], "1 Mar 2010"),
        ("1978-01-22", "days", 2, ["22 Jan", "23 Jan", "24 Jan"], "24 Jan 1978"),
    ],
)
def test_an_axis_has_round_years_or_dates(first, unit, horizon, labels, last):
    calendar = Calendar.starting(first, unit)
    places, shown = calendar.ticks(horizon)
    assert shown == labels and calendar.name(horizon) == last
    assert all(label in calendar.name(place) for place, label in zip(places.tolist(), shown, strict=True))


def test_the_long_run_is_as_unsure_as_the_fit():
    drawn, reader = policy.hand_over(rising()).draws, Reader(link())
    low, high = np.quantile(1 - drawn["rho"] / drawn["beta"], (0.05, 0.95))
    assert (
        f"Settles between {percent(low, rough=True)} and {percent(min(high, 1), rough=True)}" in reader.text
    )
    assert high - low > 0.3 and "returns to the course that it was on" in reader.sentence
    assert "assumed that there is no conformity" in reader.choose(tab="lasting").text
    assert "%" not in reader.sentence


def test_an_outbreak_that_ends_anyway_is_not_ended_by_a_plan():
    outbreak = Scenario.from_text(
        "S -> I: b * S * I\nI -> R: g * I\nb = 2\ng = 0.5\nS(0) = 0.99\nI(0) = 0.01"
    )
    assert not policy.final_levels(outbreak, {"b": np.linspace(1.5, 2.5, 10)}).any()


def test_an_edited_number_sets_the_draws_aside_until_it_is_put_back():
    reader = Reader(link()).do("set-number", control="t_end", value="30")
    before = reader.text
    assert "drawn from the fit" in before
    reader.do("set-number", control="rho", value="0.2")
    assert "no longer applies" in reader.text and "There are no bands" in reader.text
    assert "from 2019 to 2021" in reader.text and "no longer applies" in reader.do("save-brief")
    assert Reader(reader.link).do("restore-fit").text == before


def test_a_fits_warnings_stay_text_on_the_page_and_in_the_brief():
    words = "<script>alert(1)</script> \x1b[31m\u202e {0} '''"
    reader = Reader(with_fit(policy.hand_over(rising()).warning(words).packed()))
    kept = "<script>alert(1)</script> [31m {0} '''"
    assert f"From the fit: {kept}" in reader.text
    brief = reader.do("save-brief")
    assert html.escape(kept) in brief and "<script" not in brief
    assert all(html.escape(in_plain_words(rising().scenario, each)) in brief for each in rising().warnings)
    assert repr(kept) in reader.do("save-script")


def test_a_model_that_does_not_follow_its_data_gives_no_number():
    reader = Reader(with_fit(replace(policy.hand_over(rising()), follows=False).packed()))
    for tab in ("compare", "costs", "lasting"):
        assert "does not follow your figures" in reader.choose(tab=tab).sentence and reader.failed
    assert "does not follow" in reader.do("save-brief").notices[0]


def tampered(draws=None, **fields):
    content = base64.urlsafe_b64decode(policy.hand_over(rising()).packed() + "==")
    inflater = zlib.decompressobj()
    header = json.loads(inflater.decompress(content)) | fields
    rest = inflater.unused_data if draws is None else draws
    return base64.urlsafe_b64encode(zlib.compress(json.dumps(header).encode()) + rest).decode().rstrip("=")


@pytest.mark.parametrize(
    "packed",
    [
        lambda: policy.hand_over(rising()).packed()[:-9],
        lambda: "é",
        lambda: "A" * 5000,
        lambda: tampered(b"", warnings=["x" * 10**6]),
        lambda: tampered(count=10**9),
        lambda: tampered(version=2),
        lambda: tampered(end=float("nan")),
        lambda: tampered(unit="<b>"),
        lambda: tampered(free=["beta", "rho", "t_end"]),
        lambda: tampered(scales=[[-5, 1, False]] * 3),
        lambda: tampered(scales=[[-5, 1, True]] * 3),
        lambda: tampered(values={"nothing": 1}),
    ],
)
def test_a_damaged_fit_is_refused_and_no_band_stands_in_for_it(packed):
    reader = Reader(with_fit(packed()))
    assert "view.fit" in reader.notices[0] and "There are no bands" in reader.text


def test_tampering_with_nothing_leaves_a_fit_whole():
    assert not Reader(with_fit(tampered())).notices


def test_packing_keeps_a_narrow_ridge():
    class Ridge:
        """Only beta - rho is known, and to a part in a million of either."""

        def __getattr__(self, name):
            return getattr(rising(), name)

        def draws(self, count):
            rho, gap = np.geomspace(0.01, 900, count), 0.1 + 1e-3 * np.sin(np.arange(count))
            values = np.column_stack([rho + gap, rho, np.full(count, 1e-9)])
            return replace(rising().draws(count), values=values)

    drawn = policy.unpacked(policy.packed_fit(Ridge())).draws
    assert drawn["beta"] - drawn["rho"] == pytest.approx(0.1 + 1e-3 * np.sin(np.arange(100)), abs=1e-5)


def test_a_plans_band_covers_the_truth():
    truth = Scenario(
        model="conformity", parameters={"beta": 0.4, "rho": 0.08, "D": 0, "a0": 0.05, "t_end": 25}
    )
    t, random, covered = np.arange(16.0), np.random.default_rng(3), 0
    plan = {"A": [policy.levers(truth)["prevention"].at(0.4, 15, 20)]}
    averted = policy.compare(truth, plan).plans["A"].averted.value
    for _ in range(8):
        shares = run_batch(truth, None, t)[0, :, 0] + random.normal(0, 0.01, 16)
        found = fit(truth, Series(t, shares), horizon=25, compare=False)
        joint = policy.unpacked(policy.packed_fit(found)).draws
        band = policy.compare(found.scenario, plan, joint=joint).plans["A"].averted
        covered += band.low < averted < band.high
        assert band.high - band.low < 0.5 * averted
    assert covered >= 6


def test_costs_stay_off_the_first_screen_and_reach_the_brief():
    reader = Reader(HABIT + PRICED)
    assert reader.text == Reader(HABIT).text
    cost = 2e6 * (1 - 1.035**-10) / np.log(1.035)
    assert f"£{cost / 1e6:.3g} million" in reader.choose(tab="costs").text
    assert_plain(reader.text)
    brief = reader.do("save-brief")
    assert "is the best value" in reader.sentence and html.escape(reader.sentence) in brief
    assert (
        html.escape(reader.choose(tab="lasting").sentence) in brief and "costing about £" in reader.sentence
    )
    assert all(part in brief for part in ("Does most in", "3.5% a year", "£2 million at 100%"))


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ("", "Give each lever a cost a year"),
        ("&view.cost_prevention=5", "A lever in Plan A has no cost yet"),
        (PRICED + "&view.a1_strength=0", "No benefit"),
        (PRICED + "&view.a1=prevention", "as good value as any"),
        (PRICED + "&view.range_beta=0&view.range_rho=0", "no saying how often"),
    ],
)
def test_words_stand_in_where_there_is_no_figure(more, said):
    assert said in Reader(f"{HABIT}&view.tab=costs{more}").text


def test_an_adopted_campaign_costs_what_was_said():
    reader = Reader(HABIT + PRICED + "&view.tab=lasting")
    _, cheapest = lasting(exchange.open_link(reader.link)).cheapest
    added = study(exchange.open_link(reader.do("adopt-cheapest").link)).comparison.plans["Plan C"]
    assert added.appraisal.cost == pytest.approx(cheapest.cost)


def test_the_downloads_carry_the_draws_and_the_costs(tmp_path):
    reader = Reader(link() + PRICED)
    (script := tmp_path / "plans.py").write_text(reader.do("save-script"))
    repeated = runpy.run_path(str(script))["comparison"].plans["Plan A"]
    row = list(csv.DictReader(io.StringIO(reader.do("save-summary"))))[1]
    assert float(row["cost_each_high"]) == repeated.appraisal.cost_each.high > float(row["cost_each"])
    assert float(row["share_does_most"]) == repeated.best


def test_a_saved_fit_is_read_as_it_was_handed_over(tmp_path):
    (path := tmp_path / "fit.json").write_text(json.dumps(rising().to_dict()))
    read, given = policy.read_handover(path), policy.hand_over(rising())
    assert read.packed() == given.packed() and (read.end, read.calendar.name(read.end)) == (9, "2019")
    path.write_text(json.dumps(rising().to_dict() | {"draws": {"beta": ["x"]}}))
    with pytest.raises(InputError, match="damaged"):
        policy.read_handover(path)


def test_a_fits_warnings_name_parameters_in_plain_words():
    told = "'beta': beta and rho trade off in the model's fit, and D_quit = 0 isn't D."
    reader = Reader(with_fit(policy.hand_over(rising()).warning(told).packed()))
    plain = (
        "'beta': “uptake by copying” and “quitting plus turnover” trade off in the model's fit, "
        "and “conformity in quitting” = 0 isn't “strength of conformity”."
    )
    assert plain in reader.text and html.escape(plain) in reader.do("save-brief")
