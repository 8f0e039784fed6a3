"""Runs of ODE models in space, against closed forms, the well-mixed run and the reference implementation."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.special import erf

import engine
from engine import InputError, Scenario
from engine.equations.system import system_for
from engine.errors import LimitError, RunError
from engine.fields import BrushStroke, grid_of, ink, ink_range, pack_strokes, space_snapshots
from engine.fields.cost import begin_run, expected_steps
from engine.limits import check, estimate
from engine.model import model_of
from tests.engine.fields.reference import method_of_lines
from tests.engine.fields.space import FISHER, NAGUMO, SIR, conformity, ends, in_space
from tests.own_models import example

UNIFORM = {"start": "noise", "noise": 0, "cells": 4, "tolerance": 1e-7}
ROBERTSON = "x -> y: 0.04 * x\ny -> z: 3e7 * y^2\ny -> x: 1e4 * y * z\nx(0) = 1\nt_end = 1000"
CHANGES = SIR + "at 3: beta = 0.1\nat 5: i = i + 0.1\nat 10: r = 0"
PULSE = "u' = if(70 < t < 70.001, 1000, 0) + cos(t) - u / 50\nu(0) = -1"


@pytest.mark.parametrize(
    "mixed",
    [
        lambda: conformity(a0=0.38).with_interventions(
            {"parameter": "rho", "factor": 2, "start": 9, "end": 12}
        ),
        lambda: Scenario(model="drinking"),
        lambda: example("seasons"),
        lambda: Scenario.from_text(ROBERTSON),
        lambda: Scenario.from_text(PULSE),
        lambda: Scenario.from_text("u' = u * (1 - u / 1e-12)\nu(0) = 1e-15\nt_end = 8"),
        lambda: Scenario.from_text(CHANGES).with_interventions(
            {"parameter": "beta", "factor": 3, "start": 2, "end": 4}
        ),
    ],
    ids=["intervention", "three", "forced", "stiff", "pulse", "tiny", "changes"],
)
def test_a_uniform_field_equals_the_well_mixed_run(mixed):
    scenario = mixed()
    series, model = engine.run(in_space(scenario, **UNIFORM, frames=20)).series, scenario.declaration
    exact = model.solve(scenario.parameters, scenario.schedule, series["t"])[0]
    for name, expected in zip(model.reported, exact.T, strict=True):
        for where in ("mean", "probe"):
            assert series[f"{name}_{where}"] == pytest.approx(expected, abs=1e-5 * np.abs(expected).max())


def test_a_step_spreads_as_the_heat_equation_says_and_an_intervention_slows_it():
    scenario = in_space("u' = 0\nu(0) = 1\nt_end = 4", start="front", length=40, diffusion=2)
    slowed = scenario.with_interventions({"parameter": "space.diffusion", "factor": 0, "start": 1, "end": 3})
    for each, time in ((scenario, 4), (slowed, 2)):
        x = grid_of(each).centres
        assert ends(each)[1][0] == pytest.approx((1 - erf((x - 20) / np.sqrt(8 * time))) / 2, abs=1e-4)


@pytest.mark.parametrize(("dim", "boundary"), [(1, "zero-flux"), (1, "held"), (2, "periodic")])
def test_three_fields_that_spread_at_different_rates_match_the_reference(dim, boundary):
    spread = {"diffusion_s": 3, "diffusion_i": 0.5, "diffusion_r": 0}
    scenario = in_space(
        SIR,
        **spread,
        dim=dim,
        boundary=boundary,
        cells=8,
        length=8,
        start="patch",
        extent=0.4,
        tolerance=1e-7,
    )
    first, last = ends(scenario)

    def rates(s, i, r):
        return -0.8 * s * i, 0.8 * s * i - 0.2 * i, 0.2 * i

    expected = method_of_lines(rates, (3, 0.5, 0), grid_of(scenario), first, 10, (1, 0, 0))
    assert last == pytest.approx(expected, abs=1e-6)
    assert np.ptp(last.sum(axis=0)) > 0.1  # people have moved, so no compartment follows from the others


def test_a_built_in_rest_is_a_field_with_its_own_diffusion():
    scenario = in_space(
        conformity(beta=0.6, a0=0.6, t_end=10),
        start="front",
        diffusion_s=0.1,
        cells=16,
        length=12,
        tolerance=1e-7,
    )
    first, last = ends(scenario)

    def rates(a, s):
        change = 0.6 * s * a * (1 + 0.7 * (2 * a - 1) * (1 - a)) - 0.25 * a
        return change, -change

    assert last == pytest.approx(
        method_of_lines(rates, (1, 0.1), grid_of(scenario), first, 10, (0, 0)), abs=1e-6
    )
    series = engine.run(scenario).series
    assert series["a_mean"] + series["s_mean"] == pytest.approx(1, abs=1e-12)


def test_a_watched_formula_is_averaged_cell_by_cell():
    scenario = in_space("u' = 0\nq = u^2 + t * u\nwatch q\nu(0) = 2\nt_end = 1", start="front", diffusion=0)
    series = engine.run(scenario.replace(**{"space.probe": 0})).series
    assert series["u_mean"] == pytest.approx(1)
    assert series["q_mean"] == pytest.approx(2 + series["t"])
    assert series["q_probe"] == pytest.approx(4 + 2 * series["t"])
    assert scenario.declaration.prevalence == ("q_mean",)


@pytest.mark.parametrize(
    ("text", "right"),
    [
        (SIR + "r(0) = 0.5", [1, 0, 0.5]),
        (SIR + "watch s", [0, 1, 0]),
        (SIR + "r(0) = 0.5\nq = i / (s + i + r)\nwatch q", [1, 0, 0.5, 0]),
        ("S' = -S * I\nI' = S * I - I\nR' = I\nS(0) = 7\nI(0) = 2\nwatch I", [9, 0, 0]),
        ("-> s: 1\ns -> i: s * i\ni ->: i\ns(0) = 7\ni(0) = 2", [7, 0]),
    ],
    ids=["closed", "the source is watched", "formula", "rates", "open"],
)
def test_a_front_has_the_start_on_the_left_and_empty_ground_on_the_right(text, right):
    mixed = Scenario.from_text(text)
    first = np.array([*next(space_snapshots(in_space(mixed, start="front", cells=4))).fields.values()])
    start = mixed.declaration.inputs(mixed.parameters)[1][0]
    assert pytest.approx(np.array([start, start])) == first[: len(start), :2].T
    assert pytest.approx(np.array([right, right])) == first[:, 2:].T


def test_a_habit_that_starts_at_nothing_has_a_patch_but_no_front():
    text = "w -> o: (0.03 + o) * w\nw(0) = 1\nt_end = 5"
    assert "no front" in engine.run(in_space(text, start="front")).warnings[0]
    first = next(space_snapshots(in_space(text, start="patch"))).fields["o"]
    assert (first[0], first.max()) == pytest.approx(
        (0, engine.run(Scenario.from_text(text)).final["o"]), abs=1e-4
    )


@pytest.mark.parametrize("noise", [0.01, 1])
def test_noise_keeps_bounds_totals_and_absent_states(noise):
    text = SIR + "x' = x * (1 - x)\nx in 0..1\nx(0) = 0.95\ny' = -y\ny in -1..1"
    scenario = in_space(text, start="noise", noise=noise)
    fields = next(space_snapshots(scenario)).fields
    assert fields["s"] + fields["i"] == pytest.approx(1, abs=1e-14)
    assert not fields["r"].any() and fields["i"].min() >= 0 and fields["x"].max() <= 1
    assert all(np.std(fields[name]) > noise / 100 for name in "sixy") and fields["y"].min() < 0
    assert (
        next(space_snapshots(scenario.replace(**{"space.seed": 2}))).fields["i"] != fields["i"]
    ).mean() > 0.5


def test_empty_ground_stays_empty_though_it_is_unstable_and_no_bound_is_declared():
    last = ends(in_space(FISHER, start="front", extent=0.05, length=600, cells=2048))[1][0]
    assert last.min() == 0 and last[1024:].max() < 1e-100 and last.max() <= 1
    lone = ends(in_space(SIR.replace("i(0) = 0.1", "i(0) = 0"), start="noise"))[1]
    assert not lone[1:].any()


def test_equations_that_cross_a_bound_are_followed_with_a_warning():
    result = engine.run(in_space("a -> b: 0.1\na(0) = 1\nt_end = 20", start="front"))
    assert result.final["a_mean"] == pytest.approx(-1)
    assert "outside its bounds" in result.warnings[-1]


def test_a_steep_power_of_empty_ground_runs():
    last = ends(in_space("u' = sqrt(u) * (1 - u)\nu(0) = 1\nt_end = 3", start="front", diffusion=0))[1][0]
    assert set(last) == {0, 1}


@pytest.mark.parametrize("power", [0.1, 0.5])
def test_under_a_power_below_one_it_appears_everywhere_at_once(power):
    scenario = in_space(
        f"u' = u^{power}\nu(0) = 1\nt_end = 2", start="front", length=400, probe=400, cells=64
    )
    result = engine.run(scenario)
    assert result.final["u_probe"] == pytest.approx(((1 - power) * 2) ** (1 / (1 - power)), rel=1e-3)
    assert "everywhere at once" in result.warnings[-1]


def test_a_stroke_keeps_the_population_and_changes_nothing_before_it():
    blank = in_space(SIR, start="painted", length=40, frames=10, cells=64)
    assert ink_range(blank, "i") == (0, 1, 1) and ink(blank, None) == (1, 0, 0)
    stroke = BrushStroke(5, ink(blank, "i", 0.3), 0.1, ((0.5, 0.5),))
    series = engine.run(blank.replace(**{"space.paint": pack_strokes([stroke])})).series
    assert not series["i_mean"][:5].any()
    assert (series["i_probe"][5], series["i_mean"][5]) == pytest.approx((0.3, 0.06), rel=1e-3)
    assert sum(series[f"{name}_mean"] for name in "sir") == pytest.approx(1, abs=1e-6)


def test_held_edges_keep_a_stable_equilibrium_or_say_that_there_is_none():
    held = in_space(FISHER, boundary="held", start="painted", length=10, probe=0)
    assert engine.run(held).series["u_probe"] == pytest.approx(1)
    assert in_space(SIR, boundary="held")["space.held"] == "empty"
    with pytest.raises(InputError, match="no stable one"):
        in_space(SIR, boundary="held", held="equilibrium")


def stream(scenario, show, count):
    batches, first = [], 0
    while not batches or first < batches[-1].total:
        batches.append(model_of(scenario).frames(scenario, show, first, count))
        first += len(batches[-1].times)
    series = {name: np.concatenate([each.series[name] for each in batches]) for name in batches[0].series}
    return np.concatenate([each.pixels for each in batches]), series, batches


def test_results_do_not_depend_on_threads_batches_or_what_is_shown(empty_cache, monkeypatch):
    monkeypatch.setattr("engine.fields.animation.CHECKPOINT_SECONDS", -1)
    paint = pack_strokes([BrushStroke(4, (None, 0.5, None), 0.2, ((0.2, 0.2),))])
    scenario = in_space(
        CHANGES, dim=2, cells=12, length=9, start="noise", frames=20, paint=paint, diffusion_s=4
    )
    expected = engine.run(scenario, use_cache=False).series
    with ThreadPoolExecutor(3) as pool:
        streams = list(pool.map(lambda how: stream(scenario, *how), [("", 3), ("i", 500), ("r,i", 1)]))
    for pixels, series, _ in streams:
        assert all(np.array_equal(series[name], expected[name]) for name in expected)
        assert np.array_equal(series["watched.mean"], expected["i_mean"])
        assert np.array_equal(pixels[:, -1], streams[0][0][:, 0])
    fewer = engine.run(scenario.replace(**{"space.frames": 2, "space.probe": 1})).series
    assert np.array_equal(fewer["i_mean"], expected["i_mean"][::10])
    assert pickle.loads(pickle.dumps(scenario.declaration)).digest == scenario.declaration.digest


def test_pictures_hold_the_fields_and_a_signed_one_is_centred():
    scenario = in_space("x' = y\ny' = -x\nx(0) = 1\nt_end = 3", start="front", cells=32, frames=3)
    pixels, _, (batch,) = stream(scenario, "x,y", 9)
    low, high = batch.ranges[-1].T[..., None]
    assert (low == -high).all()
    assert low + pixels[-1, :, 0] / 255 * (high - low) == pytest.approx(
        ends(scenario)[1], abs=high.max() / 255
    )
    with pytest.raises(InputError, match="no view 'z' in space"):
        stream(scenario, "z", 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u' = u^2\nu(0) = 1\nt_end = 5", r"At t = (1\.00|0\.99).*'u\^2', grows without bound"),
        ("u' = u * log(2 / u)\nu(0) = 1", r"At t = 0, the rate of u, 'u \* log\(2 / u\)', is undefined"),
        ("u' = 1 / (1 - u)\nu(0) = 0.1\nt_end = 5", r"t = 0\.405.*'1 / \(1 - u\)'"),
        ("u' = -u\nu(0) = 1\nat 0: u = 1 / u", r"At t = 0, the new value of u, '1 / u'"),
        (
            "u' = -u\nu(0) = 1\nq = u * sqrt(abs(u - 0.5) - 0.1)\nwatch q\nt_end = 1",
            r"At t = 0.2, the formula 'q = ",
        ),
    ],
)
def test_a_failure_names_its_time_and_formula(text, message):
    scenario = in_space(text, start="front", cells=64, length=40)
    with pytest.raises(RunError, match=message) as failed:
        engine.run(scenario)
    batch = model_of(scenario).frames(scenario, "", 0, 500)
    assert str(failed.value) in batch.warnings and batch.total == len(batch.times) < 201


@pytest.mark.parametrize(
    ("text", "values", "message"),
    [
        ("".join(f"x{n}' = -x{n}\n" for n in range(51)), {}, "at most 50 states"),
        ("u' = floor(1000 * t) - u", {}, "at most 10,000 times"),
        ("u' = if(u > 0.5, -1, 1)\nu(0) = 1", {}, "back and forth without end"),
        (SIR, {"dim": 2, "cells": 1024, "tolerance": 1e-9}, "would take about"),
        (SIR, {"dim": 2, "cells": 2048}, "from 4 to 1024 on a square"),
        (SIR, {"diffusion_i": 0, "length": 1e-8}, "diffuses too fast"),
        (SIR, {"diffusion_i": -1}, "space.diffusion.i"),
        (SIR, {"paint": "1/0:1:0.1:AAAA"}, "cut short or damaged"),
        (SIR, {"paint": "1/0:-1:::0.1:AAAA"}, "not a number from 0"),
        ("u' = -u\nq = 1 + u\nwatch q", {"start": "front"}, "needs empty ground"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_cannot_be_run_is_refused_before_it_starts(text, values, message):
    with pytest.raises((InputError, LimitError), match=message):
        check(estimate(in_space(text, **values)))


@pytest.mark.parametrize("name", ["fad", "predators", "seasons", "spots", "lorenz"])
def test_defaults_resolve_a_model_and_the_steps_are_estimated_within_a_factor_of_five(name):
    scenario = in_space(example(name))
    run = begin_run(scenario)
    run.series()
    assert not run.warnings()
    assert 1 / 5 < run.solver.attempts / expected_steps(scenario) < 5


def test_a_squares_steps_are_not_estimated_from_a_front_that_sticks_on_a_coarser_grid():
    wide = Scenario.from_text(NAGUMO).replace(t_end=1000)
    line, square = (in_space(wide, dim=dim, length=1000, cells=1024) for dim in (1, 2))
    run = begin_run(line)  # a straight front takes the same steps on both
    run.series()
    assert 1 / 2 < run.solver.attempts / expected_steps(square) < 2


def test_a_model_still_runs_once_other_models_have_pushed_its_code_out(monkeypatch):
    scenario = in_space(SIR, cells=16)
    monkeypatch.setattr("engine.ode.own.system_for", system_for.__wrapped__)
    assert engine.run(scenario.replace(beta=0.123)).final["r_mean"] > 0
