"""Each exported file is run by something other than the code that wrote it."""

import ast
import csv
import io
import re
import runpy
import shutil
import subprocess

import numpy as np
import pytest
import roadrunner

import engine
from engine import InputError, Scenario, registry
from engine.exports import export
from engine.files import scenario_from_bytes
from engine.ode import Flow, OdeModel, horizon, rate, start


def scenario(model, *plans, **values):
    fields = ("parameter", "factor", "start", "end")
    interventions = [dict(zip(fields, plan, strict=True)) for plan in plans]
    return Scenario(model=model, parameters=values, interventions=interventions)


ODES = {
    **{name: scenario(name) for name in engine.model_names() if isinstance(engine.get_model(name), OdeModel)},
    "overlapping": scenario(
        "conformity",
        ("rho", 1.5, 10, 14),
        ("rho", 1.2, 0, 12),
        ("D", 0.5, 3.5, 200),
        sigma=0.3,
        D_quit=0.4,
        alpha=1e-5,
    ),
    "pulse from rest": scenario("conformity", ("rho", 3, 500, 500.5), D=0, a0=1 - 0.25 / 0.45, t_end=1000),
    "stiff": scenario("drinking", beta=1000, phi=0.001, rho=0.001, mu=0.001, gamma=0.001),
    "root of zero": scenario("language-shift", volatility=0.5, x0=1),
    "changed power": scenario("language-shift", ("volatility", 0.5, 20, 60)),
}
OTHERS = {
    "languages": scenario("languages", ("a2", 0.5, 0.1, 0.2), cells=32, frames=10),
    "protection": scenario("protection", ("bc", 2, 3, 9), bc="13/6", size=15, steps=20, seed=2**53 - 1),
}
EVERY = ODES | OTHERS


@pytest.fixture
def awkward(monkeypatch):
    """A model whose names clash or are reserved elsewhere, and which uses every function."""
    monkeypatch.setattr(registry, "_loaded", dict(registry._loaded))
    names = ("k", "K", "pi", "a_very_long_name", "a_very_long_name_too", "flow1", "β")
    model = OdeModel(
        name="2 awkward",
        title='A <b> & "c" \\ [1..3]',
        states={"sum": "with it"},
        prevalence=("sum",),
        main_rates=("k",),
        parameters=(
            *(rate(name, "", name, 0.1 * n) for n, name in enumerate(names, 1)),
            start("sum", "sum", 0.2),
            horizon(5),
        ),
        definitions={"wave": "sin(sum) * cos(K) + abs(-pi) + exp(-sum) / 2**-sum"},
        flows=(
            Flow("s", "sum", "k * s * wave * sqrt(sum) + β * s * -log(sum) * max(sum, K)"),
            Flow(
                "sum", "s", "min(a_very_long_name, sum) * sum**2 + (a_very_long_name_too - -flow1) * sum**1.5"
            ),
        ),
    )
    engine.register(model)
    return model


def in_roadrunner(scenario, times, states):
    text = export(scenario, "sbml")
    assert roadrunner.validateSBML(text) == ""
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-13
    return np.array(runner.simulate(times=times.tolist(), selections=list(states)))


def in_xppaut(scenario, times, folder):
    (folder / "model.ode").write_text(export(scenario, "xppaut"), encoding="ascii")
    subprocess.run(
        ["xppaut", "model.ode", "-silent"], cwd=folder, check=True, capture_output=True, timeout=120
    )
    table = np.loadtxt(folder / "output.dat")
    assert table[-1, 0] == pytest.approx(times[-1])
    return np.transpose([np.interp(times, table[:, 0], column) for column in table.T[1:]])


def as_written(text, time, state):
    """The rates of change that an XPPAUT file spells, read as Python. XPPAUT ignores case."""
    known = {"t": time, "max": max, "min": min, "abs": abs}
    known |= {name: getattr(np, name) for name in ("sin", "cos", "exp", "log", "sqrt")}
    lines = [line.lower() for line in text.splitlines() if "=" in line and line[0] not in "#@"]
    states = [line.partition("'")[0] for line in lines if "'=" in line]
    assert known.keys().isdisjoint(states)
    known |= zip(states, state, strict=True)
    for line in (line for line in lines if not line.startswith("init ")):
        name, _, formula = line.removeprefix("par ").partition("=")
        assert name not in known and re.fullmatch(r"[a-z][a-z0-9_]{0,8}'?", name)
        formula = re.sub(r"if(\(.*\))then(\(.*?\))else", r"\2 if \1 else", formula)
        known[name] = eval(formula.replace("^", "**"), known)
    return [known[f"{name}'"] for name in states]


def states_of(scenario):
    times, *states = engine.run(scenario).series.values()
    return times, np.transpose(states)


needs_xppaut = pytest.mark.skipif(not shutil.which("xppaut"), reason="XPPAUT is not installed")


@pytest.mark.parametrize("name", ODES)
def test_sbml_runs_the_same_in_roadrunner(name):
    times, states = states_of(ODES[name])
    assert in_roadrunner(ODES[name], times, ODES[name].declaration.states) == pytest.approx(states, abs=1e-6)


