"""Campaigns that work in nine draws of ten, against quadrature."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from engine import Scenario, policy
from engine.policy import Costs, Price, ReliableCampaigns, Verdict, round_length
from engine.policy.draws import draw_values

# It has a tipping point while q < 1/4, and dies out by itself beyond.
TIPPING = Scenario.from_text("s -> a: s * a^2\na -> s: q * a\nq = 0.2\na(0) = 0.7\ns(0) = 1 - a(0)")
QUIT = policy.levers(TIPPING)["q"]
RATES = np.linspace(0.16, 0.24, 20)


def needed(q, factor, start=0.7):
    tipping = (1 - math.sqrt(1 - 4 * q)) / 2
    return quad(lambda a: 1 / (a * (factor * q - a * (1 - a))), tipping, start)[0]


def campaigns(rates=RATES, scenario=TIPPING, **options):
    return ReliableCampaigns(scenario, QUIT, joint={"q": rates}, unit="years", **options)


@pytest.fixture(scope="module")
def search():
    return campaigns()


def test_two_draws_of_twenty_may_fail(search):
    found = search.at(1)
    assert found.duration == pytest.approx(needed(RATES[2], 2), rel=2e-3)
    assert found.share == np.mean([needed(q, 2) <= found.length.time for q in RATES]) >= 0.9
    assert search.curve[0][0] == math.ceil(100 * (0.25 / RATES[2] - 1)) / 100


def test_too_weak_a_campaign_says_how_often_it_works(search):
    found = search.at(0.3)
    assert (found.verdict, found.length) == (Verdict.TOO_WEAK, None)
    assert found.share == pytest.approx(np.mean(1.3 * RATES > 0.25))


@pytest.mark.parametrize(("discount", "power"), [(0, 1), (0.035, 2), (0.1, 3)])
def test_the_cheapest_is_that_of_a_full_search(search, discount, power):
    def cost(strength):
        years = round_length(needed(RATES[2], 1 + strength), "years").time
        return 50 * (strength / 0.4) ** power * quad(lambda t: (1 + discount) ** -t, 0, years)[0]

    found = search.cheapest(Costs({"q": Price(50, 0.4)}, discount, power))
    assert found.cost == pytest.approx(cost(found.strength))
    assert found.cost == pytest.approx(min(cost(each / 100) for each in range(49, 401)), rel=0.005)
    assert search.cheapest(Costs({}, discount, power)).strength == found.strength


def test_a_campaign_that_outlasts_the_plan_says_so(search):
    found = search.at(1)
    assert not search.caveats(found)
    assert "runs on past" in campaigns(scenario=TIPPING.replace(t_end=found.duration / 2)).caveats(found)[0]


def test_the_length_holds_in_fresh_draws():
    ranges = {"q": (0.16, 0.24), "start.a": (0.5, 0.9)}
    plain = Scenario.from_text("a' = (1 - a) * a^2 - q * a\nq = 0.2\na(0) = 0.7\na in 0..1")
    found = ReliableCampaigns(plain, QUIT, ranges).at(1.5)
    fresh = np.random.default_rng(1).uniform(*np.transpose(list(ranges.values())), (600, 2))
    assert 0.85 < np.mean([needed(q, 2.5, a) <= found.duration for q, a in fresh]) < 0.97
    own = zip(*draw_values(plain, ranges, 100, 1).values(), strict=True)
    assert found.duration == pytest.approx(sorted(needed(q, 2.5, a) for q, a in own)[89], rel=2e-3)


def test_a_campaign_starts_from_where_things_then_stand():
    def later(q):
        return solve_ivp(lambda t, a: a * (a * (1 - a) - q), (0, 9), [0.4], rtol=1e-10, atol=1e-12).y[0, -1]

    early = TIPPING.replace(**{"start.a": 0.4})
    found = policy.shortest_campaign(early, "q", 2, start=9)
    assert found.duration == pytest.approx(needed(0.2, 2, later(0.2)), rel=1e-5)
    reliable = campaigns(scenario=early, start=9).at(1)
    assert reliable.duration == pytest.approx(needed(RATES[2], 2, later(RATES[2])), rel=2e-3)


def test_draws_that_need_no_campaign_count_as_successes():
    fading = TIPPING.replace(q=0.3)
    assert campaigns([0.3] * 9 + [0.2], fading).at(1).verdict is Verdict.UNNEEDED
    found = campaigns([0.3] * 8 + [0.2, 0.18], fading).at(1)
    assert found.duration == pytest.approx(needed(0.2, 2), rel=2e-3)


def test_no_campaign_works_where_too_many_draws_have_no_way_out():
    habit = Scenario(model="conformity", parameters={"beta": 0.9, "rho": 0.4, "a0": 0.56})
    search = ReliableCampaigns(habit, policy.levers(habit)["help-to-quit"], joint={"D": [0.7] * 8 + [0] * 2})
    assert search.at(2).verdict is Verdict.TOO_WEAK and search.at(2).share == pytest.approx(0.8)
    assert search.possible == 0.8 and search.cheapest() is None


def test_draws_may_differ_in_their_conserved_total():
    text = "s -> a: s * a^2 / N^2\na -> s: 0.2 * k * a\nk = 1\nN = 50\na(0) = 35\ns(0) = N - a(0)"
    counted = Scenario.from_text(text)
    found = ReliableCampaigns(counted, policy.levers(counted)["k"], joint={"N": [50, 40, 60]}).at(1)
    assert found.duration == pytest.approx(needed(0.2, 2, 35 / 40), rel=2e-3)


def test_a_game_is_judged_by_the_runs_that_a_comparison_meets():
    values = {"size": 21, "start": "healthy-block", "bc": 1.2, "duration": 1, "steps": 40}
    game = Scenario(model="protection", parameters=values)
    lever = policy.levers(game)["cheaper-protection"]
    found = ReliableCampaigns(game, lever, draws=10).at(0.7)
    plan = {"A": [lever.at(0.7, 0, found.length.time)]}
    assert policy.compare(game, plan, draws=10).plans["A"].ended == found.share >= 0.9


@pytest.mark.parametrize(
    ("duration", "unit", "text"),
    [
        (0.603, "years", "8 months"),
        (0.95, "years", "1 year"),
        (2, "years", "2 years"),
        (3.14, "years", "3.5 years"),
        (10.2, "years", "11 years"),
        (1234, "years", "1,300 years"),
        (0.1, "years", "6 weeks"),
        (0.01, "years", "4 days"),
        (21, "days", "21 days"),
        (200, "days", "7 months"),
        (0.3, "days", "8 hours"),
        (16.71, "", "17 time units"),
        (0.603, "generations", "0.61 generations"),
    ],
)
def test_lengths_are_those_that_people_use(duration, unit, text):
    assert round_length(duration, unit).text == text


@pytest.mark.parametrize("unit", [*policy.DAYS, ""])
def test_a_length_is_never_rounded_down(unit):
    durations = np.geomspace(1e-4, 1e5, 500)
    rounded = np.array([round_length(each, unit).time for each in durations])
    assert (rounded >= durations * (1 - 1e-8)).all() and (np.diff(rounded) >= 0).all()
    assert [round_length(each, unit).time for each in rounded] == rounded.tolist()
