import pytest

from engine import InputError, Scenario, get_model, model_names
from engine.links import read_link, write_link

PLANNED = Scenario(
    model="conformity",
    parameters={"beta": 0.5, "t_end": 250},
    interventions=[{"parameter": "rho", "factor": 1.5, "start": 10, "end": 14}],
)


@pytest.mark.parametrize("model", model_names())
def test_every_preset_survives_its_link(model):
    for preset in get_model(model).presets:
        scenario = Scenario(model=model, parameters=preset.values)
        read = read_link("http://127.0.0.1/site" + write_link(scenario, {"tab": "a b&c"}))
        assert (read.scenario, read.view, read.unused, read.doubts) == (scenario, {"tab": "a b&c"}, (), ())


def test_a_link_is_readable():
    assert write_link(Scenario(model="conformity")).startswith("/conformity?v=1&beta=0.45&rho=0.25&")


def test_a_link_cut_anywhere_says_so():
    link = write_link(PLANNED)
    assert read_link(link).scenario == PLANNED
    for length in range(len("/conformity?v"), len(link)):
        read = read_link(link[:length])
        assert read.unused or read.doubts, link[:length]


@pytest.mark.parametrize(
    ("part", "named"),
    [
        ("colour=red", "'colour'"),
        ("rho=nan", "'rho'"),
        ("rho=inf", "'rho'"),
        ("v=2", "version '2'"),
        ("beta=0.9", "'beta' twice"),
        ("do=rho:2:9", "'rho:2:9'"),
        ("do=D:9:0:1", "'D:9:0:1'"),
        ("model=gone", "'gone'"),
    ],
)
def test_what_cannot_be_used_is_named_and_the_rest_is_kept(part, named):
    read = read_link(f"/conformity?beta=0.6&{part}&end")
    assert read.scenario == Scenario(model="conformity", parameters={"beta": 0.6})
    assert len(read.unused) == 1 and named in read.unused[0]


def test_a_link_copied_from_html_opens():
    assert read_link(write_link(PLANNED).replace("&", "&amp;")).scenario == PLANNED


def test_a_link_must_name_a_model():
    with pytest.raises(InputError, match="names no model"):
        read_link("/elsewhere?beta=1")
