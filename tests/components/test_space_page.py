"""The tabs of a model in space, against the reference values and the engine's own fields."""

import csv
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import engine
from components.events import Event
from components.exchange import open_link
from components.space.screens import SIGNED
from components.space.workbench import animation, sentence
from components.tree import widgets
from components.view import View
from engine import Intervention, Scenario
from engine.fields import read_strokes, space_snapshots
from engine.ode import OdeModel
from tests.engine.fields.space import NAGUMO, PULSE

TEXTS = Path(__file__).parents[1] / "own_models"
REFERENCE = json.loads((TEXTS / "results.json").read_text("utf-8"))
BUILT_IN = [name for name in engine.model_names() if isinstance(engine.get_model(name), OdeModel)]
SMALL = {"cells": 16, "frames": 10}
WINNING = {"beta": 0.6, "a0": 0.6}


def view_of(model, space=None, values=None, **options):
    """`model` is a built-in's name, the stem of a file of text, or the text itself."""
    file = TEXTS / f"{model}.txt"
    text = model if "\n" in model else file.read_text("utf-8") if model not in BUILT_IN else None
    scenario = (Scenario.from_text(text) if text else Scenario(model=model)).replace(**(values or {}))
    added = {f"space.{name}": value for name, value in {"dim": 1, **(space or {})}.items()}
    scenario = scenario.with_values({**scenario.parameters, **added})
    return View.of(scenario.declaration.page, scenario, **options)


def send(view, name, **fields):
    return view.page.events(view)[name](view, Event(name, fields))


def drawn(view, kind):
    return {each.get("id", each.get("children")): each for each in widgets(view.page.draw(view), kind)}


def settled(view):
    """The view once its timers have done their work."""
    while timers := drawn(view, "Poll"):
        for timer in timers.values():
            view = send(view, timer["event"])
    return view


def words(view):
    return str(view.page.draw(view))


def number_after(phrase, text):
    return float(re.search(rf"{phrase}\D*?(\d[\d.]*\d|\d)", text)[1])


@pytest.mark.parametrize(
    ("model", "dim"), [("conformity", 2), ("admitting", 1), ("outbreak", 1), ("spots", 2), ("seasons", 1)]
)
def test_every_tab_draws_and_its_frames_hold_what_it_plots(model, dim):
    first = view_of(model, {**SMALL, "dim": dim})
    for tab in first.declared["tab"].options:
        view = first.with_options(tab=tab)
        assert "notice error" not in words(view)
    for picture in first.declared["picture"].options:
        view = first.with_options(picture=picture)
        player = drawn(view, "Player")["fields"]
        frames = view.scenario.declaration.frames(view.scenario, player["sources"][0]["show"], 0, 1)
        assert {layer for screen in player["screens"] for layer in screen["layers"]} == set(
            range(frames.pixels.shape[1])
        )
        traces = [trace for plot in drawn(view, "Plot").values() for trace in plot["figure"]["data"]]
        assert {trace["meta"]["series"] for trace in traces if "meta" in trace} <= frames.series.keys()


@pytest.mark.parametrize("front", REFERENCE["fronts"])
def test_a_front_has_the_reference_speed_and_direction(front):
    values = {**front["parameters"], "a0": front["level"], "t_end": 200}
    view = settled(
        view_of("conformity", {"start": "front", "length": 240, "cells": 1024}, values, tab="fronts")
    )
    way = "advances" if front["speed"] > 0 else "retreats"
    assert f"its border {way}" in sentence(view)
    assert f"it ends at {front['level']:.0%}" in sentence(view)
    assert number_after("speed of", sentence(view)) == pytest.approx(abs(front["speed"]), abs=0.005)
    summary = drawn(view, "Plot")["front"]["summary"]
    assert number_after(f"{way} at a speed of", summary) == pytest.approx(abs(front["speed"]), rel=0.01)


def test_the_two_patches_on_offer_die_and_survive():
    view = settled(view_of("conformity", {"length": 60, "cells": 256}, WINNING, tab="fronts"))
    for label, fate, lasts in (
        ("smaller", "patch of the habit", False),
        ("larger", "The patch survives", True),
    ):
        watched = view.with_parameters(**drawn(view, "Button")[f"Watch a {label} one"]["sets"])
        means = engine.run(watched.scenario).series["a_mean"]
        assert (means[-1] > means[0]) == lasts
        assert fate in sentence(settled(watched))


