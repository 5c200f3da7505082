import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cnl_core import InputError
from cnl_core.solver.paper.discretisation import breakpoints, piece_bounds

# Le and Mai's table of sub-interval counts: σ = 0.2, 0.3, 0.5, 0.7, 0.9, each at U = 5, 10, 15.
PUBLISHED = {
    0.1: [3, 4, 4, 2, 3, 4, 2, 3, 3, 2, 2, 2, 1, 1, 1],
    0.05: [4, 5, 6, 3, 5, 5, 3, 4, 4, 2, 3, 3, 1, 2, 2],
    0.01: [7, 10, 12, 7, 9, 11, 5, 8, 9, 4, 6, 6, 2, 3, 4],
    0.005: [10, 14, 17, 9, 13, 15, 7, 10, 12, 6, 8, 9, 3, 4, 5],
    0.001: [22, 31, 37, 20, 29, 34, 16, 23, 27, 12, 17, 19, 6, 9, 11],
}


@pytest.mark.parametrize("epsilon", PUBLISHED)
def test_the_papers_table(epsilon):
    counts = [
        len(breakpoints(1, upper, sigma, epsilon)) - 1
        for sigma in (0.2, 0.3, 0.5, 0.7, 0.9)
        for upper in (5, 10, 15)
    ]
    assert counts == PUBLISHED[epsilon]


def error(points, sigma):
    w = np.concatenate([np.geomspace(a, b, 400) for a, b in zip(points, points[1:], strict=False)])
    return max(np.abs(np.interp(w, points, points**p) / w**p - 1).max() for p in (sigma - 1, sigma))


@given(st.floats(0.01, 3) | st.sampled_from([1.0, 2.0]), st.floats(1e-4, 0.3), st.floats(1.01, 1e4))
def test_pieces_are_within_epsilon_and_one_fewer_is_not(sigma, epsilon, upper):
    points = breakpoints(0.5, 0.5 * upper, sigma, epsilon)
    assert (points[0], points[-1]) == (0.5, 0.5 * upper)
    assert error(points, sigma) <= epsilon * (1 + 1e-9)
    if len(points) > 2:
        assert error(np.geomspace(0.5, 0.5 * upper, len(points) - 1), sigma) > epsilon * 0.999
    if sigma < 1:
        least, most = piece_bounds(math.log(upper), sigma, epsilon)
        assert least <= len(points) - 1 <= most


@pytest.mark.parametrize(
    "arguments",
    [
        (0, 1, 0.5, 0.1),
        (2, 1, 0.5, 0.1),
        (1, 2, 0, 0.1),
        (1, 2, 0.5, 0),
        (1, 1e9, 0.5, 1e-12),
        ("a", 2, 1, 0.1),
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(InputError):
        breakpoints(*arguments)
