import pytest

from tests.reference import REFERENCE


@pytest.mark.parametrize("case", REFERENCE["campaigns"], ids=lambda case: str(case["factor"]))
def test_reference_durations(catchon, case):
    values = [f"{name}={value}" for name, value in case["parameters"].items()]
    asked = ["campaign", case["model"], *values, "--lever", case["lever"], "--factor", case["factor"]]
    assert catchon(*asked, "--json").json["duration"] == pytest.approx(case["duration"], abs=1e-6)
    assert f"{case['duration']:.6g}" in catchon(*asked).out


@pytest.mark.parametrize(
    ("line", "lasts", "reason"),
    [
        ("conformity --lever help-to-quit --factor 3/2", True, "for good"),
        ("conformity --lever rho --factor 1.01", None, "must be above 1.01304"),
        ("conformity a0=0.1 --lever rho --factor 2", False, "No campaign is needed"),
        ("drinking --lever beta --factor 0", None, "always comes back"),
        ("admitting --lever phi --factor 9", None, "always comes back"),
        ("champions --lever gamma --factor 2", None, "always comes back"),
        ("relapse --lever treatment --factor 5", True, "for good"),
        ("language-shift --lever status --factor 2", False, "--goal higher"),
        ("language-shift --lever status --factor 2 --goal higher", True, "higher state"),
        ("protection size=21 start=healthy-block bc=1.2 duration=1 --lever bc --factor 3", True, "for good"),
    ],
)
def test_every_answer_has_its_reason(catchon, line, lasts, reason):
    answer = catchon("campaign", *line.split(), "--json").json
    assert (answer["duration"] if lasts is None else answer["duration"] > 0) is lasts
    assert reason in answer["reason"]


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("conformity --factor 2", "beta, rho"),
        ("conformity --lever rho", "missing"),
        ("conformity --lever rho --factor nan", "at least 0"),
        ("conformity --lever rho --factor -1", "at least 0"),
        ("conformity --lever rh --factor 2", "Did you mean rho"),
        ("conformity --lever a0 --factor 2", "cannot change a0"),
        ("conformity --lever D --factor 2", "from -1 to 1"),
        ("conformity --lever rho --factor 2 --goal up", "lower or higher"),
        ("protection --lever bc --factor 2 --goal higher", "only aim lower"),
    ],
)
def test_bad_input_names_the_remedy(catchon, line, remedy):
    printed = catchon("campaign", *line.split())
    assert printed.code == 2 and remedy in printed.err and not printed.out
