import numpy as np
import pytest

import engine
from engine.fields import diffusion, stepping
from engine.languages import snapshots
from engine.languages.cost import expected_steps
from engine.languages.equilibria import SYSTEM, reference_state
from engine.languages.model import MODEL
from engine.languages.simulation import LanguageRun
from engine.limits import admit, estimate
from engine.stopping import Stopped, stop_when
from tests.engine.languages.reference import languages, last, solve
from tests.reference import REFERENCE

BOUNDARIES = list(diffusion.BOUNDARIES)
COEXISTENCE = np.array([82, 74]) / 19


@pytest.mark.parametrize("case", REFERENCE["fields"], ids=range(len(REFERENCE["fields"])))
def test_fields_match_the_reference(case):
    result = engine.run(languages(**case["parameters"]))
    assert {name: result.final[name] for name in case["final"]} == pytest.approx(case["final"], abs=5e-4)
    assert result.warnings == ()


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("dim", "cells"), [(1, 30), (2, 7)])
def test_a_run_matches_scipy_on_the_same_grid(boundary, dim, cells):
    values = {"k": 0.05, "eta": 0.8, "d": 5, "length": 4, "t_end": 0.1, "start": "enclave", "tolerance": 1e-7}
    scenario = languages(**values, boundary=boundary, dim=dim, cells=cells, equilibrium="v-alone")
    final = last(scenario)
    assert np.array([final.u, final.v]) == pytest.approx(solve(scenario, edge_values=(0, 16 / 3)), abs=2e-5)


def equal_steps(scenario, count):
    solver, step = LanguageRun(scenario.replace(tolerance=1e-2)).solver, scenario["t_end"] / count
    for time in np.arange(1, count + 1) * step:
        solver.clock[stepping.NEXT] = step
        solver.step_to(time, time)
    assert solver.attempts == count
    return solver.fields_at(time)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_the_method_is_third_order_in_time(boundary):
    scenario = languages(dim=2, cells=8, length=3, start="bump", boundary=boundary, t_end=0.05)
    exact = solve(scenario, edge_values=COEXISTENCE)
    coarse, fine = (np.abs(equal_steps(scenario, count) - exact).max() for count in (40, 80))
    assert np.log2(coarse / fine) == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("dim", [1, 2])
def test_the_method_is_second_order_in_space(boundary, dim):
    values = {
        "dim": dim,
        "boundary": boundary,
        "start": "bump",
        "t_end": 0.05,
        "tolerance": 1e-8,
        "probe": 0.25,
    }
    a, b, c = (engine.run(languages(**values, cells=cells)).final["u_probe"] for cells in (16, 32, 64))
    assert np.log2((a - b) / (b - c)) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("boundary", "wave", "wavenumber"),
    [("zero-flux", np.cos, 3 * np.pi), ("periodic", np.sin, 4 * np.pi), ("held", np.sin, np.pi)],
)
@pytest.mark.parametrize(("dim", "cells"), [(1, 512), (2, 128)])
def test_a_single_mode_decays_at_the_rate_that_theory_gives(boundary, wave, wavenumber, dim, cells):
    u, v = COEXISTENCE
    matrix = np.array([[-6 * u, u], [-v, -3 * v]]) - dim * wavenumber**2 * np.diag([1, 0.8])
    rates, vectors = np.linalg.eig(matrix)
    rate, vector = rates[0].real, vectors[:, 0].real
    line = wave(wavenumber * (np.arange(cells) + 0.5) / cells)
    mode = np.outer(line, line) if dim == 2 else line[None]

    run = LanguageRun(languages(dim=dim, cells=cells, boundary=boundary, t_end=-1 / rate, frames=1))
    run.solver.restart(0.0, COEXISTENCE[:, None, None] + 1e-5 * vector[:, None, None] * mode)
    while not run.finished:
        run.read(1)
    left = ((run.fields() - COEXISTENCE[:, None, None]) * mode).sum(axis=(1, 2)) / (mode**2).sum()
    assert np.log(left / (1e-5 * vector)) == pytest.approx([-1, -1], rel=5e-3)


def test_a_smaller_tolerance_gives_a_smaller_error():
    scenario = languages(a1=4, a2=5, b1=0.5, b2=2, cells=32)
    exact = solve(scenario)
    for tolerance in (1e-3, 1e-5, 1e-7):
        final = last(scenario.replace(tolerance=tolerance))
        assert np.abs([final.u, final.v] - exact).max() < 5 * tolerance


def test_frames_inside_steps_follow_the_logistic_curve():
    scenario = languages(a1=3, b1=2, start="painted", paint="1/0:1e-12::1:gAgA", t_end=12, cells=8)
    series = engine.run(scenario).series
    exact = 1.5 / (1 + (1.5e12 - 1) * np.exp(-3 * series["t"]))
    assert series["u_mean"] == pytest.approx(exact, rel=0.02, abs=0)
    assert not series["v_mean"].any()


