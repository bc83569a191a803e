"""Stored results open whole in every later release."""

import copy
import pickle
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from gmpy2 import mpq
from scipy import stats
from truth import close

from ordstat_cy import (
    Probability,
    calibrate,
    crossing_probability,
    gof,
    joint_cdf,
    joint_cdf_grad,
    joint_cdf_table,
    multitest,
)

DATA = Path(__file__).parents[1] / "data"
TINY = joint_cdf([1e-200, 1e-200])


def results():
    """One of each kind that can be stored. data/format-1.pickle holds these."""
    alternative = multitest.t_test(1, 10)
    return {
        "faithful": TINY,
        "exact": crossing_probability([Fraction(1, 3)]),
        "table": joint_cdf_table([0.25, 0.5]),
        "exact table": joint_cdf_table([Fraction(1, 4), Fraction(1, 2)]),
        "alternative": alternative,
        "law": multitest.rejection_law([0.025, 0.05], alternative, pi0=0.5, progress=lambda _: 0),
        "test": gof.ks_test([0.25, 0.5]),
        "band": gof.confidence_band(3, 0.05),
    }


@pytest.mark.parametrize("stored", ["now", "format-1.pickle"])
def test_stored_results_open_whole(stored):
    fresh = results()
    data = pickle.dumps(fresh) if stored == "now" else (DATA / stored).read_bytes()
    old = pickle.loads(data)
    assert (old["faithful"], old["faithful"].interval) == (TINY, (0, 5e-324))
    assert old["exact"].exact == mpq(2, 3)
    assert old["exact"].widened(0.01).interval == fresh["exact"].widened(0.01).interval
    assert old["table"][2] == old["exact table"][2] == 0.1875
    assert old["alternative"] == fresh["alternative"]
    assert old["law"].fdr().value == close(0.025, 1e-15)
    assert tuple(old["test"]) == (0.5, 0.5)
    assert old["band"].power().value == close(0.05, 1e-11)
    assert b"ordstat_cy._" not in data


@pytest.fixture
def more_of_format_1():
    return pickle.loads((DATA / "format-1-more.pickle").read_bytes())


def test_stored_tables_of_two_groups_and_of_repaired_cdfs(more_of_format_1):
    old, upper = more_of_format_1, np.arange(1, 6) / 6
    for name in ("two-group table", "exact two-group table"):
        assert old[name].values.tolist() == [[1, 0.5], [0.25, 0.3125]]
    given = np.array([0.3, 0.5, 0.5 - 2.0**-53, 0.5 + 2.0**-52, 0.9])
    assert old["repaired table"].faithful
    assert not old["repaired two-group table"].faithful
    for values in (np.maximum.accumulate(given), np.minimum.accumulate(given[::-1])[::-1]):
        for name, groups in (
            ("repaired table", [(5, values)]),
            ("repaired two-group table", [(1, None), (4, values)]),
        ):
            truth = joint_cdf_table(upper, groups=groups, method="exact")
            for index in np.ndindex(truth.shape):
                low, high = old[name][index].interval
                assert low <= truth[index] <= high


@pytest.mark.filterwarnings("ignore::ordstat_cy.CertificateWarning")
def test_stored_laws_of_the_fixed_model(more_of_format_1):
    law = more_of_format_1["fixed law"]
    assert (law.m, law.m0, law.pi0, law.order) == (6, 2, None, 3)
    assert (law.fdr(), law.average_power()) == (0.016292183792565713, 0.4597775630985683)
    assert more_of_format_1["rational law"].rejections_pmf().tolist() == [0.25, 0.25, 0.5]
    low, high = more_of_format_1["repaired law"].fdr().interval
    assert low < 1 / 6 < high < low + 1e-14


def test_stored_bands_with_a_cdf(more_of_format_1):
    normal, discrete = more_of_format_1["normal band"], more_of_format_1["discrete band"]
    assert (normal.cdf.mean(), normal.cdf.std(), normal.contains([-1, 0, 1, 2, 3])) == (1, 2, True)
    assert normal.power().value == close(0.05, 1e-11)
    assert more_of_format_1["ufunc band"].power().value == close(0.1, 1e-11)
    assert discrete.power().value == close(0.011768384235718668, 1e-13)


def test_stored_tests_ratios_and_partial_calls(more_of_format_1):
    old = more_of_format_1
    assert (*old["berk-jones test"], old["berk-jones test"].n) == (0.059402, 0.10523190082326259, 3)
    assert old["propagated test"].probability is None
    assert old["pfdr"] == 0.000200160128102482
    assert old["pfdr"].widened(0.1).interval[1] >= 2.4435e-4  # the pFDR at 0.1099 and 0.4501
    assert old["partial"]([0.5, 0.75]) == 0.3125


def test_a_later_format_is_refused_clearly():
    with pytest.raises(ValueError, match="upgrade"):
        Probability.__new__(Probability).__setstate__({"format": 4, "fields": {}})


