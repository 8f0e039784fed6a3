"""Each of the gallery's models against a closed form, or against its paper's equations under SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import engine
from components.editor.gallery import examples
from engine import Scenario
from tests.servers import ROOT


def course(name, **changes):
    return engine.run(Scenario.from_text(examples()[name].text).replace(**changes)).series


def assert_follows(series, rates, starts):
    solved = solve_ivp(
        lambda t, y: rates(*y),
        series["t"][[0, -1]],
        [*starts.values()],
        "DOP853",
        series["t"],
        rtol=1e-10,
        atol=1e-13,
    )
    for name, expected in zip(starts, solved.y, strict=True):
        assert series[name] == pytest.approx(expected, abs=1e-5 * np.abs(expected).max()), name


@pytest.mark.parametrize("name", examples())
def test_each_has_a_question_a_source_and_a_test(name):
    example = examples()[name]
    model = Scenario.from_text(example.text).declaration
    assert model.title == example.question and model.title.endswith("?")
    assert model.source.startswith(example.authors) and example.authors[-5:-1].isdigit()
    assert (ROOT / f"assets/pictures/gallery/{name}.svg").is_file()
    assert f"test_{name.replace('-', '_')}" in globals()


def test_bass():
    series, p, q = course("bass"), 0.03, 0.38
    decay = np.exp(-(p + q) * series["t"])
    assert series["owners"] == pytest.approx((1 - decay) / (1 + q / p * decay), abs=1e-6)
    assert series["t"][series["sales"].argmax()] == pytest.approx(np.log(q / p) / (p + q), abs=0.02)


def test_sisa():
    contact, a, g = 0.015, 0.02, 0.04
    settled = np.roots([contact, a + g - contact, -a]).max()
    assert course("sisa", t_end=1000)["i"][-1] == pytest.approx(settled, abs=1e-6)


@pytest.mark.parametrize("k", [1, 3])
def test_rumour(k):
    unheard = brentq(lambda x: 2 * (0.999 - x) + 0.001 + np.log(x / 0.999), 0.01, 0.5)
    assert course("rumour", k=k, t_end=60)["x"][-1] == pytest.approx(unheard, abs=1e-6)
    assert unheard == pytest.approx(0.203, abs=1e-3)


def test_complex_contagion():
    tipping, settled = sorted(np.roots([-3, 3 - 0.75, 0.75 - 1]))
    ends = [
        course("complex-contagion", **{"start.a": tipping + by, "t_end": 300})["a"][-1]
        for by in (-0.01, 0.01)
    ]
    assert ends == pytest.approx([0, settled], abs=1e-6)


def test_committed_minority():
    p, series = 0.11, course("committed-minority")

    def rates(a, b):  # as shares of everyone
        both = 1 - p - a - b
        return [-a * b + both**2 + both * a + 1.5 * p * both, -a * b + both**2 + both * b - p * b]

    shares = {name: series[name] * (1 - p) for name in "ab"}
    assert_follows({"t": series["t"], **shares}, rates, {"a": 0, "b": 1 - p})
    # The paper's threshold is 9.79%.
    short, enough = (course("committed-minority", p=each, t_end=5000)["a"][-1] for each in (0.0975, 0.0983))
    assert short < 0.2 and enough > 0.999


def test_bilingual():
    def rates(x, y, c=0.1, k=0.8, s=0.35, a=1.5):
        to_x, to_y = s * (1 - y) ** a, (1 - s) * (1 - x) ** a
        return [c * ((1 - x) * (1 - k) * to_x - x * to_y), c * ((1 - y) * (1 - k) * to_y - y * to_x)]

    assert_follows(course("bilingual"), rates, {"x": 0.8, "y": 0.1})
    alike, unlike = (course("bilingual", k=k, t_end=20_000) for k in (0.8, 0.2))
    assert alike["b"][-1] > 0.1 and unlike["b"][-1] < 1e-6


def test_three_variants():
    def rates(*shares):
        return shares * (1 - np.array([np.roll([1, 0.4, 1.4], by) for by in range(3)]) @ shares)

    assert_follows(course("three-variants"), rates, {"x": 0.7, "y": 0.2, "z": 0.05})
    assert course("three-variants", t_end=1000)["x"][-1] == pytest.approx(1 / 2.8, abs=1e-6)


def test_caution():
    def rates(i, r, x):
        return [3 * (1 - x) * (1 - i - r) * i - i, i - 0.5 * r, 0.2 * x * (1 - x) * (10 * r - 1)]

    assert_follows(course("caution"), rates, {"i": 0.05, "r": 0.1, "x": 0.3})


def test_abandonment():
    series = course("abandonment", t_end=6)
    kept = series["s"] ** 0.8 * series["r"] ** 1.5
    assert kept == pytest.approx(0.985**0.8 * 0.005**1.5, rel=1e-4)
    assert series["i"].max() > 0.8 > 0.01 > course("abandonment")["i"][-1]


def test_heroin():
    def rates(s, u, t):
        starting, relapsing = 0.4 * u * s / (s + u + t), 0.5 * u * t / (s + u + t)
        return [2000 - starting - 0.04 * s, starting + relapsing - 0.34 * u, 0.2 * u - relapsing - 0.19 * t]

    assert_follows(course("heroin"), rates, {"S": 49_500, "U": 500, "T": 0})
    scenario = Scenario.from_text(examples()["heroin"].text)
    assert scenario.declaration.reproduction_number(scenario) == pytest.approx(0.4 / 0.34)


def test_distancing():
    series = course("distancing")
    for begin, end, beta in [(0, 20, 0.4), (20, 60, 0.16), (60, 200, 0.4)]:
        s, i = (series[name][(begin <= series["t"]) & (series["t"] <= end)] for name in "si")
        assert np.ptp(s + i - 0.2 / beta * np.log(s)) < 1e-6  # constant while the contact rate is
    assert series["t"][series["i"].argmax()] > 60


def test_polarisation():
    apart = brentq(lambda x: 1.5 * np.tanh(x) - x, 0.1, 2)
    split, agreed = (course("polarisation", gamma=gamma, t_end=100) for gamma in (-0.7, 0.7))
    assert [each[name][-1] for each in (split, agreed) for name in "xy"] == pytest.approx(
        [apart, -apart, apart, apart], abs=1e-6
    )


def test_neighbourhoods():
    assert_follows(
        course("neighbourhoods"), lambda u, v: [0.1 - u + u**2 * v, 0.9 - u**2 * v], {"u": 1.2, "v": 0.9}
    )
    scenario = Scenario.from_text(examples()["neighbourhoods"].text)
    slower, faster = (engine.equilibria(scenario.replace(**{"space.diffusion.v": d}))[0] for d in (8, 9))
    assert slower.turing is None and faster.turing.growth > 0
