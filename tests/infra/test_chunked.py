import numpy as np
import pytest
from gmpy2 import mpq
from scipy import stats

from ordstat_cy import joint_cdf
from ordstat_cy._infra import chunked as _pieces
from ordstat_cy._infra.validation import ExactValues
from ordstat_cy._problem import cdf as _cdf

KEYS = {
    "random": lambda rng, n: rng.random(n),
    "sorted": lambda rng, n: np.sort(rng.integers(n, size=n)),
    "two runs": lambda rng, n: np.sort(rng.random((2, n // 2))).ravel(),
    "falling": lambda rng, n: np.arange(n)[::-1],
    "ties": lambda rng, n: rng.integers(3, size=n),
    "infinite": lambda rng, n: rng.choice([-np.inf, 0, np.inf], n),
    "complex": lambda rng, n: rng.integers(9, size=n) + 1j * rng.integers(9, size=n),
    "rational": lambda rng, n: np.array([mpq(int(k), 7) for k in rng.integers(n, size=n)], object),
}


@pytest.mark.parametrize("n", [0, 2, 100, 5000])
@pytest.mark.parametrize("name", KEYS)
def test_sorting_in_pieces_matches_numpy(name, n, monkeypatch):
    monkeypatch.setattr(_pieces, "CHUNK", 37)
    monkeypatch.setattr(_pieces, "SORTED_CHUNK", 64)
    keys = KEYS[name](np.random.default_rng(n), n)
    np.testing.assert_array_equal(_pieces.sort_order(keys), keys.argsort(kind="stable"))
    for ours, theirs in zip(
        _pieces.distinct(keys), np.unique(keys, return_inverse=True), strict=True
    ):
        np.testing.assert_array_equal(ours, theirs)


def test_a_scipy_distribution_is_called_in_pieces():
    lengths = []

    class Square(stats.rv_continuous):
        def _cdf(self, x):
            lengths.append(len(x))
            return x * x

    x = np.arange(1, 10_000) / 2**15
    curve = _cdf.evaluate_cdf("cdf", Square(a=0, b=1)(), ExactValues(x, False))
    np.testing.assert_array_equal(curve.given, x * x)
    assert max(lengths) == _pieces.CHUNK


def test_any_other_callable_sees_all_the_bounds_at_once():
    upper = np.arange(1, 2**13 + 1.0)
    assert joint_cdf(upper, cdf=lambda x: x / x[-1]) == joint_cdf(upper / 2**13)