def results_of_format_2():
    """The kinds and fields that are new in format 2. data/format-2.pickle holds these."""
    x, critical = [0.1, 0.4, 0.45, 0.8], multitest.critical_values("holm", 3, 0.05)
    effects = multitest.z_test([1, 2], 4, weights=[0.25, 0.75])
    return {
        "array": joint_cdf([[0.25, 0.5], [Fraction(1, 3)]], axis=-1),
        "gradient": joint_cdf_grad([0.25, 0.5]),
        "calibration": calibrate(lambda t: (None, [t]), 0.25, (0, 1)),
        "by variable": joint_cdf(0, ranks=1, groups=[(1, 0.5), (1, 0.25)]),
        "pfdr": multitest.rejection_law([0.1] * 4, [0.5] * 4, pi0=0.001).pfdr(),
        "test with ranks": gof.berk_jones_test(x, ranks=(1, 2)),
        "tests": gof.ks_test([x, x[:2]], axis=-1),
        "two samples": gof.ks_2samp([1, 2, 3], [5, 6, 7, 8]),
        "band with ranks": gof.confidence_band(9, 0.05, ranks=[1, 9], cdf=stats.norm(1, 2)),
        "band on a grid": gof.confidence_band(20, 0.05, grid=[0.25, 0.5, 0.75]),
        "band with a lambda": gof.confidence_band(5, 0.05, cdf=lambda t: t * t),
        "ecdf band": gof.ecdf_band(x, support=(0, 1)),
        "holm": critical,
        "effects": effects,
        "mixture": multitest.mixture([(0.5, effects), (0.5, multitest.t_test(1, (5, 9)))]),
        "correlated law": multitest.correlated_law(critical, effects, 0.3, m0=1),
    }


ANSWERS = {
    "array": lambda array: [*array.values, *array.intervals.ravel(), array[1].exact],
    "gradient": lambda gradient: [gradient.probability, *gradient.upper],
    "calibration": lambda found: [found.parameter, *found.lower, found.probability],
    "by variable": lambda p: [p, p.algorithm == "poisson-binomial"],
    "pfdr": lambda p: p.widened(0.1).interval,
    "test with ranks": lambda test: [*test, test.log_statistic, test.statistic_location],
    "tests": lambda tests: [*tests.pvalue, *tests.n, *tests.probability.logs],
    "two samples": lambda test: [*test, *test.n, test.statistic_sign],
    "band with ranks": lambda band: [band.power(), band.attained, band.cdf.std(), band.lower[0]],
    "band on a grid": lambda band: [band.power(), *band.grid, *band.min_count, *band.max_count],
    "band with a lambda": lambda band: [band.power(), *band.upper],
    "ecdf band": lambda band: [*band.mean(), *band.cvar(0.5), band.lower(0.9)],
    "holm": lambda critical: [*critical, *multitest.reject([0.03, 0.04, 0.045], critical)],
    "effects": lambda law: [law(0.05)],
    "mixture": lambda law: [law(0.05), law.sf(0.05)],
    "correlated law": lambda law: [law.fdr(), law.average_power(), law.order],
}


@pytest.mark.parametrize("stored", ["now", "format-2.pickle"])
def test_the_results_of_format_2_answer_as_fresh_ones_do(stored):
    fresh = results_of_format_2()
    data = pickle.dumps(fresh) if stored == "now" else (DATA / stored).read_bytes()
    old = pickle.loads(data)
    assert old.keys() == ANSWERS.keys()
    for name, answers in ANSWERS.items():
        expected = [float(x) for x in answers(fresh[name])]
        assert [float(x) for x in answers(old[name])] == close(expected, 1e-9), name
    assert not re.search(rb"ordstat_cy[\w.]*\._|scipy\.stats\._", data)


@pytest.mark.parametrize("protocol", [2, 4, 5])
def test_arrays_are_stored_by_numpys_public_names_alone(protocol):
    """NumPy 1 lacks some private modules of NumPy 2, and refuses its flags for an aligned dtype."""
    x = np.arange(1, 7).reshape(2, 3) / 7
    stored = {
        "batch": joint_cdf(x, axis=1)[::-1],
        "tests": gof.ks_2samp(x, x**2, axis=1),
        "band": gof.confidence_band(3, 0.1, cdf=stats.norm(1, 2), ranks=[1, 3]),
        "gradient": joint_cdf_grad(x[0]),
        "table": joint_cdf_table(x[0]),
    }
    data = pickle.dumps(stored, protocol)
    assert b"core" not in data
    opened = pickle.loads(data)
    assert list(opened["batch"]) == list(stored["batch"])
    assert opened["tests"] == stored["tests"]
    assert opened["band"].attained == stored["band"].attained
    assert opened["table"][3] == stored["table"][3]
    for copied in (copy.copy, copy.deepcopy):
        assert list(copied(stored["batch"])) == list(stored["batch"])
