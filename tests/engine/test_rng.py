import numpy as np
from scipy import stats

from engine.compiled import kernel
from engine.rng import bits, derive, fill_draws, uniforms


def test_bits_are_the_published_splitmix64_stream():
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [int(bits(1234567, counter)) for counter in range(3)] == expected


def test_a_run_of_draws_is_that_part_of_the_stream():
    draws = np.empty(45, np.int64)
    kernel(lambda key, out: fill_draws(key, 1000, out))(2**53 - 1, draws)
    assert np.array_equal(draws / 2**53, uniforms(2**53 - 1, 1045)[1000:])


def test_derived_streams_are_uniform_and_unrelated():
    one, other = (uniforms(derive(1, "replicate", number), 20_000) for number in range(2))
    assert stats.kstest(one, "uniform").pvalue > 0.01
    assert abs(np.corrcoef(one, other)[0, 1]) < 3 / np.sqrt(20_000)
