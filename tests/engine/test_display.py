"""Results as tables, and as a notebook shows them."""

import io
import pickle
import typing
from dataclasses import replace
from functools import cache
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import engine
from engine import InputError, Rows, Scenario, data, fields, languages, ode, policy, protection, sweep
from engine.display import Tabular
from engine.exports import export
from engine.files import csv_text
from engine.networks import spread
from engine.papers import claims_of, judge
from tests.test_public_names import exported

HABIT = Scenario(model="conformity")
GAME = Scenario(model="protection", parameters={"size": 9, "steps": 20, "bc": 5})
SPACE = HABIT.replace(**{"space.cells": 16, "space.frames": 4})
NETWORK = HABIT.replace(**{"network.people": 36, "network.runs": 3})
TONGUES = Scenario(model="languages", parameters={"cells": 8})
# The normal form of a Hopf bifurcation: for m above 0, a circle of radius √m with period 2π.
CIRCLE = Scenario.from_text(
    "x' = m*x - y - x*(x^2 + y^2)\ny' = x + m*y - y*(x^2 + y^2)\nm = 0.25 in -1..1\nx(0) = 0.1\ny(0) = 0"
)
MARKUP = "<script>alert(1)</script>"
_T = np.arange(12.0)
SERIES = data.Series(_T, 0.4 / (1 + 9 * np.exp(-0.4 * _T)) + 0.005 * np.sin(2 * _T), name="smokers")
LEVER = policy.Lever("help", "Help", "rho", "raises", "giving up", strongest=2)


def _compared():
    lever = next(iter(policy.levers(HABIT).values()))
    costs = policy.Costs({lever.name: policy.Price(100, 0.4)})
    plans = {MARKUP: [lever.at(0.4, 0, 20)]}
    return policy.compare(HABIT, plans, {"beta": (0.4, 0.5)}, draws=8, costs=costs)


MAKERS = {
    "run": lambda: engine.run(HABIT),
    "game": lambda: engine.run(GAME),
    "run in space": lambda: engine.run(SPACE),
    "run on a network": lambda: engine.run(NETWORK),
    "equilibria": lambda: engine.equilibria(HABIT),
    "uniform": lambda: engine.equilibria(SPACE),
    "diagram": lambda: ode.bifurcation(CIRCLE, "m", -0.5, 0.5),
    "cycles": lambda: ode.limit_cycles(CIRCLE),
    "regimes": lambda: ode.regime_map(HABIT, ("beta", 0.1, 1), ("D", 0, 1)),
    "curves": lambda: ode.bifurcation_curves(HABIT, ("beta", 0.1, 1), ("D", 0, 1)),
    "sensitivities": lambda: ode.sensitivities(HABIT.replace(D=0)),
    "crowd": lambda: ode.run_finite(Scenario(model="drinking"), 50, runs=4),
    "sweep": lambda: sweep.run_sweep(sweep.Sweep(HABIT, {"beta": "0.2:1:5", "D": "0,0.7"})),
    "sobol": lambda: Rows([sweep.SobolIndex("beta", 0.5, (0.4, 0.6), 0.7, (0.65, 0.75))]),
    "series": lambda: data.read_series(b"date,share\n2020-01-01,0.1\n2020-03-01,0.2\n"),
    "network": lambda: data.read_network(b"from,to\nann,bo\nbo,cy\n"),
    "fit": lambda: data.fit(HABIT.replace(D=0), SERIES, compare=False),
    "draws": lambda: made("fit").draws(5),
    "models": lambda: data.compare_models([HABIT.replace(D=0)], SERIES),
    "hurst": lambda: data.estimate_hurst(np.random.default_rng(1).normal(size=128), shuffles=2),
    "plans": _compared,
    "campaign": lambda: policy.shortest_campaign(HABIT, "rho", 2),
    "campaign curve": lambda: policy.campaign_curve(HABIT, LEVER),
    "reliable": lambda: policy.ReliableCampaigns(HABIT, LEVER, draws=0),
    "reliable at": lambda: made("reliable").at(1),
    "snapshot": lambda: next(
        fields.space_snapshots(SPACE.replace(**{"space.dim": 2, "space.start": "front"}))
    ),
    "dispersion": lambda: fields.dispersion(SPACE),
    "front": lambda: fields.travelling_front(SPACE),
    "patch": lambda: fields.SmallestPatch("threshold", 1.0, 1.01, "It is about 1."),
    "tongues": lambda: next(languages.snapshots(TONGUES)),
    "stability": lambda: languages.stability(TONGUES.replace(a2=0.01)),
    "language front": lambda: languages.measure_front(TONGUES),
    "ensemble": lambda: spread.ensemble(NETWORK),
    "starts": lambda: spread.compare_starts(NETWORK),
    "person": lambda: spread.inspect_person(NETWORK, 0),
    "state": lambda: protection.state_at(GAME, 1),
    "inspection": lambda: protection.inspect_person(GAME, 0),
    "collectives": lambda: protection.count_collectives(GAME),
    "flip": lambda: protection.flip_person(GAME, 0),
    "ratios": lambda: protection.ratio_map(GAME.replace(neighbours=4)),
    "statistics": lambda: protection.network_statistics(GAME),
    "findings": lambda: Rows([judge(claims_of("walters-kendal")[0])]),
}


