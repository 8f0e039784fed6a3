import numpy as np
import pytest
from scipy.linalg import expm

from engine import InputError
from engine.ode import run_finite
from engine.ode.gillespie import finite_cost
from engine.rng import derive, uniforms
from tests.engine.ode import reference
from tests.engine.ode.reference import scenario


def test_a_run_is_the_plain_gillespie_method():
    chosen, people = scenario("conformity", a0=0.4, t_end=20), 50
    crowd = run_finite(chosen, people, runs=3, seed=9)
    for run, shares in enumerate(crowd.shares):
        times, counts = [0], [20]
        for wait, pick in uniforms(derive(9, "finite", run), 2000).reshape(-1, 2):
            a = counts[-1] / people
            up, down = 0.45 * (1 - a) * reference.c(a, chosen), 0.25 * a
            if a == 0:
                break
            times.append(times[-1] - np.log(1 - wait) / (people * (up + down)))
            counts.append(counts[-1] + (1 if pick * (up + down) < up else -1))
        expected = np.array(counts)[np.searchsorted(times, crowd.times, side="right") - 1]
        assert shares[:, 0] * people == pytest.approx(expected)


def test_a_class_follows_the_master_equation_through_a_campaign():
    campaign = {"parameter": "rho", "factor": 2, "start": 3, "end": 5}
    chosen, people, runs = scenario("conformity", a0=0.5, t_end=12).with_interventions(campaign), 30, 4000
    a = np.arange(people + 1) / people
    odds = np.eye(people + 1)[15]
    for piece in chosen.pieces():
        up, down = people * 0.45 * (1 - a) * reference.c(a, chosen), people * piece.values["rho"] * a
        generator = np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)
        odds = odds @ expm(generator * (piece.end - piece.start))
    crowd = run_finite(chosen, people, runs)
    seen = np.bincount(np.rint(crowd.shares[:, -1, 0] * people).astype(int), minlength=people + 1) / runs
    assert np.abs(np.cumsum(seen - odds)).max() < 1.63 / np.sqrt(runs)
    above = crowd.expected[-1, 0] > 0.258317589
    assert crowd.tipped == pytest.approx(seen[(a > 0.258317589) != above].sum())


@pytest.mark.parametrize("name", ["conformity", "champions"])
def test_the_mean_approaches_the_equations_as_the_population_grows(name):
    errors = []
    for people in (100, 1000, 20_000):
        crowd = run_finite(scenario(name, a0=0.6, t_end=20), people, runs=60)
        errors.append(np.abs(crowd.shares.mean(axis=0) - crowd.expected).max())
    assert errors[0] > errors[1] > errors[2] and errors[2] < 0.003


def test_a_class_tips_where_a_town_does_not():
    chosen = scenario("conformity", a0=0.38)
    assert run_finite(chosen, 30).tipped > 0.8
    assert run_finite(chosen, 10_000, runs=20).tipped == 0


def test_runs_depend_on_the_seed_and_not_on_their_number():
    chosen = scenario("drinking")
    few, many, other = (run_finite(chosen, 30, runs, seed).shares for runs, seed in ((3, 1), (9, 1), (3, 2)))
    assert (few == many[:3]).all() and (few != other).any() and (few[0] != few[1]).any()


@pytest.mark.parametrize("name", ["conformity", "drinking"])
def test_a_negative_rate_is_not_simulated(name):
    with pytest.raises(InputError, match=r"negative rate \(ηD = 1.01 is above 1\)"):
        run_finite(scenario(name, D=1, eta=1.01), 30)
    assert run_finite(scenario(name, D=0.8, eta=1.25), 30, runs=1).shares.min() >= 0


def test_the_cost_grows_with_the_work():
    slow, fast = (finite_cost(scenario("drinking", beta=beta, mu=beta / 2), 10**6, 100) for beta in (1, 100))
    assert fast.seconds > 50 * slow.seconds > 50
