"""Conformity against its rivals, held values that spoil a fit, and tables of several models."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks import calibration
from components.data.examples import EXAMPLES
from engine import InputError, Scenario
from engine.data import Series, compare_models, comparison_csv, fit, read_series
from engine.data.fitting import yardsticks
from engine.data.fitting.observations import Observations
from engine.policy import hand_over
from tests.engine.data.test_fitting import PLAIN, T, logistic, noisy, prevalence
from tests.engine.data.test_fitting_columns import SCHOOL

HELD = Scenario(model="conformity")
TRUE = HELD.replace(beta=0.5, rho=0.08, a0=0.05)
ALL = ["beta", "rho", "a0", "D"]
YEARS = np.arange(25.0)


def blurred(curve, sd, seed=0):
    return Series(np.arange(float(len(curve))), curve + np.random.default_rng(seed).normal(0, sd, len(curve)))


def bass(t, p=0.02, q=0.25, ceiling=0.7):
    decay = np.exp(-(p + q) * (t + 1))
    return ceiling * (1 - decay) / (1 + q / p * decay)


@pytest.fixture(scope="module")
def outbreak():
    """Counts of those in bed, which rise and fall."""
    t = np.arange(14.0)
    return Series(t, np.random.default_rng(0).poisson(prevalence(SCHOOL.replace(beta=1.7, gamma=0.45), t)))


@pytest.mark.parametrize(("case", "wanted"), [("decline", 0), ("slow-logistic", 0), ("example-24", 4)])
def test_a_few_trials_of_the_calibration(case, wanted):
    assert [calibration.CASES[case].claims(7, n).evidence.verdict for n in range(4)].count("yes") == wanted


def test_the_calibration_reports_a_missed_target(monkeypatch, capsys):
    impossible = calibration.Case("Line", calibration.CASES["decline"].truth, wanted=(1, 1))
    monkeypatch.setitem(calibration.CASES, "line", impossible)
    assert calibration.main(["line", "--trials", "1"]) == 1
    assert "| Line | 0 | 0% |" in capsys.readouterr().out


def test_the_pages_example_beats_every_rival():
    data = read_series(EXAMPLES["fit"]["survey"].content())
    found = fit(HELD, data, ALL)
    assert (found.adequacy.verdict, found.evidence.verdict, found.better) == ("yes", "yes", None)
    rivals = {each.name: each for each in found.evidence.rivals}
    assert {"D = 0", "uptake without contact", "a straight line", "a parabola"} < rivals.keys()
    (squares,) = np.polyfit(data.t, data.value, 2, full=True)[1]
    assert rivals["a parabola"].aicc == pytest.approx(25 * np.log(squares / 25) + 8 + 40 / 20)
    assert next(iter(found.to_dict())) == "follows"


def test_beating_no_conformity_is_not_enough():
    evidence = fit(HELD, blurred(0.2 - 0.001 * YEARS[:16] - 0.0003 * YEARS[:16] ** 2, 0.001), ALL).evidence
    assert evidence.aicc_without - evidence.aicc_with > 10
    assert evidence.verdict == "no" and "a parabola explains the data" in evidence.sentence


def test_uptake_without_contact_is_not_taken_for_anticonformity():
    evidence = fit(PLAIN, blurred(bass(YEARS), 0.001), anticonformity=True).evidence
    assert evidence.aicc_without - evidence.aicc_with > 10 and evidence.verdict == "no"


def test_a_certain_but_trivial_lead_is_no_evidence():
    evidence = fit(PLAIN, Series(YEARS, prevalence(TRUE.replace(D=0.005), YEARS)), ALL).evidence
    assert evidence.aicc_without - evidence.aicc_with > 100
    assert (evidence.verdict, evidence.strong) == ("mixed", False) and "coincide" in evidence.sentence


def test_conformity_is_found_in_counts_beside_a_second_column():
    random, curve, people = np.random.default_rng(0), prevalence(TRUE, YEARS), np.full(25, 3000.0)
    data = {
        x: Series(YEARS, random.poisson(3000 * y) / 3000, people) for x, y in (("a", curve), ("s", 1 - curve))
    }
    evidence = fit(HELD, data, ALL, observe={"a": "a", "s": "s"}, likelihood="poisson").evidence
    assert (evidence.verdict, evidence.D) == ("yes", pytest.approx(0.7, abs=0.05))


def test_a_rise_and_fall_gets_no_verdict_on_conformity(outbreak):
    found = fit(PLAIN, Series(outbreak.t, outbreak.value / 763))
    assert (found.adequacy.verdict, found.evidence.verdict, found.better) == ("no", "unknown", None)


def test_level_data_say_why_their_band_has_no_width():
    assert any("no width" in text for text in fit(PLAIN, Series(YEARS, np.full(25, 0.2))).warnings)


def test_a_plan_hears_what_the_reader_left_out():
    data = replace(noisy(sd=0.003), warnings=("Two rows were left out.",))
    assert "Two rows were left out." in hand_over(fit(PLAIN, data, compare=False), 0).warnings


def test_a_held_strength_that_spoils_the_fit_is_named():
    data = noisy(sd=0.003)
    found = fit(HELD, data)
    best, _ = optimize.curve_fit(logistic, T, data.value, [0.5, 0.15, 0.04])
    assert found.better.name == "D"
    assert [found.better.scenario[name] for name in ALL] == pytest.approx([*best, 0], abs=0.02)
    assert (
        found.better.tempered(replace(found.adequacy, verdict="yes", unexplained=0.02)).verdict == "roughly"
    )
    assert found.better.rmse < found.rmse / 2 and found.warnings[0] == found.better.sentence


@pytest.mark.parametrize(("name", "wrong", "right"), [("gamma", 2, 0.45), ("start.I", 60, 3)])
def test_any_held_value_of_any_model_can_be_blamed(outbreak, name, wrong, right):
    held = SCHOOL.replace(**{"gamma": 0.45, name: wrong})
    better = fit(held, outbreak, ["beta"]).better
    assert (better.name, better.scenario[name]) == (name, pytest.approx(right, rel=0.4))


@pytest.mark.parametrize(
    ("shape", "curve"),
    [
        (yardsticks.bass_curve, bass(YEARS)),
        (yardsticks.bass_curve, logistic(YEARS, 0.2, 0.16, 0.7)),
        (yardsticks.mirrored_bass_curve, bass(YEARS)[::-1]),
        (yardsticks.raised_logistic, 0.1 + 0.6 * stats.logistic.cdf(YEARS, 14, 2)),
    ],
)
def test_each_plain_curve_finds_its_own_kind(shape, curve):
    assert shape([Observations(YEARS, curve, np.ones(25))]).curves[0] == pytest.approx(curve, abs=1e-4)


def test_a_line_through_counts_is_the_most_likely_one():
    counts = np.random.default_rng(0).poisson(3 + 4 * YEARS)
    top = float(counts.max())
    found = yardsticks.line([Observations(YEARS, counts / top, np.full(25, top), "poisson", top)])
    best = optimize.minimize(
        lambda x: -stats.poisson.logpmf(counts, x[0] + x[1] * YEARS).sum(), [3, 4], method="Nelder-Mead"
    )
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-3)


def test_the_table_agrees_with_scipy():
    data = noisy()
    found = compare_models({"=plain": PLAIN, "copying": HELD}, data)
    rows = {row.name: row for row in found.rows}
    assert list(rows) == ["=plain", "copying", "parabola", "straight line"] and "D" in rows["copying"].free
    best, _ = optimize.curve_fit(logistic, T, data.value, [0.5, 0.15, 0.04])
    misses = data.value - logistic(T, *best)
    likelihood = stats.norm.logpdf(misses, 0, np.sqrt(np.mean(misses**2))).sum()
    assert rows["=plain"].aicc == pytest.approx(-2 * likelihood + 8 + 40 / 25, abs=1e-3)
    support = np.exp([-row.aicc / 2 for row in found.rows])
    assert [row.weight for row in found.rows] == pytest.approx(support / support.sum())
    late = np.polyval(np.polyfit(T[:22], data.value[:22], 2), T[22:]) - data.value[22:]
    assert rows["parabola"].held_out_rmse == pytest.approx(np.sqrt(np.mean(late**2)))
    saved = next(csv.DictReader(io.StringIO(comparison_csv(found))))
    assert (saved["model"], float(saved["aicc"])) == ("'=plain", rows["=plain"].aicc)


def test_a_model_that_cannot_take_the_data_gets_a_reason_and_no_rank(outbreak):
    found = compare_models({"flu": SCHOOL, "habit": PLAIN}, outbreak, likelihood="poisson")
    assert found.sentence.startswith("The data favour flu.") and found.criterion == "AICc"
    assert (found.rows[-1].name, found.rows[-1].aicc) == ("habit", None) and "counts" in found.rows[
        -1
    ].problem
    with pytest.raises(InputError, match="holds counts"):
        compare_models([PLAIN], outbreak, likelihood="poisson")


def test_overdispersed_counts_are_ranked_with_one_allowance(outbreak):
    found = compare_models(
        [SCHOOL], Series(outbreak.t, 10 * outbreak.value // 11 + 30 * (outbreak.t % 2)), likelihood="poisson"
    )
    first, second = found.rows[:2]
    assert found.criterion == "QAICc" and second.delta < first.log_likelihood - second.log_likelihood


def test_no_ranks_are_given_where_the_data_support_none(outbreak):
    few = compare_models([PLAIN, HELD], Series(YEARS[::4][:6], prevalence(TRUE, YEARS[::4][:6])))
    assert "too few" in few.sentence and {(row.delta, row.weight) for row in few.rows} == {(None, None)}
    waves = compare_models([PLAIN], Series(YEARS, 0.3 + 0.2 * np.sin(YEARS / 1.5)))
    assert waves.sentence.startswith("None") and {row.weight for row in waves.rows} == {None}
    assert "favour none" in compare_models([PLAIN], blurred(0.3 - 0.006 * YEARS, 0.004)).sentence
