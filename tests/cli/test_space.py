import pytest

from tests.own_models import EXAMPLES, RESULTS

BORDER = ("conformity", "beta=0.6", "a0=0.6")


def test_equilibria_in_space_have_turing(catchon):
    (expected,), words = RESULTS["turing"], (EXAMPLES / "spots.txt", "space.diffusion.v=40")
    (found,) = catchon("equilibria", *words, "--json").json["equilibria"]
    assert found["turing"] == pytest.approx(
        {"wavenumber": expected["fastest_wavenumber"], "growth": expected["growth"]}
    )
    assert max(found["dispersion"]["growth"]) == pytest.approx(expected["growth"])
    assert "0.4205" in catchon("equilibria", *words).out
    alike = catchon("equilibria", *BORDER, "space.dim=1", "--json").json
    assert [each["turing"] for each in alike["equilibria"]] == [None] * 3
    assert alike["R0"] == pytest.approx(0.6 * 0.3 / 0.25)


def test_front_and_patch_put_a_model_in_space(catchon):
    assert catchon("front", *BORDER).out.startswith("The front advances at a speed of 0.36")
    answer = catchon("patch", *BORDER, "--json").json
    assert answer["dies"] < answer["width"] < answer["survives"] and answer["verdict"] == "threshold"
    refused = catchon("front", "protection")
    assert refused.code == 2 and "not a model of ordinary differential equations" in refused.err
