import numpy as np
import pytest

from engine import Scenario
from engine.ode import run_batch
from engine.policy import shortest_campaign
from tests.reference import REFERENCE


@pytest.mark.parametrize("case", REFERENCE["campaigns"], ids=lambda case: str(case["factor"]))
def test_reference_durations(catchon, case):
    values = [f"{name}={value}" for name, value in case["parameters"].items()]
    asked = ["campaign", case["model"], *values, "--lever", case["lever"], "--factor", case["factor"]]
    assert catchon(*asked, "--json").json["duration"] == pytest.approx(case["duration"], abs=1e-6)
    assert f"{case['duration']:.6g}" in catchon(*asked).out


@pytest.mark.parametrize(
    ("line", "lasts", "reason"),
    [
        ("conformity --lever help-to-quit --factor 3/2", True, "for good"),
        ("conformity --lever rho --factor 1.01", None, "must be above 1.01304"),
        ("conformity a0=0.1 --lever rho --factor 2", False, "No campaign is needed"),
        ("drinking --lever beta --factor 0", None, "always comes back"),
        ("admitting --lever phi --factor 9", None, "always comes back"),
        ("champions --lever gamma --factor 2", None, "always comes back"),
        ("relapse --lever treatment --factor 5", True, "for good"),
        ("language-shift --lever status --factor 2", False, "--goal higher"),
        ("language-shift --lever status --factor 2 --goal higher", True, "higher state"),
        ("protection size=21 start=healthy-block bc=1.2 duration=1 --lever bc --factor 3", True, "for good"),
    ],
)
def test_every_answer_has_its_reason(catchon, line, lasts, reason):
    answer = catchon("campaign", *line.split(), "--json").json
    assert (answer["duration"] if lasts is None else answer["duration"] > 0) is lasts
    assert reason in answer["reason"]


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("conformity --factor 2", "beta, rho"),
        ("conformity --lever rho", "missing"),
        ("conformity --lever rho --factor 2 --range beta=1", "NAME=LO:HI"),
        ("conformity --lever rho --factor 1 --cost 5", "1 is no campaign"),
        ("conformity --lever rho --factor 2 --cost lots", "--cost must be"),
        ("conformity --lever rho --factor 2 --discount 300", "--discount is in per cent"),
        ("conformity --lever rho --factor nan", "at least 0"),
        ("conformity --lever rho --factor -1", "at least 0"),
        ("conformity --lever rh --factor 2", "Did you mean rho"),
        ("conformity --lever a0 --factor 2", "cannot change a0"),
        ("conformity --lever D --factor 2", "from -1 to 1"),
        ("conformity --lever rho --factor 2 --goal up", "lower or higher"),
        ("protection --lever bc --factor 2 --goal higher", "only aim lower"),
    ],
)
def test_bad_input_names_the_remedy(catchon, line, remedy):
    printed = catchon("campaign", *line.split())
    assert printed.code == 2 and remedy in printed.err and not printed.out


def test_a_fits_draws_and_its_end_are_used(catchon, tmp_path):
    truth = Scenario(model="conformity", parameters={"beta": 0.9, "rho": 0.4, "D": 0.7, "a0": 0.3})
    shares = run_batch(truth, None, range(21))[0, :, 0] + np.random.default_rng(2).normal(0, 0.004, 21)
    table, saved = tmp_path / "habit.csv", tmp_path / "fit.json"
    table.write_text("year,share\n" + "".join(f"{2000 + t},{x:.4f}\n" for t, x in enumerate(shares)))
    saved.write_text(catchon("fit", "conformity", table, "--json").out)
    asked = ["campaign", "--scenario", saved, "--lever", "help-to-quit", "--factor", 2, "--cost", 1000]
    answer = catchon(*asked, "--json").json
    needed = shortest_campaign(truth, "rho", 2, start=20).duration
    assert (answer["start"], answer["draws"]) == (20, 100) and answer["reliable"]["share"] >= 0.9
    assert answer["duration"] < answer["reliable"]["duration"] == pytest.approx(needed, rel=0.25)
    cheapest = answer["cheapest"]
    assert cheapest["cost"] == pytest.approx(1000 * (cheapest["factor"] - 1) * cheapest["length"]["time"])
    edited = catchon(*asked, "beta=0.8")
    assert "no longer apply" in edited.err and "2020" in edited.out and "nine draws" not in edited.out


def test_a_range_brings_the_length_for_nine_draws_of_ten(catchon):
    asked = ["campaign", "conformity", "--lever", "rho", "--range", "rho=0.2:0.26", "--draws", 10, "--factor"]
    # The second lowest of ten draws decides.
    needed = shortest_campaign(Scenario(model="conformity", parameters={"rho": 0.209}), "rho", 2).duration
    assert catchon(*asked, 2, "--json").json["reliable"]["duration"] == pytest.approx(needed, rel=2e-3)
    assert "No length works in nine draws of ten" in catchon(*asked, 1.05).out
