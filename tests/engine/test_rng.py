import numpy as np
from scipy import stats

from engine.rng import bits, derive, uniforms


def test_bits_are_the_published_splitmix64_stream():
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [int(bits(1234567, counter)) for counter in range(3)] == expected


def test_derived_streams_are_uniform_and_unrelated():
    one, other = (uniforms(derive(1, "replicate", number), 20_000) for number in range(2))
    assert stats.kstest(one, "uniform").pvalue > 0.01
    assert abs(np.corrcoef(one, other)[0, 1]) < 3 / np.sqrt(20_000)
