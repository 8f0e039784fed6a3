import copy
import json
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from engine import InputError, Scenario, get_model, model_names, read_scenario, register, registry
from engine.files import csv_text, whole_file


def conformity(*interventions, **parameters):
    plans = [dict(zip(("parameter", "factor", "start", "end"), each, strict=True)) for each in interventions]
    return Scenario(model="conformity", parameters=parameters, interventions=plans)


@pytest.mark.parametrize("model", model_names())
def test_output_spells_out_every_parameter_and_reads_back(model):
    scenario = Scenario(model=model)
    assert list(scenario.to_dict()["parameters"]) == [each.name for each in get_model(model).parameters]
    assert Scenario.from_json(scenario.to_json()) == scenario
    assert pickle.loads(pickle.dumps(scenario)) == copy.deepcopy(scenario) == scenario


@pytest.mark.parametrize(
    "value", [-1.5, 1.5, "nan", "inf", float("nan"), "", None, "a lot", True, [1], 10**400, "1/0"]
)
def test_a_bad_value_names_the_parameter_and_its_range(value):
    with pytest.raises(InputError, match=r"^D \(.*\) must be a number from -1 to 1; ") as refusal:
        conformity(D=value)
    assert refusal.value.parameter == "D"


def test_the_valid_range_is_wider_than_the_slider():
    assert conformity(rho="1000")["rho"] == 1000


def test_numbers_come_in_any_usual_form():
    assert {conformity(D=each)["D"] for each in (" 0.5", ".5", "5e-1", "1/2", np.float32(0.5))} == {0.5}


@pytest.mark.parametrize(
    ("given", "exact"), [(2.1, "21/10"), ("13/6", "13/6"), ("9/2", "9/2"), ("26/12", "13/6")]
)
def test_a_ratio_stays_exact_through_json(given, exact):
    saved = Scenario(model="protection", parameters={"bc": given}).to_json()
    assert Fraction(str(Scenario.from_json(saved)["bc"])) == Fraction(exact)


def test_a_seed_typed_as_text():
    assert Scenario(model="protection", parameters={"seed": "100"})["seed"] == 100
    for seed in ("", "-1", "1.5", 2**63):
        with pytest.raises(InputError, match=r"seed .* whole number from 0 to"):
            Scenario(model="protection", parameters={"seed": seed})


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"model": "conformity", "parameters": {"Beta": 1}}, "Did you mean beta"),
        ({"model": "conform"}, "no model 'conform'. Choose conformity"),
        ({"model": "conformity", "version": 3, "novelty": 1}, "version '3'.*upgrade"),
        ({"model": "conformity", "params": {}}, "'params' is not a field"),
        ({"parameters": {}}, "'model' is missing"),
        ([1], "JSON object"),
    ],
)
def test_a_bad_scenario_says_what_to_do(fields, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_dict(fields)


def test_a_hand_typed_version_and_model_are_understood():
    for version in ("1", 1.0):
        assert Scenario.from_dict({"version": version, "model": " Conformity"}) == conformity()


def test_overlapping_interventions_multiply_from_start_up_to_end():
    scenario = conformity(("beta", 0.6, 10, 30), ("beta", 0.4, 20, 500), beta=0.5, t_end=100)
    pieces = [(piece.start, piece.end, piece.values["beta"]) for piece in scenario.pieces()]
    assert pieces == [(0, 10, 0.5), (10, 20, 0.3), (20, 30, 0.12), (30, 100, 0.2)]


@pytest.mark.parametrize(
    ("interventions", "message"),
    [
        ([("D", 1.3, 0, 5), ("D", 1.3, 4, 9)], "At time 4 .* D to 0.7 × 1.3 × 1.3"),
        ([("rho", 2, 5, 5)], "must end after it starts"),
        ([("a0", 2, 0, 5)], "cannot change a0. It can change beta"),
        ([("rho", -1, 0, 5)], "factor"),
    ],
)
def test_a_bad_intervention_is_refused(interventions, message):
    with pytest.raises(InputError, match=message):
        conformity(*interventions, D=0.7)


def test_changing_the_rule_set_resets_its_switches_and_a_given_switch_overrides_it():
    transient = Scenario(model="protection").replace(rules="transient")
    assert (transient["order"], transient["leak"]) == ("together", True)
    assert transient.replace(leak=False).replace(bc=3)["leak"] is False


def test_a_built_in_name_cannot_be_taken():
    with pytest.raises(InputError, match="built-in"):
        register(get_model("conformity"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_scenario_file_opens_however_it_was_saved(tmp_path, encoding):
    scenario = conformity(("rho", 1.5, 10, 14), beta=0.5)
    text = json.dumps(scenario.to_dict(), indent=2).replace("\n", "\r\n")
    (tmp_path / "saved.json").write_bytes(text.encode(encoding))
    assert read_scenario(tmp_path / "saved.json") == scenario


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"model": "conformity",}', "line 1, column"),
        ('{"model": "conformity", "model": "drinking"}', "'model' twice"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=["comma", "twice", "deep"],
)
def test_a_faulty_file_names_the_fault(text, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_json(text)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as file:
        file.write("half")
        raise KeyboardInterrupt
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_text_is_never_a_formula_in_a_spreadsheet():
    assert csv_text([["=1+1", "@x", "plain", -1.5]]) == "'=1+1,'@x,plain,-1.5\n"


def test_a_scenario_follows_a_model_that_is_registered_anew(monkeypatch):
    monkeypatch.setattr(registry, "_loaded", dict(registry._loaded))
    register(replace(get_model("conformity"), name="mine"))
    scenario = Scenario(model="mine")
    digest = scenario.digest
    register(replace(get_model("mine"), title="Another"))
    assert scenario.declaration.title == "Another"
    assert digest != scenario.digest == Scenario(model="mine").digest


def test_a_copy_with_other_values_keeps_nothing_of_the_first():
    first, other = conformity(("rho", 2, 1, 3)), conformity(("rho", 2, 1, 3), rho=0.1)
    assert first.digest != other.digest
    copied = first.model_copy(update={"parameters": other.parameters})
    assert (copied.digest, copied.values_at(1)["rho"]) == (other.digest, 0.2)
