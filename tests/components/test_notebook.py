"""`components.plot` gives the figure that the page draws."""

import numpy as np
import plotly.graph_objects as go
import pytest

import components
import engine
from components.tree import widgets
from components.view import View
from engine import InputError, Scenario
from engine.data import Series, fit
from engine.networks.spread import ensemble
from engine.ode import bifurcation
from engine.sweep import Sweep, run_sweep, sobol_indices

HABIT = Scenario(model="conformity")
DRINKING = Scenario(model="drinking")
GAME = Scenario(model="protection", parameters={"size": 12, "steps": 30, "bc": 5})
SMALL = {"space.cells": 16, "space.frames": 10}


def curves(figure):
    return {trace.name: trace for trace in figure.data}


def assert_follows(trace, times, values):
    """A figure may leave out points that lie on its line."""
    np.testing.assert_allclose(trace.y, np.interp(trace.x, times, values))
    np.testing.assert_allclose(np.interp(times, trace.x, trace.y), values, atol=2e-3)


def on_the_page(view, id):
    return next(each for each in widgets(view.page.draw(view), "Plot") if each["id"] == id)


def assert_same(figure, shown):
    """But for the lines that the page leaves to its player."""
    assert isinstance(figure, go.Figure) and figure.layout.title.text == shown["title"]
    assert figure.layout.yaxis.title.text == shown["figure"]["layout"]["yaxis"]["title"]["text"]
    for mine, theirs in zip(figure.data, shown["figure"]["data"], strict=True):
        assert mine.name == theirs["name"]
        if len(theirs["y"]):
            np.testing.assert_allclose([mine.x, mine.y], [theirs["x"], theirs["y"]], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(
    ("scenario", "id"),
    [
        (HABIT, "course"),
        (Scenario.from_text("x' = -y\ny' = x - t/9\nx(0) = 1\ny(0) = 0"), "course"),
        (HABIT.replace(**SMALL), "course"),
        (Scenario(model="languages", parameters={"cells": 8}), "traces"),
        (GAME, "traces"),
    ],
)
def test_a_run_is_drawn_as_its_page_draws_it(scenario, id):
    figure = components.plot(engine.run(scenario))
    assert_same(figure, on_the_page(View.home(scenario), id))
    assert all(len(trace.y) > 1 for trace in figure.data)


def test_the_curves_are_the_runs_own():
    run = engine.run(DRINKING)
    drawn = curves(components.plot(run))
    t, a, r = run.series.values()
    assert_follows(drawn["problem drinkers"], t, a)
    assert_follows(drawn["moderate drinkers"], t, 1 - a - r)
    assert_follows(components.plot(run, "r").data[0], t, r)

    spread = engine.run(Scenario(model="admitting", parameters=SMALL))
    mean = curves(components.plot(spread))["mean in space"]
    assert_follows(mean, spread.series["t"], spread.series["n_mean"] + spread.series["a_mean"])
    assert_follows(components.plot(spread, "n").data[-1], spread.series["t"], spread.series["n_mean"])

    game = engine.run(GAME)
    np.testing.assert_allclose(curves(components.plot(game))["prevalence"].y, game.series["infected"] / 144)


def test_a_network_run_has_its_mean_and_its_first_run():
    scenario = HABIT.replace(**{"network.people": 100, "network.runs": 3})
    run = engine.run(scenario)
    drawn = curves(components.plot(run))
    np.testing.assert_allclose(drawn["mean of 3 runs"].y, run.series["a"])
    np.testing.assert_array_equal(drawn["the run shown"].y, ensemble(scenario).samples[0])


def test_a_diagram_is_drawn_as_its_page_draws_it():
    view = View.home(DRINKING).with_options(tab="branches").with_options(show="r")
    figure = components.plot(bifurcation(DRINKING, view["vary"], view["low"], view["high"]), "r")
    shown = on_the_page(view, "branches")
    assert figure.layout.title.text == shown["title"] and "r" in figure.layout.yaxis.title.text
    assert figure.layout.yaxis.range == pytest.approx(shown["figure"]["layout"]["yaxis"]["range"])
    assert [each.name for each in figure.data] == [each["name"] for each in shown["figure"]["data"]]
    assert sorted(figure.data[-1].y) == pytest.approx(
        [each.state["r"] for each in engine.equilibria(DRINKING)]
    )


def test_a_sweep_is_curves_a_slice_of_a_map_or_indices():
    line = run_sweep(Sweep(HABIT, {"beta": "0.2:1:5"}))
    np.testing.assert_allclose(components.plot(line).data[0].y, line["a"], atol=1e-8)
    np.testing.assert_allclose(components.plot(line, "mean_a").data[0].y, line["mean_a"])

    cube = run_sweep(Sweep(HABIT, {"beta": "0.5:1:3", "a0": "0.1:0.6:4", "D": "0:0.7:2"}))
    for at, words, place in ((None, "at D = 0", 0), ({"D": 0.7}, "at D = 0.7", 1)):
        figure = components.plot(cube, at=at)
        assert figure.layout.title.text.endswith(words)
        np.testing.assert_allclose(figure.data[0].z, cube["a"].reshape(3, 4, 2)[..., place].T, atol=1e-8)
    with pytest.raises(InputError, match=r"No run has D = '0.3'. Choose 0, 0.7"):
        components.plot(cube, at={"D": 0.3})
    with pytest.raises(InputError, match="Choose from D"):
        components.plot(cube, at={"beta": 1})

    sampled = run_sweep(Sweep(DRINKING, {"beta": "0.2:0.6", "mu": "0.1:0.2"}, samples=16))
    assert list(components.plot(sampled).data[1].x) == [each.total for each in sobol_indices(sampled, "a")]


def test_a_fit_has_its_data_and_projects_only_if_it_follows_them():
    t = np.arange(12.0)
    rising = Series(t, 0.4 / (1 + 9 * np.exp(-0.4 * t)) + 0.005 * np.sin(2 * t), name="<b>$a$</b>")
    figure = components.plot(fit(HABIT.replace(D=0), rising, compare=False))
    np.testing.assert_array_equal(curves(figure)["data"].y, rising.value)
    assert "projection" in curves(figure)
    assert figure.layout.yaxis.title.text == "&lt;b&gt;&#36;a&#36;&lt;/b&gt;"

    hump = Series(t, 0.05 + 0.8 * np.exp(-((t - 6) ** 2) / 6))
    assert "projection" not in curves(components.plot(fit(HABIT.replace(D=0), hump, compare=False)))


def test_restyling_a_figure_leaves_the_next_as_it_was():
    run = engine.run(HABIT)
    components.plot(run).update_traces(name="mine").update_xaxes(title_text="mine")
    assert "mine" not in components.plot(run).to_json()


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: components.plot(HABIT), "run, bifurcation, run_sweep or fit .* 'Scenario'.$"),
        (lambda: components.plot(engine.equilibria(HABIT)), r"'Equilibria'. Plot its to_pandas\(\)"),
        (lambda: components.plot(engine.run(HABIT), "b"), "no 'b' to show. Choose a, s"),
        (lambda: components.plot(engine.run(GAME), "infected"), "one figure"),
        (lambda: components.plot(engine.run(HABIT), at={"D": 0}), "Only a sweep"),
    ],
)
def test_anything_else_is_refused_with_the_reason(call, said):
    with pytest.raises(InputError, match=said):
        call()