def test_a_short_pulse_late_in_a_run_is_not_stepped_over():
    values = {"a1": 2.2, "a2": 1.6, "b1": 6, "start": "noise", "noise": 0, "cells": 8, "t_end": 1000}
    pulse = {"parameter": "a2", "factor": 0.1, "start": 499, "end": 499.5}
    scenario = languages(**values).with_interventions(pulse)
    series = engine.run(scenario).series
    rest = reference_state(scenario.parameters)[1].state["v"]
    assert series["v_mean"][99] == pytest.approx(rest)
    assert series["v_mean"][100] == pytest.approx(solve(scenario.replace(t_end=500))[1].mean(), abs=1e-4)
    assert series["v_mean"][100] < 0.8 * rest


def test_the_horizon_does_not_change_the_past():
    plan = {"parameter": "b2", "factor": 3, "start": 30, "end": 49.9}
    short, long = (
        engine.run(languages(t_end=horizon, cells=32).with_interventions(plan)).series
        for horizon in (100, 1000)
    )
    assert (short["t"][100], long["t"][10]) == (50, 50)
    assert short["v_mean"][100] == long["v_mean"][10]


@pytest.mark.parametrize(
    "corner",
    [
        {"a1": 1e4, "a2": 1e4, "b1": 1e4, "b2": 1e4, "d": 1e4, "cells": 4096},
        {
            "a1": 1e4,
            "a2": 1e4,
            "d": 1e4,
            "k": 10,
            "length": 0.01,
            "t_end": 1e5,
            "cells": 4096,
            "start": "noise",
        },
        {"a1": 1e4, "b1": 1e-4, "k": 10, "start": "front", "boundary": "periodic", "cells": 64},
        {
            "d": 1e4,
            "length": 0.01,
            "t_end": 1e5,
            "dim": 2,
            "cells": 32,
            "start": "enclave",
            "boundary": "held",
        },
        {"a1": 0, "a2": 0, "d": 1e-4, "length": 1e4, "t_end": 1e5, "cells": 4, "boundary": "periodic"},
        {"t_end": 1e-6, "tolerance": 1e-9, "frames": 2000, "start": "regions"},
        {"start": "painted", "k": 1},
    ],
)
def test_corners_of_the_valid_ranges_stay_finite(corner):
    scenario = languages(**{"frames": 10, **corner})
    frames = list(snapshots(scenario))
    assert frames[-1].t == scenario["t_end"]
    assert all(np.isfinite([each.u, each.v]).all() and np.min([each.u, each.v]) >= 0 for each in frames)


def test_blow_up_stops_the_run_and_keeps_the_frames_so_far():
    run = LanguageRun(languages(a1=100, start="front", extent=1, cells=8))
    # No valid crowding lets a density grow without bound.
    run.solver.set_parameters(SYSTEM.vector({**run.piece.values, "b1": 0}), (1, 1))
    while not run.finished:
        rows = run.read(1)
        assert np.isfinite(rows).all()
    assert "blew up" in run.warnings()[0]
    assert run.times[run.frame] == pytest.approx(np.log(1e15 / (100 / 6)) / 100, abs=0.01)


def test_a_clearly_negative_density_stops_the_run():
    run = LanguageRun(languages(cells=8))
    run.solver.restart(0.0, np.full((2, 1, 8), -0.5))
    while not run.finished:
        run.read(1)
    assert "clearly negative" in run.warnings()[0]


def test_a_run_that_overruns_its_budget_stops_with_what_it_has(monkeypatch):
    whole = engine.run(languages(), use_cache=False)
    monkeypatch.setattr("engine.languages.simulation.step_budget", lambda _: 30)
    cut = engine.run(languages(), use_cache=False)
    kept = len(cut.series["t"])
    assert 1 < kept < 201
    assert "far more time steps" in cut.warnings[0]
    assert np.array_equal(cut.series["u_probe"], whole.series["u_probe"][:kept])
    frames = whole.scenario.declaration.frames(whole.scenario, "fields", kept - 1, 50)
    assert (frames.total, len(frames.pixels), frames.warnings) == (kept, 1, cut.warnings)


def test_a_long_stretch_between_frames_can_be_stopped():
    asked = []
    with pytest.raises(Stopped), stop_when(lambda: asked.append(1) or len(asked) > 1):
        engine.run(languages(dim=2, frames=1, tolerance=1e-7), use_cache=False)


@pytest.mark.parametrize(
    "values",
    [
        *({**preset.values, "cells": 48} for preset in MODEL.presets),
        {"a1": 1e4, "a2": 1e4, "b1": 1e4, "b2": 1e4, "d": 1e4, "t_end": 1e5, "cells": 64, "start": "noise"},
        {"a1": 1e4, "length": 1e4, "t_end": 1e5, "cells": 64, "start": "front"},
        {"a1": 0.01, "a2": 100, "b1": 0.01, "b2": 0.01, "t_end": 100, "cells": 16},
        {"tolerance": 1e-9, "cells": 64},
    ],
)
def test_the_estimate_is_of_the_order_of_the_steps_taken(values):
    scenario = languages(**values)
    run = LanguageRun(scenario)
    while not run.finished:
        run.read(500)
    assert 1 / 10 < run.solver.attempts / expected_steps(scenario) < 5


def test_the_largest_runs_are_refused_at_once():
    with pytest.raises(engine.LimitError, match="would take"):
        admit(estimate(languages(dim=2, cells=1024, a1=1e4, length=1e4, t_end=1e5, start="front")))
    with pytest.raises(engine.InputError, match="4 to 1024"):
        languages(dim=2, cells=1025)
