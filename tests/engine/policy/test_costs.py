"""Costs, discounting and the share of draws in which a plan is best, against closed forms."""

import math

import numpy as np
import pytest

from engine import InputError, Scenario, policy
from engine.policy import NOTHING, Costs, Price

# Two groups that quit on their own, so that every area is a sum of exponentials.
FADING = Scenario.from_text(
    "a -> s: p * a\nb -> s: q * b\np = 0.1\nq = 0.1\na(0) = 0.5\nb(0) = 0.5\nwatch a + b\nt_end = 20"
)
LEVER = policy.levers(FADING)
FORCE = math.log(1.035)


def area(rate, first=0, last=20):
    return (math.exp(-rate * first) - math.exp(-rate * last)) / rate


def compared(plans, **options):
    return policy.compare(FADING, plans, **options).plans


@pytest.mark.parametrize("power", [1, 2])
def test_cost_for_each_person_year(power):
    costs = Costs({"p": Price(1000, 0.5)}, discount=0.035, power=power)
    found = compared({"A": [LEVER["p"].at(1, 0, 99)]}, costs=costs, population=300)["A"]
    cost, averted = 1000 * 2**power * area(FORCE), 150 * (area(0.1 + FORCE) - area(0.2 + FORCE))
    assert found.appraisal.cost == pytest.approx(cost, rel=1e-12)
    assert found.appraisal.averted.value == pytest.approx(averted, rel=1e-4)
    assert found.appraisal.cost_each.value == pytest.approx(cost / averted, rel=1e-4)
    assert found.averted.value == pytest.approx(150 * (area(0.1) - area(0.2)), rel=1e-4)
    assert found.best is None and found.appraisal.best is None


def test_discounting_runs_from_the_present_and_in_years():
    costs, plan = Costs({"p": Price(120, 1)}, discount=0.035), {"A": [LEVER["p"].at(1, 8, 20)]}
    found = compared(plan, costs=costs, start=8, unit="months")["A"].appraisal
    assert found.cost == pytest.approx(120 * area(FORCE, 0, 1))
    gained = math.exp(-0.8) / 2 * (area(0.1 + FORCE / 12, 0, 12) - area(0.2 + FORCE / 12, 0, 12))
    assert found.averted.value == pytest.approx(gained, rel=1e-4)
    late = compared(plan, costs=costs, start=10)["A"].appraisal
    assert late.cost == pytest.approx(120 * (2 + area(FORCE, 0, 10)))


def test_the_best_plan_is_judged_within_each_draw():
    # Doubling a rate averts (1 - e^(-20 r))² / 4r, which falls with r beyond 0.063. So A wins where p < q.
    plans = {"A": [LEVER["p"].at(1, 0, 20)], "B": [LEVER["q"].at(1, 0, 20)]}
    rates = np.linspace(0.1, 0.5, 20)
    joint = {"p": rates, "q": rates * np.where(np.arange(20) < 15, 1.02, 0.98)}
    found = compared(plans, joint=joint, costs=Costs({"p": Price(11, 1), "q": Price(10, 1)}))
    assert [each.best for each in found.values()] == [0, 0.75, 0.25]
    assert [found[name].appraisal.best for name in plans] == [0, 1]
    ratios = 11 * area(1e-12) / ((1 - np.exp(-20 * rates)) ** 2 / (4 * rates))
    each = found["A"].appraisal.cost_each
    assert (each.low, each.high) == pytest.approx(np.quantile(ratios, (0.05, 0.95)), rel=0.01)


def test_ties_split_a_draw_and_useless_plans_get_no_ratio():
    slower = {"parameter": "q", "factor": 0.5, "start": 0, "end": 5}
    plans = {
        "A": [LEVER["p"].at(1, 0, 5)],
        "same": [LEVER["p"].at(1, 0, 5)],
        "late": [LEVER["p"].at(1, 30, 40)],
    }
    options = {"ranges": {"p": (0.05, 0.2)}, "draws": 10, "costs": Costs({"p": Price(1, 1)})}
    found = compared({**plans, "harm": [slower], "unpriced": [LEVER["q"].at(0.01, 0, 5)]}, **options)
    assert [each.best for each in found.values()] == [0, 0.5, 0.5, 0, 0, 0]
    told = {x: (each.appraisal.effect, each.appraisal.cost) for x, each in found.items() if x != NOTHING}
    assert told == {
        **dict.fromkeys(["A", "same"], ("helps", 5)),
        "late": ("nothing", 0),
        "harm": ("harms", None),
        "unpriced": ("helps", None),
    }
    assert [x for x in told if found[x].appraisal.cost_each] == ["A", "same"]
    assert [found[x].appraisal.best for x in told] == [0.5, 0.5, 0, None, None]
    assert compared({"late": plans["late"], "harm": [slower]}, **options)[NOTHING].best == 1


def test_a_band_that_reaches_no_benefit_has_no_upper_ratio():
    joint = {"p": [0] * 3 + [0.1] * 7}
    found = compared({"A": [LEVER["p"].at(1, 0, 5)]}, joint=joint, costs=Costs({"p": Price(1, 1)}))
    assert found["A"].appraisal.cost_each.high == np.inf and found["A"].appraisal.best == 0.7
    assert found[NOTHING].best == 0.3


def test_a_gain_is_costed_where_the_goal_is_higher():
    shift = Scenario(model="language-shift")
    plan = {"A": [policy.levers(shift)["status"].at(0.5, 0, 10)]}
    found = policy.compare(shift, plan, costs=Costs({"status": Price(7, 0.5)})).plans["A"]
    assert found.averted.value > 0 and found.appraisal.cost_each.value == pytest.approx(
        70 / found.averted.value
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda: {"costs": Costs({"r": Price(1, 1)})}, "no lever 'r'"),
        (lambda: {"costs": Costs({"p": 5})}, "Price"),
        (lambda: {"costs": Costs({"p": Price(-1, 1)})}, "from 0 to"),
        (lambda: {"costs": Costs(discount=3.5)}, "discount must be a number from 0 to 1"),
        (lambda: {"start": math.nan}, "start must be"),
        (lambda: {"joint": {"p": [1, 2], "q": [1]}}, "same number"),
        (lambda: {"joint": {"p": [1, math.nan]}}, "must be a number"),
        (lambda: {"joint": {"p": "many"}}, "list of 1 to"),
        (lambda: {"joint": {"p": [1]}, "ranges": {"p": (0, 1)}}, "cannot have a range too"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        compared({"A": [LEVER["p"].at(1, 0, 5)]}, **options())
