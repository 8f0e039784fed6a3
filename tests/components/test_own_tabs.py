"""The ODE tabs, on models written as text."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from components import tree
from components.events import Event
from components.exchange import open_link
from components.view import View
from engine import InputError, Scenario

FOLDER = Path(__file__).parents[1] / "own_models"
TEXTS = {
    "rest": "s -> a: b*s*a^2\na -> s: a\nb = 6\na(0) = 0.3\ns(0) = 1 - a(0)\nwatch s\nt_end = 40",
    "formula": "s -> a: b*s*a\na -> c: a\nc -> s: 0.5*c\nnew = b*s*a # <b>$new$</b>\nb = 2\n"
    "a(0) = 0.01\ns(0) = 1 - a(0)\nwatch new\nt_end = 80",
    "pulse": "x' = -k*x\ny' = 1e-6*x\nk = 1\ndose = 3\nx(0) = 1\nat 2: x = x + dose\nt_end = 4",
    "explosive": "x' = k*x^2\nk = 0.1 in 0..1\nx(0) = 1\nt_end = 2",
    "saddle": "x' = a*x + y\ny' = -y\na = 1\nx(0) = 0.1\ny(0) = 1\nt_end = 30",
    "pendulum": "x' = y\ny' = -sin(x) - k*y\nk = 0.5\ny(0) = 2.5\nt_end = 20",
    "overdrawn": "s -> a: k\nk = 0.1\ns(0) = 1\nt_end = 30",
    "empty": "s -> a: b*s*a\na -> r: a\nb = 2",
    "ring": "\n".join([*(f"x{i} -> x{(i + 1) % 12}: k*x{i}" for i in range(12)), "k = 1\nx0(0) = 500"]),
}


def viewed(name, /, **options):
    text = TEXTS.get(name) or (FOLDER / f"{name}.txt").read_text("utf-8")
    return replace(View.of("/model", Scenario.from_text(text)).with_options(**options), strict=True)


def plots(view):
    drawn = view.page.draw(view)
    found = {each["id"]: each for each in tree.widgets(drawn, "Plot")}
    for plot in found.values():
        axes = [each for name, each in plot["figure"]["layout"].items() if "axis" in name]
        assert np.isfinite([each["range"] for each in axes]).all() and "nan" not in plot["summary"]
    return found


def curve(plot, name):
    trace = next(each for each in plot["figure"]["data"] if each["name"] == name)
    points = np.column_stack([trace["x"], trace["y"]])
    return points[np.isfinite(points).all(axis=1)]


def frame(view):
    return np.reshape(plots(view)["portrait"]["figure"]["layout"]["meta"]["frame"][2:], (2, 2))


def sent(view, name, **fields):
    return view.page.events(view)[name](view, Event(name, fields))


@pytest.mark.parametrize("name", ["outbreak", "seasons", "spring", "rest", "formula", "pulse", "ring"])
def test_each_kind_of_model_draws(name):
    offered = viewed(name).declared["tab"].options
    for tab in offered.keys() & {"overview", "portrait", "compare", "sensitivity", "finite"}:
        assert plots(viewed(name, tab=tab, **({"many": 200, "runs": 5} if tab == "finite" else {}))), tab


def test_a_watched_state_that_the_total_fixes():
    course = plots(viewed("rest"))["course"]
    tipping, settled = sorted(np.roots([6, -6, 1]))
    assert curve(course, "your start")[[0, -1], 1] == pytest.approx([0.7, 1 - settled])
    assert curve(course, "tipping point")[:, 1] == pytest.approx([1 - tipping] * 2)


def test_a_click_sets_a_start_and_keeps_the_total():
    moved = sent(viewed("habit"), "start-at-y", x=3, y=0.1).scenario
    assert (moved["start.s"], moved["start.a"]) == (0.9, 0.1)


def test_a_watched_formula_has_its_curve_its_slope_and_its_label_as_text():
    course = plots(viewed("formula"))["course"]
    assert curve(course, "&lt;b&gt;&#36;new&#36;&lt;/b&gt;")[-1, 1] == pytest.approx(1 / 6, abs=1e-6)
    b, slope = curve(plots(viewed("formula", tab="sensitivity"))["slope"], "").T
    assert slope[b > 1.01] == pytest.approx(1 / (3 * b[b > 1.01] ** 2)) and (b > 1.01).sum() > 10


def test_a_dwarfed_state_has_a_strip_and_a_change_is_marked():
    figure = plots(viewed("pulse"))["course"]["figure"]
    for trace in figure["data"]:
        top = figure["layout"][trace["yaxis"].replace("y", "yaxis")]["range"][1]
        assert 0.6 * top < trace["y"].max() <= top
    assert [each["x0"] for each in figure["layout"]["shapes"]] == [2]


def test_a_parameter_that_only_a_change_uses_can_be_compared():
    plot = plots(viewed("pulse", tab="compare", compare="dose", first=0, last=1, count=2))["compare-x"]
    assert [each["y"][-1] for each in plot["figure"]["data"]] == pytest.approx(
        np.exp(-4) + np.exp(-2) * np.r_[0, 1]
    )


def test_a_formula_in_time_can_be_compared():
    view = viewed("seasons", tab="compare", compare="swing", first=0.1, last=0.2, count=2, show="contact")
    t, contact = curve(plots(view)["compare-contact"], "swing = 0.2").T
    assert contact[t < 2] == pytest.approx(120 * (1 + 0.2 * np.cos(2 * np.pi * t[t < 2])))


def test_a_compared_run_that_explodes_is_left_out_with_its_reason():
    view = viewed("explosive", tab="compare", first=0.25, last=1, count=2)
    assert curve(plots(view)["compare-x"], "k = 0.25")[-1] == pytest.approx([2, 2])
    assert "k = 1 is left out. At t = 1" in str(view.page.draw(view))


def test_a_large_model_shows_its_run_and_any_one_state():
    assert list(plots(viewed("ring"))) == ["course"]
    t, level = curve(plots(viewed("ring", plot="x1"))["course"], "x1").T
    assert level[t < 1] == pytest.approx(500 * t[t < 1] * np.exp(-t[t < 1]), abs=1e-4)


def test_a_slow_branch_diagram_waits_for_a_pause_and_then_follows_its_own_parameter():
    view = viewed("lorenz")
    assert plots(view)["branches"]["figure"]["waiting"]
    view = sent(view, "follow-branches")
    assert plots(view.with_parameters(**{view["vary"]: 9}))["branches"]["figure"]["data"]
    assert plots(view.with_parameters(b=2))["branches"]["figure"]["waiting"]


def test_the_frame_is_filled_by_what_happens_and_the_whole_is_one_click_away():
    view = View.of("/drinking")
    plot = plots(view)["portrait"]
    assert (curve(plot, "your run").max(axis=0) / frame(view)[1] > 0.75).all()
    assert plot["button"] == ("Whole region", {"view.frame": "whole"})
    assert frame(view.with_options(frame="whole")).tolist() == [[0, 0], [1, 1]]


def test_a_released_link_keeps_its_axes():
    view = open_link("/drinking?view.tab=portrait&view.x=r&view.y=a&view.width=0.2")
    assert not view.notices and frame(view).tolist() == [[0, 0], [0.2, 1]]


@pytest.mark.parametrize(
    "held",
    [["a", "r", 0, 0, 0.5], ["r", "a", 0, 0, 1, 1], ["a", "r", 2, 2, 3, 3], ["a", "r", 0, 0, "1", 1], 7],
)
def test_only_a_frame_that_suits_the_plane_is_held(held):
    view = View.of("/drinking")
    assert frame(view.remembering(frame=["a", "r", 0, 0, 0.3, 0.2]))[1].tolist() == [0.3, 0.2]
    assert (frame(view.remembering(frame=held)) == frame(view)).all()


def test_both_cycles_are_drawn_and_the_inner_one_holds_the_basin():
    plot = plots(viewed("two-cycles", tab="portrait"))["portrait"]
    for name, square in (("cycle", 0.8), ("unstable cycle", 0.2), ("ends at (0, 0)", 0.2)):
        assert (curve(plot, name) ** 2).sum(axis=1) == pytest.approx(square, abs=1e-5)


def test_a_saddles_manifolds_and_a_run_that_leaves_for_good():
    view = viewed("saddle", tab="portrait")
    plot = plots(view)["portrait"]
    (x, y), out = curve(plot, "into a saddle").T, curve(plot, "out of a saddle")
    assert x == pytest.approx(-y / 2, abs=1e-3) and y.min() < -0.1 and y.max() > 0.1
    assert not out[:, 1].any() and out[:, 0].min() < -0.3 and out[:, 0].max() > 0.3
    assert np.abs(frame(view)).max() < 5


def test_of_many_saddles_the_one_in_the_frame_has_its_separatrix():
    separatrix = curve(plots(viewed("pendulum", frame="typed", width=4, height=3))["portrait"], "separatrix")
    for x in (-np.pi, np.pi):
        assert np.hypot(*(separatrix - [x, 0]).T).min() < 0.01


def test_the_run_stays_when_a_portrait_cannot_be_drawn():
    view = viewed("empty")
    assert "course" in plots(view) and "Give one a start above 0" in str(view.page.draw(view))


def test_a_projection_says_so_and_draws_no_flow():
    plot = plots(viewed("lorenz", tab="portrait", y="z"))["portrait"]
    assert (plot["title"], plot["hint"]) == ("Projection", "Not shown: y")
    assert "need not meet" in plot["summary"]
    assert not any("′" in each["name"] for each in plot["figure"]["data"])

    def lorenz(t, u):
        return [10 * (u[1] - u[0]), u[0] * (28 - u[2]) - u[1], u[0] * u[1] - 8 / 3 * u[2]]

    end = solve_ivp(lorenz, (0, 5), [1, 1, 1], rtol=1e-10, atol=1e-10).y[:, -1]
    assert curve(plot, "your run")[-1] == pytest.approx(end[[0, 2]], abs=1e-3)


def test_the_rest_of_a_population_can_be_an_axis():
    view = viewed("school", tab="portrait", x="S", y="I")
    plot = plots(view)["portrait"]
    (s, i), turning = curve(plot, "your run").T, curve(plot, "I′ = 0")
    assert s + i - 0.3 * 763 * np.log(s / 760) == pytest.approx(763, abs=1e-3)
    assert turning[turning[:, 1] > 20, 0] == pytest.approx(0.3 * 763, abs=0.1)
    moved = sent(view, "start-trajectory", x=500, y=100).scenario
    assert [moved.value_of(f"start.{name}") for name in "SIR"] == [500, 100, 163]
    with pytest.raises(InputError, match="above the diagonal"):
        sent(view, "start-trajectory", x=700, y=200)


def test_the_overview_says_when_a_run_leaves_its_bounds():
    view = viewed("overdrawn")
    assert "outside its bounds" in str(view.page.draw(view))


def test_round_off_at_a_crossing_is_listed_as_0():
    view = viewed("predators", tab="branches")
    table = str(view.page.draw(view)).partition("special-points")[0].rpartition("H2(")[2]
    assert "transcritical" in table and "e−1" not in table


def test_an_outbreak_shows_its_numbers_in_place_of_an_empty_diagram():
    view = viewed("school")
    assert "branches" not in plots(view) and "The run in numbers" in repr(view.page.draw(view))
    assert "branches" in plots(viewed("fad"))
