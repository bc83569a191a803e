"""Small problems that reach the corners of the vector loops, with their exact values."""

import cases
import numpy as np
import pytest
from truth import assert_certified

from ordstat_cy import crossing_probability, joint_cdf, joint_cdf_table

BELOW_ONE = 1 - 2.0**-53

# Upper bounds, lower bounds and groups.
HARD_CASES = {
    "the paper's cancellation": ([2**-10] * 10 + [0.5], None, None),
    "powers of a mass just below a power of two": ([1e-17] + [0.5] * 20, None, None),
    "a first term that dwarfs the next": (
        [0.5625, 0.875],
        [1e-305, 2e-305],
        [(1, None), (1, cases.flat)],
    ),
    "unsorted bounds down to the least double, and an empty group": (
        [
            *(1e-17, BELOW_ONE, 0.5921889116174694, 0.06652901000961131, 0.8517746910197611),
            *(0.007869053406136084, 5e-324, 0.9316370681036518, 0.9542827898469534),
            *(0.7310172926921007, 0.005215210402468529, 0.3186097559975253, 0.5),
        ],
        None,
        [(4, cases.flat), (9, cases.square), (0, cases.square)],
    ),
    "tied bounds hundreds of orders apart": (
        [5e-324, 5e-324, 2e-300, 1e-17, 1e-17, 0.5, 0.5, 0.5, BELOW_ONE, BELOW_ONE, BELOW_ONE],
        None,
        [(5, cases.flat), (0, None), (6, None)],
    ),
    "sources that no tilt brings into range": (np.logspace(-300, 0, 3).repeat(7), None, None),
}


@pytest.mark.parametrize("name", HARD_CASES)
def test_against_the_exact_engine(backend, name):
    upper, lower, groups = HARD_CASES[name]
    truth = joint_cdf(upper, lower, groups=groups, method="exact").exact
    assert_certified(joint_cdf(upper, lower, groups=groups), truth)
    assert_certified(crossing_probability(upper, lower, groups=groups), 1 - truth)
    if lower is None:
        table = joint_cdf_table(upper, groups=groups)
        exact = joint_cdf_table(upper, groups=groups, method="exact")
        for index in np.ndindex(table.shape):
            assert_certified(table[index], exact[index].exact)


def test_the_papers_cancellation_case_has_its_corrected_value(backend):
    result = joint_cdf(HARD_CASES["the paper's cancellation"][0])
    assert (result.value, result.correctly_rounded) == (4.331031258938016e-30, True)
