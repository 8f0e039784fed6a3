import numpy as np
import pytest
from hypothesis import given, strategies as st

import engine
from engine.languages import measure_front, snapshots, stability
from engine.languages.equilibria import jacobian_at
from engine.languages.modes import allowed_wavenumbers
from tests.engine.languages.reference import languages, last

TURING = {"a1": 0.2, "a2": 0.9, "b1": 3.9, "b2": 0.3, "k": 1, "eta": 1.5}


def table(**parameters):
    return {row.name: row for row in stability(languages(**parameters))}


@pytest.mark.parametrize(("boundary", "dim", "lowest"), [("held", 1, 1), ("held", 2, 2), ("periodic", 2, 0)])
def test_the_table_gives_the_thesis_thresholds(boundary, dim, lowest):
    rows, lowest = table(boundary=boundary, dim=dim, length=0.7), lowest * (np.pi / 0.7) ** 2
    assert rows["empty"].growth == pytest.approx(max(22 - lowest, 16 - 0.8 * lowest))
    assert rows["u-alone"].growth == pytest.approx(16 - 22 / 6 - 0.8 * lowest)
    assert rows["v-alone"].growth == pytest.approx(22 + 16 / 3 - lowest)
    assert rows["coexisting-1"].growth < 0
    assert not any(row.turing for row in rows.values())


def test_coexistence_is_listed_when_it_is_not_feasible():
    assert table(a1=24, a2=5, b1=4)["coexisting-1"].equilibrium is None


def test_the_turing_threshold():
    turing = table(**TURING)["coexisting-2"].turing
    assert turing.critical_d == pytest.approx(9.8578, abs=5e-5)
    below, above = (table(**TURING, d=d, length=5000)["coexisting-2"] for d in (9.857, 9.859))
    assert below.growth < 0 < above.growth
    assert 2 * np.pi / above.wavenumber == pytest.approx(turing.wavelength, rel=2e-3)


@pytest.mark.parametrize(("d", "grows"), [(9.6, False), (10.1, True)])
def test_noise_grows_only_above_the_threshold(d, grows):
    final = last(languages(**TURING, d=d, length=200, start="noise", noise=1e-5, t_end=600, frames=1))
    assert (np.ptp(final.u) > 1e-5) == grows


@given(
    st.sampled_from(["zero-flux", "periodic", "held"]),
    st.sampled_from([1, 2]),
    st.floats(0.1, 60),
    st.floats(1, 40),
)
def test_the_leading_rate_is_the_best_of_all_modes(boundary, dim, d, length):
    scenario = languages(**TURING, boundary=boundary, dim=dim, d=d, length=length)
    line = (np.arange(boundary == "held", 30) * np.pi * (1 + (boundary == "periodic")) / length) ** 2
    modes = np.add.outer(line, line).ravel() if dim == 2 else line
    for row in stability(scenario):
        jacobian = jacobian_at(row.equilibrium, scenario.parameters)
        best = np.linalg.eigvals(jacobian - modes[:, None, None] * np.diag([1, d])).real.max()
        assert row.growth == pytest.approx(best, abs=1e-9)


def test_allowed_wavenumbers():
    values = {"length": np.pi, "dim": 2, "cells": 8, "boundary": "held"}
    assert allowed_wavenumbers(values, 3.2, 50) ** 2 == pytest.approx([2, 5, 8, 10])
    assert not len(allowed_wavenumbers(values, 1e9, 50))


@pytest.mark.parametrize(("d", "peak"), [(40, 0.65), (20, 0)])
def test_enclaves_last_only_when_the_minority_is_mobile_enough(d, peak):
    values = {"dim": 2, "cells": 80, "length": 60, "start": "noise", "t_end": 1000, "frames": 1}
    final = last(languages(**TURING, **values, d=d))
    assert (final.u.min(), final.u.max()) == pytest.approx((0, peak), abs=0.03)


def test_a_run_says_when_u_passes_one_and_when_the_shift_reverses():
    def said(**values):
        return " ".join(
            engine.run(languages(**{"a1": 0.2, "a2": 1, "b1": 0.6, "b2": 0.2, "t_end": 9, **values})).warnings
        )

    assert said(a1=22, b1=6) == said(**TURING) == ""
    assert "u passes 1" in said(k=1, eta=1.5, start="noise", equilibrium="coexisting-4")
    assert "negative" not in said(k=1, eta=1.5, start="noise", equilibrium="coexisting-4")
    assert "turns negative" in said(k=1, a1=3)


@pytest.mark.parametrize("analysis", [stability, snapshots, measure_front])
def test_another_model_is_refused_with_the_remedy(analysis):
    with pytest.raises(engine.InputError, match=r"languages model, not of conformity.*engine\.fields"):
        analysis(engine.Scenario(model="conformity"))
