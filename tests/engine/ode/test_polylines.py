import numpy as np
import pytest

from engine.ode import arrows_along, needed_points

BREAK = [[np.nan, np.nan]]
TURN = np.linspace(0, 40, 3000)
CURVES = {
    "spiral": np.exp(-TURN / 10)[:, None] * np.column_stack([np.cos(TURN), np.sin(TURN)]),
    "hairpin": np.column_stack([np.abs(TURN - 25), np.zeros_like(TURN)]),
    "jump": np.column_stack([TURN, TURN > 9]),
    "spike": np.column_stack([TURN, np.arange(3000) == 777]),
    "walk": np.random.default_rng(1).normal(size=(3000, 2)).cumsum(axis=0),
}


def strayed(curve, kept):
    """How far each point is from the chord that passes over it."""
    corners = np.flatnonzero(kept)
    chords = np.minimum(np.searchsorted(corners, np.arange(len(curve)), side="right"), len(corners) - 1)
    first, way = curve[corners[chords - 1]], curve[corners[chords]] - curve[corners[chords - 1]]
    parts = (((curve - first) * way).sum(axis=1) / (way**2).sum(axis=1)).clip(0, 1)
    return np.hypot(*(first + parts[:, None] * way - curve).T)


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("error", [1e-4, 1e-2])
def test_a_thinned_curve_stays_within_its_error(name, error):
    curve = CURVES[name] * [1e6, 1e-6]
    sizes = np.maximum(np.ptp(curve, axis=0), 1e-12)
    kept = needed_points(curve, *sizes, error)
    assert kept[0] and kept[-1] and strayed(curve / sizes, kept).max() <= error * (1 + 1e-9)
    assert name == "walk" or kept.sum() < 600


def test_a_line_needs_only_its_ends_unless_it_is_to_be_hovered_over():
    line = np.column_stack([TURN, 2 * TURN])
    assert needed_points(line, 40, 80, 1e-4).sum() == 2
    gaps = np.hypot(*np.diff(line[needed_points(line, 40, 80, 1e-4, 0.05)] / [40, 80], axis=0).T)
    assert gaps.max() <= 0.05 and len(gaps) == 29


def test_pieces_keep_their_ends_and_one_break_between_them():
    line = np.column_stack([np.arange(5.0), np.zeros(5)])
    curve = np.concatenate([line, BREAK * 3, [[9, 9]], BREAK, line + 1, BREAK])
    expected = [[0, 0], [4, 0], *BREAK, [9, 9], *BREAK, [1, 1], [5, 1], *BREAK]
    np.testing.assert_array_equal(curve[needed_points(curve, 10, 10, 1e-3)], expected)
    assert not needed_points(np.empty((0, 2)), 1, 1, 1e-3).size


def test_an_arrow_is_placed_along_the_part_of_each_piece_that_is_in_view():
    across = np.column_stack([np.arange(-20.0, 11), np.ones(31)])
    short, down = [[1, 1], [1.5, 1]], np.column_stack([np.ones(21), np.arange(20.0, -1, -1)])
    curve = np.concatenate([across, BREAK, short, BREAK, down])
    found = arrows_along(curve, np.array([[0.5, 0], [10.5, 20]]), 0.42, 0.08, 1.5)
    assert found.tolist() == [[4, 1], [5, 1], [1, 12], [1, 11]]
