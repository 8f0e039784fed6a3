import base64
import json

import numpy as np
import pytest

from components.tree import to_json


def received(values):
    packed = json.loads(to_json(values))
    return np.frombuffer(base64.b64decode(packed["bdata"]), packed["dtype"])


@pytest.mark.parametrize(
    "values",
    [
        20_000_000 + np.arange(300.0),
        np.append(0, 20_000_000 + np.arange(300.0)),
        np.array([1 + 3e-9, np.nan, 1 + 1e-9, 1 + 2e-9]),
        np.array([1, 1e-60, 1e-70]),
        np.array([1, 1e60, 1e70]),
    ],
    ids=["late times", "late times after 0", "a narrow range", "tiny", "huge"],
)
def test_each_point_keeps_its_own_place(values):
    np.testing.assert_array_equal(received(values), values)


def test_an_ordinary_curve_takes_half_the_bytes():
    assert received(np.sin(np.linspace(0, 9, 300))).itemsize == 4
