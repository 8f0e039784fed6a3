"""The load script still runs, and its verdict can go either way. Its figures are not tested."""

import pytest

from benchmarks import load


def test_every_kind_of_visitor_is_answered():
    trial = load.measure(visitors=2, players=1, seconds=3, workers=1)
    assert trial.errors == []
    assert trial.moves and trial.batches and trial.megabytes


@pytest.mark.parametrize(
    ("change", "holds"),
    [
        ({}, True),
        ({"moves": [0.01] * 90 + [0.4] * 10}, False),
        ({"errors": ["429 from /frames"]}, False),
        ({"megabytes": [100, 100, 110, 120]}, False),
        ({"polls": []}, False),
    ],
)
def test_the_verdict(change, holds):
    good = {"moves": [0.01] * 99 + [5], "polls": [0.1], "megabytes": [50, 100, 101, 102]}
    assert load.report(30, load.Trial(port=0, seconds=0, ready=None, **good | change)) is holds