@pytest.mark.parametrize(
    ("model", "space", "values", "expected"),
    [
        (
            "conformity",
            {"start": "noise"},
            {},
            "ends at 38% everywhere. Where everyone mixes, it ends at 38% too.",
        ),
        (
            "conformity",
            {"start": "noise"},
            {"a0": 0.1},
            "dies out everywhere. Where everyone mixes, it dies out too.",
        ),
        ("conformity", {"start": "painted"}, {}, "There is none of the habit anywhere."),
        (
            "conformity",
            {"start": "patch", "length": 40},
            {**WINNING, "t_end": 200},
            "If this start is stirred, so that everyone mixes, it dies out.",
        ),
        ("predators", {"start": "noise"}, {"t_end": 100}, "In space n rises and falls, and ends"),
        ("outbreak", {}, {}, "In space E peaks at a mean of"),
        (
            "outbreak",
            {},
            {},
            "from place to place. Where everyone mixes, it peaks at 166,086 and ends at 3,283.",
        ),
        (
            "x' = x^2\nx(0) = 1\nt_end = 5",
            {"start": "noise", **SMALL},
            {},
            "The run in space cannot be finished.",
        ),
    ],
)
def test_the_sentence(model, space, values, expected):
    assert expected in sentence(settled(view_of(model, space, values)))


def test_a_doomed_patch_that_swells_first_is_not_said_to_survive():
    view = view_of("relapse", {"dim": 2, "start": "patch", "length": 150, "cells": 48, "extent": 0.1})
    means = engine.run(view.scenario.replace(t_end=1000)).series["a_mean"]
    assert means[20] > 1.5 * means[0] > 100 * means[-1]
    assert "survives" not in sentence(settled(view))


def test_no_ripple_grows_by_round_off():
    traces = drawn(view_of("drinking", tab="patterns"), "Plot")["dispersion"]["figure"]["data"]
    assert [each["name"] for each in traces if each["mode"] == "markers"] == ["a mode that fits and fades"]


def test_a_speed_is_not_quoted_for_a_border_that_something_else_moves():
    view = view_of("conformity", {"start": "front"}, WINNING)
    assert "speed" in sentence(settled(view))
    campaign = Intervention(parameter="beta", factor=0.5, start=80, end=100)
    assert "speed" not in sentence(settled(view.with_scenario(view.scenario.with_interventions(campaign))))


@pytest.mark.parametrize(
    ("model", "start", "untrue"),
    [
        (NAGUMO + "\nat 50: a = 0.75", "patch", "shrinks|survives"),
        (PULSE, "front", "gains ground"),
        ("u' = 1 - u\nu(0) = 1", "patch", "survives"),
    ],
)
def test_the_sentence_credits_a_patch_or_a_border_only_with_its_own_doing(model, start, untrue):
    told = sentence(settled(view_of(model, {"start": start})))
    assert "Working" not in told and not re.search(untrue, told)


def test_a_closed_population_of_two_is_offered_its_pattern():
    view = view_of("conformity", tab="patterns")
    assert "until s diffuses" in words(view)
    assert "A pattern forms" in sentence(settled(send(view, "grow-pattern", row=0)))


def test_an_edit_does_not_wait_for_a_long_run(monkeypatch):
    view = view_of(NAGUMO, {"dim": 2, "cells": 512})
    monkeypatch.setattr(engine, "run", lambda scenario: pytest.fail("It ran to the end."))
    assert send(view, "edit", text=NAGUMO.replace("0.25", "0.3")).scenario["a"] == 0.3


def test_heavy_work_waits_for_a_timer_on_every_tab_and_the_probe_does_not_restart_it():
    view = view_of(
        "conformity", {"dim": 2, "cells": 48, "length": 40}, {"beta": 0.61, "a0": 0.6, "t_end": 20}
    )
    assert sentence(view) == "Where everyone mixes, the habit ends at 61%. Working out what space changes…"
    assert all(drawn(view.with_options(tab=tab), "Poll") for tab in view.declared["tab"].options)
    probed = send(settled(view), "move-probe", x=0.25, y=0.75)
    assert (probed.scenario["space.probe"], probed.scenario["space.probe_offset"]) == (10, 20)
    assert "gains ground" in sentence(probed)
    assert not drawn(probed, "Poll")


def test_the_pattern_on_offer_grows_at_the_reference_wavelength():
    (turing,) = REFERENCE["turing"]
    even = view_of("spots", values={"start.u": 0.2, "t_end": 1}, tab="patterns")
    assert number_after("until v diffuses", words(even)) == pytest.approx(turing["least_ratio"], abs=0.005)
    assert "Turing instability: ripples" not in words(even)
    assert "Turing instability: ripples" in words(send(even, "grow-pattern", row=0))

    view = even.with_parameters(**{f"space.diffusion.{x}": rate for x, rate in turing["diffusion"].items()})
    curve = next(
        each for each in drawn(view, "Plot")["dispersion"]["figure"]["data"] if each["mode"] == "lines"
    )
    assert curve["y"].max() == pytest.approx(turing["growth"], rel=1e-3)
    assert curve["x"][curve["y"].argmax()] == pytest.approx(turing["fastest_wavenumber"], rel=0.01)

    grown = settled(send(view, "grow-pattern", row=0))
    first, *_, last = space_snapshots(grown.scenario)
    assert first.fields["u"].mean() == pytest.approx(1, abs=0.01)
    assert np.ptp(last.fields["u"]) > 1
    assert number_after("A pattern forms in u", sentence(grown)) == round(
        2 * np.pi / turing["fastest_wavenumber"]
    )


