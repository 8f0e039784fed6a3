import subprocess
import sys

import numpy as np
import pytest

import engine
from engine.languages import Stroke, frames, pack_strokes, snapshots
from engine.languages.model import MODEL
from engine.languages.paint import unpack_strokes
from tests.engine.languages.reference import languages, last, solve

DAB = Stroke(time=0.2, u=0.0, v=9.0, radius=0.2, points=((0.2, 0.2), (0.8, 0.2)))
BUSY = languages(dim=2, cells=16, length=4, start="noise", frames=40, k=0.01, paint=pack_strokes([DAB]))


@pytest.fixture
def fresh_starts(empty_cache, monkeypatch):
    """Stores every checkpoint, and lists the runs that had to begin at time 0."""
    starts, real = [], frames.LanguageRun
    monkeypatch.setattr("engine.fields.animation.CHECKPOINT_SECONDS", -1)
    monkeypatch.setattr(
        frames, "LanguageRun", lambda s, saved=None: (saved or starts.append(s), real(s, saved))[1]
    )
    return starts


def stream(scenario, count, first=0, show="all"):
    batches = []
    while not batches or first < batches[-1].total:
        batches.append(MODEL.frames(scenario, show, first, count))
        first += len(batches[-1].pixels)
    series = {name: np.concatenate([each.series[name] for each in batches]) for name in batches[0].series}
    return np.concatenate([each.pixels for each in batches]), series, batches[-1].warnings


@pytest.mark.parametrize("count", [1, 7])
def test_batching_changes_no_number(fresh_starts, count):
    scenario = BUSY.with_interventions({"parameter": "d", "factor": 5, "start": 0.1, "end": 0.333})
    pixels, series, _ = stream(scenario, count)
    assert len(fresh_starts) == 1
    assert np.array_equal(pixels, stream(scenario, 1000)[0])
    for name, values in engine.run(scenario, use_cache=False).series.items():
        assert np.array_equal(series[name], values)


def test_the_number_of_frames_changes_no_number():
    assert np.array_equal(last(BUSY).u, last(BUSY.replace(frames=3)).u)


def test_frames_can_be_asked_for_out_of_order_or_past_the_end(empty_cache):
    assert np.array_equal(MODEL.frames(BUSY, "all", 30, 1).pixels[0], stream(BUSY, 100)[0][30])
    beyond = MODEL.frames(BUSY, "fields", 500, 5)
    assert (beyond.pixels.shape, beyond.total) == ((0, 2, 16, 16), 41)
    with pytest.raises(engine.InputError, match="no view"):
        MODEL.frames(BUSY, "weather", 0, 1)


def test_painting_resumes_from_the_unpainted_runs_checkpoint(fresh_starts):
    MODEL.frames(BUSY.replace(paint=""), "all", 0, 16)
    pixels = stream(BUSY, 100, first=16)[0]
    assert len(fresh_starts) == 1
    assert np.array_equal(pixels, stream(BUSY, 100)[0][16:])


def test_a_stroke_leaves_the_past_and_carries_on_from_what_was_shown():
    plain, painted = list(snapshots(BUSY.replace(paint=""))), list(snapshots(BUSY))
    assert all(np.array_equal(a.v, b.v) for a, b in zip(plain[:16], painted[:16], strict=True))
    assert painted[16].t == DAB.time
    assert (painted[16].v[3, 3:13] == 9).all()
    assert not painted[16].u[3, 3:13].any()
    assert np.array_equal(painted[16].v[8:], plain[16].v[8:])
    onward = solve(BUSY.replace(t_end=0.05), fields=[painted[16].u, painted[16].v])
    assert np.array([painted[20].u, painted[20].v]) == pytest.approx(onward, abs=2e-3)


def test_a_stroke_covers_the_area_of_its_shape():
    paint = pack_strokes([Stroke(0, None, 2, 0.1, ((0.2, 0.2), (0.5, 0.6)))])
    first = next(snapshots(languages(dim=2, start="painted", paint=paint)))
    assert first.v.mean() == pytest.approx(2 * (np.pi * 0.01 + 0.2 * 0.5), rel=2e-3)
    assert not first.u.any()


def test_the_packed_form_of_strokes_is_fixed():
    strokes = (Stroke(0.25, None, 1.5, 0.05, ((0, 1), (64 / 4095, 1 / 4095))),)
    assert pack_strokes(strokes) == "1/0.25::1.5:0.05:AA__BAAB"
    assert unpack_strokes("1/0.25::1.5:0.05:AA__BAAB") == strokes


@pytest.mark.parametrize(
    "paint",
    [
        "2/0:1:1:0.1:AAAA",
        "1/0:1:1:0.1:AAA",
        "1/0:-1:1:0.1:AAAA",
        "1/nan:1:1:0.1:AAAA",
        "1/0:1:1:7:AAAA",
        "1/",
        "<b>",
        "1" + "/0:1:1:0.1:AAAA" * 201,
        "1/0:1:1:0.1:" + "AAAA" * 5000,
    ],
    ids=range(9),
)
def test_damaged_or_oversized_paint_is_refused(paint):
    with pytest.raises(engine.InputError) as refusal:
        languages(paint=paint)
    assert refusal.value.parameter == "paint"


def test_pixels_and_ranges_give_back_the_fields():
    shot, batch = list(snapshots(BUSY))[17], MODEL.frames(BUSY, "all", 17, 1)
    layers = (shot.u, shot.v, shot.v / (shot.u + shot.v))
    for pixels, (low, high), exact in zip(batch.pixels[0], batch.ranges[0], layers, strict=True):
        assert low + pixels / 255 * (high - low) == pytest.approx(exact, abs=(high - low) / 500)


def test_the_energy_of_figure_4_1_starts_at_its_closed_form_and_falls():
    energy = stream(languages(dim=2, cells=32, boundary="held", start="bump"), 500)[1]["energy"]
    assert energy[0] == pytest.approx((1 + 0.64 * 82 / 74) / 8)
    assert (np.diff(energy) < 0).all()
    assert energy[-1] < 1e-12


@pytest.mark.parametrize("boundary", ["zero-flux", "periodic", "held"])
def test_the_probe_interpolates_on_both_axes(boundary):
    scenario = languages(dim=2, start="bump", boundary=boundary, probe=0.3, probe_offset=0.55, t_end=1e-6)
    bump = np.sin(0.3 * np.pi) * np.sin(0.85 * np.pi)
    assert engine.run(scenario).series["u_probe"][0] == pytest.approx(82 / 19 + bump, abs=1e-4)


def test_noise_depends_on_the_seed_alone():
    first, again, other = (next(snapshots(languages(start="noise", seed=seed))).u for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert 0.009 < np.abs(first - 82 / 19).max() <= 0.01


def test_a_512_square_streams_in_little_memory(empty_cache):
    script = """
import engine, psutil
values = {"dim": 2, "cells": 512, "t_end": 0.01, "frames": 60}
scenario = engine.Scenario(model="languages", parameters=values)
first = batches = most = 0
while first < 61:
    first += len(scenario.declaration.frames(scenario, "all", first, 201).pixels)
    batches += 1
    most = max(most, psutil.Process().memory_info().rss / 2**20)
if psutil.LINUX:  # the true peak; getrusage would count the test runner's, which a child inherits
    most = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 2**10
print(batches, most)
"""
    MODEL.warm_up()
    batches, megabytes = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert int(batches) > 2
    assert float(megabytes) < 500
