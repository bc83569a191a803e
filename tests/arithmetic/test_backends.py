"""The choice among the SIMD backends, their agreement, and the check of the build."""

import cases
import numpy as np
import pytest

from ordstat_cy import crossing_probability, joint_cdf
from ordstat_cy._arithmetic import pair
from ordstat_cy._engines.faithful import backends


def test_every_backend_gives_the_portable_ones_doubles(backend, monkeypatch):
    upper, lower = cases.ks_bounds(600, 0.06)
    groups = [(30, None), (45, cases.root)]

    def results():
        found = [
            joint_cdf(upper, lower),
            crossing_probability(upper + 0.1, lower - 0.1),
            joint_cdf(np.arange(1, 76) / 1500, groups=groups),
        ]
        assert all(p.correctly_rounded for p in found)
        return [(p.mantissa, p.exponent) for p in found]

    ours = results()
    monkeypatch.setenv("ORDSTAT_CY_SIMD", "portable")
    assert ours == results()


def test_an_unknown_backend_is_named(monkeypatch):
    monkeypatch.setenv("ORDSTAT_CY_SIMD", "mmx")
    with pytest.raises(ValueError, match=r"'mmx'.*portable"):
        joint_cdf([0.5])


def test_a_build_that_loses_a_residual_is_refused(monkeypatch):
    backends.check_arithmetic()
    honest = pair.transform

    def reordered(name, a, b):
        return (a + b, 0.0) if name == "two_sum" else honest(name, a, b)

    monkeypatch.setattr(pair, "transform", reordered)
    with pytest.raises(ImportError, match=r"Wrong: two_sum\."):
        backends.check_arithmetic()
