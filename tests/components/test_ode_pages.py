from dataclasses import replace

import numpy as np
import pytest

from components import theme, tree
from components.events import Event
from components.model_page import model_page
from components.ode.workbench import sentence, tabs_for
from components.view import View
from engine import InputError, equilibria, get_model, registry
from engine.ode import Flow, OdeModel, horizon, rate, start
from tests.components.drawn import received
from tests.engine.ode.reference import RATES, scenario, scipy_run


def viewed(chosen, **options):
    page = model_page(
        route="/any",
        name="Any",
        order=1,
        question="?",
        models=(chosen.model,),
        tabs=tabs_for,
        sentence=sentence,
    )
    return View(page, chosen, strict=True).with_options(**options)


def plots(view):
    drawn = view.page.draw(view)
    received(drawn)
    return {each["id"]: each for kind in ("Plot", "Tracer") for each in tree.widgets(drawn, kind)}


def trace(plot, name):
    return next(each for each in plot["figure"]["data"] if each["name"] == name)


def assert_every_tab_draws(chosen):
    for tab in tabs_for(chosen):
        shown = plots(
            viewed(chosen, tab=tab.key, **({"many": 200, "runs": 5} if tab.key == "finite" else {}))
        )
        assert shown, tab.key
        for plot in shown.values():
            assert plot["summary"] and "nan" not in plot["summary"].replace("dominant", ""), plot["id"]
            for name in ("xaxis", "yaxis"):
                assert np.isfinite(plot["figure"]["layout"][name]["range"]).all(), plot["id"]


@pytest.mark.parametrize("name", RATES)
def test_every_model_has_every_tab(name):
    assert_every_tab_draws(scenario(name))


@pytest.mark.parametrize(
    "chosen",
    [
        scenario("conformity", beta=0, rho=0, a0=0),
        scenario("conformity", rho=1000, a0=1, t_end=0.001),
        scenario("champions", mu=0, a0=1, r0=0, c0=0),
        scenario("language-shift", volatility=0.99),
        scenario("drinking").with_interventions({"parameter": "beta", "factor": 0, "start": 5, "end": 9}),
    ],
    ids=lambda chosen: chosen.model,
)
def test_odd_values_still_draw(chosen):
    assert_every_tab_draws(chosen)


def test_a_model_of_your_own_has_every_tab(monkeypatch):
    model = OdeModel(
        name="fad",
        title="A fad",
        states={"a": "keen", "b": "bored"},
        parameters=(
            rate("beta", "β", "uptake", 0.5),
            start("a", "keen", 0.1),
            start("b", "bored", 0),
            horizon(50),
        ),
        flows=(Flow("s", "a", "beta*s*a"), Flow("a", "b", "0.2*a"), Flow("b", "s", "0.02*b")),
        prevalence=("a",),
        main_rates=("beta",),
    )
    monkeypatch.setitem(registry._loaded, "fad", model)
    assert_every_tab_draws(scenario("fad"))


@pytest.mark.parametrize("name", RATES)
def test_every_preset_opens_on_its_view(name):
    for preset in get_model(name).presets:
        view = viewed(scenario(name, **preset.values), **preset.view)
        assert plots(view) and len(preset.note) <= 110, preset.label
        assert {option: view[option] for option in preset.view} == preset.view


def test_figure_2_3_ends_at_the_published_levels():
    (preset,) = (each for each in get_model("drinking").presets if "2.3" in each.label)
    curves = plots(viewed(scenario("drinking", **preset.values), **preset.view))["compare-a"]["figure"][
        "data"
    ]
    assert [each["y"][-1] for each in curves] == pytest.approx([0.2038, 0.5626, 0.6822, 0.7420], abs=1e-3)


def test_the_range_stretches_to_a_typed_value():
    view = viewed(scenario("conformity", beta=40))
    assert view["low"] == 0 and view["high"] > 40


def test_unbiased_copying_overlays_the_branches():
    curve = trace(
        plots(viewed(scenario("conformity"), tab="branches", unbiased=True))["branches"], "unbiased copying"
    )
    lasting = curve["x"] > 0.26
    assert curve["y"][lasting] == pytest.approx(1 - 0.25 / curve["x"][lasting]) and lasting.sum() > 20


def click(view, x, y):
    return view.page.events(view)["start-trajectory"](view, Event("start-trajectory", {"x": x, "y": y}))


def test_a_click_moves_the_start_and_keeps_the_last_trajectory():
    view = click(viewed(scenario("champions"), tab="portrait", x="c", y="a"), 0.5, 0.48)
    assert [view.scenario[name] for name in ("a0", "r0", "c0")] == pytest.approx([0.48, 0.02, 0.5])
    assert view["trails"] == "0.2,0.05,0.01"
    with pytest.raises(InputError, match="above the diagonal"):
        click(view, 0.8, 0.8)


@pytest.mark.parametrize("text", ["nan,0", "1,x", "-1,0", "0.1,,/", "1e400,0"])
def test_damaged_trajectories_in_a_link_are_refused(text):
    with pytest.raises(InputError, match="list of starts"):
        viewed(scenario("drinking"), trails=text)


def test_a_city_past_the_limit_is_refused_and_the_class_stays():
    view = viewed(scenario("conformity"), tab="finite", many=10**9)
    assert list(plots(view)) == ["crowd-few"]
    assert "would take about" in str(view.page.draw(view))


def test_a_cached_city_is_the_same_city(empty_cache):
    view = viewed(scenario("conformity"), tab="finite", many=1000, runs=10)
    first, second = (tree.to_json(plots(replace(view))["crowd-many"]) for _ in range(2))
    assert first == second and any(empty_cache.iterdir())


def test_thinned_runs_lie_on_the_equations_and_cover_their_curves():
    chosen = scenario("conformity", beta=0.6)
    drawn = trace(plots(viewed(chosen))["course"], "other starts")
    breaks = np.flatnonzero(np.isnan(drawn["x"]))
    assert len(breaks) == 11 and len(drawn["x"]) < 250
    times = np.linspace(0, chosen.horizon, 400)
    for first, end in list(zip([0, *breaks + 1], breaks, strict=False))[::5]:
        x, y = drawn["x"][first:end], drawn["y"][first:end]
        exact = np.ravel(scipy_run(chosen.replace(a0=y[0]), times, "LSODA"))
        # Where it is steep, a line is near the curve though its height at one time is not.
        slopes = np.gradient(exact, times / chosen.horizon)
        assert (np.abs(np.interp(times, x, y) - exact) / np.hypot(1, slopes)).max() < 1e-3


@pytest.mark.parametrize("name", ["conformity", "drinking"])
def test_a_move_along_the_branch_diagram_shifts_only_its_marks(name):
    before, after = (plots(viewed(scenario(name, beta=x)))["branches"]["figure"] for x in (0.5, 0.6))
    assert before["layout"] == after["layout"]
    *lines, rule, marks = after["data"]
    assert all(one is other for one, other in zip(before["data"], lines, strict=False))
    assert {*rule["x"][:2], *marks["x"]} == {0.6}
    found = equilibria(scenario(name, beta=0.6))
    filled = [colour != theme.PAPER for colour in marks["marker"]["color"]]
    assert sorted(zip(marks["y"], filled, strict=True)) == [(x.state["a"], x.stable) for x in found]