@cache
def made(name):
    return MAKERS[name]()


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.names, self.text = set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.names.add(tag)

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("name", MAKERS)
def test_every_result_has_tables_and_a_short_display(name):
    result = made(name)
    for table in result._tables():
        frame = result.to_pandas(table)
        assert len(frame) and frame.columns.is_unique
        assert all(np.ndim(cell) == 0 for cell in frame.iloc[0])
    assert len(repr(result)) < 4000 and "array(" not in repr(result)
    assert len(result._repr_html_()) < 8000
    assert Tags(result._repr_html_()).names <= {
        *("div", "p", "strong", "em", "small", "code", "table", "thead", "tbody", "tr", "th", "td")
    }


def test_what_a_public_function_returns_has_a_table_unless_it_is_no_result():
    hints = (typing.get_type_hints(each).get("return") for each in exported().values() if callable(each))
    kinds = {kind for hint in hints for kind in (hint, *typing.get_args(hint)) if kind in exported().values()}
    assert {each.__name__ for each in kinds if not issubclass(each, Tabular)} == {
        *("Cost", "Cycle", "Handover", "Length", "Lever", "Link", "Model", "Number", "Progress", "Scenario"),
        "Sweep",
    }


def _sweep_csv(tmp_path):
    sweep.write_sweep(made("sweep").sweep, tmp_path / "sweep.csv")
    return (tmp_path / "sweep.csv").read_text()


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("run", lambda _: export(HABIT, "csv")),
        ("game", lambda _: export(GAME, "csv")),
        ("sweep", _sweep_csv),
        ("fit", lambda _: data.fit_csv(made("fit"))),
        ("models", lambda _: data.comparison_csv(made("models"))),
        ("plans", lambda _: csv_text(policy.summary_rows(made("plans")))),
    ],
)
def test_a_table_is_what_pandas_reads_from_the_csv_file(name, written, tmp_path):
    frame, read = made(name).to_pandas(), pd.read_csv(io.StringIO(written(tmp_path)))
    assert list(frame) == list(read)
    for column in read:
        if column in ("error", "problem"):
            assert not frame[column].any() and read[column].isna().all()
        else:
            pd.testing.assert_series_equal(frame[column], read[column], check_dtype=False)


def test_a_diagram_has_its_equilibria_and_both_edges_of_its_cycles():
    kinds = dict(list(made("diagram").to_pandas().groupby("kind")))
    resting = kinds["equilibrium"].query("abs(m) > 1e-6")
    assert (resting.stable == (resting.m < 0)).all() and np.allclose(resting[["x", "y"]], 0)
    for kind, sign in (("cycle_min", -1), ("cycle_max", 1)):
        np.testing.assert_allclose(kinds[kind].y, sign * np.sqrt(kinds[kind].m.clip(0)), atol=1e-3)
        np.testing.assert_allclose(kinds[kind].period, 2 * np.pi, rtol=1e-4)
    (point,) = made("diagram").to_pandas("points").to_dict("records")
    assert (point["kind"], point["criticality"], round(point["m"], 6)) == ("hopf", "supercritical", 0)

    (cycle,) = made("cycles").to_pandas().to_dict("records")
    assert [cycle["x_min"], cycle["y_max"]] == pytest.approx([-0.5, 0.5], abs=1e-5)
    orbit = made("cycles").cycles[0].to_pandas()
    np.testing.assert_allclose(np.hypot(orbit.x, orbit.y), 0.5, atol=1e-5)


