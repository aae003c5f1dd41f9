"""The expected values are worked out on paper, in the comments."""

from math import sqrt

import pytest

from gclrp.analysis.metrics import hypervolume_ratio, measure_fronts

A = [(0, 12), (3, 8), (15, 3)]  # steps of 5 and 13
B = [(3, 8), (10, 9), (12, 2), (20, 0)]  # (10, 9) is beaten within B


def test_the_papers_measures():
    a, b = measure_fronts({"a": A, "b": B}).values()
    # The best points are (0, 12), (3, 8), (12, 2) and (20, 0). Both found (3, 8).
    assert (a.quality, b.quality) == (2 / 4, 3 / 4)
    assert (a.solutions, b.solutions) == (3, 3)
    assert a.spacing == pytest.approx((4 + 4) / (2 * 9))
    assert a.diversification == pytest.approx(sqrt(15 + 9))
    # Over the ranges 20 and 12, from the ideal point (0, 0).
    distances = 1 + sqrt(0.15**2 + (2 / 3) ** 2) + sqrt(0.75**2 + 0.25**2)
    assert a.ideal_distance == pytest.approx(distances / 3)


def test_hypervolume_ratio():
    reference = [(100, 4), (150, 3), (200, 2)]  # scaled: (0, 1), (0.5, 0.5), (1, 0)
    whole = 0.5 * 0.1 + 0.5 * 0.6 + 0.1 * 1.1
    assert hypervolume_ratio([(150, 3)], reference) == pytest.approx(0.36 / whole)
    assert hypervolume_ratio([(100, 2)], reference) == pytest.approx(1.21 / whole)
    assert hypervolume_ratio([(300, 3)], reference) == hypervolume_ratio([], reference) == 0


def test_a_front_of_one_point_has_measures():
    (only,) = measure_fronts({"one": [(5, 0)], "none": []}).values()
    assert (only.quality, only.spacing, only.ideal_distance, only.hypervolume) == (1, 0, 0, 1)
