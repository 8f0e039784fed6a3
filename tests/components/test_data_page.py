"""The Data page's fits, as a visitor asks for them."""

import ast
import gzip
import runpy
import secrets
from pathlib import Path

import numpy as np
import pytest

import engine.data
from components import tree
from components.data.fit_request import fitted
from components.events import Event, keep_uploads
from components.view import View
from engine import read_scenario
from tests.engine.ode.reference import scenario, scipy_run

SCHOOL = read_scenario(Path(__file__).parents[1] / "own_models/school.txt")
RISE = [5, 7, 9, 13, 17, 22, 28, 34, 41, 47, 52, 57, 60, 63]


def sent(view, name, /, **fields):
    return view.page.events(view)[name](view, Event(name, fields))


def holding(view, content, event="upload", **answers):
    token = secrets.token_hex(16)
    keep_uploads({token: content.encode() if isinstance(content, str) else content})
    keep_uploads({})
    view = sent(view, event, filename="mine.csv", token=token)
    for option, value in answers.items():
        view = sent(view, "answer", control=option, value=value)
    return view


def table(header, *columns, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in zip(*columns, strict=True))])


def controls(view):
    return {each["name"]: each for each in tree.widgets(view.page.draw(view), "Control")}


def repeated(view, folder):
    """The fit that the page's script makes, having checked that it is the page's own."""
    script = sent(view, "save-script").content
    for node in ast.walk(ast.parse(script)):
        if isinstance(node, ast.ImportFrom):
            assert node.module == "engine.data" and {x.name for x in node.names} <= {*engine.data.__all__}
    (folder / "repeat_fit.py").write_bytes(script)
    found, shown = runpy.run_path(str(folder / "repeat_fit.py"))["found"], fitted(view)
    assert (found.scenario, found.intervals) == (shown.scenario, shown.intervals)
    assert np.array_equal(found.band, shown.band)
    return found


def test_the_script_repeats_every_choice_of_reading_and_fitting(tmp_path, capsys):
    dates = [f"01/02/{2000 + n}" for n in range(14)] * 2
    counts = [*(4 * each for each in RISE), *RISE]
    text = table(
        "Région;Date;Yes;No", ["Nord"] * 14 + ["Sud"] * 14, dates, counts, counts[::-1], separator=";"
    )
    answers = {"where:Région": "Nord", "dates": "day-first", "column": "Yes", "sample_size": "400"}
    view = View.of("/data", scenario("drinking"), ahead=100)
    view = holding(view, gzip.compress(text.encode("cp1252")), **answers, unit="count")
    found = repeated(view, tmp_path)
    assert found.data.value == pytest.approx(np.array(RISE) / 100)
    assert (found.method, found.t[-1]) == ("binomial likelihood", 26)
    assert f"beta = {found.scenario['beta']:.6g} (95% interval" in capsys.readouterr().out


def test_the_script_keeps_a_visitors_text_as_text(tmp_path):
    name = "'''); raise SystemExit # {0} \\ \u202e"
    model = SCHOOL.from_text(f'# """ {name}\nx\' = k * x  # {{x}}\nk = 0.2\nx(0) = 5')
    view = holding(View.of("/data", model), table(f"day\t{name}", range(14), RISE, separator="\t"))
    assert "raise SystemExit" in repeated(view, tmp_path).data.name


def test_conformity_goes_below_zero_only_when_asked(tmp_path):
    truth = scenario("conformity", beta=0.5, rho=0.15, a0=0.04, D=-0.7, t_end=25)
    shares = scipy_run(truth, range(25))[:, 0] + np.random.default_rng(1).normal(0, 0.001, 25)
    view = holding(View.of("/data"), table("t,share", range(25), shares.round(5)))
    assert fitted(view).scenario["D"] == 0
    asked = repeated(view.with_options(anticonformity=True), tmp_path)
    assert asked.scenario["D"] == pytest.approx(-0.7, abs=0.1)
    assert "view.anticonformity" in controls(view)
    assert "view.anticonformity" not in controls(View.of("/data", scenario("relapse")))
