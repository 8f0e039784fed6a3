"""Scenarios on a network and in space, through the tools that know nothing of either."""

import io
import shlex

import numpy as np
import pytest
from jsonschema import Draft202012Validator
from PIL import Image

from components import exchange, tree
from components.events import Event
from components.view import View
from engine import InputError, Scenario, read_link, write_link
from engine.exports import export
from engine.ode import bifurcation
from engine.sweep import Sweep, run_sweep
from engine.sweep.serialisation import command_line
from server.api import scenario_schema
from tests.own_models import example

SMALL = {
    "network": {"network.people": 100, "network.runs": 3},
    "space": {"space.cells": 32, "space.frames": 10, "space.start": "front"},
}
HABIT = Scenario(model="conformity", parameters={"beta": 0.6, "a0": 0.5, "t_end": 10})
DECAY = Scenario.from_text("a -> b: k * a\nk = 0.5\na(0) = 0.8\nb(0) = 1 - a(0)\nwatch a\nt_end = 4\n")
PAUSE = {"parameter": "k", "factor": 0, "start": 1, "end": 3}
each_setting = pytest.mark.parametrize("setting", SMALL)
each_model = pytest.mark.parametrize("model", [HABIT, DECAY], ids=["built-in", "own"])


def after(view, name, **fields):
    return view.page.events(view)[name](view, Event(name, fields))


@each_setting
@each_model
def test_links_files_and_scripts_keep_the_setting(model, setting, capsys):
    scenario = model.replace(**SMALL[setting])
    assert (scenario.setting, scenario.to_dict()["version"]) == (setting, 2)
    link = read_link(write_link(scenario))
    assert (link.scenario, link.unused, link.doubts) == (scenario, (), ())
    assert Scenario.from_json(export(scenario, "json")) == scenario
    Draft202012Validator(scenario_schema()).validate(scenario.to_dict())
    names = {}
    exec(export(scenario, "python"), names)
    assert names["scenario"] == scenario
    assert scenario.in_setting("").to_dict() == model.to_dict()


@each_setting
def test_a_start_that_is_a_formula_can_be_set_in_a_setting(setting):
    assert DECAY.replace(**SMALL[setting]).replace(**{"start.b": 1.2}).in_setting("")["start.b"] == 1.2


@pytest.mark.parametrize(
    ("model", "values", "words"),
    [
        (HABIT, {"network.kind": "random", "space.dim": 2}, "Choose one setting"),
        (HABIT, {"network.knid": "random"}, "Did you mean network.kind"),
        (HABIT, {"space.diffusion.q": 1}, "no parameter"),
        (example("spring"), {"network.kind": "random"}, "cannot go on a network"),
        (Scenario(model="languages"), {"space.dim": 2}, "not a model of ordinary differential equations"),
    ],
)
def test_what_does_not_fit_is_refused_and_a_link_keeps_the_rest(model, values, words):
    with pytest.raises(InputError, match=words):
        model.replace(**values)
    added = "".join(f"&{name}={value}" for name, value in values.items())
    link = read_link(write_link(model).replace("&end", f"{added}&end"))
    assert link.scenario.in_setting("") == model
    assert len(link.unused) == 1 and words in link.unused[0]


@each_setting
def test_what_needs_everyone_mixing_says_so(setting):
    scenario = HABIT.replace(**SMALL[setting])
    with pytest.raises(InputError, match=rf"Leave out the {setting}\.\* values"):
        bifurcation(scenario, "beta", 0, 1)
    with pytest.raises(InputError, match="would lose"):
        export(scenario, "sbml")


@pytest.mark.parametrize(
    ("values", "column", "slack"),
    [
        ({"network.people": 10_000, "network.runs": 4}, "a", 0.01),  # four standard errors
        ({"space.start": "noise", "space.noise": 0, "space.cells": 8}, "a_mean", 1e-3),
    ],
    ids=SMALL,
)
def test_a_sweep_with_an_intervention_follows_the_closed_form(values, column, slack):
    rates = np.array([0.1, 0.5, 1])
    found = run_sweep(Sweep(DECAY.replace(**values).with_interventions(PAUSE), {"k": rates.tolist()}))
    assert found.columns[column] == pytest.approx(0.8 * np.exp(-2 * rates), abs=slack)


def test_replicates_count_the_runs_that_survive_and_means_say_that_they_do_not():
    """Of ten people, eight each stay for a time of rate 0.5."""
    few = DECAY.replace(**{"network.people": 10, "network.runs": 1})
    single = run_sweep(Sweep(few, replicates=300))
    assert np.mean(single.columns["survived"]) == pytest.approx(1 - (1 - np.exp(-2)) ** 8, abs=0.08)
    assert not single.warnings
    assert "describe that mean" in run_sweep(Sweep(few, {"network.runs": [1, 5]})).warnings[0]
    swept = after(View.home(few.replace(**{"network.runs": 7})), "to-sweep")
    assert (swept.scenario, swept["replicates"]) == (few, 7)


@each_setting
def test_a_sweeps_command_stays_in_the_setting(setting, catchon, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sweep = Sweep(HABIT.in_setting(setting), {"rho": [0.2]})
    catchon(*shlex.split(command_line(sweep))[1:])
    table, expected = np.genfromtxt("sweep.csv", delimiter=",", names=True), run_sweep(sweep).columns
    (name,) = sweep.scenario.declaration.prevalence
    assert table[name] == expected[name][0]


def test_varying_a_settings_parameter_enters_it():
    assert Sweep(HABIT, {"network.prestige": "0:2:3"}).scenario == HABIT.in_setting("network")


@each_setting
@each_model
def test_the_switch_keeps_the_sliders_and_each_settings_values(model, setting):
    view = View.home(model.replace(**SMALL[setting]))
    other = after(view, "setting", value=next(each for each in SMALL if each != setting))
    assert after(other, "setting", value="").scenario == model
    assert after(other, "setting", value=setting).scenario == view.scenario


def test_the_switch_says_why_a_model_does_not_fit():
    view = exchange._handled(View.home(example("spring")), Event("setting", {"value": "network"}))
    assert view.scenario.setting == "" and "cannot go on a network" in view.notices[0]


@each_setting
def test_editing_keeps_the_setting(setting):
    opened = after(View.home(HABIT.replace(**SMALL[setting])), "edit-model")
    edited = after(opened, "edit", text=DECAY.definition).scenario
    assert edited == DECAY.replace(**SMALL[setting])


def test_an_edit_that_cannot_stay_on_the_network_is_kept_as_a_draft():
    view = after(View.home(DECAY.in_setting("network")), "edit", text="x' = -x\nx(0) = 1")
    (editor,) = tree.widgets(view.page.draw(view), "Editor")
    assert "cannot go on a network" in editor["problem"]["message"] and editor["text"].startswith("x'")
    assert after(view, "setting", value="").scenario.definition.startswith("x'")


@each_setting
def test_a_gif_moves(setting):
    content = after(View.home(HABIT.replace(**SMALL[setting])), "save-gif").content
    assert Image.open(io.BytesIO(content)).n_frames > 5
