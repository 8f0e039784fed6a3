import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest

from components import theme
from components.figures.plot import axis, band, bars, figure, heatmap, line, points, rule
from components.figures.svg import to_svg
from tests.servers import ROOT

SVG = "{http://www.w3.org/2000/svg}"


def texts(svg):
    return [each.text for each in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def corners(svg, style):
    """The points of the first path with a style."""
    path = next(
        each for each in ElementTree.fromstring(svg).iter(f"{SVG}path") if style in each.get("style", "")
    )
    return np.array(re.findall(r"-?[\d.]+", path.get("d")), dtype=float).reshape(-1, 2)


def test_lines_bands_and_rules_lie_where_the_axes_say():
    x = [1, 10, 1000]
    traces = [
        band(x, [0, 0, 0], [1, 1, 1], theme.GREEN),
        line(x, [0, 0.9, 0.25], theme.BLUE, "mine", dash="dash"),
    ]
    shapes = [rule(x=100, colour=theme.PURPLE, label="edge")]
    svg = to_svg(
        figure(traces, axis("size", (1, 1000), log=True), axis("share", (0, 1), share=True), shapes=shapes)
    )
    whole = corners(svg, f"fill: {theme.GREEN}")
    (left, top), (right, bottom) = whole.min(axis=0), whole.max(axis=0)

    def place(colour):
        return (corners(svg, f"stroke: {colour}") - (left, bottom)) / (right - left, top - bottom)

    assert place(theme.BLUE) == pytest.approx(np.array([[0, 0], [1 / 3, 0.9], [1, 0.25]]), abs=1e-4)
    assert place(theme.PURPLE) == pytest.approx(np.array([[2 / 3, 0], [2 / 3, 1]]), abs=1e-4)
    assert {"size", "share", "mine", "edge", "100%", "1000"} <= set(texts(svg)) and "dasharray" in svg


def test_bars_points_and_heat_maps():
    svg = to_svg(figure([bars(["one", "two"], [1, -3], [theme.BLUE, theme.GREEN])], axis("index"), axis("")))
    one, two = (np.ptp(corners(svg, f"fill: {colour}")[:, 0]) for colour in (theme.BLUE, theme.GREEN))
    assert two == pytest.approx(3 * one) and {"one", "two"} <= set(texts(svg))

    field = heatmap([0, 1, 2], [0, 1], [[0, 1, np.nan], [3, 4, 5]], theme.VIRIDIS, "depth")
    spot = points([1], [0.5], theme.VERMILION, hollow=True, labels=["here"], textposition=["top left"])
    svg = to_svg(figure([field, spot, line([], [], theme.INK, "empty")], axis("x"), axis("y")))
    assert {"depth", "here", "empty"} <= set(texts(svg)) and "data:image/png" in svg
    assert re.search(r"text-anchor: end[^>]*>here<", svg)
    assert f"fill: {theme.PAPER}; stroke: {theme.VERMILION}" in svg


def test_text_stays_text():
    odd = '_<script>alert("$x$")</script> <b> & 日本 %{y}'
    svg = to_svg(figure([line([0, 1], [0, 1], theme.BLUE, odd)], axis(odd), axis("\x01")), odd)
    assert texts(svg).count(odd) == 2 and ElementTree.fromstring(svg).get("aria-label") == odd
    assert "<script" not in svg and "<style" not in svg


def test_threads_draw_what_one_would():
    figures = [figure([line([0, 1], [0, top], theme.BLUE)], axis("x"), axis("y")) for top in range(1, 5)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda each: to_svg(each, text=each["data"][0]["y"][1] + 8), figures))
    assert together == [to_svg(each, text=each["data"][0]["y"][1] + 8) for each in figures]


def test_matplotlib_loads_late_and_leaves_home_alone(tmp_path):
    code = (
        "import sys; from components.figures import plot, svg; assert 'matplotlib' not in sys.modules;"
        "svg.to_svg(plot.figure([], plot.axis('x'), plot.axis('y')));"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    (home := tmp_path / "home").mkdir()
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("MPL", "XDG"))}
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, env={**kept, "HOME": str(home)}, check=True)
    assert not list(home.rglob("matplotlib"))
