"""Links and files that people have saved open to the same numbers. Mend the code, never these fixtures."""

import json

import numpy as np
import pytest

from cli import main
from engine import model_names
from engine.sweep import Sweep, run_sweep
from tests.server.lasting import FOLDER, estimated, planned, sampled

every_fixture = pytest.mark.parametrize("folder", sorted(FOLDER.iterdir()), ids=lambda folder: folder.name)


def saved(folder, name):
    return json.loads((folder / name).read_text())


def assert_same_numbers(run, folder):
    # A better solver may move a result within the accuracy that the manual states.
    tolerance = {"protection": 0, "languages": 2e-3}.get(run["scenario"]["model"], 1e-6)
    tolerance = 2e-3 if "space.dim" in run["scenario"]["parameters"] else tolerance
    found = sampled(run["series"])
    for name, values in saved(folder, "results.json").items():
        np.testing.assert_allclose(found[name], values, rtol=0, atol=tolerance, err_msg=name)


def test_every_model_has_a_fixture():
    kept = {saved(folder, "scenario.json")["model"] for folder in FOLDER.iterdir()}
    assert kept >= set(model_names()), "run: python -m tests.server.lasting"


@every_fixture
def test_a_link_opens_in_the_page(client, folder):
    page, scenario = client.open((folder / "link.txt").read_text().strip()), saved(folder, "scenario.json")
    opened = page["state"]["scenario"]
    assert page["notices"] == []
    assert opened["parameters"].items() >= scenario["parameters"].items()
    assert_same_numbers(client.run(opened).json, folder)


@every_fixture
def test_a_file_opens_in_the_api(client, folder):
    assert_same_numbers(client.run((folder / "scenario.json").read_bytes()).json, folder)


@every_fixture
def test_both_open_in_the_command(folder, capsys):
    for source in (str(folder / "scenario.json"), (folder / "link.txt").read_text().strip()):
        with pytest.raises(SystemExit):
            main(["run", "--scenario", source, "--json"])
        assert_same_numbers(json.loads(capsys.readouterr().out), folder)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*/plans.json")), ids=lambda path: path.parent.name)
def test_a_policy_link_keeps_its_bands(path):
    found = planned((path.parent / "link.txt").read_text().strip())
    for plan, figures in json.loads(path.read_text()).items():
        for name, values in figures.items():
            np.testing.assert_allclose(found[plan][name], values, rtol=1e-5, err_msg=f"{plan}: {name}")


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*/fit.json")), ids=lambda path: path.parent.name)
def test_a_data_link_keeps_its_estimates(path):
    found = estimated((path.parent / "link.txt").read_text().strip())
    assert found == pytest.approx(json.loads(path.read_text()), rel=1e-4)


@pytest.mark.parametrize(("folder", "steps"), [("conformity", 4), ("own", 3)])
def test_a_lesson_opens_whole_and_its_numbers_hold(folder, steps, capsys):
    with pytest.raises(SystemExit):
        main(["lessons", str(FOLDER / folder / "lesson.md"), "--json"])
    said = json.loads(capsys.readouterr().out)
    assert said["faults"] == []
    assert [(each["steps"], each["numbers"] > 0) for each in said["lessons"]] == [(steps, True)]


def test_a_sweep_keeps_its_runs():
    columns = run_sweep(Sweep.from_json((FOLDER / "conformity/sweep.json").read_text())).columns
    np.testing.assert_allclose(columns["a"], 1 - 0.25 / np.array([0.5, 0.75, 1]), rtol=1e-6)
