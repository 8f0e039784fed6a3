import numpy as np
import pytest
from hypothesis import given, strategies as st

import engine
from engine.compiled import kernel
from engine.equations.machine_code import call
from engine.fields.reaction import cell_loops
from engine.languages.equilibria import reference_state
from engine.languages.model import MODEL
from engine.models.languages import reversal_density
from engine.ode.equilibria import find_equilibria
from tests.engine.languages.reference import languages, reaction
from tests.reference import REFERENCE

CASES = [case for case in REFERENCE["equilibria"] if case["model"] == "languages"]
RATES = st.fixed_dictionaries(
    {
        **{name: st.floats(0.1, 8) for name in ("a1", "a2", "b1", "b2")},
        "k": st.floats(0, 3),
        "eta": st.floats(0.1, 1.9),
    }
)


@kernel
def _run_loop(address, fields, arguments, out):
    call(address, fields, arguments, out)


def in_each_cell(loop, size, state, vector, cells=11):
    """What a loop gives in cells that all hold one state, a row a cell."""
    out = np.zeros((size, cells))
    _run_loop(loop.address, np.outer(state, np.ones(cells)), np.array([cells, 1, *vector]), out)
    return map(tuple, out.T)


def points(found):
    return np.array([list(each.state.values()) for each in found])


@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_equilibria_match_the_reference(case):
    found = engine.equilibria(languages(**case["parameters"]))
    assert [each.stable for each in found] == [each["stable"] for each in case["equilibria"]]
    for each, expected in zip(found, case["equilibria"], strict=True):
        assert each.state == pytest.approx(expected["state"], abs=1e-8)


@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_the_general_root_finder_agrees_with_the_quintic(case):
    scenario = languages(**case["parameters"])
    general = find_equilibria(MODEL.system, scenario.parameters)
    assert points(general) == pytest.approx(points(engine.equilibria(scenario)), abs=1e-8)


@given(RATES, st.floats(0, 3), st.floats(0, 3))
def test_plain_compiled_and_declared_equations_agree(values, u, v):
    loops, state, vector = cell_loops(MODEL.system), np.array([u, v]), MODEL.system.vector(values)
    plain = pytest.approx(reaction(u, v, values), abs=1e-10)
    assert tuple(MODEL.system.rhs(state, vector)) == plain
    assert all(each == plain for each in in_each_cell(loops.add_rates, 2, state, vector))
    assert all(tuple(state * each) == plain for each in in_each_cell(loops.growth, 2, state, vector))
    by_complex_step = np.imag([reaction(*(state + 1e-30j * axis), values) for axis in np.eye(2)]).T / 1e-30
    jacobian = pytest.approx(by_complex_step.ravel(), abs=1e-10)
    assert MODEL.system.jacobian(state, vector).ravel() == jacobian
    assert all(each == jacobian for each in in_each_cell(loops.jacobian, 4, state, vector))


@given(RATES.filter(lambda values: values["k"] > 1e-6))
def test_the_closed_form_finds_where_conformity_reverses(values):
    conformity, u = MODEL.system.compile([MODEL.definition.expression("F")]), reversal_density(values)
    below, above = conformity(np.outer([1 - 1e-9, 1 + 1e-9], [u, 0]), MODEL.system.vector(values))[:, 0]
    assert u > 1
    assert below > 0 > above


def test_a_zero_eigenvalue_does_not_make_a_state_the_one_to_disturb():
    scenario = languages(a1=1, a2=1, b1=1, b2=1)
    assert engine.equilibria(scenario)[-1].kind == "stable, non-hyperbolic"
    assert reference_state(scenario.parameters)[0] == "v-alone"


@given(RATES)
def test_as_many_coexisting_states_as_a_dense_scan_finds(values):
    u = np.linspace(1e-9, MODEL.system.ceilings(MODEL.system.vector(values)[None])[0, 0], 200_001)
    pull = 1 + values["k"] * (2 * u - values["eta"]) * (1 - u)
    v = (values["a2"] - u * pull) / values["b2"]
    changes = np.diff(np.sign(values["a1"] - values["b1"] * u + v * pull)) != 0
    found = points(engine.equilibria(languages(**values)))
    assert np.sum(changes & (np.minimum(v[1:], v[:-1]) > 0)) <= found.all(axis=1).sum()
    assert found.all(axis=1).sum() <= np.sum(changes & (np.maximum(v[1:], v[:-1]) > 0))
    assert np.abs(reaction(*found.T, values)).max() < 1e-8


@pytest.mark.parametrize("k", [1e-300, 1e-30, 1e-12])
def test_faint_conformity_gives_the_thesis_equilibria(k):
    assert points(engine.equilibria(languages(k=k))) == pytest.approx(points(engine.equilibria(languages())))


def test_without_growth_only_the_empty_state_is_left():
    assert points(engine.equilibria(languages(a1=0, a2=0))).tolist() == [[0, 0]]


def test_held_edges_need_a_choice_when_nothing_coexists():
    lone = {"a1": 24, "a2": 5, "b1": 4, "b2": 2, "boundary": "held"}
    for extra in ({}, {"equilibrium": "coexisting-1"}):
        with pytest.raises(engine.InputError, match="u-alone") as refusal:
            languages(**lone, **extra)
        assert refusal.value.parameter == "equilibrium"
    edge = engine.run(languages(**lone, equilibrium="u-alone", probe=0)).final
    assert (edge["u_probe"], edge["v_probe"]) == (6, 0)