def test_a_table_with_no_rows_keeps_its_columns():
    points = ode.bifurcation(HABIT, "beta", 0.1, 0.2).to_pandas("points")
    assert points.empty and list(points) == ["beta", "a", "kind", "period", "criticality"]


def test_each_cell_of_a_regime_map_is_at_its_own_values():
    cells = made("regimes").to_pandas()
    for regime, some in cells.groupby("regime"):
        cell = some.iloc[len(some) // 2]
        found = engine.equilibria(HABIT.replace(beta=cell.beta, D=cell.D))
        alive = [each.state["a"] > 0 for each in found if each.stable]
        assert alive == {"dies out": [False], "persists": [True]}.get(regime, [False, True])
    assert cells.regime.nunique() == 3


def test_rows_keep_their_places():
    indices = made("sensitivities").to_pandas().set_index(["quantity", "parameter"]).sensitivity
    assert [indices["R0", "beta"], indices["R0", "rho"]] == pytest.approx([1, -1])  # R0 is beta / rho

    crowd, runs = made("crowd"), made("crowd").to_pandas("runs").set_index(["run", "t"])
    assert runs.loc[(2, crowd.times[70]), ["a", "r"]].tolist() == crowd.shares[2, 70].tolist()

    square = made("snapshot").to_pandas()  # a front begins on the left
    assert square.groupby("x").a.nunique().max() == 1 and square.groupby("y").a.nunique().min() > 1

    assert made("network").to_pandas().to_numpy().tolist() == [["ann", "bo"], ["bo", "cy"]]
    assert made("series").to_pandas().when.tolist() == [
        pd.Timestamp("2020-01-01"),
        pd.Timestamp("2020-03-01"),
    ]
    assert made("sobol").to_pandas().iloc[0].tolist() == ["beta", 0.5, 0.4, 0.6, 0.7, 0.65, 0.75]
    assert made("state").to_pandas().protects.sum() == made("game").series["protecting"][1]

    curves = made("plans").to_pandas("curves").groupby("plan").last()
    assert curves.share[policy.NOTHING] == pytest.approx(made("run").final["a"])


def test_a_name_of_the_models_never_hides_a_column():
    clash = Scenario.from_text("stable' = 2 - stable\nstable(0) = 0")
    (row,) = engine.equilibria(clash).to_pandas().to_dict("records")
    assert row == {"stable": pytest.approx(2), "stable_": True, "type": "stable node", "eigenvalue_1": -1}


def test_a_table_can_be_changed_without_changing_its_result():
    frame = made("sweep").to_pandas()
    frame.loc[0, ["beta", "a"]] = 9
    assert made("sweep").to_pandas().loc[0, ["beta", "a"]].max() < 1


def test_users_text_stays_text_and_warnings_are_shown():
    named = replace(SERIES, name=MARKUP + "\x1b[2J", warnings=(f"Left out {MARKUP}.",))
    links = data.Network([MARKUP, "b"], np.array([[0, 1]]))
    for result in (named, links, made("plans"), replace(made("draws"), names=(MARKUP, "b", "c"))):
        shown = Tags(result._repr_html_())
        assert MARKUP in shown.text and "script" not in shown.names
    assert "Warning: Left out" in Tags(named._repr_html_()).text and "Warning: Left out" in repr(named)
    assert "\x1b" not in repr(named) and named.to_pandas().attrs["warnings"] == list(named.warnings)


def test_equilibria_say_when_the_search_may_have_missed_some():
    waves = Scenario.from_text("x' = sin(x)\nx(0) = 1")
    doubts = waves.declaration.equilibrium_warnings(waves)
    assert doubts and engine.equilibria(waves).warnings == doubts
    assert doubts[0] in Tags(engine.equilibria(waves)._repr_html_()).text


def test_rows_are_still_a_tuple():
    found = made("equilibria")
    assert isinstance(found, tuple) and found == (*found,) and repr(found) == repr((*found,))
    assert pickle.loads(pickle.dumps(found)).to_pandas().equals(found.to_pandas())
    assert found[1:] + found[:1] == (*found[1:], found[0])


def test_an_unknown_table_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"no table 'estimates'. Choose curves, parameters, profiles"):
        made("fit").to_pandas("estimates")
