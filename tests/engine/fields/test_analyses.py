"""Fronts, patterns and the smallest patch, against reference values and closed forms."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import engine
from engine import InputError, Scenario
from engine.fields import dispersion, smallest_patch, travelling_front
from tests.engine.fields.reference import second_difference
from tests.engine.fields.space import FISHER, NAGUMO, PULSE, SIR, conformity, ends, in_space
from tests.own_models import RESULTS, example

(TURING,) = RESULTS["turing"]
HEAT = "u' = 0\nu(0) = 1"


def border(reference, **changes):
    values = {**reference["parameters"], "a0": reference["level"], **changes}
    return in_space(conformity(**values), start="front", diffusion=reference["diffusion"])


def said(result, words):
    return any(words in each for each in result.warnings)


def preset(label):
    model = conformity().in_setting("space").declaration
    return conformity(**next(each for each in model.presets if each.label == label).values)


@pytest.mark.parametrize("reference", RESULTS["fronts"])
def test_a_front_has_the_reference_speed(reference):
    assert travelling_front(border(reference)).speed == pytest.approx(reference["speed"], rel=0.01)
    settled = border(reference, t_end=300).replace(**{"space.length": 300, "space.cells": 2048})
    front, series = travelling_front(settled), engine.run(settled).series
    assert (front.speed, front.behind) == pytest.approx((reference["speed"], reference["level"]), rel=1e-3)
    assert front.steady and not front.warnings
    gained = (series["a_mean"][-1] - series["a_mean"][100]) * 300 / reference["level"]
    assert gained / 150 == pytest.approx(reference["speed"], rel=2e-3)


def test_a_front_turns_round_at_the_reference_value():
    reference = RESULTS["fronts"][0]
    stall = reference["beta_at_which_it_stalls"]
    fronts = [
        travelling_front(border(reference, beta=stall + by, a0=0.44, t_end=400)) for by in (-1e-4, 1e-4)
    ]
    assert [each.direction for each in fronts] == ["retreats", "advances"]


@pytest.mark.parametrize(
    ("a", "values"),
    [(0.25, {}), (0.7, {"diffusion": 4}), (0.25, {"boundary": "periodic"}), (0.25, {"start": "patch"})],
)
def test_nagumos_front_has_its_exact_speed(a, values):
    front = travelling_front(
        in_space(Scenario.from_text(NAGUMO).replace(a=a), **{"start": "front", **values})
    )
    assert front.speed == pytest.approx(math.sqrt(2 * values.get("diffusion", 1)) * (0.5 - a), rel=3e-3)
    assert front.pulled_speed is None


@pytest.mark.parametrize(("tolerance", "within"), [(1e-4, 0.01), (1e-6, 0.002)])
def test_a_pulled_front_lags_as_theory_says_and_is_not_called_steady(tolerance, within):
    """Bramson's 1/t term, and Ebert and van Saarloos' next."""
    grid = {"extent": 0.1, "length": 250, "cells": 2048, "tolerance": tolerance}
    front = travelling_front(in_space(Scenario.from_text(FISHER).replace(t_end=80), start="front", **grid))
    time = np.mean(front.window)
    assert front.speed == pytest.approx(2 - 1.5 / time + 1.5 * math.sqrt(math.pi) / time**1.5, rel=within)
    assert front.pulled_speed == pytest.approx(2) and not front.steady and said(front, "pulled")


def test_only_the_invaders_set_a_pulled_speed():
    front = travelling_front(in_space(SIR, diffusion_s=50, diffusion_i=2))
    assert front.pulled_speed == pytest.approx(2 * math.sqrt(2 * (0.8 - 0.2)))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (HEAT, {}),
        ("u' = -u\nu(0) = 1\nt_end = 9", {}),
        ("u' = 1 - u\nu(0) = 1\nt_end = 9", {}),
        (NAGUMO, {"length": 5}),
    ],
)
def test_where_there_is_no_steady_front_it_says_so(text, values):
    front = travelling_front(in_space(text, start="front", **values))
    assert front.speed is None and front.direction is None and said(front, "no steady front")


def test_doubts_about_a_front_are_stated():
    assert said(travelling_front(in_space(NAGUMO, start="noise")), "no front to measure")
    at_the_wall = travelling_front(in_space(NAGUMO, start="front", length=50))
    assert said(at_the_wall, "close to an edge") and at_the_wall.window[1] < 45
    assert said(travelling_front(in_space(NAGUMO, start="front", length=100, cells=80)), "few cells wide")
    assert said(engine.run(in_space(FISHER, start="front", length=400, cells=128)), "too coarse")


def test_a_front_does_not_depend_on_what_is_shown():
    fronts = [
        travelling_front(in_space(NAGUMO, **x)) for x in ({}, {"frames": 1}, {"frames": 999, "probe": 3})
    ]
    assert fronts[0].speed and {each.speed for each in fronts} == {fronts[0].speed}


def test_what_is_left_of_a_faded_border_is_no_front():
    text = "v' = v - v^3 / 3 - w\nw' = 0.08 * (v + 0.7 - 0.8 * w)\nv(0) = 1\nw(0) = -0.62\nt_end = 100"
    front = travelling_front(in_space(text, diffusion_w=0))
    assert front.speed is None and said(front, "does not stay empty")


def test_a_speed_under_changing_rates_is_said_to_hold_only_then():
    assert said(travelling_front(in_space(NAGUMO + "\nat 30: a = 0.75")), "only for the times measured")


def test_rates_that_are_undefined_on_empty_ground_start_without_any():
    gompertz = in_space("u' = -u * log(u)\nu(0) = 0.5\nt_end = 2")
    assert engine.run(gompertz).final["u_mean"] == pytest.approx(0.5 ** math.exp(-2), rel=1e-3)


def spots(ratio, **values):
    return in_space(example(TURING["file"]), diffusion_v=ratio, **values)


def test_the_turing_mode_and_its_onset_have_the_reference_values():
    (relation,) = dispersion(spots(TURING["diffusion"]["v"]))
    mode, least = relation.equilibrium.turing, TURING["least_ratio"]
    assert (mode.wavenumber, mode.growth) == pytest.approx((TURING["fastest_wavenumber"], TURING["growth"]))
    assert relation.growth.max() == pytest.approx(mode.growth) and relation.growth[0] == pytest.approx(-0.1)
    assert relation.onset == ("v", "u", pytest.approx(least))
    found = [engine.equilibria(spots(ratio))[0].turing for ratio in (0, 1, least - 1e-5, least + 1e-5)]
    assert [each is not None for each in found] == [False, False, False, True]


def test_a_closed_population_of_two_has_an_onset():
    *_, settled = dispersion(in_space(conformity(beta=0.5)))
    faster, slower, ratio = settled.onset
    found = [engine.equilibria(in_space(conformity(beta=0.5), diffusion_s=ratio * by)) for by in (0.99, 1.01)]
    assert (faster, slower) == ("s", "a") and [bool(each[-1].turing) for each in found] == [False, True]


def test_the_preset_forms_a_pattern_of_about_that_wavelength():
    (found,) = (each for each in spots(1).declaration.presets if "Turing" in each.label)
    scenario = example("spots").replace(**{**found.values, "space.dim": 1})
    u = ends(scenario)[1][0]
    waves = np.count_nonzero(np.diff(u > u.mean())) / 2
    assert np.ptp(u) > 1
    assert 2 * math.pi * waves / scenario["space.length"] == pytest.approx(
        TURING["fastest_wavenumber"], rel=0.3
    )


def test_where_states_diffuse_alike_a_wave_fades_faster_than_a_uniform_disturbance_by_d_k_squared():
    for each in dispersion(in_space(Scenario(model="relapse"), diffusion=2)):
        assert each.growth == pytest.approx(each.equilibrium.eigenvalues[0].real - 2 * each.wavenumbers**2)


def test_waves_need_not_keep_a_closed_population_at_its_total():
    """With one state eliminated there would be a single field, which can form no pattern."""
    scenario = in_space(conformity(beta=0.45), diffusion_s=100)
    empty, tipping, settled = engine.equilibria(scenario)
    assert empty.turing is None and tipping.turing is None and settled.stable
    a, k = settled.state["a"], settled.turing.wavenumber
    by_s = 0.45 * a * (1 + 0.7 * (2 * a - 1) * (1 - a))
    by_a = 0.45 * (1 - a) * (1 + 0.7 * (-6 * a**2 + 6 * a - 1)) - 0.25
    matrix = [[by_a - k**2, by_s], [-by_a, -by_s - 100 * k**2]]
    assert (
        settled.turing.growth == pytest.approx(np.linalg.eigvals(matrix).max()) and settled.turing.growth > 0
    )


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"length": 2000, "cells": 64}, "too coarse"),
        ({"length": 2}, "no growing wave"),
        ({"diffusion_u": 0}, "ever shorter"),
    ],
)
def test_a_pattern_that_the_grid_cannot_show_gets_a_warning(values, words):
    scenario = spots(40, **values).replace(t_end=1)
    assert said(engine.run(scenario), words)


def test_the_smallest_patch_divides_the_fates_that_scipy_finds():
    scenario = in_space(NAGUMO, length=32, cells=64)
    found, laplacian = smallest_patch(scenario), second_difference(64, "zero-flux") / 0.5**2

    def fate(width):
        start = np.clip((width / 2 - np.abs(np.arange(64) / 2 + 0.25 - 16)) / 0.5 + 0.5, 0, 1)
        rates = lambda _, u: laplacian @ u + u * (1 - u) * (u - 0.25)  # noqa: E731
        return solve_ivp(rates, (0, 200), start, "LSODA", rtol=1e-7, atol=1e-10).y[:, -1].mean()

    assert found.survives / found.dies < 1.005 and not found.warnings
    assert [fate(found.width * by) for by in (0.995, 1.005)] == pytest.approx([0, 1], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "verdict", "words"),
    [
        (FISHER, "any", "Any patch"),
        ("u' = 1 - u\nu(0) = 1", "any", "No patch is needed"),
        (NAGUMO.replace("0.25", "0.51"), "none", "No patch survives"),
        (SIR, "none", "the wave passes"),
        (PULSE, "none", "sends out a wave"),
        (
            "s -> e: s * i\ne -> i: e\ni ->: i / 4\ns(0) = 1\ni(0) = 0.01\nt_end = 300",
            "any",
            "No patch is needed",
        ),
    ],
)
def test_where_no_width_divides_the_fates_it_says_why(text, verdict, words):
    found = smallest_patch(in_space(text, cells=128))
    assert (found.verdict, found.width) == (verdict, None) and words in found.summary


def test_a_patch_is_found_where_wide_ones_starve():
    text = "u' = 0.037 * (1 - u) - u * v^2\nv' = u * v^2 - 0.097 * v\n"
    text += "u(0) = 0.5\nv(0) = 0.25\nwatch v\nt_end = 1000"
    gray_scott = in_space(text, diffusion_u=2e-5, diffusion_v=1e-5, length=1, cells=256, start="patch")
    found = smallest_patch(gray_scott)
    left = [
        engine.run(gray_scott.replace(**{"space.extent": extent})).final["v_mean"] > 1e-3
        for extent in (0.9 * found.width, 1.1 * found.width, 0.6)
    ]
    assert left == [False, True, False] and said(found, "Wider is not always safer")


@pytest.mark.parametrize(("length", "verdict"), [(3, "none"), (3.3, "any")])
def test_between_deadly_edges_a_patch_lasts_if_the_side_is_longer_than_pi(length, verdict):
    """Kierstead and Slobodkin's critical length."""
    scenario = in_space(FISHER, boundary="held", held="empty", length=length, cells=32)
    assert smallest_patch(scenario).verdict == verdict


