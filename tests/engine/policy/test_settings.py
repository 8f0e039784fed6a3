"""Plans on a network and in space, against the equations where those must agree."""

import numpy as np
import pytest

from components import exchange
from components.policy.study import study
from engine import Scenario, policy
from engine.policy import NOTHING, Verdict
from tests.components.test_policy import HABIT, Reader
from tests.components.test_policy_fits import link
from tests.engine.policy.test_reliability import TIPPING, needed

CROWD = {"network.kind": "complete", "network.people": 3000}
EVEN = {"space.dim": 1, "space.start": "noise", "space.noise": 0, "space.cells": 8}
SHORT = TIPPING.replace(t_end=20)
MIRRORED = Scenario.from_text(f"{TIPPING.definition}\nwatch s\ngoal higher\nt_end = 20")
UNPROMPTED = Scenario.from_text(TIPPING.definition.replace("s * a^2", "s * (a^2 + 0.005)") + "\nt_end = 20")


@pytest.mark.parametrize(("setting", "slack"), [(CROWD, 0.12), (EVEN, 0.02)], ids=["network", "space"])
@pytest.mark.parametrize("mixed", [SHORT, MIRRORED, UNPROMPTED], ids=["lower", "higher", "above-zero"])
def test_a_crowd_and_an_even_field_need_the_equations_campaign(mixed, setting, slack):
    exact, found = (
        policy.shortest_campaign(each, "q", 2, mixed.declaration.goal)
        for each in (mixed, mixed.replace(**setting))
    )
    assert found.duration == pytest.approx(exact.duration, rel=slack) and found.level == pytest.approx(
        exact.level
    )


def test_chance_in_a_small_crowd_asks_for_a_longer_campaign():
    small = SHORT.replace(**{**CROWD, "network.people": 200})
    lever = policy.levers(small)["q"]
    found = policy.ReliableCampaigns(small, lever, draws=10).at(1)
    assert found.duration > 1.1 * needed(0.2, 2)
    fresh = small.replace(t_end=100, **{"network.seed": 99})
    plan = {"A": [lever.at(1, 0, found.length.time)]}
    assert policy.compare(fresh, plan, draws=20).plans["A"].ended >= 0.75


def test_a_front_is_judged_by_where_it_is_going():
    # The habit gains ground while q < 2/9, and each run is near half way at the horizon.
    def verdict(q, length):
        front = {"space.dim": 1, "space.start": "front", "space.cells": 64, "space.length": length}
        return policy.shortest_campaign(SHORT.replace(q=q, **front), "q", 1)

    assert verdict(0.245, 20).verdict is Verdict.UNNEEDED
    assert verdict(0.2, 40).verdict is Verdict.TOO_WEAK and "by itself" not in str(verdict(0.2, 40).warnings)
    assert "may get there by itself" in verdict(0.228, 60).warnings[-1]


@pytest.mark.parametrize("setting", [CROWD, EVEN], ids=["network", "space"])
def test_plans_avert_what_they_do_where_everyone_mixes(setting):
    plan = {"A": [policy.levers(SHORT)["q"].at(1, 1.234, 5)]}
    exact, found = (policy.compare(x, plan, draws=5).plans["A"] for x in (SHORT, SHORT.replace(**setting)))
    assert found.averted.value == pytest.approx(exact.averted.value, rel=0.15 if setting is CROWD else 0.01)


def test_an_amount_can_be_planned_in_space():
    fading = Scenario.from_text("x' = -k * x\nk = 0.1\nx(0) = 50\nt_end = 10").replace(**EVEN)
    found = policy.compare(fading, {"A": [policy.levers(fading)["k"].at(1, 0, 10)]}).plans["A"]
    assert found.averted.value == pytest.approx(500 * (1 - np.exp(-1)) - 250 * (1 - np.exp(-2)), rel=0.01)


def test_a_situation_and_a_fit_keep_their_identity_in_a_setting():
    habit = Reader(HABIT + "&view.tab=sources").do("setting", value="network")
    assert (
        "Walters and Kendal" in habit.text and "Small world" in habit.text and "view.unit=years" in habit.link
    )
    fitted = Reader(link()).choose(tab="sources").do("setting", value="network")
    assert "assumed that everyone mixes" in fitted.text and "Fitted to your figures" in fitted.text
    found = study(exchange.open_link(fitted.link)).comparison
    assert 5 <= found.draws <= 20 and found.plans[NOTHING].prevalence.high[-1] > 0
    assert "assumed that everyone" not in fitted.do("setting", value="").text
