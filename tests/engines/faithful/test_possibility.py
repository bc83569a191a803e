"""Groups that have no mass in some cells: a true 0 is found at once, and plans leave those out."""

import math

import cases
import numpy as np
from internals import cells_of
from truth import assert_certified, brute_force

from ordstat_cy import crossing_probability, joint_cdf, multitest
from ordstat_cy._engines.faithful.possibility import is_impossible


def test_an_event_is_called_impossible_exactly_when_it_is():
    verdicts = []
    for seed in range(300):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(2, 5))
        groups = cases.random_groups(rng, n, 2 + seed % 2, cases.CDFS[3:])
        upper = np.sort(rng.integers(1, 9, n)) / 8
        lower = np.sort(upper - rng.integers(1, 6, n) / 8)
        cells = cells_of(upper, lower, groups)
        assert is_impossible(cells) == (brute_force(upper, lower, groups) == 0)
        verdicts.append((is_impossible(cells), cells.is_impossible()))
    assert min(verdicts.count((True, False)), verdicts.count((False, False))) > 10


def test_a_large_event_that_only_a_gap_forbids_costs_nothing(monkeypatch):
    """The bounds put 30,000 points into the middle half, where only 20,000 can fall."""
    monkeypatch.setenv("ORDSTAT_CY_MAX_WORK", "1e6")
    n, groups = 60_000, [(20_000, None), (40_000, cases.flat)]
    bounds = cases.ks_bounds(n, 0.01)
    assert_certified(joint_cdf(*bounds, groups=groups), 0)
    assert_certified(crossing_probability(*bounds, groups=groups), 1)


def test_a_group_takes_no_room_before_it_has_mass(monkeypatch):
    """Every false hypothesis is rejected, so at most 1000 of the 19,000 or more are mistakes."""
    monkeypatch.setenv("ORDSTAT_CY_MAX_MEMORY", "4e8")
    m = 20_000
    critical = 0.05 * np.arange(1, m + 1) / m
    law = multitest.rejection_law(critical, np.ones_like, m0=1000)
    assert_certified(law.fdx(0.1), 0)
    assert math.isclose(law.fdr().value, 0.05 * 1000 / m, rel_tol=1e-14)