def test_full_edges_do_not_pass_for_a_patch_that_survives():
    free, held = (
        smallest_patch(in_space(NAGUMO, length=32, cells=64, boundary=x)) for x in ("zero-flux", "held")
    )
    assert held.width == pytest.approx(free.width, rel=0.01) and said(held, "held empty")


@pytest.mark.parametrize("analysis", [smallest_patch, dispersion, engine.equilibria])
def test_equations_that_use_the_time_have_no_equilibria_or_lasting_patch(analysis):
    with pytest.raises(InputError, match="use the time"):
        analysis(in_space(example("seasons")))


def test_a_preset_is_stable_where_everyone_mixes_yet_loses_its_border():
    losing, winning = preset("Stable, yet it loses every border"), preset("It wins its borders")
    assert engine.run(losing.in_setting("")).final["a"] == pytest.approx(0.3795, abs=1e-3)
    fronts = [travelling_front(each) for each in (losing, winning)]
    assert [(each.direction, each.warnings) for each in fronts] == [("retreats", ()), ("advances", ())]


def test_the_two_patch_presets_end_differently():
    large, small = (engine.run(preset(f"A patch that is just {x}")) for x in ("large enough", "too small"))
    assert large.final["a_mean"] > 0.4 and small.final["a_mean"] < 1e-4
    assert not large.warnings + small.warnings