@needs_xppaut
@pytest.mark.parametrize("name", ODES)
def test_xppaut_runs_the_same(name, tmp_path):
    times, states = states_of(ODES[name])
    assert in_xppaut(ODES[name], times, tmp_path) == pytest.approx(states, abs=1e-6)


@pytest.mark.parametrize("name", ODES)
def test_xppaut_file_spells_the_rates_in_force(name):
    chosen, system = ODES[name], ODES[name].declaration.system
    state = np.array([0.3, 0.2, 0.1][: len(system.states)])
    for piece in chosen.pieces():
        expected = system.rhs(state, system.vector(piece.values))
        assert as_written(export(chosen, "xppaut"), piece.start, state) == pytest.approx(expected)


def test_awkward_names_and_every_function_survive(awkward, tmp_path):
    chosen = scenario(awkward.name, ("K", 2, 1, 2), ("a_very_long_name", 0, 1.5, 3))
    times, states = states_of(chosen)
    assert in_roadrunner(chosen, times, ["sum"]) == pytest.approx(states, abs=1e-6)
    expected = awkward.system.rhs(np.array([0.3]), awkward.system.vector(chosen.values_at(1.7)))
    assert as_written(export(chosen, "xppaut"), 1.7, [0.3]) == pytest.approx(expected)
    if shutil.which("xppaut"):
        assert in_xppaut(chosen, times, tmp_path) == pytest.approx(states, abs=1e-6)


@pytest.mark.parametrize("edge", [0.1 + 0.2, 0.3 + 1e-14, 0.3 + 1e-12])
def test_edges_that_nearly_meet_act_in_their_order_at_every_load(edge):
    chosen = scenario("drinking", ("beta", 0.5, 0.1, edge), ("beta", 0.1, 0.3, 20))
    ends = [in_roadrunner(chosen, np.array([0, 50.0]), ["a"])[-1, 0] for _ in range(8)]
    assert ends == pytest.approx([0.544860] * 8, abs=1e-6)


def test_round_off_between_edges_does_not_shorten_xppauts_steps():
    files = [
        export(scenario("drinking", ("beta", 0.5, 0.1, edge), ("beta", 0.1, 0.3, 20)), "xppaut")
        for edge in (0.3, 0.1 + 0.2)
    ]
    assert files[1].replace("0.30000000000000004", "0.3") == files[0]


def test_xppaut_file_says_when_a_pulse_is_too_short_for_it():
    assert "may be missed" in export(scenario("conformity", ("rho", 2, 1, 1 + 1e-9)), "xppaut")
    assert "may be missed" not in export(ODES["pulse from rest"], "xppaut")


@pytest.mark.parametrize("name", EVERY)
def test_script_repeats_the_run_with_public_names(name, tmp_path, capsys):
    text, path = export(EVERY[name], "python"), tmp_path / "script.py"
    path.write_text(text, encoding="utf-8")
    assert runpy.run_path(str(path))["scenario"] == EVERY[name]
    printed = dict(line.split(" = ") for line in capsys.readouterr().out.splitlines())
    assert {key: float(value) for key, value in printed.items()} == engine.run(EVERY[name]).final
    attributes = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Attribute)]
    used = {node.attr for node in attributes if getattr(node.value, "id", "") == "engine"}
    assert {"run"} < used <= set(engine.__all__)
    assert re.findall(r"^(?:import|from) .*", text, re.MULTILINE) == ["import sys", "import engine"]


def test_a_script_prints_its_warnings_in_any_encoding(tmp_path, monkeypatch):
    (tmp_path / "script.py").write_text(
        export(Scenario(model="conformity", parameters={"D": 1, "eta": 1.5}), "python"), "utf-8"
    )
    monkeypatch.setattr("sys.stdout", output := io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    runpy.run_path(str(tmp_path / "script.py"))
    assert b"\\u03b7" in output.buffer.getvalue()


def test_text_in_a_scenario_stays_text_in_its_script(tmp_path):
    chosen = scenario(
        "protection", size=5, steps=1, start="random", painting='"); raise SystemExit # {0} \\ 😀'
    )
    (tmp_path / "script.py").write_text(export(chosen, "python"), encoding="utf-8")
    assert runpy.run_path(str(tmp_path / "script.py"))["scenario"] == chosen


@pytest.mark.parametrize("name", ["overlapping", *OTHERS])
def test_json_loads_back_and_csv_holds_the_run(name):
    assert scenario_from_bytes(export(EVERY[name], "json").encode()) == EVERY[name]
    rows = list(csv.DictReader(io.StringIO(export(EVERY[name], "csv"))))
    for column, values in engine.run(EVERY[name]).series.items():
        assert [float(row[column]) for row in rows] == values.tolist()


def test_formats_that_cannot_be_written_are_refused():
    with pytest.raises(InputError, match=r"protection is not such a model\. Choose csv, json, python"):
        export(OTHERS["protection"], "sbml")
    with pytest.raises(InputError, match="no format 'matlab'"):
        export(ODES["conformity"], "matlab")
