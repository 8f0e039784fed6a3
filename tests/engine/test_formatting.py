import numpy as np
import pytest

from engine.formatting import percent, round_span, round_top, significant


@pytest.mark.parametrize(
    ("share", "fine", "rough"),
    [
        (0, "0%", "0%"),
        (1e-9, "under 0.0001%", "under 0.1%"),
        (0.0004, "0.04%", "under 0.1%"),
        (0.012, "1.2%", "1%"),
        (0.5, "50%", "50%"),
        (0.996, "99.6%", "99.6%"),
        (0.9996, "99.96%", "over 99.9%"),
        (1 - 1e-9, "over 99.9999%", "over 99.9%"),
        (1, "100%", "100%"),
    ],
)
def test_percentages(share, fine, rough):
    assert (percent(share), percent(share, rough=True)) == (fine, rough)


@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize("decimals", range(4))
def test_no_share_between_is_shown_as_nobody_or_everyone(decimals, rough):
    gaps = np.geomspace(1e-15, 0.5, 3000)
    shown = [percent(share, decimals, rough=rough) for share in (*gaps, *(1 - gaps))]
    assert all(0 < float(text.split()[-1].rstrip("%")) < 100 for text in shown)


def test_significant_figures():
    assert [significant(x) for x in (-0.123456, 12345.6, 1e-7)] == ["−0.1235", "12,346", "1e−07"]
    assert [significant(x, 2, in_words=True) for x in (-1234, 2.56e6, 1e-12)] == [
        "−1,200",
        "2.6 million",
        "0",
    ]


def test_round_ends():
    assert [round_top(x) for x in (0.21, 3, 51, 0)] == pytest.approx([0.3, 3, 100, 1])
    spans = [round_span(np.array(each)) for each in ([-1.2, 0.4], [-4], [-1e-20, 4], [])]
    assert spans == [(-2, 0.5), (-5, 0), (0, 5), (0, 1)]
