"""A definition is data with a digest, its machine code is freed, and its domain is honoured."""

import json
import math
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import psutil
import pytest

import engine
from engine import InputError, RunError, Scenario, registry
from engine.equations.definition import Definition, Variable
from engine.equations.expressions import jacobian, nodes
from engine.equations.system import system_for
from engine.ode import Flow, OdeModel, bifurcation, horizon, rate, start
from engine.ode.equilibria import find_equilibria, search_warnings
from engine.ode.integration import integrate
from tests.conformance.models import OPEN, OSCILLATOR, SIS
from tests.servers import ROOT

WITH_EQUATIONS = [
    x
    for x in filter(registry.is_built_in, engine.model_names())
    if hasattr(engine.get_model(x), "definition")
]


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_loaded", dict(registry._loaded))


def free(formula, **fields):
    return system_for(Definition(variables=(Variable("x", rate=formula),), parameters=("k",), **fields))


def run_of(model, **values):
    engine.register(model)
    return engine.run(Scenario(model=model.name, parameters=values))


@pytest.mark.parametrize("name", WITH_EQUATIONS)
def test_a_definition_is_json(name):
    definition = engine.get_model(name).definition
    again = Definition.from_dict(json.loads(json.dumps(definition.to_dict(), allow_nan=False)))
    assert again.digest == definition.digest and system_for(again) is system_for(definition)


def test_digests_are_the_same_in_another_process():
    code = "import engine; print(*(engine.get_model(x).digest for x in engine.model_names()))"
    printed = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, check=True, capture_output=True, text=True
    )
    built_in = filter(registry.is_built_in, engine.model_names())
    assert printed.stdout.split() == [engine.get_model(name).digest for name in built_in]


def test_a_digest_follows_all_that_is_declared_and_nothing_else():
    assert replace(SIS).digest == pickle.loads(pickle.dumps(SIS)).digest == SIS.digest
    first, *others = SIS.parameters
    edits = [{"flows": SIS.flows[:1]}, {"total": 2}, {"goal": "higher"}]
    edits += [{"parameters": (replace(first, valid=(0, 1)), *others)}]
    assert len({SIS.digest, *(replace(SIS, **each).digest for each in edits)}) == 5


def test_a_model_with_code_of_its_own_is_never_taken_for_another():
    first, second = (replace(SIS, caution=lambda values, text=text: (text,)) for text in "ab")
    assert first.digest != second.digest and SIS.is_portable and not first.is_portable


def test_three_hundred_edits_add_under_100_megabytes():
    def edit(number):
        rates = {"x": "y", "y": f"-v**2 * x - D * y + {number}"}
        engine.register(replace(OSCILLATOR, name=f"edit-{number}", rates=rates))
        chosen = Scenario(model=f"edit-{number}", parameters={"t_end": 400})
        assert engine.run(chosen).final["x"] == pytest.approx(number / 0.36, abs=1e-6)
        assert engine.equilibria(chosen)[0].state["x"] == pytest.approx(number / 0.36)
        assert chosen.declaration.system.parameter_jacobian([1, 2], [3, 4]).tolist() == [0, 0, -6, -2]

    edit(0)
    before = psutil.Process().memory_info().rss
    for number in range(1, 301):
        edit(number)
    assert psutil.Process().memory_info().rss - before < 100 * 2**20


def test_code_that_is_in_use_outlives_the_store():
    held = free("k * x + 12345")
    assert held.rhs([2], [3]) == 12351
    system_for.cache_clear()
    assert [free(f"x + {number}").rhs([0], [0])[0] for number in range(5)] == [0, 1, 2, 3, 4]
    assert held.rhs([2], [3]) == 12351


def test_a_chain_of_definitions_grows_with_its_length():
    formulas = {"f0": "k * x", **{f"f{n}": f"(f{n - 1} + f{n - 1}) / 2" for n in range(1, 1500)}}
    system = free("f1499", formulas=formulas)
    assert len(list(nodes(system.definition.rates))) < 3100
    assert (system.rhs([2], [3]), system.jacobian([2], [3])) == (6, 3)


@pytest.mark.parametrize(("formula", "bend"), [("abs(x)**3", 12), ("min(x**2, 9)", 2), ("max(x**3, k)", 0)])
def test_second_derivatives_of_switches(formula, bend):
    system = free(formula)
    assert system.compile(jacobian(jacobian(system.definition.rates, "x"), "x"))([-2], [1]) == bend


def test_a_signed_state_keeps_its_sign_under_a_whole_power_and_has_no_root():
    assert free("x**k").rhs([-2], [3]) == -8
    with pytest.raises(RunError, match="undefined"):
        integrate(free("-1 - 1e-3 * sqrt(x)"), [0], [1], [5])


def test_a_late_narrow_pulse_is_not_stepped_over():
    (end,) = integrate(free("exp(-((t - 900) / k)**2)"), [0.2], [0], [1000])[0, 0]
    assert end == pytest.approx(0.2 * math.sqrt(math.pi))


