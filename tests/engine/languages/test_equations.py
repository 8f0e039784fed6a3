import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine.languages.equations import Rates, growth, slopes
from engine.languages.model import MODEL
from engine.ode.equilibria import find_equilibria
from tests.engine.languages.twin import languages, reaction
from tests.reference import REFERENCE

CASES = [case for case in REFERENCE["equilibria"] if case["model"] == "languages"]
RATES = st.fixed_dictionaries(
    {
        **{name: st.floats(0.1, 8) for name in ("a1", "a2", "b1", "b2")},
        "k": st.floats(0, 3),
        "eta": st.floats(0.1, 1.9),
    }
)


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
    rates, state, vector = Rates.of({**values, "d": 1}), np.array([u, v]), MODEL.system.vector(values)
    plain = pytest.approx(reaction(u, v, values), abs=1e-10)
    assert tuple(state * growth(u, v, rates)) == plain
    assert tuple(MODEL.system.rhs(state, vector)) == plain
    assert slopes(u, v, rates) == pytest.approx(MODEL.system.jacobian(state, vector).ravel(), abs=1e-10)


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
