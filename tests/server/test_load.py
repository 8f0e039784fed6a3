"""The load script still runs, and its verdict can go either way. Its figures are not tested."""

import pytest

from benchmarks import load
from benchmarks.crowd import Trial, crowd


def test_every_kind_of_visitor_is_answered():
    trial = load.run(crowd(2, 1, mixed=True), seconds=2, workers=1)
    assert trial.errors == []
    assert trial.times.keys() >= {"slider", "frames", "edit", "cycles", "regimes", "network", "field"}
    assert trial.megabytes


@pytest.mark.parametrize(
    ("change", "holds"),
    [
        ({}, True),
        ({"times": {"slider": [0.01] * 90 + [0.4] * 10, "sweep": [0.1]}}, False),
        ({"errors": ["429 from /frames"]}, False),
        ({"megabytes": [100, 100, 110, 120]}, False),
        ({"times": {"slider": [0.01]}}, False),
    ],
)
def test_the_verdict(change, holds):
    good = {"times": {"slider": [0.01] * 99 + [5], "sweep": [0.1]}, "megabytes": [50, 100, 101, 102]}
    assert load.row("Catchon", "30", Trial(seconds=0, **good | change)).met is holds
