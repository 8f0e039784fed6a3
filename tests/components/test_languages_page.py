import pytest

from components.events import Event
from components.exchange import open_link
from components.languages.sentence import sentence
from components.view import View
from engine import InputError, Scenario, get_model
from engine.languages.paint import unpack_strokes

MODEL = get_model("languages")
TURING = {"a1": 0.2, "a2": 0.9, "b1": 3.9, "b2": 0.3, "k": 1, "eta": 1.5}


def view_of(options=None, **parameters):
    return View.of("/languages", Scenario(model="languages", parameters=parameters), **(options or {}))


def send(view, name, **fields):
    return view.page.events(view)[name](view, Event(name, fields))


@pytest.mark.parametrize(
    "values",
    [
        {"a1": 0, "a2": 0},
        {"a1": 1e4, "a2": 1e4, "b1": 1e-4, "b2": 1e4, "d": 1e4, "k": 10, "length": 0.01, "t_end": 1e-6},
        {"a1": 24, "a2": 5, "b1": 4, "boundary": "held", "equilibrium": "empty", "dim": 2, "frames": 1},
        {**TURING, "d": 1e4, "length": 1e4, "dim": 2, "boundary": "periodic", "start": "painted"},
    ],
)
@pytest.mark.parametrize("tab", ["fields", "stability", "patterns", "fronts", "units"])
def test_every_tab_draws_at_the_corners(tab, values):
    view = view_of({"tab": tab}, **values, cells=8)
    drawn = str(view.page.draw(view))
    assert f"tab-{tab}" in drawn
    assert "notice error" not in drawn


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({}, "47% end up speaking the minority"),
        ({"a1": 24, "a2": 5, "b1": 4}, "dies out"),
        ({"boundary": "held", "equilibrium": "u-alone", "dim": 2}, "die away"),
        ({"boundary": "held", "equilibrium": "u-alone", "dim": 2, "length": 2}, "grow"),
        ({**TURING, "d": 40, "length": 60}, "above 9.86"),
        ({**TURING, "d": 40, "length": 5}, "Two futures"),
        ({**TURING, "a2": 1, "b1": 0.6, "b2": 0.2}, "27%, 69% or 100%"),
        ({"a1": 4, "start": "front"}, "nears 4."),
    ],
)
def test_the_sentence(values, words):
    assert words in sentence(view_of(**values))


def test_dimensional_rates_give_the_scaled_ones_in_any_order():
    given = {
        "alpha1": 0.02,
        "alpha2": 0.03,
        "beta1": 0.001,
        "d2": 50,
        "length": 900,
        "gamma": 0.004,
        "d1": 25,
    }
    for order in (list(given), list(given)[::-1]):
        view = view_of({"tab": "units"})
        for name in order:
            view = send(view, "enter-rate", control=f"own-{name}", value=str(given[name]))
        view = open_link(view.with_options(tab="equations").link)
        scaled = [view.scenario[name] for name in ("a1", "a2", "b1", "d", "length")]
        assert scaled == pytest.approx([5, 7.5, 0.25, 2, 900 / (25 / 0.004) ** 0.5])
        assert (view["gamma"], view["d1"]) == (0.004, 25)


@pytest.mark.parametrize(
    ("name", "typed"), [("gamma", "0"), ("alpha1", "fast"), ("alpha1", None), ("beta1", "0")]
)
def test_a_bad_rate_is_refused_beside_its_box(name, typed):
    before = view_of({"tab": "units"})
    after = send(before, "enter-rate", control=f"own-{name}", value=typed)
    assert "must be" in after.errors[f"own-{name}"]
    assert after.link == before.link


def test_a_scale_that_pushes_a_rate_out_of_range_says_so():
    view = send(view_of({"tab": "units"}), "enter-rate", control="own-gamma", value="0.002")
    assert (view.scenario["a1"], view.scenario["a2"]) == (22, 8000)
    assert "a1 would be out of range" in view.notices[0]


def test_a_stroke_on_the_last_frame_lengthens_the_run():
    scenario = send(view_of(), "paint", frame=200, points=[[0.4, 0.1]]).scenario
    assert (scenario["t_end"], scenario["frames"], unpack_strokes(scenario["paint"])[0].time) == (1, 400, 0.5)


def test_long_strokes_fit_in_a_link_until_there_is_no_room():
    view, points = view_of(dim=2), [[n / 250, 0.5] for n in range(250)]
    for frame in range(15):
        view = send(view, "paint", frame=frame, points=points)
    assert open_link(view.link).scenario == view.scenario
    with pytest.raises(InputError, match="no room"):
        for _ in range(200):
            view = send(view, "paint", frame=0, points=points)
    assert "no longer fits in a link" in view.notices[0]