def test_a_stiff_forced_equation():
    times = np.linspace(0, 10, 21)
    (path,) = integrate(free("-k * (x - sin(t)) + cos(t)"), [1e7], [0], times)
    assert path[:, 0] == pytest.approx(np.sin(times), abs=1e-8)


def test_a_parameter_called_t_is_no_clock():
    flows = (Flow("s", "i", "t * s"),)
    model = replace(SIS, parameters=(*SIS.parameters, rate("t", "", "t", 0.01)), flows=flows)
    assert run_of(model).final["i"] == pytest.approx(1 - 0.95 * math.exp(-0.4))
    assert engine.equilibria(Scenario(model="sis"))[0].state["i"] == 1


def test_a_run_follows_its_equations_out_of_bounds_and_says_so():
    result = run_of(replace(OPEN, flows=(Flow("n", "", "5 * D"),)))
    assert result.final["n"] == pytest.approx(-20)
    assert "At t = 20.04 the equations take a state outside" in result.warnings[0]
    fading = run_of(OPEN, v=0, D=100, t_end=1000)
    assert fading.series["n"].min() >= 0 and fading.warnings == ()


def coupled_logistic(**fields):
    """Six states that each grow to a level of 0.1, and crowd the next a little."""
    names = [f"x{letter}" for letter in "abcdef"]
    losses = {
        x: f"k * {x} * (10 * {x} + {before})" for x, before in zip(names, np.roll(names, 1), strict=True)
    }
    if "rates" in fields:
        fields |= {"flows": (), "rates": {x: f"k * {x} - {losses[x]}" for x in names}}
        fields["bounds"] = dict.fromkeys(names, fields["bounds"])
    else:
        fields["flows"] = tuple(f for x in names for f in (Flow("s", x, f"k * {x}"), Flow(x, "s", losses[x])))
    parameters = (rate("k", "k", "growth", 1), *(start(x, x, 0.01) for x in names), horizon(50))
    states = {x: x for x in names}
    return OdeModel(
        name="six",
        title="Six",
        states=states,
        prevalence=("xa",),
        main_rates=("k",),
        parameters=parameters,
        **fields,
    )


@pytest.mark.parametrize(
    "fields",
    [
        {},
        *({"rates": {}, "bounds": ends} for ends in [(0, 0.2), (0, 5), (0, math.inf), (-math.inf, math.inf)]),
    ],
    ids=["shares", "box", "loose box", "positive", "free"],
)
def test_six_coupled_logistic_states_keep_their_stable_equilibrium(fields):
    model = coupled_logistic(**fields)
    engine.register(model)
    chosen = Scenario(model="six")
    found = engine.equilibria(chosen)
    (stable,) = (each for each in found if each.stable)
    assert list(stable.state.values()) == pytest.approx([1 / 11] * 6)
    present = {tuple(value > 1e-9 for value in each.state.values()) for each in found}
    assert len(present) == len(found) == 64
    assert "may be more equilibria" in model.equilibrium_warnings(chosen)[0]
    assert any(branch.stable for branch in bifurcation(chosen, "k", 0.5, 1).branches)


def test_a_search_that_runs_out_of_room_says_so():
    wavy = Variable("x", rate="sin(k * x)", low=0, high=100)
    system = system_for(Definition(variables=(wavy,), parameters=("k",)))
    assert len(find_equilibria(system, {"k": 0.1})) == 4 and search_warnings(system, {"k": 0.1}) == ()
    assert "only the first 24" in search_warnings(system, {"k": 3})[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rates": {"z": "1"}}, "in rates must be a state"),
        ({"bounds": {"z": (0, 1)}}, "in bounds must be in rates"),
        ({"bounds": {"x": (1, 0)}}, "lower one first"),
        ({"flows": (Flow("x", "y", "1"),)}, "must join two"),
        ({"rates": {"x": "y", "y": "z"}}, "'z', which is not known"),
        (
            {
                "states": {"t": "position"},
                "rates": {"t": "-t"},
                "prevalence": ("t",),
                "parameters": (*OSCILLATOR.parameters, start("t", "position", 1)),
            },
            "No state can be called t",
        ),
        ({"total": 0}, "total must be"),
        ({"goal": "up"}, "lower or higher"),
    ],
)
def test_a_mistake_is_named_where_the_model_is_declared(changes, message):
    with pytest.raises(InputError, match=message):
        replace(OSCILLATOR, **changes)


def test_a_slow_direction_is_not_lost_beside_a_fast_one_that_it_does_not_feel():
    variables = (Variable("x", rate="k * x + y"), Variable("y", rate="-y"))
    system = system_for(Definition(variables=variables, parameters=("k",)))
    assert [find_equilibria(system, {"k": k})[0].kind for k in (3e17, -3e17)] == ["saddle", "stable node"]
