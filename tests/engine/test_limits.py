import contextvars
import math
from types import SimpleNamespace

import pytest

from engine import LimitError, Scenario, limits, model_names
from engine.model import Cost


@pytest.mark.parametrize(
    ("cost", "words"),
    [
        (Cost(7200, 1), r"2 hours, and the limit here is 60 seconds \(CATCHON_MAX_SECONDS\)"),
        (Cost(1, 2000), r"2,000 MB, and the limit here is 500 MB \(CATCHON_MAX_MEGABYTES\)"),
        (Cost(1e300, 1), r"3e\+292 years"),
        (Cost(math.nan, 1), "CATCHON_MAX_SECONDS"),
    ],
)
def test_a_refusal_gives_the_estimate_and_the_limit(cost, words):
    with pytest.raises(LimitError, match=words):
        limits.admit(cost)


def test_an_operator_can_raise_the_limits(monkeypatch):
    monkeypatch.setenv("CATCHON_MAX_SECONDS", "7200")
    monkeypatch.setenv("CATCHON_MAX_MEGABYTES", "2000")
    limits.admit(Cost(7200, 2000))
    with pytest.raises(LimitError):
        limits.admit(Cost(7201, 2000))


def test_only_admitted_work_waits_for_a_turn():
    waited = []

    def in_a_request():
        limits.current_request.set(SimpleNamespace(name="tab", wait_for_turn=waited.append))
        limits.check(Cost(1, 1))
        limits.admit(Cost(2, 1))
        with pytest.raises(LimitError):
            limits.admit(Cost(61, 1))
        return limits.visitor()

    assert contextvars.copy_context().run(in_a_request) == "tab"
    assert (waited, limits.visitor()) == ([Cost(2, 1)], "")


@pytest.mark.parametrize("model", model_names())
def test_no_default_run_is_heavy(model):
    assert not limits.is_heavy(limits.estimate(Scenario(model=model)))
