"""Shorthand for tests of the table reader."""

import pytest

from engine.data import Question, read_series

CLEAN = ([0, 1, 3], [0.31, 0.35, 0.415])


def read(text, **options):
    series = read_series(text.encode() if isinstance(text, str) else text, **options)
    return series.t.tolist(), series.value.tolist()


def question(text, **options):
    with pytest.raises(Question) as asked:
        read(text, **options)
    return asked.value


def left_out(text, **options):
    return {group.reason: list(group.rows) for group in read_series(text.encode(), **options).left_out}