def test_a_model_is_told_what_it_lacks():
    assert "needs two states" in words(view_of(NAGUMO, SMALL, tab="patterns"))
    forced = view_of("seasons", SMALL, tab="fronts")
    assert "Not offered: Patterns. This model has formulas that use the time t" in words(forced)
    assert "no one size decides" in words(forced)
    watching = view_of("x' = -x\nx(0) = 1\nf = 1 + x\nwatch f", SMALL)
    assert "Not offered: Fronts. This model watches a formula" in words(watching)
    noisy = view_of("conformity", {"start": "noise", **SMALL}, tab="fronts")
    assert (
        drawn(noisy, "Player")["invasion"]["sources"][0]["scenario"]["parameters"]["space.start"] == "front"
    )
    assert "this tab starts the same model from a front" in words(noisy)


def test_a_stroke_keeps_the_population_whole_and_can_be_undone():
    view = view_of("drinking", {"dim": 2, "start": "painted", **SMALL}, tool="paint-r", ink=0.7, brush=12)
    painted = open_link(send(view, "paint", frame=0, points=[[0.25, 0.75]]).link)
    ground = view.scenario["r0"]  # empty ground lacks only what is watched
    fields = next(space_snapshots(painted.scenario)).fields
    assert (fields["r"][12, 4], fields["r"][4, 12]) == (0.7, ground)
    assert sum(fields.values()) == pytest.approx(1)
    erased = send(painted.with_options(tool="erase"), "paint", frame=0, points=[[0.25, 0.75]])
    assert next(space_snapshots(erased.scenario)).fields["r"][12, 4] == ground
    assert send(erased, "undo-stroke").scenario == painted.scenario


def test_a_late_stroke_lengthens_the_run():
    view = send(view_of("conformity", SMALL), "paint", frame=10, points=[[0.2, 0.5], [0.4, 0.5]])
    assert (view.scenario.horizon, view.scenario["space.frames"]) == (200, 20)
    assert [each.time for each in read_strokes(view.scenario)] == [100]


def test_a_state_may_share_its_name_with_a_tool():
    view = view_of("probe' = -probe\nerase' = 0\nprobe(0) = 1", {"start": "noise", **SMALL}, ink=3)
    (stroke,) = read_strokes(send(view, "paint", frame=0, points=[[0.5, 0.5]]).scenario)
    assert stroke.levels == (3, None)


def test_only_signed_fields_have_zero_in_the_middle_of_their_colours():
    def screens(model):
        return drawn(view_of(model, {"dim": 2, **SMALL}, beside="*"), "Player")["fields"]["screens"]

    assert [(each["colours"], each["centred"]) for each in screens("lorenz")] == [(SIGNED, True)] * 3
    assert [each["centred"] for each in screens("predators")] == [False] * 2


def test_the_plots_numbers_and_the_animation_can_be_saved():
    view = view_of("admitting", {"start": "front", **SMALL})
    curves = {}
    for row in csv.DictReader(io.StringIO(send(view, "save-plotted").content.decode("utf-8-sig"))):
        curves.setdefault(row["curve"], []).append(float(row["y"]))
    spread, mixed = (engine.run(each).series for each in (view.scenario, view.scenario.in_setting("")))
    assert curves["mean in space"] == pytest.approx(spread["n_mean"] + spread["a_mean"])
    assert curves["everyone mixing"] == pytest.approx(mixed["n"] + mixed["a"])
    assert curves["this start, stirred"][0] == pytest.approx(curves["mean in space"][0])
    assert Image.open(io.BytesIO(send(view, "save-gif").content)).n_frames == 11


def test_each_equation_has_its_diffusion():
    view = view_of("drinking", {"diffusion.r": 0.25}, tab="equations")
    lines = drawn(view, "Equations")["equation-lines"]["lines"]
    for name, line in zip("ars", lines, strict=False):
        assert line.startswith(rf"\frac{{\partial {name}}}{{\partial t}} =")
        assert line.endswith(rf"+ \mathcal{{D}}_{{{name}}} \nabla^2 {name}")
    assert not any(line.startswith("s =") for line in lines)
    assert "1 for a, 0.25 for r, 1 for s" in words(view)


def test_presets_open_on_their_own_view():
    view = view_of("conformity", tab="equations")
    own = [
        x for x in view.scenario.declaration.presets if any(name.startswith("space.") for name in x.values)
    ]
    assert own
    for preset in own:
        opened = send(view, "preset", value=preset.label)
        assert opened["tab"] == preset.view.get("tab", "fields")
        assert "notice error" not in words(opened)


def test_lessons_get_one_plain_screen():
    (player,) = widgets(animation(view_of("drinking", SMALL)), "Player")
    assert (player["id"], player["brush"], len(player["screens"])) == ("map", None, 1)
