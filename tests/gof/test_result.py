import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ordstat_cy import gof, joint_cdf
from ordstat_cy.gof import ks_2samp

ALTERNATIVES = ["two-sided", "less", "greater"]


def test_the_repr_shows_the_ranks():
    x = np.arange(1, 200) / 200
    assert repr(gof.berk_jones_test(x)).endswith("n=199)")
    assert repr(gof.berk_jones_test(x, ranks=(2, 6))).endswith("ranks=range(2, 7))")
    assert "[2, 6]" in repr(gof.berk_jones_test(x, ranks=[6, 2]))
    assert len(repr(gof.berk_jones_test(x, ranks=range(1, 200, 2)))) < 250
    assert len(repr(gof.ks_test(x[:, None], axis=1))) < 300


def test_results_make_a_table_of_plain_numbers():
    samples = [[0.25], [0.1, 0.2, 0.9], [0.5, np.nan]]
    results = [gof.ks_test(x, nan_policy="propagate") for x in samples]
    assert {type(value) for r in results for value in r.to_dict().values()} == {float, int}
    table = pd.DataFrame(r.to_dict() for r in results)
    assert table.loc[0].to_dict() == {
        "statistic": 0.75,
        "pvalue": 0.5,
        "log_statistic": math.log(0.75),
        "log_pvalue": math.log(0.5),
        "statistic_location": 0.25,
        "statistic_sign": 1,
        "n": 1,
    }
    batch = gof.ks_test(samples, nan_policy="propagate", axis=-1)
    assert pd.DataFrame(batch.to_dict()).equals(table)
    assert [ks_2samp([1, 2], [3]).to_dict()[key] for key in ("n_x", "n_y")] == [2, 1]


def test_four_fields_still_make_a_result():
    result = gof.ks_test([0.25])
    made = gof.GofResult(0.75, 0.5, result.probability, 1)
    assert (made, hash(made), repr(made)) == (result, hash(result), repr(result))
    assert made.log_statistic == result.log_statistic


def test_results_are_immutable_and_pickle():
    x = np.random.default_rng(0).random((3, 8))
    for result in (
        gof.berk_jones_test(x[0], ranks=[1, 5]),
        gof.berk_jones_test(x, ranks=(1, 4), axis=1),
        ks_2samp(x[0], x[1]),
        ks_2samp(x, x[::-1], axis=1),
    ):
        data = pickle.dumps(result)
        copy = pickle.loads(data)
        assert b"ordstat_cy._" not in data
        assert b"gof._" not in data
        assert (copy, repr(copy)) == (result, repr(result))
        np.testing.assert_equal(copy.to_dict(), result.to_dict())
        for each in (result, copy):
            with pytest.raises(AttributeError):
                each.n = 0
            values = [*each.to_dict().values(), each.ranks]
            assert not any(v.flags.writeable for v in values if isinstance(v, np.ndarray))


def test_results_of_format_1_open_whole():
    old = pickle.loads((Path(__file__).parents[1] / "data" / "format-1.pickle").read_bytes())[
        "test"
    ]
    assert old == gof.ks_test([0.25, 0.5])
    assert (old.log_statistic, old.statistic_sign, old.ranks) == (math.log(0.5), 0, None)
    assert math.isnan(old.to_dict()["statistic_location"])
    underflowed = gof.GofResult.__new__(gof.GofResult)
    fields = {"statistic": 0.0, "pvalue": 0.0, "probability": joint_cdf([1e-200] * 2), "n": 2}
    underflowed.__setstate__({"format": 1, "fields": fields})
    assert math.isnan(underflowed.log_statistic)
