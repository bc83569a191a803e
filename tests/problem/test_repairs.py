"""Several groups with bounds on both sides, where a cdf needs repair."""

import warnings

import cases
import numpy as np
import pytest
from scipy import stats

from ordstat_cy import CertificateWarning, crossing_probability, joint_cdf

POINTS = np.arange(1, 7) / 8


def curve(values):
    return lambda t: np.interp(t, POINTS, values)


@pytest.mark.parametrize("function", [joint_cdf, crossing_probability])
@pytest.mark.parametrize("scale", [1, 2.0**-100])
@pytest.mark.parametrize("other", [POINTS, [0.1, 0.3, 0.3, 0.3, 0.6, 0.7]], ids=["rises", "flat"])
def test_every_repair_lies_in_a_relatively_narrow_interval(function, scale, other):
    ulp = 2.0**-53
    given = np.array([0.25, 0.5 + 2 * ulp, 0.5 + ulp, 0.5, 0.625, 0.75]) * scale
    bounds = POINTS[[1, 3, 4, 5]], POINTS[[0, 0, 0, 2]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CertificateWarning)
        result = function(*bounds, groups=[(2, curve(given)), (2, curve(other))])
    low, high = result.interval
    assert high - low < 1e-14 * high
    for steps in ([0, 0, 0], [2, 2, 2], [0, 2, 2], [0, 0, 2], [1, 1, 2]):
        repair = given.copy()
        repair[1:4] = (0.5 + ulp * np.array(steps)) * scale
        truth = function(*bounds, groups=[(2, curve(repair)), (2, curve(other))], method="exact")
        assert low <= truth <= high
        if result.faithful:
            assert np.nextafter(result.value, 0) < truth < np.nextafter(result.value, 2)


@pytest.mark.parametrize(("n", "d", "shift"), [(100, 0.1, 0.2), (100, 0.02, 0.2), (60, 0.05, 1)])
def test_scipy_groups_with_ks_bounds_that_nearly_coincide(n, d, shift):
    bounds = [stats.norm.ppf(side) for side in cases.ks_bounds(n, d)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CertificateWarning)
        result = joint_cdf(*bounds, groups=[(n // 2, stats.norm()), (n // 2, stats.norm(shift))])
    assert result.interval[1] - result.interval[0] < 1e-14 * result.value
