"""The terrain's spline against SciPy's."""

import numpy as np
from scipy import ndimage

from pe3d import _spline


def test_it_is_the_cubic_spline_through_the_posts():
    rng = np.random.default_rng(1)
    posts, columns, rows = rng.normal(size=(50, 60)), rng.uniform(15, 44, 500), rng.uniform(15, 34, 500)
    coefficients, found = posts.copy(), np.empty(500)
    _spline.prefilter(coefficients)
    _spline.prefilter(coefficients.T)
    _spline.evaluate(coefficients, columns, rows, found)
    np.testing.assert_allclose(found, ndimage.map_coordinates(posts, [rows, columns], order=3), atol=1e-7)


def test_points_off_the_array_take_its_edge():
    found, wild = np.empty(4), np.array([-1e300, 1e300, np.nan, np.inf])
    _spline.evaluate(np.full((4, 5), 7.0), wild, wild[::-1].copy(), found)
    np.testing.assert_allclose(found, 7)
