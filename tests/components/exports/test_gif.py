import io

import numpy as np
import pytest
from PIL import Image, ImageColor, ImageSequence

from components.exports.gif import HEAD, MARGIN, MOST_FRAMES, MOST_SAMPLES, SIDE, gif
from components.player import Screen, player
from engine import LimitError, Scenario
from engine.languages.frames import snapshots

ACTIONS = Screen("People", ("#102030", "#f0c000"), key=("defector", "protector"))
GREY = ("#000000", "#ffffff")


def made(sources, screens, playhead=0):
    """Each frame's screens, as RGB."""
    content = gif(player("it", sources, screens, "")["props"], playhead)
    lefts = [MARGIN + order * (SIDE + MARGIN) for order in range(len(screens))]
    frames = (
        np.asarray(each.convert("RGB")) for each in ImageSequence.Iterator(Image.open(io.BytesIO(content)))
    )
    return [[frame[HEAD : HEAD + SIDE, left : left + SIDE] for left in lefts] for frame in frames]


def game(**values):
    return Scenario(
        model="protection", parameters={"rules": "transient", "start": "infected-block", **values}
    )


def protectors(picture):
    return (picture == ImageColor.getrgb(ACTIONS.colours[1])).all(axis=-1)


def lattice(scenario, step):
    return scenario.declaration.frames(scenario, "action", step, 1).pixels[0, 0]


@pytest.mark.parametrize(("playhead", "first"), [(30, 30), (250, 51), (-5, 0)])
def test_a_long_game_is_filmed_from_the_playhead_cell_for_cell(playhead, first):
    scenario = game(steps=250)
    frames = made([(scenario, "action")], [ACTIONS], playhead)
    assert len(frames) == MOST_FRAMES
    for index in (0, 77, MOST_FRAMES - 1):
        assert np.array_equal(protectors(frames[index][0])[::4, ::4], lattice(scenario, first + index))


def test_two_runs_stand_side_by_side_and_the_shorter_waits():
    left, right = game(steps=8), game(steps=3, start="random")
    other = Screen("Other", ACTIONS.colours, key=ACTIONS.key, source=1)
    *_, last = made([(left, "action"), (right, "action")], [ACTIONS, other])
    assert np.array_equal(protectors(last[0])[::4, ::4], lattice(left, 8))
    assert np.array_equal(protectors(last[1])[::4, ::4], lattice(right, 3))


def test_a_large_lattice_is_thinned():
    scenario = game(size=2 * SIDE, steps=1, start="random")
    frames = made([(scenario, "action")], [ACTIONS])
    assert np.array_equal(protectors(frames[1][0]), lattice(scenario, 1)[1::2, 1::2])


def test_a_network_shows_each_person_at_their_place():
    scenario = game(size=5, steps=0, start="random", network="random")
    places = (np.indices((5, 5)).reshape(2, -1).T + 0.5) / 5
    screen = Screen(
        "Net", ACTIONS.colours, key=ACTIONS.key, positions=places, lines=np.array([[0, 0.2, 1, 0.2]])
    )
    ((picture,),) = made([(scenario, "action")], [screen])
    x, y = (places * SIDE).astype(int).T
    assert protectors(picture)[y, x].tolist() == lattice(scenario, 0)[0].tolist()
    assert picture[int(0.2 * SIDE)].max() < 255 == picture[2].min()


def test_a_field_is_sampled_over_its_whole_run_with_row_zero_at_the_bottom():
    values = {"dim": 2, "cells": 16, "length": 20, "start": "noise", "noise": 2, "frames": 300, "t_end": 0.1}
    scenario = Scenario(model="languages", parameters=values)
    frames = made([(scenario, "u")], [Screen("u", GREY, smooth=True, limits=(0, 10))])
    fields, centres = list(snapshots(scenario)), ((np.arange(16) + 0.5) * SIDE / 16).astype(int)
    assert len(frames) == MOST_SAMPLES and np.ptp(fields[0].u) > 2
    for index in (0, -1):
        shown = frames[index][0][::-1, :, 0][centres][:, centres] / 25.5
        assert shown == pytest.approx(fields[index].u, abs=0.25)


def test_a_line_has_its_curve_and_its_history():
    scenario = Scenario(model="languages", parameters={"cells": 101, "frames": 3, "t_end": 0.03})
    curves = Screen("Line", ("#ff0000",), key=("u",), kind="curves", limits=(0, 1))
    history = Screen("u", GREY, kind="history", limits=(0, 1))
    frames, fields = made([(scenario, "u")], [curves, history]), list(snapshots(scenario))
    for (line, plot), field, rows in zip(frames, fields, (1, 2, 3, 4), strict=True):
        red = np.flatnonzero((line[:, 282] == (255, 0, 0)).all(axis=-1))
        assert 1 - red.mean() / SIDE == pytest.approx(field.u[70], abs=0.015)
        assert plot[SIDE - rows * 101 + 50, 2::4, 0] / 255 == pytest.approx(field.u, abs=0.02)
        assert (plot[: SIDE - rows * 101] == 255).all()


def test_a_gif_past_the_limits_is_refused(monkeypatch):
    monkeypatch.setenv("CATCHON_MAX_SECONDS", "1")
    with pytest.raises(LimitError, match="This GIF would take"):
        made([(game(steps=5), "action")], [ACTIONS])
