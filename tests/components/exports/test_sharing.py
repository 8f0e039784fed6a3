import csv
import io
import re

import numpy as np
import pytest
import segno

from components import parts
from components.exchange import open_link
from components.exports.plotted import plotted_csv
from components.exports.sharing import LONGEST_CODE, checked_site, is_local, share_dialog
from components.figures.plot import axis, bars, figure, heatmap, line, streamed
from components.player import player
from components.view import View
from engine import InputError, Scenario
from engine.languages.frames import snapshots

SITE = "https://school.example/catchon"


def modules(code):
    dark = np.zeros((code["side"], code["side"]), int)
    for x, y, width in re.findall(r"M(\d+) (\d+)h(\d+)", code["path"]):
        dark[int(y), int(x) : int(x) + int(width)] = 1
    return dark


def test_the_code_holds_the_whole_address_without_the_presenters_mode():
    view = open_link("/conformity?beta=0.61&view.tab=branches&view.mode=present")
    shown = share_dialog(view, SITE, "link")["props"]
    opened = open_link(shown["text"].removeprefix(SITE))
    assert (opened.scenario, opened["tab"], opened["mode"]) == (view.scenario, "branches", "explore")
    assert shown["text"].startswith(SITE) and not shown["cautions"]
    expected = list(segno.make_qr(shown["text"], error="L").matrix_iter(border=4))
    assert np.array_equal(modules(shown["code"]), expected)


@pytest.mark.parametrize(
    "host", ["localhost:8050", "127.0.0.1", "127.8.0.1:1", "[::1]:80", "0.0.0.0", "a.localhost"]
)
def test_loopback_is_pointed_out(host):
    (caution,) = share_dialog(View.of("/conformity"), f"http://{host}", "link")["props"]["cautions"]
    assert "a phone cannot open it" in caution


def test_other_addresses_are_not_loopback():
    assert not any(
        is_local(f"http://{host}") for host in ("192.0.2.7:8050", "localhost.example", "[2001:db8::1]")
    )


@pytest.mark.parametrize(
    "site", [None, 3, "", "javascript:alert(1)", "http://", "http://[", "ftp://a.example"]
)
def test_an_unusable_address_is_refused(site):
    with pytest.raises(InputError, match="no usable address"):
        checked_site(site)


def test_a_link_too_long_for_a_code_or_for_its_painting_says_so():
    def shown(length):
        scenario = Scenario(model="protection", parameters={"start": "random", "painting": "a" * length})
        return share_dialog(View.of("/protection", scenario), SITE, "link")["props"]

    room = LONGEST_CODE - len(shown(0)["text"])
    assert shown(room)["code"] and "dense" in shown(room)["cautions"][0]
    assert not shown(room + 1)["code"] and "a QR code holds 2,953" in shown(room + 1)["cautions"][0]
    assert "no room for the painting" in shown(5000)["cautions"][0]


def test_plotted_numbers_make_one_table_whose_text_stays_text():
    drawn = figure(
        [
            line([0, np.nan, 2], [0.5, np.nan, -0.25], "#000000", "=SUM(A1) <b>"),
            bars(["a & b"], [3], "#000000"),
            heatmap([1, 2], [7], [[0.1, 0.2]], ["#000000", "#ffffff"]),
        ],
        axis("β"),
        axis("share"),
    )
    head, *rows = csv.reader(io.StringIO(plotted_csv([parts.plot("p", "Title", drawn, "")])))
    assert head == ["plot", "curve", "x_axis", "x", "y_axis", "y", "z"]
    assert {(row[0], row[2], row[4]) for row in rows} == {("Title", "β", "share")}
    assert [[row[1], row[3], *row[5:]] for row in rows] == [
        ["'=SUM(A1) <b>", "0.0", "0.5", ""],
        ["'=SUM(A1) <b>", "2.0", "-0.25", ""],
        ["curve 2", "3", "a & b", ""],
        ["curve 3", "1", "7", "0.1"],
        ["curve 3", "2", "7", "0.2"],
    ]


def test_curves_that_a_player_fills_are_saved_whole():
    scenario = Scenario(model="languages", parameters={"cells": 16, "frames": 300})
    traces = [streamed("u_mean", "#000000", "mean", scale=2), streamed("energy", "#000000", "energy")]
    page = [
        player("it", [(scenario, "u")], [], "", time_scale=10),
        parts.plot("p", "Title", figure(traces, axis("t"), axis("y")), "", player="it"),
    ]
    rows = list(csv.DictReader(io.StringIO(plotted_csv(page))))
    mean, energy = (
        [(float(r["x"]), float(r["y"])) for r in rows if r["curve"] == n] for n in ("mean", "energy")
    )
    assert np.allclose(mean, [(10 * each.t, 2 * each.u.mean()) for each in snapshots(scenario)])
    assert [x for x, _ in energy] == [x for x, _ in mean] and energy[-1][1] < energy[0][1] / 100
