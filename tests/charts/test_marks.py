"""Lines, ticks and words on charts."""

import numpy as np
import pytest
from pytest import approx

from doselim.charts.contours import contour
from doselim.charts.figure import axis
from doselim.i18n import speaking

CELLS = np.arange(61.0)
X, Y = np.meshgrid(CELLS, CELLS)


def test_a_contour_along_a_cliff_is_straight_rather_than_stairs():
    x, y = contour(CELLS, CELLS, (Y > 20.1 + X / 4).astype(float), 0.5)
    inner = (x > 12) & (x < 48)
    assert y[inner] == approx(20.125 + x[inner] / 4, abs=0.05)


def test_a_closed_contour_keeps_its_size_and_stays_closed():
    x, y = (v[:-1] for v in contour(CELLS, 10 * CELLS, np.hypot(X - 30, Y - 30), 15))
    assert np.hypot(x - 30, y / 10 - 30) == approx(15, abs=0.05)
    assert (x[0], y[0]) == approx((x[-1], y[-1]))


def test_smoothing_moves_a_corner_by_half_a_cell_at_most():
    x, y = contour(CELLS, CELLS, np.maximum(X, Y), 30.5)
    assert np.nanmax(abs(np.maximum(x, y) - 30.5)) <= 0.5


def test_a_contour_stops_at_blank_cells():
    x, _y = contour(CELLS, CELLS, np.where(abs(X - 30) < 5, np.nan, Y), 9.5)
    assert np.isnan(x).sum() == 2
    assert not (abs(x - 30) < 5).any()


@pytest.mark.parametrize(
    ("low", "high", "ticks"),
    [(-0.015, 1.04, "0 20 40 60 80 100"), (0, 0.012, "0 0,2 0,4 0,6 0,8 1 1,2")],
)
def test_french_axes_have_a_space_before_the_per_cent_sign(low, high, ticks):
    with speaking("fr"):
        drawn = axis("", low, high, tickformat=".0%")
    assert [text.split() for text in drawn["ticktext"]] == [[x, "%"] for x in ticks.split()]
    assert drawn["tickvals"] == approx([float(x.replace(",", ".")) / 100 for x in ticks.split()])


def test_billions_are_not_written_as_giga():
    assert axis("", 0, 1.5e9)["ticktext"] == ["0", "500M", "1B", "1.5B"]
